"""The curves, the likelihoods and the optimiser, each against an independent implementation."""

import numpy as np
import pytest
import statsmodels.api as sm
from iminuit import Minuit
from scipy import integrate, optimize, stats

from epi_outbreak.fitting import engine, intervals, noise, search
from epi_outbreak.fitting.waves import FLOOR, Model
from epi_outbreak.models.curves import CURVES
from simulation import counts_about, outbreak

T = np.arange(1, 101)


def richards(t, K, r, a, t_peak):
    """Its differential equation, solved both ways from the inflection point."""
    totals = np.empty(len(t))
    for side, order in ((t >= t_peak, 1), (t < t_peak, -1)):
        times = np.append(t_peak, t[side][::order])
        slope = lambda log, _: r * (1 - np.exp(a * log))  # noqa: E731
        totals[side] = np.exp(integrate.odeint(slope, -np.log1p(a) / a, times, rtol=1e-12, atol=1e-13))[1:, 0][::order]
    return K * r * totals * (1 - totals**a)


TEXTBOOK = {
    "semi-gaussian": lambda t, size, n, tau, origin: size * stats.gamma.pdf(t, n + 1, origin, tau),
    "moyal": lambda t, A, mu, beta: A * stats.moyal.pdf(t, mu, beta),
    "pushback": lambda t, N0, b1, b2: N0 * np.exp(b1 * t + b2 * t**2) * np.maximum(b1 + 2 * b2 * t, 0),
    "richards": richards,
}


def named(curve, theta):
    log_height, peak, log_width, *skew = theta
    return curve.parameters(np.exp(log_height + log_width) * curve.area(*skew), peak, np.exp(log_width), *skew)


def a_wave(curve, peak=40.0):
    return [5.0, peak, 2.3, *([curve.skew[1]] if curve.skew else [])]


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_each_curve_is_its_textbook_formula(curve):
    ours = Model(curve, T, T).rate(np.array([a_wave(curve)]), T)[0]
    np.testing.assert_allclose(ours, TEXTBOOK[curve.name](T, **named(curve, a_wave(curve))), rtol=1e-6, atol=1e-8)
    assert (T[ours.argmax()], ours.max()) == (40, pytest.approx(np.exp(5)))


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_derivatives_against_finite_differences(curve):
    last = np.cumsum([1, 1, 3, 1, 2] * 12)
    model = Model(curve, np.append(1, last[:-1] + 1), last, waves=2, background=True, busiest_weekday=3)
    theta = np.array([[*a_wave(curve, 30.2), *a_wave(curve, 66.6), 1.0, -0.1, -0.2, -0.3, -0.4, -0.9, -0.5]])
    steps = 1e-6 * np.eye(model.size)
    numerical = (model.evaluate(theta + steps)[0] - model.evaluate(theta - steps)[0]) / 2e-6
    np.testing.assert_allclose(model.evaluate(theta)[1][:, 0], numerical, rtol=1e-5, atol=1e-5)


def test_likelihoods_against_scipy():
    counts, mean = np.array([0.0, 3, 250]), np.array([0.4, 5, 200])
    oracles = {
        noise.NegativeBinomial(0.25): stats.nbinom(4, 4 / (4 + mean)).logpmf,
        noise.NegativeBinomial(): stats.poisson(mean).logpmf,
        noise.Gaussian(7): stats.norm(mean, 7).logpdf,
    }
    for ours, oracle in oracles.items():
        assert ours.log_likelihood(counts, mean) == pytest.approx(oracle(counts).sum(), abs=1e-4)


@pytest.mark.parametrize("method", ["nb", "poisson"])
def test_the_semi_gaussian_is_a_glm_given_its_origin(method):
    counts = outbreak("semi-gaussian", peak=28).counts
    found = search.best(Model(CURVES["semi-gaussian"], T, T), counts, method, 1, False)
    ours = named(CURVES["semi-gaussian"], found.theta[0])
    t = T - ours["origin"]
    family = sm.families.NegativeBinomial(alpha=found.noise.dispersion) if method == "nb" else sm.families.Poisson()
    glm = sm.GLM(counts[t > 0], sm.add_constant(np.column_stack([np.log(t[t > 0]), t[t > 0]])), family).fit()
    assert [ours["n"], ours["tau"]] == pytest.approx([glm.params[1], -1 / glm.params[2]], rel=1e-3)


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_the_optimum_against_iminuit(curve):
    counts = outbreak(curve.name).counts
    found = search.best(Model(curve, T, T), counts, "nb", 1, False)
    ours = named(curve, found.theta[0]) | {"dispersion": found.noise.dispersion}

    def cost(ratios):
        *shape, dispersion = ratios * np.array(list(ours.values()))
        mean = TEXTBOOK[curve.name](T, *shape) + FLOOR
        return -stats.nbinom.logpmf(counts, 1 / dispersion, 1 / (1 + dispersion * mean)).sum()

    minuit = Minuit(cost, 1 + 0.02 * (-1.0) ** np.arange(len(ours)) * np.sign(list(ours.values())))
    minuit.errordef, minuit.limits = Minuit.LIKELIHOOD, (0.5, 2)
    # At its defaults, Minuit misjudges the narrow valley of the pushback curve's b1 and b2, and stops short.
    minuit.strategy, minuit.tol = 2, 1e-3
    assert minuit.migrad().valid and minuit.accurate
    assert -minuit.fval == pytest.approx(found.log_likelihood, abs=0.01)
    assert (np.abs(np.array(minuit.values) - 1) < 0.1 * np.array(minuit.errors)).all()


def test_replicates_fitted_together_match_curve_fit_one_by_one():
    curve, replicates = CURVES["moyal"], np.array([outbreak("moyal", seed).counts for seed in range(8)])
    found = engine.minimise(Model(curve, T, T), noise.Gaussian(100), replicates, np.array([a_wave(curve)]), None, 1e-8)
    assert found.converged.all()
    for theta, counts in zip(found.theta, replicates, strict=True):
        theirs, _ = optimize.curve_fit(TEXTBOOK["moyal"], T, counts, [20_000, 45, 5])
        assert list(named(curve, theta).values()) == pytest.approx(theirs, rel=1e-4)


@pytest.mark.parametrize("growth", [-0.05, 0, 0.2])
def test_reproduction_number_solves_the_euler_lotka_equation(growth):
    interval = stats.gamma((5 / 2) ** 2, scale=2**2 / 5)
    expected = 1 / interval.expect(lambda t: np.exp(-growth * t), ub=200)
    assert intervals.reproduction_number(np.array(growth), 5, 2) == pytest.approx(expected)
    assert intervals.reproduction_number(np.array(growth), 5, 0) == pytest.approx(np.exp(5 * growth))


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
@pytest.mark.parametrize("method", noise.METHODS)
def test_the_bootstrap_gives_the_limits_of_refits_in_full_precision(curve, method):
    counts = outbreak(curve.name).counts.astype(float)
    found = search.best(Model(curve, T, T), counts, method, 1, False)
    fit = intervals.bootstrap(found, counts, method, 200, np.random.default_rng(0))
    drawn = fit.scatter.draw(found.mean, 200, np.random.default_rng(0))
    exact = engine.minimise(found.model, found.noise, drawn, found.theta, tolerance=1e-5).theta
    ours, wanted = (np.quantile(theta, [0.025, 0.975], axis=0) for theta in (fit.theta[1:], exact))
    assert (np.abs(ours - wanted) <= 0.05 * (wanted[1] - wanted[0])).all()


@pytest.mark.parametrize("dispersion", [1e-4, 0.01, 0.3, 5])
@pytest.mark.parametrize("near", [None, noise.NegativeBinomial(1e-7), noise.NegativeBinomial(40)])
def test_the_dispersion_against_statsmodels(dispersion, near):
    mean = 5000 * np.exp(-(((T - 50) / 25) ** 2))
    counts = counts_about(mean, np.random.default_rng(1), dispersion)
    theirs = optimize.minimize_scalar(
        lambda log: -sm.families.NegativeBinomial(alpha=np.exp(log)).loglike(counts, mean), bounds=(-16, 4)
    )
    assert noise.estimate("nb", counts, mean, near).dispersion == pytest.approx(np.exp(theirs.x), rel=3e-3)


@pytest.mark.parametrize("dispersion", [1e-10, 0.05, 1, 5])
def test_draws_against_scipys_negative_binomial(dispersion):
    mean = np.array([0.2, 5, 29.9, 30, 400, 1e6])
    drawn = noise.NegativeBinomial(dispersion).draw(mean, 40_000, np.random.default_rng(0))
    theirs = stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean))
    assert (np.abs(drawn.mean(axis=0) - mean) < 4 * theirs.std() / 200).all()
    np.testing.assert_allclose(drawn.std(axis=0), theirs.std(), rtol=0.06)
    for counts in theirs.ppf(np.linspace(0.025, 0.975, 11)[:, None]):
        np.testing.assert_allclose((drawn < counts + 0.5).mean(axis=0), theirs.cdf(counts), atol=0.025)


@pytest.mark.parametrize("replicates", [1, 7, 39, 500])
def test_limits_are_numpys_quantiles(replicates):
    values = np.random.default_rng(replicates).normal(size=(replicates, 3))
    values[0, 2] = np.nan
    wanted = np.quantile(values, [0.025, 0.975], axis=0, method="weibull")
    np.testing.assert_allclose(intervals._central_95(values), wanted)
