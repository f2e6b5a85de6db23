"""How often the 95% intervals hold the true peak date and final size, on 200 simulated outbreaks for each row.

The fits see 70 days. The true size is the sum of all counts; for the papers' fits, it is the area that they estimate.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.signal import lfilter

from epi_helpers._compat import fits as papers
from epi_outbreak.fitting import options
from epi_outbreak.fitting.intervals import Interval
from epi_outbreak.fitting.outbreak import fit_region

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from simulation import CURVES, as_reports, counts_about, daily_mean

OUTBREAKS, SEEN, ALL = 200, 70, 300  # the last two in days
DAYS = pd.date_range("2020-03-01", periods=SEEN)
Answer = tuple[tuple[float, float], tuple[float, float]]


def simulate(curve: str, seed: int, noise: str) -> tuple[np.ndarray, float, float]:
    random = np.random.default_rng([seed, CURVES.index(curve)])
    size = 10 ** random.uniform(3, 5)
    peak = random.uniform(40, 55)
    width = random.uniform(8, 14)
    dispersion = random.uniform(0.02, 0.3)
    mean = daily_mean(curve, np.arange(1, ALL + 1), size, peak, width)
    if noise == "correlated":
        drift = lfilter([0.8], [1, -0.6], random.normal(0, np.sqrt(dispersion), ALL + 50))[50:]
        return random.poisson(mean * np.exp(drift - dispersion / 2)).astype(float), peak, size
    return counts_about(mean, random, dispersion), peak, size


def ours(counts: np.ndarray, curve: str, period: int) -> Answer:
    reports = as_reports(counts.reshape(-1, period).sum(axis=1), period=period)
    [fit] = fit_region(reports, options.checked(curves=curve))
    peak, size = (fit.quantities.get(name, Interval()) for name in ("peak_date", "final_size"))
    shift = fit.day_zero - (reports.first[0] - 1)
    return (peak.lower + shift, peak.upper + shift), (size.lower, size.upper)


def as_the_papers_do(counts: np.ndarray, curve: str, true_peak: float) -> Answer:
    """The estimate and 1.96 standard errors, by each paper's least squares."""
    series = pd.Series(counts, DAYS)
    if curve == "pushback":
        totals = series.cumsum()[: int(true_peak) + 8]  # that paper fits the rise, before growth ends
        fit = papers.fit_pushback(totals[totals >= 100], DAYS[0] - pd.Timedelta(days=1))
        derived = [
            lambda t, N0, b1, b2: t * 0 + papers.pushback.inflection_day(b1, b2),
            lambda t, **p: t * 0 + papers.pushback.final_size(**p),
        ]
    elif curve == "moyal":
        fit = papers.fit_moyal(series, DAYS[0])
        derived = [lambda t, mu, **_: t * 0 + mu, lambda t, A, **_: t * 0 + A]
    else:
        first = int(np.argmax(counts > 0))
        fit = papers.fit_semi_gaussian(series, DAYS[first], cumulative=True)
        derived = [lambda t, n, tau, **_: t * 0 + first + n * tau, lambda t, size, **_: t * 0 + size]
    values = [(fit.curve(DAYS[:1], formula).iloc[0], fit.curve_error(DAYS[:1], formula).iloc[0]) for formula in derived]
    return tuple((value - 1.96 * error, value + 1.96 * error) for value, error in values)


def trial(case: str, true_curve: str, fitted: str, seed: int) -> list[float]:
    whole, peak, area = simulate(true_curve, seed, case)
    counts = whole[:SEEN]
    if case == "papers":
        truth = peak, area
        answer = as_the_papers_do(counts, fitted, peak)
    else:
        truth = peak, whole.sum()
        answer = ours(counts, fitted, 7 if case == "weekly" else 1)
    return [np.nan if np.isnan(low) else low <= true <= high for true, (low, high) in zip(truth, answer, strict=True)]


def main() -> None:
    rows = [(case, curve, curve) for case in ("daily", "weekly", "correlated") for curve in CURVES]
    rows += [("papers", curve, curve) for curve in CURVES[:3]]
    rows += [("wrong", "semi-gaussian", curve) for curve in CURVES[1:]] + [("wrong", "moyal", "semi-gaussian")]
    print("| case | true curve | fitted curve | peak date | final size | no interval |")
    for row in rows:
        if len(sys.argv) == 1 or row[0] in sys.argv:
            hits = np.array(Parallel(-1)(delayed(trial)(*row, seed) for seed in range(OUTBREAKS)), float)
            shares = [*np.nanmean(hits, axis=0), np.isnan(hits).any(axis=1).mean()]
            print("|", " | ".join([*row, *(f"{share:.1%}" for share in shares)]), "|", flush=True)


if __name__ == "__main__":
    main()
