"""Start values for a search, read off the smoothed counts."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting.waves import Model

HALF_HEIGHT_WIDTH = 2.355  # of a bell, in standard deviations
_LOWEST_HEIGHT, _NARROWEST = 1e-4, 0.6
_BACKGROUND_QUANTILE, _LOWEST_BACKGROUND = 0.15, 0.05
_HUMPS_TRIED, _SPLITS_TRIED = 3, 2
Waves: TypeAlias = list[Sequence[float] | Array]  # each one's parameters


def of_one_wave(model: Model, counts: Array) -> Array:
    """A row each for a wave at the highest report, two at the centre of the cases, and one that has yet to peak."""
    t, rates = _smoothed(model, counts)
    top, span = rates.max(), t[-1] - t[0]
    centre = np.average(t, weights=counts)
    spread = np.sqrt(np.average((t - centre) ** 2, weights=counts))
    core = np.sum(model.lengths[rates > top / 2]) / HALF_HEIGHT_WIDTH
    return np.array(
        [
            _wave(model, top, t[rates.argmax()], core),
            _wave(model, top, centre, spread),
            _wave(model, top / 2, centre, span / 2),
            _wave(model, 3 * top, t[-1] + span / 4, span / 3),
        ]
    )


def of_background(model: Model, counts: Array) -> float:
    """The logarithm of a low rate."""
    _, rates = _smoothed(model, counts)
    return np.log(max(np.quantile(rates, _BACKGROUND_QUANTILE), _LOWEST_BACKGROUND))


def of_weekdays(model: Model, counts: Array, mean: Array) -> tuple[int, Array]:
    """The busiest weekday, and the log factors of the six that follow it."""
    weekday = model.last % 7
    ratios = (np.bincount(weekday, counts, 7) + 1) / (np.bincount(weekday, mean, 7) + 1)
    busiest = int(ratios.argmax())
    return busiest, np.log(np.roll(ratios, -busiest)[1:] / ratios[busiest])


def of_another_wave(model: Model, theta: Array, counts: Array, mean: Array) -> Array:
    """A row for each way to give a fitted model one more wave."""
    t, observed = _smoothed(model, counts)
    _, fitted = _smoothed(model, mean)
    waves, rest = model.wave_rows(theta)[..., 0], theta[0, model.wave_parameters :]
    ways = [
        *_on_humps_left(model, waves, t, observed, fitted),
        *_by_splitting(model, waves, t),
        *_afresh(model, t, observed),
    ]
    return np.array([np.concatenate([*way, rest]) for way in ways])


def _on_humps_left(model: Model, waves: Array, t: Array, observed: Array, fitted: Array) -> Iterator[Waves]:
    excess = (observed - fitted) / np.sqrt(observed + fitted + 0.1)
    humps, shape = _peaks(excess, height=0)
    for n in np.argsort(-shape["peak_heights"] * shape["widths"])[:_HUMPS_TRIED]:
        at = humps[n]
        width = shape["widths"][n] * np.mean(np.diff(t)) / 2
        yield [*waves, _wave(model, observed[at] - fitted[at], t[at], width)]


def _by_splitting(model: Model, waves: Array, t: Array) -> Iterator[Waves]:
    """Each of the widest waves as two."""
    log_heights, peaks, log_widths, *_ = waves.T
    for n in np.argsort(-log_widths)[:_SPLITS_TRIED]:
        height, width = np.exp(log_heights[n]), np.exp(log_widths[n])
        places = np.clip([peaks[n] - 0.7 * width, peaks[n] + 0.7 * width], t[0], t[-1])
        halves = [_wave(model, 0.8 * height, place, width / 2) for place in places]
        yield [*np.delete(waves, n, axis=0), *halves]


def _afresh(model: Model, t: Array, observed: Array) -> Iterator[Waves]:
    """Where the old waves straddle several true ones, only a fresh start on the highest peaks finds those."""
    peaks, shape = _peaks(np.sqrt(observed), prominence=0)
    if len(peaks) > model.waves:
        highest = np.argsort(-shape["prominences"])[: model.waves + 1]
        widths = shape["widths"] * np.mean(np.diff(t)) / 3
        yield [_wave(model, observed[peaks[n]], t[peaks[n]], widths[n]) for n in highest]


def _peaks(values: Array, **wanted: float) -> tuple[Array, dict[str, Array]]:
    """SciPy's peaks and their measures, with any at either end."""
    from scipy.signal import find_peaks  # it takes longer to load than a fit of one wave takes

    positions, shape = find_peaks(np.pad(values, 1), width=0, **wanted)
    return positions - 1, shape


def _wave(model: Model, height: float, peak: float, width: float) -> list[float]:
    wave = [np.log(max(height, _LOWEST_HEIGHT)), peak, np.log(max(width, _NARROWEST))]
    if model.curve.skew:
        _, usual_skew, _ = model.curve.skew
        wave.append(usual_skew)
    return wave


def _smoothed(model: Model, counts: Array) -> tuple[Array, Array]:
    """Each report's middle, and its smoothed cases a day."""
    spread = min(max(len(counts) / 30, 0.5), 3)  # in reports
    reach = int(4 * spread + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    mirrored = np.pad(counts / model.lengths, reach, mode="symmetric")
    return (model.first + model.last) / 2, np.convolve(mirrored, bell / bell.sum(), mode="valid")
