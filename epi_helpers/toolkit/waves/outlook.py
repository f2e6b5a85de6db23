"""One region's reports in; its outlook out."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from epi_helpers.toolkit.reports import Reports, trusted
from epi_helpers.toolkit.units import unit_of
from epi_helpers.toolkit.waves import generation, renewal, rule
from epi_helpers.toolkit.waves.predictors import latest_level, predictors
from epi_helpers.toolkit.waves.regressions import learnt
from epi_helpers.toolkit.waves.renewal import UNKNOWN, Limits

NO_WAVE = "no wave is under way"
_FEWEST_WEEKS = 3


@dataclass(frozen=True)
class Outlook:
    """What the complete `reports` say. Without a `wave` under way, `reason` says why."""

    reports: Reports
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    weeks: rule.Weeks | None = None
    wave: rule.Wave | None = None
    cases_so_far: float = np.nan
    withdrawn: float = 0  # of those, by corrections that make a week negative, which the rule counts as zero
    peak_passed: float = np.nan
    wave_total: Limits = UNKNOWN
    growth_rate: Limits = UNKNOWN
    growth_days: tuple[int, int] | None = None  # the first and last that the growth rate rests on
    r: Limits | None = None  # None if no generation interval was given

    def record(self) -> dict[str, Any]:
        """The outlook as `outlook --json` prints it."""
        start = self.weeks.first[self.wave.start] if self.weeks and self.wave else None
        numbers = {"cases_so_far": self.cases_so_far, "peak_passed": round(self.peak_passed, 3)}
        for name, limits in {"wave_total": self.wave_total, "growth_rate": self.growth_rate, "r": self.r}.items():
            numbers |= dict(zip((name, f"{name}_lower", f"{name}_upper"), limits or UNKNOWN, strict=True))
        return {
            "region": self.reports.region,
            "last_day": self._day(self.reports.last[-1] if len(self.reports) else None),
            "wave_start": self._day(start),
            **{name: round(float(value), 6) if np.isfinite(value) else None for name, value in numbers.items()},
            "reason": self.reason or None,
            "warnings": self.warnings,
        }

    def _day(self, day: int | None) -> str | int | None:
        return None if day is None else int(day) if self.reports.time_kind == "index" else self.reports.text(day)


def outlook_of(
    complete: Reports, left_out: Reports, generation_interval: float | None = None, generation_sd: float | None = None
) -> Outlook:
    """The outlook at the last `complete` report. The incomplete ones, `left_out`, only add to the cases so far."""
    if not len(complete):
        return Outlook(complete, "it has no reports to go by")
    steady = trusted(complete, share=False)
    found = replace(_about_the_wave(complete, left_out), growth_rate=renewal.growth_rate(steady))
    if np.isfinite(found.growth_rate[0]):
        found = replace(found, growth_days=(renewal.latest_halves(steady)[0].first[0], steady.last[-1]))
    found = _beside_steady_reports(found, steady)
    warnings = list(found.warnings)
    if unit_of(complete) < 1:
        warnings.append("The outlook was learnt on counts, and is untested on rates. Give it the cases behind them.")
    if generation_interval:
        latest = renewal.reproduction_numbers(complete, generation_interval, generation_sd or 0, latest_only=True)
        found = replace(found, r=tuple(latest.iloc[0, -3:]) if len(latest) else UNKNOWN)
        if np.isnan(found.r or UNKNOWN).any():
            warnings.append(_why_no_r(complete, generation_interval))
        elif generation_sd is None:
            warnings.append(generation.SAME_INTERVALS)
    return replace(found, warnings=warnings)


def _beside_steady_reports(found: Outlook, steady: Reports) -> Outlook:
    """The rule takes reports at face value, so a backlog can end a wave, and the gap after it can start another."""
    if not found.weeks or not len(steady) or steady.counts.sum() == found.reports.counts.sum():
        return found
    weeks = rule.weeks_of(steady)
    raw, cleaned = rule.waves_in(found.weeks.totals), rule.waves_in(weeks.totals)
    if not raw or not cleaned:
        return found
    wave = cleaned[-1]
    if wave.ended and raw[-1].ended and found.reason.startswith(NO_WAVE):
        story = _ended(found.reports, weeks, wave)
        return replace(found, reason=f"{NO_WAVE}. Backlogs and corrections aside, the last one {story}")
    if raw[-1].ended == wave.ended and found.weeks.first[raw[-1].start] < weeks.last[wave.under_way]:
        return found
    course = f"ended on {steady.text(weeks.last[wave.end])}" if wave.ended else "is still under way"
    warning = (
        "A backlog or a correction decides where the waves are cut. "
        f"Without such reports, the latest wave began on {steady.text(weeks.first[wave.start])} and {course}."
    )
    return replace(found, warnings=[*found.warnings, warning])


def _ended(complete: Reports, weeks: rule.Weeks, wave: rule.Wave) -> str:
    first, last = weeks.first[wave.start], weeks.last[wave.end]
    start, end, peak = map(complete.text, (first, last, weeks.last[wave.peak(weeks.totals)]))
    week, step = ("step", "step ") if complete.time_kind == "index" else ("week", "")
    course = (
        "was under way when the reports began" if wave.began_earlier else f"peaked in {step or 'the week to '}{peak}"
    )
    return (
        f"ran from {step}{start} to {step}{end}. It {course}, and ended with two {week}s running under a quarter of "
        f"its peak. In that time, {cases_between(complete, first, last):,.0f} cases were reported"
    )


def cases_between(region: Reports, first: int, last: int) -> float:
    """With corrections taken off, which the rule's weekly totals do not always do."""
    days, rates = region.daily()
    return float(rates[(first <= days) & (days <= last)].sum())


def _why_no_r(complete: Reports, generation_interval: float) -> str:
    if generation_interval * 7 < rule.week_length(complete):
        return "R is not determined: the renewal equation needs a generation interval of a day or more."
    return "R is not determined: the latest reports hold too few cases, are too erratic, or have too few before them."


def _about_the_wave(complete: Reports, left_out: Reports) -> Outlook:
    weeks = rule.weeks_of(complete)
    waves = rule.waves_in(weeks.totals)
    if reason := _why_no_wave(complete, weeks, waves):
        return Outlook(complete, reason, weeks=weeks)
    wave, seen = waves[-1], weeks.reported[waves[-1].span].sum()
    unit = unit_of(complete)  # a rate of 20 is far steadier than 20 cases
    known = predictors(weeks.totals / unit, wave)
    so_far = seen + max(left_out.counts.sum(), 0)
    to_come = unit * latest_level(weeks.totals / unit) * learnt().weeks_to_come(known)[:, 0]
    lower, median, upper = np.maximum(np.round(seen + to_come), so_far)
    chance, doubts = float(learnt().probability(known)[0]), _doubts(complete, weeks, wave)
    withdrawn = round(seen - cases_between(complete, weeks.first[wave.start], weeks.last[-1]))
    return Outlook(complete, "", doubts, weeks, wave, so_far, withdrawn, chance, (median, lower, upper))


def _why_no_wave(complete: Reports, weeks: rule.Weeks, waves: list[rule.Wave]) -> str:
    week, length = "step" if complete.time_kind == "index" else "week", rule.week_length(complete)
    if not rule.shows_each_week(complete):
        return f"its reports lie over {rule.SPARSEST_WEEKS} {week}s apart, and the outlook needs to see each {week}"
    if complete.last[-1] - complete.first[0] + 1 < _FEWEST_WEEKS * length:
        return f"it has under {_FEWEST_WEEKS} {week}s of reports, which is too little to show a wave"
    if waves and waves[-1].ended:
        return f"{NO_WAVE}. The last one {_ended(complete, weeks, waves[-1])}"
    if waves:
        return ""
    if np.minimum(weeks.totals[1:], weeks.totals[:-1]).max() < rule.FEWEST_CASES:
        return f"{NO_WAVE}, since no two {week}s running have each had {rule.FEWEST_CASES} cases"
    needed = f"{rule.FEWEST_CASES} cases and {rule.RISE} times the low before them"
    return f"{NO_WAVE}, since no two {week}s running have each had {needed}"


def _doubts(complete: Reports, weeks: rule.Weeks, wave: rule.Wave) -> list[str]:
    checks = [
        (
            wave.began_earlier,
            "The reports do not show the wave's rise from a low, so it is counted from the first of them. "
            "The outlook was tested on waves seen from their start, and is less sure here.",
        ),
        (
            not rule.is_regular(weeks.totals, wave) or weeks.totals[-1] == 0,
            "This wave has an empty week, or one that towers over its neighbours. "
            "The outlook was tested on regularly reported waves, and is less sure here.",
        ),
        (
            complete.time_kind == "index",
            "The file has no dates, so the outlook takes each step for a week. If the steps are days, give them dates.",
        ),
    ]
    return [text for holds, text in checks if holds]
