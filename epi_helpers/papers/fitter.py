"""Fitting any formula f(t, ...) to reports by least squares.

A first guess is a mapping from the parameters that are to be fitted to their starts; or a function of t and the
counts that returns one; or a list of those. It is only a start: the best optimum is kept, wherever it lies.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.cases import landmarks, multiday
from epi_helpers.checks import one_of
from epi_helpers.errors import InputError
from epi_helpers.papers import search, soundness
from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.formulas import Formula, at_any_times, quietly
from epi_helpers.papers.noise import Noise
from epi_helpers.papers.optimiser import Optimum, Squares, Start
from epi_helpers.papers.shapes import one_of_two, running_total, shape_of, slope, sum_of_two

Guess = Start | Callable[[Array, Array], Start]
METHODS = ("daily", "totals", "all totals")
_ONE_DAY = pd.Timedelta(days=1)
_CUTS = (0.25, 0.5, 0.8)  # shares of the cases that are first given to the earlier of two waves
_ANY_DAY = pd.Timestamp("2000-01-01")
_TOO_NARROW = (Fault.SPIKE, Fault.UNRESOLVED)
_CLOSE = 0.04  # of the counts' squares


def fit_curve(
    formula: Formula,
    counts: pd.Series,
    first_guess: Guess | Sequence[Guess],
    first_day: pd.Timestamp | str | None = None,
    *,
    method: str = "daily",
    fixed: Mapping[str, Any] | None = None,
    positive: Collection[str] = (),
    peak_within: float = 0,
    terms: Sequence[Formula] = (),
    new_cases: bool = True,
) -> Fit:
    """Fit a formula for a day's counts to the reports from `first_day`, on which t = 1. By default that is their first.

    The `method` "daily" compares each report with the curve's sum over its days. "totals" compares running totals,
    and "all totals" counts the earlier cases in them too. A parameter may change its sign, unless `positive` names it.
    The fit is sound only if the curve peaks at most `peak_within` days after the last report.
    A formula that is a sum of waves may name its `terms`, and then keeps to the valley of its first guess.
    Counts that are not `new_cases`, such as the people who are ill, have no final size.
    """
    _refuse_values(formula)
    method = one_of(*METHODS)(method)
    counts = _dated(counts)
    first_day = counts.index.min() if first_day is None else _as_day(first_day)
    fitted = _up_to_last_report(multiday.since(counts, first_day))
    origin = _ANY_DAY if pd.isna(first_day) else first_day - _ONE_DAY
    earlier = counts.sum() - fitted.sum() if method == "all totals" else 0
    blank = Fit(formula, origin, fitted, fixed=fixed or {}, earlier_cases=earlier, new_cases=new_cases)
    t = blank.t(fitted.index)
    is_report = pd.notna(fitted.array)
    reports = fitted.to_numpy(float)[is_report]
    rates = np.maximum(multiday.spread(fitted).to_numpy(float), 0)
    starts = _starts(first_guess, t, rates, blank.fixed)
    if refusal := _refusal(blank, reports, starts):
        return refusal

    curve = at_any_times(formula, t, {**blank.fixed, **starts[0]})
    total = running_total(curve)
    report_of_day = multiday.report_numbers(fitted)
    scatter = np.sqrt(np.bincount(report_of_day))  # a sum over k days scatters √k times as much as one day
    unknown = 0 if method == "daily" else multiday.bridged(fitted).dropna().to_numpy(float) - reports

    def expected_reports(**parameters: float) -> Array:
        return np.bincount(report_of_day, curve(t, **blank.fixed, **parameters)) / scatter

    def expected_totals(**parameters: float) -> Array:
        return total(t[is_report], **blank.fixed, **parameters)

    def observed(reports: Array) -> Array:
        return reports / scatter if method == "daily" else earlier + (reports + unknown).cumsum()

    def on_each_hump(squares: Squares) -> Iterator[Start]:
        for is_within in search.humps(rates):
            hump = rates * is_within
            start = _starts(first_guess, t, hump + 1e-9 * rates.max(), blank.fixed)[0]
            yield squares.descend(start, observed(np.bincount(report_of_day, hump))).estimates

    def is_close(parameters: Start) -> bool:
        return _is_close((expected_reports(**parameters) / scatter)[report_of_day], rates)

    with quietly():
        squares = Squares(expected_reports if method == "daily" else expected_totals, observed(reports), starts[0], ())
        if terms:
            optima = search.optima_from(squares, starts)
        else:
            optima = search.thorough(squares, starts, on_each_hump(squares), is_close, positive)
        if not new_cases:  # what stood on the day before is in the counts too
            earlier = counts[:origin].tail(1).sum()
        waves = [at_any_times(term, t, {**blank.fixed, **starts[0]}) for term in terms] or [curve]
        are_totals = method != "daily" or not new_cases
        noise = Noise(
            squares, fitted.index[is_report], scatter if method == "daily" else np.ones(len(reports)), are_totals
        )
        best = _best(replace(blank, formula=curve, noise=noise), squares, optima, waves, peak_within, earlier)
        return soundness.with_formula_judged(best, starts)


def fit_total(
    formula: Formula,
    totals: pd.Series,
    first_guess: Guess | Sequence[Guess],
    time_zero: pd.Timestamp | str,
    *,
    first_day: pd.Timestamp | str | None = None,
    errors: Callable[[Array], Array] = np.sqrt,
    fixed: Mapping[str, Any] | None = None,
    any_sign: Collection[str] = (),
    positive: Collection[str] = (),
    peak_within: float = 0,
) -> Fit:
    """Fit a formula for the running total to the positive `totals` from `first_day` on, with t = 0 at `time_zero`.

    Each gap is divided by its `errors`: by default the root of the total, and `np.ones_like` for plain least squares.
    A parameter may change its sign, unless `positive` names it. Or name in `any_sign` the only ones that may.
    The fit is sound only if new cases peak at most `peak_within` days after the last total.
    """
    _refuse_values(formula)
    time_zero = _as_day(time_zero)
    used = _dated(totals)[totals > 0]
    if first_day is not None:
        used = used[used.index >= _as_day(first_day)]
    observed = used.to_numpy(float)
    origin = _ANY_DAY if pd.isna(time_zero) else time_zero
    new_cases = pd.Series(np.diff(observed, prepend=0), used.index)
    blank = Fit(slope(formula), origin, new_cases, fixed=fixed or {}, total_formula=formula)
    t, sigma = blank.t(used.index), errors(observed)
    starts = _starts(first_guess, t, observed, blank.fixed)
    if refusal := _refusal(blank, observed, starts):
        return refusal

    total = at_any_times(formula, t, {**blank.fixed, **starts[0]}, is_total=True)

    def expected(**parameters: float) -> Array:
        return total(t, **blank.fixed, **parameters) / sigma

    def on_each_half() -> Iterator[Start]:
        for half in np.array_split(np.arange(len(t)), 2):
            if len(half) > len(starts[0]) + 1:
                yield _starts(first_guess, t[half], observed[half], blank.fixed)[0]

    def is_close(parameters: Start) -> bool:
        days = np.arange(t[0], t[-1] + 1)
        return _is_close(*(np.diff(np.interp(days, t, each)) for each in (expected(**parameters) * sigma, observed)))

    with quietly():
        squares = Squares(expected, observed / sigma, starts[0], any_sign)
        optima = search.thorough(squares, starts, on_each_half(), is_close, starts[0] if any_sign else positive)
        blank = replace(blank, formula=slope(total), total_formula=total, noise=Noise(squares, used.index, sigma, True))
        earlier = totals[totals.index < origin].max() if totals.index[0] < origin else totals.get(origin, 0)
        return _best(blank, squares, optima, [blank.formula], peak_within, earlier)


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


def _refuse_values(formula: object) -> None:
    if not callable(formula):
        raise InputError("Give the formula itself first, by its name and without brackets, and then the counts.")


def _dated(counts: pd.Series) -> pd.Series:
    if not isinstance(counts, pd.Series) or not (counts.empty or isinstance(counts.index, pd.DatetimeIndex)):
        raise InputError("The counts must be a pandas Series with dates for its index, such as cases['Italy'].")
    if not counts.index.is_monotonic_increasing:
        raise InputError("The counts are not in the order of their dates. Sort them, with .sort_index().")
    return counts


def _as_day(day: pd.Timestamp | str) -> pd.Timestamp:
    try:
        return pd.Timestamp(day)
    except ValueError:
        raise InputError(f"{day!r} is not a date. Write one that exists, such as '2020-04-05'.") from None


def _is_close(expected: Array, observed: Array) -> bool:
    """Whether the gaps between two series of days are mostly noise, which no other curve could follow."""
    return bool(
        np.sum(landmarks.smoothed(expected - observed) ** 2) < _CLOSE * np.sum(landmarks.smoothed(observed) ** 2)
    )


def _refusal(blank: Fit, observed: Array, starts: list[Start]) -> Fit | None:
    """The unsound fit, if no search can begin. Starts that are not numbers are removed."""
    names = list(starts[0])
    unknown = replace(blank, estimates=dict.fromkeys(names, np.nan), root=np.full((len(names), len(names)), np.nan))
    if reason := soundness.unfit_reason(observed, len(names)):
        return unknown.unsound(Fault.NO_DATA, reason)
    starts[:] = [start for start in starts if np.isfinite(list(start.values())).all()]
    return None if starts else unknown.unsound(Fault.FAILED, "the first guess is not a number")


def _best(
    blank: Fit,
    squares: Squares,
    optima: Sequence[Optimum],
    terms: Sequence[Formula],
    peak_within: float,
    earlier: float,
) -> Fit:
    """The lowest optimum, with its verdict. One backlog can outweigh a whole wave, so a spike yields to that."""

    def judged(rough: Optimum) -> Fit:
        optimum = squares.finished(rough)
        chi2 = optimum.chi2 if np.isfinite(optimum.chi2) else np.nan
        fit = replace(blank, estimates=optimum.estimates, root=squares.uncertainty(optimum), chi2=chi2)
        return soundness.judged(fit, optimum, terms, peak_within, earlier)

    best = judged(search.lowest(optima))
    if best.fault not in _TOO_NARROW:
        return best
    others = map(judged, sorted(optima, key=lambda optimum: optimum.chi2))
    wave = next((fit for fit in others if fit.fault not in _TOO_NARROW), best)
    return wave if wave.ok else best
