"""The seasonal member: what it learns, when it stands aside, and what it must not see."""

import joblib
import numpy as np
import pandas as pd
import pytest

from epi_helpers import InputError, backtest, forecast
from epi_helpers.cases import datasets

ORIGIN = pd.Timestamp("2019-01-12")  # two weeks before the usual peak, while the cases still climb


def winters(start, end="2019-06-01", regions=4, seed=0, peak_day=26):
    """Weekly cases with a wave every winter."""
    random, dates = np.random.default_rng(seed), pd.date_range(start, end, freq="W-SAT")
    from_peak = (dates.day_of_year.to_numpy() - peak_day + 182) % 365 - 182
    mean = 20 + 1000 * np.exp(-((from_peak / 25) ** 2) / 2)
    counts = {
        f"region {n}": random.poisson(mean * (n + 1) * random.gamma(100, 0.01, len(dates))) for n in range(regions)
    }
    return (
        pd.DataFrame(counts, dates.rename("date")).melt(None, None, "region", "count", ignore_index=False).reset_index()
    )


def percentages(table):
    return table.assign(count=table["count"] / 731)


def miss(table, cases):
    """How far the medians four weeks ahead lie from what came, as a mean absolute log."""
    rows = table.query("output_type_id == 0.5 and horizon == 4")
    came = cases[cases["date"] == rows["target_end_date"].iloc[0]]["count"]
    return np.abs(np.log(rows["value"].to_numpy() / came.to_numpy())).mean()


def scrambled_after_the_origin(table):
    return table.assign(count=table["count"].mask(table["date"] > ORIGIN, 50 * table["count"].to_numpy()[::-1]))


@pytest.mark.slow
def test_it_foresees_the_turn_from_the_files_own_years():
    misses = []
    for cases in (winters("2014-07-01", seed=seed) for seed in range(4)):  # one winter's noise would decide too much
        table = forecast(cases, as_of=ORIGIN)
        assert table.attrs["weights"]["seasonal"] > 0.5 and sum(table.attrs["weights"].values()) == pytest.approx(1)
        misses.append([miss(table, cases), miss(forecast(cases, as_of=ORIGIN, model="trend"), cases)])
    with_seasons, without = np.mean(misses, axis=0)
    assert with_seasons < without / 2


@pytest.mark.parametrize("last_day", ["2021-12-16", "2021-12-19"], ids=["late reports", "fresh reports"])
@pytest.mark.slow
def test_two_autumn_waves_of_a_new_disease_earn_it_next_to_nothing(last_day):
    names = ["Austria", "Belgium", "Czechia", "Germany", "Hungary", "Italy", "Netherlands", "Poland", "Slovakia"]
    cases = datasets.bundled().cases.loc[:last_day, names].melt(None, None, "region", "count", ignore_index=False)
    assert len(forecast(cases.reset_index(), as_of="2021-12-20", model="seasonal"))
    assert forecast(cases.reset_index(), as_of="2021-12-20").attrs["weights"]["seasonal"] < 0.2


@pytest.mark.slow
def test_it_foresees_the_turn_from_a_history_in_any_unit():
    cases, history = winters("2018-05-01"), winters("2012-07-01", seed=1)
    table = forecast(cases, as_of=ORIGIN, history=percentages(history))
    around_the_peak = {"start": ORIGIN, "end": ORIGIN + pd.Timedelta(weeks=2), "each": True}
    with_history, without = (
        backtest(cases, history=each, **around_the_peak).query("model == 'ensemble'")["wis"].mean()
        for each in (percentages(history), None)
    )
    assert with_history < 2 / 3 * without
    in_cases = forecast(cases, as_of=ORIGIN, history=history)
    np.testing.assert_allclose(*(each.query("output_type_id == 0.5")["value"] for each in (table, in_cases)), rtol=0.15)


def test_a_file_too_short_for_a_history_is_told_so(caplog):
    table = forecast(winters("2018-11-01"), as_of=ORIGIN, history=winters("2016-07-01", seed=1))
    assert table.attrs["weights"]["seasonal"] == 0 and "the cases need 26 weeks" in caplog.text


@pytest.mark.slow
def test_it_sees_nothing_after_the_origin_in_the_cases_or_the_history():
    cases, history = winters("2017-01-01"), percentages(winters("2014-07-01", seed=1))
    table = forecast(cases, as_of=ORIGIN, history=history)
    for change in (scrambled_after_the_origin, lambda rows: rows[rows["date"] <= ORIGIN]):
        pd.testing.assert_frame_equal(forecast(change(cases), as_of=ORIGIN, history=change(history)), table)
    assert not forecast(cases, as_of=ORIGIN, history=history[history["date"] > "2016"]).equals(table)
    scored = backtest(cases, start=ORIGIN, end=ORIGIN, history=scrambled_after_the_origin(history), each=True)
    medians = table.query("output_type_id == 0.5")["value"]
    np.testing.assert_array_equal(scored.query("model == 'ensemble'")["median"], medians)


def test_it_stands_aside_without_a_seasonal_past(cli, tmp_path):
    short, wandering = winters("2018-05-01"), winters("2014-07-01")
    wandering["count"] = (1000 * np.exp(np.random.default_rng(0).normal(0, 0.1, len(wandering)).cumsum())).round()
    assert forecast(wandering, as_of=ORIGIN).attrs["weights"]["seasonal"] == 0
    short.to_csv(tmp_path / "cases.csv", index=False)
    status, _, errors = cli("forecast", tmp_path / "cases.csv", "--as-of", ORIGIN.date())
    assert status == 0 and "seasonal 0.00 (no seasonal past that helps)" in errors
    with pytest.raises(InputError, match="no seasonal past"):
        forecast(short, as_of=ORIGIN, model="seasonal")


@pytest.mark.parametrize(
    ("history", "why"),
    [(winters("2018-05-01"), "no yearly season"), (winters("2014-07-01", peak_day=80), "fall when the cases rise")],
    ids=["short", "out of step"],
)
def test_a_history_that_would_mislead_is_not_used(history, why, caplog):
    cases = winters("2017-11-01")
    pd.testing.assert_frame_equal(forecast(cases, as_of=ORIGIN, history=history), forecast(cases, as_of=ORIGIN))
    assert "warning: The history was not used" in caplog.text and why in caplog.text


def test_an_unreadable_history_is_named(cli, tmp_path):
    winters("2018-05-01").to_csv(tmp_path / "cases.csv", index=False)
    status, _, errors = cli("forecast", tmp_path / "cases.csv", "--history", tmp_path / "absent.csv")
    assert status == 2 and "--history:" in errors and "absent.csv" in errors


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing", "sequential"])
@pytest.mark.slow
def test_any_workers_give_the_same_forecast(backend):
    cases = winters("2016-07-01")
    with joblib.parallel_config(backend):
        spread = forecast(cases, as_of=ORIGIN, jobs=2)
    assert spread.attrs["weights"]["seasonal"] > 0
    pd.testing.assert_frame_equal(spread, forecast(cases, as_of=ORIGIN), check_exact=True)
