"""Forecast the European hub's 32 countries on the 43 Mondays of 2021, and score the hub's forecasts alike.

Run: python benchmarks/outbreak/hub.py [MODEL...].
The hub's files are read from ../shared/hub, or from $EPI_HELPERS_HUB.
"""

import logging
import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.optimize import curve_fit

import epi_helpers
from epi_outbreak.forecasting import scores, tables
from epi_outbreak.models import moyal

HUB = Path(os.environ.get("EPI_HELPERS_HUB") or Path(__file__).parents[3] / "shared" / "hub")
KEYS = ["model", "region", "horizon", "target_end_date"]


def hub_forecasts() -> pd.DataFrame:
    table = pd.read_csv(HUB / "forecasts-2021.csv.xz", parse_dates=["target_end_date"])
    return table.assign(region=table["location"], horizon=table["target"].str[0].astype(int))


def scored(forecasts: pd.DataFrame) -> pd.DataFrame:
    observed = pd.read_csv(HUB / "observed-weekly.csv", parse_dates=["target_end_date"])
    quantiles = forecasts.pivot(index=KEYS, columns="quantile", values="value")
    table = quantiles.index.to_frame(index=False)
    truth = table.merge(observed.rename(columns={"location": "region"}), how="left")["value"].to_numpy(float)
    return table.assign(**scores.scores(quantiles.to_numpy(float), truth))


def ours(model: str, as_of: str, known: pd.DataFrame) -> pd.DataFrame:
    logging.getLogger("epi_helpers").setLevel(logging.ERROR)  # here, since a worker has its own logger
    table = epi_helpers.forecast(known, as_of=as_of, model=model)
    table.attrs.clear()
    return table.assign(model=model, region=table["location"], quantile=table["output_type_id"])


def refit_loop(known: pd.DataFrame) -> None:
    """The peer: 1,000 refits of one Moyal curve to each country's last 104 days, each started at the estimate."""
    t, random = np.arange(104.0), np.random.default_rng(0)
    for _, own in known.groupby("region"):
        counts = own["count"].to_numpy(float)[-104:].clip(0)
        start = [float(counts.argmax()), 15, counts.sum()]
        estimate, _ = curve_fit(moyal.daily, t, counts, start, bounds=([-50, 3, 0], [160, 60, np.inf]))
        for replicate in random.poisson(moyal.daily(t, *estimate), (1000, len(t))):
            curve_fit(moyal.daily, t, replicate, estimate, maxfev=10_000)


def main() -> None:
    vintages = pd.read_csv(HUB / "vintages-2021.csv.xz").rename(columns={"location": "region", "value": "count"})
    by_monday = dict(list(vintages.groupby("as_of")))
    models = sys.argv[1:] or ["ensemble"]
    made = Parallel(-1)(delayed(ours)(model, *entry) for model in models for entry in by_monday.items())
    summary = tables.summary(scored(pd.concat([hub_forecasts(), *made])), "EuroCOVIDhub-baseline")
    for measure in ("forecasts", "relative_wis", "relative_log_wis", "coverage_95", "coverage_50"):
        print(summary.pivot(index="model", columns="horizon", values=measure).rename_axis(measure).round(3), "\n")
    time_one_origin(*list(by_monday.items())[-1])


def time_one_origin(monday: str, known: pd.DataFrame) -> None:
    logging.getLogger("epi_helpers").setLevel(logging.ERROR)
    start = time.process_time()
    weights = epi_helpers.forecast(known, as_of=monday).attrs["weights"]
    middle = time.process_time()
    refit_loop(known)
    forecast, loop = middle - start, time.process_time() - middle
    print(f"weights on {monday}:", {name: round(weight, 2) for name, weight in weights.items()})
    print(f"one origin {forecast:.1f} s, curve_fit loop {loop:.1f} s, ratio {forecast / loop:.2f} (target: under 1)")


if __name__ == "__main__":
    main()
