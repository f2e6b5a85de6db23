"""Growth and R from the counts themselves. R solves the renewal equation, by the method of Cori and others (2013)."""

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincinv, ndtri

from epi_helpers.models import Array
from epi_helpers.toolkit.reports import Reports, trusted
from epi_helpers.toolkit.waves.rule import week_length
from epi_helpers.toolkit.waves.scatter import latest_scatter

Limits = tuple[float, float, float]  # an estimate, and its lower and upper 95% limit
UNKNOWN: Limits = (np.nan, np.nan, np.nan)
_PRIOR_SHAPE, _PRIOR_RATE = 1, 0.2  # a gamma distribution with mean and deviation 5
_FEWEST_CASES = 10  # with fewer in a window, the prior would speak more than the counts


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


def _by_day(used: Reports, days_a_step: int) -> Array:
    """Cases on every day from the first. A longer report is spread as the trend runs, and a gap is bridged."""
    first, last = ((ends - used.first[0]) * days_a_step for ends in (used.first, used.last + 1))
    middles, logs = (first + last - 1) / 2, np.log((used.counts + 0.1) / (last - first))
    outer = 2 * middles[[0, -1]] - middles[[1, -2]]
    beyond = logs[[0, -1]] + np.clip(logs[[0, -1]] - logs[[1, -2]], -3, 3)
    days = np.arange(last[-1])
    daily = np.exp(np.interp(days, [outer[0], *middles, outer[1]], [beyond[0], *logs, beyond[1]]))
    report = np.searchsorted(last, days, side="right")
    covered = days >= first[report]
    scaling = used.counts / np.bincount(report[covered], daily[covered])
    return np.where(covered, daily * scaling[report], daily)


def _week_start(used: Reports, end: int) -> int:
    """The first of the fewest reports before position `end` that span a week; -1 if all of them do not."""
    return int(np.searchsorted(used.first, used.last[end - 1] - week_length(used) + 1, side="right")) - 1


def reproduction_numbers(region: Reports, mean: float, sd: float, latest_only: bool = False) -> pd.DataFrame:
    """R over the week up to each report, with 95% limits, by that week's first and last day. NaN is not determined.

    `mean` and `sd` are the generation interval's, in the region's unit of time.
    """
    used, days_a_step = trusted(region, share=False), 7 // week_length(region)
    columns = ["first", "last", "r", "r_lower", "r_upper"]
    if len(used) < 3 or mean * days_a_step < 1:
        return pd.DataFrame(columns=columns, dtype=float)
    daily = _by_day(used, days_a_step)
    weights = generation_weights(mean * days_a_step, sd * days_a_step, len(daily))

    def by_report(values: Array) -> Array:
        running = np.append(0, np.cumsum(values))
        first, last = (running[(ends - used.first[0]) * days_a_step] for ends in (used.first, used.last + 1))
        return last - first

    infectious = by_report(np.convolve(daily, weights)[: len(daily)])
    # What cases from before the first report would add, had they come at the same rate.
    unseen = by_report(daily[:3].mean() * (1 - weights.cumsum()))
    known = np.where(unseen < 0.25 * infectious + 1, infectious, 0)
    rows = []
    for end in range(len(used) if latest_only else 1, len(used) + 1):
        if (start := _week_start(used, end)) > 0:
            counts, pressure = used.counts[start:end], infectious[start:end].sum()
            telling = min(counts.sum(), 2 * pressure) >= _FEWEST_CASES and unseen[start:end].sum() < 0.05 * pressure + 3
            scatter = latest_scatter(used[:end], known[:end]) if telling else None
            limits = _posterior(counts.sum(), pressure, scatter.inflation(counts)) if scatter else UNKNOWN
            rows.append([used.first[start], used.last[end - 1], *limits])
    return pd.DataFrame(rows, columns=columns, dtype=float)


def _posterior(cases: float, infectious: float, inflation: float) -> Limits:
    """Cori's mean, and a gamma distribution's limits with that mean and `inflation` times the variance."""
    shape, rate = _PRIOR_SHAPE + cases, _PRIOR_RATE + infectious
    if shape < inflation:  # the reports are worth less than one case
        return UNKNOWN
    lower, upper = gammaincinv(shape / inflation, [0.025, 0.975]) * inflation / rate
    return shape / rate, lower, upper


def latest_halves(used: Reports) -> tuple[Reports, Reports]:
    """The week before last and the last week; or the halves of a shorter series."""
    middle = _week_start(used, len(used))
    start = _week_start(used, middle) if middle > 0 else -1
    if start < 0:
        start, middle = len(used) % 2, (len(used) + 1) // 2
    return used[start:middle], used[middle:]


def growth_rate(used: Reports) -> Limits:
    """Per unit of time, between the `latest_halves` of reports that hold no backlog or correction."""
    if len(used) < 4:
        return UNKNOWN
    halves, scatter = latest_halves(used), latest_scatter(used, used.lengths)
    if not scatter or min(half.counts.sum() for half in halves) < _FEWEST_CASES / 2:
        return UNKNOWN
    levels = [np.log(half.counts.sum() / half.lengths.sum()) for half in halves]
    times = [np.average((half.first + half.last) / 2, weights=half.lengths) for half in halves]
    margin = ndtri(0.975) * np.sqrt(sum(scatter.inflation(half.counts) / half.counts.sum() for half in halves))
    estimate, lower, upper = (levels[1] - levels[0] + np.array([0, -margin, margin])) / (times[1] - times[0])
    return estimate, lower, upper
