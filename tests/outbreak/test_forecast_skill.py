"""Weights that follow recent skill, and limits that follow past errors."""

import numpy as np
import pandas as pd
import pytest

from conftest import shared
from epi_helpers import backtest, forecast

WEEKS = pd.date_range("2023-01-07", periods=45, freq="7D", name="date")


def long(counts):
    """From counts by week and region."""
    wide = pd.DataFrame(counts, WEEKS[: len(counts)]).add_prefix("region ")
    return wide.melt(var_name="region", value_name="count", ignore_index=False).reset_index()


def noisy(means, noise, regions=12):
    random = np.random.default_rng(0)
    return random.poisson(means * random.lognormal(0, noise, (len(means), regions)))


def own_waves(weeks):
    """Smooth waves, out of step from one region to the next."""
    return 2000 * np.exp(1.5 * np.sin(np.arange(weeks)[:, None] / 5 + np.arange(12) * np.pi / 6))


def weights(counts):
    return forecast(long(counts), incomplete=0).attrs["weights"]


def test_a_regions_own_trend_weighs_much_in_smooth_waves_and_little_in_noise():
    in_waves, in_noise = weights(noisy(own_waves(45), 0.01)), weights(noisy(np.full((45, 1), 300), 0.3))
    assert in_waves["trend"] > 0.7 and in_noise["trend"] < 0.1
    assert sum(in_waves.values()) == pytest.approx(1) == sum(in_noise.values())


def test_no_change_takes_over_where_nothing_can_be_foreseen():
    walk = 5000 * np.exp(np.random.default_rng(1).normal(0, 0.15, (45, 12)).cumsum(axis=0))
    shares = weights(walk.round())
    assert max(shares, key=shares.get) == "no-change"


def test_recent_weeks_count_for_more_than_old_ones():
    waves = own_waves(45)
    early_noise, late_noise = noisy(waves, 0.01), noisy(waves, 0.01)
    early_noise[5:17], late_noise[-12:] = noisy(waves, 0.3)[5:17], noisy(waves, 0.3)[-12:]
    assert weights(early_noise)["trend"] > weights(late_noise)["trend"] + 0.1


@pytest.mark.slow
def test_in_a_slow_noisy_decline_the_median_beats_last_weeks_count():
    counts = noisy(400 * 0.95 ** np.arange(45)[:, None], 0.2)
    scored = backtest(long(counts), start=WEEKS[20], each=True, models=["ensemble", "no-change"])
    misses = (scored["median"] - scored["observed"]).abs().groupby(scored["model"]).mean()
    assert misses["ensemble"] < 0.9 * misses["no-change"]


def test_nothing_pulls_a_low_level_up():
    table = forecast(long(np.array([[1000]] * 10 + [[100]] * 6)), model="trend")
    assert table.loc[table["output_type_id"] == 0.5, "value"].tolist() == [100] * 4


def test_first_reports_that_were_wrong_long_ago_hardly_widen_the_limits():
    final = long(noisy(np.full((30, 1), 500), 0.05))
    versions = []
    for number, week in enumerate(WEEKS[2:30]):
        known = final[final["date"] <= week]
        is_wrong = (known["date"] == week) & (number in (12, 15, 18))
        versions.append(known.assign(as_of=week, count=known["count"].mask(is_wrong, 2 * known["count"])))

    def width(cases):
        quantiles = forecast(cases, weeks=1).groupby("output_type_id")["value"].sum()
        return quantiles[0.975] - quantiles[0.025]

    assert width(pd.concat(versions)) < 1.4 * width(final)


@pytest.mark.slow
def test_it_beats_the_baseline_on_the_covid_19_hub():
    versions = pd.read_parquet(shared("hubs") / "covid-2024-25-versions.parquet")
    states = versions.query("target == 'wk inc covid hosp' and location != 'US'").drop(columns="target")
    scored = backtest(states, start="2024-11-22", end="2025-05-30", each=True).groupby("model")
    means = scored[["wis", "coverage_95"]].mean()
    assert means["wis"]["ensemble"] < means["wis"]["baseline"]
    assert 0.9 < means["coverage_95"]["ensemble"] < 0.98
