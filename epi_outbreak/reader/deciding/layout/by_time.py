"""Tables with a column for each time."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.describing import dates, words
from epi_outbreak.reader.describing.columns import Column, Table, cell_kind, counts_up

_YEAR = re.compile(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/-])")
# For headings of each unit, what a column beside them may say to complete the time.
_COMPLETED_BY = {"year": ("week", "month"), "week": ("year", "season"), "month": ("year", "season")}

Headings = dict[Column, str]  # the time in each column's heading


def stacked(table: Table, notes: list[str]) -> tuple[Table, list[Column], list[Column]] | None:
    """The table with a row for each count, its columns of times, and those stacked; or None for other headings."""
    timed, unit = _time_headings(table)
    has_dates = any(column.varies and not column.says("version") for column in table.of_kind("date"))
    # Beside a column of dates, a few headings such as "05-Sep" are ages that a spreadsheet took for dates.
    if not timed or (has_dates and (unit or len(timed) <= len(table.of_kind("number")) / 2)):
        return None
    notes.append(f"The file has a column for each {unit or 'date'}.")
    rows = _rows_with_counts(timed)
    others = [column for column in table.columns if column not in timed]
    completing = _COMPLETED_BY.get(unit, ())
    beside = [column for column in others if column.says(*completing) and column.kind != "empty"][:1]
    labels = layouts.labels(table, [*timed, *beside]) + [column for column in others if column.kind == "date"]
    times, parts = _from_headings(timed, unit, bool(beside), table.context, notes)

    counts = [column[rows] for column in timed]
    keep = [column[rows] for column in labels + beside]
    long = layouts.stacked(replace(table, lines=table.lines[rows]), counts, keep, times + parts)
    time = long.columns[len(labels) : len(keep) + len(times)]
    return long, time[::-1] if unit == "year" else time, list(timed)


def _time_headings(table: Table) -> tuple[Headings, str]:
    """The columns that are headed by a time, and the unit of those times, which is none for whole dates."""
    cells = [(column, cell) for column in table.columns for cell in column.header]
    dated = {column: cell for column, cell in cells if dates.looks_like(cell)}
    if len(dated) > 1:
        return dated, ""
    for unit in ("week", "month", "day"):
        named = {column: cell for column, cell in cells if dates.ordinal(cell)[0] == unit}
        if len(set(named.values())) > 2:
            return named, unit
    return _numbered_headings(table)


def _numbered_headings(table: Table) -> tuple[Headings, str]:
    """The columns whose headings are bare numbers of years, weeks, months or steps, and which."""
    numbered = {
        column: column.header[-1] for column in table.columns if column.header and column.header[-1].isdecimal()
    }
    if numbered and all(map(_YEAR.fullmatch, numbered.values())):
        has_periods = any(column.says("week", "month") for column in table.columns if column not in numbered)
        return (numbered, "year") if has_periods and len(numbered) > 1 else ({}, "")
    if not counts_up(list(numbered.values()), 5) or table.of_kind("date"):
        return {}, ""
    steps = set(pairwise(map(int, numbered.values())))
    if {(52, 1), (53, 1)} & steps or words.has(table.context, "week"):
        return numbered, "week"
    if (12, 1) in steps or words.has(table.context, "month"):
        return numbered, "month"
    return numbered, "index"


def _rows_with_counts(timed: Headings) -> Array:
    rows = np.any([column.filled for column in timed], axis=0)
    leading, heading = next(iter(timed.items()))
    if cell_kind(heading) != "number":
        rows &= ~leading.holds(heading)  # the header again
    if not rows.any():
        raise InputError("The columns of dates hold no counts. Check the file.")
    return rows


def _from_headings(
    timed: Headings, unit: str, is_completed: bool, context: str, notes: list[str]
) -> tuple[list[Column], list[Column]]:
    """Columns with a cell for each heading: those of its time, and one that tells headings of the same time apart."""
    time = Column.made(list(timed.values()), unit, "date")
    rest = [" ".join(cell for cell in column.header if cell != heading) for column, heading in timed.items()]
    lacks_year = unit in ("week", "month") and not is_completed
    if lacks_year and (years := _years(rest, context, notes)):
        return [Column.made(years, "year", "number"), time], []
    if len(time.texts) < len(timed) and len(set(rest)) > 1:
        return [time], [Column.made(rest, "heading")]
    return [time], []


def _years(headings: list[str], context: str, notes: list[str]) -> list[str]:
    """The year of each heading, from itself or from the title; or none if those do not tell."""
    own_years = [_YEAR.findall(heading) for heading in headings]
    if all(own_years):
        return [years[0] for years in own_years]
    titled = set(_YEAR.findall(context))
    if len(titled) != 1:
        return []
    [year] = titled
    notes.append(f"The year {year} was taken from the title.")
    return [years[0] if years else year for years in own_years]
