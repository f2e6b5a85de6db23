"""Forecast every round of two seasons of the US influenza hub from the data known then, and score the hub's alike.

Run: python benchmarks/outbreak/flusight.py [MODEL...].
The files are read from ../shared/flusight, or $EPI_HELPERS_FLUSIGHT.
"""

import logging
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers import backtest
from epi_outbreak.forecasting import scores

FOLDER = Path(os.environ.get("EPI_HELPERS_FLUSIGHT") or Path(__file__).parents[3] / "shared" / "flusight")
ILINET = FOLDER / "ilinet_state.csv.gz"
SEASONS = ("2022-23", "2023-24")
KEYS = ["location", "horizon", "target_end_date"]


def table(name: str, *dates: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / name, dtype={"location": str}, parse_dates=list(dates))


def states(season: str) -> pd.DataFrame:
    """Every version of their counts. The last is the truth, and comes long after any origin."""
    final = table(f"{season}/observed.csv", "date").assign(as_of=pd.Timestamp("2030-01-01"))
    return pd.concat([table(f"{season}/vintages.csv.gz", "as_of", "date"), final]).query("location != 'US'")


def scored(quantiles: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """The scores of a hub's forecasts, where the truth is known."""
    wide = quantiles.pivot(index=["model", *KEYS], columns="output_type_id", values="value").dropna()
    rows = wide.index.to_frame(index=False)
    truth = rows.merge(observed, how="left")["value"].to_numpy(float)
    return rows.assign(**scores.scores(wide.to_numpy(float), truth))[np.isfinite(truth)]


def theirs(season: str) -> pd.DataFrame:
    """The scores of the hub's models."""
    observed = table(f"{season}/observed.csv", "date").rename(columns={"date": "target_end_date"})
    return scored(table(f"{season}/forecasts.csv.gz", "target_end_date"), observed)


def ours(season: str, rounds: pd.Series, models: list[str], history: Path | None) -> pd.DataFrame:
    """Our scores. Each round's version came between Monday and Thursday, so the origin is the round's eve."""
    start, end = rounds.agg(["min", "max"]) - pd.Timedelta(days=1)
    rows = backtest(states(season), start=start, end=end, models=models, history=history, each=True)
    rows = rows[rows["model"].isin(models)].rename(columns={"region": "location"})
    if history:
        rows["model"] += " --history"
    return rows.assign(horizon=rows["horizon"] - 1)


def summary(rows: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Each model's scores over those of the model `baseline`, on the forecasts that both made."""
    baselines = rows.loc[rows["model"] == baseline, [*KEYS, "wis", "log_wis"]]
    rows = rows.merge(baselines, on=KEYS, suffixes=("", "_baseline"))

    def relative(by: list[str], score: str = "wis") -> pd.Series:
        return rows.groupby(by)[score].sum() / rows.groupby(by)[f"{score}_baseline"].sum()

    overall = rows.groupby("model").agg(forecasts=("wis", "size"))
    overall = overall.assign(relative_wis=relative(["model"]), relative_log_wis=relative(["model"], "log_wis"))
    coverage = rows.groupby("model")[["coverage_95", "coverage_50"]].mean()
    by_horizon = relative(["model", "horizon"]).unstack().add_prefix("horizon ")
    return overall.join([coverage, by_horizon])


def processor_seconds(*arguments: object) -> float:
    before = os.times()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def time_one_round() -> None:
    command = ["-m", "epi_helpers", "forecast", FOLDER / "2023-24/vintages.csv.gz", "--as-of", "2024-01-10"]
    command += ["--history", ILINET, "--hub", FOLDER / "tasks.json", "--target", "wk inc flu hosp"]
    pairs = [(processor_seconds(*command), processor_seconds("-c", "import pandas")) for _ in range(7)]
    one, peer = np.median(pairs, axis=0)
    print(f"one round {one:.1f} s, import pandas {peer:.2f} s, ratio {one / peer:.1f} (target: under 15)")


def main() -> None:
    logging.getLogger("epi_helpers").setLevel(logging.ERROR)
    for season in SEASONS:
        hub, models = theirs(season), sys.argv[1:] or ["ensemble"]
        rounds = hub.loc[hub["horizon"] == 0, "target_end_date"]
        made = [ours(season, rounds, models, history) for history in (None, ILINET)]
        [baseline] = [name for name in hub["model"].unique() if name.endswith("-baseline")]
        print(summary(pd.concat([hub, *made]), baseline).rename_axis(season).round(3).to_string(), "\n", flush=True)
    time_one_round()


if __name__ == "__main__":
    main()
