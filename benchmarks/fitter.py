"""Fit each paper's curve to every bundled country, beside an independent search from many starts.

It prints how often our sum of squares is over 1% above the search's, and both processor times. It takes twenty
minutes. Run: python benchmarks/fitter.py [FOLDER], where FOLDER gets pictures of a random sample of the fits.
"""

import random
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import leastsq

from epi_helpers import charts, plots
from epi_helpers._compat import lattice
from epi_helpers.arrays import Array
from epi_helpers.cases import datasets, landmarks, multiday
from epi_helpers.papers import Fit, fit_curve
from epi_runner import catalogue

SEMI, MOYAL, LATTICE, PUSHBACK = (
    catalogue.ALL[name].model() for name in ("semi_gaussian", "moyal", "lattice", "pushback")
)
LAST_DAYS = ["2020-04-30", "2020-07-31", "2020-12-30"]
PERIODS = {"daily": "", "weekly": "W", "monthly": "M"}
CURVES = ["semi-Gaussian", "semi-Gaussian on totals", "Moyal", "lattice", "pushback"]
LATTICE_CONSTANTS = {"N": 12e6, "T": 7}
LARGEST_EXPONENT = 709.7  # of a float


Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Least:
    """The least sum of squares of any curve, and of those that are no spike on one day or between two reports."""

    of_all: float
    of_waves: float


@dataclass(frozen=True)
class Problem:
    curve: str
    name: str
    reports: pd.Series
    first_day: pd.Timestamp

    @property
    def counts(self) -> pd.Series:
        """What the curve is fitted to."""
        if self.curve == "lattice":
            return landmarks.recent_cases(multiday.spread(self.reports), 21)[self.reports.notna()][self.first_day :]
        if self.curve == "pushback":
            totals = self.reports.dropna().cumsum()[self.first_day + pd.Timedelta(days=5) :]
            return totals[totals >= 100]
        return multiday.since(self.reports, self.first_day).loc[: self.reports.last_valid_index()]


def lumped(counts: pd.Series, period: str) -> pd.Series:
    """Daily counts as one report for each week or month."""
    periods = counts.index.to_period(period)
    return counts.groupby(periods).transform("sum").where(~periods.duplicated(keep="last"))


def problems() -> Iterator[Problem]:
    data = datasets.bundled(series="who")
    for country, last_day, (cadence, period) in product(data.cases, LAST_DAYS, PERIODS.items()):
        counts = data.cases[country][:last_day]
        if counts.sum() >= 1000:
            reports = lumped(counts, period) if period else data.reports(country)[:last_day]
            first_day = landmarks.takeoff(multiday.spread(reports))
            for curve in CURVES:
                yield Problem(curve, f"{country}, {cadence} to {last_day}", reports, first_day)


def ours(problem: Problem, counts: pd.Series) -> Fit:
    first_day = problem.first_day
    if problem.curve == "pushback":
        return PUSHBACK.fit_order(counts, first_day)
    if problem.curve == "lattice":
        # Both sides get the package's recurrence, which a test holds equal to the notebook's slower loop.
        return fit_curve(
            lattice.infected,
            counts,
            LATTICE.first_guess,
            first_day,
            fixed=LATTICE_CONSTANTS,
            peak_within=14,
            new_cases=False,
        )
    if problem.curve == "Moyal":
        return fit_curve(MOYAL.moyal, counts, MOYAL.first_guess, first_day)
    method = "totals" if problem.curve.endswith("totals") else "daily"
    return fit_curve(SEMI.semi_gaussian, counts, SEMI.first_guess, first_day, method=method)


def least(gaps: Function, starts: list[list[float]], is_spike: Callable[[Array], bool] = lambda free: False) -> Least:
    """The lowest sums of squares that MINPACK reaches from any start."""

    def finite_gaps(free: Array) -> Array:
        return np.nan_to_num(gaps(free), nan=1e100).clip(-1e100, 1e100)

    with np.errstate(all="ignore"):
        ends = [leastsq(finite_gaps, start, full_output=True, maxfev=600)[0] for start in starts]
        sums = np.array([finite_gaps(end) @ finite_gaps(end) for end in ends])
        return Least(sums.min(), sums[[not is_spike(end) for end in ends]].min(initial=np.inf))


def search_bell(problem: Problem, counts: pd.Series, t: Array) -> Least:
    """A search by the height, the day and the width of the peak, with formulas of its own."""
    is_report = counts.notna().to_numpy()
    reports, ends = counts.to_numpy()[is_report], np.flatnonzero(is_report)
    lengths = np.diff(ends, prepend=-1)
    nodes, weights = np.polynomial.legendre.leggauss(3)

    def curve(t: Array, free: Array) -> Array:
        log_height, peak, log_width = free
        if problem.curve == "Moyal":
            z = (t - peak) / np.exp(log_width)
            return np.exp(log_height + (1 - z - np.exp(-z)) / 2)
        # The notebook's formula computes t to the n, so no fit of it can have a higher degree.
        n = min((peak / np.exp(log_width)) ** 2, LARGEST_EXPONENT / np.log(t.max()))
        return np.exp(log_height + n * (np.log(t / peak) + 1 - t / peak))

    def gaps(free: Array) -> Array:
        if problem.curve.endswith("totals"):
            days = curve(t[:, None] - 0.5 + nodes / 2, free) @ weights / 2
            return days.cumsum()[ends] - reports.cumsum()
        return (np.add.reduceat(curve(t, free), ends - lengths + 1) - reports) / np.sqrt(lengths)

    def is_spike(free: Array) -> bool:
        return not np.sum((curve(t, free) / curve(t, free).max()) ** 2) >= 2

    rates = np.repeat(reports / lengths, lengths)
    peaks = [*np.linspace(0.1, 1.3, 7) * t[-1], t[rates.argmax()]]
    starts = [[np.log(rates.max() / 2), peak, np.log(share * t[-1])] for peak in peaks for share in (0.015, 0.06, 0.25)]
    return least(gaps, starts, is_spike)


def search(problem: Problem, counts: pd.Series) -> Least:
    """The least sum of squares that 24 or 25 starts on a grid reach."""
    t = (counts.index - problem.first_day).days.to_numpy(float) + 1
    values = counts.to_numpy()
    if problem.curve == "lattice":
        starts = np.log(list(product([1.02, 1.1, 1.25, 1.5, 1.9], [0.95, 1.05, 1.11, 1.15, 1.3])))

        def curve(t: Array, free: Array) -> Array:
            return lattice.infected(t, 12e6, *np.exp(free), 7)

        def is_spike(free: Array) -> bool:
            return curve(np.arange(1, t[-1]), free).max() > 2 * curve(t, free).max()

        return least(lambda free: curve(t, free) - values, starts.tolist(), is_spike)
    if problem.curve == "pushback":
        powers = np.vander(t / t[-1] - 1, 3, increasing=True)
        starts = [[np.log(values[-1]), rate, bend] for rate in (-2, 0, 1, 3, 9) for bend in (-30, -10, -3, 0, 3)]
        return least(lambda free: (np.exp(powers @ free) - values) / np.sqrt(values), starts)
    return search_bell(problem, counts, t)


def draw(fits: dict[str, Fit], folder: Path) -> None:
    """Save fifty sound fits and fifty unsound ones, drawn at random, on sheets of twenty-five."""
    folder.mkdir(parents=True, exist_ok=True)
    for kind, is_sound in (("sound", True), ("unsound", False)):
        names = random.Random(0).sample([name for name, fit in fits.items() if fit.ok == is_sound], 50)
        for sheet in (0, 1):
            figure, axes = plots.panels(25, columns=5, height=1.8)
            figure.set_figwidth(14)
            for ax, name in zip(axes, names[sheet::2], strict=True):
                fit = fits[name]
                charts.rivals(fit.reports, {"fit": fit}, y="", ax=ax)
                ax.set_title(f"{name}\n{fit.problem[:60]}", fontsize=5.5)
            figure.savefig(folder / f"{kind}_{sheet + 1}.png", dpi=130)


def main() -> None:
    rows, fits = [], {}
    for problem in problems():
        counts, started = problem.counts, time.process_time()
        fit = ours(problem, counts)
        between = time.process_time()
        if fit.points < len(fit.estimates) + 2:
            continue
        peer = search(problem, counts)
        seconds = [between - started, time.process_time() - between]
        is_worse, is_above_any = (not fit.chi2 <= 1.01 * chi2 + 1e-6 for chi2 in (peer.of_waves, peer.of_all))
        rows.append([problem.curve, 1, fit.ok, is_worse, is_worse and fit.ok, is_above_any and not is_worse, *seconds])
        fits[f"{problem.curve}: {problem.name}"] = fit
        if is_above_any:
            print(
                f"{problem.curve}: {problem.name}: {fit.chi2 / peer.of_all:.2f}; {fit.problem or 'sound'}",
                file=sys.stderr,
            )
    columns = [
        "curve",
        "fits",
        "sound",
        "worse",
        "worse and sound",
        "only a spike is lower",
        "our seconds",
        "its seconds",
    ]
    table = pd.DataFrame(rows, columns=columns).groupby("curve", sort=False).sum()
    table.loc["all"] = table.sum()
    print(table.round().astype(int).to_string())
    if len(sys.argv) > 1:
        draw(fits, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
