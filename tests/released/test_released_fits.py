"""The fits that released notebooks call: known parameters come back, and unsound fits say so."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import curve_fit

from conftest import needs_vintage
from epi_helpers._compat import fits as papers
from epi_helpers._compat import lattice
from epi_helpers.cases import datasets, landmarks

T = np.arange(1, 101)
DAYS = pd.date_range("2020-03-01", periods=len(T))


def noisy(mean):
    return pd.Series(np.random.default_rng(1).poisson(mean).astype(float), DAYS[: len(mean)])


@pytest.mark.parametrize("cumulative", [False, True])
def test_semi_gaussian(cumulative):
    fit = papers.fit_semi_gaussian(noisy(1e6 * stats.gamma.pdf(T, 9, scale=5)), DAYS[0], cumulative)
    assert fit.ok
    assert fit.estimates == pytest.approx({"size": 1e6, "n": 8, "tau": 5}, rel=0.03)


def test_two_semi_gaussian_terms():
    counts = noisy(1e6 * stats.gamma.pdf(T, 5, scale=4) + 5e5 * stats.gamma.pdf(T, 31, scale=2))
    fit = papers.fit_semi_gaussian(counts, DAYS[0], terms=2)
    assert list(fit.estimates.values()) == pytest.approx([1e6, 4, 4, 5e5, 30, 2], rel=0.02)


def test_moyal_and_its_errors_against_curve_fit():
    counts = noisy(2e4 * stats.moyal.pdf(T, 35, 7))
    values, covariance = curve_fit(lambda t, mu, beta, A: A * stats.moyal.pdf(t, mu, beta), T, counts, [35, 7, 2e4])
    fit = papers.fit_moyal(counts, DAYS[0])
    assert list(fit.estimates.values()) == pytest.approx(values, rel=1e-5)
    assert list(fit.errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_two_moyal_waves():
    fit = papers.fit_moyal(noisy(1e6 * stats.moyal.pdf(T, 25, 5) + 4e5 * stats.moyal.pdf(T, 70, 4)), DAYS[0], waves=2)
    assert list(fit.estimates.values()) == pytest.approx([25, 5, 1e6, 70, 4, 4e5], rel=0.01)


@pytest.mark.parametrize("b1", [None, 0.3])
def test_pushback(b1):
    fit = papers.fit_pushback(
        noisy(500 * np.exp(0.3 * T[:35] - 0.003 * T[:35] ** 2)), pd.Timestamp("2020-02-29"), b1=b1
    )
    assert [fit["N0"], fit["b1"], fit["b2"]] == pytest.approx([500, 0.3, -0.003], rel=0.02)


def test_lattice():
    fit = papers.fit_lattice(noisy(lattice.infected(T[:55], 12e6, 1.5, 1.13, 7)), DAYS[0], 12e6, 7)
    assert fit.estimates == pytest.approx({"C": 1.5, "CR": 1.13}, rel=0.002)
    assert papers.initial_growth(pd.Series(1.27**T, DAYS), DAYS[0]) == pytest.approx(1.27)


def test_a_lattice_that_cannot_follow_a_long_outbreak_says_so():
    days = pd.date_range("2014-03-01", periods=300)
    active = pd.Series(1000 + 1000 * np.exp(-(((np.arange(300) - 250) / 50) ** 2)), days)
    assert "no better than a constant" in papers.fit_lattice(active, days[0], 12e6, 7).problem


@pytest.mark.parametrize(
    ("values", "problem"),
    [([1, 2, 3], "too few"), ([0] * 30, "no cases"), ([5] * 30, "flat"), (1.1 ** T[:40], "no peak")],
)
def test_unsound_fits_say_why(values, problem):
    for fit in (papers.fit_moyal, papers.fit_semi_gaussian):
        assert problem in fit(pd.Series(values, DAYS[: len(values)], float), DAYS[0]).problem


def test_the_known_traps_in_the_bundled_data():
    cases = datasets.bundled().cases
    assert "no peak" in papers.fit_semi_gaussian(cases["Greece"][:"2020-04-05"], pd.Timestamp("2020-02-26")).problem
    assert "spike" in papers.fit_moyal(cases["France"][:"2020-06-02"], pd.Timestamp("2019-12-30")).problem


@needs_vintage
def test_two_moyal_waves_prefer_a_sound_optimum_to_a_spike():
    counts = datasets.release("ecdc-2020-06-05", ecdc_dates=True).cases["United Kingdom"]["2020-02-27":"2020-06-03"]
    counts, first_day = counts.drop(pd.Timestamp("2020-05-21")), pd.Timestamp("2019-12-31")
    fit = papers.fit_moyal(counts, first_day, waves=2)
    assert list(fit.estimates.values()) == pytest.approx([106.61, 12.54, 274_460, 130.61, 6.70, 39_710], rel=1e-3)
    assert fit.ok and any("spike" in each.problem for each in papers.moyal_optima(counts, first_day, waves=2))


def test_landmarks():
    assert landmarks.doubling_time(pd.Series(2 ** (T / 5), DAYS)) == pytest.approx(5, abs=0.01)
    assert landmarks.takeoff(pd.Series([1, *[0] * 10, 2, 0, 5, 30, 9], DAYS[:16])) == DAYS[11]
    assert landmarks.average_out(pd.Series([2.0, 90, 4], DAYS[:3]), DAYS[1]).to_list() == [2, 3, 4]
