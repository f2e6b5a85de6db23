"""A paper's curve as a forecaster: fitted to the current wave, and followed on. Arrays have a row for each origin."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from epi_helpers.models import Array
from epi_helpers.models.curves import CURVES
from epi_helpers.toolkit.fitting import engine, noise
from epi_helpers.toolkit.fitting.waves import Model
from epi_helpers.toolkit.forecasting.trends import LARGEST_CHANGE, OFFSET, log_total

_WAVE_WEEKS = 10
_RECENCY = 0.8  # the weight of a total against the one half a week later


def _current_wave(daily: Array) -> tuple[Array, Array]:
    """Seven-day totals every half week, and which of them follow the last trough. Three weeks always count."""
    ago = np.arange(2 * _WAVE_WEEKS)[::-1] * 7 // 2
    totals = np.exp([log_total(daily, 7, days) for days in ago]).T - OFFSET
    position, known = np.arange(len(ago)), np.isfinite(totals)
    totals = np.maximum(np.nan_to_num(totals), 0)
    later_top = np.maximum.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    trough = (totals == minimum_filter1d(totals, 9, axis=1, mode="nearest")) & (later_top > 1.5 * totals)
    start = np.minimum((trough * position).max(axis=1, keepdims=True), len(ago) - 6)
    return totals, known & (position >= start)


def change(name: str, daily: Array, weeks: Array) -> Array:
    """The change of the fitted curve from the latest week on."""
    curve, (totals, in_wave) = CURVES[name], _current_wave(daily)
    t = np.arange(1, totals.shape[1] + 1)
    model, wave = Model(curve, t, t), totals * in_wave + 1e-3
    peak = t[wave.argmax(axis=1)]
    width = np.maximum((wave > wave.max(axis=1, keepdims=True) / 2).sum(axis=1) / 2, 2)
    start = [np.log(wave.max(axis=1)), peak + (peak == t[-1]), np.log(width)]
    start += [np.full(len(totals), curve.skew[1])] if curve.skew else []
    weights = in_wave * _RECENCY ** (t[-1] - t)
    theta = engine.minimise(
        model, noise.NegativeBinomial(0.01), totals, np.column_stack(start), weights, 0.01, 25
    ).theta
    path = np.log(model.wave(theta, 0, t[-1] + 2 * np.column_stack([np.zeros(len(weeks)), weeks])) + OFFSET)
    return np.clip(path[:, 1:] - path[:, :1], -LARGEST_CHANGE * weeks, LARGEST_CHANGE * weeks)
