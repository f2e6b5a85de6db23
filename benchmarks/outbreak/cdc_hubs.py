"""Forecast a season of CDC's COVID-19 and RSV hubs from each hub's own file of versions.

Run: python benchmarks/outbreak/cdc_hubs.py [covid] [rsv]. The files are read from ../shared/hubs, or $EPI_HELPERS_HUBS.
COVID-19 is scored against its hub's baseline. There are no forecasts of the RSV hub, so ours stands in for it there.
"""

import logging
import os
import sys
from pathlib import Path

import pandas as pd
from flusight import scored, summary

from epi_helpers import backtest

FOLDER = Path(os.environ.get("EPI_HELPERS_HUBS") or Path(__file__).parents[3] / "shared" / "hubs")
FIRST_ROUNDS = {"covid": "2024-11-23", "rsv": "2024-11-30"}
LAST_ROUND = "2025-05-31"
NO_ROUND = "2025-01-25"  # no version came that week
DAY = pd.Timedelta(days=1)


def admissions(disease: str) -> pd.DataFrame:
    """Every version of the states' admissions. The last, of August 2025, is the truth."""
    versions = pd.read_parquet(FOLDER / f"{disease}-2024-25-versions.parquet")
    versions = versions[(versions["target"] == f"wk inc {disease} hosp") & (versions["location"] != "US")]
    dates = {name: pd.to_datetime(versions[name]) for name in ("target_end_date", "as_of")}
    return versions.drop(columns="target").assign(**dates)


def ours(versions: pd.DataFrame, first_round: str) -> pd.DataFrame:
    """The scores of our ensemble and baseline. A holiday may delay a version, so the origin is the round's eve."""
    start, end = pd.Timestamp(first_round) - DAY, pd.Timestamp(LAST_ROUND) - DAY
    rows = backtest(versions, start=start, end=end, each=True)
    rows = rows[rows["as_of"] + DAY != NO_ROUND]
    return rows.rename(columns={"region": "location"}).assign(horizon=rows["horizon"] - 1)


def one_by_one(versions: pd.DataFrame, first_round: str) -> pd.DataFrame:
    """The ensemble's scores where each state is forecast without the others."""
    states = [ours(rows, first_round).assign(location=state) for state, rows in versions.groupby("location")]
    return pd.concat(states).query("model == 'ensemble'").assign(model="ensemble, each state alone")


def covid_hub(versions: pd.DataFrame) -> pd.DataFrame:
    """The scores of the hub's ensemble and baseline."""
    path = FOLDER / "covid-2024-25-forecasts.csv.gz"
    quantiles = pd.read_csv(path, dtype={"location": str}, parse_dates=["target_end_date"])
    final = versions[versions["as_of"] == versions["as_of"].max()]
    return scored(quantiles, final.rename(columns={"observation": "value"}))


def main() -> None:
    logging.getLogger("epi_helpers").setLevel(logging.ERROR)
    for disease in sys.argv[1:] or FIRST_ROUNDS:
        versions = admissions(disease)
        rows = [ours(versions, FIRST_ROUNDS[disease]), one_by_one(versions, FIRST_ROUNDS[disease])]
        baseline = "baseline"
        if disease == "covid":
            rows.append(covid_hub(versions))
            baseline = "CovidHub-baseline"
        print(summary(pd.concat(rows), baseline).rename_axis(disease).round(3).to_string(), "\n", flush=True)


if __name__ == "__main__":
    main()
