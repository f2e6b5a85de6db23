"""The fitter on formulas that no paper uses, on counts with several valleys, and the reasons that it gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import odeint, solve_ivp
from scipy.optimize import curve_fit

from epi_helpers import InputError
from epi_helpers.cases import datasets, landmarks, multiday
from epi_helpers.papers import Fault, fit_curve, fit_total, running_total, shape_of
from epi_runner import catalogue

SEMI, MOYAL, PUSHBACK = (catalogue.ALL[name].model() for name in ("semi_gaussian", "moyal", "pushback"))
T = np.arange(1.0, 101)
DAYS = pd.date_range("2020-03-01", periods=len(T))
WHO, JHU = datasets.bundled(series="who"), datasets.bundled()


def noisy(mean, seed=0):
    return pd.Series(mean + np.random.default_rng(seed).normal(0, 0.003 * mean.max(), len(mean)), DAYS[: len(mean)])


def of_either_sign(low, high):
    return st.floats(low, high) | st.floats(-high, -low)


def skew_normal(t, A, centre, width, skew):
    z = (t - centre) / width
    return 2 * A / width * stats.norm._pdf(z) * stats.norm._cdf(skew * z)


def bell_on_a_slope(t, height, peak, width, level, slope):
    return height * np.exp(-(((t - peak) / width) ** 2) / 2) + level + slope * t


def richards(t, size, rate, middle, shape):
    return size * (1 + shape * np.exp(-rate * (t - middle))) ** (-1 / shape)


@settings(max_examples=12)
@given(skew=of_either_sign(1.5, 5), centre=st.floats(40, 60), width=st.floats(10, 16), guess=of_either_sign(0.2, 2))
def test_a_skew_comes_back_with_either_sign_from_a_guess_of_either(skew, centre, width, guess):
    truth = {"A": 5e4, "centre": centre, "width": width, "skew": skew}
    fit = fit_curve(skew_normal, noisy(skew_normal(T, **truth)), {"A": 1e4, "centre": 50, "width": 10, "skew": guess})
    assert fit.ok and fit.estimates == pytest.approx(truth, rel=0.05)


@settings(max_examples=12)
@given(level=of_either_sign(20, 60), slope=of_either_sign(0.3, 1), peak=st.floats(30, 70))
def test_two_parameters_change_their_signs_at_once(level, slope, peak):
    truth = {"height": 900, "peak": peak, "width": 9, "level": level, "slope": slope}
    guess = {"height": 500, "peak": 50, "width": 15, "level": 10, "slope": 0.1}
    assert fit_curve(bell_on_a_slope, noisy(bell_on_a_slope(T, **truth)), guess).estimates == pytest.approx(
        truth, rel=0.1
    )


@settings(max_examples=12)
@given(shape=st.floats(0.3, 3), rate=st.floats(0.1, 0.3), middle=st.floats(30, 60), size=st.floats(1e3, 1e8))
def test_a_total_comes_back_whatever_its_size(shape, rate, middle, size):
    truth = {"size": size, "rate": rate, "middle": middle, "shape": shape}
    totals = pd.Series(richards(T, **truth), DAYS)
    fit = fit_total(richards, totals, {"size": 1e4, "rate": 0.1, "middle": 20, "shape": 1}, "2020-02-29")
    assert fit.estimates == pytest.approx(truth, rel=1e-3) and fit.final_size == pytest.approx(size, rel=1e-3)


def test_a_negative_constant_is_found_unless_it_is_said_to_be_positive():
    def lifted(t, mu, beta, A, level):
        return MOYAL.moyal(t, mu, beta, A) + level

    counts, guess = noisy(lifted(T, 30, 9, 5e4, -20)), {"mu": 40, "beta": 5, "A": 1e4, "level": 5}
    fit = fit_curve(lifted, counts, guess)
    assert fit.ok and fit["level"] == pytest.approx(-20, rel=0.1)
    assert fit.final_size == pytest.approx(np.cumsum(lifted(T, 30, 9, 5e4, -20)).max(), rel=0.02)
    assert np.isnan(fit_curve(lifted, counts + 40, guess).final_size), "that curve never dies away"
    assert fit_curve(lifted, counts, guess, positive=["level"])["level"] >= 0


def test_a_width_keeps_its_sign_though_the_mirror_image_fits_better():
    fit = fit_curve(MOYAL.moyal, noisy(MOYAL.moyal(101 - T, 30, 6, 5e4)), MOYAL.first_guess)
    assert fit["beta"] > 0 and fit["A"] > 0


def slopes(_, state, r0, recovery=0.2):
    infections = r0 * recovery * state[0] * state[1]
    return [-infections, infections - recovery * state[1]]


def by_solve_ivp(t, r0, people):
    solved = solve_ivp(slopes, (t[0], t[-1]), [0.999, 0.001], t_eval=t, args=(r0,), rtol=1e-6, atol=1e-9)
    return people * r0 * 0.2 * solved.y[0] * solved.y[1]


def by_odeint(t, r0, people):
    susceptible, infected = odeint(slopes, [0.999, 0.001], t, args=(r0,), tfirst=True).T
    return people * r0 * 0.2 * susceptible * infected


def by_differences(t, r0, people):
    return -people * np.diff(odeint(slopes, [0.999, 0.001], t, args=(r0,), tfirst=True)[:, 0], prepend=1)


@pytest.mark.parametrize("method", ["daily", "totals"])
@pytest.mark.parametrize("formula", [by_solve_ivp, by_odeint, by_differences])
def test_a_differential_equation_is_one_curve_wherever_it_is_read(formula, method):
    truth = pd.Series(formula(T, 2.2, 1e5), DAYS)
    fit = fit_curve(
        formula,
        truth[:60].drop(DAYS[20]) if method == "daily" else truth[:60],
        {"r0": 1.8, "people": 1e4},
        method=method,
    )
    assert fit.ok and fit.estimates == pytest.approx({"r0": 2.2, "people": 1e5}, rel=0.02)
    later = DAYS[65:80]
    assert fit.daily(later).to_numpy() == pytest.approx(formula(T, **fit.estimates)[65:80], rel=1e-3)
    assert fit.daily(later[::-1]).equals(fit.daily(later)[::-1])
    assert abs(fit.peak_date - truth.idxmax()).days <= 1 and fit.final_size == pytest.approx(truth.sum(), rel=0.01)
    assert shape_of(formula, r0=2.2, people=1e5).peak_time == pytest.approx(T[truth.argmax()], abs=0.1)
    assert running_total(formula)(T, r0=2.2, people=1e5)[-1] == pytest.approx(truth.sum(), rel=0.01)


def test_a_differential_equation_for_the_total():
    def logistic(t, rate, size, start):
        return odeint(lambda total, _: rate * total * (1 - total / size), start, t)[:, 0]

    exact = pd.Series(5e4 / (1 + (5e4 / 20 - 1) * np.exp(-0.2 * (T - 1))), DAYS)
    fit = fit_total(logistic, exact[:60:3], {"rate": 0.1, "size": 1e4, "start": 5}, "2020-02-29")
    assert fit.ok and fit.estimates == pytest.approx({"rate": 0.2, "size": 5e4, "start": 20}, rel=1e-3)
    assert fit.total(DAYS[70:]).to_numpy() == pytest.approx(exact[70:], rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "counts", "day", "message"),
    [
        (lambda t, a: None, noisy(T), None, "returns nothing"),
        (lambda t, a: np.ones((2, len(t))), noisy(T), None, "one number for each t"),
        (lambda t, a: a * t, noisy(T).to_numpy(), DAYS[0], "Series with dates"),
        (lambda t, a: a * t, noisy(T)[::-1], DAYS[0], "Sort them"),
        (lambda t, a: a * t, noisy(T), "2020-04-31", "is not a date"),
    ],
)
@pytest.mark.parametrize("fitter", [fit_curve, fit_total])
def test_a_mistake_is_named(fitter, formula, counts, day, message):
    with pytest.raises(InputError, match=message):
        fitter(formula, counts, {"a": 1}, day or DAYS[0])


@pytest.mark.parametrize("country", ["Armenia", "Australia", "Belgium", "Japan", "Singapore"])
def test_no_start_on_a_grid_beats_the_fit(country):
    counts = WHO.cases[country][:"2020-12-30"]
    t = np.arange(1.0, len(counts) + 1)

    def chi2_from(mu):
        with np.errstate(all="ignore"):
            best, _ = curve_fit(MOYAL.moyal, t, counts, [mu, 12, counts.sum()], bounds=([0, 1, 0], [1e3, 1e3, 1e9]))
            return ((MOYAL.moyal(t, *best) - counts) ** 2).sum()

    assert fit_curve(MOYAL.moyal, counts, MOYAL.first_guess).chi2 <= 1.001 * min(map(chi2_from, range(80, 360, 40)))


def test_a_wave_is_kept_though_a_spike_on_its_backlog_has_the_lower_sum():
    counts = noisy(MOYAL.moyal(T, 30, 6, 3e4))
    counts.iloc[40] = 8000
    fit = fit_curve(MOYAL.moyal, counts, MOYAL.first_guess)
    assert fit.chi2 > (counts.drop(DAYS[40]) ** 2).sum(), "a curve through the one report would leave less"
    assert fit.ok and fit["mu"] == pytest.approx(30, abs=3)


@pytest.mark.parametrize("country", ["Italy", "France", "Belgium", "Switzerland", "Poland"])
def test_an_overflow_is_not_taken_for_a_later_peak(country):
    counts = JHU.reports(country)[:"2020-12-31"]
    fit = fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, landmarks.takeoff(multiday.spread(counts)))
    assert fit.fault == (None if country == "Switzerland" else Fault.OVERFLOW) and fit.peak_date.month in (10, 11)
    assert fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, "2020-09-01").ok


def test_a_tiny_amplitude_still_has_its_error():
    t = np.arange(1.0, 301)
    counts = pd.Series(
        np.random.default_rng(0).poisson(1e5 * stats.gamma.pdf(t, 91, scale=2)), pd.date_range("2020", periods=300)
    )
    fit = fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess)
    assert fit.ok and fit["A"] < 1e-160 and fit.errors["A"] > 0 and fit["n"] == pytest.approx(90, rel=0.05)


def reports_of(values, period):
    ends = pd.date_range("2020-01-31", periods=len(values), freq=period)
    return pd.Series(values, ends, float).reindex(pd.date_range(ends[0] - (ends[1] - ends[0]), ends[-1])[1:])


@pytest.mark.parametrize("period", ["ME", "W"])
def test_long_reports_are_judged_as_reports(period):
    fit = fit_curve(MOYAL.moyal, reports_of([0, 0, 125, 207, 30, 3, 0], period), MOYAL.first_guess)
    assert fit.ok and fit.explained > 0.99
    exact = fit_curve(SEMI.semi_gaussian, reports_of([0, 125, 207, 3, 0], period), SEMI.first_guess)
    assert exact.chi2 < 1 and exact.fault != Fault.POOR
    narrow = fit_curve(MOYAL.moyal, reports_of([1, 0, 2, 900, 9, 1, 0], period), MOYAL.first_guess)
    assert narrow.fault == (Fault.UNRESOLVED if period == "ME" else Fault.SPIKE)


@pytest.mark.parametrize("last_day", ["2020-06-03", "2020-07-31", "2020-12-30"])
def test_no_sound_wave_is_narrower_than_nicaraguas_weekly_reports(last_day):
    for data in (WHO, JHU):
        fit = fit_curve(MOYAL.moyal, data.reports("Nicaragua")[:last_day], MOYAL.first_guess)
        assert not fit.ok or fit["beta"] > 2


def test_a_final_size_below_the_cases_counted_is_not_sound():
    counts = WHO.cases["Iran"][:"2020-03-30"]
    origin, totals = landmarks.takeoff(counts), counts.cumsum()
    fit = PUSHBACK.fit_order(totals[totals >= 100][origin + pd.Timedelta(days=5) :], origin, b1=0.32)
    assert not fit.ok and fit.final_size < totals.max()
    twins = noisy(MOYAL.moyal(T, 15, 2, 1e4) + MOYAL.moyal(T, 75, 2, 0.9e4))
    assert "already counted" in fit_curve(MOYAL.moyal, twins, MOYAL.first_guess).problem


def test_an_earlier_wave_in_the_totals_is_never_sound():
    counts = JHU.cases["United States"][:"2022-02-28"]
    omicron = counts["2021-12-01":]
    as_given = [PUSHBACK.fit_order(counts.cumsum()["2021-12-01":], pd.Timestamp("2021-12-01"))]
    as_given.append(fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, "2021-12-01", method="all totals"))
    as_given.append(fit_curve(MOYAL.moyal, counts.cumsum(), MOYAL.first_guess, "2021-12-01", new_cases=False))
    assert {fit.fault for fit in as_given} == {Fault.EARLIER_WAVE}
    assert fit_curve(SEMI.semi_gaussian, omicron, SEMI.first_guess, method="all totals").ok


@pytest.mark.parametrize("country", ["India", "United States"])
def test_no_peak_is_sound_while_the_counts_end_at_their_highest(country):
    counts = WHO.cases[country][:"2020-06-30"]
    origin, totals = landmarks.takeoff(counts), counts.cumsum()
    assert not PUSHBACK.fit_order(totals[totals >= 100], origin, first_day=origin).ok
    assert not fit_curve(MOYAL.moyal, counts, MOYAL.first_guess).ok
    assert not fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, origin).ok


def test_weekly_counts_of_the_ill_are_judged_on_their_own_days():
    ill = noisy(MOYAL.moyal(T, 40, 8, 1e5))[::7]
    fit = fit_curve(MOYAL.moyal, ill, MOYAL.first_guess, new_cases=False)
    assert fit.ok and fit.explained > 0.99


def test_a_curve_that_has_fallen_far_below_the_last_counts_is_unsound():
    wave = 1000 * np.exp(-(((T - 40) / 12) ** 2))
    for new_rise, fault in ((200, None), (600, Fault.ASTRAY)):
        counts = noisy(wave + new_rise * np.exp((T - 100) / 8))
        assert fit_curve(MOYAL.moyal, counts, MOYAL.first_guess).fault == fault
    totals = WHO.cases["Russia"][:"2020-05-31"].cumsum()
    russia = PUSHBACK.fit_order(totals[totals >= 100], pd.Timestamp("2020-03-02"))
    assert "far above it" in russia.problem


def bell(t, height, peak, width):
    return height * np.exp(-(((t - peak) / width) ** 2))


def test_counts_of_the_ill_can_leave_a_curve_behind_too():
    ill = noisy(bell(T, 1000, 40, 15) + 1100 * np.exp((T - 100) / 3))
    fit = fit_curve(bell, ill, {"height": 900, "peak": 40, "width": 10}, new_cases=False)
    assert "at their highest" in fit.problem


def test_among_counts_of_the_ill_only_an_unseen_peak_is_a_spike():
    def fitted(values, **fixed):
        ill = pd.Series(values, DAYS[9::10], dtype=float)
        return fit_curve(bell, ill, {"height": 900}, DAYS[0], fixed=fixed, new_cases=False)

    assert "between two reports" in fitted([0, 0, 1, 100, 100, 1, 0, 0, 0, 0], peak=45, width=3).problem
    assert fitted([50, 60, 80, 90, 100, 90, 80, 60, 50, 40], peak=50, width=1).fault == Fault.POOR
