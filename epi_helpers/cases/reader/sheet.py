"""Rows of text as a table: finds the header among titles and comments, and tells what each column holds."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epi_helpers.cases.countries import fold
from epi_helpers.cases.reader import dates, numbers, words
from epi_helpers.cases.reader.rows import Rows, refuse_cells
from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.models import Array


@dataclass(frozen=True)
class Sheet:
    headings: list[str]
    cells: Array
    lines: Array
    kinds: list[str]  # for each column: date, number, text or empty
    context: str  # the header and all above it
    separator: str

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def names(self, columns: list[int]) -> str:
        return quoted(self.name(column) for column in columns)

    def of_kind(self, kind: str) -> list[int]:
        return [column for column, found in enumerate(self.kinds) if found == kind]

    def rows(self, keep: Array) -> "Sheet":
        return replace(self, cells=self.cells[keep], lines=self.lines[keep])

    def matches(self, name: str) -> list[int]:
        """The columns with a heading, or else at a position counted from 1."""
        for simplify in (tidy, str.casefold, fold):
            wanted = simplify(tidy(name))
            if found := [n for n, heading in enumerate(self.headings) if heading and simplify(heading) == wanted]:
                return found
        position = re.fullmatch(r"(?:column)?(\d+)", fold(name))
        return [int(position[1]) - 1] if position and 1 <= int(position[1]) <= len(self.headings) else []

    def column(self, name: str, flag: str) -> int:
        found = self.matches(name)
        if len(found) > 1:
            raise InputError(
                f"{flag}: {name!r} fits columns {quoted(n + 1 for n in found)}. Give one of these numbers."
            )
        if not found:
            every = self.names(list(range(len(self.headings))))
            raise InputError(
                f"{flag}: there is no column {name!r}.{suggestion(name, self.headings)} The file has {every}."
            )
        return found[0]


def tidy(text: str) -> str:
    return " ".join(re.sub(r"[\ufeff\u200b\u200e\u200f\x00-\x08\x0e-\x1b\x7f]", "", text).split())


def _kind(text: str) -> str:
    if numbers.is_missing(text):
        return "empty"
    return "date" if dates.looks_like(text) else "number" if numbers.looks_like(text) else "text"


def _column_kind(cells: Array) -> str:
    filled = cells[cells != ""]
    found = [kind for kind in map(_kind, filled[:: len(filled) // 25 + 1][::-1]) if kind != "empty"]
    if len(found) < 3:
        found = [kind for kind in map(_kind, pd.unique(filled)[:50]) if kind != "empty"][-3:]
    # A heading, a title or a footnote may be among the cells, and none of them is a number.
    return max(("date", "number", "text"), key=lambda kind: found.count(kind) - (kind == "text")) if found else "empty"


def _kinds(cells: Array) -> list[str]:
    kinds = [_column_kind(column) for column in cells.T]
    return [
        kind if kind != "date" or any(map(dates.looks_like, cells[:, n])) else "text" for n, kind in enumerate(kinds)
    ]


def _is_data(row: Array, kinds: list[str]) -> bool:
    pairs = [(_kind(cell), kind) for cell, kind in zip(row, kinds, strict=True) if kind in ("date", "number")]
    if ("date", "date") in pairs:
        return True
    if any(kind == "date" and found != "empty" for found, kind in pairs):
        return False
    agree = [found == kind for found, kind in pairs if found != "empty"]
    return sum(agree) > len(agree) / 2 and not words.has(row[0], "date", "week")


def _grid(rows: Rows) -> Array:
    width = max(len(row) for _, row in rows)
    refuse_cells(width * len(rows))
    cells = np.full((len(rows), width), "", object)
    for number, (_, row) in enumerate(rows):
        cells[number, : len(row)] = row
    codes, texts = pd.factorize(cells.ravel())
    return np.array([tidy(text) for text in texts], object)[codes].reshape(cells.shape)


def from_rows(rows: Rows, separator: str) -> Sheet:
    comments = [row for _, row in rows if row[0].lstrip().startswith(("#", "//"))]
    uncommented = [(line, row) for line, row in rows if not row[0].lstrip().startswith(("#", "//"))]
    if not uncommented:
        raise InputError("The file is empty. It needs dates and counts.")
    cells, lines = _grid(uncommented), np.array([line for line, _ in uncommented])
    kinds = _kinds(cells[len(cells) > 1 :])
    is_data = [*(_is_data(row, kinds) for row in cells[:200]), True]
    start = next((n for n in range(len(is_data) - 1) if is_data[n] and is_data[n + 1]), None)
    if start is None:
        raise InputError(
            "Found no rows of dates or numbers in the file. Write dates as 2020-03-31, and counts in digits."
        )
    filled = (cells[:start] != "").sum(axis=1)
    body, width = cells[start:], len(uncommented[start][1])
    headings, header_width = [""] * cells.shape[1], width
    above = [(lines[n], list(cells[n, : len(uncommented[n][1])])) for n in range(start)]
    candidates = [n for n in range(start) if width / 2 <= filled[n] and len(above[n][1]) <= max(width, 1) + 1]
    if candidates:
        # Words in a title can outnumber the columns only where spaces separate them.
        at = candidates[-1] if separator == " " else max(candidates, key=lambda n: (filled[n], n))
        headings, header_width = list(cells[at]), len(above[at][1])
        late = [n for n in range(at + 1, start) if filled[n] > 1 and (is_data[n] or cells[n, 0][:1].isdigit())]
        body, lines = np.vstack([cells[late], body]), np.concatenate([lines[late], lines[start:]])
    else:
        lines = lines[start:]
        for line, row in rows:
            marked = [text for text in map(tidy, [row[0].lstrip("#/ "), *row[1:]]) if text]
            if line < lines[0] and len(marked) == width > 1 and row in comments:  # a header behind "#"
                headings[:width] = marked
    has_row_names = header_width == width - 1 and (separator != "," or not words.has(headings[0], "date"))
    if has_row_names and body[0, width - 1]:
        headings, header_width = ["", *headings[:-1]], width
    context = " ".join(" ".join(row) for line, row in rows[:200] if line < lines[0])
    sheet = Sheet(headings, body, lines, _kinds(body), context, separator)
    _refuse_ragged(sheet, header_width, kinds)
    return sheet


def _refuse_ragged(sheet: Sheet, width: int, kinds: list[str]) -> None:
    """An unquoted "1,234" pushes cells into the wrong columns, and would be read as 1."""
    if sheet.separator:
        spill = sheet.cells[:, width:]
        for row in np.flatnonzero((spill != "").any(axis=1)):
            if _is_data(sheet.cells[row], kinds) and not spill[row, 0].startswith("#"):
                raise InputError(
                    f"Line {sheet.lines[row]} has more cells than the table has columns ({width}). "
                    "Put quotes around any value that holds the separator."
                )
