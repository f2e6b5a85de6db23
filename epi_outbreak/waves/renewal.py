"""R from the counts themselves. It solves the renewal equation, by the method of Cori and others (2013)."""

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincinv

from epi_helpers.arrays import Array
from epi_outbreak.odd_reports import trusted
from epi_outbreak.reports import Reports
from epi_outbreak.waves.rule import week_length, week_start
from epi_outbreak.waves.scatter import latest_scatter

Limits = tuple[float, float, float]  # an estimate, and its lower and upper 95% limit
UNKNOWN: Limits = (np.nan, np.nan, np.nan)
_COLUMNS = ["first", "last", "r", "r_lower", "r_upper"]
_PRIOR_SHAPE, _PRIOR_RATE = 1, 0.2  # a gamma distribution with mean and deviation 5
_FEWEST_REPORTS = 3
_FEWEST_CASES = 10  # with fewer in a window, the prior would speak more than the counts
_STEEPEST_EDGE = 3  # the most that a log rate may change from the outermost report to the one beyond it
# How much of the infectious pressure may come from before the first report: a share of it, and some cases more.
_UNSEEN_SHARE_OF_REPORT, _UNSEEN_CASES_OF_REPORT = 0.25, 1
_UNSEEN_SHARE_OF_WEEK, _UNSEEN_CASES_OF_WEEK = 0.05, 3


def generation_weights(mean: float, sd: float, days: int) -> Array:
    """The chance of each interval from 0 to `days` - 1: one day plus a gamma variable, shared between whole days.

    >>> generation_weights(2.25, 0, 5).tolist()
    [0.0, 0.0, 0.75, 0.25, 0.0]
    """
    x = np.maximum(np.arange(-2.0, days), 0)
    if sd == 0 or mean == 1:
        area = np.maximum(x - (mean - 1), 0)
    else:
        shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
        area = x * gammainc(shape, x / scale) - (mean - 1) * gammainc(shape + 1, x / scale)
    return np.maximum(np.diff(area, 2), 0)  # of the area under the distribution function


def reproduction_numbers(region: Reports, mean: float, sd: float, latest_only: bool = False) -> pd.DataFrame:
    """R over the week up to each report, with 95% limits, by that week's first and last day. NaN is not determined.

    `mean` and `sd` are the generation interval's, in the region's unit of time.
    """
    used = trusted(region, share=False)
    days_a_step = 7 // week_length(region)
    if len(used) < _FEWEST_REPORTS or mean * days_a_step < 1:
        return pd.DataFrame(columns=_COLUMNS, dtype=float)
    infectious, unseen = _pressures(used, mean, sd, days_a_step)
    is_known = unseen < _UNSEEN_SHARE_OF_REPORT * infectious + _UNSEEN_CASES_OF_REPORT
    known = np.where(is_known, infectious, 0)
    rows = []
    for end in [len(used)] if latest_only else range(1, len(used) + 1):
        start = week_start(used, end)
        if start <= 0:
            continue
        counts, pressure = used.counts[start:end], infectious[start:end].sum()
        has_cases = min(counts.sum(), 2 * pressure) >= _FEWEST_CASES
        has_past = unseen[start:end].sum() < _UNSEEN_SHARE_OF_WEEK * pressure + _UNSEEN_CASES_OF_WEEK
        scatter = latest_scatter(used[:end], known[:end]) if has_cases and has_past else None
        limits = _posterior(counts.sum(), pressure, scatter.inflation(counts)) if scatter else UNKNOWN
        rows.append([used.first[start], used.last[end - 1], *limits])
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=float)


def _pressures(used: Reports, mean: float, sd: float, days_a_step: int) -> tuple[Array, Array]:
    """For each report, the earlier cases that could infect it, and what cases before the first report would add."""
    starts = (used.first - used.first[0]) * days_a_step
    stops = (used.last + 1 - used.first[0]) * days_a_step
    daily = _by_day(used.counts, starts, stops)
    weights = generation_weights(mean * days_a_step, sd * days_a_step, len(daily))

    def by_report(values: Array) -> Array:
        running = np.append(0, np.cumsum(values))
        return running[stops] - running[starts]

    opening_rate = daily[:3].mean()  # taken to have held before the first report too
    infectious = by_report(np.convolve(daily, weights)[: len(daily)])
    unseen = by_report(opening_rate * (1 - weights.cumsum()))
    return infectious, unseen


def _by_day(counts: Array, starts: Array, stops: Array) -> Array:
    """Cases on every day from the first. A longer report is spread as the trend runs, and a gap is bridged."""
    middles = (starts + stops - 1) / 2
    logs = np.log((counts + 0.1) / (stops - starts))
    outermost, next_inner = [0, -1], [1, -2]
    times_beyond = 2 * middles[outermost] - middles[next_inner]
    logs_beyond = logs[outermost] + np.clip(logs[outermost] - logs[next_inner], -_STEEPEST_EDGE, _STEEPEST_EDGE)
    days = np.arange(stops[-1])
    times = [times_beyond[0], *middles, times_beyond[1]]
    trend = np.exp(np.interp(days, times, [logs_beyond[0], *logs, logs_beyond[1]]))
    report = np.searchsorted(stops, days, side="right")
    covered = days >= starts[report]
    scaling = counts / np.bincount(report[covered], trend[covered])
    return np.where(covered, trend * scaling[report], trend)


def _posterior(cases: float, infectious: float, inflation: float) -> Limits:
    """Cori's mean, and a gamma distribution's limits with that mean and `inflation` times the variance."""
    shape, rate = _PRIOR_SHAPE + cases, _PRIOR_RATE + infectious
    if shape < inflation:  # the reports are worth less than one case
        return UNKNOWN
    lower, upper = gammaincinv(shape / inflation, [0.025, 0.975]) * inflation / rate
    return shape / rate, lower, upper
