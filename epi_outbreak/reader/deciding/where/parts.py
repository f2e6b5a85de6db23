"""Which of a region's series to add up: one measure, and each case once."""

import shlex
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.where import ages, sums, wholes
from epi_outbreak.reader.deciding.where.series import Series, names_measures
from epi_outbreak.reader.deciding.where.sums import Agreement, Nesting
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count, examples, where_flag
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted


def one_measure(series: Series, selection: Selection, notes: list[str]) -> tuple[Array, str]:
    """The series that count cases, where a column says what each counts; and its words for them."""
    keep, subject = np.ones(len(series.regions), bool), ""
    for column in filter(names_measures, series.parts):
        cells = list(column[keep & series.wanted].texts)
        are_unlike = column.says("measure") or any(words.has(cell, *words.NOT_CASES) for cell in cells)
        if len(cells) > 1 and selection.repeats == "sum":
            if are_unlike:
                notes.append(f"warning: Added up {quoted(cells)}, which may be different things. Choose with --where.")
        elif (chosen := _only_count(cells)) is not None:
            keep &= column.holds(chosen)
            subject += f" {chosen}"
            notes.append(f"Used the rows with {chosen!r} in {column.name!r}. For others, give --where.")
        elif are_unlike or any(words.has(cell, "new", "cumulative") for cell in cells):
            raise _question(column, cells)
    return keep, subject


def _only_count(measures: list[str]) -> str | None:
    """The one measure that counts cases, or that counts anything."""
    cases = [measure for measure in measures if not words.has(measure, *words.NOT_CASES)]
    amounts = [measure for measure in measures if not words.has(measure, "rate", "stock")]
    if len(measures) == 1 or len(amounts) == 1 or (len(cases) == 1 and words.has(cases[0], "cases")):
        return (cases or amounts or measures)[0]
    return None


def _likeness_to_cases(cell: str) -> tuple[bool, ...]:
    return not words.has(cell, "rate", "stock", "discarded"), not words.has(cell, "other"), words.has(cell, "cases")


def _question(column: Column, cells: list[str], may_add: bool = False, may_be_places: bool = False) -> InputError:
    flag = where_flag(column, max(cells, key=_likeness_to_cases))
    as_sum = ". If no case is in two of them, add them up with --repeats sum" if may_add else ""
    as_regions = f". If they are places, give --region-column {shlex.quote(column.name)}" if may_be_places else ""
    return InputError(
        f"A region has several kinds of rows, which differ in {column.name!r}: {quoted(cells)}. Choose one with a flag "
        f"such as {flag}{as_regions}{as_sum}."
    )


def counted_once(
    series: Series, values: Array, keep: Array, running: bool, selection: Selection, notes: list[str]
) -> Array:
    """Of the series to `keep`, the wanted ones that lie within no other. Gaps in a whole are filled in `values`."""
    sieve = _Sieve(series, pd.factorize(series.regions)[0], values, running, keep.copy())
    for column in series.classes:
        sieve.keep_one_level(column)
    for depth in reversed(range(len(series.parts))):
        sieve.drop_parts_within_others(depth)
    if sieve.unexplained:
        column, cells = sieve.unexplained
        if selection.repeats != "sum":
            may_be_places = not (selection.region or column.is_made or _names_verdicts_or_diseases(column, cells))
            raise _question(column, cells, sieve.may_add, may_be_places)
        if not sieve.may_add:
            notes.append(f"warning: The rows for each {column.name!r} may not be parts of one count. Give --where.")
    counted = sieve.keep & series.wanted
    _warn_of_mixed_levels(series, sieve.regions, counted, notes)
    notes += sieve.notes.values()
    return counted


@dataclass(frozen=True)
class _Parts:
    """Some series, gathered by their cells in one column."""

    names: list[str]
    of_series: Array
    counts: Array  # new ones, since running totals are too easily alike


@dataclass
class _Sieve:
    """The series that remain, while those that hold the same cases again are dropped."""

    series: Series
    regions: Array  # a number for each series' region
    values: Array
    running: bool
    keep: Array
    notes: dict[tuple[int, str], str] = field(default_factory=dict)  # the first for each column and outcome
    unexplained: tuple[Column, list[str]] | None = None  # the coarsest column that is not known to name parts
    may_add: bool = True

    def _remaining(self, groups: Array) -> list[Array]:
        return matrix.members(groups, np.flatnonzero(self.keep & self.series.wanted))

    def _parts(self, column: Column, rows: Array) -> _Parts:
        of_series, counts = pd.factorize(column.codes[rows])[0], self.values[rows]
        if self.running:
            counts -= np.nan_to_num(matrix.previous(counts), copy=False)
        names = [column.cell(row) for row in rows[examples(of_series)]]
        return _Parts(names, of_series, matrix.added(counts, of_series))

    def keep_one_level(self, column: Column) -> None:
        """Keep the coarsest kind of a region's parts, where each kind holds all its cases."""
        for rows in self._remaining(self.regions):
            if len(rows) <= 2:
                continue
            kinds = self._parts(column, rows)
            largest = kinds.counts[np.nansum(kinds.counts, axis=1).argmax()]
            agreements = [sums.agreement(largest, own) for own in np.nan_to_num(kinds.counts)]
            alike = [at for at, agreement in enumerate(agreements) if agreement is Agreement.SAME]
            finer = sorted(alike, key=np.bincount(kinds.of_series).__getitem__)[1:]
            if finer:
                self.keep[rows] = ~np.isin(kinds.of_series, finer)
                names = quoted(kinds.names[at] for at in finer)
                note = f"Left out the rows with {names} in {column.name!r}, whose cases other rows hold."
                self.notes.setdefault((-1, "level"), note)

    def drop_parts_within_others(self, depth: int) -> None:
        """Judge the parts that one column names, within each region and each part that coarser columns name."""
        column, pooled = self.series.parts[depth], self.series.pooled_column
        are_places = column.says(*words.PLACES) or bool(pooled and column.position == pooled.position)
        are_known_parts = (are_places or column.says("stratum")) and not column.says("disease")
        known_whole = None if are_places else self._name_of_whole(column)
        groups = combined(self.regions, *(coarser.codes for coarser in self.series.parts[:depth]))
        for rows in self._remaining(groups):
            if len(rows) == 1 or np.ptp(column.codes[rows]) == 0:
                continue
            region, parts = self.series.regions[rows[0]], self._parts(column, rows)
            owner = None if column.says("county") else region  # counties are often named like their states
            verdict = wholes.judge(parts.names, parts.counts, owner, known_whole, are_places)
            left = self._apply(verdict, parts, rows)
            outcome, note = _note(column, region, parts.names, verdict)
            self.notes.setdefault((depth, outcome), note)
            if len(left) > 1 and not are_known_parts:
                self.unexplained = column, [parts.names[at] for at in left]
                self.may_add &= verdict.doubtful is None and _may_be_added(column, parts, left)

    def _name_of_whole(self, column: Column) -> str | None:
        """Small regions say too little, so the file at large is asked which name is the whole's."""
        parts = self._parts(column, np.flatnonzero(self.keep))
        largest, agreement = sums.largest_against_rest(parts.counts)
        name = parts.names[largest]
        return name if agreement is Agreement.SAME and not ages.band(name) else None

    def _apply(self, verdict: Nesting, parts: _Parts, rows: Array) -> list[int]:
        """Drop what a verdict leaves out, and give the parts that are left."""
        left = sorted(set(range(len(parts.names))) - verdict.left_out)
        self.keep[rows] = np.isin(parts.of_series, left)
        for whole, within in verdict.held.items():
            whole_rows = rows[parts.of_series == whole]
            if len(whole_rows) == 1 and whole in left:
                self._fill_gaps(whole_rows[0], rows[np.isin(parts.of_series, within)])
        return left

    def _fill_gaps(self, whole: int, within: Array) -> None:
        """Where a whole has no value, its parts stand in, if they add up to about as much elsewhere."""
        values = self.values
        rest, known = matrix.total(values[within]), np.isfinite(values[whole])
        if self.running:  # a sum without some part would seem a fall
            rest[np.isnan(values[within]).any(axis=0)] = np.nan
        size = values[whole][known].sum()
        if 0.8 * size < np.nansum(rest[known]) < 1.2 * size:
            values[whole, ~known] = rest[~known]


def _names_verdicts_or_diseases(column: Column, names: list[str]) -> bool:
    return column.says("disease") or any(words.has(name, "discarded", "negative") for name in names)


def _may_be_added(column: Column, parts: _Parts, left: list[int]) -> bool:
    """Whether parts are neither different things, nor the same cases twice."""
    if _names_verdicts_or_diseases(column, parts.names):
        return False
    counts = parts.counts[left]
    first, second = counts[np.argsort(-np.nansum(counts, axis=1))[:2]]
    are_alike = np.nansum(np.abs(first - second)) < 0.05 * np.nansum(first)
    are_dated_otherwise = np.nansum(second) > max(0.98 * np.nansum(first), 500)
    is_running_total = len(first) > 5 and np.array_equal(np.diff(first), second[1:])
    return not (are_alike or are_dated_otherwise or is_running_total)


def _note(column: Column, region: str, names: list[str], verdict: Nesting) -> tuple[str, str]:
    """What was done to a region's parts, and a note on it."""
    if (at := verdict.doubtful) is not None:
        doubt = f"warning: In {region!r}, {names[at]!r} in {column.name!r} may hold other rows or not, and was"
        if at in verdict.held:
            return "doubt", f"{doubt} used alone."
        if at in verdict.left_out:
            return "doubt", f"{doubt} left out."
        return "doubt", f"{doubt} added to them. If it holds them all, give {where_flag(column, names[at])}."
    if not verdict.left_out:
        return "added", f"Added up the rows for each {column.name!r}."
    left_out = quoted((names[at] for at in sorted(verdict.left_out)), most=3)
    if any(not names[whole] for whole in verdict.held):  # JHU's countries, whose territories they do not hold
        return "unnamed", f"Used the row with an empty {column.name!r} alone, and not rows such as {left_out}."
    return "left out", f"Left out rows such as {left_out} in {column.name!r}, whose cases other rows hold."


def _warn_of_mixed_levels(series: Series, regions: Array, counted: Array, notes: list[str]) -> None:
    for column in series.classes:
        if not column.says("level"):
            continue
        if count(combined(regions[counted], column.codes[counted])) > count(combined(regions[counted])):
            levels = column[counted].texts
            notes.append(
                f"warning: Added up areas of several levels, {quoted(levels)}, which may lie within each other. "
                f"To keep one, give a flag such as {where_flag(column, levels[0])}."
            )
