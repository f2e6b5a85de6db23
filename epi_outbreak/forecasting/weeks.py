"""The weeks that a file reports, and its totals over them. Days are counted from 1970."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak.reports import Reports

HORIZONS = np.arange(1, 5)
YEAR = 52
SATURDAY = 2  # 3 January 1970


def reported_weekday(region: Reports, day: int) -> int | None:
    """The weekday on which a region's weeks end, as a day modulo 7; None unless its last year is mostly in weeks."""
    in_year = (region.last <= day) & (region.last > day - 7 * YEAR)
    weeks_by_ending = np.bincount(region.last[in_year & (region.lengths == 7)] % 7, minlength=7)
    mostly_weeks = 7 * weeks_by_ending.max() > region.lengths[in_year].sum() / 2
    return int(weeks_by_ending.argmax()) if mostly_weeks else None


def last_ending(day: int, weekday: int | None) -> int:
    """The last day, up to `day`, on which a week ended. Reports that are not weekly are added up to Saturdays."""
    ending = SATURDAY if weekday is None else weekday
    return int(day - (day - ending) % 7)


def in_days(region: Reports) -> Reports:
    """The reports, in days. A file with an index has no weeks, so each of its steps is treated as one."""
    if region.time_kind != "index":
        return region
    return replace(region, first=7 * region.first + SATURDAY - 6, last=7 * region.last + SATURDAY, versions=None)


def day_of(region: Reports, label: object, name: str) -> int:
    """The day that a user's date or step stands for."""
    day = region.day(label, name)
    return 7 * day + SATURDAY if region.time_kind == "index" else day


def labels(region: Reports, days: Array) -> pd.Index:
    """The dates or steps that some days stand for."""
    return region.labels(days // 7 if region.time_kind == "index" else days)


def totals(region: Reports, endings: Array) -> Array:
    """The totals as reported for the weeks that end on some days; NaN for a week that is not covered."""
    days, rates = region.daily()
    start, end = np.searchsorted(days, endings - 6), np.searchsorted(days, endings, side="right")
    running = np.concatenate([[0], np.cumsum(rates)])
    sums = np.where(end - start == 7, running[end] - running[start], np.nan)
    # Adding sevenths leaves rounding errors, which would put a whole count outside an interval that ends on it.
    return np.where(np.abs(sums) < 1, sums.round(12), sums.round(6))
