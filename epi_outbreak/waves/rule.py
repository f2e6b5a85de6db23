"""Weekly totals, and the rule that cuts them into waves. It looks only backwards."""

from dataclasses import dataclass, replace
from statistics import median

import numpy as np
from scipy.special import chdtrc

from epi_helpers.arrays import Array
from epi_outbreak.reports import Reports

FEWEST_CASES = 20  # a week
FEWEST_IN_SMALL_WAVE = 5
SMALL_PEAK = 100  # a small wave has fewer cases than this in every week
RISE = 3  # times the low, for a wave to be under way
FALL = 4  # times below the peak, for it to end
SPARSEST_WEEKS = 2  # between reports
_LATEST_REPORTS = 8  # those that show how often reports come
_TOWERING = 2.5  # times its higher neighbour: such a week is a backlog, and no peak
_STEADY_RATIO, _STEADY_DEVIATIONS = 1.5, 4  # how far a steady series' highest week may lie above its lowest
_BY_CHANCE = 0.002  # a steady rate must give a small wave's weeks less often than this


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
    """The units of time in a week: seven days, or one step of an index."""
    return 1 if region.time_kind == "index" else 7


def week_start(region: Reports, end: int) -> int:
    """The first of the fewest reports before position `end` that span a week; -1 if all of them do not."""
    first_day = region.last[end - 1] - week_length(region) + 1
    return int(region.first.searchsorted(first_day, side="right")) - 1


def shows_each_week(region: Reports) -> bool:
    """Whether the latest reports come often enough for weekly totals to mean something."""
    usual_length = median(region.lengths[-_LATEST_REPORTS:].tolist())  # NumPy's takes ten times as long
    return bool(usual_length <= SPARSEST_WEEKS * week_length(region))


def weeks_of(region: Reports, last_day: int | None = None) -> Weeks:
    """The region's weekly totals, in weeks that end with its last report, or on a later `last_day`."""
    length = week_length(region)
    days, rates = region.daily()
    end = days[-1] if last_day is None else last_day
    weeks_back = (end - days) // length
    reported = np.maximum(np.bincount(weeks_back, rates)[::-1].round(6), 0)
    days_reported = np.bincount(weeks_back)[::-1]
    last = end - length * np.arange(len(reported))[::-1]
    first = np.maximum(last - length + 1, days[0])
    known = days_reported >= min(length / 2, days_reported.max())
    totals = np.interp(last, last[known], reported[known] * length / days_reported[known])
    return Weeks(first, last, reported, totals)


@dataclass(frozen=True)
class Wave:
    """Positions among weekly totals. A wave that has not `ended` has the latest week as its `end`."""

    start: int
    under_way: int
    end: int
    ended: bool
    began_earlier: bool = False
    small: bool = False

    @property
    def span(self) -> slice:
        """The wave's weeks."""
        return slice(self.start, self.end + 1)

    def peak(self, totals: Array) -> int:
        """The position of its highest week."""
        return self.start + int(totals[self.span].argmax())


def waves_in(totals: Array) -> list[Wave]:
    """Every wave but the small ones, with the one that a file begins in the middle of.

    >>> [(wave.start, wave.end, wave.ended) for wave in waves_in(np.array([5, 2, 30, 90, 200, 40, 9, 35, 60]))]
    [(1, 6, True), (6, 8, False)]
    """
    opening = _opening(totals, FEWEST_CASES)
    if opening and not opening.ended and _is_steady(totals[opening.span]):
        opening = None
    return _joined(opening, _from_lows(totals, FEWEST_CASES))


def small_waves_in(totals: Array) -> list[Wave]:
    """The waves by the same rule with a lower bar, as far as they stand out from chance."""
    found = []
    for wave in _joined(_opening(totals, FEWEST_IN_SMALL_WAVE), _from_lows(totals, FEWEST_IN_SMALL_WAVE)):
        if _stands_out(totals[wave.span]):
            # The file of a small outbreak begins with its first case, and shows no low before that.
            began_earlier = wave.began_earlier and not shows_rise(totals, wave)
            found.append(replace(wave, began_earlier=began_earlier, small=True))
    return found


def latest_wave(totals: Array) -> Wave | None:
    """The wave that is under way, or else the last that ended. A small one counts if no other overlaps it.

    >>> latest_wave(np.array([2, 9, 20, 8]))
    Wave(start=0, under_way=2, end=3, ended=False, began_earlier=False, small=True)
    """
    waves = waves_in(totals)
    latest = waves[-1] if waves else None
    if latest and not latest.ended:
        return latest
    since_then = totals[latest.end :] if latest else totals
    if since_then.max() < FEWEST_IN_SMALL_WAVE:  # as it mostly is, which saves the search
        return latest
    small_waves = small_waves_in(totals)
    if not small_waves:
        return latest
    small = small_waves[-1]
    if totals[small.span].max() < SMALL_PEAK and (latest is None or _follows(small, latest)):
        return small
    return latest


def shows_rise(totals: Array, wave: Wave) -> bool:
    """Whether the wave's peak lies well above its first week."""
    return bool(totals[wave.peak(totals)] >= RISE * totals[wave.start])


def is_regular(totals: Array, wave: Wave) -> bool:
    """Whether no week inside the wave is empty, and its highest does not tower over both of its neighbours."""
    peak = wave.peak(totals)
    towers = 0 < peak < wave.end and totals[peak] > _TOWERING * max(totals[peak - 1], totals[peak + 1])
    return bool((totals[wave.start + 1 : wave.end] > 0).all() and not towers)


def _from_lows(totals: Array, fewest_cases: int) -> list[Wave]:
    """The waves whose rise from a low is seen."""
    weeks = totals.tolist()
    waves = []
    low, highest = 0, 0.0
    under_way = None
    for now in range(1, len(weeks)):
        before, latest = weeks[now - 1], weeks[now]
        if under_way is not None:
            highest = max(highest, latest)
            if max(before, latest) < highest / FALL:
                waves.append(Wave(low, under_way, now, ended=True))
                low = now if latest <= before else now - 1
                under_way = None
        elif now - low >= 2 and min(before, latest) >= max(fewest_cases, RISE * weeks[low]):
            under_way = now
            highest = max(weeks[low : now + 1])
        elif latest <= weeks[low]:
            low = now
    if under_way is not None:
        waves.append(Wave(low, under_way, len(weeks) - 1, ended=False))
    return waves


def _opening(totals: Array, fewest_cases: int) -> Wave | None:
    """The wave that the first weeks would belong to, had an empty week come before them."""
    waves = _from_lows(np.append(0, totals), fewest_cases)
    if not waves or waves[0].start > 0:
        return None
    first = waves[0]
    return replace(first, under_way=first.under_way - 1, end=first.end - 1, began_earlier=True)


def _joined(opening: Wave | None, waves: list[Wave]) -> list[Wave]:
    if opening and (not waves or _follows(waves[0], opening)):
        return [opening, *waves]
    return waves


def _follows(wave: Wave, earlier: Wave) -> bool:
    """A wave may start from either of the two low weeks that ended the one before it."""
    return earlier.ended and wave.start >= earlier.end - 1


def _is_steady(weeks: Array) -> bool:
    highest = weeks.max()
    return bool(highest < _STEADY_RATIO * weeks.min() + _STEADY_DEVIATIONS * np.sqrt(highest))


def _stands_out(weeks: Array) -> bool:
    """Whether the weeks differ by a wave's rise, and by more than Poisson counts at one rate would."""
    mean = weeks.sum() / len(weeks)
    chi_square = (weeks - mean) @ (weeks - mean) / mean
    return bool(weeks.max() >= RISE * weeks.min() and chdtrc(len(weeks) - 1, chi_square) < _BY_CHANCE)
