"""Finds the header among titles and comments, and the rows that belong to the table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import dates, words
from epi_helpers.toolkit.reader.cells import Grid
from epi_helpers.toolkit.reader.columns import Column, Table, cell_kind

_COMMENT = re.compile(r"//|#(?!(N/A|[A-Z/0]+[!?]|\d+)$)")  # but not a spreadsheet's error, or a case's number
_KIND_TAG = re.compile(r"\+(active|cumulative|new|pct|rate)\b")
_TOP = 200  # the table begins within so many rows


def table(grid: Grid) -> Table:
    is_remark = Column.of(grid.codes[:, 0], grid.texts, "text").where(_COMMENT.match)
    tags: dict[int, list[str]] = {}
    for row, cells in enumerate(grid.texts[grid.codes[:25]]):
        if all(re.match(r"#[a-z]|$", cell) for cell in cells):
            is_remark[row] = True
            tags |= {n: found for n, cell in enumerate(cells, 1) if (found := _KIND_TAG.findall(cell))}
    rows = np.flatnonzero(~is_remark)
    if not len(rows):
        raise InputError("The file is empty. It needs dates and counts.")
    top, kinds = grid.texts[grid.codes[rows[:_TOP]]], _kinds(grid, rows[len(rows) > 1 :])
    start = _first_data_row(top, kinds)
    width = grid.widths[rows[start]]
    filled = (top[:start] != "").sum(axis=1)
    candidates = [n for n in range(start) if grid.widths[rows[n]] <= width + 1 and 2 * filled[n] >= width]
    if candidates := candidates or [n for n in range(start) if filled[n] > 1 and grid.widths[rows[n]] == width]:
        # Words in a title can outnumber the columns only where spaces separate them.
        known = {n: sum(words.has(cell, "date", "week", "cases") for cell in top[n]) for n in candidates}
        ranks = {n: (filled[n], grid.widths[rows[n]] >= width, known[n], n) for n in candidates}
        at = candidates[-1] if grid.separator == " " else max(candidates, key=ranks.__getitem__)
        header, header_width = _headers(top[:start], at, kinds), grid.widths[rows[at]]
        between = [n for n in range(at + 1, start) if not _has_words_for_numbers(top[n], kinds)]
        body = np.concatenate([rows[between], rows[start:]])
    else:
        header, header_width, body = [()] * len(kinds), width, rows[start:]
        for cells in grid.texts[grid.codes[: body[0]][is_remark[: body[0]]]]:  # a header behind "#"
            marked = [cells[0].lstrip("#/ "), *cells[1:]][grid.separator == " " and cells[0] == "#" :]
            if width > 1 and all(marked[1:width]) and not any(marked[width:]):
                header[:width] = [(cell,) * bool(cell) for cell in marked[:width]]
    is_short = header_width == width - 1 and (grid.separator != "," or not words.has(" ".join(header[0]), "date"))
    if is_short and top[start, width - 1]:  # R gives the names of rows no heading
        header, header_width = [(), *header[:-1]], width
    _refuse_ragged(grid, body, header_width, kinds)
    columns = [Column.of(grid.codes[body, n], grid.texts, "", cells, n + 1) for n, cells in enumerate(header)]
    context = " ".join(filter(None, grid.texts[grid.codes[: min(body[0], _TOP)]].ravel()))
    return Table(columns, grid.lines[body], context, grid.separator, _restart(grid, body, header, kinds), tags)


def _restart(grid: Grid, body: Array, header: list[tuple[str, ...]], kinds: list[str]) -> int:
    """The line in which the header comes again, or 0. Counts under other headings are another table's."""
    again = np.flatnonzero(Column.of(grid.codes[body[:-1], 0], grid.texts, "text").where(header[0].__contains__))
    for row, below in zip(body[again[:100]], body[again[:100] + 1], strict=True):
        cells = zip(grid.texts[grid.codes[row]], header, kinds, strict=True)
        changed = [cell for cell, own, kind in cells if kind == "number" and fold(cell) not in ("", *map(fold, own))]
        is_header = any(cell_kind(cell) in ("text", "date") for cell in changed)
        if is_header and _is_data(grid.texts[grid.codes[below]], kinds):
            raise InputError(
                f"Line {grid.lines[row]} begins a second table, of {changed[0]!r}. Keep one table in the file."
            )
    return int(grid.lines[body[again[0]]]) if len(again) else 0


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
    agree = [found in ("number", "hidden") for found, _ in pairs if found != "empty"]
    return sum(agree) > len(agree) / 2 and not (words.has(row[0], "date", "week") or words.means(row[0], "month"))


def _has_words_for_numbers(row: Array, kinds: list[str]) -> bool:
    return any(kind == "number" and cell_kind(cell) == "text" for cell, kind in zip(row, kinds, strict=True))


def counts_up(cells: Array | list[str], least: int) -> bool:
    """Whether at least so many numbers follow each other, as those of rows, weeks or years do."""
    values = pd.to_numeric(cells, errors="coerce")
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) >= least - 1 and abs(np.mean(steps == 1) - np.mean(steps == -1)) > 0.8


def _first_data_row(top: Array, kinds: list[str]) -> int:
    is_data = [*(_is_data(row, kinds) for row in top), True]
    first = next((n for n in range(len(top)) if is_data[n]), 0)
    for row in range(first, min(first + 2, len(top) - 1)):  # numbers of weeks as headings, perhaps below their year
        is_headed = any(sum(cell_kind(cell) in ("text", "date") for cell in own) > len(own) / 2 for own in top[:row])
        if "date" not in kinds and not is_headed and counts_up(top[row], 5) and not counts_up(top[row + 1], 5):
            is_data[: row + 1] = [False] * (row + 1)
    # A row of a wide table may be blank, so only words after a row of numbers show that row to be part of the title.
    starts = (n for n in range(len(top)) if is_data[n] and (is_data[n + 1] or not _is_header(top[n + 1], kinds)))
    if (start := next(starts, None)) is None:
        raise InputError(
            "Found no rows of dates or numbers in the file. Write dates as 2020-03-31, and counts in digits."
        )
    return start


def _is_header(row: Array, kinds: list[str]) -> bool:
    return "date" in kinds or 2 * sum(cell_kind(cell) in ("text", "date") for cell in row) >= len(row)


def _headers(above: Array, at: int, kinds: list[str]) -> list[tuple[str, ...]]:
    """Each column's heading: from the row `at`, and from the next row too if one does not tell the columns apart."""
    own = [cell for cell, kind in zip(above[at], kinds, strict=True) if kind != "empty"]
    has_years = at > 0 and any(re.fullmatch(r"(19|20)\d\d", cell) for cell in above[at - 1])
    if "" in own or len(set(own)) < len(own) or (has_years and (counts_up(own, 5) or dates.ordinal(own[-2:][0])[0])):
        below = at + 1 < len(above) and _has_words_for_numbers(above[at + 1], kinds)
        if below or (at > 0 and any(above[at - 1, 1:]) and not above[at - 1, 0].endswith(":")):
            upper, lower = above[at + below - 1 : at + below + 1]
            upper = pd.Series(upper).where(upper != "").ffill().fillna("").where(lower != "", upper)  # merged cells
            for cell in upper[upper.duplicated()].unique():  # "Region" above the regions' names is no part of them
                is_below = (upper == cell).to_numpy()
                if any(words.means(cell, place) for place in words.PLACES) and "text" not in np.array(kinds)[is_below]:
                    upper[is_below] = ""
            return [tuple(dict.fromkeys(filter(None, cells))) for cells in zip(upper, lower, strict=True)]
    return [(cell,) * bool(cell) for cell in above[at]]


def _refuse_ragged(grid: Grid, body: Array, width: int, kinds: list[str]) -> None:
    """An unquoted "1,234" pushes cells into the wrong columns, and would be read as 1."""
    for row in body[grid.codes[body, width:].any(axis=1)]:
        cells = grid.texts[grid.codes[row]]
        if _is_data(cells, kinds) and not cells[width].startswith("#"):
            raise InputError(
                f"Line {grid.lines[row]} has more cells than the table has columns ({width}). "
                "Put quotes around any value that holds the separator."
            )
