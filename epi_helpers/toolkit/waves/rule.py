"""Weekly totals, and the rule that cuts them into waves. It looks only backwards."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.reports import Reports

FEWEST_CASES = 20  # a week
RISE = 3  # times the low, for a wave to be under way
FALL = 4  # times below the peak, for it to end
SPARSEST_WEEKS = 2  # between reports
_TOWERING = 2.5  # times its higher neighbour: such a week is a backlog, and no peak


@dataclass(frozen=True)
class Weeks:
    """Weeks counted back from the last report, each from day `first` to day `last`. An index has one for each step.

    `reported` has their cases, with negatives as zero. In `totals`, days without a report are made up for.
    """

    first: Array
    last: Array
    reported: Array
    totals: Array


def week_length(region: Reports) -> int:
    return 1 if region.time_kind == "index" else 7


def shows_each_week(region: Reports) -> bool:
    """Whether the latest reports come often enough for weekly totals to mean something."""
    return bool(np.median(region.lengths[-8:]) <= SPARSEST_WEEKS * week_length(region))


def weeks_of(region: Reports) -> Weeks:
    length, (days, rates) = week_length(region), region.daily()
    back = (days[-1] - days) // length
    reported = np.maximum(np.bincount(back, rates)[::-1].round(6), 0)
    covered = np.bincount(back)[::-1]
    last = days[-1] - length * np.arange(len(reported))[::-1]
    known = covered >= min(length / 2, covered.max())
    totals = np.interp(last, last[known], reported[known] * length / covered[known])
    return Weeks(np.maximum(last - length + 1, days[0]), last, reported, totals)


@dataclass(frozen=True)
class Wave:
    """Positions among weekly totals. A wave that has not `ended` has the latest week as its `end`."""

    start: int
    under_way: int
    end: int
    ended: bool
    began_earlier: bool = False

    @property
    def span(self) -> slice:
        return slice(self.start, self.end + 1)

    def peak(self, totals: Array) -> int:
        return self.start + int(totals[self.span].argmax())


def waves_in(totals: Array) -> list[Wave]:
    """Every wave, with the one that a file begins in the middle of.

    >>> [(wave.start, wave.end, wave.ended) for wave in waves_in(np.array([5, 2, 30, 90, 200, 40, 9, 35, 60]))]
    [(1, 6, True), (6, 8, False)]
    """
    waves, opening = _from_lows(totals), _opening(totals)
    if opening and (not waves or (opening.ended and waves[0].start >= opening.end - 1)):
        return [opening, *waves]
    return waves


def _from_lows(totals: Array) -> list[Wave]:
    weeks, waves, low, under_way, highest = totals.tolist(), [], 0, 0, 0.0
    for now in range(1, len(weeks)):
        pair = weeks[now - 1 : now + 1]
        if under_way:
            highest = max(highest, weeks[now])
            if max(pair) < highest / FALL:
                waves.append(Wave(low, under_way, now, ended=True))
                low, under_way = now if pair[1] <= pair[0] else now - 1, 0
        elif now - low >= 2 and min(pair) >= max(FEWEST_CASES, RISE * weeks[low]):
            under_way, highest = now, max(weeks[low : now + 1])
        elif weeks[now] <= weeks[low]:
            low = now
    return waves + [Wave(low, under_way, len(weeks) - 1, ended=False)] * bool(under_way)


def _opening(totals: Array) -> Wave | None:
    """The wave that the first weeks would belong to after an empty week, unless they are merely steady."""
    found = _from_lows(np.append(0, totals))
    if not found or found[0].start > 0:
        return None
    wave = replace(found[0], under_way=found[0].under_way - 1, end=found[0].end - 1, began_earlier=True)
    highest, lowest = totals[wave.span].max(), totals[wave.span].min()
    return wave if wave.ended or highest >= 1.5 * lowest + 4 * np.sqrt(highest) else None


def is_regular(totals: Array, wave: Wave) -> bool:
    """Whether no week inside the wave is empty, and its highest does not tower over both of its neighbours."""
    peak = wave.peak(totals)
    towers = 0 < peak < wave.end and totals[peak] > _TOWERING * max(totals[peak - 1], totals[peak + 1])
    return bool((totals[wave.start + 1 : wave.end] > 0).all() and not towers)
