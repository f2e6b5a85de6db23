"""R(t) and the growth rate from the counts."""

import numpy as np
import pandas as pd
import pytest

from epi_outbreak.fitting.intervals import reproduction_number
from epi_outbreak.waves.growth import latest_growth
from epi_outbreak.waves.renewal import reproduction_numbers
from simulation import FIRST_DAY, as_reports, counts_about, renewal_epidemic


def test_the_values_in_epiestims_documentation():
    found = reproduction_numbers(as_reports([1, 1, 0, 2, 5, 3, 3, 3, 6, 2, 5, 9, 13]), 2.6, 1.5)
    assert (found["last"] - FIRST_DAY + 1).tolist() == list(range(8, 14))
    assert found["r"].tolist() == pytest.approx([1.7358, 1.7492, 1.5371, 1.4318, 1.4227, 1.6354], abs=5e-5)


@pytest.mark.parametrize("period", [1, 7])
@pytest.mark.parametrize("noise", ["clusters", "reporting"])
def test_the_limits_hold_a_changing_r_when_counts_are_overdispersed(period, noise):
    true_r, held = 1.05 + 0.3 * np.cos(np.arange(112) / 14), []
    for seed in range(100, 100 + (3 if period == 1 else 20)):
        counts = renewal_epidemic(true_r, 6, 3, np.random.default_rng(seed), noise)
        found = reproduction_numbers(as_reports(counts.reshape(-1, period).sum(axis=1), period=period), 6, 3).dropna()
        truth = pd.Series(true_r).rolling(7).mean().to_numpy()[found["last"].astype(int) - FIRST_DAY]
        held += list((found["r_lower"] <= truth) & (truth <= found["r_upper"]))
    assert len(held) > 200 and 0.9 <= np.mean(held) <= 0.99


@pytest.mark.parametrize("period", [1, 7])
@pytest.mark.parametrize("rate", [-0.05, 0.08])
def test_steady_growth_gives_the_r_of_the_euler_lotka_equation(period, rate):
    counts = (10_000 * np.exp(rate * np.arange(70))).reshape(-1, period).sum(axis=1)
    region = as_reports(counts, period=period)
    assert latest_growth(region).rate == pytest.approx(rate)
    latest = reproduction_numbers(region, 5, 2, latest_only=True)["r"].item()
    assert latest == pytest.approx(reproduction_number(np.array(rate), 5, 2), rel=0.005)


@pytest.mark.parametrize("counts", [[30] * 20 + [0] * 20, [0] * 30 + [50], [0, 1] * 15, [500] * 8])
def test_too_few_cases_or_too_short_a_past_leave_r_not_determined(counts):
    assert reproduction_numbers(as_reports(counts), 5, 2, latest_only=True)["r"].isna().all()


@pytest.mark.parametrize("period", [1, 7])
@pytest.mark.parametrize("cases_a_week", [8, 300])
def test_longer_spans_seldom_find_a_trend_in_steady_counts(period, cases_a_week):
    random = np.random.default_rng(1)
    mean = np.full(140 // period, cases_a_week * period / 7)
    found = [latest_growth(as_reports(counts_about(mean, random, 0.05), period=period)) for _ in range(150)]
    assert np.mean([growth.is_clear for growth in found]) <= 0.1


def test_growth_takes_two_weeks_of_many_cases_and_more_of_few():
    rise = 1.25 ** np.arange(14)
    many, few = (latest_growth(as_reports((size * rise).round(), period=7)) for size in (1000, 1.5))
    assert many.last - many.first + 1 == 14 < few.last - few.first + 1
    assert 0 < few.lower < np.log(1.25) / 7 < few.upper


def test_a_rise_that_has_stopped_is_not_called_by_a_longer_span():
    growth = latest_growth(as_reports([6, 12, 25, 50, 100, 200, 370, 590, 720, 715], period=7))
    assert not growth.is_clear and growth.last - growth.first + 1 == 14
