"""Outlooks of small, sparse, corrected and quiet series.

The files are invented. Their right results are model-labelled: a language model decided them.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from epi_helpers import outlook, plot
from epi_outbreak import reports
from epi_outbreak.waves import rule
from simulation import as_reports

QUIRKS = Path(__file__).parent / "quirks"


@pytest.fixture
def said(cli):
    """Gives a file's outlook as one line of text, as its record, and the messages."""

    def run(name, *flags):
        status, text, messages = cli("outlook", QUIRKS / name, *flags)
        assert status == 0
        [record] = json.loads(cli("outlook", QUIRKS / name, *flags, "--json")[1])
        return " ".join(text.split()), record, messages

    return run


def answer(counts, period=1, **options):
    return outlook(reports.to_table([as_reports(counts, period=period)]), **options).iloc[0]


def test_a_line_list_that_has_gone_quiet_names_the_flag_that_counts_its_zeros(said):
    text, record, messages = said("linelist_quiet.csv", "--as-of", "2031-07-05")
    assert "--fill-zeros" in messages and "No wave" not in text and record["cases_so_far"] == 153
    text, record, messages = said("linelist_quiet.csv", "--as-of", "2031-07-05", "--fill-zeros")
    assert (record["last_day"], record["highest_week"]) == ("2031-07-05", "2031-05-24")
    assert "peaked in the week to 2031-05-24" in text and "153 cases" in text and "falling" in text
    assert "warning:" not in messages


def test_zeros_are_filled_only_after_the_last_report_of_the_file():
    weeks = pd.Series([8, 40, 150, 420, 610, 480], pd.date_range("2024-01-06", periods=6, freq="7D"))
    assert outlook(weeks, "2024-02-01", fill_zeros=True).equals(outlook(weeks, "2024-02-01"))
    filled = outlook(weeks, "2024-03-05", fill_zeros=True)
    assert filled.loc[0, "last_day"] == pd.Timestamp("2024-03-02")
    assert [bar.get_height() for bar in plot(filled, weeks, Figure().add_subplot()).patches] == [*weeks, 0, 0, 0]


def test_one_downward_revision_makes_no_peak(said):
    text, record, messages = said("correction_flat.csv")
    assert record["peak_passed"] is None and record["highest_week"] is None
    assert "No wave is under way" in text and "no clear rise or fall" in text and "▁" not in text
    assert messages.count("warning: all:") == 1 and "2031-04-26 takes back 5,733 cases" in messages


@pytest.mark.parametrize("period", [1, 7])
def test_a_correction_does_not_end_a_rise(period):
    days = period * np.arange(70 // period)
    counts = (period * 5 * np.exp(0.05 * days)).round()
    expected = answer(counts, period)["peak_passed"]
    counts[-2] = -500
    assert expected < 0.25 and answer(counts, period)["peak_passed"] == pytest.approx(expected, abs=0.1)


def test_one_backlog_makes_no_peak_in_steady_counts():
    counts = np.random.default_rng(0).poisson(300, 60)
    counts[45] += 4000
    row = answer(counts)
    assert "no wave is under way" in row["reason"] and "backlog" in row["warnings"]


@pytest.mark.parametrize(
    ("name", "trend"), [("growth_weekly.csv", "falling"), ("takeoff.csv", "rising"), ("monthly.csv", "rising")]
)
def test_a_plain_trend_is_called(said, name, trend):
    text, record, _ = said(name)
    assert f"so cases are {trend}" in text
    assert record["growth_rate_lower"] > 0 if trend == "rising" else record["growth_rate_upper"] < 0


def test_monthly_counts_get_a_bar_a_month(said):
    text, _, _ = said("monthly.csv")
    [bars] = [word for word in text.split() if word.endswith("█")]
    assert len(bars) == 15 and "the highest bar is 8,300" in text and "33,170 cases" in text
    ax = plot(outlook(QUIRKS / "monthly.csv"), QUIRKS / "monthly.csv", Figure().add_subplot())
    assert (len(ax.patches), ax.patches[-1].get_height(), ax.get_ylabel()) == (15, 8300, "cases a report")


def test_a_small_outbreak_gets_its_total_peak_and_growth(said):
    text, record, _ = said("small.csv")
    assert (record["cases_reported"], record["highest_week"]) == (46, "2031-04-18")
    assert "46 cases" in text and "peaked in the week to 2031-04-18" in text and "falling" in text


def test_a_small_outbreak_under_way_gets_a_chance_and_limits(said):
    _, record, messages = said("small.csv", "--as-of", "2031-04-25")
    assert record["cases_so_far"] == 38 and 0 < record["peak_passed"] < 1 and "warning:" not in messages
    assert record["wave_total_lower"] <= 40 <= record["wave_total_upper"]  # the wave's total, once it had ended


@pytest.mark.parametrize("cases_a_week", [2, 5, 12, 40])
def test_chance_seldom_makes_a_small_wave(cases_a_week):
    years = np.random.default_rng(0).poisson(cases_a_week, (300, 52)).astype(float)
    assert np.mean([bool(rule.small_waves_in(totals)) for totals in years]) < 0.05


@pytest.mark.parametrize(("period", "zeros"), [(1, 11), (7, 2)])
def test_stale_zeros_get_a_warning_whose_flag_leaves_them_out(caplog, period, zeros):
    counts = np.random.default_rng(1).poisson(90, 40)
    counts[-zeros:] = 0
    answer(counts, period)
    assert f"If they are only late, give --incomplete {zeros}." in caplog.text
    caplog.clear()
    row = answer(counts, period, incomplete=zeros)
    assert row["growth_rate_lower"] < 0 < row["growth_rate_upper"] and "only late" not in caplog.text


def test_a_usual_weekend_is_not_stale(caplog):
    answer(np.tile([80, 95, 90, 85, 88, 0, 0], 8))
    assert "only late" not in caplog.text
