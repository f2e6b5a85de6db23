"""Outbreaks that follow a paper's curve exactly, with noise, fitted by that paper's own method."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from epi_helpers.papers import fit_curve
from epi_runner import catalogue

METHODS = ["semi-Gaussian", "semi-Gaussian on totals", "Moyal", "lattice", "pushback"]
DAY_ZERO = pd.Timestamp("2020-03-01")
WEEKDAYS = np.array([0.7, 1.0, 1.15, 1.25, 1.2, 1.0, 0.7])
DISPERSION = 12  # a large count scatters by 29%, as in Europe's first waves
ILL_FOR = 21  # days


@cache
def model(notebook):
    return catalogue.ALL[notebook].model()


def noisy(means, random, weekdays):
    """Negative binomial counts, from day 1 on."""
    means = means * np.resize(np.roll(WEEKDAYS, random.integers(7)), len(means)) if weekdays else means
    counts = random.poisson(random.gamma(DISPERSION, means / DISPERSION))
    return pd.Series(counts, pd.date_range(DAY_ZERO, periods=len(means) + 1)[1:], dtype=float)


def as_reported(counts, weekly):
    if not weekly:
        return counts
    return counts.rolling(7).sum().where(np.arange(len(counts)) % 7 == 6)


def simulated(method, seed, weekly=False, large=False, weekdays=False):
    """The fit to one outbreak, and the true parameters."""
    random = np.random.default_rng([seed, weekly, large, weekdays])
    if method == "lattice":
        return _lattice(random, weekly, large, weekdays)
    size = 200_000 if large else 1500
    if method == "pushback":
        pushback = model("pushback")
        truth = {"N0": size / 1280, "b1": 0.24, "b2": -0.002}  # it peaks on day 44, and ends on day 60
        totals = pushback.pushback(np.arange(1.0, 57), **truth)
        reports = as_reported(noisy(np.diff(totals, prepend=0), random, weekdays), weekly).cumsum()
        return pushback.fit_order(reports[reports >= 20], DAY_ZERO, first_day=DAY_ZERO + pd.Timedelta(days=5)), truth
    if method == "Moyal":
        notebook, truth = model("moyal"), {"mu": 35, "beta": 9, "A": size}
        formula = notebook.moyal
    else:
        notebook, truth = model("europe"), {"A": size / (24 * 7.0**5), "n": 4, "tau": 7}
        formula = notebook.semi_gaussian
    reports = as_reported(noisy(formula(np.arange(1.0, 85), **truth), random, weekdays), weekly)
    return fit_curve(formula, reports, notebook.first_guess, method="totals" if "totals" in method else "daily"), truth


def _lattice(random, weekly, large, weekdays):
    """The counts are the cases of the last three weeks, as in the notebook."""
    lattice, fixed = model("lattice"), {"N": 12e6, "T": 7}
    truth = {"C": 1.5, "CR": 1.15} if large else {"C": 1.3, "CR": 1.115}
    ill = lattice.lattice(np.arange(1.0, 64), **truth, **fixed)
    new = np.diff(ill, prepend=0)
    for day in range(ILL_FOR, len(new)):
        new[day] += new[day - ILL_FOR]
    new = new[
        : len(new) if new.min() >= 0 else (new < 0).argmax() // 7 * 7
    ]  # later it falls faster than people recover
    recent = noisy(new, random, weekdays).rolling(ILL_FOR, min_periods=1).sum()
    options = {"fixed": fixed, "peak_within": 14, "new_cases": False}
    return fit_curve(
        lattice.lattice, recent[6::7] if weekly else recent, lattice.first_guess, "2020-03-02", **options
    ), truth


def r0_of(fit):
    return model("europe").coupled_r0(fit["n"], fit["tau"])


def held(method, outbreaks, **kind):
    """For each sound fit and each quantity, whether its range held the truth, and whether two standard errors did."""
    rows = []
    for seed in range(outbreaks):
        fit, parameters = simulated(method, seed, **kind)
        if not fit.ok:
            continue
        true = replace(fit, estimates=parameters)
        truths = parameters | {"peak_time": true.shape.peak_time, "final_size": true.final_size}
        ranges = dict(zip(fit.ranges.index, fit.ranges.to_numpy(), strict=True))
        if "semi-Gaussian" in method:
            truths["R₀"], ranges["R₀"] = r0_of(true), fit.range_of(r0_of, positive=True)
        for name, truth in pd.Series(truths).dropna().items():
            by_errors = abs(fit[name] - truth) < 2 * fit.errors[name] if name in parameters else np.nan
            rows.append([seed, name, ranges[name][0] <= truth <= ranges[name][1], float(by_errors)])
    return pd.DataFrame(rows, columns=["seed", "quantity", "by range", "by errors"])
