"""Scores against scoringrules; and forecasts that see no future, and cope with real reporting."""

import io

import numpy as np
import pandas as pd
import pytest
import scoringrules

from conftest import shared
from epi_helpers import InputError, backtest, forecast
from epi_helpers.cases import countries, datasets
from epi_outbreak.forecasting import scores
from epi_outbreak.forecasting.ensemble import MODELS
from simulation import write_outbreaks

SATURDAY = pd.Timestamp("2020-10-31")


@pytest.fixture(scope="module")
def europe():
    cases = datasets.bundled().cases.loc["2020-06-01":"2020-12-31", ["Italy", "Spain", "Sweden", "Malta"]]
    return cases.melt(var_name="region", value_name="count", ignore_index=False).reset_index()


def daily(counts, end=SATURDAY):
    return pd.Series(counts, pd.date_range(end=end, periods=len(counts)), dtype=float)


def medians(table):
    return table.loc[table["output_type_id"] == 0.5, "value"].to_numpy()


def test_wis_against_scoringrules():
    random = np.random.default_rng(0)
    quantiles, observed = np.sort(random.gamma(2, 100, (50, 23))), random.gamma(1, 250, 50)
    ours = scores.scores(quantiles, observed)
    for name, scale in (("wis", np.asarray), ("log_wis", np.log1p)):
        pinball = scoringrules.quantile_score(scale(observed)[:, None], scale(quantiles), scores.LEVELS)
        np.testing.assert_allclose(ours[name], 2 * pinball.mean(axis=1))
    intervals = scoringrules.interval_score(observed, quantiles[:, :11], quantiles[:, :11:-1], 2 * scores.LEVELS[:11])
    by_intervals = (intervals @ scores.LEVELS[:11] + np.abs(observed - quantiles[:, 11]) / 2) / 11.5
    np.testing.assert_allclose(ours["wis"], by_intervals)


def test_the_parts_of_wis_and_coverage_by_hand():
    sure = scores.scores(np.full((2, 23), 10.0), np.array([4.0, 13]))
    for name, expected in {"spread": [0, 0], "overprediction": [6, 0], "underprediction": [0, 3]}.items():
        assert sure[name] == pytest.approx(expected)
    uniform = scores.scores(np.tile(100 * scores.LEVELS, (3, 1)), np.array([75.0, 76, 98]))
    assert uniform["coverage_50"].tolist() == [True, False, False]
    assert uniform["coverage_95"].tolist() == [True, True, False]


def test_the_baseline_is_a_random_walk_from_last_week():
    weekly = 1e4 + np.cumsum(np.random.default_rng(0).normal(0, 10, 3000))
    ends = scores.landmarks(scores.baseline(weekly, np.array([1, 4])))
    assert ends["median"] == pytest.approx([weekly[-1]] * 2)
    assert ends["upper_95"] - weekly[-1] == pytest.approx([19.6, 39.2], rel=0.06)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("as_of", [SATURDAY, SATURDAY + pd.Timedelta(days=3)], ids=["Saturday", "Tuesday"])
def test_a_forecast_sees_nothing_after_its_origin(europe, model, as_of):
    future = europe["date"] > as_of
    table = forecast(europe, as_of=as_of, model=model)
    altered = europe.assign(count=europe["count"].mask(future, np.random.default_rng(0).normal(0, 1e6, len(europe))))
    for other in (altered, europe[~future]):
        pd.testing.assert_frame_equal(forecast(other, as_of=as_of, model=model), table)
    past = europe.assign(count=europe["count"].mask(europe["date"] == SATURDAY, 1.5 * europe["count"]))
    assert not forecast(past, as_of=as_of, model=model).equals(table)
    quantiles = table["value"].to_numpy().reshape(4, 4, 23)
    assert (quantiles >= 0).all() and (np.diff(quantiles) >= 0).all()


def test_a_backtest_scores_the_forecasts_that_were_possible_then(europe):
    scored = backtest(europe, start="2020-10-05", end="2020-11-16", each=True)
    own = scored[(scored["model"] == "ensemble") & (scored["as_of"] == "2020-11-02")]
    then = forecast(europe[europe["date"] <= "2020-11-02"])
    np.testing.assert_array_equal(own["median"], medians(then))
    italy = europe[europe["region"] == "Italy"].set_index("date")["count"]
    assert own["observed"].iloc[0] == italy["2020-11-01":"2020-11-07"].sum()


def test_relative_wis_is_the_median_of_the_regions_ratios(europe):
    period = {"start": "2020-09-05", "end": "2020-11-28", "weeks": 2}
    totals = backtest(europe, **period, each=True).query("horizon == 2").groupby(["model", "region"])["wis"].sum()
    summary = backtest(europe, **period).set_index(["model", "horizon"])["relative_wis"]
    assert summary["ensemble", 2] == pytest.approx((totals["ensemble"] / totals["baseline"]).median())
    assert summary["ensemble", 1] < summary["baseline", 1] == 1


def test_growth_goes_on_and_slows_down():
    series = daily(100 * np.exp(0.03 * np.arange(70)))
    growth = np.diff(np.log([series[-7:].sum(), *medians(forecast(series, model="trend"))]))
    assert 0.21 > growth[0] > 0.1 and (np.diff(growth) < 0).all()


def test_a_curve_follows_a_wave_of_its_own_shape_over_the_peak():
    wave = 3000 * np.exp(-(((np.arange(128) - 100) / 25) ** 2) / 2)
    found = medians(forecast(daily(wave[:100]), model="semi-gaussian"))
    assert found == pytest.approx(wave[100:].reshape(4, 7).sum(axis=1), rel=0.1)


@pytest.mark.parametrize(
    "last_days",
    [[30_000, 1000, 1000], [-5000, 1000, 1000], [0, 0, 3000], [1000, 0, 0], [np.nan] * 9, [200, 1000, 1000]],
    ids=["backlog", "correction", "weekend", "unreported", "late", "holiday"],
)
def test_odd_reports_do_not_throw_the_forecast(last_days):
    table = forecast(daily([1000] * 90 + last_days), as_of=SATURDAY)
    assert medians(table) == pytest.approx([7000] * 4, rel=0.05)
    assert table["target_end_date"].iloc[0] == SATURDAY + pd.Timedelta(days=7)


def test_the_week_under_way_is_at_least_what_it_already_holds():
    table = forecast(daily([1000] * 90 + [30_000, 1000], SATURDAY + pd.Timedelta(days=2)))
    assert table.loc[table["horizon"] == 1, "value"].min() == 31_000
    assert medians(table)[1] == pytest.approx(7000, rel=0.1)


def test_an_ended_outbreak_stays_ended():
    assert medians(table := forecast(daily([5] * 20 + [0] * 140))).tolist() == [0] * 4
    assert table["value"].max() <= 2


def test_too_little_to_go_on(europe, caplog):
    with pytest.raises(InputError, match="less than two weeks"):
        forecast(daily([5] * 10))
    with pytest.raises(InputError, match="three weeks old"):
        forecast(daily([5] * 60), as_of="2021-01-01")
    assert len(forecast(daily([50] * 15))) == 4 * 23 and "Little to go on" in caplog.text
    table = forecast(europe[(europe["region"] != "Malta") | (europe["date"] > "2020-12-25")])
    assert "Malta" not in set(table["location"]) and "No forecast for 'Malta'" in caplog.text


def test_the_command_prints_the_hubverse_format(tmp_path, cli):
    status, output, _ = cli("forecast", write_outbreaks(tmp_path / "a.csv", 3), "--as-of", "2020-04-20", "--weeks", 2)
    table = pd.read_csv(io.StringIO(output))
    columns = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
    assert (status, list(table), len(table)) == (0, columns.split(","), 3 * 2 * 23)
    assert table["target_end_date"].unique().tolist() == ["2020-04-25", "2020-05-02"]
    assert table["output_type_id"][:4].tolist() == [0.01, 0.025, 0.05, 0.1]
    assert set(table["reference_date"]) == {"2020-04-18"} and set(table["target"]) == {"wk inc case"}


def test_every_released_model_is_still_there():
    assert MODELS == ("ensemble", "trend", "shared-trend", "semi-gaussian", "moyal", "pushback", "richards", "baseline")


def test_iso_weeks_are_forecast_and_scored_as_reported(tmp_path):
    counts = [60, 64, 71, 75, 70, 79, 82, 46, 50]
    rows = [f"2024-W{week:02},{count}" for week, count in enumerate(counts, 1)]
    (tmp_path / "iso.csv").write_text("\n".join(["week,new_cases", *rows]))
    assert forecast(tmp_path / "iso.csv")["target_end_date"].iloc[0] == pd.Timestamp("2024-03-10")  # week 10's Sunday
    scored = backtest(tmp_path / "iso.csv", weeks=1, each=True).query("model == 'ensemble'")
    assert scored["observed"].tolist() == counts[2:] and set(scored["target_end_date"].dt.day_name()) == {"Sunday"}


def test_a_step_to_a_new_level_is_no_growth():
    counts = np.random.default_rng(0).poisson([100] * 30 + [500] * 10)
    assert medians(forecast(daily(counts))) == pytest.approx([3500] * 4, rel=0.1)
    # Turkey began to count cases without symptoms on 25 November.
    turkey = datasets.bundled().cases.loc[:"2020-12-12", countries.common_name("TR")]
    assert medians(forecast(turkey))[0] == pytest.approx(194_000, rel=0.25)


def test_the_step_among_the_quirks():
    assert medians(forecast(shared("quirks") / "step_only.csv"))[0] == pytest.approx(3550, rel=0.03)


def test_a_proportion_is_forecast_on_its_own_scale(cli, tmp_path):
    shares = 0.0022 * np.random.default_rng(0).lognormal(0, 0.1, 30)
    dates = pd.date_range(end=SATURDAY, periods=30, freq="7D")
    pd.DataFrame({"date": dates, "value": shares}).to_csv(tmp_path / "a.csv", index=False)
    status, output, errors = cli("forecast", tmp_path / "a.csv", "--weeks", 1)
    values = pd.read_csv(io.StringIO(output))["value"]
    assert status == 0 and "not counts" not in errors
    assert values.is_unique and values.between(0.0022 / 4, 0.0022 * 4).all()
    assert "not counts" in cli("read", tmp_path / "a.csv")[2]


@pytest.mark.parametrize("model", ["ensemble", "trend"])
def test_incomplete_latest_reports_are_left_out(model, caplog):
    series = daily(np.random.default_rng(0).poisson([1000] * 60 + [800, 600, 400, 200, 50]))
    assert medians(forecast(series, model=model))[0] == pytest.approx(7000, rel=0.05)
    assert "look incomplete" in caplog.text
    assert medians(forecast(series, model=model, incomplete=0))[0] < 6000
    assert forecast(series, model=model, incomplete=9).equals(forecast(series[:-9], model=model, as_of=SATURDAY))


def test_a_raw_table_takes_the_selection_keywords(europe):
    raw = europe.set_axis(["day", "place", "ill"], axis=1).assign(dead=1)
    chosen = {"value_column": "ill", "region": "Italy", "counts": "new"}
    assert forecast(raw, **chosen).equals(forecast(europe, region="Italy"))
    assert backtest(raw, start="2020-12-05", **chosen).equals(backtest(europe, start="2020-12-05", region="Italy"))
    with pytest.raises(InputError, match="Did you mean 'history'"):
        forecast(raw, histroy="a.csv")


def test_a_last_report_that_is_set_aside_is_named(caplog):
    assert medians(forecast(daily([100] * 60 + [900]), weeks=1)) == pytest.approx(700, rel=0.05)
    assert "taken for a backlog" in caplog.text
