"""Each formula against an oracle that shares no code with it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize_scalar

from epi_helpers._compat import lattice, sir
from epi_outbreak.models import moyal, pushback, semi_gaussian

T = np.linspace(-5, 120, 126)


@given(st.floats(0.5, 400), st.floats(0.1, 30))
def test_semi_gaussian_is_the_gamma_distribution(n, tau):
    gamma = stats.gamma(n + 1, scale=tau)
    assert semi_gaussian.daily(T, 7, n, tau) == pytest.approx(7 * gamma.pdf(T))
    assert semi_gaussian.cumulative(T, 7, n, tau) == pytest.approx(7 * gamma.cdf(T))
    assert semi_gaussian.peak_to_integral(n, tau) == pytest.approx(gamma.pdf(n * tau))


def test_two_terms_add_up():
    terms = (100, 3, 4, 50, 9, 6)
    assert semi_gaussian.two_cumulative(40, *terms) == pytest.approx(quad(semi_gaussian.two_daily, 0, 40, terms)[0])
    expected = 9 * stats.moyal.pdf(T, 20, 3) + 5 * stats.moyal.pdf(T, 60, 8)
    assert moyal.two_daily(T, 20, 3, 9, 60, 8, 5) == pytest.approx(expected)


def test_sensitivity_ratio_against_finite_differences():
    def log_area(n, tau):
        return np.log(quad(lambda t: t**n * np.exp(-t / tau), 0, 2000)[0])

    up = 1 + 1e-5
    expected = (log_area(3.6 * up, 8.6) - log_area(3.6, 8.6)) / (log_area(3.6, 8.6 * up) - log_area(3.6, 8.6))
    assert semi_gaussian.sensitivity_ratio(3.6, 8.6) == pytest.approx(expected, rel=1e-3)


@given(st.floats(0, 100), st.floats(0.5, 40))
def test_moyal_against_scipy(mu, beta):
    assert moyal.daily(T, mu, beta, 7) == pytest.approx(7 * stats.moyal.pdf(T, mu, beta))
    assert moyal.cumulative(T, mu, beta, 7) == pytest.approx(7 * stats.moyal.cdf(T, mu, beta))


def test_moyal_inflection_is_where_it_is_steepest():
    z = np.linspace(-4, 4, 80001)
    slope = np.gradient(stats.moyal.pdf(z))
    assert z[[slope.argmax(), slope.argmin()]] == pytest.approx([-moyal.INFLECTION, moyal.INFLECTION], abs=1e-3)


def test_pushback_against_its_differential_equation():
    t = np.arange(40.0)
    solved = solve_ivp(lambda t, F: F * (0.3 - 0.008 * t + 3e-5 * t**2), (0, 39), [50], t_eval=t, rtol=1e-10).y[0]
    assert pushback.cumulative(t, 50, 0.3, -0.004, 1e-5) == pytest.approx(solved, rel=1e-6)


def test_pushback_landmarks():
    curve = (50, 0.3, -0.004)
    end = minimize_scalar(lambda t: -pushback.cumulative(t, *curve), bounds=(0, 90)).x
    peak = minimize_scalar(lambda t: -pushback.daily(t, *curve), bounds=(0, end)).x
    assert (pushback.last_day(*curve[1:]), pushback.inflection_day(*curve[1:])) == pytest.approx((end, peak), abs=1e-3)
    assert pushback.final_size(*curve) == pytest.approx(50 + quad(pushback.daily, 0, end, curve)[0])
    assert np.isnan(pushback.final_size(50, 0.3, 0.001))


@given(st.floats(1e5, 1e8), st.floats(1.2, 1.8), st.floats(1.05, 1.2), st.floats(0, 25))
def test_lattice_against_plain_loops(N, C, CR, temperature):
    unchecked, infected = {1: 1}, [1]
    for m in range(2, 61):
        c = C if m <= 21 else CR
        unchecked[m] = c * unchecked[m - 1]
        damage = unchecked[m - 21] / unchecked[m] if m > 21 else 0
        infected.append(infected[-1] * c * (1 - damage) / (1 + unchecked[m] / N) ** temperature)
    assert lattice.simulate(N, C, CR, temperature).infected[:60] == pytest.approx(infected)

    unchecked, infected = [1], [1]
    for n in range(59):
        c = C if n <= 21 else CR
        unchecked.append(c * unchecked[n])
        damage, crowding = (unchecked[n - 21] / unchecked[n + 1], unchecked[n] / N) if n > 21 else (0, 0)
        infected.append(infected[n] * c * (1 - damage) / (1 + crowding) ** temperature)
    assert lattice.simulate(N, C, CR, temperature, reading="printed").infected[:60] == pytest.approx(infected)


@pytest.mark.parametrize("r0", [1.5, 3, 6])
def test_sir_peak_and_final_size(r0):
    t = np.linspace(0, 900, 9001)
    prevalence, incidence = sir.simulate(t, r0, 0.1, 1e-7)
    assert prevalence.max() == pytest.approx(1 - (1 + np.log(r0)) / r0, rel=1e-4)
    assert 1 - np.trapezoid(incidence, t) == pytest.approx(sir.never_infected(r0), rel=1e-3)


@pytest.mark.parametrize(("equation", "power"), [("corrected", 1), ("printed", 0)])
def test_coupling_against_fixed_point_iteration(equation, power):
    sharpness, r0, spared = stats.gamma.pdf(4.57 * 5.96, 5.57, scale=5.96) / 0.1, 3, 0
    for _ in range(500):
        spared = np.exp(-r0 * (1 - spared))
        r0 = 1 + np.log(r0) + r0**power * sharpness / (1 + spared)
    assert sir.coupled_r0(4.57, 5.96, 0.1, equation) == pytest.approx(r0)


def test_effective_r_and_recovery_rate():
    gamma = stats.gamma(5, scale=6)
    growth = (gamma.logpdf(15.0001) - gamma.logpdf(14.9999)) / 0.0002
    assert sir.effective_r(15, 4, 6, 0.1) == pytest.approx(1 + growth / 0.1)
    assert sir.recovery_rate_at_peak(30, 1000, 4, 6) == pytest.approx(30 / (1000 * gamma.cdf(24)))
