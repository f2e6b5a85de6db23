"""The search for the least sum of squares, and the covariance of what it finds."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import leastsq

from epi_helpers.models import Array

_SINGULAR = 1e-7  # finite differences cannot tell a smaller singular value from zero
_OVERFLOW = 1e100
_LARGEST_LOGARITHM = 600
_STEPS_A_PARAMETER = 400
_CONVERGED = (1, 2, 3, 4)  # MINPACK's codes


@dataclass(frozen=True)
class Optimum:
    """Where a search ended. `chi2` is NaN if the formula overflowed there."""

    estimates: dict[str, float]
    chi2: float
    covariance: Array
    converged: bool


def minimise(gaps: Callable[..., Array], starts: Sequence[Mapping[str, float]], any_sign: Collection[str]) -> Optimum:
    """The lowest sum of the squared `gaps` that is reached from any of the `starts`.

    A parameter whose starts are positive stays so, as it is searched for by its logarithm, unless `any_sign` names it.
    """
    names = list(starts[0])
    guesses = np.array([[start[name] for name in names] for start in starts], dtype=float)
    logged = (guesses > 0).all(axis=0) & ~np.isin(names, list(any_sign))
    # The others are searched for in units of their guess, since a step of one size suits no two of them.
    units = np.where(guesses.any(axis=0), np.abs(guesses).max(axis=0), 1)

    def natural(free: Array) -> Array:
        return np.where(logged, np.exp(np.minimum(free, _LARGEST_LOGARITHM)), free * units)

    def residuals(free: Array) -> Array:
        values = gaps(**dict(zip(names, natural(free), strict=True)))
        if values @ values < _OVERFLOW**2:
            return values
        return np.where(np.abs(values) < _OVERFLOW, values, _OVERFLOW)

    def descend(guess: Array) -> tuple[float, Array, bool]:
        first = np.where(logged, np.log(np.abs(guess)), guess / units)
        most_steps = _STEPS_A_PARAMETER * len(names)
        free, _, details, _, status = leastsq(residuals, first, full_output=True, ftol=1e-12, maxfev=most_steps)
        return float(details["fvec"] @ details["fvec"]), free, status in _CONVERGED

    with np.errstate(all="ignore"):  # trial steps overflow, which `residuals` turns into a refusal
        chi2, free, converged = min(map(descend, guesses), key=lambda outcome: outcome[0])
        values = natural(free)
        stretch = np.where(logged, values, units)
        covariance = _inverse_curvature(residuals, free) * np.outer(stretch, stretch)
        covariance *= chi2 / (len(residuals(free)) - len(names))
    estimates = dict(zip(names, values.tolist(), strict=True))
    return Optimum(estimates, chi2 if chi2 < _OVERFLOW else np.nan, covariance, converged)


def _inverse_curvature(residuals: Callable[[Array], Array], free: Array) -> Array:
    """The inverse of J'J, or NaN where some combination of parameters has no effect."""
    steps = np.diag(1e-6 * np.maximum(np.abs(free), 0.1))
    slopes = np.array([(residuals(free + step) - residuals(free - step)) / (2 * step.sum()) for step in steps]).T
    norms = np.linalg.norm(slopes, axis=0)
    rounding = _SINGULAR * np.linalg.norm(residuals(free))  # all that is left of a parameter that has run to zero
    if np.all((norms > rounding) & np.isfinite(norms)):
        _, singular, directions = np.linalg.svd(slopes / norms, full_matrices=False)
        if singular[-1] > _SINGULAR:
            return (directions.T / singular**2) @ directions / np.outer(norms, norms)
    return np.full((len(free), len(free)), np.nan)
