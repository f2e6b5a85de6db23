"""The questions that ended waves can settle, and the scores of answers to them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak import reports
from epi_outbreak.reports import Reports
from epi_outbreak.units import in_cases
from epi_outbreak.waves import rule
from epi_outbreak.waves.predictors import latest_level, predictors
from epi_outbreak.waves.regressions import PLAIN_WEEKS_TO_COME, Regressions, plain_chance

SATURDAY = 5
BENCHMARK_PEAK = 100
TOTALS = ["wave_total_lower", "wave_total", "wave_total_upper"]
SURE = 0.9


def is_for_learning(country: str) -> bool:
    """Whether a bundled country teaches the outlook, as those from A to L do. The others are kept to score it."""
    return country < "M"


def up_to_weekday(counts: pd.Series, weekday: int = SATURDAY) -> Reports:
    """Daily counts by date, cut so that their weeks end on a weekday, of which Monday is 0."""
    days_too_many = (counts.index[-1].weekday() - weekday) % 7
    last = counts.index[-1] - pd.Timedelta(days=days_too_many)
    return reports.from_table(counts[:last])[0]


def settled_waves(totals: Array, lowest_peak: float = BENCHMARK_PEAK) -> list[rule.Wave]:
    """The waves that were seen from start to end, and regularly reported."""
    whole = [wave for wave in rule.waves_in(totals) if wave.ended and not wave.began_earlier]
    return [wave for wave in whole if totals[wave.peak(totals)] >= lowest_peak and rule.is_regular(totals, wave)]


def questions(region: Reports, lowest_peak: float = BENCHMARK_PEAK) -> pd.DataFrame:
    """A row for each week from "under way" to the one before a wave's end: what was known, and the truth."""
    weeks = rule.weeks_of(in_cases(region))
    waves = settled_waves(weeks.totals, lowest_peak)
    return pd.DataFrame(
        [_question(region, weeks, wave, now) for wave in waves for now in range(wave.under_way, wave.end)]
    )


def small_questions(region: Reports) -> pd.DataFrame:
    """`questions` for the weeks in which the outlook sees a small wave, however large that was to become."""
    weeks = rule.weeks_of(in_cases(region))
    rows = []
    for wave in rule.small_waves_in(weeks.totals):
        if not wave.ended or wave.began_earlier:
            continue
        for now in range(wave.under_way, wave.end):
            if weeks.totals[wave.start : now + 1].max() >= rule.SMALL_PEAK:
                break
            if rule.latest_wave(weeks.totals[: now + 1]) == replace(wave, end=now, ended=False):
                rows.append(_question(region, weeks, wave, now))
    return pd.DataFrame(rows)


def _question(region: Reports, weeks: rule.Weeks, wave: rule.Wave, now: int) -> dict[str, Any]:
    known = weeks.totals[: now + 1]
    peak = wave.peak(weeks.totals)
    return {
        "region": region.region,
        "wave_start": weeks.first[wave.start],
        "day": weeks.last[now],
        "small": wave.small,
        "so_far": weeks.reported[wave.start : now + 1].sum(),
        "level": latest_level(known),
        "latest": known[-1],
        "highest": known[wave.start :].max(),
        "weeks_after_peak": now - peak,
        "passed": now >= peak,
        "total": weeks.reported[wave.span].sum(),
        **predictors(known, wave),
    }


def answered(asked: pd.DataFrame, regressions: Regressions) -> pd.DataFrame:
    """The questions with the outlook's columns beside them."""
    to_come = regressions.cases_to_come(asked, asked["level"].to_numpy())
    totals = dict(zip(TOTALS, asked["so_far"].to_numpy() + to_come, strict=True))
    return asked.assign(peak_passed=regressions.probability(asked), **totals)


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
    sure = answers[answers["peak_passed"] >= SURE]
    return {
        "Brier ratio": _brier_ratio(answers),
        "WIS ratio": _wis_ratio(answers[answers["passed"]]),
        "coverage": held(answers).mean(),
        "passed when 90% sure": sure["passed"].mean(),
    }


def _brier_ratio(answers: pd.DataFrame) -> float:
    ours = (answers["peak_passed"] - answers["passed"]) ** 2
    plain = (plain_chance(answers["at_highest"]) - answers["passed"]) ** 2
    return ours.mean() / plain.mean()


def _wis_ratio(passed: pd.DataFrame) -> float:
    def mean_score(totals: Array) -> float:
        lower, median, upper = totals
        return log_wis(lower, median, upper, passed["total"]).mean()

    plain_totals = passed["so_far"].to_numpy() + PLAIN_WEEKS_TO_COME * passed["latest"].to_numpy()
    return mean_score(passed[TOTALS].to_numpy().T) / mean_score(plain_totals)
