"""What the cells of a column of counts hold: a number, a mark for a hidden one, nothing, or something unreadable."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import numbers
from epi_outbreak.reader.describing.columns import Column, cell_kind, combined, examples
from epi_outbreak.reader.loading import convert
from epi_runner.messages import quoted

_LARGEST = 1e15  # beyond it, floats skip whole numbers


@dataclass(frozen=True)
class Values:
    """For each of a column's different texts: its number or NaN, and why it has none."""

    column: Column
    numbers: Array
    is_hidden: Array
    is_unreadable: Array

    @classmethod
    def of(cls, column: Column, decimal: str | None, separator: str, notes: list[str]) -> "Values":
        """The values of a column, whose decimal mark is asked for if it is unclear."""
        values = numbers.parse(column.texts, decimal, separator, notes)
        frequency = np.bincount(column.codes, minlength=len(values))
        is_hidden = numbers.are_codes(values, frequency)
        is_unreadable = np.abs(values) > _LARGEST
        for at in np.flatnonzero(np.isnan(values)):
            text = column.texts[at]
            kind = cell_kind(text)
            is_mark = kind == "text" and frequency[at] > 1 and text.replace(" ", "").isalpha()  # such as "NP"
            is_hidden[at] = kind == "hidden" or is_mark
            is_unreadable[at] = not is_hidden[at] and kind != "empty"
        return cls(column, np.where(is_hidden | is_unreadable, np.nan, values), is_hidden, is_unreadable)

    def hiding(self, rows: Array) -> "Values":
        """The same, where the negative numbers in some rows are codes throughout the column."""
        is_code = (self.numbers < 0) & np.isin(self.numbers, self.among(rows))
        return replace(self, numbers=np.where(is_code, np.nan, self.numbers), is_hidden=self.is_hidden | is_code)

    def of_rows(self) -> Array:
        """Each row's number, or NaN."""
        return self.numbers[self.column.codes]

    def among(self, rows: Array) -> Array:
        """The different numbers in some rows."""
        return self.numbers[np.bincount(self.column.codes[rows], minlength=len(self.numbers)) > 0]

    @property
    def hidden_rows(self) -> Array:
        """Whether each row's count is hidden."""
        return self.is_hidden[self.column.codes]

    def refuse_unreadable(self, is_read: Array, lines: Array) -> None:
        """Raise an error that names the first unreadable cell among the rows that are read."""
        column = self.column
        rows = np.flatnonzero(self.is_unreadable[column.codes] & is_read)
        if not len(rows):
            return
        place = "" if column.is_made else f" in {column.name!r}"
        raise InputError(
            f"Line {lines[rows[0]]}: {column.cell(rows[0])!r}{place} is not a count like the others. "
            "Correct it, leave it empty if it is unknown, or give --decimal."
        )

    def warn_of_hidden(self, is_read: Array, notes: list[str]) -> None:
        """Warn of the hidden counts among the rows that are read."""
        codes = self.column.codes[self.hidden_rows & is_read]
        if len(codes):
            marks = quoted(self.column.texts[np.unique(codes)], most=3)
            notes.append(
                f"warning: {len(codes):,} count(s) are hidden, as {marks}. "
                "They were read as unknown, so sums over them are too low."
            )


def added(columns: list[Column], decimal: str | None, separator: str, notes: list[str]) -> Column:
    """A column with the sum of some others, in the place of the first. It keeps any cell that is unreadable."""
    parts = [Values.of(column, decimal, separator, notes) for column in columns]
    heading = "+".join(column.name for column in columns)
    kinds = combined(*(column.codes for column in columns))
    sums = np.array([_sum_in_row(parts, row, decimal) for row in examples(kinds)], object)
    is_known = np.isfinite([part.of_rows() for part in parts])
    if lacking := (is_known.any(axis=0) & ~is_known.all(axis=0)).sum():
        notes.append(f"warning: In {lacking:,} row(s), a part of {heading!r} is unknown, so the sum may be too low.")
    return replace(Column.made(sums[kinds], heading, "number"), position=columns[0].position)


def _sum_in_row(parts: list[Values], row: int, decimal: str | None) -> str:
    known, marks = [], []
    for part in parts:
        code = part.column.codes[row]
        if part.is_unreadable[code]:
            return part.column.texts[code]
        if part.is_hidden[code]:
            marks.append(part.column.texts[code])
        elif np.isfinite(part.numbers[code]):
            known.append(part.numbers[code])
    if not known:
        return marks[0] if marks else ""
    text = convert.as_text(round(float(sum(known)), 9))
    return text.replace(".", ",") if decimal == "comma" else text
