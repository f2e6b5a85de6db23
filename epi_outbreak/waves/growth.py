"""The latest growth rate, judged over as many weeks as the counts need."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from epi_outbreak.reports import Reports
from epi_outbreak.waves.rule import week_length, week_start
from epi_outbreak.waves.scatter import Scatter, latest_scatter

_LONGER_SPANS = (2, 3, 4, 6)  # weeks in each half, or reports if those are longer
_FEWEST_REPORTS = 4
_FEWEST_CASES = 10  # in both halves together
_PRECISE = 0.05  # limits this close to the growth of a week need no longer span
# Each longer span is one more chance to find a trend in noise, so those get 99% limits.
_FIRST_DEVIATIONS, _LATER_DEVIATIONS = float(ndtri(0.975)), float(ndtri(0.995))


class Growth(NamedTuple):
    """A rate per unit of time with its limits, and the first and last day that it rests on."""

    rate: float
    lower: float
    upper: float
    first: int
    last: int

    @property
    def is_clear(self) -> bool:
        """Whether the limits tell a rise from a fall."""
        return self.lower > 0 or self.upper < 0


def latest_growth(steady: Reports) -> Growth | None:
    """The growth between the halves of the shortest span that settles it. None if no span holds enough.

    The reports must hold no backlog or correction. A longer span is refused if it contradicts a shorter one, since
    the trend has then turned within it.
    """
    if len(steady) < _FEWEST_REPORTS:
        return None
    step = max(week_length(steady), steady.lengths[-1])
    scatter = None
    found: list[Growth] = []
    for earlier, later, deviations in _spans(steady):
        if earlier.counts.sum() + later.counts.sum() < _FEWEST_CASES:
            continue
        scatter = scatter or _scatter(steady, earlier)
        if scatter is None:
            continue
        growth = _between(earlier, later, scatter, deviations)
        if not all(shorter.lower <= growth.rate <= shorter.upper for shorter in found):
            break
        found.append(growth)
        if growth.is_clear or (growth.upper - growth.rate) * step < _PRECISE:
            break
    return found[-1] if found else None


def _spans(steady: Reports) -> Iterator[tuple[Reports, Reports, float]]:
    """The halves of ever longer spans up to the last report, and the standard deviations in their limits."""
    middle = week_start(steady, len(steady))
    start = week_start(steady, middle) if middle > 0 else -1
    if start < 0:  # under two weeks of reports
        start, middle = len(steady) % 2, (len(steady) + 1) // 2
        yield steady[start:middle], steady[middle:], _FIRST_DEVIATIONS
        return
    yield steady[start:middle], steady[middle:], _FIRST_DEVIATIONS
    starts = [len(steady), middle, start]  # of the weeks, counted back
    for weeks in _LONGER_SPANS:
        while len(starts) <= 2 * weeks and starts[-1] > 0:
            starts.append(week_start(steady, starts[-1]))
        if len(starts) <= 2 * weeks or starts[-1] < 0:
            return
        yield steady[starts[-1] : starts[weeks]], steady[starts[weeks] :], _LATER_DEVIATIONS


def _scatter(steady: Reports, earlier: Reports) -> Scatter | None:
    """After a month without a case, only the reports up to the `earlier` half show any scatter."""
    if latest := latest_scatter(steady, steady.lengths):
        return latest
    known = steady[steady.last <= earlier.last[-1]]
    return latest_scatter(known, known.lengths)


def _between(earlier: Reports, later: Reports, scatter: Scatter, deviations: float) -> Growth:
    level_before, time_before, variance_before = _summary(earlier, scatter)
    level_after, time_after, variance_after = _summary(later, scatter)
    time = time_after - time_before
    rate = (level_after - level_before) / time
    margin = deviations * np.sqrt(variance_before + variance_after) / time
    return Growth(rate, rate - margin, rate + margin, earlier.first[0], later.last[-1])


def _summary(half: Reports, scatter: Scatter) -> tuple[float, float, float]:
    """The logarithm of the half's cases a day, its middle, and the variance of that logarithm."""
    cases = max(half.counts.sum(), 0.5)  # an empty half has no logarithm
    lengths = half.lengths
    days = lengths.sum()
    middle = (half.first + half.last) @ lengths / days / 2
    return np.log(cases / days), middle, scatter.inflation(half.counts) / cases
