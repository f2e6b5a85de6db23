"""From rows to series: the regions, the columns that tell their parts apart, and rows that still share a cell."""

import re
import shlex
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import names, words
from epi_helpers.toolkit.reader.cells import LIMITS, within
from epi_helpers.toolkit.reader.columns import Column, Table, combined, count, examples, where_flag
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reader.times import Times
from epi_helpers.toolkit.reader.versions import Order

UNNAMED = "all"


@dataclass(frozen=True)
class Series:
    """Each row's series; and each series' region and its cells in the columns that split regions into parts."""

    of_row: Array
    regions: Array
    parts: list[Column]  # from coarse to fine, with a row for each series
    classes: list[Column]  # the other columns that sort the series into a few kinds, such as levels of areas
    wanted: Array


def names_measures(column: Column) -> bool:
    """Whether a column says what each row counts, and not where or whom."""
    if column.says("measure"):
        return True
    if column.says("stratum", "other", *words.PLACES) or column.kind != "text":
        return False
    cells = [re.sub(r"^[\d.,]+ ?%$", "", cell) for cell in column.texts[:50]]  # "2.1%" is a value, and "%" a unit
    named = [words.has(cell, "cases", "cumulative", *words.NOT_CASES) for cell in cells]
    return bool(np.mean(named) > 0.2)


def region_column(table: Table, labels: list[Column], selection: Selection, time: Array | None) -> Column | None:
    """The column of regions. Given each row's `time`, any column of names that tells rows of one time apart will do."""
    given = selection.region_column
    if given and (given not in ("none", "headers") or table.matches(given)):
        return table.column(given, "--region-column")
    # Coarse places first, so that New York is the state; and names before their codes.
    ranked = sorted(labels, key=lambda each: (each.level, each.says("code"), each.kind != "text"))
    for exact in (True, False) if selection.region else ():  # "Georgia" must not be found by the code "GA"
        for column in ranked:
            if all(names.matching(name, list(column.texts), exact) for name in selection.region):
                return column
    places = [each for each in ranked if each.level < len(words.PLACES)]
    texts = [each for each in ranked if each.kind == "text" and not each.says("stratum") and not names_measures(each)]
    if any(each.varies and all(words.means(cell, "stratum") for cell in each.texts[:2]) for each in texts):
        texts = []  # one column says "age" or "sex", and another which
    splitting = (each for each in texts if time is not None and count(combined(time, each.codes)) > count(time))
    varying = (each for each in chain(places, splitting) if each.varies)
    constant = (each for each in chain(places[::-1], ranked) if each.kind == "text" and each.says(*words.PLACES))
    return next(chain(varying, constant), None)


def _in_one_case(column: Column) -> Column:
    plain = [names.in_one_case(cell) for cell in column.texts[: LIMITS["series"]]]
    own, different = pd.factorize(np.array(plain, object))
    if len(different) == len(plain) or len(plain) < len(column.texts):
        return column
    return replace(column, codes=own[column.codes], texts=column.texts[examples(own)])


def _splitters(keys: Array, time: Array, labels: list[Column]) -> tuple[Array, list[Column]]:
    """The columns that tell apart rows of the same region and time, and the series that they make."""
    found, cells = [], count(combined(keys, time))
    for column in sorted(labels, key=lambda each: (each.level, not each.says("stratum"), not each.says("measure"))):
        is_needed = column.says("measure") and column.varies  # two targets are not one series, even on different dates
        numbers_rows = column.says("code") and column.is_unique and count(time) > 1
        if len(column.texts) < 2 or numbers_rows or (cells == len(keys) and not is_needed):
            continue
        finer = combined(keys, column.codes)
        fits = count(finer) <= LIMITS["series"] and count(finer) * count(time) <= LIMITS["counts"]
        if fits and count(finer) > count(keys) and ((more := count(combined(finer, time))) > cells or is_needed):
            keys, cells = finer, more
            found.append(column)
    return keys, found


def split(
    region: Column | None, labels: list[Column], others: list[Column], time: Array, selection: Selection
) -> Series:
    spelt, keys = np.array([UNNAMED], object), np.zeros(len(time), np.int32)
    if region:
        own, spelt = pd.factorize(
            names.united(np.where(region.texts == "", "(blank)", region.texts), region.codes, time)
        )
        keys = own.astype(np.int32)[region.codes]
    within("series", len(spelt))
    within("counts", len(spelt) * count(time))
    of_row, splitters = _splitters(keys, time, [_in_one_case(each) for each in labels if each is not region])
    of_row = np.argsort(np.argsort(examples(of_row))).astype(np.int32)[of_row]  # in the file's order
    rows = examples(of_row)
    plain = regions = spelt[keys[rows]]
    parts = [column[rows] for column in splitters]
    for larger in parts:  # a name that several places share gets the larger place: "Orange, Texas"
        is_finer = larger.says("country") and len(larger.texts) > len(spelt)  # the countries of a world region
        if region and larger.level < region.level < len(words.PLACES) and not is_finer:
            cells = larger.texts[larger.codes]
            is_shared = pd.Series(larger.codes).groupby(regions).transform("nunique").to_numpy() > 1
            regions = np.where(is_shared, regions + ", " + cells, regions)
    chosen = set(names.chosen(selection.region, list(dict.fromkeys([*plain, *regions]))))
    wanted = np.array([name in chosen or longer in chosen for name, longer in zip(plain, regions, strict=True)])
    few = [
        each
        for each in others
        if splitters and 1 < len(each.texts) < 10 and each is not region and each not in splitters
    ]
    classes = [each[rows] for each in few if (each.codes == each.codes[rows][of_row]).all()]
    return Series(of_row, regions, parts, classes, wanted)


def warn_of_namesakes(series: Series, notes: list[str]) -> None:
    """Where most regions lie within one of a few larger places, one that lies in several may be several places."""
    regions = pd.factorize(series.regions)[0]
    for larger in (each for each in series.parts if each.says(*words.PLACES)):
        pairs = examples(combined(regions, larger.codes))
        spread, held = np.bincount(regions[pairs]), np.bincount(larger.codes[pairs])
        is_coarser = np.median(spread) == 1 < np.median(held)
        for at in np.flatnonzero((spread[regions] > 1) & series.wanted & is_coarser)[:1]:
            notes.append(
                f"warning: {series.regions[at]!r} comes under more than one {larger.name!r}, and was read as one "
                f"place. If it is several, give a flag such as {where_flag(larger, larger.cell(at))}."
            )


def _later_date(table: Table, used: list[Column], cells: Array, selection: Selection) -> Order | None:
    """Another column of dates, if it tells apart the rows that share a cell."""
    others = (each for each in table.of_kind("date") if each not in used and each.varies)
    found = next(
        (each for each in others if count(combined(cells, each.codes)) > 0.99 * len(cells) > count(cells) * 0.99), None
    )
    return Order.of(found, selection) if found else None


def _are_versions(rows: pd.DataFrame) -> bool:
    """Whether the later counts in each cell repeat or raise the earlier ones, as parts would not."""
    before = rows.sort_values("rank", kind="stable").groupby("cell")["value"].shift().dropna()
    after = rows["value"][before.index]
    are_alike = (after >= 0.8 * before).mean() > 0.9 or (after - before).abs().sum() < 0.1 * before.sum()
    return are_alike and after.mean() > 2 and rows["is_early"].mean() < 0.1


def _numbers_periods(table: Table, time: list[Column]) -> Column | None:
    """Beside a column of years, one that counts up within them, as weeks and months do."""
    for column in table.of_kind("number") if len(time) == 1 and time[0].says("year") else []:
        numbers = column.values()[np.sort(examples(combined(time[0].codes, column.codes)))]
        if column is not time[0] and 2 < np.nanmax(numbers) <= 53 and np.mean(np.abs(np.diff(numbers)) == 1) > 0.7:
            return column
    return None


def _question(table: Table, rows: pd.DataFrame, later: Order | None, time: list[Column]) -> InputError:
    """Why rows share a cell, with only those remedies that their numbers allow."""
    named = [each for each in table.of_kind("number") if each.says("cases", "amount") and not each.says("label")]
    is_counted = any(each.says("cases") or not each.qualifiers for each in named)
    may_be_list = time[0].position and table.columns[-1].position and (not is_counted or rows["value"].max() <= 1)
    by_cell = rows.groupby("cell")["value"]
    lines = table.lines[rows.index[rows["cell"] == rows["cell"].iloc[0]]]
    start = f"Lines {quoted(pd.unique(lines).tolist(), most=5)} each give a count for the same region and date"
    if lines.min() < table.restart < lines.max():
        return InputError(f"{start}, since line {table.restart} begins a second table. Keep one table in the file.")
    if later and not time[0].position:
        return InputError(
            f"Both the headings and {later.column.name!r} hold dates. If each column is a version, name "
            f"{later.column.name!r} with --date-column, and the latest version with --value-column."
        )
    if later:
        start += f", and differ in {later.column.name!r}. They look like"
        if _are_versions(rows):
            return InputError(f"{start} versions: give --repeats last to take the latest.")
        return InputError(f"{start} parts: give --repeats sum to add them up.")
    if period := _numbers_periods(table, time):
        both = shlex.quote(f"{time[0].name}+{period.name}")
        return InputError(f"{start}. If {period.name!r} numbers the weeks or months, give --date-column {both}.")
    if len(time) == 1 and time[0].kind != "date" and time[0].says("week", "month") and time[0].values().max() <= 53:
        return InputError(f"{start}. If they belong to different years or regions, add a column that says which.")
    for column in table.of_kind("number") if by_cell.ngroups > 4 else []:  # the same few codes in each cell
        own = column.codes[rows.index]
        if count(combined(own)) == by_cell.size().max() and count(combined(rows["cell"].to_numpy(), own)) == len(rows):
            flag = f"--region-column {shlex.quote(column.name)}"
            return InputError(f"{start}, and differ in {column.name!r}. If it holds the codes of regions, give {flag}.")
    if ((2 * by_cell.max() == by_cell.sum()) & (by_cell.size() > 2)).mean() > 0.8:
        return InputError(
            f"{start}, and one is the sum of the others. Add a column that names the rows, with 'Total' for it."
        )
    if (by_cell.nunique() == 1).all() and rows["value"].nunique() > 2:
        return InputError(f"{start}, and it is the same count. Give --repeats last to count it once.")
    for column in table.columns[:3]:
        if column.kind == "text" and column.filled.mean() < 0.6 and not column.filled[rows.index].any():
            return InputError(f"{start}, and {column.name!r} is empty in them. Give each row its own name there.")
    remedies = ["If each row is one case, give --line-list."] if may_be_list else []
    remedies.append("If they are parts of it, give --repeats sum.")
    if not any(each.says("code") and each.is_unique for each in table.columns):
        remedies.append("If a row replaces those above it, give --repeats last.")
    return InputError(f"{start}, and nothing tells them apart. {' '.join(remedies)}")


def superseded(
    table: Table,
    time: list[Column],
    when: Times,
    series: Series,
    values: Array,
    published: Order | None,
    selection: Selection,
    notes: list[str],
) -> Array:
    """Which rows are replaced by others of their series, time and version. Those that remain are added up."""
    cells = combined(series.of_row, when.codes, when.moved, *([published.ranks] if published else []))
    found = np.zeros(len(cells), bool)
    if count(cells) == len(cells):
        return found
    is_subtotal = np.array([words.means(name, "subtotal") for name in series.regions])  # each is another block's
    at = np.flatnonzero(np.isfinite(values) & ~is_subtotal[series.of_row])
    at = at[(np.bincount(cells[at])[cells[at]] > 1)]
    later = _later_date(table, time, cells, selection)
    rows = pd.DataFrame({"cell": cells[at], "value": values[at], "rank": later.ranks[at] if later else 0}, at)
    rows["is_early"] = later is not None and later.days[at] < when.first[when.codes[at]]  # as no version can be
    if selection.repeats == "sum":
        if later and _are_versions(rows):
            notes.append(f"warning: Added up what look like versions by {later.column.name!r}. See --repeats last.")
        return found
    found[rows.index[rows.sort_values("rank", kind="stable").duplicated("cell", keep="last")[rows.index]]] = True
    rows = rows[series.wanted[series.of_row[at]]]
    if len(rows) and not selection.repeats:
        # A row pasted twice is a slip. Many equal rows may as well be separate cases.
        others = [each.codes[rows.index] for each in table.columns if each.kind != "number" or each.says("code")]
        is_slip = found[rows.index].sum() <= 1 + series.wanted[series.of_row].sum() / 10
        copies = rows.assign(rest=combined(rows["cell"].to_numpy(), *others)).duplicated()
        conflicts = rows[~(copies & is_slip)]
        if len(conflicts := conflicts[conflicts.duplicated("cell", keep=False)]):
            raise _question(table, conflicts, later, time)
    if len(rows):
        notes.append(f"Left out {found[rows.index].sum()} row(s) that repeat another's region and date.")
    return found


def regrouped(ranks: Array, series: Series, time: Array, notes: list[str]) -> Array:
    """The series that a later version no longer has, while it gives their times again under new names."""
    of_row, regions, size = series.of_row, pd.factorize(series.regions)[0], len(series.regions)
    first, last, earliest_end = np.full(size, np.inf), np.zeros(size), np.full(count(regions), np.inf)
    if count(regions) == size:
        return np.zeros(size, bool)
    np.minimum.at(first, of_row, ranks)
    np.maximum.at(last, of_row, ranks)
    np.minimum.at(earliest_end, regions, last)
    is_new = (first > earliest_end[regions])[of_row]
    given_again = np.zeros((count(regions), count(time)))  # the first version of the newest series with each time
    np.maximum.at(given_again, (regions[of_row[is_new]], time[is_new]), first[of_row[is_new]])
    kept = np.bincount(of_row, given_again[regions[of_row], time] <= last[of_row])
    found = (kept == 0) & (np.bincount(of_row) > 2)
    for at in np.flatnonzero(found & series.wanted)[:1]:
        name = ", ".join(part.cell(at) for part in series.parts)
        notes.append(
            f"warning: Later versions of {series.regions[at]!r} lack {name!r}, and have new parts for the same dates. "
            "These were read as taking its place."
        )
    return found
