"""Rows without a time: totals and footnotes, cases whose date is unknown, and mistakes."""

import re
from dataclasses import replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.when import misdated
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import numbers, words
from epi_outbreak.reader.describing.columns import Column, combined, count, examples, listed
from epi_outbreak.reader.loading import convert
from epi_outbreak.reader.loading.cells import LIMITS
from epi_outbreak.reader.selection import Selection

_YEAR = re.compile(r"(19|20)\d\d")
_TWO_WAYS = re.compile(r"\d\d?\D\d|\d{4}\D{0,2}\d\d?$")  # a flag may change what 13/01/2020 or 2020-13 means
_ROUNDING = 0.02  # by so much a sum may differ from the counts, some of which may be hidden
_LONGEST_DATE = 30  # characters; a longer text that begins with a digit is a footnote


def dropped(rows: Rows, selection: Selection, notes: list[str]) -> Rows:
    """The rows with a time. A count without one draws an error or a warning, unless it is a total."""
    is_dated = rows.times.codes >= 0
    if not is_dated.all():
        _account_for_undated(rows, is_dated, selection, notes)
    if not is_dated.any():
        raise InputError("The file has no row with a date. Check it, or name the --date-column.")
    rows = rows[is_dated]
    when = rows.times.without_unused()
    if when.kind != "index":
        misdated.warn_of_strays(when.last, when.codes, rows.table.lines, notes)
    return replace(rows, times=when)


def _account_for_undated(rows: Rows, is_dated: Array, selection: Selection, notes: list[str]) -> None:
    last = np.flatnonzero(is_dated).max(initial=-1)
    holds_count = rows.counts.where(numbers.looks_like) if rows.counts else np.ones(len(is_dated), bool)
    says_total, is_total = _totals(rows, is_dated)
    is_undated = ~is_dated & holds_count & ~is_total
    if not is_undated.any():
        return
    _refuse_mistakes(rows, np.flatnonzero(is_undated & ~says_total), last)
    if last < 0:
        return
    first = rows.table.columns[0]
    is_lost = is_undated & ~first.holds(first.heading)  # the header again
    is_remark = first.where(lambda cell: cell.count(" ") > 2 or ":" in cell)
    if rows.counts:
        is_lost &= ~_are_sums(rows, rows.counts, is_dated, selection) & _is_asked_for(rows, selection)
        is_remark &= rows.counts.where(_YEAR.fullmatch)  # as in "Source: the ministry, 2020"
    is_lost[last + 1 :] &= ~is_remark[last + 1 :]
    if is_lost.any():
        notes.append(_warning(rows, np.flatnonzero(is_lost), is_dated.sum()))


def _warning(rows: Rows, lost: Array, dated: int) -> str:
    lines = np.unique(rows.table.lines[lost])
    if not rows.counts:
        return (
            f"warning: {len(lost):,} of {dated + len(lost):,} cases have no date, and were left out. "
            f"The first is in line {lines[0]}."
        )
    return (
        f"warning: {len(lines):,} row(s) with a count have no date, and were left out. "
        f"The first is in line {lines[0]}, with {rows.counts.cell(lost[0])}. If it is a report, give it its date."
    )


def _totals(rows: Rows, is_dated: Array) -> tuple[Array, Array]:
    """The rows with a word for a total; and those where it is no label of dated rows too, as "all ages" is."""
    says_total, is_total = np.zeros((2, len(is_dated)), bool)
    for column in [*rows.table.columns[:3], *rows.time]:
        has_word = column.where(lambda cell: words.has(cell, "total"))
        says_total |= has_word
        is_total |= has_word & ~np.isin(column.codes, column.codes[has_word & is_dated])
    return says_total, is_total


def _is_asked_for(rows: Rows, selection: Selection) -> Array:
    """The rows that may be of a region that was asked for."""
    for column in [rows.regions] if rows.regions else layouts.labels(rows.table, rows.used):
        asked = [cell for name in selection.region for cell in names.matching(name, list(column.texts))]
        if asked:
            return column.holds("", *asked)
    return np.ones(len(rows.table.lines), bool)


def _are_sums(rows: Rows, counts: Column, is_dated: Array, selection: Selection) -> Array:
    """The rows whose count is that of all dated rows, or of those with its labels. Such rows often have no name."""
    values = np.nan_to_num(counts.values(selection.decimal, rows.table.separator))
    labels = [label.codes for label in layouts.labels(rows.table, rows.used)]
    whole_file = np.zeros(len(values), np.int32)
    undated, is_sum = ~is_dated, np.zeros(len(values), bool)
    for groups in [whole_file, combined(whole_file, *labels), *labels]:
        shape = count(groups), len(rows.times.first)
        if shape[0] * shape[1] > LIMITS["counts"]:
            continue
        cells = groups[is_dated].astype(np.int64) * shape[1] + rows.times.codes[is_dated]
        series = np.nan_to_num(matrix.summed(cells, values[is_dated], shape))
        own, group = values[undated], groups[undated]
        is_sum[undated] |= np.isclose(own, series.sum(axis=1)[group], rtol=_ROUNDING)
        # The total of running totals is the last of them.
        is_sum[undated] |= (own == series[group, -1]) & (own == series.max(axis=1)[group])
    return is_sum


def _refuse_mistakes(rows: Rows, undated: Array, last: int) -> None:
    """Refuse what was meant as a date, and a count within the table that has none."""
    kinds = combined(undated > last, *(column.codes[undated] for column in rows.time))
    for row in undated[examples(kinds)]:
        text = " ".join(column.cell(row) for column in rows.time).strip().replace(convert.UNCALCULATED, "0")
        is_mistyped = text[:1].isdigit() and (rows.counts or len(text) < _LONGEST_DATE)
        is_forgotten = rows.counts and not text and row < last
        if is_mistyped or is_forgotten:
            flags = ", or give --dayfirst, --monthfirst or --calendar" if _TWO_WAYS.match(text) else ""
            raise InputError(
                f"Line {rows.table.lines[row]}: {text!r} in {listed(rows.time)} is not a date like the others. "
                f"Correct it{flags}."
            )
