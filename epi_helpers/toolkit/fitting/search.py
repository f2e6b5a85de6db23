"""The best model of one curve for some reports: its start values, its background, its weekdays and its waves.

Each step is a `Search`, which `lockstep.run` carries out, for one region or for many at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.fitting import lockstep, noise
from epi_helpers.toolkit.fitting.lockstep import Request, Search
from epi_helpers.toolkit.fitting.noise import Noise
from epi_helpers.toolkit.fitting.waves import Model

MAX_WAVES = 8
# A search over positions and widths gains some likelihood from noise alone, so an extra part must win clearly.
CLEAR_GAIN = 10


@dataclass(frozen=True)
class Estimate:
    model: Model
    theta: Array  # one row
    noise: Noise
    mean: Array
    log_likelihood: float
    aicc: float
    converged: bool


def fewest_reports(model: Model) -> int:
    """AICc is defined from here on."""
    return model.size + 3


def optimum(model: Model, counts: Array, starts: Array, method: str, scatter: Noise | None = None) -> Search[Estimate]:
    """Maximum likelihood from the best of `starts`, turn by turn for the curve and the noise."""
    if scatter is None:
        dispersion = 0.1 if method == "nb" else 1e-10
        scatter = noise.Gaussian(float(counts.std())) if method == "ls" else noise.NegativeBinomial(dispersion)
    found = yield Request(model, scatter, counts, starts, tolerance=0.02, rounds=25)
    previous = -np.inf
    for _ in range(8):
        scatter = noise.estimate(method, counts, found.mean, near=scatter)
        log_likelihood = scatter.log_likelihood(counts, found.mean)
        if log_likelihood - previous < 1e-3:
            break
        found = yield Request(model, scatter, counts, found.theta, tolerance=1e-5, rounds=60)
        previous = log_likelihood
    else:
        log_likelihood = scatter.log_likelihood(counts, found.mean)
    k = model.size + (method != "poisson")
    aicc = -2 * log_likelihood + 2 * k * len(counts) / (len(counts) - k - 1)
    settled = found.converged or log_likelihood - previous < 0.05  # a flat ridge has no top to converge on
    return Estimate(model, found.theta, scatter, found.mean, log_likelihood, aicc, settled)


def _wave_start(model: Model, height: float, peak: float, width: float) -> list[float]:
    return [np.log(max(height, 1e-4)), peak, np.log(max(width, 0.6)), *(model.curve.skew or ())[1:2]]


def _rates(model: Model, counts: Array) -> tuple[Array, Array]:
    """Each report's middle, and its smoothed cases a day."""
    spread = min(max(len(counts) / 30, 0.5), 3)
    reach = int(4 * spread + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    mirrored = np.pad(counts / (model.last - model.first + 1), reach, mode="symmetric")
    return (model.first + model.last) / 2, np.convolve(mirrored, bell / bell.sum(), mode="valid")


def _first_starts(model: Model, counts: Array) -> Array:
    t, rates = _rates(model, counts)
    top, peak, span = rates.max(), t[rates.argmax()], t[-1] - t[0]
    centre = np.average(t, weights=counts)
    spread = np.sqrt(np.average((t - centre) ** 2, weights=counts))
    core = np.sum((model.last - model.first + 1)[rates > top / 2]) / 2.355
    guesses = [
        (top, peak, core),
        (top, centre, spread),
        (top / 2, centre, span / 2),
        (3 * top, t[-1] + span / 4, span / 3),
    ]
    return np.array([_wave_start(model, *guess) for guess in guesses])


def _with_background(estimate: Estimate, counts: Array, method: str, starts: Array) -> Search[Estimate]:
    model = replace(estimate.model, background=True)
    level = np.log(max(np.quantile(_rates(model, counts)[1], 0.15), 0.05))
    return optimum(
        model, counts, np.insert(starts, model.waves * model.per_wave, level, axis=1), method, estimate.noise
    )


def _without_background(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    model = replace(estimate.model, background=False)
    return optimum(
        model, counts, np.delete(estimate.theta, model.waves * model.per_wave, axis=1), method, estimate.noise
    )


def _with_weekdays(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    weekday = estimate.model.last % 7
    ratios = (np.bincount(weekday, counts, 7) + 1) / (np.bincount(weekday, estimate.mean, 7) + 1)
    busiest = int(ratios.argmax())
    start = np.append(estimate.theta, np.log(np.roll(ratios, -busiest)[1:] / ratios[busiest]))
    return optimum(replace(estimate.model, busiest_weekday=busiest), counts, start[None], method, estimate.noise)


def _with_another_wave(estimate: Estimate, counts: Array, method: str) -> Search[Estimate]:
    """Tries a new wave on each of the largest humps that are left, and each wave split in two."""
    from scipy.signal import find_peaks  # it takes longer to load than a fit of one wave takes

    old = estimate.model
    t, observed = _rates(old, counts)
    fitted = _rates(old, estimate.mean)[1]
    excess = np.pad((observed - fitted) / np.sqrt(observed + fitted + 0.1), 1)
    humps, shape = find_peaks(excess, height=0, width=0)
    waves, rest = old.wave_rows(estimate.theta)[..., 0], estimate.theta[0, old.waves * old.per_wave :]
    options = []
    for n in np.argsort(-shape["peak_heights"] * shape["widths"])[:3]:
        at, width = humps[n] - 1, shape["widths"][n] * np.mean(np.diff(t)) / 2
        options.append([*waves, _wave_start(old, observed[at] - fitted[at], t[at], width)])
    for n in np.argsort(-waves[:, 2])[:2]:
        height, peak, width = np.exp(waves[n, 0]), waves[n, 1], np.exp(waves[n, 2])
        places = np.clip([peak - 0.7 * width, peak + 0.7 * width], t[0], t[-1])
        options.append(
            [*np.delete(waves, n, axis=0), *(_wave_start(old, 0.8 * height, at, width / 2) for at in places)]
        )
    # Where the old waves straddle several true ones, only a fresh start on the highest peaks finds those.
    peaks, shape = find_peaks(np.pad(np.sqrt(observed), 1), prominence=0, width=0)
    if len(peaks) > old.waves:
        highest = np.argsort(-shape["prominences"])[: old.waves + 1]
        widths = shape["widths"] * np.mean(np.diff(t)) / 3
        options.append([_wave_start(old, observed[peaks[n] - 1], t[peaks[n] - 1], widths[n]) for n in highest])
    starts = np.array([np.concatenate([*option, rest]) for option in options])
    found = yield from optimum(replace(old, waves=old.waves + 1), counts, starts, method, estimate.noise)
    waves = found.model.wave_rows(found.theta)[..., 0]
    return replace(found, theta=np.concatenate([*waves[waves[:, 1].argsort()], found.theta[0, waves.size :]])[None])


def spike(estimate: Estimate) -> int | None:
    """The report that holds most of a wave, if one does."""
    model = estimate.model
    for number in range(model.waves):
        shares = np.add.reduceat(
            model.wave(estimate.theta, number, model.days)[0], np.searchsorted(model.days, model.first)
        )
        if shares.max() > 0.75 * shares.sum() and shares.argmax() < len(shares) - 1:
            return int(shares.argmax())
    return None


def _preferred(simple: Estimate, richer: Estimate) -> Estimate:
    return richer if richer.aicc < simple.aicc - CLEAR_GAIN and spike(richer) is None else simple


def for_best(model: Model, counts: Array, method: str, waves: int | None, has_weekdays: bool) -> Search[Estimate]:
    """From one plain wave, add each part that AICc clearly asks for. `waves` fixes their number."""
    starts = _first_starts(model, counts)
    estimate = yield from optimum(model, counts, starts, method)

    def has_room(more: int) -> bool:
        to_come = model.per_wave * max((waves or 0) - estimate.model.waves, 0)
        return len(counts) >= fewest_reports(estimate.model) + to_come + more

    if has_room(1):
        richer = yield from _with_background(estimate, counts, method, np.vstack([estimate.theta, starts[:2]]))
        estimate = _preferred(estimate, richer)
    if has_weekdays and has_room(6):
        richer = yield from _with_weekdays(estimate, counts, method)
        estimate = _preferred(estimate, richer)
    while estimate.model.waves < (waves or MAX_WAVES) and (waves or has_room(model.per_wave)):
        richer = yield from _with_another_wave(estimate, counts, method)
        if not waves and _preferred(estimate, richer) is estimate:
            break
        estimate = richer
    if estimate.model.waves > 1 and estimate.model.background:  # it may only have stood in for the other waves
        simpler = yield from _without_background(estimate, counts, method)
        estimate = _preferred(simpler, estimate)
    return estimate


def best(model: Model, counts: Array, method: str, waves: int | None, has_weekdays: bool) -> Estimate:
    """The result of `for_best`, run alone."""
    return lockstep.run([for_best(model, counts, method, waves, has_weekdays)])[0]
