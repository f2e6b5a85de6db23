"""Each paper's fit, done the paper's way. Start values come from the data alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers._compat import lattice
from epi_helpers._compat.least_squares import Fit, days_since, least_squares, no_fit, unfit_reason
from epi_helpers.arrays import Array
from epi_outbreak.models import moyal, pushback, semi_gaussian

_ONE_DAY = pd.Timedelta(days=1)


def _since(series: pd.Series, first_day: pd.Timestamp) -> pd.Series:
    return series.take(np.flatnonzero(pd.notna(series.array) & (series.index.to_numpy() >= first_day.to_datetime64())))


def _hump(t: Array, y: Array) -> tuple[float, float, float]:
    """The area, centre and spread of the counts."""
    y = np.maximum(y, 0)
    area = max(y.sum(), 1e-9)
    centre = max(float(t @ y) / area, 1)
    spread = max(float(np.sqrt((t - centre) ** 2 @ y / area)), 1)
    return area, centre, spread


def _hump_pairs(t: Array, y: Array) -> list[list[tuple[float, float, float]]]:
    """Guesses at two humps, from cutting the cases in two at three places."""
    share = np.cumsum(np.maximum(y, 0)) / np.maximum(y, 0).sum()
    return [[_hump(t, y * (share <= cut)), _hump(t, y * (share > cut))] for cut in (0.25, 0.5, 0.8)]


def _numbered(terms: Sequence[dict[str, float]]) -> dict[str, float]:
    if len(terms) == 1:
        return terms[0]
    return {f"{name}{number}": value for number, term in enumerate(terms, 1) for name, value in term.items()}


def _starts(t: Array, y: Array, terms: int) -> list[list[tuple[float, float, float]]]:
    if terms not in (1, 2):
        raise ValueError(f"one or two terms can be fitted, not {terms}")
    return [[_hump(t, y)]] if terms == 1 else _hump_pairs(t, y)


def _in_order(fit: Fit, peaks: Sequence[float]) -> Fit:
    """Make the earlier of two terms the first."""
    if not peaks[0] > peaks[-1]:
        return fit
    order = [3, 4, 5, 0, 1, 2]
    values = np.array(list(fit.estimates.values()))[order].tolist()
    problem = fit.problem.translate(str.maketrans("12", "21"))
    estimates = dict(zip(fit.estimates, values, strict=True))
    return replace(fit, estimates=estimates, covariance=fit.covariance[np.ix_(order, order)], problem=problem)


def _checked(fit: Fit, terms: Sequence[Array], peaks: Sequence[float]) -> Fit:
    """Flag a fit of which a term is one day's spike, or which has not peaked by the last day."""
    if np.isnan(fit.chi2):
        return fit
    fit = _in_order(fit, peaks)
    for term in terms:
        if term.max() > 0 and np.sum((term / term.max()) ** 2) < 2:  # one day is most of what the term explains
            return replace(fit, problem=f"captured by the spike on {fit.observed.index[term.argmax()].date()}")
    last = fit.observed.index[-1]
    if max(peaks) > fit.t(last):
        return replace(fit, problem=f"no peak by {last.date()}: the curve's later course is not identified")
    return fit


def _best(optima: Sequence[Fit]) -> Fit:
    return min(optima, key=lambda fit: (not fit.ok, np.nan_to_num(fit.chi2, nan=np.inf)))


def fit_semi_gaussian(counts: pd.Series, first_day: pd.Timestamp, cumulative: bool = False, terms: int = 1) -> Fit:
    """Unweighted least squares on the new counts from `first_day` (t = 1), or on their running total."""
    counts, origin = _since(counts, first_day), first_day - _ONE_DAY
    observed = counts.cumsum() if cumulative else counts
    formulas = [
        [semi_gaussian.daily, semi_gaussian.cumulative],
        [semi_gaussian.two_daily, semi_gaussian.two_cumulative],
    ]
    formula = formulas[terms == 2][cumulative]  # type: ignore[index]
    names = _numbered([dict.fromkeys(("size", "n", "tau"), np.nan)] * terms)
    if reason := unfit_reason(counts.to_numpy(), len(names)):
        return no_fit(formula, origin, observed, names, reason)
    t = days_since(origin, counts.index)
    starts = [
        _numbered(
            [{"size": area, "n": (centre / spread) ** 2, "tau": spread**2 / centre} for area, centre, spread in humps]
        )
        for humps in _starts(t, counts.to_numpy(), terms)
    ]

    def judged(fit: Fit) -> Fit:
        parts = np.reshape(list(fit.estimates.values()), (terms, 3))
        with np.errstate(all="ignore"):  # a term that ran away is already flagged
            shapes = [semi_gaussian.daily(t, *part) for part in parts]
        return _checked(fit, shapes, [n * tau for _, n, tau in parts])

    return _best([judged(least_squares(formula, origin, observed, [start], positive=names)) for start in starts])


def moyal_optima(counts: pd.Series, first_day: pd.Timestamp, waves: int = 1) -> list[Fit]:
    """Where unweighted least squares ends from each start value, sound or not. `first_day` is t = 1."""
    counts, origin = _since(counts, first_day), first_day - _ONE_DAY
    formula = moyal.daily if waves == 1 else moyal.two_daily
    names = _numbered([dict.fromkeys(("mu", "beta", "A"), np.nan)] * waves)
    if reason := unfit_reason(counts.to_numpy(), len(names)):
        return [no_fit(formula, origin, counts, names, reason)]
    t, y = days_since(origin, counts.index), counts.to_numpy()
    optima = []
    for humps in _starts(t, y, waves):
        start = _numbered([{"mu": centre, "beta": spread / 2, "A": area} for area, centre, spread in humps])
        fit = least_squares(formula, origin, counts, [start], positive=[name for name in names if "mu" not in name])
        parts = np.reshape(list(fit.estimates.values()), (waves, 3))
        optima.append(_checked(fit, [moyal.daily(t, *part) for part in parts], [mu for mu, _, _ in parts]))
    return optima


def fit_moyal(counts: pd.Series, first_day: pd.Timestamp, waves: int = 1) -> Fit:
    """Unweighted least squares on the new counts from `first_day` (t = 1): the best sound optimum, if any is sound."""
    return _best(moyal_optima(counts, first_day, waves))


def fit_pushback(totals: pd.Series, origin: pd.Timestamp, order: int = 2, b1: float | None = None) -> Fit:
    """Chi-square with errors sqrt(N) on the positive running totals, with t = 0 at `origin` and b1 fixed if given."""
    if order not in (1, 2, 3):
        raise ValueError(f"the order is 1, 2 or 3, not {order}")
    totals = totals[totals > 0]
    fixed = {} if b1 is None else {"b1": b1}
    powers = {name: k for k, name in enumerate(("N0", "b1", "b2", "b3")[: order + 1]) if name not in fixed}
    y = totals.to_numpy()
    if reason := unfit_reason(y, len(powers)):
        return replace(no_fit(pushback.cumulative, origin, totals, powers, reason), fixed=fixed)
    t, sigma = days_since(origin, totals.index), np.sqrt(y)
    design = t[:, None] ** np.array(list(powers.values()))
    log_fit = np.linalg.lstsq(design * sigma[:, None], (np.log(y) - (b1 or 0) * t) * sigma)[0]
    start = dict(zip(powers, log_fit, strict=True)) | {"N0": np.exp(np.clip(log_fit[0], -200, 200))}
    return replace(least_squares(pushback.cumulative, origin, totals, [start], ["N0"], sigma, fixed), fixed=fixed)


def initial_growth(totals: pd.Series, first_day: pd.Timestamp, days: tuple[int, int] = (8, 21)) -> float:
    """The lattice's C: the daily growth factor of a straight line through log counts, with day 1 = `first_day`."""
    totals = _since(totals, first_day)
    t = days_since(first_day - _ONE_DAY, totals.index)
    used = (days[0] <= t) & (t <= days[1]) & (totals.to_numpy() > 0)
    return (
        float(np.exp(np.polyfit(t[used], np.log(totals[used]), 1)[0]))
        if used.sum() >= 3 and t[-1] >= days[1]
        else np.nan
    )


def fit_lattice(
    active: pd.Series, first_day: pd.Timestamp, N: float, T: float, switch_day: int = 21, reading: str = "inferred"
) -> Fit:
    """Unweighted least squares for C and CR on active cases, with day 1 = `first_day`."""
    active, origin = _since(active, first_day), first_day - _ONE_DAY
    if reason := unfit_reason(active.to_numpy(), 2):
        return no_fit(lattice.infected, origin, active, ("C", "CR"), reason)
    # The growth that would reach the observed peak, or its square root, by the switch.
    growths = [max(active.max(), 2) ** (power / switch_day) for power in (0.5, 1)]
    starts = [{"C": C, "CR": C**0.4} for C in growths]
    fixed = {"N": N, "T": T, "switch_day": switch_day, "reading": reading}
    fit = least_squares(lattice.infected, origin, active, starts, ("C", "CR"), fixed=fixed)
    if fit.ok and fit.chi2 >= len(active) * active.var(ddof=0):
        return replace(fit, problem="no better than a constant: the model cannot follow this outbreak")
    return fit
