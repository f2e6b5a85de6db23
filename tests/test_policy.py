"""Notebook 09: its statistics, and the tables that it reads."""

import re

import numpy as np
import pandas as pd
import pytest
from policy import compute
from scipy.stats import spearmanr
from statsmodels.stats.multitest import multipletests

from conftest import needs_vintage
from epi_helpers.cases.publishers import oxford
from epi_helpers.files import DATA
from sitting import Sitting

method = compute.method
NAMES = [f"country {number}" for number in range(40)]


def estimates(values, claim="β", error=0.0):
    return pd.DataFrame({"country": NAMES, "claim": claim, "value": values, "error": error, "sound": True})


def measure(policy, clock=0):
    return pd.DataFrame({"policy": policy, "clock": clock}, NAMES)


def test_the_rank_correlation_is_spearmans_with_ties():
    x, y = np.random.default_rng(0).integers(0, 6, (2, 30))
    assert method.rank_correlation(x, y) == pytest.approx(spearmanr(x, y).statistic)


def test_the_simulations_correct_as_statsmodels_does():
    p = np.array([[0.011, 0.009, 0.5, 0.016, 0.03], [0.011, 0.012, 0.013, 0.014, 0.015]])
    assert compute.holm_rejects(p).tolist() == [multipletests(row, method="holm")[0].tolist() for row in p]


@pytest.mark.parametrize(("claim", "verdict"), [("β", "supported"), ("τ", "the opposite")])
def test_a_narrower_wave_under_stricter_measures_is_read_in_each_papers_direction(claim, verdict):
    strict, noise = np.random.default_rng(0).normal(size=(2, 40))
    assert method.five_tests(estimates(noise / 2 - strict, claim), measure(strict)).loc[claim, "verdict"] == verdict


def test_noisy_fits_turn_no_strong_link_into_cannot_tell():
    values, strict = np.arange(40.0), np.abs(np.arange(40) - 19.5)
    found = [method.five_tests(estimates(values, error=error), measure(strict)) for error in (0, 30)]
    assert [tests.loc["β", "verdict"] for tests in found] == ["no strong link", "cannot tell"]


def test_a_shared_clock_is_not_taken_for_policy():
    clock, dates = np.random.default_rng(0).normal(size=(2, 40))
    test = method.five_tests(estimates(-clock), measure(dates / 2, clock)).loc["β"]
    assert test["rho"] > 0.7 and test["chance"] > 0.7 and test["p"] > 0.05


def test_unsound_fits_are_not_tested():
    few = estimates(np.arange(40.0)).assign(sound=np.arange(40) < method.FEWEST - 1)
    assert method.five_tests(few, measure(np.arange(40))).empty


def test_the_rates_of_a_known_wave():
    t = np.arange(-30, 31)
    daily = pd.Series(np.exp(np.where(t < 0, 0.2 * t, -0.05 * t)), pd.date_range("2020-03-01", periods=61))
    assert method.rates(daily, daily.idxmax()) == pytest.approx({"growth": 0.2, "decline": 0.05}, rel=0.3)


def test_the_measures_of_a_known_lockdown():
    index = pd.Series(10.0, pd.date_range("2020-01-01", "2020-07-31"))
    index["2020-03-01":"2020-03-14"] = 66
    found = compute.measures_of(index, pd.Timestamp("2020-03-07"))
    assert [found[name] for name in ("highest_14_days", "highest_28_days", "up_to_peak")] == pytest.approx([66, 38, 24])
    assert found["day_reaching_60"] == 61 and np.isnan(found["day_reaching_70"])


@needs_vintage
@pytest.mark.slow
def test_the_committed_measures_are_those_of_the_index():
    index, committed = oxford.stringency(), compute.read_policies()
    assert sorted(index) == list(committed.index)
    found = pd.DataFrame({name: compute.measures_of(index[name], None) for name in committed.index}).T
    np.testing.assert_allclose(found, committed[found.columns], atol=0.006)


@pytest.mark.slow
def test_the_notebook_agrees_with_the_scripts_tables_and_with_its_own_answer(tmp_path):
    with Sitting("policy", tmp_path, data="bundled") as sitting:
        sitting.run_all()
    answers = " ".join(sitting.scrap("answers")["answer"])
    planned = pd.read_csv(DATA / "policy" / "choices.csv").query("choice == 'as planned'").set_index("claim")
    assert f"width β, whose rank correlation with strictness is {planned.loc['β', 'rho']:.2f}," in answers
    assert re.search(r"speak against a strong link [^.]* τ and [^.]* peak height to area\.", answers)
    assert re.search(r"cannot tell whether there is a link for [^.τ]* β, [^.]* CR and [^.]* b₂\.", answers)
    assert sitting.gaps == []
