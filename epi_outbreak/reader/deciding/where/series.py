"""From rows to series: the regions, and the columns that tell their parts apart."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.where import names, remarks
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count, examples, where_flag
from epi_outbreak.reader.loading.cells import LIMITS, within
from epi_outbreak.reader.selection import Selection

UNNAMED = "all"
_MOST_CLASSES = 9


@dataclass(frozen=True)
class Series:
    """Each row's series; and each series' region and its cells in the columns that split regions into parts."""

    of_row: Array
    cells: Array  # each row's place in the matrix of series and times
    shape: tuple[int, int]  # of that matrix
    regions: Array
    parts: list[Column]  # from coarse to fine, with a row for each series
    classes: list[Column]  # the other columns that sort the series into a few kinds, such as levels of areas
    wanted: Array
    region_column: Column | None
    pooled_column: Column | None  # that of the regions, if they are to be added up

    def name(self, series: int) -> str:
        """A series' region and parts, for a message."""
        return ", ".join([self.regions[series], *(part.cell(series) for part in self.parts)])


def names_measures(column: Column) -> bool:
    """Whether a column says what each row counts, and not where or whom."""
    if column.says("measure"):
        return True
    if column.says("stratum", "other", *words.PLACES) or column.kind != "text":
        return False
    cells = [re.sub(r"^[\d.,]+ ?%$", "", cell) for cell in column.texts[:50]]  # "2.1%" is a value, and "%" a unit
    named = [words.has(cell, "cases", "cumulative", *words.NOT_CASES) for cell in cells]
    return bool(np.mean(named) > 0.2)


def split(rows: Rows, labels: list[Column], selection: Selection, notes: list[str]) -> Series:
    """The series of a table: one for each region, or for each of its parts."""
    time = rows.times.codes
    places = rows.regions or _places(rows, labels, selection)
    is_pooled = selection.region_column == "none" and not rows.table.matches("none")
    region, pooled = (None, places) if is_pooled else (places, None)
    if region and not rows.regions:
        notes.append(f"Regions are in {region.name!r}.")
        if not selection.region and not selection.region_column:
            remarks.warn_of_guess(region, rows, notes)
    region_names, region_of_row = _regions(region, time)

    # The cases of a list are all added up, so only a larger place tells its regions apart.
    larger = [label for label in labels if region and region.is_place and label.level < region.level]
    splitting = [_in_one_case(label) for label in (labels if rows.counts else larger) if label is not region]
    of_row, splitters = _splitters(region_of_row, time, splitting)
    of_row = np.argsort(np.argsort(examples(of_row))).astype(np.int32)[of_row]  # in the file's order
    firsts = examples(of_row)
    parts = [column[firsts] for column in splitters]
    short = region_names[region_of_row[firsts]]
    regions = _with_larger_places(short, region, parts) if region else short

    shape = len(regions), len(rows.times.first)
    cells = of_row * np.int32(shape[1]) + time
    classes = _classes(rows, [region, *splitters], of_row, firsts) if splitters else []
    series = Series(of_row, cells, shape, regions, parts, classes, _wanted(short, regions, selection), region, pooled)
    _warn_of_namesakes(series, notes)
    return series


def _places(rows: Rows, labels: list[Column], selection: Selection) -> Column | None:
    """The column that names the regions, if there is one."""
    given = selection.region_column
    if given and (given not in ("none", "headers") or rows.table.matches(given)):
        return rows.table.column(given, "--region-column")
    # Coarse places first, so that New York is the state; and names before their codes.
    ranked = sorted(labels, key=lambda label: (label.level, label.says("code"), label.kind != "text"))
    if column := _holding(selection.region, ranked) or _varying_places(rows, ranked) or _constant_places(ranked):
        return column
    is_only_row_of_wide_table = rows.counts and rows.counts.is_made and not rows.times.repeat
    return labels[0] if labels and is_only_row_of_wide_table else None


def _holding(regions: tuple[str, ...], columns: list[Column]) -> Column | None:
    """The first column that holds all the regions that were asked for."""
    if not regions:
        return None
    for exact in (True, False):  # "Georgia" must not be found by the code "GA"
        for column in columns:
            if all(names.matching(name, list(column.texts), exact) for name in regions):
                return column
    return None


def _varying_places(rows: Rows, columns: list[Column]) -> Column | None:
    """The first column of several places; or else, in a table of counts, of names that tell a date's rows apart."""
    for column in columns:
        if column.is_place and column.varies:
            return column
    if not rows.counts or not rows.times.repeat:
        return None
    texts = [column for column in columns if column.varies and column.kind == "text"]
    naming = [column for column in texts if not column.says("stratum") and not names_measures(column)]
    if any(all(words.means(cell, "stratum") for cell in column.texts[:2]) for column in naming):
        return None  # one column says "age" or "sex", and another which
    time = rows.times.codes
    return next((column for column in naming if count(combined(time, column.codes)) > count(time)), None)


def _constant_places(columns: list[Column]) -> Column | None:
    """The column that names the file's one place most finely."""
    finest_first = [column for column in reversed(columns) if column.is_place]
    return next((each for each in finest_first + columns if each.kind == "text" and each.says(*words.PLACES)), None)


def _regions(column: Column | None, time: Array) -> tuple[Array, Array]:
    """The regions' names, and each row's position among them."""
    if not column:
        return np.array([UNNAMED], object), np.zeros(len(time), np.int32)
    written = np.where(column.texts == "", "(blank)", column.texts)
    positions, spellings = pd.factorize(names.united(written, column.codes, time))
    within("series", len(spellings))
    within("counts", len(spellings) * count(time))
    return spellings, positions.astype(np.int32)[column.codes]


def _in_one_case(column: Column) -> Column:
    """A column in which cells that differ only in their capitals are one."""
    if len(column.texts) > LIMITS["series"]:
        return column
    codes, different = pd.factorize(np.array([names.in_one_case(cell) for cell in column.texts], object))
    if len(different) == len(column.texts):
        return column
    return replace(column, codes=codes[column.codes], texts=column.texts[examples(codes)])


def _splitters(of_row: Array, time: Array, labels: list[Column]) -> tuple[Array, list[Column]]:
    """Each row's series, and the columns that make them by telling apart rows of the same region and time."""
    splitters, cells = [], count(combined(of_row, time))
    for column in sorted(labels, key=lambda label: (label.level, not label.says("stratum"), not label.says("measure"))):
        is_needed = column.says("measure") and column.varies  # two targets are not one series, even on different dates
        numbers_rows = column.is_identifier and count(time) > 1
        are_apart = cells == len(of_row)
        if len(column.texts) < 2 or numbers_rows or (are_apart and not is_needed):
            continue
        finer = combined(of_row, column.codes)
        series = count(finer)
        if series == count(of_row) or series > LIMITS["series"] or series * count(time) > LIMITS["counts"]:
            continue
        finer_cells = count(combined(finer, time))
        if finer_cells > cells or is_needed:
            of_row, cells = finer, finer_cells
            splitters.append(column)
    return of_row, splitters


def _with_larger_places(regions: Array, column: Column, parts: list[Column]) -> Array:
    """The regions, where a name that several places share gets the larger place: "Orange, Texas"."""
    different = len(set(regions))
    for larger in parts:
        is_finer = larger.says("country") and len(larger.texts) > different  # the countries of a world region
        if column.is_place and larger.level < column.level and not is_finer:
            is_shared = pd.Series(larger.codes).groupby(regions).transform("nunique").to_numpy() > 1
            regions = np.where(is_shared, regions + ", " + larger.texts[larger.codes], regions)
    return regions


def _wanted(short: Array, regions: Array, selection: Selection) -> Array:
    """Whether each series' region was asked for, by its own name or with that of the larger place."""
    chosen = set(names.chosen(selection.region, list(dict.fromkeys([*short, *regions]))))
    return np.array([name in chosen or longer in chosen for name, longer in zip(short, regions, strict=True)])


def _classes(rows: Rows, naming: list[Column | None], of_row: Array, firsts: Array) -> list[Column]:
    """The other columns that have a few different cells, and one throughout each series."""
    others = [column for column in rows.table.columns if column not in rows.used and column not in naming]
    few = [column for column in others if 1 < len(column.texts) <= _MOST_CLASSES]
    return [column[firsts] for column in few if (column.codes == column.codes[firsts][of_row]).all()]


def _warn_of_namesakes(series: Series, notes: list[str]) -> None:
    """Where most regions lie within one of a few larger places, one that lies in several may be several places."""
    regions = pd.factorize(series.regions)[0]
    for larger in series.parts:
        if not larger.says(*words.PLACES):
            continue
        pairs = examples(combined(regions, larger.codes))
        places_of_region, regions_of_place = np.bincount(regions[pairs]), np.bincount(larger.codes[pairs])
        is_coarser = np.median(places_of_region) == 1 and np.median(regions_of_place) > 1
        is_spread = (places_of_region[regions] > 1) & series.wanted
        if is_coarser and is_spread.any():
            at = is_spread.argmax()
            notes.append(
                f"warning: {series.regions[at]!r} comes under more than one {larger.name!r}, and was read as one "
                f"place. If it is several, give a flag such as {where_flag(larger, larger.cell(at))}."
            )


def regrouped(ranks: Array, series: Series, time: Array, notes: list[str]) -> Array:
    """The series that a later version no longer has, while it gives their times again under new names."""
    of_row, regions, size = series.of_row, pd.factorize(series.regions)[0], len(series.regions)
    if count(regions) == size:
        return np.zeros(size, bool)
    first_version, last_version = np.full(size, np.inf), np.zeros(size)
    np.minimum.at(first_version, of_row, ranks)
    np.maximum.at(last_version, of_row, ranks)
    earliest_end = np.full(count(regions), np.inf)
    np.minimum.at(earliest_end, regions, last_version)
    is_new = (first_version > earliest_end[regions])[of_row]
    given_again = np.zeros((count(regions), count(time)))  # the first version of the newest series with each time
    np.maximum.at(given_again, (regions[of_row[is_new]], time[is_new]), first_version[of_row[is_new]])
    standing_rows = np.bincount(of_row, given_again[regions[of_row], time] <= last_version[of_row])
    is_gone = (standing_rows == 0) & (np.bincount(of_row) > 2)
    if (is_gone & series.wanted).any():
        at = (is_gone & series.wanted).argmax()
        name = ", ".join(part.cell(at) for part in series.parts)
        notes.append(
            f"warning: Later versions of {series.regions[at]!r} lack {name!r}, and have new parts for the same dates. "
            "These were read as taking its place."
        )
    return is_gone
