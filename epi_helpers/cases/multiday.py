"""Reports that cover several days.

In a series of new counts, a blank day is covered by the next report, and a day that is not in the index is unknown.
"""

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array

_BUSY = 10  # at this many cases a day, chance gives a zero once in 20,000 days
_LONGEST_SILENCE = 14
_FEWEST_TO_TELL = 20  # cases that a long report would hold
_FEWEST_IN_A_HABIT = 4  # gaps of one length, such as weekends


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


def without_unknown_days(counts: pd.Series, shortest: int = 2) -> pd.Series:
    """The counts without the blank days that the next report does not make up for, in gaps of a `shortest` length.

    A report makes up for its gap if it is nearer to the cases of all those days than to those of a usual report.
    """
    reports = counts.dropna()
    lengths = pd.Series(np.bincount(report_numbers(counts)), reports.index)
    if lengths.empty or lengths.max() < shortest:
        return counts
    usual = lengths.rolling(7, center=True, min_periods=1).median()
    in_a_week = max(int(7 / lengths.median()), 1)
    before = (reports / lengths).rolling(in_a_week, min_periods=1).mean().shift(1)
    after = (reports / lengths)[::-1].rolling(in_a_week, min_periods=1).mean().shift(1)
    level = np.sqrt(before.clip(lower=0) * after.clip(lower=0)).fillna(before)

    is_long = (lengths >= 2 * usual) & (lengths >= shortest) & (level * lengths >= _FEWEST_TO_TELL)
    excess = (reports - level * np.sqrt(lengths * usual))[is_long]
    alike = excess.groupby(lengths)
    excess = excess.mask(alike.transform("size") >= _FEWEST_IN_A_HABIT, alike.transform("sum"))
    is_known = np.ones(len(counts), bool)
    for day in excess.index[excess < 0]:
        end = counts.index.get_loc(day) + 1
        is_known[end - lengths[day] : end - int(usual[day])] = False
    return counts[is_known]


def bridged(counts: pd.Series) -> pd.Series:
    """The reports with no unknown day between them, as a running total needs them.

    Each unknown day is estimated by a straight line between the weeks on either side, and added to the next report.
    """
    rates = spread(counts)
    if rates.empty or len(rates) > (rates.index[-1] - rates.index[0]).days:
        return counts
    every_day = rates.asfreq("D")
    estimates = every_day.rolling(7, center=True, min_periods=1).mean().where(every_day.notna()).interpolate()
    reports = counts.dropna()
    following = reports.index.searchsorted(every_day.index)
    added = np.bincount(following, estimates.where(every_day.isna(), 0))
    return (reports + added).reindex(every_day.index.union(counts.index))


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


def every_day(counts: pd.Series) -> pd.Series:
    """As `spread`, with an estimate for the unknown days too."""
    return spread(bridged(counts))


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
