"""A fit's ranges and residuals."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS

from epi_helpers.papers import fit_curve
from true_curves import METHODS, held, model, simulated


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_ranges_hold_the_truth(method):
    """Forty outbreaks tell 95% from 80%, but not from 100%. benchmarks/ranges.py has the full study."""
    trials = pd.concat([held(method, 20, large=True, weekdays=True), held(method, 20, weekly=True)])
    assert len(trials) >= 100 and trials["by range"].mean() >= 0.88
    if method not in ("semi-Gaussian", "Moyal"):  # the others fit totals or levels, which are correlated
        assert trials["by errors"].mean() < 0.7


def test_a_linear_formulas_ranges_are_a_multiple_of_statsmodels_hc3_errors():
    t = np.arange(1.0, 19)
    bell = np.exp(-(((t - 9) / 4) ** 2))
    counts = pd.Series(np.random.default_rng(1).poisson(400 * bell), pd.date_range("2024-01-01", periods=18))
    fit = fit_curve(lambda t, a, b: (a + b * t) * np.exp(-(((t - 9) / 4) ** 2)), counts, {"a": 300, "b": 1})
    oracle = OLS(counts.to_numpy(), np.column_stack([bell, bell * t])).fit(cov_type="HC3")
    ranges = fit.ranges.loc[["a", "b"]]
    assert ranges.mean(axis="columns").tolist() == pytest.approx(oracle.params, rel=1e-4)
    multiples = (ranges["high"] - ranges["low"]) / 2 / oracle.bse
    assert multiples["a"] == pytest.approx(multiples["b"], rel=1e-4) and 1.96 < multiples["a"] < 2.4


def test_the_area_has_one_range_as_a_parameter_and_as_the_final_size():
    ranges = simulated("Moyal", 0)[0].ranges
    assert list(ranges) == ["low", "high"] and list(ranges.index) == ["mu", "beta", "A", "peak_time", "final_size"]
    assert ranges.loc["final_size"].tolist() == pytest.approx(ranges.loc["A"].tolist(), rel=1e-3)
    assert ranges.loc["peak_time"].tolist() == pytest.approx(ranges.loc["mu"].tolist(), abs=0.02)


@pytest.mark.parametrize("days", [0, 3, 20])
def test_an_unsound_fit_has_no_range_and_no_caution(days):
    rising = pd.Series(1.3 ** np.arange(days), pd.date_range("2024-01-01", periods=days))
    fit = fit_curve(model("moyal").moyal, rising, model("moyal").first_guess)
    assert not fit.ok and fit.ranges.isna().all(axis=None) and fit.caution == "" and len(fit.residuals) == days


@pytest.mark.parametrize("weekly", [False, True])
@pytest.mark.parametrize("method", ["Moyal", "lattice", "pushback"])
def test_the_residuals_give_the_sum_of_squares(method, weekly):
    fit, _ = simulated(method, 0, weekly=weekly)
    table = fit.residuals
    variances = {"Moyal": 7 if weekly else 1, "lattice": 1, "pushback": table["reported"]}[method]
    assert list(table) == ["reported", "fitted", "residual"] and len(table) == fit.points
    assert (table["residual"] == table["reported"] - table["fitted"]).all()
    assert (table["residual"] ** 2 / variances).sum() == pytest.approx(fit.chi2)
