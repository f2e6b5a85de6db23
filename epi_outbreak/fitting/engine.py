"""Damped Fisher scoring for many fits at once: bootstrap replicates, start values, or the origins of a backtest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting.noise import Noise
from epi_outbreak.fitting.stack import Stack
from epi_outbreak.fitting.waves import Model

_BLOCK = 100_000  # bytes of each array in one pass, so that the arrays stay in the processor's cache
_SHORT = 0.05  # a last step under this share of a natural one needs no check
_FIRST_DAMPING, _LEAST_RAISED_DAMPING = 1e-4, 1e-3
_SOUND_GAIN = 0.25  # of what a step promised
_EASING, _AFTER_POOR_STEP, _AFTER_FAILED_STEP = 4, 2, 8  # the factors by which damping falls or rises


@dataclass(frozen=True)
class Solutions:
    """A row for each fit."""

    theta: Array
    cost: Array
    converged: Array


class _Fits(NamedTuple):
    model: Model | Stack
    noise: Noise
    counts: Array
    weights: Array | None

    def rows(self, which: Array | slice) -> "_Fits":
        weights = None if self.weights is None else self.weights[which]
        return _Fits(self.model.rows(which), self.noise.rows(which), _rows(self.counts, which), weights)


class _Point(NamedTuple):
    """Where each fit stands."""

    theta: Array
    cost: Array
    score: Array  # the slope of the log-likelihood
    information: Array  # Fisher's

    def rows(self, which: Array) -> "_Point":
        return _Point(*(values[which] for values in self))


class _Step(NamedTuple):
    """Where each fit is to go next."""

    theta: Array
    promise: Array  # the gain in log-likelihood, were that a parabola
    reach: Array  # the length in natural steps, before it was cut down to one

    def rows(self, which: Array) -> "_Step":
        return _Step(*(values[which] for values in self))


def minimise(
    model: Model | Stack,
    noise: Noise,
    counts: Array,
    start: Array,
    weights: Array | None = None,
    tolerance: float = 1e-3,
    rounds: int = 60,
) -> Solutions:
    """Fit each row of `counts` from the same row of `start`. Either may have one row, which then serves all fits.

    A fit ends when its next step promises less log-likelihood than `tolerance`. No fit depends on the others.
    The curves are computed in single precision if `counts` are.
    """
    if counts.dtype != np.float32:
        counts = counts.astype(float, copy=False)
    fits = _Fits(model, noise, counts, weights)
    point = _first_point(fits, _within_bounds(model, start))
    count = len(point.cost)
    found = Solutions(point.theta.copy(), point.cost.copy(), np.zeros(count, bool))
    rows = np.arange(count)  # of the fits that are still going
    damping = np.full(count, _FIRST_DAMPING)
    for _ in range(rounds):
        step = _next_step(fits.model, point, damping)
        done = step.promise < tolerance
        if np.count_nonzero(done):
            takes_last_step = done & (step.reach < _SHORT)
            found.theta[rows] = np.where(takes_last_step[:, None], step.theta, point.theta)
            found.cost[rows] = point.cost
            found.converged[rows] = done
            going = np.flatnonzero(~done)
            if not len(going):
                return found
            rows, damping = rows[going], damping[going]
            fits, point, step = fits.rows(going), point.rows(going), step.rows(going)
        point, damping = _try(fits, point, step, damping)
    found.theta[rows] = point.theta
    found.cost[rows] = point.cost
    return found


def _first_point(fits: _Fits, start: Array) -> _Point:
    count = max(len(fits.counts), len(start))
    if len(start) == count:
        return _Point(start, *_assess(fits, start))
    assess = _assess_at_one_start if fits.weights is None else _assess
    return _Point(start.repeat(count, axis=0), *assess(fits, start))


def _within_bounds(model: Model | Stack, theta: Array) -> Array:
    lower, upper = model.bounds
    return np.minimum(np.maximum(theta, lower), upper)


def _next_step(model: Model | Stack, point: _Point, damping: Array) -> _Step:
    lower, upper = model.bounds
    bound_ahead = np.where(point.score < 0, lower, upper)
    step = _newton_step(point.score, point.information, damping, free=point.theta != bound_ahead)
    # Transposed, since a maximum over long rows is found far sooner than over short ones.
    reach = np.abs(step.T / model.natural_steps(point.theta).T, order="C").max(axis=0)
    theta = _within_bounds(model, point.theta + step / np.maximum(reach, 1)[:, None])
    return _Step(theta, np.vecdot(step, point.score) / 2, reach)


def _try(fits: _Fits, point: _Point, step: _Step, damping: Array) -> tuple[_Point, Array]:
    """The point after the step, or before it where that was no better, and the next damping."""
    moved = _Point(step.theta, *_assess(fits, step.theta))
    gain = point.cost - moved.cost
    failed = ~(gain > 0)  # as it has if the cost is NaN
    if np.count_nonzero(failed):
        for new, old in zip(moved, point, strict=True):
            new[failed] = old[failed]
    needed = np.where(step.reach <= 1, _SOUND_GAIN * step.promise, 0)  # a step that was cut down promises nothing
    raised = np.maximum(damping, _LEAST_RAISED_DAMPING) * np.where(failed, _AFTER_FAILED_STEP, _AFTER_POOR_STEP)
    return moved, np.where(gain > needed, damping / _EASING, raised)


def _rows(values: Array, which: Array | slice) -> Array:
    return values if len(values) == 1 else values[which]


def _newton_step(score: Array, information: Array, damping: Array, free: Array) -> Array:
    """The damped Newton step of the `free` parameters, which are not pressed against a bound."""
    scale = free / np.sqrt(information.diagonal(axis1=1, axis2=2) + 1e-9)
    system = information * scale[:, :, None] * scale[:, None, :]
    diagonals = system.reshape(len(system), -1)[:, :: score.shape[1] + 1]
    diagonals[:] = damping[:, None] + (1 + 1e-10)
    return np.linalg.solve(system, (score * scale)[..., None])[..., 0] * scale


def _assess_at_one_start(fits: _Fits, theta: Array) -> tuple[Array, ...]:
    """`_assess` for a bootstrap's first round, where all fits have the same curve, and so the same information."""
    model, noise, counts, _ = fits
    mean, slopes = model.evaluate(theta.astype(counts.dtype, copy=False))
    costs, precision = noise.cost_and_precision(counts, mean)
    weighted = slopes * precision
    information = model.products(weighted, slopes).astype(float).repeat(len(counts), axis=0)
    score = ((counts - mean) @ weighted[:, 0].T).astype(float)
    return model.total(costs), score, information


def _assess(fits: _Fits, theta: Array) -> tuple[Array, ...]:
    """Each fit's cost, score and information."""
    model, noise, counts, weights = fits
    count = max(len(counts), len(theta))
    block = max(_BLOCK // counts.itemsize // model.days.shape[-1], 1)  # fits
    if count > block:
        blocks = (slice(at, at + block) for at in range(0, count, block))
        parts = (_assess(fits.rows(rows), _rows(theta, rows)) for rows in blocks)
        return tuple(map(np.concatenate, zip(*parts, strict=True)))
    mean, slopes = model.evaluate(theta.astype(counts.dtype, copy=False))
    costs, precision = noise.cost_and_precision(counts, mean)
    if weights is not None:
        costs, precision = costs * weights, precision * weights
    # With the residuals as a last row, one product gives both the information and the score.
    weighted = np.empty((len(slopes) + 1, *costs.shape), costs.dtype)
    np.multiply(slopes, precision, out=weighted[:-1])
    np.multiply(counts - mean, precision, out=weighted[-1])
    sums = model.products(weighted, slopes).astype(float, copy=False)
    return model.total(costs), sums[:, -1], sums[:, :-1]
