"""What the cells of a column of counts hold: a number, a mark for a hidden one, nothing, or something unreadable."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import numbers
from epi_helpers.toolkit.reader.columns import Column, cell_kind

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
