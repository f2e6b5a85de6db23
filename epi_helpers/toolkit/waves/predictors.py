"""What the outlook reads off the weekly totals of a wave under way. None knows the date, the place or the disease."""

from itertools import pairwise
from math import log, log1p, sqrt, tanh
from statistics import median

from epi_helpers.models import Array
from epi_helpers.toolkit.waves.rule import FALL, Wave


def predictors(totals: Array, wave: Wave) -> dict[str, float]:
    """For the last of `totals`. Each is bounded or grows slowly, so that one odd week cannot decide the answer."""
    weeks = totals.tolist()  # for so few numbers, plain Python is several times as fast as NumPy
    own, latest = weeks[wave.start :], [log1p(week) for week in weeks[-26:]]
    highest, age = max(own), len(own)
    peak = own.index(highest)
    growth = _steps(weeks[-9:])[::-1] + [0.0] * 8  # the latest first, and none before the first week
    before = weeks[max(wave.start - 8, 0) : wave.start + 1]
    return {
        **{f"growth_{week + 1}": tanh(2 * growth[week]) for week in range(4)},
        "growth_5_to_8": tanh(sum(growth[4:8]) / 2),
        "fall_from_peak": sqrt(log1p(highest) - latest[-1]),
        "weeks_since_peak": log(age - peak),
        "weeks_under_way": log(len(weeks) - wave.under_way),
        "rise_to_peak": log(max(log1p(highest) - log1p(own[0]), 1)),
        "steepest_before_peak": tanh(max([0, *_steps(own[max(peak - 4, 0) : peak + 1])])),
        "fall_before_wave": tanh(log((max(before) + 5) / (before[-1] + 5)) / 2),
        "poisson_noise": 1 / sqrt(highest),
        "age": log(age),
        "width": log(sum(own) / highest),
        "pace": abs(tanh(sum(growth[:4]) / 2)),
        "above_half_year": latest[-1] - median(latest),
        "may_end_next_week": float(own[-1] < highest / FALL),
    }


def _steps(weeks: list[float]) -> list[float]:
    return [after - before for before, after in pairwise(map(log1p, weeks))]


def latest_level(totals: Array) -> float:
    """The unit of the cases to come: the latest week, unless that has all but failed to report."""
    return float(max(totals[-1], totals[-2] / FALL) + 1)
