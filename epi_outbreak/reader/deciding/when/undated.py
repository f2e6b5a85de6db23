"""Rows without a time: totals and footnotes, cases whose date is unknown, and mistakes."""

import re
from dataclasses import replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.when import misdated
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import numbers, words
from epi_outbreak.reader.describing.columns import combined, examples, listed
from epi_outbreak.reader.loading import convert
from epi_outbreak.reader.selection import Selection

_YEAR = re.compile(r"(19|20)\d\d")
_TWO_WAYS = re.compile(r"\d\d?\D\d|\d{4}\D{0,2}\d\d?$")  # a flag may change what 13/01/2020 or 2020-13 means
_UNKNOWN = re.compile(r"9999|0000|^(00|99)\W(00|99)\W(00|99)$")  # the codes of forms for a date that is not known
_LONGEST_DATE = 30  # characters; a longer text that begins with a digit is a footnote


def dropped(rows: Rows, selection: Selection, notes: list[str]) -> Rows:
    """The rows with a time. A mistyped one is refused, and the last check accounts for the other rows."""
    is_dated = rows.times.codes >= 0
    undated, is_total = with_counts(rows, selection)
    _refuse_mistakes(rows, undated[~is_total], np.flatnonzero(is_dated).max(initial=-1))
    if not is_dated.any():
        raise InputError("The file has no row with a date. Check it, or name the --date-column.")
    rows = rows[is_dated]
    codes = combined(rows.times.codes)  # without the times that no row has any longer
    used = rows.times.codes[examples(codes)]
    when = replace(rows.times, codes=codes, first=rows.times.first[used], last=rows.times.last[used])
    if when.kind != "index":
        misdated.warn_of_strays(when.last, when.codes, rows.table.lines, notes)
    return replace(rows, times=when)


def with_counts(rows: Rows, selection: Selection) -> tuple[Array, Array]:
    """The rows that have a count or are a case, but have no time; and whether each is named as a total."""
    is_dated = rows.times.codes >= 0
    if is_dated.all():
        return np.zeros(0, int), np.zeros(0, bool)
    first = rows.table.columns[0]
    is_undated = ~is_dated & ~first.holds(first.heading)  # the header again
    is_remark = first.where(lambda cell: cell.count(" ") > 2 or ":" in cell)
    if rows.counts:
        is_undated &= rows.counts.where(numbers.looks_like) & _is_asked_for(rows, selection)
        is_remark &= rows.counts.where(_YEAR.fullmatch)  # as in "Source: the ministry, 2020"
    is_remark[: np.flatnonzero(is_dated).max(initial=0)] = False
    is_total = np.zeros(len(is_dated), bool)
    for column in [*rows.table.columns[:3], *rows.time]:
        has_word = column.where(lambda cell: words.has(cell, "total"))
        is_total |= has_word & ~np.isin(column.codes, column.codes[has_word & is_dated])  # unlike "all ages"
    at = np.flatnonzero(is_undated & ~is_remark)
    return at, is_total[at]


def _is_asked_for(rows: Rows, selection: Selection) -> Array:
    """The rows that may be of a region that was asked for."""
    for column in [rows.regions] if rows.regions else layouts.labels(rows.table, rows.used):
        asked = [cell for name in selection.region for cell in names.matching(name, list(column.texts))]
        if asked:
            return column.holds("", *asked)
    return np.ones(len(rows.table.lines), bool)


def _refuse_mistakes(rows: Rows, undated: Array, last: int) -> None:
    """Refuse what was meant as a date, and a count within the table that has none."""
    kinds = combined(undated > last, *(column.codes[undated] for column in rows.time))
    for row in undated[examples(kinds)]:
        text = " ".join(column.cell(row) for column in rows.time).strip().replace(convert.UNCALCULATED, "0")
        is_mistyped = text[:1].isdigit() and (rows.counts or len(text) < _LONGEST_DATE) and not _UNKNOWN.search(text)
        is_forgotten = rows.counts and not text and row < last
        if is_mistyped or is_forgotten:
            flags = ", or give --dayfirst, --monthfirst or --calendar" if _TWO_WAYS.match(text) else ""
            raise InputError(
                f"Line {rows.table.lines[row]}: {text!r} in {listed(rows.time)} is not a date like the others. "
                f"Correct it{flags}."
            )
