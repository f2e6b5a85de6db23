"""What follows from any formula f(t, ...): its running total, its slope, its peak and its area.

All are computed numerically, so that they stay true when a reader changes the formula.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.papers.formulas import Formula, at_any_times, values_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)  # within one day
_ALL_TIME = np.geomspace(0.01, 30_000, 2000)
_FIRST_DAYS = np.array([1.0, 60])  # on which a formula is tried, if no counts say where it starts
_STEP = 1e-3  # days


def running_total(formula: Formula) -> Formula:
    """The formula for the area under a curve from 0 to t."""
    curve: Formula | None = None

    def total(t: Array, **parameters: float) -> Array:
        nonlocal curve
        curve = curve or at_any_times(formula, _FIRST_DAYS, parameters)
        days = np.arange(max(np.ceil(np.max(t)), 1) + 1)
        within_days = days[:-1, None] + (_NODES + 1) / 2
        areas = np.reshape(curve(within_days.ravel(), **parameters), within_days.shape) @ _WEIGHTS / 2
        return np.interp(t, days, np.concatenate([[0], areas.cumsum()]))

    return total


def slope(formula: Formula) -> Formula:
    """The formula for the new cases that a running total implies, which are zero where it falls."""

    def new_cases(t: Array, **parameters: float) -> Array:
        rise = formula(t + _STEP, **parameters) - formula(t - _STEP, **parameters)
        return np.maximum(rise / (2 * _STEP), 0)

    return new_cases


def one_of_two(parameters: dict[str, float], names: Sequence[str], number: int) -> dict[str, float]:
    """One wave's parameters, from those of a sum of two, whose names end in 1 and 2."""
    return {name: parameters[f"{name}{number}"] for name in names if f"{name}{number}" in parameters}


def sum_of_two(formula: Formula, names: Sequence[str]) -> Formula:
    """The formula for two waves added up. Their parameters have the `names`, with 1 and 2 appended."""

    def both(t: Array, **parameters: float) -> Array:
        first = formula(t, **one_of_two(parameters, names, 1))
        second = formula(t, **one_of_two(parameters, names, 2))
        return first + second

    return both


@dataclass(frozen=True)
class Shape:
    """The t of a curve's highest point, its height there, and its area from t = 0 on."""

    peak_time: float
    height: float
    area: float


def shape_of(formula: Formula, **parameters: object) -> Shape:
    """The peak and the area of a curve. They are NaN if it is nowhere above zero, or if it overflows."""
    formula = at_any_times(formula, _FIRST_DAYS, parameters)
    for t in (_ALL_TIME[_ALL_TIME < 700], _ALL_TIME):  # most waves end early, and a loop over 80 years is slow
        values = values_of(formula, t, **parameters)
        if values[-1] < 1e-12 * values.max():
            break
    if not 0 < values.max() < 1e300:
        return Shape(np.nan, np.nan, np.nan)
    top = int(np.clip(values.argmax(), 1, len(values) - 2))
    around_top = np.linspace(t[top - 1], t[top + 1], 201)
    heights = values_of(formula, around_top, **parameters)
    return Shape(float(around_top[heights.argmax()]), float(heights.max()), float(np.trapezoid(values, t)))
