"""Small invented files that were once forecast wrongly, and others of their kinds."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from conftest import shared
from epi_helpers import forecast

QUIRKS = Path(__file__).parent / "quirks"


def medians(table):
    return table.loc[table["output_type_id"] == 0.5, "value"].to_numpy()


def daily(counts):
    return pd.Series(counts, pd.date_range(end="2031-03-01", periods=len(counts)), dtype=float)


def test_reports_that_catch_up_on_a_pause_are_no_growth():
    found = medians(forecast(QUIRKS / "catch_up.csv"))
    assert found[0] == pytest.approx(290, rel=0.05) and found == pytest.approx([290] * 4, rel=0.2)


@pytest.mark.parametrize("days_since", range(12))
@pytest.mark.parametrize(
    "pause", [[30, 20, 250], [10, 10, 10, 235, 235], [0, 0, 0, 320, 180], [290, 270, 0, 10, 10, 20]]
)
def test_a_pause_and_its_catching_up_leave_a_steady_series_steady(pause, days_since):
    counts = [100] * 50 + pause + [100] * days_since
    assert medians(forecast(daily(counts), incomplete=0)) == pytest.approx([700] * 4, rel=0.15)


def test_the_week_after_two_high_days_has_no_holiday():
    counts = [100] * 50 + [300, 300] + [100] * 9
    assert medians(forecast(daily(counts)))[0] == pytest.approx(700, rel=0.15)


def test_a_running_total_that_stopped_moving_is_stale(caplog):
    assert medians(forecast(QUIRKS / "stale_end.csv")) == pytest.approx([280] * 4, rel=0.07)
    assert "warning: The last reports of 'all' have no cases" in caplog.text


@pytest.mark.parametrize("zeros", [2, 5, 12])
def test_sudden_zeros_are_no_end(zeros):
    assert medians(forecast(daily([15] * 60 + [0] * zeros)))[0] == pytest.approx(105, rel=0.1)


@pytest.mark.parametrize(
    ("counts", "incomplete"),
    [([15] * 60 + [0] * 35, "auto"), ([1] * 60 + [0] * 10, "auto"), ([15] * 60 + [0] * 10, 0)],
    ids=["for long", "after few cases", "vouched for"],
)
def test_zeros_that_may_be_true_are_believed(counts, incomplete, caplog):
    assert medians(forecast(daily(counts), incomplete=incomplete))[0] <= 3 and "stale" not in caplog.text


def test_a_usual_weekend_draws_no_warning(caplog):
    assert medians(forecast(daily([90, 30, 30, 30, 30, 0, 0] * 9)))[0] == pytest.approx(210, rel=0.05)
    assert "stale" not in caplog.text


ONTARIO = ["Ontario", "North East", "West", "East", "Central", "North West", "Toronto"]


@pytest.mark.parametrize(
    ("name", "hub", "target", "as_of", "round_", "locations"),
    [
        ("metro_march", "metrocast", "ILI ED visits", "2025-03-12", "2025-03-15", ["Bronx", "Queens"]),
        ("metro_december", "metrocast", "Flu ED visits pct", "2025-12-03", "2025-12-06", ["boston", "denver"]),
        ("metro_may", "metrocast", "Flu ED visits pct", "2026-05-06", "2026-05-09", ["boston", "denver"]),
        ("ontario", "ontario", "wk inc flu hosp", "2025-01-11", "2025-01-11", ONTARIO),
    ],
)
def test_real_configs_get_the_days_round_and_the_files_places(cli, name, hub, target, as_of, round_, locations):
    file, config = QUIRKS / f"{name}.csv", shared("hubs") / f"{hub}-tasks.json"
    status, output, errors = cli("forecast", file, "--hub", config, "--target", target, "--as-of", as_of)
    assert status == 0 and "georgia" not in errors and "warning" not in errors
    table = pd.read_csv(io.StringIO(output))
    assert set(table["reference_date"]) == {round_} and set(table["location"]) == set(locations)
    first_week = table[table["output_type_id"] == 0.5].groupby("location")["value"].first()
    np.testing.assert_allclose(first_week, pd.read_csv(file).groupby("location")["value"].last(), rtol=0.15)
