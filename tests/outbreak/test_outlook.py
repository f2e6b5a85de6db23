"""`outlook` as users call it, the rule that cuts waves, and what was learnt from them."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epi_helpers import InputError, outlook
from epi_helpers.cases import datasets
from epi_outbreak import reports
from epi_outbreak.api.outlook import outlooks
from epi_outbreak.waves import questions, rule, words
from simulation import as_reports, outbreak, write_outbreaks

WAVE = [8, 40, 150, 420, 610, 480, 290, 160, 90, 40]


@pytest.fixture(scope="module")
def cases():
    return datasets.bundled().cases


def weekly(counts):
    return pd.Series(counts, pd.date_range("2020-01-04", periods=len(counts), freq="7D"), float)


def answer(counts, *arguments, **options):
    return outlook(counts, *arguments, **options).iloc[0]


def test_the_rule_by_hand():
    #                  0  1  2   3   4   5   6   7  8  9   10  11
    totals = np.array([9, 7, 7, 21, 20, 21, 90, 22, 5, 9, 20, 20.0])
    assert rule.waves_in(totals[:5]) == []  # 20 is under three times the low
    assert rule.waves_in(totals[:8]) == [rule.Wave(start=2, under_way=6, end=7, ended=False)]
    assert rule.waves_in(totals) == [rule.Wave(2, 6, 8, ended=True), rule.Wave(8, 11, 11, ended=False)]


def test_the_bundled_series_has_741_waves_fit_for_benchmarks(cases):
    totals = (rule.weeks_of(questions.up_to_weekday(counts)).totals for _, counts in cases.items())
    assert sum(len(questions.settled_waves(each)) for each in totals) == 741


def test_the_answer_follows_a_wave_from_its_rise_to_its_end():
    rising, falling, ended = (answer(weekly(WAVE[:weeks])) for weeks in (4, 8, 10))
    assert rising["peak_passed"] < 0.25 and rising["growth_rate_lower"] > 0
    assert falling["peak_passed"] > 0.8 and falling["growth_rate_upper"] < 0
    assert falling["cases_so_far"] == sum(WAVE[:8]) <= falling["wave_total_lower"] <= sum(WAVE)
    assert sum(WAVE) <= falling["wave_total_upper"] and falling["wave_start"] == pd.Timestamp("2019-12-29")
    assert np.isnan(ended["peak_passed"]) and f"{sum(WAVE):,} cases" in ended["reason"]


@pytest.mark.parametrize("as_of", ["2020-03-20", "2020-04-15", "2020-12-02", "2022-01-30"])
def test_another_future_gives_the_same_answer(cases, as_of):
    italy, options = cases["Italy"], {"generation_interval": 5, "generation_sd": 2}
    expected = outlook(italy[:as_of], **options)
    assert expected[["peak_passed", "wave_total", "r"]].notna().all(axis=None)
    for future in (italy, 0, -5, 1e7):
        pd.testing.assert_frame_equal(outlook(italy.where(italy.index <= as_of, future), as_of, **options), expected)


def test_a_later_revision_is_not_seen():
    first = as_reports(WAVE[:7], period=7)
    published = np.append(first.last, first.last[-1] + 30)
    periods = (np.append(ends, ends[4]) for ends in (first.first, first.last))
    revised = reports.Reports.from_versions("all", *periods, np.append(first.counts, 5000), published)
    [before], [unrevised] = (outlooks([each], first.text(first.last[-1]), 5, 2, None) for each in (revised, first))
    assert before.record() == unrevised.record() != outlooks([revised], None, 5, 2, None)[0].record()


def test_a_lone_version_is_only_a_time_stamp():
    plain = as_reports(WAVE, period=7)
    stamped = reports.Reports.from_versions("all", plain.first, plain.last, plain.counts, [plain.last[-1]] * len(WAVE))
    [found], [expected] = (outlooks([each], plain.text(plain.last[6]), None, None, None) for each in (stamped, plain))
    assert found.wave_total == expected.wave_total and "only version is later" in found.warnings[-1]


def test_daily_and_weekly_files_give_the_same_outlook(cases):
    daily = cases["Spain"]["2020-06-07":"2020-11-28"]
    by_day, by_week = (
        answer(each, generation_interval=5, generation_sd=2) for each in (daily, daily.resample("W-SAT").sum())
    )
    same = ["wave_start", "cases_so_far", "peak_passed", *questions.TOTALS]
    assert by_day[same].notna().all() and by_day[same].equals(by_week[same])
    assert by_week["r"] == pytest.approx(by_day["r"], abs=0.05)


@pytest.mark.parametrize("first", [3, 4])
def test_a_file_that_begins_in_the_middle_of_a_wave(first):
    row = answer(weekly(WAVE[first:8]))
    assert row["peak_passed"] > 0.5 and row["cases_so_far"] == sum(WAVE[first:8])
    assert "counted from the first of them" in row["warnings"]


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        (weekly([0, 2, 4, 3, 5, 2, 1]), "too few to tell one from chance"),
        (weekly([100, 104, 97, 101, 99, 103]), "3 times the low"),
        (weekly([5, 50]), "under 3 weeks"),
        (pd.Series(WAVE, pd.date_range("2020-01-31", periods=10, freq="ME")), "2 weeks apart"),
    ],
)
def test_without_a_wave_there_is_a_reason(counts, reason):
    row = answer(counts)
    assert reason in row["reason"] and row[["peak_passed", *questions.TOTALS]].isna().all()


def test_incomplete_reports_do_not_make_a_peak():
    counts = weekly([10, 35, 60, 100, 170, 280, 450, 720, 200])
    detected, overruled = answer(counts), answer(counts, incomplete=0)
    assert "incomplete" in detected["warnings"] and "incomplete" not in overruled["warnings"]
    assert detected["peak_passed"] < 0.25 < overruled["peak_passed"]
    assert detected["cases_so_far"] == overruled["cases_so_far"] == counts.sum()


def test_a_backlog_that_ends_a_wave_is_pointed_out():
    counts = outbreak("moyal", days=56, dispersion=0.01).counts
    counts[30] += 30_000
    row = answer(reports.to_table([as_reports(counts)]))
    assert "no wave is under way" in row["reason"] and "is still under way" in row["warnings"]


def test_a_wave_that_has_ended_is_told_without_its_backlog():
    counts = outbreak("moyal", days=140, dispersion=0.01).counts
    clean = answer(reports.to_table([as_reports(counts)]))["reason"]
    counts[30] += 30_000
    reason = answer(reports.to_table([as_reports(counts)]))["reason"]
    assert "Backlogs and corrections aside" in reason and clean.split("one ")[1].split("In that")[0] in reason


def test_the_words_own_up_to_a_negative_week_and_date_the_growth_rate():
    [found] = outlooks([as_reports([*WAVE[:4], -70, *WAVE[4:7]], period=7)], None, None, None, 0)
    text, last = " ".join(words.sentences(found)), found.reports.last[-1]
    assert f"{sum(WAVE[:7]):,} cases since" in text and "corrections took back 70." in text
    assert f"From {found.reports.text(last - 13)} to {found.reports.text(last)}, the growth rate" in text


def test_the_bars_leave_out_a_part_of_a_week():
    [found] = outlooks([as_reports([50] * 23)], None, None, None, 0)
    assert words.bars(found)[0] == "███"


@given(
    st.lists(st.sampled_from([-30, 0, 0, 1, 7, 25, 90, 400, 5000, 1e7]), min_size=1, max_size=45),
    st.sampled_from([1, 3, 7]),
)
@pytest.mark.slow
def test_any_counts_give_ordered_limits_and_whole_sentences(counts, period):
    [found] = outlooks([as_reports(counts, period=period)], None, 5, 2, None)
    record = json.loads(json.dumps(found.record()), parse_constant=pytest.fail)
    assert (record["peak_passed"] is None) == (record["reason"] is not None)
    for name, floor in {"wave_total": record["cases_so_far"], "growth_rate": -np.inf, "r": 0}.items():
        if record[name] is not None:
            assert floor <= record[f"{name}_lower"] <= record[name] <= record[f"{name}_upper"]
    assert record["r"] != 0 and "nan" not in words.paragraph(found)


@pytest.mark.parametrize(
    "bad",
    [
        {"as_of": "April"},
        {"as_of": "2019-01-01"},
        {"generation_sd": 2},
        {"incomplete": "some"},
        {"fill_zeros": True},
        {"regoin": "x"},
    ],
)
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        outlook(weekly(WAVE), **bad)


@pytest.mark.slow
def test_the_command_prints_what_the_function_returns_and_loads_no_fitting(tmp_path):
    file = write_outbreaks(tmp_path / "cases.csv", 2)
    arguments = ["-X", "importtime", "-m", "epi_helpers", "outlook", file, "--as-of", "2020-05-01", "--json"]
    run = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    numbers = ["cases_so_far", "peak_passed", *questions.TOTALS, "growth_rate"]
    assert pd.DataFrame(json.loads(run.stdout))[numbers].equals(outlook(file, "2020-05-01")[numbers])
    assert not [name for name in ("scipy.optimize", "scipy.stats", "matplotlib", "joblib") if name in run.stderr]


def test_rates_get_a_warning_and_keep_their_digits():
    counts = weekly([8, 40, 150, 420, 610, 480, 290, 160])
    assert not answer(counts)["warnings"]
    [found] = outlooks(reports.from_table(counts / 1e5), None, None, None, "auto")
    assert "look like rates" in " ".join(found.warnings) and "highest bar is 0.0061" in words.paragraph(found)


def test_a_rate_has_the_same_outlook_in_any_unit():
    rates = weekly([0.3, 1.1, 4.2, 21.5, 30.4, 26.3, 17.9])
    percent, share = answer(rates), answer(rates / 100)
    assert percent[["peak_passed", "growth_rate"]].tolist() == pytest.approx(
        share[["peak_passed", "growth_rate"]].tolist()
    )
    assert percent["wave_total"] == pytest.approx(100 * share["wave_total"], rel=1e-4)
