"""Damped Fisher scoring for many fits at once: bootstrap replicates, start values, or the origins of a backtest."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.fitting.noise import Noise
from epi_helpers.toolkit.fitting.stack import Stack
from epi_helpers.toolkit.fitting.waves import Model

_BLOCK = 100_000  # bytes of each array in one pass, so that the arrays stay in the processor's cache
_SHORT = 0.05  # a last step under this share of a natural one needs no check


@dataclass(frozen=True)
class Solutions:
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
    count, (lower, upper) = max(len(counts), len(start)), model.bounds
    fits = _Fits(model, noise, counts if counts.dtype == np.float32 else counts.astype(float, copy=False), weights)
    start = np.minimum(np.maximum(start, lower), upper)
    shared = len(start) < count and weights is None
    cost, score, information = _assess_at_one_start(fits, start) if shared else _assess(fits, start)
    theta = start if len(start) == count else start.repeat(count, axis=0)
    found = Solutions(theta.copy(), cost.copy(), np.zeros(count, bool))
    rows, damping = np.arange(count), np.full(count, 1e-4)
    for _ in range(rounds):
        step = _step(score, information, damping, free=theta != np.where(score < 0, lower, upper))
        promise = np.vecdot(step, score) / 2
        reach = np.abs(step.T / model.natural_steps(theta).T, order="C").max(axis=0)  # far sooner than along short rows
        trial = np.minimum(np.maximum(theta + step / np.maximum(reach, 1)[:, None], lower), upper)
        done = promise < tolerance
        if np.count_nonzero(done):
            found.theta[rows] = np.where((done & (reach < _SHORT))[:, None], trial, theta)
            found.cost[rows], found.converged[rows] = cost, done
            if not len(going := np.flatnonzero(~done)):
                return found
            state = rows, theta, cost, score, information, damping, trial, promise, reach
            rows, theta, cost, score, information, damping, trial, promise, reach = (each[going] for each in state)
            fits = fits.rows(going)
            lower, upper = fits.model.bounds
        assessed = _assess(fits, trial)
        gain = cost - assessed[0]
        worse = ~(gain > 0)
        if np.count_nonzero(worse):
            for new, old in zip((trial, *assessed), (theta, cost, score, information), strict=True):
                new[worse] = old[worse]
        theta, (cost, score, information) = trial, assessed
        sound = gain > 0.25 * promise * (reach <= 1)
        damping = np.where(sound, damping / 4, np.maximum(damping, 1e-3) * np.where(worse, 8, 2))
    found.theta[rows], found.cost[rows] = theta, cost
    return found


def _rows(values: Array, which: Array | slice) -> Array:
    return values if len(values) == 1 else values[which]


def _step(score: Array, information: Array, damping: Array, free: Array) -> Array:
    """The damped Newton step of the `free` parameters, which are not pressed against a bound."""
    scale = free / np.sqrt(information.diagonal(axis1=1, axis2=2) + 1e-9)
    system = information * scale[:, :, None] * scale[:, None, :]
    system.reshape(len(system), -1)[:, :: score.shape[1] + 1] = damping[:, None] + (1 + 1e-10)
    return np.linalg.solve(system, (score * scale)[..., None])[..., 0] * scale


def _assess_at_one_start(fits: _Fits, theta: Array) -> tuple[Array, ...]:
    """`_assess` for a bootstrap's first round, where all fits have the same curve, and so the same information."""
    model, noise, counts, _ = fits
    mean, slopes = model.evaluate(theta.astype(counts.dtype, copy=False))
    costs, precision = noise.cost_and_precision(counts, mean)
    weighted = slopes * precision
    information = model.products(weighted, slopes).astype(float).repeat(len(counts), axis=0)
    return model.total(costs), ((counts - mean) @ weighted[:, 0].T).astype(float), information


def _assess(fits: _Fits, theta: Array) -> tuple[Array, ...]:
    """Each fit's cost, its score (the slope of the log-likelihood) and its Fisher information."""
    model, noise, counts, weights = fits
    count, block = max(len(counts), len(theta)), max(_BLOCK // counts.itemsize // model.days.shape[-1], 1)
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
