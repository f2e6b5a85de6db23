"""The questions that ended waves can settle, and the scores of answers to them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epi_helpers.models import Array
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves import rule
from epi_helpers.toolkit.waves.predictors import latest_level, predictors
from epi_helpers.toolkit.waves.regressions import Regressions

SATURDAY = 5
BENCHMARK_PEAK = 100
TOTALS = ["wave_total_lower", "wave_total", "wave_total_upper"]


def is_for_learning(country: str) -> bool:
    """The bundled countries from A to L teach the outlook. The others are kept to test it."""
    return country < "M"


def up_to_weekday(counts: pd.Series, weekday: int = SATURDAY) -> Reports:
    """Daily counts by date, cut so that their weeks end on a weekday, of which Monday is 0."""
    last = counts.index[-1] - pd.Timedelta(days=(counts.index[-1].weekday() - weekday) % 7)
    return reports.from_table(counts[:last])[0]


def settled_waves(totals: Array, lowest_peak: float = BENCHMARK_PEAK) -> list[rule.Wave]:
    """The waves that were seen from start to end, and regularly reported."""
    return [
        wave
        for wave in rule.waves_in(totals)
        if wave.ended and not wave.began_earlier
        if totals[wave.peak(totals)] >= lowest_peak and rule.is_regular(totals, wave)
    ]


def questions(region: Reports, lowest_peak: float = BENCHMARK_PEAK) -> pd.DataFrame:
    """A row for each week from "under way" to the one before a wave's end: what was known, and the truth."""
    weeks, rows = rule.weeks_of(region), []
    for wave in settled_waves(weeks.totals, lowest_peak):
        peak = wave.peak(weeks.totals)
        for now in range(wave.under_way, wave.end):
            known = weeks.totals[: now + 1]
            row = {"region": region.region, "wave_start": weeks.first[wave.start], "day": weeks.last[now]}
            row |= {"so_far": weeks.reported[wave.start : now + 1].sum(), "level": latest_level(known)}
            row |= {"latest": known[-1], "highest": known[wave.start :].max(), "weeks_after_peak": now - peak}
            row |= {"passed": now >= peak, "total": weeks.reported[wave.span].sum()}
            rows.append(row | predictors(known, wave))
    return pd.DataFrame(rows)


def answered(asked: pd.DataFrame, regressions: Regressions) -> pd.DataFrame:
    """The questions with the outlook's columns beside them."""
    totals = asked["so_far"].to_numpy() + asked["level"].to_numpy() * regressions.weeks_to_come(asked)
    return asked.assign(peak_passed=regressions.probability(asked), **dict(zip(TOTALS, totals, strict=True)))


def log_wis(lower: Array, median: Array, upper: Array, truth: Array) -> Array:
    """The weighted interval score of a median and one 95% interval, on logarithms."""
    lower, median, upper, truth = np.log([lower, median, upper, truth])
    missed = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return (0.5 * np.abs(truth - median) + 0.025 * (upper - lower) + missed) / 1.5


def held(answers: pd.DataFrame) -> pd.Series:
    """For each question whose peak had passed, whether the limits held the wave's total."""
    passed = answers[answers["passed"]]
    return passed["total"].between(passed["wave_total_lower"], passed["wave_total_upper"])


def scores(answers: pd.DataFrame) -> Mapping[str, float]:
    """The Brier score and the WIS over those of the plain rules, the coverage, and how true "90% or more" was."""
    passed, sure = answers[answers["passed"]], answers[answers["peak_passed"] >= 0.9]
    plain_chance = np.where(answers["latest"] >= answers["highest"], 0.14, 0.61)
    plain_totals = [passed["so_far"] + weeks * passed["latest"] for weeks in (0.45, 2.2, 16)]
    brier, plain_brier = (np.mean((each - answers["passed"]) ** 2) for each in (answers["peak_passed"], plain_chance))
    wis, plain_wis = (
        log_wis(lower, median, upper, passed["total"]).mean()
        for lower, median, upper in ([passed[name] for name in TOTALS], plain_totals)
    )
    return {
        "Brier ratio": brier / plain_brier,
        "WIS ratio": wis / plain_wis,
        "coverage": held(answers).mean(),
        "passed when 90% sure": sure["passed"].mean(),
    }
