"""R and the growth rate on simulated counts.

How often do the 95% limits of R(t) hold the true R, averaged over the same week? And how often is a trend called clear?
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from epi_outbreak.waves.growth import latest_growth
from epi_outbreak.waves.renewal import reproduction_numbers

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from simulation import FIRST_DAY, as_reports, counts_about, renewal_epidemic

EPIDEMICS, TRENDS, DAYS = 15, 300, np.arange(140)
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


def share_called(weekly_factor: float, latest_week: float, period: int) -> float:
    """How often counts that change by this factor each week are said to rise or fall."""
    ends = DAYS[period - 1 :: period]
    mean = latest_week * period / 7 * weekly_factor ** ((ends - DAYS[-1]) / 7)
    random = np.random.default_rng(0)
    found = [latest_growth(as_reports(counts_about(mean, random, 0.05), period=period)) for _ in range(TRENDS)]
    return float(np.mean([growth is not None and growth.is_clear for growth in found]))


def main() -> None:
    rows = {}
    for period, noise, course, mean in product((1, 7), ("poisson", "clusters", "daily", "reporting"), COURSES, (4, 10)):
        trials = pd.concat([trial(COURSES[course], noise, period, mean, seed) for seed in range(EPIDEMICS)])
        rows[period, noise, course, mean] = trials.mean()
    table = pd.DataFrame(rows).T.rename_axis(["days a report", "noise", "R", "generation interval"])
    print(table.unstack(["R", "generation interval"]).round(3).to_string())
    called = {key: share_called(*key) for key in product((1, 1.2, 0.8), (10, 100, 1000), (1, 7))}
    shares = pd.Series(called).rename_axis(["factor a week", "cases in the last week", "days a report"])
    print(f"\nThe share of trends that are called clear\n{shares.unstack([2, 1]).sort_index(axis=1).round(2)}")


if __name__ == "__main__":
    main()
