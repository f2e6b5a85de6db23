"""Fitting any formula f(t, ...) to reports by least squares.

A first guess is a mapping from the parameters that are to be fitted to their starts; or a function of t and the
counts that returns one; or a list of those, of which the best result is kept.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases import lumps
from epi_helpers.checks import one_of
from epi_helpers.models import Array
from epi_helpers.papers import soundness
from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.optimiser import minimise
from epi_helpers.papers.shapes import Formula, one_of_two, running_total, shape_of, slope, sum_of_two

Start = Mapping[str, float]
Guess = Start | Callable[[Array, Array], Start]
METHODS = ("daily", "totals", "all totals")
_ONE_DAY = pd.Timedelta(days=1)
_CUTS = (0.25, 0.5, 0.8)  # shares of the cases that are first given to the earlier of two waves
_ANY_DAY = pd.Timestamp("2000-01-01")


def fit_curve(
    formula: Formula,
    counts: pd.Series,
    first_guess: Guess | Sequence[Guess],
    first_day: pd.Timestamp | None = None,
    *,
    method: str = "daily",
    fixed: Mapping[str, Any] | None = None,
    peak_within: float = 0,
    terms: Sequence[Formula] = (),
) -> Fit:
    """Fit a formula for a day's counts to the reports from `first_day`, on which t = 1. By default that is their first.

    The `method` "daily" compares each report with the curve's sum over its days. "totals" compares running totals,
    and "all totals" counts the earlier cases in them too. The fit is sound only if the curve peaks at most
    `peak_within` days after the last report. A formula that is a sum may name its `terms`.
    """
    method = one_of(*METHODS)(method)
    first_day = counts.index.min() if first_day is None else pd.Timestamp(first_day)
    fitted = _up_to_last_report(lumps.since(counts, first_day))
    earlier = counts.sum() - fitted.sum() if method == "all totals" else 0
    origin = _ANY_DAY if pd.isna(first_day) else first_day - _ONE_DAY
    blank = Fit(formula, origin, fitted, {}, np.empty((0, 0)), fixed=fixed or {}, earlier_cases=earlier)
    t = blank.t(fitted.index)
    is_report = pd.notna(fitted.array)
    reports = fitted.to_numpy(float)[is_report]
    report_of_day = lumps.report_numbers(fitted)
    scatter = np.sqrt(np.bincount(report_of_day))  # a sum over k days scatters √k times as much as one day
    total = running_total(formula)

    def daily_gaps(**parameters: float) -> Array:
        expected = np.bincount(report_of_day, formula(t, **blank.fixed, **parameters))
        return (expected - reports) / scatter

    def total_gaps(**parameters: float) -> Array:
        return total(t[is_report], **blank.fixed, **parameters) - earlier - reports.cumsum()

    starts = _starts(first_guess, t, np.maximum(lumps.spread(fitted).to_numpy(float), 0), blank.fixed)
    gaps = daily_gaps if method == "daily" else total_gaps
    return _fitted(blank, gaps, reports, starts, terms or [formula], peak_within=peak_within)


def fit_total(
    formula: Formula,
    totals: pd.Series,
    first_guess: Guess | Sequence[Guess],
    time_zero: pd.Timestamp,
    *,
    errors: Callable[[Array], Array] = np.sqrt,
    fixed: Mapping[str, Any] | None = None,
    any_sign: Collection[str] = (),
    peak_within: float = 0,
) -> Fit:
    """Fit a formula for the running total to the positive `totals`, each gap divided by its `errors`.

    A parameter with a positive guess stays positive, unless `any_sign` names it.
    The fit is sound only if new cases peak at most `peak_within` days after the last total.
    """
    values = totals.to_numpy(float)
    dates, observed = totals.index[values > 0], values[values > 0]
    new_cases = pd.Series(np.diff(observed, prepend=0), dates)
    origin = _ANY_DAY if pd.isna(time_zero) else time_zero
    blank = Fit(slope(formula), origin, new_cases, {}, np.empty((0, 0)), fixed=fixed or {}, total_formula=formula)
    t, sigma = blank.t(dates), errors(observed)

    def gaps(**parameters: float) -> Array:
        return (formula(t, **blank.fixed, **parameters) - observed) / sigma

    starts = _starts(first_guess, t, observed, blank.fixed)
    return _fitted(blank, gaps, observed, starts, [blank.formula], any_sign, peak_within)


def fit_two_waves(
    formula: Formula,
    counts: pd.Series,
    first_guess: Callable[[Array, Array], Start],
    first_day: pd.Timestamp | None = None,
    *,
    method: str = "daily",
) -> list[Fit]:
    """Fit the sum of two curves from three first guesses, and return the three optima: sound ones first, best first.

    Each guess cuts the cases in two at another place. Parameters end in 1 for the earlier wave, and in 2 for the later.
    """
    names = list(first_guess(*_stand_in()))
    both = sum_of_two(formula, names)
    terms = [_term(formula, names, number) for number in (1, 2)]

    def fit_from(guess: Guess) -> Fit:
        return fit_curve(both, counts, guess, first_day, method=method, terms=terms)

    optima = []
    for cut in _CUTS:
        fit = fit_from(_guess_for_two(first_guess, cut))
        first_peak, second_peak = (shape_of(term, **fit.estimates).peak_time for term in terms)
        if first_peak > second_peak:
            fit = fit_from(_numbered(one_of_two(fit.estimates, names, 2), one_of_two(fit.estimates, names, 1)))
        optima.append(fit)
    return sorted(optima, key=lambda fit: (not fit.ok, np.nan_to_num(fit.chi2, nan=np.inf)))


def _term(formula: Formula, names: Sequence[str], number: int) -> Formula:
    return lambda t, **parameters: formula(t, **one_of_two(parameters, names, number))


def _numbered(first: Start, second: Start) -> dict[str, float]:
    return {f"{name}{number}": value for number, wave in ((1, first), (2, second)) for name, value in wave.items()}


def _guess_for_two(first_guess: Callable[[Array, Array], Start], cut: float) -> Guess:
    def guess(t: Array, counts: Array) -> Start:
        is_early = counts.cumsum() <= cut * counts.sum()
        floor = 1e-9 * counts.max()  # neither part may be empty
        return _numbered(first_guess(t, counts * is_early + floor), first_guess(t, counts * ~is_early + floor))

    return guess


def _up_to_last_report(counts: pd.Series) -> pd.Series:
    reported = np.flatnonzero(pd.notna(counts.array))
    return counts.iloc[: reported.max(initial=-1) + 1]


def _stand_in() -> tuple[Array, Array]:
    """Made-up days and counts, on which a first guess can tell its parameters' names."""
    t = np.arange(1.0, 31)
    return t, t * (31 - t)


def _starts(first_guess: Guess | Sequence[Guess], t: Array, counts: Array, fixed: Collection[str]) -> list[Start]:
    """The start values of each guess, without the `fixed` parameters."""
    guesses = first_guess if isinstance(first_guess, Sequence) else [first_guess]
    if soundness.unfit_reason(counts, parameters=2):
        t, counts = _stand_in()
    with np.errstate(all="ignore"):
        starts = [guess(t, counts) if callable(guess) else guess for guess in guesses]
    return [{name: value for name, value in start.items() if name not in fixed} for start in starts]


def _fitted(
    blank: Fit,
    gaps: Callable[..., Array],
    observed: Array,
    starts: Sequence[Start],
    terms: Sequence[Formula],
    any_sign: Collection[str] = (),
    peak_within: float = 0,
) -> Fit:
    """The `blank` fit with the parameters that make the `gaps` least, and its fault if it has one."""
    names = list(starts[0])
    unknown = blank.found(dict.fromkeys(names, np.nan), np.full((len(names), len(names)), np.nan), np.nan)
    if reason := soundness.unfit_reason(observed, len(names)):
        return unknown.unsound(Fault.NO_DATA, reason)
    usable = [start for start in starts if np.isfinite(list(start.values())).all()]
    if not usable:
        return unknown.unsound(Fault.FAILED, "the first guess is not a number")
    best = minimise(gaps, usable, any_sign)
    return soundness.judged(blank.found(best.estimates, best.covariance, best.chi2), best.converged, terms, peak_within)
