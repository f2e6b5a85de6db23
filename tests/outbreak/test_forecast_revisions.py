"""Files with an as_of column: each origin has the version known then, and low first reports are corrected."""

import pandas as pd
import pytest

from epi_helpers import InputError, backtest, forecast

WEEKS = pd.date_range("2023-09-02", periods=24, freq="7D")
DELAY = pd.Timedelta(days=4)  # published on Wednesdays
ORIGIN = WEEKS[19] + DELAY


def versions(first_share=1.0):
    """About 1,000 cases a week, of which a week's first report has only some."""
    rows = [
        (published + DELAY, week, round((1000 + 10 * (n % 3)) * (first_share if week == published else 1)))
        for published in WEEKS[4:]
        for n, week in enumerate(WEEKS[: WEEKS.get_loc(published) + 1])
    ]
    return pd.DataFrame(rows, columns=["as_of", "date", "count"])


def revised_after_the_origin(table):
    return table.assign(count=table["count"].mask(table["as_of"] > ORIGIN, 3 * table["count"]))


def next_week(table):
    return table.query("output_type_id == 0.5")["value"].iloc[0]


def test_a_forecast_uses_the_version_known_at_its_origin(tmp_path):
    table, revised = forecast(versions(), as_of=ORIGIN), revised_after_the_origin(versions())
    revised.to_csv(tmp_path / "cases.csv", index=False)
    for cases in (revised, tmp_path / "cases.csv", revised[revised["as_of"] <= ORIGIN]):
        pd.testing.assert_frame_equal(forecast(cases, as_of=ORIGIN), table)
    assert [next_week(table), next_week(forecast(revised))] == pytest.approx([1010, 3030], rel=0.05)


def test_a_backtest_forecasts_from_each_version_and_scores_against_the_last():
    scored = backtest(revised_after_the_origin(versions()), weeks=1, each=True).query("model == 'ensemble'")
    assert set(scored["as_of"].dt.day_name()) == {"Wednesday"}
    then = scored.set_index("as_of").loc[ORIGIN]
    assert then["median"] == next_week(forecast(versions(), as_of=ORIGIN)) and then["observed"] == 3 * 1020


def test_low_first_reports_are_corrected_where_the_versions_show_it():
    cases = versions(first_share=0.8)
    assert next_week(forecast(cases, as_of=ORIGIN)) == pytest.approx(1010, rel=0.03)
    assert next_week(forecast(cases.loc[cases["as_of"] == ORIGIN, ["date", "count"]])) < 800


def test_nothing_is_forecast_before_the_first_version():
    with pytest.raises(InputError, match="no version of it had been published"):
        forecast(versions(), as_of=WEEKS[4])
