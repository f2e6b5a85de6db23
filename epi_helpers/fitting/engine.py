"""Damped Fisher scoring for many fits at once: bootstrap replicates, start values, or the origins of a backtest."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.fitting.noise import Noise
from epi_helpers.fitting.waves import Model
from epi_helpers.models import Array

_BLOCK = 20_000  # days times fits in one pass, so that the arrays stay in the processor's cache


@dataclass(frozen=True)
class Solutions:
    theta: Array
    cost: Array
    converged: Array


def minimise(
    model: Model,
    noise: Noise,
    counts: Array,
    start: Array,
    weights: Array | None = None,
    tolerance: float = 1e-3,
    rounds: int = 60,
) -> Solutions:
    """Fit each row of `counts` from the same row of `start`. Either may have one row, which then serves all fits.

    A fit ends when its next step promises less log-likelihood than `tolerance`. No fit depends on the others.
    """
    fits = max(len(counts), len(start))
    counts, (lower, upper) = np.broadcast_to(counts, (fits, counts.shape[1])), model.bounds
    start = np.clip(start, lower, upper)
    cost, score, information = _assess(model, noise, counts, start, weights)
    theta = np.broadcast_to(start, (fits, model.size)).copy()
    damping, converged, active = np.full(fits, 1e-4), np.zeros(fits, bool), np.arange(fits)
    for _ in range(rounds):
        now = theta[active]
        step = _step(now, score[active], information[active], damping[active], lower, upper)
        promise = np.einsum("bp,bp->b", step, score[active]) / 2
        reach = np.abs(step / model.natural_steps(now)).max(axis=1)
        trial = np.clip(now + step / np.maximum(reach, 1)[:, None], lower, upper)
        done = promise < tolerance
        polished = done & (reach < 0.05)  # so short a step needs no check
        theta[active[polished]], converged[active[done]] = trial[polished], True
        active, trial, promise = active[~done], trial[~done], promise[~done]
        if not len(active):
            break
        found = _assess(model, noise, counts[active], trial, None if weights is None else weights[active])
        gain = cost[active] - found[0]
        better = gain > 0
        for kept, new in zip((theta, cost, score, information), (trial, *found), strict=True):
            kept[active[better]] = new[better]
        sound = better & ((gain > 0.25 * promise) | (reach[~done] > 1))
        damping[active] = np.where(
            sound, damping[active] / 4, np.maximum(damping[active], 1e-3) * np.where(better, 2, 8)
        )
    return Solutions(theta, cost, converged)


def _step(theta: Array, score: Array, information: Array, damping: Array, lower: Array, upper: Array) -> Array:
    """The damped Newton step of those parameters that are not pressed against a bound."""
    free = ~(((theta <= lower) & (score < 0)) | ((theta >= upper) & (score > 0)))
    scale = free / np.sqrt(np.einsum("bpp->bp", information) + 1e-9)
    system = information * scale[:, :, None] * scale[:, None, :]
    np.einsum("bpp->bp", system)[:] = 1 + 1e-10 + damping[:, None]
    return np.linalg.solve(system, (score * scale)[..., None])[..., 0] * scale


def _assess(
    model: Model, noise: Noise, counts: Array, theta: Array, weights: Array | None
) -> tuple[Array, Array, Array]:
    """Each fit's cost, its score (the slope of the log-likelihood) and its Fisher information."""
    cost, score = np.empty(len(counts)), np.empty((len(counts), model.size))
    information = np.empty((len(counts), model.size, model.size))
    block = max(_BLOCK // len(model.days), 1)
    for rows in (slice(at, at + block) for at in range(0, len(counts), block)):
        mean, slopes = model.evaluate(theta if len(theta) == 1 else theta[rows])
        costs, precision = noise.cost(counts[rows], mean), 1 / noise.variance(mean)
        if weights is not None:
            costs, precision = costs * weights[rows], precision * weights[rows]
        weighted = (slopes * precision).transpose(1, 0, 2)
        cost[rows] = costs.sum(axis=1)
        score[rows] = (weighted @ (counts[rows] - mean)[..., None])[..., 0]
        information[rows] = weighted @ slopes.transpose(1, 2, 0)
    return cost, score, information
