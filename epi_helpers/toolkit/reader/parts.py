"""Which of a region's series to add up: one measure, and each case once."""

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import totals, wholes, words
from epi_helpers.toolkit.reader.columns import Column, combined, count, examples, where_flag
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reader.series import Series, names_measures


def added(values: Array, groups: Array) -> Array:
    """The sum of each group's rows, which is unknown only where all of them are."""
    if count(groups) == len(groups):
        return values[np.argsort(groups)]
    order = np.argsort(groups, kind="stable")
    starts, values = np.flatnonzero(np.diff(groups[order], prepend=-1)), values[order]
    known = np.logical_or.reduceat(np.isfinite(values), starts)
    return np.where(known, np.add.reduceat(np.nan_to_num(values, copy=False), starts), np.nan)


def lacking(values: Array, hidden: Array, sums: Array) -> Array:
    """The times at which a sum lacks a part too large to have been zero. Hidden counts have their own warning."""
    usual = np.minimum(totals.previous(values), totals.following(values))
    return np.max(np.isnan(values) & ~hidden & (usual >= np.maximum(20, 0.05 * sums)), axis=0)


def members(groups: Array, rows: Array) -> list[Array]:
    """Those of the `rows` that belong to each group, in order."""
    rows = rows[np.argsort(groups[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1) if len(rows) else []


def _question(column: Column, cells: list[str], may_add: bool) -> InputError:
    likeliest = max(
        cells,
        key=lambda cell: (
            not words.has(cell, "rate", "stock", "discarded"),
            not words.has(cell, "other"),
            words.has(cell, "cases"),
        ),
    )
    as_sum = ". If no case is in two of them, add them up with --repeats sum" * may_add
    return InputError(
        f"A region has several kinds of rows, which differ in {column.name!r}: {quoted(cells)}. Choose one with a flag "
        f"such as {where_flag(column, likeliest)}{as_sum}."
    )


def one_measure(series: Series, selection: Selection, notes: list[str]) -> tuple[Array, str]:
    """The series that count cases, where a column says what each counts; and its words for them."""
    keep, subject = np.ones(len(series.regions), bool), ""
    for column in filter(names_measures, series.parts):
        cells = list(column[keep & series.wanted].texts)
        cases = [cell for cell in cells if not words.has(cell, *words.NOT_CASES)]
        amounts = [cell for cell in cells if not words.has(cell, "rate", "stock")]
        if len(cells) > 1 and selection.repeats == "sum":
            if cases != cells or column.says("measure"):
                notes.append(
                    f"warning: Added up {quoted(cells)}, which may be different things. To choose, give --where."
                )
        elif len(cells) == 1 or len(amounts) == 1 or (len(cases) == 1 and words.has(cases[0], "cases")):
            chosen = (cases or amounts or cells)[0]
            keep, subject = keep & column.where(chosen.__eq__), f"{subject} {chosen}"
            notes.append(f"Used the rows with {chosen!r} in {column.name!r}. For others, give --where.")
        elif cases != cells or column.says("measure") or any(words.has(cell, "new", "cumulative") for cell in cells):
            raise _question(column, cells, may_add=False)
    return keep, subject


def _by_part(column: Column, rows: Array, values: Array, running: bool) -> tuple[list[str], Array, Array]:
    """The names of the parts, each row's part, and the parts' new counts: running totals are too easily alike."""
    own, values = pd.factorize(column.codes[rows])[0], values[rows]
    values -= np.nan_to_num(totals.previous(values), copy=False) if running else 0
    return [column.cell(row) for row in rows[examples(own)]], own, added(values, own)


def _alike(sums: Array) -> list[int]:
    """The largest part, and those that hold the same cases again, as another source or division does."""
    largest = int(np.nansum(sums, axis=1).argmax())
    return [at for at in range(len(sums)) if wholes.agreement_of(sums[largest], np.nan_to_num(sums[at])) == "same"]


def _one_level(series: Series, values: Array, keep: Array, running: bool, notes: list[str]) -> None:
    """Where a region's parts are of several kinds, and each kind holds all its cases, keeps the coarsest."""
    for column in series.classes:
        for rows in members(pd.factorize(series.regions)[0], np.flatnonzero(keep & series.wanted)):
            cells, own, sums = _by_part(column, rows, values, running)
            again = sorted(_alike(sums), key=lambda at: (own == at).sum())[1:] if len(rows) > 2 else []
            if again:
                keep[rows] = ~np.isin(own, again)
                out = quoted(cells[at] for at in again)
                notes.append(f"Left out the rows with {out} in {column.name!r}, whose cases other rows hold.")


def _name_of_whole(column: Column, values: Array, keep: Array, running: bool) -> str | None:
    """Small regions say too little, so the file at large is asked which name is the whole's."""
    cells, _, pooled = _by_part(column, np.flatnonzero(keep), values, running)
    largest, agreement = wholes.by_numbers(pooled)
    return cells[largest] if agreement == "same" and not wholes.band(cells[largest]) else None


def _fill_gaps(values: Array, whole: int, within: Array, running: bool) -> None:
    """Where a whole has no value, its parts stand in, if they add up to no more than it elsewhere."""
    rest, known = added(values[within], np.zeros(len(within), int))[0], np.isfinite(values[whole])
    if running:  # a sum without some part would seem a fall
        rest[np.isnan(values[within]).any(axis=0)] = np.nan
    if 0.8 * values[whole][known].sum() < np.nansum(rest[known]) < 1.2 * values[whole][known].sum():
        values[whole, ~known] = rest[~known]


def _note(column: Column, region: str, cells: list[str], verdict: wholes.Verdict) -> tuple[str, str]:
    """What was done to a region's parts, and a note on it."""
    if (at := verdict.doubtful) is not None:
        doubt = f"warning: In {region!r}, {cells[at]!r} in {column.name!r} may hold other rows or not, and was"
        if at in verdict.held or at in verdict.left_out:
            return "doubt", f"{doubt} {'used alone' if at in verdict.held else 'left out'}."
        return "doubt", f"{doubt} added to them. If it holds them all, give {where_flag(column, cells[at])}."
    if verdict.left_out:
        out = quoted((cells[at] for at in sorted(verdict.left_out)), most=3)
        if any(not cells[whole] for whole in verdict.held):  # JHU's countries, whose territories they do not hold
            return "unnamed", f"Used the row with an empty {column.name!r} alone, and not rows such as {out}."
        return "left out", f"Left out rows such as {out} in {column.name!r}, whose cases other rows hold."
    return "added", f"Added up the rows for each {column.name!r}."


def counted_once(
    series: Series,
    values: Array,
    keep: Array,
    running: bool,
    places: Column | None,
    selection: Selection,
    notes: list[str],
) -> Array:
    """Of the series to `keep`, the wanted ones that lie within no other. Gaps in a whole are filled in `values`."""
    keep, regions = keep.copy(), pd.factorize(series.regions)[0]
    said: dict[tuple[int, str], str] = {}
    unknown, may_add = None, True  # the coarsest column whose heading does not tell that it names parts
    levels: list[str] = []
    _one_level(series, values, keep, running, levels)
    for depth, column in reversed(list(enumerate(series.parts))):
        are_places = column.says(*words.PLACES) or bool(places and column.position == places.position)
        known = None if are_places else _name_of_whole(column, values, keep, running)
        groups = combined(regions, *(each.codes for each in series.parts[:depth]))
        for rows in members(groups, np.flatnonzero(keep & series.wanted)):
            if len(rows) == 1 or np.ptp(column.codes[rows]) == 0:
                continue
            region, (cells, own, sums) = series.regions[rows[0]], _by_part(column, rows, values, running)
            # Counties are often named like their states.
            verdict = wholes.judge(cells, sums, None if column.says("county") else region, known, are_places)
            if verdict.overlap:
                raise InputError(
                    f"The ages {quoted(cells[at] for at in verdict.overlap)} in {column.name!r} overlap, so the rows "
                    "cannot be added up. Choose one band with --where, or keep only bands that do not overlap."
                )
            left = sorted(set(range(len(cells))) - verdict.left_out)
            keep[rows] = np.isin(own, left)
            for whole, within in verdict.held.items():
                if (own == whole).sum() == 1 and whole in left:
                    _fill_gaps(values, rows[own == whole][0], rows[np.isin(own, within)], running)
            done, note = _note(column, region, cells, verdict)
            said.setdefault((depth, done), note)
            if len(left) > 1 and (column.says("disease") or not (are_places or column.says("stratum"))):
                unknown = column, [cells[at] for at in left]
                is_mixed = column.says("disease") or any(words.has(cell, "discarded", "negative") for cell in cells)
                first, second = sums[left][np.argsort(-np.nansum(sums[left], axis=1))[:2]]
                is_twice = np.nansum(np.abs(first - second)) < 0.05 * np.nansum(first)
                is_twice |= np.nansum(second) > max(0.98 * np.nansum(first), 500)  # the same cases, dated otherwise
                is_twice |= len(first) > 5 and np.array_equal(np.diff(first), second[1:])  # or their running total
                may_add &= not (is_mixed or is_twice or verdict.doubtful is not None)
    if unknown and selection.repeats != "sum":
        raise _question(*unknown, may_add)
    if unknown and not may_add:
        notes.append(
            f"warning: The rows for each {unknown[0].name!r} may not be parts of one count. To choose, give --where."
        )
    for column in (each for each in series.classes if each.says("level")):
        rows = keep & series.wanted
        if count(combined(regions[rows], column.codes[rows])) > count(combined(regions[rows])):
            mixed = column[rows].texts
            notes.append(
                f"warning: Added up areas of several levels, {quoted(mixed)}, which may lie within each other. "
                f"To keep one, give a flag such as {where_flag(column, mixed[0])}."
            )
    notes += [*levels[:1], *said.values()]
    return keep & series.wanted
