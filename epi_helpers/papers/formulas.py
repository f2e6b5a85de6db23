"""Calling any formula f(t, ...) safely, whether it is plain algebra, a loop or a differential equation."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError

Formula = Callable[..., Array]
_DAYS_RUN_ON = 2000  # beyond the days that were fitted; a solver cannot be asked for a century


@contextmanager
def quietly() -> Iterator[None]:
    """Far from a wave, and at a search's trial steps, formulas overflow and solvers complain."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        yield


def values_of(formula: Formula, t: Array, **parameters: object) -> Array:
    """The formula at ascending times. It is zero where it is undefined, or where it overflows on its way down."""
    with quietly():
        values = np.asarray(formula(t, **parameters), float)
    is_finite = np.isfinite(values)
    if is_finite.all():
        return values
    known = values[is_finite]
    is_falling = len(known) > 1 and known[-1] < known.max()
    return np.where(np.isnan(values) | (is_falling & ~is_finite), 0, values)


def at_any_times(formula: Formula, t: Array, parameters: Mapping[str, Any], is_total: bool = False) -> Formula:
    """The formula in a form whose value at one time does not depend on which other times are asked for.

    Algebra has that form already. Anything else, such as a differential equation that starts at t[0], is always run
    day by day from the first of the times `t`, and read off in between.
    """
    days = np.arange(t[0], max(t[-1], t[0] + 7) + 1)
    with quietly():
        values = formula(days, **parameters)
        if np.shape(values) != days.shape:
            name = getattr(formula, "__name__", "the formula")
            gives = "nothing" if values is None else f"an array of shape {np.shape(values)} for {len(days)} times"
            raise InputError(f"{name} returns {gives}. It must return one number for each t.")
        if _is_algebra(formula, days, np.asarray(values, float), parameters):
            return formula
    return _day_by_day(formula, t[0], t[-1] + _DAYS_RUN_ON, is_total)


def _is_algebra(formula: Formula, days: Array, values: Array, parameters: Mapping[str, Any]) -> bool:
    """Whether it gives the same for days out of order, and takes those between them, as a solver does not."""
    highest = np.abs(np.where(np.isfinite(values), values, 0)).argmax()
    some = [-1, int(highest), len(days) // 2, 2]
    try:
        again = np.asarray(formula(np.append(days[some], days[0] - 0.5), **parameters), float)
        return np.allclose(again[:-1], values[some], rtol=1e-9, atol=0, equal_nan=True)
    except Exception:  # a user's formula may refuse such times in any way
        return False


def _day_by_day(formula: Formula, first: float, last: float, is_total: bool) -> Formula:
    def stepped(t: Array, **parameters: float) -> Array:
        days = np.arange(first, np.clip(np.max(t), first + 1, last) + 2)
        try:
            values = np.asarray(formula(days, **parameters), float)
        except LookupError:  # a solver that fails at its first step has no row of values to take
            values = np.empty(0)
        values = np.append(values, np.full(len(days) - len(values), np.nan))  # a solver may give up early
        before = values[0] if is_total else 0
        has_died_away = not is_total and values[-1] < values.max()
        return np.interp(t, days, values, left=before, right=0 if has_died_away else None)

    return stepped
