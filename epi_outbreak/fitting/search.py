"""The best model of one curve for some reports: its background, its weekdays and its waves.

Each step is a `Search`, which `lockstep.run` carries out, for one region or for many at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting import lockstep, noise, starts
from epi_outbreak.fitting.lockstep import NeededFit, Search
from epi_outbreak.fitting.noise import Noise
from epi_outbreak.fitting.waves import WEEKDAY_FACTORS, Model

MAX_WAVES = 8
# A search over positions and widths gains some likelihood from noise alone, so an extra part must win clearly.
CLEAR_GAIN = 10
SPARE_REPORTS = 3  # beyond one for each parameter; with fewer, AICc is not defined
_TURNS = 8
_NO_GAIN, _SLIGHT_GAIN = 1e-3, 0.05  # in log-likelihood, from one turn to the next
_SPIKE = 0.75  # of a wave's cases, in one report


@dataclass(frozen=True)
class Estimate:
    """A model at its most likely parameters."""

    model: Model
    theta: Array  # one row
    noise: Noise
    mean: Array
    log_likelihood: float
    aicc: float
    converged: bool


def best(model: Model, counts: Array, method: str, waves: int | None, has_weekdays: bool) -> Estimate:
    """The result of `for_best`, run alone."""
    return lockstep.run([for_best(model, counts, method, waves, has_weekdays)])[0]


def for_best(model: Model, counts: Array, method: str, waves: int | None, has_weekdays: bool) -> Search[Estimate]:
    """Start from one plain wave, and add each part that AICc clearly asks for. `waves` fixes their number."""
    first_starts = starts.of_one_wave(model, counts)
    estimate = yield from _optimum(model, counts, first_starts, method, noise.first_guess(method, counts))

    def has_room(more_parameters: int) -> bool:
        waves_to_come = max((waves or 0) - estimate.model.waves, 0)
        parameters = estimate.model.size + model.per_wave * waves_to_come + more_parameters
        return len(counts) >= parameters + SPARE_REPORTS

    if has_room(1):
        richer = yield from _with_background(estimate, counts, method, np.vstack([estimate.theta, first_starts[:2]]))
        estimate = _preferred(estimate, richer)
    if has_weekdays and has_room(WEEKDAY_FACTORS):
        richer = yield from _with_weekdays(estimate, counts, method)
        estimate = _preferred(estimate, richer)
    while waves and estimate.model.waves < waves:
        estimate = yield from _with_another_wave(estimate, counts, method)
    while not waves and estimate.model.waves < MAX_WAVES and has_room(model.per_wave):
        richer = yield from _with_another_wave(estimate, counts, method)
        if _preferred(estimate, richer) is estimate:
            break
        estimate = richer
    if estimate.model.waves > 1 and estimate.model.background:  # it may only have stood in for the other waves
        simpler = yield from _without_background(estimate, counts, method)
        estimate = _preferred(simpler, estimate)
    return estimate


def spike(estimate: Estimate) -> int | None:
    """The report that holds most of a wave, if one before the last does."""
    model = estimate.model
    for number in range(model.waves):
        cases = model.by_report(model.wave(estimate.theta, number, model.days)[0])
        if cases.max() > _SPIKE * cases.sum() and cases.argmax() < len(cases) - 1:
            return int(cases.argmax())
    return None


def _optimum(model: Model, counts: Array, tries: Array, method: str, scatter: Noise) -> Search[Estimate]:
    """Maximum likelihood from the best of some start values, turn by turn for the curve and the noise."""
    found = yield NeededFit(model, scatter, counts, tries, tolerance=0.02, rounds=25)
    previous = -np.inf
    for _ in range(_TURNS):
        scatter = noise.estimate(method, counts, found.mean, near=scatter)
        log_likelihood = scatter.log_likelihood(counts, found.mean)
        if log_likelihood - previous < _NO_GAIN:
            break
        found = yield NeededFit(model, scatter, counts, found.theta, tolerance=1e-5, rounds=60)
        previous = log_likelihood
    else:
        log_likelihood = scatter.log_likelihood(counts, found.mean)
    k = model.size if method == "poisson" else model.size + 1
    aicc = -2 * log_likelihood + 2 * k * len(counts) / (len(counts) - k - 1)
    settled = found.converged or log_likelihood - previous < _SLIGHT_GAIN  # a flat ridge has no top to converge on
    return Estimate(model, found.theta, scatter, found.mean, log_likelihood, aicc, settled)


def _preferred(simple: Estimate, richer: Estimate) -> Estimate:
    return richer if richer.aicc < simple.aicc - CLEAR_GAIN and spike(richer) is None else simple


def _with_background(estimate: Estimate, counts: Array, method: str, tries: Array) -> Search[Estimate]:
    model = replace(estimate.model, background=True)
    tries = np.insert(tries, model.wave_parameters, starts.of_background(model, counts), axis=1)
    return _optimum(model, counts, tries, method, estimate.noise)


def _without_background(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    model = replace(estimate.model, background=False)
    start = np.delete(estimate.theta, model.wave_parameters, axis=1)
    return _optimum(model, counts, start, method, estimate.noise)


def _with_weekdays(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    busiest, log_factors = starts.of_weekdays(estimate.model, counts, estimate.mean)
    model = replace(estimate.model, busiest_weekday=busiest)
    start = np.append(estimate.theta, log_factors)
    return _optimum(model, counts, start[None], method, estimate.noise)


def _with_another_wave(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    model = replace(estimate.model, waves=estimate.model.waves + 1)
    tries = starts.of_another_wave(estimate.model, estimate.theta, counts, estimate.mean)
    found = yield from _optimum(model, counts, tries, method, estimate.noise)
    waves = model.wave_rows(found.theta)[..., 0]
    _, peaks, *_ = waves.T
    in_order = np.concatenate([*waves[peaks.argsort()], found.theta[0, model.wave_parameters :]])
    return replace(found, theta=in_order[None])
