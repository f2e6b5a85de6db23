"""The last weeks before an origin as clean daily counts: without backlogs, pauses, holidays and steps in reporting."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak import odd_reports
from epi_outbreak.reports import Reports

DAYS = 126  # how far back a forecast looks
_FEWEST_DAYS = 14
_STALEST_DAYS = 21
_NOT_BY_CHANCE = 20  # where this many cases were due, none at all means that nobody reported
_LONGEST_PAUSE = 14  # days; after that, the zeros are believed
_CUSHION = 10  # cases added to both sides of a ratio of days, so that small counts raise no alarm

_BURST_DAYS = 28  # the days in which a pause and its catching up are looked for
_BURST, _LULL = 1.4, 0.9  # times the usual day

_STEP_DAYS = 35  # the days in which a step is looked for
_FEWEST_STEP_DAYS = 21
_STEP_EXPLAINS = 0.75  # a step must account for this share of what a smooth trend and the weekdays leave

_HOLIDAY_DIP = 0.4  # on the log scale, at least
_HOLIDAY_SCATTERS = 5  # and this many times the scatter of the week's other days


@dataclass(frozen=True)
class Recent:
    """Clean daily counts up to the day `last`, in multiples of `unit`; or the reason why there are none."""

    daily: Array
    last: int = 0
    unit: float = 1
    reason: str = ""
    reported: float = np.nan  # the total of the last seven days before any cleaning, to compare with later versions
    stale: bool = False  # whether zeros after `last`, other than a usual weekend's, were taken for late reports


def cleaned(known: Reports, as_of: int, unit: float, believe_zeros: bool) -> Recent:
    """The clean counts, from the reports that were `known` on the day `as_of`."""
    window = known[known.last.searchsorted(as_of - DAYS - _STALEST_DAYS, side="right") :]
    scaled = replace(window, counts=window.counts / unit)
    stale = 0 if believe_zeros else stale_reports(scaled)
    used = odd_reports.trusted(scaled[:-stale] if stale else scaled, share=False)
    if len(known) and (not len(used) or used.last[-1] < as_of - _STALEST_DAYS):
        return Recent(np.array([]), reason="its last usable report is more than three weeks old")
    if len(used) < 2 or used.last[-1] - used.first[0] + 1 < _FEWEST_DAYS:
        return Recent(np.array([]), reason="it has less than two weeks of reports")

    last = int(used.last[-1])
    days, rates = used.daily()
    positions = days - last + DAYS - 1
    daily = np.full(DAYS, np.nan)
    daily[positions[positions >= 0]] = rates[positions >= 0]
    since_first = daily[max(positions[0], 0) :]  # a view, which the next steps change in place
    for gap in np.flatnonzero(np.isnan(since_first)):
        since_first[gap] = _stand_in(since_first[:gap])
    if (used.lengths[-_FEWEST_DAYS:] < 7).any():  # weekly totals show none of these
        _even_out_bursts(since_first)
        _level_step(since_first)
        _fill_holidays(since_first[:-7])
        _fill_holidays(since_first)
    is_unusual = bool(stale) and not were_zero_a_week_before(window, stale)
    return Recent(daily, last, unit, reported=_week_to(window, last), stale=is_unusual)


def _week_to(region: Reports, last: int) -> float:
    """The total of the seven days up to `last`."""
    days_inside = np.minimum(region.last, last) - np.maximum(region.first, last - 6) + 1
    return float(region.rates @ np.maximum(days_inside, 0))


def stale_reports(region: Reports) -> int:
    """The number of latest reports that are zeros only because nobody has updated them."""
    if not len(region) or region.counts[-1] != 0 or not region.counts.any():
        return 0
    last_filled = np.flatnonzero(region.counts)[-1]
    silent_days = region.last[-1] - region.last[last_filled]
    due = _week_to(region, region.last[last_filled]) * min(silent_days, 7) / 7
    if due >= _NOT_BY_CHANCE and silent_days <= _LONGEST_PAUSE:
        return int(len(region) - 1 - last_filled)
    return 0


def were_zero_a_week_before(region: Reports, latest: int) -> bool:
    """Whether each of the `latest` reports falls on a weekday that had a zero a week earlier."""
    earlier = region[:-latest]
    return bool(np.isin(region.last[-latest:] - 7, earlier.last[earlier.counts == 0]).all())


def _stand_in(before: Array) -> float:
    """For a day left out as a backlog or a correction: the same weekday a week earlier, moved with the trend."""
    if len(before) < 14:
        return float(before[-1]) if len(before) else 0
    growth = (before[-6:].sum() + 1) / (before[-13:-7].sum() + 1)
    return float(before[-7] * np.clip(growth, 0.5, 2))


def _even_out_bursts(daily: Array) -> None:
    """Move the surplus of days that catch up on a pause to the days around them that fell short. The total stays."""
    latest = daily[-_BURST_DAYS - 7 :]
    days, week_before = latest[7:], latest[:-7]
    for day in np.flatnonzero(days + _CUSHION > _BURST * (week_before + _CUSHION)):
        around = slice(max(day - 7, 0), day + 8)
        usual = _median(days[around])
        if days[day] + _CUSHION <= _BURST * (usual + _CUSHION):
            continue
        due = np.minimum(usual, week_before[around])  # a weekend is low every week, and lacks nothing
        shortfalls = np.where(days[around] + _CUSHION < _LULL * (due + _CUSHION), due - days[around], 0)
        if shortfalls.any():
            moved = min(days[day] - usual, shortfalls.sum())
            days[day] -= moved
            days[around] += moved * shortfalls / shortfalls.sum()


@cache
def _step_shapes(days: int) -> tuple[Array, Array, Array]:
    """The matrix that takes a parabola and the weekdays out of some days; the days for a step; and what it leaves."""
    t = np.arange(days)
    smooth = np.column_stack([t, t**2, t[:, None] % 7 == np.arange(7)])
    without_smooth = np.eye(days) - smooth @ np.linalg.pinv(smooth)
    starts = t[3:-2]
    return without_smooth, starts, without_smooth @ (t[:, None] >= starts)


def _level_step(daily: Array) -> None:
    """Move the days before a step, such as a new case definition, to the level after it, so that it is no growth."""
    logs = np.log(daily[-_STEP_DAYS:] + 1)
    if len(logs) < _FEWEST_STEP_DAYS:
        return
    without_smooth, starts, shapes = _step_shapes(len(logs))
    left = without_smooth @ logs
    overlaps = left @ shapes
    heights = overlaps / (shapes**2).sum(axis=0)
    explained = heights * overlaps
    best = explained.argmax()
    if explained[best] > _STEP_EXPLAINS * (left @ left):
        daily[: starts[best] - len(logs)] *= np.exp(heights[best])


def _median(days: Array) -> float:
    """For a few days, this is many times quicker than NumPy's."""
    ordered = sorted(days.tolist())
    return (ordered[(len(days) - 1) // 2] + ordered[len(days) // 2]) / 2


def _fill_holidays(daily: Array) -> None:
    """Fill in days of the last week that fall far below an otherwise regular week, unless later days made up for it."""
    if len(daily) < 14:
        return
    week, before = daily[-7:] + _CUSHION, daily[-14:-7] + _CUSHION
    ratios = np.log(week / before)
    growth = _median(ratios)
    if ratios.min() >= growth - _HOLIDAY_DIP:  # the usual case
        return
    scatter = _median(np.abs(ratios - growth))
    expected = before * np.exp(growth)
    missing = expected - week
    if len(daily) >= 21:  # a day is no holiday just because the same weekday of the week before was too high
        earlier = daily[-21:-14] + _CUSHION
        expected = np.minimum(expected, earlier * _median(week / earlier))
    dips = np.log(expected / week) > max(_HOLIDAY_DIP, _HOLIDAY_SCATTERS * scatter)
    if not dips.any():
        return
    made_up = np.maximum(-missing, 0)[dips.argmax() :].sum()
    lacking = np.where(dips, expected - week, 0)
    daily[-7:] += lacking * max(1 - made_up / lacking.sum(), 0)
