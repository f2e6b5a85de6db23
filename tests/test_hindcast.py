"""The hindcast, the cautions on early fits, and the front page that says what to trust."""

import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

from conftest import ROOT, run_command
from epi_helpers.cases import datasets
from epi_helpers.papers import fit_curve, hindcast
from sitting import Sitting
from true_curves import model

DAYS = pd.date_range("2024-01-01", periods=200)
WAVE = pd.Series(model("moyal").moyal(np.arange(1.0, 201), 40, 8, 50_000).round(), DAYS, name="here")
PEAK = DAYS[39]
SCORES = ROOT / "data" / "hindcasts"


def fit_moyal(seen):
    return fit_curve(model("moyal").moyal, seen, model("moyal").first_guess)


def test_each_answer_stands_beside_the_truth_and_sees_nothing_after_its_day():
    curves = {"Moyal": fit_moyal, "rule": lambda seen: seen.sum() + 2 * seen.tail(7).sum()}
    last_days = [DAYS[30], DAYS[45], DAYS[70]]
    table = hindcast(curves, WAVE, last_days)
    fits, rule = (table[table["curve"] == name].reset_index() for name in curves)
    assert set(table["true_peak"]) == {PEAK} and table["true_size"].tolist() == pytest.approx(
        [WAVE.sum()] * 6, rel=1e-3
    )
    assert fits["final_size"].tolist() == pytest.approx([50_000] * 3, rel=0.01), "an unsound answer is kept"
    assert (fits["problem"] != "").tolist() == [True, False, False] == fits["size_low"].isna().tolist()
    assert (fits["caution"] != "").tolist()[:2] == [False, True] and "highest week" not in fits.at[2, "caution"]
    assert rule.at[1, "final_size"] == WAVE[:46].sum() + 2 * WAVE[39:46].sum() and rule.at[2, "peak_date"] == PEAK

    tripled = hindcast(curves, WAVE.mask(DAYS[70] < DAYS, 3 * WAVE), last_days)
    pd.testing.assert_frame_equal(tripled.iloc[:, :-2], table.iloc[:, :-2])


def test_the_truth_is_of_the_wave_that_the_day_belongs_to_and_empty_until_that_ends():
    two = (WAVE + 2 * WAVE.shift(100, fill_value=0)).rename("here")
    first, second = hindcast({"rule": pd.Series.sum}, two, [DAYS[50], DAYS[150]])["true_peak"]
    assert (first, second) == (PEAK, DAYS[139])
    unended = hindcast({"Moyal": fit_moyal}, WAVE[:62], [DAYS[50]])
    assert unended[["true_peak", "true_size"]].isna().all(axis=None) and unended["final_size"].notna().all()


def test_an_early_fit_is_cautioned_with_the_measured_rate_for_its_stage():
    rates = pd.read_csv(SCORES / "stages.csv", index_col="stage")["near"]
    for days_after_peak, stage in [(3, 0), (8, 7), (15, 13)]:
        fit = fit_moyal(WAVE[: 40 + days_after_peak])
        assert fit.ok and f"only {rates[stage]:.0%} of sound fits" in fit.caution
    assert fit_moyal(WAVE[:60]).caution == ""


def test_a_final_size_below_the_count_is_cautioned_and_kept():
    fit = fit_moyal(WAVE + 30)
    assert (
        fit.ok
        and fit.caution == f"the final size is {fit.final_size:,.0f}, with {WAVE.sum() + 6000:,.0f} already counted"
    )


def test_the_readme_has_the_committed_scores():
    scores = pd.read_csv(SCORES / "scores.csv").query("waves == 'Later waves'")
    readme = (ROOT / "README.md").read_text("utf-8")
    for _, rows in scores.groupby("curve"):
        assert " | ".join(rows.sort_values("days")["size near"].map("{:.0%}".format)) in readme
    no_further_cases = pd.read_csv(SCORES / "factors.csv").query("waves == 'Later waves' and factor == 0")
    assert " | ".join(no_further_cases["near"].map("{:.0%}".format)) in readme


def test_the_rule_wins_from_the_peak_on_by_other_margins_too():
    scores = pd.read_csv(SCORES / "margins.csv").query("waves == 'Later waves' and days >= 0")
    near = scores.pivot(index=["margin", "days"], columns="curve", values="near")
    assert near.idxmax(axis="columns").tolist() == ["rule"] * 8


def test_a_last_day_outside_the_counts_is_refused(tmp_path):
    refusal = pytest.raises(ValueError, match="1 May 2021 is outside the counts")
    with Sitting("forecast_skill", tmp_path, last_days="2021-05-01") as sitting, refusal:
        sitting.leave_out("paper").run_all()


@pytest.mark.slow
def test_the_readmes_hindcast_gives_its_table(tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8").replace("\\\n", "")
    run = run_command(*re.search(r"epi-helpers (reproduce forecast_skill .*)", readme)[1].split(), cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    [file] = tmp_path.rglob("hindcast.csv")
    table = pd.read_csv(file)
    assert ",".join(table) == (
        "region,curve,last_day,counted,peak_date,peak_low,peak_high,final_size,size_low,size_high,"
        "problem,caution,true_peak,true_size"
    )
    assert set(table["region"]) == {"India", "Nepal"} and {"rule", "Gompertz", "lattice"} < set(table["curve"])
    for (region, curve), rows in table.query("curve in ['Moyal', 'rule']").groupby(["region", "curve"]):
        line = re.search(rf"\| {region} \| [^|]*{curve}[^|]* \|(.*)", readme)[1]
        shown = list(map(float, re.findall(r"[\d.]+", line)))
        assert shown == pytest.approx((rows["final_size"] / rows["true_size"]).tolist(), abs=0.011)


@pytest.mark.slow
def test_the_front_page_says_what_to_trust_and_keeps_other_counts_apart(tmp_path):
    def front_page(counts, *papers):
        counts.rename("cases").rename_axis("date").to_csv(tmp_path / "Japan.csv")
        run = run_command("reproduce", *papers, "--brief", "--data", "Japan.csv", cwd=tmp_path)
        assert run.returncode == 0, run.stderr
        page = (tmp_path / "build" / "index.html").read_text("utf-8")
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", page)).split())

    japan = datasets.bundled().cases.loc["2021-06-01":"2021-10-31", "Japan"]
    words = front_page(japan, "semi_gaussian", "europe")
    highest_week = japan.rolling(7, center=True).mean().idxmax()
    assert f"Take the peak from the counts, {highest_week.day} August 2021" in words
    assert f"{japan.sum():,.0f} so far" in words and "the final size is too small" in words
    assert "Semi-Gaussian and Europe" in words and "different counts" not in words and words.count("In this run.") == 2

    words = front_page(2 * japan, "moyal")
    assert "different counts" in words and f"{2 * japan.sum():,.0f} so far" in words
    fitted = pd.read_csv(tmp_path / "build" / "fitted.csv")
    assert ",".join(fitted) == "notebook,region,date,reported,fitted"
    assert fitted.groupby("notebook")["reported"].sum().tolist() == [japan.sum(), 2 * japan.sum(), japan.sum()]
