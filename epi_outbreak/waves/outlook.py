"""One region's reports in; its outlook out."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.odd_reports import trusted
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of
from epi_outbreak.waves import generation, renewal, rule
from epi_outbreak.waves.growth import Growth, latest_growth
from epi_outbreak.waves.predictors import latest_level, predictors
from epi_outbreak.waves.regressions import learnt
from epi_outbreak.waves.renewal import UNKNOWN, Limits
from epi_outbreak.waves.rounding import amount

NO_WAVE = "no wave is under way"
_FEWEST_WEEKS = 3
_NOTABLE_CORRECTION = 0.25  # of its week's cases

_RATES = "The values look like rates, so each total is a sum of rates, and no number of cases."
_BEGAN_EARLIER = (
    "The reports do not show the wave's rise from a low, so it is counted from the first of them. "
    "The outlook was tested on waves seen from their start, and is less sure here."
)
_IRREGULAR = (
    "This wave has an empty week, or one that towers over its neighbours. "
    "The outlook was tested on regularly reported waves, and is less sure here."
)
_NO_DATES = "The file has no dates, so the outlook takes each step for a week. If the steps are days, give them dates."
_ONLY_A_BACKLOG = "A backlog was not taken for a peak: the other reports show no wave."


@dataclass(frozen=True)
class Outlook:
    """What the complete `reports` say. Without a `wave` under way, `reason` says why."""

    reports: Reports
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    weeks: rule.Weeks | None = None
    wave: rule.Wave | None = None
    ended_wave: rule.Wave | None = None  # the last one, if none is under way
    cases_reported: float = np.nan  # in all reports, with the incomplete ones
    cases_so_far: float = np.nan
    withdrawn: float = 0  # of those, by corrections that make a week negative, which the rule counts as zero
    peak_passed: float = np.nan
    wave_total: Limits = UNKNOWN
    growth: Growth | None = None
    r: Limits | None = None  # None if no generation interval was given

    @property
    def growth_rate(self) -> Limits:
        """The latest growth rate and its limits."""
        return (self.growth.rate, self.growth.lower, self.growth.upper) if self.growth else UNKNOWN

    @property
    def is_between_waves(self) -> bool:
        """Whether the reports would show a wave, and none is under way."""
        return self.reason.startswith(NO_WAVE)

    def record(self) -> dict[str, Any]:
        """The outlook as `outlook --json` prints it."""
        numbers = {"cases_so_far": self.cases_so_far, "peak_passed": round(self.peak_passed, 3)}
        for name, limits in {"wave_total": self.wave_total, "growth_rate": self.growth_rate, "r": self.r}.items():
            numbers |= dict(zip((name, f"{name}_lower", f"{name}_upper"), limits or UNKNOWN, strict=True))
        start = highest_week = None
        if self.weeks and self.wave:
            start = self.weeks.first[self.wave.start]
        if self.weeks and (latest := self.wave or self.ended_wave):
            highest_week = self.weeks.last[latest.peak(self.weeks.totals)]
        return {
            "region": self.reports.region,
            "last_day": self._day(self.reports.last[-1] if len(self.reports) else None),
            "wave_start": self._day(start),
            **{name: _plain(value) for name, value in numbers.items()},
            "reason": self.reason or None,
            "warnings": self.warnings,
            "cases_reported": _plain(self.cases_reported),
            "highest_week": self._day(highest_week),
        }

    def warned(self, *warnings: str) -> "Outlook":
        """The same outlook with more warnings."""
        return replace(self, warnings=[*self.warnings, *warnings]) if warnings else self

    def _day(self, day: int | None) -> str | int | None:
        if day is None:
            return None
        return int(day) if self.reports.time_kind == "index" else self.reports.text(day)


def _plain(value: float) -> float | None:
    return round(float(value), 6) if np.isfinite(value) else None


def outlook_of(
    complete: Reports, left_out: Reports, generation_interval: float | None = None, generation_sd: float | None = None
) -> Outlook:
    """The outlook at the last `complete` report. The incomplete ones, `left_out`, only add to the cases so far."""
    if not len(complete):
        return Outlook(complete, "it has no reports to go by")
    steady = trusted(complete, share=False)
    unit = unit_of(complete)  # a rate of 20 is far steadier than 20 cases
    incomplete_cases = max(left_out.counts.sum(), 0)
    found = replace(
        _about_the_wave(complete, steady, unit, incomplete_cases),
        cases_reported=complete.counts.sum() + incomplete_cases,
        growth=latest_growth(replace(steady, counts=steady.counts / unit, versions=None)),
    )
    if unit < 1:
        found = found.warned(_RATES)
    return _with_r(found, generation_interval, generation_sd) if generation_interval else found


def course_of(complete: Reports, weeks: rule.Weeks, wave: rule.Wave) -> str:
    """The story of a wave that has ended, as the rest of a sentence that begins "The wave"."""
    first, last = weeks.first[wave.start], weeks.last[wave.end]
    course = f"peaked in {complete.week_to(weeks.last[wave.peak(weeks.totals)])}"
    if not rule.shows_rise(weeks.totals, wave):
        course = "was under way when the reports began"
    return (
        f"ran from {complete.in_words(first)} to {complete.in_words(last)}. It {course}, and ended with two "
        f"{complete.week}s running under a quarter of its peak. "
        f"In that time, {amount(_cases_between(complete, first, last))} cases were reported"
    )


def _about_the_wave(complete: Reports, steady: Reports, unit: float, incomplete_cases: float) -> Outlook:
    weeks = rule.weeks_of(complete)
    if reason := _why_no_outlook(complete):
        return Outlook(complete, reason, weeks=weeks)
    if not len(steady) or steady.counts.sum() == complete.counts.sum():
        return _from_weeks(complete, weeks, unit, incomplete_cases)
    steady_weeks = rule.weeks_of(steady, complete.last[-1])
    steady_totals = np.interp(weeks.last, steady_weeks.last, steady_weeks.totals)
    weeks, about_corrections = _without_corrections(complete, weeks, steady_totals)
    found = _from_weeks(complete, weeks, unit, incomplete_cases).warned(*about_corrections)
    return _without_backlogs(found, replace(weeks, totals=steady_totals), unit)


def _why_no_outlook(complete: Reports) -> str:
    week = complete.week
    if not rule.shows_each_week(complete):
        return f"its reports lie over {rule.SPARSEST_WEEKS} {week}s apart, and the outlook needs to see each {week}"
    if complete.last[-1] - complete.first[0] + 1 < _FEWEST_WEEKS * rule.week_length(complete):
        return f"it has under {_FEWEST_WEEKS} {week}s of reports, which is too little to show a wave"
    return ""


def _from_weeks(complete: Reports, weeks: rule.Weeks, unit: float, incomplete_cases: float) -> Outlook:
    totals = weeks.totals / unit
    wave = rule.latest_wave(totals)
    if wave is None:
        return Outlook(complete, _why_no_wave(complete, totals), weeks=weeks)
    if wave.ended:
        reason = f"{NO_WAVE}. The last one {course_of(complete, weeks, wave)}"
        return Outlook(complete, reason, weeks=weeks, ended_wave=wave)
    known = predictors(totals, wave)
    seen = weeks.reported[wave.span].sum()
    to_come = unit * learnt().cases_to_come(known, latest_level(totals))[:, 0]
    total = np.round(seen + to_come) if unit == 1 else seen + to_come
    lower, median, upper = np.maximum(total, seen + incomplete_cases)
    return Outlook(
        complete,
        warnings=_doubts(complete, totals, wave),
        weeks=weeks,
        wave=wave,
        cases_so_far=seen + incomplete_cases,
        withdrawn=round(seen - _cases_between(complete, weeks.first[wave.start], weeks.last[-1])),
        peak_passed=float(learnt().probability(known)[0]),
        wave_total=(median, lower, upper),
    )


def _why_no_wave(complete: Reports, totals: Array) -> str:
    if totals.max() < rule.FEWEST_CASES:
        return f"{NO_WAVE}, since the cases are too few to tell one from chance"
    needed = f"{rule.FEWEST_CASES} cases and {rule.RISE} times the low before them"
    return f"{NO_WAVE}, since no two {complete.week}s running have each had {needed}"


def _doubts(complete: Reports, totals: Array, wave: rule.Wave) -> list[str]:
    doubts = []
    if wave.began_earlier:
        doubts.append(_BEGAN_EARLIER)
    if not wave.small and (totals[-1] == 0 or not rule.is_regular(totals, wave)):
        doubts.append(_IRREGULAR)
    if complete.time_kind == "index":
        doubts.append(_NO_DATES)
    return doubts


def _without_corrections(complete: Reports, weeks: rule.Weeks, steady_totals: Array) -> tuple[rule.Weeks, list[str]]:
    """A correction takes back earlier cases, and is no fall. So its week gets the total of the steady reports."""
    corrections = complete[complete.counts < 0]
    if not len(corrections):
        return weeks, []
    corrected = np.searchsorted(weeks.last, corrections.last)
    totals = weeks.totals.copy()
    totals[corrected] = steady_totals[corrected]
    latest = corrected[-1]
    is_recent = latest >= len(totals) - _FEWEST_WEEKS
    warnings = []
    if is_recent and weeks.totals[latest] < (1 - _NOTABLE_CORRECTION) * totals[latest]:
        size, day = amount(-corrections.counts[-1]), complete.in_words(corrections.last[-1])
        warnings.append(f"The report of {day} takes back {size} cases. That was read as a correction, and as no fall.")
    return replace(weeks, totals=totals), warnings


def _without_backlogs(found: Outlook, steady_weeks: rule.Weeks, unit: float) -> Outlook:
    """The rule takes a backlog at face value, so that can pass for a peak, end a wave, or start another."""
    complete, steady_totals = found.reports, steady_weeks.totals / unit
    wave, steady_wave = found.wave or found.ended_wave, rule.latest_wave(steady_totals)
    if wave is None:
        return found
    if steady_wave is None:
        # In a quiet series, one towering report may well be the outbreak itself.
        if wave.began_earlier and np.median(steady_totals) >= rule.FEWEST_CASES:
            return Outlook(complete, _why_no_wave(complete, steady_totals), [_ONLY_A_BACKLOG], found.weeks)
        return found
    if wave.ended and steady_wave.ended:
        story = course_of(complete, steady_weeks, steady_wave)
        reason = f"{NO_WAVE}. Backlogs and corrections aside, the last one {story}"
        return replace(found, reason=reason, weeks=steady_weeks, ended_wave=steady_wave)
    if wave.ended == steady_wave.ended and wave.start <= steady_wave.under_way:
        return found
    start = complete.text(steady_weeks.first[steady_wave.start])
    end = complete.text(steady_weeks.last[steady_wave.end])
    course = f"ended on {end}" if steady_wave.ended else "is still under way"
    return found.warned(
        "A backlog or a correction decides where the waves are cut. "
        f"Without such reports, the latest wave began on {start} and {course}."
    )


def _cases_between(region: Reports, first: int, last: int) -> float:
    """With corrections taken off, which the rule's weekly totals do not always do."""
    days, rates = region.daily()
    return float(rates[(first <= days) & (days <= last)].sum())


def _with_r(found: Outlook, mean: float, sd: float | None) -> Outlook:
    latest = renewal.reproduction_numbers(found.reports, mean, sd or 0, latest_only=True)
    r = tuple(latest[["r", "r_lower", "r_upper"]].iloc[0]) if len(latest) else UNKNOWN
    found = replace(found, r=r)
    if np.isnan(r).any():
        return found.warned(_why_no_r(found.reports, mean))
    return found.warned(generation.SAME_INTERVALS) if sd is None else found


def _why_no_r(complete: Reports, generation_interval: float) -> str:
    if generation_interval * 7 < rule.week_length(complete):
        return "R is not determined: the renewal equation needs a generation interval of a day or more."
    return "R is not determined: the latest reports hold too few cases, are too erratic, or have too few before them."
