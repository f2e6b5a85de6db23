"""`fit` as users call it: on outbreaks with known answers, and on series that have none."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint

from conftest import shared
from epi_helpers import InputError, fit
from epi_helpers.cases import datasets, landmarks
from epi_outbreak import reports
from epi_outbreak.fitting.many import fitted_counts
from epi_outbreak.models import curves as models
from simulation import CURVES, as_reports, counts_about, daily_mean, outbreak, write_outbreaks

T = np.arange(1, 101)


def day(t):
    return pd.Timestamp("2020-02-29") + pd.Timedelta(days=t)


def best(region, **options):
    return fit(reports.to_table([region]), **{"bootstrap": 200} | options).iloc[0]


def holds(row, name, truth):
    return row[f"{name}_lower"] <= truth <= row[f"{name}_upper"]


def noisy(mean):
    return as_reports(counts_about(mean, np.random.default_rng(0), 0.03))


@pytest.mark.parametrize("curve", CURVES)
def test_the_true_curve_wins_and_its_intervals_hold_the_truth(curve):
    whole = outbreak(curve, days=250, size=300_000, dispersion=0.01)
    row = best(whole[:100])
    assert (row["curve"], row["ok"]) == (curve, True)
    assert holds(row, "peak_date", day(45)) and holds(row, "final_size", whole.counts.sum())
    assert row["final_size_upper"] < 1.15 * row["final_size_lower"]


@pytest.mark.parametrize("method", ["nb", "poisson", "ls"])
@pytest.mark.slow
def test_coverage_with_every_method(method):
    """60 outbreaks tell 95% from the 50% of errors that ignore overdispersion. A benchmark has the full study."""
    wholes = [outbreak("moyal", seed, days=250, region=str(seed)) for seed in range(60)]
    table = fit(reports.to_table([whole[:70] for whole in wholes]), curves="moyal", method=method, bootstrap=200)
    assert ((table["A_lower"] <= 20_000) & (table["A_upper"] >= 20_000)).mean() >= 0.85
    totals = pd.Series([whole.counts.sum() for whole in wholes])
    assert totals.between(table["final_size_lower"], table["final_size_upper"]).mean() >= 0.85


def test_weekly_and_irregular_reports_cover_their_days():
    counts = outbreak("moyal", days=98, dispersion=0.01).counts
    weekly = best(as_reports(counts.reshape(-1, 7).sum(axis=1), period=7), curves="moyal")
    ends = np.cumsum([1, 2, 4] * 14)
    sums = pd.Series(np.diff(counts.cumsum()[ends - 1], prepend=0), list(map(day, ends)))
    irregular = fit(sums, curves="moyal").iloc[0]
    for row, period in ((weekly, 7), (irregular, 1)):
        assert row["mu"] - 45 == pytest.approx((day(0) - row["day_zero"]).days, abs=0.5)
        assert row["peak_height"] == pytest.approx(period * daily_mean("moyal", 45, 20_000, 45, 12), rel=0.07)


@pytest.mark.slow
def test_waves_are_counted():
    t = np.arange(1, 201)
    two = noisy(daily_mean("moyal", t, 10_000, 40, 10) + daily_mean("moyal", t, 30_000, 130, 12))
    row = best(two, curves="moyal", waves="auto")
    assert row["waves"] == 2
    assert holds(row, "A_1", 10_000) and holds(row, "A_2", 30_000) and holds(row, "peak_date", day(130))
    assert best(outbreak("moyal"), waves="auto")["waves"] == 1


@pytest.mark.parametrize("weekend", [1, 0.4])
def test_weekday_effects_only_where_the_data_show_them(weekend, tmp_path, cli):
    series = noisy(daily_mean("moyal", T, 50_000, 45, 12) * np.where(T % 7 < 2, weekend, 1))
    reports.to_table([series])[["date", "count"]].to_csv(tmp_path / "cases.csv", index=False)
    [record] = json.loads(cli("fit", tmp_path / "cases.csv", "--curve", "moyal", "--json")[1])
    assert record["weekday_effects"] == (weekend < 1)
    assert record["dispersion"] == pytest.approx(0.03, rel=0.5)


def test_a_backlog_and_a_correction_do_not_capture_the_fit():
    counts = outbreak("moyal").counts
    counts[[70, 80]] = 6000, -300
    assert abs(best(as_reports(counts), curves="moyal")["peak_date"] - day(45)).days <= 1


def test_correlated_residuals_widen_the_intervals_and_warn():
    mean = daily_mean("moyal", T, 50_000, 45, 12)
    plain, wavy = (best(noisy(mean * np.exp(swing * np.sin(T / 2.5))), curves="moyal") for swing in (0, 0.4))
    assert "correlated" in wavy["warnings"] and not plain["warnings"]
    assert wavy["A_upper"] - wavy["A_lower"] > 2 * (plain["A_upper"] - plain["A_lower"])


def test_before_the_peak_there_is_a_growth_rate_and_no_final_size():
    table = fit(reports.to_table([noisy(5 * np.exp(0.15 * T[:35]))]), generation_interval=4, generation_sd=0)
    assert table[["peak_date", "peak_height", "final_size", "final_size_upper"]].isna().all(axis=None)
    row = table.iloc[0]
    assert "final size is not determined" in row["warnings"]
    assert holds(row, "growth_rate", 0.15) and holds(row, "doubling_time", np.log(2) / 0.15)
    assert row["r0"] == pytest.approx(np.exp(4 * row["growth_rate"]))


def test_an_outbreak_first_seen_near_its_peak_is_counted_from_there():
    late = outbreak("richards", dispersion=0.01)[42:]
    row = best(late, curves="richards")
    assert row["final_size"] == pytest.approx(late.counts.sum(), rel=0.05)
    assert "under way" in row["warnings"]


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([1, 5, 2], "too few points"),
        ([0] * 30, "no cases"),
        ([7] * 30, "flat"),
        (np.random.default_rng(0).poisson(50, 80), "flat"),
    ],
)
def test_series_without_a_wave_get_a_reason(counts, reason):
    table = fit(reports.to_table([as_reports(counts)]))
    assert not table["ok"].any() and table["reason"].str.contains(reason).all()


def test_a_result_depends_on_its_seed_and_not_on_the_other_regions():
    north, south = outbreak("moyal", 1, region="north"), outbreak("moyal", 2, region="south")
    together = fit(reports.to_table([south, north]), curves="moyal", bootstrap=200).iloc[1]
    assert together.equals(best(north, curves="moyal"))
    assert together["A_upper"] != best(north, curves="moyal", seed=1)["A_upper"]


@pytest.mark.parametrize(
    "bad",
    [{"curves": "moyle"}, {"waves": 0}, {"method": "mcmc"}, {"start": "March"}, {"end": "2019-01-01"}, {"regoin": "x"}],
)
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        best(outbreak("moyal"), **bad)


def test_the_json_has_its_documented_form(tmp_path, cli):
    status, output, _ = cli("fit", write_outbreaks(tmp_path / "cases.csv", 2), "--json", "--end", "2020-03-25")
    records = json.loads(output, parse_constant=pytest.fail)
    assert status == 0
    assert {(each["region"], each["curve"]) for each in records} == {(f"county {n}", c) for n in (0, 1) for c in CURVES}
    for record in records:
        assert record["ok"] == (record["reason"] is None) == (record["aicc"] is not None)
        assert record["final_size"] == {"estimate": None, "lower": None, "upper": None}
        assert all(list(value) == ["estimate", "lower", "upper"] for value in record["parameters"].values())


def test_no_limit_of_a_final_size_is_below_the_cases_reported(tmp_path, cli):
    italy = datasets.bundled().cases["Italy"][:"2020-06-30"]
    table = fit(italy, bootstrap=100).set_index("curve").drop("pushback")
    assert (table["final_size_lower"] >= italy.sum()).all() and table.loc["moyal", "A"] < italy.sum()
    italy.rename("new_cases").to_csv(tmp_path / "italy.csv")
    text = cli("fit", tmp_path / "italy.csv", "--bootstrap", 100)[1]
    sizes = text.partition("parameter")[0]
    printed = re.findall(r"(\d{3},\d{3}) \((\d{3},\d{3}) to", sizes)
    assert len(printed) == 4 and min(int(each.replace(",", "")) for pair in printed for each in pair) >= italy.sum()
    assert re.search("pushback.*not determined", sizes)


@pytest.mark.parametrize("bootstrap", [0, 100])
def test_a_curve_that_ends_while_cases_still_come_cannot_tell_the_final_size(bootstrap):
    india = datasets.bundled().cases["India"]["2021-03-01":"2021-06-30"]
    table = fit(india, curves=["pushback", "moyal"], bootstrap=bootstrap).set_index("curve")
    assert table.loc["pushback", ["final_size", "final_size_lower", "final_size_upper"]].isna().all()
    assert "cannot tell the final size" in table.loc["pushback", "warnings"]
    assert table.loc["moyal", "final_size"] > india.sum() + india.iloc[-1]


def test_an_outbreak_that_is_over_has_its_count_as_final_size():
    whole = outbreak("pushback", days=120)
    assert best(whole, curves="pushback")["final_size"] == whole.counts.sum()


def test_a_final_size_is_the_cases_reported_and_those_to_come():
    counts = outbreak("moyal", dispersion=0.01).counts[:65]
    row = best(as_reports(counts), curves="moyal")
    to_come = daily_mean("moyal", np.arange(66, 400), 20_000, 45, 12).sum()
    assert row["final_size"] - counts.sum() == pytest.approx(to_come, rel=0.1)
    assert holds(row, "final_size", counts.sum() + to_come)


def test_one_wave_fitted_to_several_lists_them_and_gives_no_answer(tmp_path, cli):
    t = np.arange(1, 204)
    two = noisy(daily_mean("moyal", t, 10_000, 40, 10) + daily_mean("moyal", t, 30_000, 130, 12))
    table = fit(reports.to_table([two]), bootstrap=50, generation_interval=5)
    assert table[["peak_date", "peak_height", "final_size", "doubling_time", "r0"]].isna().all(axis=None)
    listed = re.findall(r"--start (\S+) --end ([\d-]+)", table["warnings"][0])
    peaks = [best(two, curves="moyal", start=start, end=end)["peak_date"] for start, end in listed]
    assert [(peak - day(0)).days for peak in peaks] == pytest.approx([40, 130], abs=1)
    reports.to_table([two])[["date", "count"]].to_csv(tmp_path / "two.csv", index=False)
    text = cli("fit", tmp_path / "two.csv", "--curve", "moyal", "--bootstrap", 0)[1]
    assert all(f"--start {start} --end {end}" in text for start, end in listed) and "peak date" not in text


def test_a_missing_generation_sd_is_pointed_out_once_whether_or_not_a_curve_gives_r(tmp_path, cli):
    one = outbreak("moyal", days=70, dispersion=0.01)
    for counts in (one.counts, np.concatenate([outbreak("moyal", days=120).counts, one.counts])):
        reports.to_table([as_reports(counts)]).to_csv(tmp_path / "cases.csv", index=False)
        run = cli("fit", tmp_path / "cases.csv", "--curve", "moyal", "--bootstrap", "0", "--generation-interval", "5")
        assert run[2].count("Give --generation-sd") == 1


def test_two_waves_that_no_curve_fits_are_listed_and_not_called_flat():
    weeks = [3, 40, 90, 30, 2, 1, 1, 2, 45, 80, 35, 2]
    row = best(as_reports(weeks, period=7), curves="moyal")
    assert not row["ok"] and "flat" not in row["reason"] and row["warnings"].count("--start") == 2


def test_a_backlog_does_not_make_two_waves_of_one():
    counts = outbreak("moyal", days=98, dispersion=0.01).counts
    counts[30] += 30_000
    assert abs(best(as_reports(counts), curves="moyal")["peak_date"] - day(45)).days <= 1


def test_incomplete_reports_are_left_out_unless_the_flag_says_otherwise(tmp_path, cli):
    counts = np.round(60 * np.exp(0.04 * np.arange(35)) * np.append(np.ones(30), [0.9, 0.75, 0.55, 0.3, 0.08]))
    row = best(as_reports(counts), generation_interval=5)
    assert row[["peak_date", "final_size"]].isna().all() and row["latest_r"] == pytest.approx(np.exp(0.2), abs=0.05)
    reports.to_table([as_reports(counts)])[["date", "count"]].to_csv(tmp_path / "onset.csv", index=False)

    def left_out(*flags):
        messages = cli("fit", tmp_path / "onset.csv", "--curve", "pushback", "--bootstrap", 0, *flags)[2]
        return re.findall(r"^warning: .*last (\d+) reports.*incomplete", messages, re.MULTILINE)

    assert left_out() == ["5"] and left_out("--incomplete", 0) == left_out("--end", "2020-03-28") == []
    assert left_out("--end", "2020-04-02") == ["5"] and left_out("--incomplete", 3, "--end", "2020-03-28") == ["3"]


def test_cases_in_incomplete_reports_count_as_reported():
    counts = outbreak("moyal").counts
    counts[-2:] = 60  # about as many as the curve expects from here on
    assert best(as_reports(counts), curves="moyal", incomplete=2)["final_size_lower"] == counts.sum()
    counts[-2:] = 400  # more than it can account for
    assert "cannot tell the final size" in best(as_reports(counts), curves="moyal", incomplete=2)["warnings"]


def test_an_exact_sir_epidemic_gives_its_r0_and_no_r_of_zero():
    def slopes(state, _):
        return -0.8 * state[0] * state[1], (0.8 * state[0] - 0.2) * state[1]

    counts = np.round(-500_000 * np.diff(odeint(slopes, [1, 1e-5], np.arange(39), atol=1e-12)[:, 0]))
    row = best(as_reports(counts), generation_interval=5, generation_sd=5)
    assert row["r0"] == pytest.approx(4, rel=0.04) and holds(row, "r0", 4)
    assert row[["latest_r", "latest_r_lower", "latest_r_upper"]].isna().all()


def test_the_summary_opens_with_the_outlook_at_the_end_of_the_fit(tmp_path, cli):
    file = write_outbreaks(tmp_path / "cases.csv", 1)
    opening = cli("outlook", file, "--as-of", "2020-04-20")[1]
    assert "This wave has had 11,505 cases" in opening and "█" in opening
    assert cli("fit", file, "--end", "2020-04-20", "--curve", "moyal", "--bootstrap", 0)[1].startswith(opening)


def test_many_waves_are_fitted_at_once_as_each_is_alone():
    waves = [daily_mean("richards", np.arange(1, n), 10.0**n**0.5, n / 2.5, n / 7) for n in (9, 30, 11, 26)]
    for wave, fitted in zip(waves, fitted_counts(models.CURVES["richards"], waves), strict=True):
        assert fitted == pytest.approx(wave, abs=0.002 * wave.max())


def test_help_needs_no_numerical_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "epi_helpers", "fit", "--help"], capture_output=True
    )
    assert b"--bootstrap" in run.stdout and b"epi_helpers.cli" in run.stderr
    assert not [name for name in (b"numpy", b"pandas", b"scipy", b"matplotlib") if name in run.stderr]


@pytest.mark.slow
def test_the_first_wave_of_every_bundled_country():
    """Warnings are errors in tests, and a batch turns an error into a reason that starts with its type."""
    cases = datasets.bundled().cases[:"2020-09-30"]
    waves = [own[: landmarks.first_wave_end(own)] for _, own in cases.items()]
    table = fit(reports.to_table([reports.from_table(wave)[0] for wave in waves]), bootstrap=50)
    assert not table["reason"].str.contains(r"^\w+(?:Error|Warning)").any()
    large = [wave.name for wave in waves if wave.sum() > 1000]
    assert len(large) > 100 and table.groupby("region")["ok"].any()[large].mean() >= 0.95


@pytest.mark.parametrize(
    ("name", "region", "month", "total"),
    [
        ("ebola_2014_west_africa.csv", "Liberia", "2014-09", 8166),
        ("sars_2003_who_scraped.csv", "Singapore", "2003-04", 206),
        ("growthpredict_mpox_us_weekly.txt", None, "11.", 29_751),
    ],
)
def test_real_outbreaks_end_near_what_was_reported(name, region, month, total):
    row = fit(shared("outbreaks") / name, region=region).iloc[0]
    assert str(row["peak_date"]).startswith(month)
    assert total <= row["final_size_lower"] <= row["final_size"] < 1.15 * total


def test_an_r0_whose_limits_lie_a_hundredfold_apart_is_not_determined():
    weeks = pd.Series([1, 8, 5, 3, 2, 3, 0, 0, 0, 0, 0, 0], pd.date_range("2024-01-06", periods=12, freq="7D"))
    row = fit(weeks, curves="moyal", generation_interval=15, generation_sd=9).iloc[0]
    assert row["ok"] and np.isfinite(row["growth_rate"]) and np.isnan(row["r0"])


@pytest.mark.parametrize("method", ["nb", "ls"])
def test_a_rate_is_fitted_alike_in_any_unit(method):
    rates = pd.Series(daily_mean("moyal", T, 50, 45, 12) + 0.1, list(map(day, T)))
    rates *= np.random.default_rng(0).gamma(400, 1 / 400, len(T))
    percent, share = (fit(rates * unit, curves="moyal", method=method, bootstrap=200).iloc[0] for unit in (1, 1e-4))
    assert holds(share, "A", 50e-4) and holds(share, "peak_date", day(45))
    assert share["peak_height_upper"] < 1.5 * share["peak_height_lower"]
    for name in ("A", "background", "final_size", "final_size_upper", "peak_height_lower"):
        assert share[name] == pytest.approx(percent[name] * 1e-4, rel=0.01)
    assert share["growth_rate"] == pytest.approx(percent["growth_rate"], rel=0.01)
