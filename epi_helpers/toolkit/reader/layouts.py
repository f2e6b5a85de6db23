"""Tables as people lay them out, brought to one form with a row for each count."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import dates, header, names, words
from epi_helpers.toolkit.reader.cells import within
from epi_helpers.toolkit.reader.columns import Column, Table, cell_kind
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reader.versions import NUMBERED

_YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/-])")


def _made(texts: list[str] | Array, heading: str, kind: str = "text") -> Column:
    codes, different = pd.factorize(np.array(texts, object))
    return Column.of(codes, different, kind, (heading,) * bool(heading))


def labels(table: Table, used: list[Column]) -> list[Column]:
    """The columns that may tell rows of one date apart."""

    def is_label(column: Column) -> bool:
        if column.kind == "empty":
            # NA is also Namibia, and ND North Dakota.
            return "NA" in column.texts[:5] or (column.says(*words.PLACES) and any(map(str.isupper, column.texts)))
        if column.says("version") and all(map(NUMBERED.fullmatch, column.texts)):
            return False
        return column.kind == "text" or (column.kind == "number" and column.says("stratum", "code", *words.PLACES))

    taken = set(used)
    return [column for column in table.columns if column not in taken and is_label(column)]


def filled_down(table: Table, notes: list[str]) -> Table:
    """A name or date that heads a block of rows, as merged cells are saved, holds for the whole block."""
    columns = list(table.columns)
    for position, column in enumerate(columns[:3]):
        filled = column.filled
        if column.says("code") and column.is_unique:
            break  # a list of cases, in which an empty cell is unknown
        keys = [
            each for each in columns[position + 1 : 5] if each.kind in ("text", "date") or each.says("week", "month")
        ]
        is_key = column.kind in ("text", "date") or (
            column.says("year", "week") and not re.search(r"\d", column.heading)
        )
        if not (is_key and filled[0] and filled.mean() < 0.6 and len(filled) > 3):
            continue
        is_finer = any(each.level < column.level < len(words.PLACES) for each in keys)  # as JHU's provinces
        repeats = (filled[1:] & (column.codes[1:] == column.codes[:-1])).any()
        if not is_finer and not repeats and keys:
            heads = np.flatnonzero(filled)
            columns[position] = column[heads[np.cumsum(filled) - 1]]
            is_regular = len(set(np.diff(heads))) <= 1
            notes.append(
                f"{'' if is_regular else 'warning: '}Empty cells in {column.name!r} were read as the one above."
            )
    return replace(table, columns=columns)


def kept(table: Table, selection: Selection) -> Table:
    """The rows that --where asks for."""
    for name, value in selection.where.items():
        column = table.column(name, "--where")
        present = list(column.texts)
        wanted = set(names.matching(value, present) if value.strip() else [""])
        if not wanted & set(present):
            hint = suggestion(value, present)
            raise InputError(f"--where: no row has {value!r} in {column.name!r}.{hint} It holds {quoted(present)}.")
        table = table[column.where(wanted.__contains__)]
    return table


def numbered(table: Table, notes: list[str]) -> Table:
    """One column of counts, with an index beside it."""
    notes.append("The file is one column of counts, so its rows are numbered from 1.")
    index = _made((table.lines - table.lines[0] + 1).astype(str), "index", "number")
    return replace(table, columns=[index, *table.columns])


def stacked(table: Table, counts: list[Column], keep: list[Column], headings: list[Column]) -> Table:
    """The columns `keep`, then `headings` with a cell for each of `counts`, and last those counts in one column."""
    rows, width = len(table.lines), len(counts)
    within("counts", rows * width)
    position: dict[str, int] = defaultdict(count().__next__)
    codes = np.empty((rows, width), np.int32)
    for at, column in enumerate(counts):
        codes[:, at] = np.fromiter(map(position.__getitem__, column.texts), np.int32)[column.codes]
    heading = counts[0].header if width == 1 else ()
    columns = [replace(column, codes=np.repeat(column.codes, width)) for column in keep]
    columns += [replace(column, codes=np.tile(column.codes, rows)) for column in headings]
    columns.append(Column(codes.ravel(), np.array(list(position), object), "number", heading))
    return replace(table, columns=columns, lines=np.repeat(table.lines, width))


def _time_headings(table: Table) -> tuple[dict[Column, str], str]:
    """The columns that are headed by a time, each with that time; and what the times are."""
    dated = {each: cell for each in table.columns for cell in each.header if dates.looks_like(cell)}
    if len(dated) > 1:
        return dated, ""
    for unit in ("week", "month", "day"):
        found = {each: cell for each in table.columns for cell in each.header if dates.ordinal(cell)[0] == unit}
        if len(set(found.values())) > 2:
            return found, unit
    found = {each: each.header[-1] for each in table.columns if each.header and each.header[-1].isdecimal()}
    has_units = any(each.says("week", "month") for each in table.columns if each not in found)
    if found and all(_YEAR.fullmatch(cell) for cell in found.values()):
        return (found if has_units and len(found) > 1 else {}), "year"
    if header.counts_up(list(found.values()), 5) and not table.of_kind("date"):
        steps = set(pairwise(map(int, found.values())))
        wraps = {"week": {(52, 1), (53, 1)} & steps, "month": {(12, 1)} & steps}
        return found, next((unit for unit in wraps if wraps[unit] or words.has(table.context, unit)), "index")
    return {}, ""


def by_time(table: Table, notes: list[str]) -> tuple[Table, list[Column]] | None:
    """A table with a column for each time, stacked; and its columns of times."""
    timed, unit = _time_headings(table)
    if not timed or any(each.varies and not each.says("version") for each in table.of_kind("date") if unit != ""):
        return None
    notes.append(f"The file has a column for each {unit or 'date'}.")
    leading = next(iter(timed))
    is_header = leading.where(timed[leading].__eq__) & (cell_kind(timed[leading]) != "number")
    rows = np.any([column.filled for column in timed], axis=0) & ~is_header
    if not rows.any():
        raise InputError("The columns of dates hold no counts. Check the file.")
    others = [each for each in table.columns if each not in timed]
    units = ("week", "month") if unit == "year" else ("year", "season") if unit in ("week", "month") else ()
    beside = [each for each in others if each.says(*units) and each.kind != "empty"][:1]
    rest = [" ".join(cell for cell in each.header if cell != time) for each, time in timed.items()]
    headings = [_made(list(timed.values()), unit, "date")]
    if unit in ("week", "month") and not beside:
        above, titled = [_YEAR.findall(cell) for cell in rest], set(_YEAR.findall(table.context))
        if all(above) or len(titled) == 1:
            headings.insert(0, _made([(own or list(titled))[0] for own in above], "year", "number"))
            rest = [""]
            notes += [] if all(above) else [f"The year {min(titled)} was taken from the title."]
    parts = [_made(rest, "heading")] if len(set(timed.values())) < len(timed) and len(set(rest)) > 1 else []
    keep = [each[rows] for each in labels(table, [*timed, *beside]) + [e for e in others if e.kind == "date"]]
    keep += [each[rows] for each in beside]
    long = stacked(replace(table, lines=table.lines[rows]), [each[rows] for each in timed], keep, headings + parts)
    time = long.columns[len(keep) - len(beside) : len(keep) + len(headings)]
    return long, time[::-1] if unit == "year" else time


def _without_measure(heading: str) -> str:
    """ "Cases_Guinea" without its "Cases"."""
    return " ".join(
        part
        for part in re.split(r"[_:\s]+", heading)
        if not words.has(part, "cases", "cumulative") and not (words.means(part, "new") and not words.is_place(heading))
    )


def _may_name_a_place(column: Column) -> bool:
    unknown = [word for word in column.qualifiers if not words.has(word, *words.NOT_CASES)]
    return bool(unknown) or not column.says("cases", "new", "cumulative", *words.NOT_CASES)


def region_headings(candidates: list[Column], selection: Selection, dates_repeat: bool) -> dict[Column, str]:
    """The region of each column, if the file has a column for each region."""
    if selection.region_column != "headers" and not any(map(_may_name_a_place, candidates)):
        return {}
    plain = [each for each in candidates if not each.says(*words.NOT_CASES) or words.is_place(each.heading)]
    cases = [each for each in plain if each.says("cases")]
    others = [each.name for each in plain if not each.says("cases")]
    if len(cases) == 1 and selection.region and all(names.matching(name, others) for name in selection.region):
        cases = []  # only the column of the total says what is counted
    regions = {each: _without_measure(each.heading) or "Total" for each in cases} or {each: each.name for each in plain}
    if len(set(regions.values())) < len(regions):
        regions = {each: each.name for each in regions}
    found = list(regions.values())
    places = sum(map(words.is_place, found))
    if selection.region_column == "headers":
        return regions
    if (dates_repeat or selection.region_column not in (None, "none")) and places < 2:
        return {}
    asked = selection.region and all(names.matching(name, found) for name in selection.region)
    unknown = not cases and plain == candidates and not any(words.has(name, "new", "cumulative") for name in found)
    many = unknown and len(found) > 2 and all(each.header for each in plain) and max(map(len, found)) > 1
    # Under a header of two rows, one row says "cases" and the other names the regions.
    grouped = len(cases) > 1 and any(
        all(cell in each.header[:2] != (cell,) for each in cases) for cell in cases[0].header
    )
    # "casos_est" beside "casos" is an estimate, and not the east.
    are_places = places >= max(len(found) / 2, 1) and not (len(found) == 2 and "Total" in found and cases)
    return regions if asked or are_places or many or grouped else {}


def are_phrases(headings: list[str]) -> bool:
    """Whether most headings are written as "New cases" is, and not as "New York" is."""
    phrases = [each for each in headings if each[:1].isupper() and each.split()[-1].islower()]
    return sum(not words.is_place(each) for each in phrases) > len(headings) / 2


def by_region(table: Table, regions: dict[Column, str], keep: list[Column]) -> Table:
    """A table with a column for each region, stacked. Its last two columns are the regions and the counts."""
    long = stacked(table, list(regions), keep, [_made(list(regions.values()), "region")])
    shared = set.intersection(
        *(set(re.split(r"[_:\s]+", each.heading)) - set(name.split()) for each, name in regions.items())
    )
    return replace(long, columns=[*long.columns[:-1], replace(long.columns[-1], header=tuple(sorted(shared)))])
