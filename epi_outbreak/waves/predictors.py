"""What the outlook reads off the weekly totals of a wave under way. None knows the date, the place or the disease."""

from itertools import pairwise
from math import log, log1p, sqrt, tanh
from statistics import median

from epi_helpers.arrays import Array
from epi_outbreak.waves.rule import FALL, SMALL_PEAK, Wave

_YEAR, _HALF_YEAR = 52, 26  # weeks
_MEMORY = 8  # weeks of growth that are looked at
_FEW_CASES = 5  # added to both sides of a ratio of weeks, which may be empty
_LOWEST_FLOOR = 0.02  # of the peak
_SEASON_BEFORE, _SEASON_AFTER = 12, 16  # weeks either side of the same week a year ago


def predictors(totals: Array, wave: Wave) -> dict[str, float]:
    """The predictors for the last of `totals`.

    Each is bounded or grows slowly, so that one odd week cannot decide the answer.
    """
    weeks = totals.tolist()  # for so few numbers, plain Python is several times as fast as NumPy
    highest = max(weeks[wave.start :])
    return _of_growth(weeks) | _of_the_wave(weeks, wave, highest) | _of_the_past(weeks, wave, highest)


def latest_level(totals: Array) -> float:
    """The unit of the cases to come: the latest week, unless that has all but failed to report."""
    return float(max(totals[-1], totals[-2] / FALL) + 1)


def _of_growth(weeks: list[float]) -> dict[str, float]:
    latest_first = _log_changes(weeks[-_MEMORY - 1 :])[::-1]
    growth = latest_first + [0.0] * (_MEMORY - len(latest_first))  # none before the first week
    return {
        **{f"growth_{week + 1}": tanh(2 * growth[week]) for week in range(4)},
        "growth_5_to_8": tanh(sum(growth[4:]) / 2),
        "pace": abs(tanh(sum(growth[:4]) / 2)),
    }


def _of_the_wave(weeks: list[float], wave: Wave, highest: float) -> dict[str, float]:
    own = weeks[wave.start :]
    latest, age, peak = own[-1], len(own), own.index(highest)
    up_to_peak = own[max(peak - 4, 0) : peak + 1]
    return {
        "at_highest": float(latest >= highest),
        "fall_from_peak": sqrt(log1p(highest) - log1p(latest)),
        "fall_to_end": max(log1p(latest) - log1p(highest / FALL), 0),
        "may_end_next_week": float(latest < highest / FALL),
        "weeks_since_peak": log(age - peak),
        "weeks_under_way": log(len(weeks) - wave.under_way),
        "age": log(age),
        "width": log(sum(own) / highest),
        "rise_to_peak": log(max(log1p(highest) - log1p(own[0]), 1)),
        "steepest_before_peak": tanh(max([0, *_log_changes(up_to_peak)])),
        "poisson_noise": 1 / sqrt(highest),
        # Among large waves, size tells the diseases that were learnt from apart, and misleads about a new one.
        "smallness": 1 / sqrt(min(highest, SMALL_PEAK)),
    }


def _of_the_past(weeks: list[float], wave: Wave, highest: float) -> dict[str, float]:
    before_wave = weeks[max(wave.start - _MEMORY, 0) : wave.start + 1]
    fall_before_wave = (max(before_wave) + _FEW_CASES) / (before_wave[-1] + _FEW_CASES)
    last_year = sorted(weeks[-_YEAR:])
    floor = last_year[len(last_year) // 4] / highest
    return {
        "fall_before_wave": tanh(log(fall_before_wave) / 2),
        "above_half_year": log1p(weeks[-1]) - median(map(log1p, weeks[-_HALF_YEAR:])),
        "floor": log(min(max(floor, _LOWEST_FLOOR), 1)),  # a wave cannot end while its floor is high
        "rise_a_year_ago": _rise_a_year_ago(weeks),
    }


def _rise_a_year_ago(weeks: list[float]) -> float:
    """How far the months after this week of last year topped those before it. Zero without last year."""
    next_week = len(weeks) - _YEAR
    if next_week < 3:
        return 0.0
    before = weeks[max(next_week - 1 - _SEASON_BEFORE, 0) : next_week]
    after = weeks[next_week : next_week + _SEASON_AFTER]
    return tanh(log1p(max(after)) - log1p(max(before)))


def _log_changes(weeks: list[float]) -> list[float]:
    return [after - before for before, after in pairwise(map(log1p, weeks))]
