"""The four layouts (long, a column per date, a column per region, a line list), brought to one form."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epi_helpers.cases.reader import columns, dates, names, numbers, words
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.cases.reader.sheet import Sheet
from epi_helpers.errors import InputError
from epi_helpers.models import Array

UNNAMED = "all"


@dataclass(frozen=True)
class Block:
    """A matrix of counts, a row for each row of `sheet`. `regions`, `first` and `last` broadcast against it."""

    sheet: Sheet
    value_columns: list[int]
    counts: Array
    unreadable: Array
    regions: Array
    first: Array
    last: Array
    time_kind: str
    labels: list[int]  # the columns that may tell rows of one region and date apart
    region_column: int | None = None

    @property
    def is_line_list(self) -> bool:
        return not self.value_columns


def _labels(sheet: Sheet, used: list[int]) -> list[int]:
    described = [n for n in sheet.of_kind("number") if words.has(sheet.headings[n], "stratum", "code", *columns.PLACES)]
    mostly_na = [n for n in sheet.of_kind("empty") if "NA" in sheet.cells[:5, n]]  # Namibia, alone in its file
    return [n for n in sorted(sheet.of_kind("text") + described + mostly_na) if n not in used]


def _regions(sheet: Sheet, column: int | None, keys: Array, notes: list[str]) -> Array:
    if column is None:
        return np.full((len(sheet.cells), 1), UNNAMED, object)
    notes.append(f"Regions are in {sheet.name(column)!r}.")
    cells = sheet.cells[:, column]
    return names.united(np.where(cells == "", "(blank)", cells), keys)[:, None]


def _by_date_columns(sheet: Sheet, dated: list[int], selection: Selection, notes: list[str]) -> Block:
    notes.append("The file has a column for each date.")
    sheet = sheet.rows(
        (sheet.cells[:, dated] != "").any(axis=1) & (sheet.cells[:, dated[0]] != sheet.headings[dated[0]])
    )
    times = dates.parse(np.array(sheet.headings, object)[dated], "", sheet.context, selection, notes)
    if np.isnan(times.first).any():
        raise InputError(
            f"The heading {sheet.headings[dated[np.isnan(times.first).argmax()]]!r} is not a date. Correct it."
        )
    labels, keys = _labels(sheet, dated), np.zeros(len(sheet.cells))
    column = columns.region_column(sheet, labels, selection, keys)
    if column is None and len(sheet.cells) == 1 and labels and not selection.region_column:
        column = labels[0]
    counts = numbers.parse(sheet.cells[:, dated], selection.decimal, sheet.separator, notes)
    regions = _regions(sheet, column, keys, notes)
    return Block(sheet, dated, *counts, regions, times.first[None], times.last[None], times.kind, labels, column)


def _dated_rows(sheet: Sheet, time: list[int], values: list[int], known: Array, notes: list[str]) -> Array:
    """The rows to keep. A row with a count and no date is an error, unless it is a total or a footnote."""
    last = np.flatnonzero(known).max(initial=-1)
    left_out = 0
    for row in np.flatnonzero(~known):
        cells, text = sheet.cells[row], " ".join(sheet.cells[row, time]).strip()
        is_total = any(words.has(cell, "total") for cell in cells[:3]) or (row > last >= 0 and not text[:1].isdigit())
        counted = (
            any(map(numbers.looks_like, cells[values])) if values else row <= last and list(cells) != sheet.headings
        )
        if counted and not is_total and (values or text[:1].isdigit()):
            raise InputError(
                f"Line {sheet.lines[row]}: {text!r} in {sheet.name(time[0])!r} is not a date like the others. "
                "Correct it, or give --dayfirst, --monthfirst or --calendar."
            )
        left_out += counted
    if left_out:
        notes.append(f"Left out {left_out} row{'s' * (left_out > 1)} without a date, such as totals.")
    return known


def _names_a_count(heading: str) -> bool:
    return words.has(heading, "amount", "new") or words.means(heading, "cases")


def _lists_people(sheet: Sheet, times: dates.Times) -> bool:
    """Whether each row has its own id, while a date and all the other words do not tell the rows apart."""
    table = pd.DataFrame(sheet.cells, dtype=object)
    ids = [n for n, heading in enumerate(sheet.headings) if words.has(heading, "code") and table[n].is_unique]
    described = table[[n for n in _labels(sheet, ids) if sheet.kinds[n] == "text"]].assign(time=times.first)
    return bool(ids) and described.duplicated().mean() > 0.1


def _is_line_list(sheet: Sheet, candidates: list[int], times: dates.Times) -> bool:
    """Without a column that may be a count, repeated dates or a table of text can only be a list of cases."""
    counts = [n for n in candidates if not words.has(sheet.headings[n], "other")]
    if _lists_people(sheet, times):
        counts = [n for n in counts if _names_a_count(sheet.headings[n])]
    repeats = pd.Series(times.first).dropna().duplicated().any()
    garbled = any(_names_a_count(sheet.headings[n]) for n in sheet.of_kind("text") + sheet.of_kind("empty"))
    return not counts and repeats and not garbled and not (candidates and len(sheet.of_kind("text")) < 2)


def block(sheet: Sheet, selection: Selection, notes: list[str]) -> Block:
    sheet = columns.kept_rows(sheet, {sheet.column(name, "--where"): value for name, value in selection.where.items()})
    if sheet.kinds == ["number"] and not (selection.line_list or words.has(sheet.headings[0], "date", "week")):
        notes.append("The file is one column of counts, so its rows are numbered from 1.")
        cells = np.column_stack([(sheet.lines - sheet.lines[0] + 1).astype(str).astype(object), sheet.cells])
        sheet = replace(sheet, headings=["index", *sheet.headings], cells=cells, kinds=["number"] * 2)
    dated = [n for n, heading in enumerate(sheet.headings) if dates.looks_like(heading)]
    if len(dated) > 1 and not selection.date_column:
        return _by_date_columns(sheet, dated, selection, notes)
    time = columns.time_columns(sheet, selection.date_column)
    times = columns.times(sheet, time, selection, notes)
    notes.append(f"Times are in {sheet.names(time)}.")
    candidates = columns.measures(sheet, time)
    headed = {} if selection.line_list else columns.region_headings(sheet, candidates, selection)
    labels = _labels(sheet, time + candidates)
    if selection.region_column not in (None, "headers") or pd.Series(times.first).dropna().duplicated().any():
        headed = headed if selection.region_column == "headers" or sum(map(words.is_place, headed.values())) > 1 else {}
    if selection.value_column:
        values = [sheet.column(selection.value_column, "--value-column")]
        labels, headed = [n for n in labels if n not in values], {n: headed[n] for n in values if n in headed}
    elif selection.line_list or _is_line_list(sheet, candidates, times):
        values = []
    else:
        values = list(headed) or [columns.value_column(sheet, candidates)]
    keep = _dated_rows(sheet, time, values, np.isfinite(times.first), notes)
    sheet, first, last = sheet.rows(keep), times.first[keep, None], times.last[keep, None]
    column = None if headed else columns.region_column(sheet, labels, selection, first[:, 0] if values else None)
    regions = np.array([list(headed.values())], object) if headed else _regions(sheet, column, first[:, 0], notes)
    if values:
        notes.append(
            f"Counts are in {sheet.names(values)}" + (", a column for each region." if len(headed) > 1 else ".")
        )
        counts = numbers.parse(sheet.cells[:, values], selection.decimal, sheet.separator, notes)
    else:
        notes.append("Each row is one case, so a date without a row has none.")
        counts = np.ones(first.shape), np.zeros(first.shape, bool)
    return Block(sheet, values, *counts, regions, first, last, times.kind, labels, column)
