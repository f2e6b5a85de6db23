"""The general fitter, with the notebooks' own formulas: known parameters come back, and unsound fits say so."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.optimize import curve_fit

from conftest import ROOT, needs_vintage
from epi_helpers._compat import lattice, sir
from epi_helpers.cases import datasets, landmarks, multiday
from epi_helpers.charts.correlations import pearson
from epi_helpers.papers import Fault, fit_curve, fit_two_waves, running_total, shape_of, tabulate
from epi_outbreak import own_data
from epi_outbreak.models import moyal, pushback, semi_gaussian
from epi_outbreak.reader.selection import Selection
from epi_runner import catalogue

SEMI, EUROPE, MOYAL, LATTICE, PUSHBACK = (catalogue.ALL[name].model() for name in catalogue.PAPERS[:5])
T = np.arange(1.0, 101)
DAYS = pd.date_range("2020-03-01", periods=len(T))


def noisy(mean):
    return pd.Series(np.random.default_rng(1).poisson(mean).astype(float), DAYS[: len(mean)])


def fit_moyal(counts, first_day=None):
    return fit_curve(MOYAL.moyal, counts, MOYAL.first_guess, first_day)


@pytest.mark.parametrize("seed", range(8))
def test_a_curve_that_only_falls_is_no_wave(seed):
    convex = 800 * T[:35] ** -0.3 * np.exp(-T[:35] / 12)
    counts = pd.Series(np.random.default_rng(seed).poisson(convex).astype(float), DAYS[:35])
    fit = fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess)
    assert fit.fault == Fault.NO_RISE and fit["n"] == pytest.approx(-0.3, abs=0.1)
    assert fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, positive=["n"]).fault == Fault.UNDETERMINED


def test_the_notebooks_formulas_are_those_of_the_models():
    area = 0.3 * 5**5.5 * special.gamma(5.5)
    for notebook in (SEMI, EUROPE):
        assert notebook.semi_gaussian(T, 0.3, 4.5, 5) == pytest.approx(semi_gaussian.daily(T, area, 4.5, 5))
    assert MOYAL.moyal(T, 40, 7, 900) == pytest.approx(moyal.daily(T, 40, 7, 900))
    assert PUSHBACK.pushback(T, 9, 0.3, -3e-3, 1e-6) == pytest.approx(pushback.cumulative(T, 9, 0.3, -3e-3, 1e-6))
    for reading, formula in LATTICE.READINGS.items():
        for constants in [(12e6, 1.62, 1.15, 7, 21), (1e5, 1.3, 0.9, 25, 10)]:
            assert formula(T, *constants) == pytest.approx(lattice.infected(T, *constants, reading))
    prevalence, incidence = sir.simulate(T - 1, 3, 0.1, 1e-3)
    assert EUROPE.sir(T, 3)["prevalence"] == pytest.approx(prevalence, rel=1e-5)
    assert EUROPE.sir(T, 3)["incidence"] == pytest.approx(incidence, rel=1e-5)
    for equation in sir.EQUATIONS:
        assert EUROPE.coupled_r0(4.5, 6, 0.1, equation) == pytest.approx(
            sir.coupled_r0(4.5, 6, 0.1, equation), rel=1e-4
        )
    ending = PUSHBACK.ending({"N0": 9, "b1": 0.3, "b2": -0.003})
    assert ending["final_size"] == pytest.approx(pushback.final_size(9, 0.3, -0.003))
    assert ending["t_peak"] == pytest.approx(pushback.inflection_day(0.3, -0.003), abs=0.06)


def test_a_curves_total_peak_and_area_against_their_closed_forms():
    total = running_total(semi_gaussian.daily)(T, size=1000, n=2.5, tau=6)
    assert total == pytest.approx(1000 * stats.gamma.cdf(T, 3.5, scale=6), rel=1e-3)
    shape = shape_of(moyal.daily, mu=120, beta=5, A=800)
    assert [shape.peak_time, shape.height, shape.area] == pytest.approx([120, 160 * stats.moyal.pdf(0), 800], rel=1e-4)


@pytest.mark.parametrize("method", ["daily", "totals", "all totals"])
def test_known_parameters_come_back_by_each_method(method):
    counts = noisy(1e6 * stats.gamma.pdf(T, 9, scale=5))
    fit = fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, method=method)
    assert fit.ok and [fit.shape.area, fit["n"], fit["tau"]] == pytest.approx([1e6, 8, 5], rel=0.03)


def test_estimates_errors_and_band_against_curve_fit():
    counts = noisy(2e4 * stats.moyal.pdf(T, 35, 7))
    values, covariance = curve_fit(lambda t, mu, beta, A: A * stats.moyal.pdf(t, mu, beta), T, counts, [35, 7, 2e4])
    fit = fit_moyal(counts)
    assert list(fit.estimates.values()) == pytest.approx(values, rel=1e-5)
    assert list(fit.errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    draws = np.random.default_rng(0).multivariate_normal(values, covariance, 4000)
    heights = draws[:, 2] * stats.moyal.pdf(30, draws[:, 0], draws[:, 1])
    assert fit.error(DAYS[29:30]).item() == pytest.approx(heights.std(), rel=0.05)


def test_two_waves_come_back_in_order():
    counts = noisy(1e6 * stats.moyal.pdf(T, 25, 5) + 4e5 * stats.moyal.pdf(T, 70, 4))
    best = fit_two_waves(MOYAL.moyal, counts, MOYAL.first_guess)[0]
    assert list(best.estimates.values()) == pytest.approx([25, 5, 1e6, 70, 4, 4e5], rel=0.01)


def test_a_loop_and_a_total_are_fitted_too():
    ill = noisy(lattice.infected(T[:55], 12e6, 1.5, 1.13, 7))
    fit = fit_curve(LATTICE.lattice, ill, LATTICE.first_guess, fixed={"N": 12e6, "T": 7})
    assert fit.estimates == pytest.approx({"C": 1.5, "CR": 1.13}, rel=0.002)
    totals = noisy(500 * np.exp(0.3 * T[:35] - 0.003 * T[:35] ** 2))
    for fixed in ({}, {"b1": 0.3}):
        fit = PUSHBACK.fit_order(totals, pd.Timestamp("2020-02-29"), **fixed)
        assert fit.ok and fit.parameters == pytest.approx({"N0": 500, "b1": 0.3, "b2": -0.003}, rel=0.02)


def test_a_monthly_report_is_one_point_for_the_curves_sum_over_its_days():
    reports = own_data.from_file(ROOT / "tests" / "monthly_wave.csv", Selection()).reports("monthly_wave")
    ends = np.concatenate([[0], np.flatnonzero(reports.notna()) + 1]) + 0.5

    def monthly(_, mu, beta, A):
        return A * np.diff(stats.moyal.cdf(ends, mu, beta))

    values, covariance = curve_fit(monthly, None, reports.dropna(), [150, 25, 7000], sigma=np.sqrt(np.diff(ends)))
    fit = fit_moyal(reports)
    assert fit.points == 12 and list(fit.estimates.values()) == pytest.approx(values, rel=1e-3)
    assert list(fit.errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-2)


def test_only_a_busy_outbreaks_zeros_are_days_without_a_report():
    counts = pd.Series([1, 0, 2, 40, 50, 0, 0, 180, 70, 0], DAYS[:10], float)
    reports = multiday.with_silences_blank(counts)
    assert list(np.flatnonzero(reports.isna())) == [5, 6]
    assert multiday.spread(reports).tolist() == [1, 0, 2, 40, 50, 60, 60, 60, 70, 0]
    assert multiday.since(reports, DAYS[6]).fillna(-1).tolist() == [-1, 120, 70, 0]
    assert multiday.per_day(reports)[DAYS[6]] == 60


@pytest.mark.parametrize(
    ("values", "fault"),
    [
        ([], Fault.NO_DATA),
        ([1, 2, 3], Fault.NO_DATA),
        ([0] * 30, Fault.NO_DATA),
        ([5] * 30, Fault.NO_DATA),
        (1.1 ** T[:40], Fault.NO_PEAK),
        ([1, 2] * 10 + [900] + [2, 1] * 10, Fault.SPIKE),
    ],
)
def test_an_unsound_fit_has_its_kind_and_no_numbers_in_a_table(values, fault):
    fit = fit_moyal(pd.Series(values, DAYS[: len(values)], float))
    row = tabulate({"here": fit}).loc["here"]
    assert fit.fault == fault and row["problem"] and row.drop("problem").isna().all()


def test_greece_and_france_are_sound_without_a_network():
    for series in datasets.EMBEDDED:  # JHU has Greece's cases in lumps
        greece = datasets.bundled(series=series).reports("Greece")[:"2020-04-05"]
        fit = fit_curve(SEMI.semi_gaussian, greece, SEMI.first_guess, "2020-02-26")
        assert fit.ok and [fit["n"], fit["tau"]] == pytest.approx([3.75, 10.2], rel=0.06)
    france = fit_moyal(datasets.bundled(True, "who").reports("France")[:"2020-06-03"], "2019-12-31")
    assert france.ok and list(france.estimates.values()) == pytest.approx([93.5, 8.6, 147_214], rel=0.01)


@pytest.mark.parametrize("country", ["United States", "Türkiye"])
@pytest.mark.parametrize("series", datasets.EMBEDDED)
def test_a_pushback_that_runs_away_is_no_prediction(series, country):
    counts = datasets.bundled(series=series).cases[country][:"2020-03-30"]
    origin, totals = landmarks.takeoff(counts), counts.cumsum()
    usable = totals[(totals >= 100) & (totals.index >= origin + pd.Timedelta(days=5))]
    fit = PUSHBACK.fit_order(usable, origin, b1=0.32)
    assert not fit.ok or PUSHBACK.ending(fit.parameters)["final_size"] < 30 * totals.max()


def test_an_order_never_fits_worse_than_one_that_it_contains():
    counts = datasets.bundled().cases["New Zealand"][:"2022-03-15"]
    totals = counts.cumsum()[lambda total: total >= 100]
    for origin in (landmarks.takeoff(counts), totals.index[0]):
        first, second, third = (PUSHBACK.fit_order(totals[origin:], origin, order).chi2 for order in (1, 2, 3))
        assert first >= second >= third


@needs_vintage
@pytest.mark.parametrize(
    ("country", "first", "last", "method", "pair"),
    [
        ("Spain", "03-06", "05-09", "daily", [2.885, 9.504]),
        ("Romania", "03-14", "04-21", "daily", [2.860, 9.975]),
        ("France", "03-02", "04-18", "all totals", [6.502, 5.219]),
        ("Switzerland", "03-04", "04-04", "daily", [5.231, 4.378]),
    ],
)
def test_worldometers_counts_give_what_an_independent_fit_found(country, first, last, method, pair):
    counts = datasets.release("worldometer-2020-05-10", regions=[country]).reports(country)[: f"2020-{last}"]
    fit = fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, f"2020-{first}", method=method)
    assert [fit["n"], fit["tau"]] == pytest.approx(pair, abs=0.001)


def test_the_quick_correlation_against_scipy():
    x, y = np.random.default_rng(0).normal(size=(2, 27))
    assert pearson([*x, np.nan], [*(x + y), 1]) == pytest.approx(tuple(stats.pearsonr(x, x + y)))


@needs_vintage
def test_jhus_counts_give_the_peak_that_the_pushback_paper_expects_in_france():
    totals = datasets.release("jhu-2020-04-06").cases["France"].cumsum()["2020-02-29":"2020-03-30"]
    fit = PUSHBACK.fit_order(totals[totals >= 100], pd.Timestamp("2020-02-24"), b1=0.32)
    assert abs(PUSHBACK.ending(fit.parameters)["t_peak"] - fit.t("2020-03-30") - 4) < 1
