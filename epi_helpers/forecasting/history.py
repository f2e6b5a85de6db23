"""What a region's reports looked like on a given day. Nothing later than that day gets past this module."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.cases import reports
from epi_helpers.cases.reports import Reports
from epi_helpers.models import Array

DAYS = 126  # how far back a forecast looks
_FEWEST_DAYS = 14
_STALEST_DAYS = 21
_SATURDAY = 2  # 3 January 1970


def week_ending(day: Array | int) -> Array:
    """The last Saturday on or before a day."""
    return np.asarray(day - (day - _SATURDAY) % 7)


def as_day(step: int) -> int:
    """A file with an index has no weeks, so each of its steps is treated as one. This is the day on which it ends."""
    return 7 * step + _SATURDAY


def in_days(region: Reports) -> Reports:
    if region.time_kind != "index":
        return region
    return replace(region, first=7 * region.first + _SATURDAY - 6, last=7 * region.last + _SATURDAY)


@dataclass(frozen=True)
class Recent:
    """Cleaned daily counts that end `lead` days after the last complete week; or the reason why there are none."""

    daily: Array
    lead: int = 0
    so_far: float = 0  # the cases reported for those days, backlogs included
    reason: str = ""


def recent(region: Reports, as_of: int) -> Recent:
    known = region[(region.last <= as_of) & (region.last > as_of - DAYS - _STALEST_DAYS)]
    used, daily = reports.trusted(known, share=False), np.full(DAYS, np.nan)
    if (region.last <= as_of).any() and (not len(used) or used.last[-1] < as_of - _STALEST_DAYS):
        return Recent(daily, reason="its last usable report is more than three weeks old")
    if len(used) < 2 or used.last[-1] - used.first[0] + 1 < _FEWEST_DAYS:
        return Recent(daily, reason="it has less than two weeks of reports")
    days, rates = used.daily()
    position = days - days[-1] + DAYS - 1
    daily[position[position >= 0]] = rates[position >= 0]
    start = max(position[0], 0)
    for gap in start + np.flatnonzero(np.isnan(daily[start:])):
        daily[gap] = _stand_in(daily[start:gap])
    for week in (daily[-21:-7], daily[-14:]):
        week[7:] += _holiday_shortfall(week[:7], week[7:])
    saturday = week_ending(as_of)
    return Recent(daily, int(days[-1] - saturday), float(known.counts[known.first > saturday].sum()))


def _stand_in(before: Array) -> float:
    """For a day left out as a backlog or a correction: the same weekday a week earlier, moved with the trend."""
    if len(before) < 14:
        return float(before[-1]) if len(before) else 0
    return float(before[-7] * np.clip((before[-6:].sum() + 1) / (before[-13:-7].sum() + 1), 0.5, 2))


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


def weekly_totals(region: Reports, saturdays: Array) -> tuple[Array, Array]:
    """The totals as reported, NaN for a week that is not covered; and the day on which each became known."""
    days, rates = region.daily()
    start, end = np.searchsorted(days, saturdays - 6), np.searchsorted(days, saturdays, side="right")
    running = np.concatenate([[0], np.cumsum(rates)])
    totals = np.where(end - start == 7, (running[end] - running[start]).round(6), np.nan)
    return totals, np.append(region.last, np.inf)[np.searchsorted(region.last, saturdays)]
