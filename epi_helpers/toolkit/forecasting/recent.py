"""The last weeks before an origin as clean daily counts: without backlogs, holidays and steps in the reporting."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.reports import Reports

DAYS = 126  # how far back a forecast looks
_FEWEST_DAYS = 14
_STALEST_DAYS = 21
_STEP_DAYS = 35  # the days in which a step is looked for
_STEP_EXPLAINS = 0.75  # a step must account for this share of what a smooth trend and the weekdays leave


@dataclass(frozen=True)
class Recent:
    """Clean daily counts up to the day `last`, in multiples of `unit`; or the reason why there are none."""

    daily: Array
    last: int = 0
    unit: float = 1
    reason: str = ""


def cleaned(known: Reports, as_of: int, unit: float) -> Recent:
    """From the reports that were `known` on the day `as_of`."""
    window = known[known.last > as_of - DAYS - _STALEST_DAYS]
    used, daily = reports.trusted(replace(window, counts=window.counts / unit), share=False), np.full(DAYS, np.nan)
    if len(known) and (not len(used) or used.last[-1] < as_of - _STALEST_DAYS):
        return Recent(daily, reason="its last usable report is more than three weeks old")
    if len(used) < 2 or used.last[-1] - used.first[0] + 1 < _FEWEST_DAYS:
        return Recent(daily, reason="it has less than two weeks of reports")
    days, rates = used.daily()
    position = days - days[-1] + DAYS - 1
    daily[position[position >= 0]] = rates[position >= 0]
    start = max(position[0], 0)
    for gap in start + np.flatnonzero(np.isnan(daily[start:])):
        daily[gap] = _stand_in(daily[start:gap])
    if (used.lengths[-_FEWEST_DAYS:] < 7).any():  # weekly totals show neither a step nor a holiday
        _level_step(daily[start:])
        for week in (daily[-21:-7], daily[-14:]):
            week[7:] += _holiday_shortfall(week[:7], week[7:])
    return Recent(daily, int(days[-1]), unit)


def _stand_in(before: Array) -> float:
    """For a day left out as a backlog or a correction: the same weekday a week earlier, moved with the trend."""
    if len(before) < 14:
        return float(before[-1]) if len(before) else 0
    return float(before[-7] * np.clip((before[-6:].sum() + 1) / (before[-13:-7].sum() + 1), 0.5, 2))


@cache
def _step_shapes(days: int) -> tuple[Array, Array, Array]:
    """The matrix that takes a parabola and the weekdays out of some days; the days for a step; and what it leaves."""
    t = np.arange(days)
    smooth = np.column_stack([t, t**2, t[:, None] % 7 == np.arange(7)])
    without_smooth, starts = np.eye(days) - smooth @ np.linalg.pinv(smooth), t[3:-2]
    return without_smooth, starts, without_smooth @ (t[:, None] >= starts)


def _level_step(daily: Array) -> None:
    """Move the days before a step, such as a new case definition, to the level after it, so that it is no growth."""
    logs = np.log(daily[-_STEP_DAYS:] + 1)
    if len(logs) < 21:
        return
    without_smooth, starts, shapes = _step_shapes(len(logs))
    left = without_smooth @ logs
    heights = left @ shapes / (shapes**2).sum(axis=0)
    explained = heights * (left @ shapes)
    best = explained.argmax()
    if explained[best] > _STEP_EXPLAINS * (left @ left):
        daily[: starts[best] - len(logs)] *= np.exp(heights[best])


def _holiday_shortfall(before: Array, week: Array) -> Array | float:
    """What is missing from days that fall far below an otherwise regular week, unless later days made up for it."""
    ratios = np.log((week + 10) / (before + 10))
    usual = np.median(ratios)
    dips = ratios < usual - max(0.4, 5 * np.median(np.abs(ratios - usual)))
    if not dips.any():
        return 0
    missing = (before + 10) * np.exp(usual) - 10 - week
    made_up = np.maximum(-missing, 0)[dips.argmax() :].sum()
    return dips * missing * max(1 - made_up / missing[dips].sum(), 0)
