"""Reports that cover several days.

In a series of new counts, a blank day is covered by the next report, and a day that is not in the index is unknown.
"""

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array

_BUSY = 10  # at this many cases a day, chance gives a zero once in 20,000 days
_LONGEST_SILENCE = 14


def with_silences_blank(counts: pd.Series) -> pd.Series:
    """The counts with a blank for each zero in a busy outbreak, which is a day without a report."""
    values = counts.to_numpy(float, copy=True)
    reported = np.flatnonzero(values != 0)
    for gap in np.flatnonzero(np.diff(reported) > 1):
        before, after = reported[gap], reported[gap + 1]
        week_before = values[max(before - 6, 0) : before + 1]
        is_busy = np.nansum(week_before) >= 7 * _BUSY and values[after] >= _BUSY
        if is_busy and after - before <= _LONGEST_SILENCE:
            values[before + 1 : after] = np.nan
    return pd.Series(values, counts.index, name=counts.name)


def report_numbers(counts: pd.Series) -> Array:
    """For each day, the number of the report that covers it. Blank days after the last report are left off."""
    ends = np.flatnonzero(pd.notna(counts.array))
    return np.repeat(np.arange(len(ends)), np.diff(ends, prepend=-1))


def spread(counts: pd.Series) -> pd.Series:
    """A count for every day, with each report shared evenly among its days."""
    values = counts.to_numpy(float)
    if not np.isnan(values).any():
        return counts
    numbers = report_numbers(counts)
    rates = values[~np.isnan(values)] / np.bincount(numbers)
    return pd.Series(rates[numbers], counts.index[: len(numbers)], name=counts.name)


def since(counts: pd.Series, first_day: pd.Timestamp) -> pd.Series:
    """The reports from a day on. One that began earlier keeps the share of its count that falls to the later days."""
    start = len(counts) if pd.isna(first_day) else counts.index.searchsorted(first_day)
    later = counts.iloc[start:]
    if start == 0 or later.empty or pd.notna(counts.iloc[start - 1]) or later.isna().all():
        return later
    first_report = later.first_valid_index()
    return later.mask(later.index == first_report, spread(counts)[first_day:first_report].sum())


def per_day(counts: pd.Series) -> pd.Series:
    """Each report's cases a day, dated by the middle of its days: one point to draw for one report."""
    if counts.notna().all():
        return counts
    lengths = np.bincount(report_numbers(counts))
    reports = counts.dropna()
    middles = reports.index - pd.to_timedelta((lengths - 1) / 2, unit="D")
    return pd.Series(reports.to_numpy() / lengths, middles, name=counts.name)


def roughness(counts: pd.Series) -> float:
    """The share of the cases that stray from the median of their week. Lumps, backlogs and corrections raise it."""
    usual = counts.rolling(7, center=True, min_periods=1).median()
    return float((counts - usual).abs().sum() / counts.sum())
