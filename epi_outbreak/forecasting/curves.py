"""A paper's curve as a forecaster: fitted to the current wave, and followed on. Arrays have a row for each origin."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from epi_helpers.arrays import Array
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.waves import Model
from epi_outbreak.forecasting.trends import LARGEST_CHANGE, OFFSET, log_total
from epi_outbreak.models.curve import Curve
from epi_outbreak.models.curves import CURVES

_WAVE_WEEKS = 10
_RECENCY = 0.8  # the weight of a total against the one half a week later
# In half weeks:
_TROUGH_SPAN = 9  # a trough is the lowest of this many totals
_SHORTEST_WAVE = 6
_NARROWEST_START = 2
_RISE_AFTER_TROUGH = 1.5
_DISPERSION = 0.01
_ITERATIONS = 25


def _current_wave(daily: Array) -> tuple[Array, Array]:
    """Seven-day totals every half week, and which of them follow the last trough. Three weeks always count."""
    days_ago = np.arange(2 * _WAVE_WEEKS)[::-1] * 7 // 2
    totals = np.exp([log_total(daily, 7, days) for days in days_ago]).T - OFFSET
    known = np.isfinite(totals)
    totals = np.maximum(np.nan_to_num(totals), 0)
    is_lowest = totals == minimum_filter1d(totals, _TROUGH_SPAN, axis=1, mode="nearest")
    later_top = np.maximum.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    is_trough = is_lowest & (later_top > _RISE_AFTER_TROUGH * totals)
    position = np.arange(len(days_ago))
    last_trough = np.where(is_trough, position, 0).max(axis=1, keepdims=True)
    start = np.minimum(last_trough, len(days_ago) - _SHORTEST_WAVE)
    return totals, known & (position >= start)


def _first_guess(curve: Curve, t: Array, wave: Array) -> Array:
    height = wave.max(axis=1)
    peak = t[wave.argmax(axis=1)]
    peak = np.where(peak == t[-1], peak + 1, peak)  # a wave that still climbs peaks later
    width = np.maximum((wave > height[:, None] / 2).sum(axis=1) / 2, _NARROWEST_START)
    guess = [np.log(height), peak, np.log(width)]
    if curve.skew:
        guess.append(np.full(len(wave), curve.skew[1]))
    return np.column_stack(guess)


def change(name: str, daily: Array, weeks: Array) -> Array:
    """The change of the fitted curve from the latest week on."""
    curve = CURVES[name]
    totals, in_wave = _current_wave(daily)
    t = np.arange(1, totals.shape[1] + 1)
    model = Model(curve, t, t)
    guess = _first_guess(curve, t, totals * in_wave + 1e-3)
    weights = in_wave * _RECENCY ** (t[-1] - t)
    fit = engine.minimise(model, noise.NegativeBinomial(_DISPERSION), totals, guess, weights, 0.01, _ITERATIONS)
    now_and_ahead = t[-1] + 2 * np.column_stack([np.zeros(len(weeks)), weeks])
    path = np.log(model.wave(fit.theta, 0, now_and_ahead) + OFFSET)
    return np.clip(path[:, 1:] - path[:, :1], -LARGEST_CHANGE * weeks, LARGEST_CHANGE * weeks)
