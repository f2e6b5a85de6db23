"""Counts that are split by when they were reported, so that the latest of them are still incomplete."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.when import time_columns
from epi_outbreak.reader.describing.columns import Column
from epi_outbreak.reader.selection import Selection

_COMPLETE = 0.95  # the share of its cases at which a count no longer misleads
_FEWEST_MISSING = 5  # cases that are worth a warning
_FEWEST_TIMES = 4


def columns(rows: Rows) -> list[Column]:
    """The columns that hold each row's delay as a number, by their headings or by their shape."""
    numeric = [column for column in rows.table.of_kind("number") if column not in rows.used and column.varies]
    named = [column for column in numeric if column.says("delay")]
    return named or [column for column in numeric if rows.counts and _is_triangle(column, rows.times.codes)]


def _is_triangle(column: Column, time: Array) -> bool:
    """Whether each time has the numbers from 0 or 1 upwards, and each of the last times one fewer than that before."""
    sizes = np.bincount(time)
    if len(column.texts) != sizes.max() or len(sizes) < _FEWEST_TIMES or not (np.diff(sizes[-3:]) < 0).all():
        return False
    delays = column.values()
    return bool(delays.min() <= 1 and (delays - delays.min() < sizes[time]).all())


def report_days(column: Column, rows: Rows, selection: Selection) -> Array:
    """The day on which each row was reported, from a column of dates or of delays."""
    if column.kind == "date":
        return time_columns.days_in(column, selection)
    unit = 7 if column.says("week") else 1 if column.says("day") else _step(rows)
    return rows.times.last[rows.times.codes] + unit * column.values()


def _step(rows: Rows) -> float:
    last = rows.times.last
    return float(np.median(np.diff(last))) if len(last) > 1 else 1


def warn_of_incomplete(rows: Rows, cases: Array, selection: Selection, notes: list[str]) -> None:
    """Warn where the delays of earlier cases show that many of the latest are still to be reported.

    `cases` is the number that each row adds to the counts.
    """
    times = rows.times
    if times.kind == "index" or len(times.last) < _FEWEST_TIMES or not cases.any():
        return
    dated = [column for column in rows.table.of_kind("date") if column not in rows.time and column.varies]
    # In a list of cases, another date may as well be that of a death or of a visit.
    reporting = [column for column in dated if rows.counts or column.says("report")]
    for column in reporting + columns(rows):
        days = report_days(column, rows, selection)
        is_known = (cases > 0) & (days >= times.first[times.codes])
        if is_known.sum() > 0.9 * (cases > 0).sum():
            notes += _incomplete(column, rows, times.codes[is_known], days[is_known], cases[is_known])
            return


def _incomplete(column: Column, rows: Rows, time: Array, days: Array, cases: Array) -> list[str]:
    last = rows.times.last
    is_early = time < len(last) / 2
    if not is_early.any():
        return []
    delays = (days - last[time])[is_early]
    order = np.argsort(delays)
    share_within = np.append(0, np.cumsum(cases[is_early][order])) / cases[is_early].sum()
    shares = share_within[np.searchsorted(delays[order], days.max() - last, "right")]  # reported so far, by time

    is_short = shares < _COMPLETE
    reported = np.bincount(time, cases, len(last))
    missing = reported * (1 / np.maximum(shares, 1 - _COMPLETE) - 1)
    if missing[is_short].sum() < _FEWEST_MISSING:
        return []
    first = is_short.argmax()
    reports = is_short.sum() if rows.counts else round((last[-1] - last[first]) / _step(rows)) + 1
    return [
        f"warning: The reporting delays in {column.name!r} leave the counts from {rows.times.text(first)} on too low: "
        f"the last has about {shares[-1]:.0%} of its cases so far. In a forecast or an outlook, give "
        f"--incomplete {reports}."
    ]
