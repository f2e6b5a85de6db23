"""How often the 95% limits of R(t) hold the true R of simulated renewal epidemics, averaged over the same week."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.toolkit.waves.renewal import reproduction_numbers

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from simulation import FIRST_DAY, as_reports, renewal_epidemic

EPIDEMICS, DAYS = 15, np.arange(140)
COURSES = {
    "swinging": 1.05 + 0.3 * np.cos(DAYS / 14),
    "steps": np.select([DAYS < 45, DAYS < 90], [1.4, 0.8], 1.15),
}


def trial(true_r: np.ndarray, noise: str, period: int, mean: float, seed: int) -> pd.DataFrame:
    counts = renewal_epidemic(true_r, mean, mean / 2, np.random.default_rng(seed), noise)
    found = reproduction_numbers(as_reports(counts.reshape(-1, period).sum(axis=1), period=period), mean, mean / 2)
    found = found.dropna()
    truth = pd.Series(true_r).rolling(7).mean().to_numpy()[found["last"].astype(int) - FIRST_DAY]
    held = (found["r_lower"] <= truth) & (truth <= found["r_upper"])
    return pd.DataFrame({"coverage": held, "error": (found["r"] - truth).abs()})


def main() -> None:
    rows = {}
    for period, noise, course, mean in product((1, 7), ("poisson", "clusters", "daily", "reporting"), COURSES, (4, 10)):
        trials = pd.concat([trial(COURSES[course], noise, period, mean, seed) for seed in range(EPIDEMICS)])
        rows[period, noise, course, mean] = trials.mean()
    table = pd.DataFrame(rows).T.rename_axis(["days a report", "noise", "R", "generation interval"])
    print(table.unstack(["R", "generation interval"]).round(3).to_string())


if __name__ == "__main__":
    main()
