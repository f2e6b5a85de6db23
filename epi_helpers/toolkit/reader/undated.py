"""Rows without a time: totals and footnotes, cases whose date is unknown, and mistakes."""

from dataclasses import replace

import numpy as np

from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import convert, misdated, numbers, words
from epi_helpers.toolkit.reader.columns import combined, examples, listed
from epi_helpers.toolkit.reader.roles import Rows

_LONGEST_DATE = 30  # characters; a longer text that begins with a digit is a footnote


def dropped(rows: Rows, notes: list[str]) -> Rows:
    """The rows with a time. A count without one is an error, unless it is a total, a footnote or said to be unknown."""
    is_dated = rows.times.codes >= 0
    if not is_dated.all():
        _account_for_undated(rows, is_dated, notes)
    if not is_dated.any():
        raise InputError("The file has no row with a date. Check it, or name the --date-column.")
    rows = rows[is_dated]
    when = rows.times.without_unused()
    if when.kind != "index":
        misdated.warn_of_strays(when.last, when.codes, rows.table.lines, notes)
    return replace(rows, times=when)


def _account_for_undated(rows: Rows, is_dated: Array, notes: list[str]) -> None:
    last = np.flatnonzero(is_dated).max(initial=-1)
    holds_count = rows.counts.where(numbers.looks_like) if rows.counts else np.ones(len(is_dated), bool)
    undated = np.flatnonzero(~is_dated & holds_count & ~_says_total(rows))
    if not len(undated):
        return
    _refuse_mistakes(rows, undated, last)
    lost = undated[~_are_remarks(rows, undated, last)]
    if len(lost):
        what = "rows with a count" if rows.counts else f"of {is_dated.sum() + len(lost):,} cases"
        notes.append(
            f"warning: {len(lost):,} {what} have no date, and were left out. "
            f"The first is in line {rows.table.lines[lost[0]]}."
        )


def _says_total(rows: Rows) -> Array:
    naming = [*rows.table.columns[:3], *rows.time]
    return np.any([column.where(lambda cell: words.has(cell, "total")) for column in naming], axis=0)


def _refuse_mistakes(rows: Rows, undated: Array, last: int) -> None:
    """Refuse what was meant as a date, and a count within the table that has none."""
    kinds = combined(undated > last, *(column.codes[undated] for column in rows.time))
    for row in undated[examples(kinds)]:
        text = " ".join(column.cell(row) for column in rows.time).strip().replace(convert.UNCALCULATED, "0")
        is_mistyped = text[:1].isdigit() and (rows.counts or len(text) < _LONGEST_DATE)
        is_forgotten = rows.counts and not text and row < last
        if is_mistyped or is_forgotten:
            raise InputError(
                f"Line {rows.table.lines[row]}: {text!r} in {listed(rows.time)} is not a date like the others. "
                "Correct it, or give --dayfirst, --monthfirst or --calendar."
            )


def _are_remarks(rows: Rows, undated: Array, last: int) -> Array:
    """Which of the undated rows are the header again, or remarks below the table."""
    first = rows.table.columns[0]
    is_remark = first.where(lambda cell: cell.count(" ") > 2 or ":" in cell)
    if rows.counts:
        is_remark |= ~rows.time[-1].filled  # the sums below a table often have no name
    return first.holds(first.heading)[undated] | (is_remark[undated] & (undated > last))
