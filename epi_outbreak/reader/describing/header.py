"""Finds the header among titles and comments, and the rows that belong to the table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import dates, words
from epi_outbreak.reader.describing.columns import Column, Table, cell_kind, counts_up, header_of
from epi_outbreak.reader.loading.cells import Grid

_COMMENT = re.compile(r"//|#(?!(N/A|[A-Z/0]+[!?]|\d+)$)")  # but not a spreadsheet's error, or a case's number
_KIND_TAG = re.compile(r"\+(active|cumulative|new|pct|rate)\b")
_TOP = 200  # the table begins within so many rows
_TAGGED_TOP = 25  # and a row of HXL tags stands within so many

Header = list[tuple[str, ...]]  # for each column, a cell from each row of the header


def table(grid: Grid) -> Table:
    """The table within a grid, with its columns under their headings."""
    is_remark, tags = _remarks(grid)
    rows = np.flatnonzero(~is_remark)
    if not len(rows):
        raise InputError("The file is empty. It needs dates and counts.")
    top = grid.texts[grid.codes[rows[:_TOP]]]
    kinds = _kinds(grid, rows[1:] if len(rows) > 1 else rows)
    start = _first_data_row(top, kinds)
    width = grid.widths[rows[start]]
    at = _header_row(top[:start], grid.widths[rows[:start]], width, grid.separator, "date" in kinds)
    if at is None:
        header, header_width = _commented_header(grid, np.flatnonzero(is_remark[: rows[start]]), width), width
        body = rows[start:]
    else:
        header, header_width = _headers(top[:start], at, kinds), grid.widths[rows[at]]
        between = [row for row in range(at + 1, start) if not _has_words_for_numbers(top[row], kinds)]
        body = np.concatenate([rows[between], rows[start:]])
    if header_width == width - 1 and top[start, width - 1] and _may_be_from_r(header, grid.separator):
        header, header_width = [(), *header[:-1]], width
    _refuse_ragged(grid, body, header_width, kinds)
    context = " ".join(filter(None, grid.texts[grid.codes[: min(body[0], _TOP)]].ravel()))
    columns = [Column.of(grid.codes[body, n], grid.texts, "", cells, n + 1) for n, cells in enumerate(header)]
    remarks = np.flatnonzero(is_remark & (grid.widths == width))
    remarks = remarks[remarks > rows[start if at is None else at]]
    comments, restart = (grid.lines[remarks], grid.texts[grid.codes[remarks]]), _restart(grid, body, header, kinds)
    return Table(columns, grid.lines[body], context, grid.separator, comments, restart, tags)


def _remarks(grid: Grid) -> tuple[Array, dict[int, list[str]]]:
    """Which rows are comments or HXL tags; and by position, what those tags say of the kind of count."""
    is_remark = Column.of(grid.codes[:, 0], grid.texts, "text").where(_COMMENT.match)
    tags: dict[int, list[str]] = {}
    for row, cells in enumerate(grid.texts[grid.codes[:_TAGGED_TOP]]):
        if all(re.match(r"#[a-z]|$", cell) for cell in cells):
            is_remark[row] = True
            tags |= {position: kinds for position, cell in enumerate(cells, 1) if (kinds := _KIND_TAG.findall(cell))}
    return is_remark, tags


def _header_row(above: Array, widths: Array, width: int, separator: str, has_dates: bool) -> int | None:
    """Which of the rows above the data holds the headings, if any does."""
    filled = (above != "").sum(axis=1)
    candidates = np.flatnonzero((widths <= width + 1) & (2 * filled >= width)).tolist()
    if not candidates:
        candidates = np.flatnonzero((widths == width) & (filled > 1)).tolist()
    if separator == " ":  # only then can the words of a title outnumber the columns
        return max(candidates, default=None)

    def likeness(row: int) -> tuple[int, ...]:
        known_words = sum(words.has(cell, "date", "week", "cases") for cell in above[row])
        worded = _count_headings(above[row]) if has_dates else 0  # then numbers are counts, and head no weeks
        return filled[row], widths[row] >= width, worded, known_words, row

    return max(candidates, key=likeness, default=None)


def _commented_header(grid: Grid, comments: Array, width: int) -> Header:
    """The headings in the last comment that has one for each column, as in "# date cases"; or else none."""
    header: Header = [() for _ in range(grid.codes.shape[1])]
    for first, *others in grid.texts[grid.codes[comments]]:
        is_mark_alone = grid.separator == " " and first == "#"
        cells = others if is_mark_alone else [first.lstrip("#/ "), *others]
        if width > 1 and all(cells[1:width]) and not any(cells[width:]):
            header[:width] = map(header_of, cells[:width])
    return header


def _may_be_from_r(header: Header, separator: str) -> bool:
    """Whether a header that is one cell short may be R's, which gives the names of rows no heading."""
    return separator != "," or not words.has(" ".join(header[0]), "date")


def _restart(grid: Grid, body: Array, header: Header, kinds: list[str]) -> int:
    """The line in which the header comes again, or 0. Counts under other headings are another table's."""
    again = np.flatnonzero(Column.of(grid.codes[body[:-1], 0], grid.texts, "text").holds(*header[0]))
    for at in again[:100]:
        row, below = grid.texts[grid.codes[body[at : at + 2]]]
        changed = [
            cell
            for cell, headings, kind in zip(row, header, kinds, strict=True)
            if kind == "number" and fold(cell) not in ("", *map(fold, headings))
        ]
        if _count_headings(changed) and _is_data(below, kinds):
            raise InputError(
                f"Line {grid.lines[body[at]]} begins a second table, of {changed[0]!r}. Keep one table in the file."
            )
    return int(grid.lines[body[again[0]]]) if len(again) else 0


def _count_headings(cells: Array | list[str]) -> int:
    """How many of the cells may be headings, as numbers seldom are."""
    return sum(cell_kind(cell) in ("text", "date") for cell in cells)


def _kinds(grid: Grid, rows: Array) -> list[str]:
    """What each column holds, while titles and headings are still among its cells."""
    kinds = []
    for codes in grid.codes[rows[:2000]].T:
        column = Column.of(codes, grid.texts)
        if column.kind == "date" and (dated := column.where(dates.looks_like)).sum() == 1 and not dated[-1]:
            column = replace(column, kind="number")  # the date is its heading
        kinds.append(column.kind)
    return kinds


def _is_data(row: Array, kinds: list[str]) -> bool:
    pairs = [(cell_kind(cell), kind) for cell, kind in zip(row, kinds, strict=True) if kind in ("date", "number")]
    if ("date", "date") in pairs:
        return True
    if any(kind == "date" and found != "empty" for found, kind in pairs):
        return False
    are_numbers = [found in ("number", "hidden") for found, _ in pairs if found != "empty"]
    return sum(are_numbers) > len(are_numbers) / 2 and not _heads_times(row[0])


def _heads_times(cell: str) -> bool:
    """Whether a row's first cell is as "Week" is before the numbers of weeks, and not as "1st week" is."""
    is_numbered = re.search(r"(?<!\d)\d{1,3}(?!\d)", cell)
    return (words.has(cell, "date", "week") and not is_numbered) or words.means(cell, "month")


def _has_words_for_numbers(row: Array, kinds: list[str]) -> bool:
    return any(kind == "number" and cell_kind(cell) == "text" for cell, kind in zip(row, kinds, strict=True))


def _first_data_row(top: Array, kinds: list[str]) -> int:
    is_data = [_is_data(row, kinds) for row in top]
    for row in range(1, is_data.index(True) if any(is_data) else len(top)):
        is_data[row] = _is_below_dates(top, row, kinds)
    first = is_data.index(True) if any(is_data) else 0
    start = 0
    for row in range(first, min(first + 2, len(top) - 1)):  # perhaps the year comes first
        if "date" not in kinds and _numbers_columns(top, row):
            start = row + 1
    for row in range(start, len(top)):
        # A row of a wide table may be blank, so only words after a row of numbers show that row to be part of a title.
        is_title = row + 1 < len(top) and not is_data[row + 1] and _is_header(top[row + 1], kinds)
        if is_data[row] and not is_title:
            return row
    raise InputError("Found no rows of dates or numbers in the file. Write dates as 2020-03-31, and counts in digits.")


def _is_below_dates(top: Array, row: int, kinds: list[str]) -> bool:
    """Whether a row holds counts below headings that are dates, though it is named as "Day County" or "SE" is."""
    are_dates = [cell_kind(cell) == "date" for cell in top[row - 1]]
    if sum(are_dates) < max(3, len(are_dates) / 2) or counts_up(top[row], 3):
        return False
    return _is_data(top[row, 1:], kinds[1:])


def _numbers_columns(top: Array, row: int) -> bool:
    """Whether a row holds the numbers of weeks, as the headings of a wide table."""
    is_headed = any(2 * _count_headings(above) > len(above) for above in top[:row])
    return not is_headed and counts_up(top[row], 5) and not counts_up(top[row + 1], 5)


def _is_header(row: Array, kinds: list[str]) -> bool:
    return "date" in kinds or 2 * _count_headings(row) >= len(row)


def _headers(above: Array, at: int, kinds: list[str]) -> Header:
    """Each column's heading: from the row `at`, and from the next row too if one does not tell the columns apart."""
    if _needs_second_row(above, at, kinds):
        if at + 1 < len(above) and _has_words_for_numbers(above[at + 1], kinds):
            return _of_two_rows(above[at], above[at + 1], kinds)
        if at > 0 and any(above[at - 1, 1:]) and not above[at - 1, 0].endswith(":"):
            return _of_two_rows(above[at - 1], above[at], kinds)
    return [header_of(cell) for cell in above[at]]


def _needs_second_row(above: Array, at: int, kinds: list[str]) -> bool:
    """Whether headings are missing or alike, or are weeks or months below their years."""
    headings = [cell for cell, kind in zip(above[at], kinds, strict=True) if kind != "empty"]
    if "" in headings or len(set(headings)) < len(headings):
        return True
    if at == 0 or not any(re.fullmatch(r"(19|20)\d\d", cell) for cell in above[at - 1]):
        return False
    next_to_last = headings[-2:][0]  # the last may be a total
    return counts_up(headings, 5) or bool(dates.ordinal(next_to_last)[0])


def _of_two_rows(upper_row: Array, lower: Array, kinds: list[str]) -> Header:
    # A merged cell is saved in its first column.
    merged = pd.Series(upper_row).where(upper_row != "").ffill().fillna("")
    upper = merged.where(lower != "", upper_row)
    for cell in upper[upper.duplicated()].unique():  # "Region" above the regions' names is no part of them
        is_below = (upper == cell).to_numpy()
        if any(words.means(cell, place) for place in words.PLACES) and "text" not in np.array(kinds)[is_below]:
            upper[is_below] = ""
    return [tuple(dict.fromkeys(filter(None, cells))) for cells in zip(upper, lower, strict=True)]


def _refuse_ragged(grid: Grid, body: Array, width: int, kinds: list[str]) -> None:
    """An unquoted "1,234" pushes cells into the wrong columns, and would be read as 1."""
    for row in body[grid.codes[body, width:].any(axis=1)]:
        cells = grid.texts[grid.codes[row]]
        if _is_data(cells, kinds) and not cells[width].startswith("#"):
            raise InputError(
                f"Line {grid.lines[row]} has more cells than the table has columns ({width}). "
                "Put quotes around any value that holds the separator."
            )
