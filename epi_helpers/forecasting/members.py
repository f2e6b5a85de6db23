"""The forecasts that one region's own past gives: a damped trend, and each curve fitted to the current wave.

Everything here is log(weekly total + OFFSET), and has a row for each origin.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import minimum_filter1d

from epi_helpers.cases.reports import Reports
from epi_helpers.fitting import engine, noise
from epi_helpers.fitting.waves import Model
from epi_helpers.forecasting import history
from epi_helpers.models import Array
from epi_helpers.models.curve import Curve
from epi_helpers.models.curves import CURVES

OFFSET = 3  # keeps the logarithm of a handful of cases from jumping about
HORIZONS = np.arange(1, 5)
_DAMPING = 0.8  # the share of a week's growth that carries over to the next
_RETURN = 0.015  # each week, growth falls by this share of the level's excess over its 18-week mean
_TREND_LIMIT = 1.5  # of the whole change, since the fastest growth is the first to meet a response
_WAVE_WEEKS = 10
_RECENCY = 0.8  # the weight of a total against the one half a week later
_LARGEST_CHANGE = 1.0  # a week, on the log scale


def _log_total(daily: Array, days: int, ago: int = 0) -> Array:
    end = daily.shape[1] - ago
    return np.log(daily[:, end - days : end].sum(axis=1) + OFFSET)


def growth(daily: Array) -> Array:
    """Growth a week: the mean of three comparisons with the same weekdays a week before, so that no holiday decides."""
    week, latest = (_log_total(daily, days) - _log_total(daily, days, ago=7) for days in (7, 4))
    by_day = np.log(daily[:, -7:] + OFFSET / 7) - np.log(daily[:, -14:-7] + OFFSET / 7)
    return np.clip([week, latest, np.median(by_day, axis=1)], -_LARGEST_CHANGE, _LARGEST_CHANGE).mean(axis=0)


def trend(rate: Array, excess: Array, weeks: Array) -> Array:
    """The change after some weeks: growth that dies away, and a slow return from an unusually high or low level."""
    change = rate * _DAMPING * (1 - _DAMPING**weeks) / (1 - _DAMPING) - _RETURN * excess * weeks * (weeks + 1) / 2
    return _TREND_LIMIT * np.tanh(change / _TREND_LIMIT)


def _current_wave(daily: Array) -> tuple[Array, Array]:
    """Seven-day totals every half week, and which of them follow the last trough. Three weeks always count."""
    ago = np.arange(2 * _WAVE_WEEKS)[::-1] * 7 // 2
    totals = np.exp([_log_total(daily, 7, days) for days in ago]).T - OFFSET
    position, known = np.arange(len(ago)), np.isfinite(totals)
    totals = np.maximum(np.nan_to_num(totals), 0)
    later_top = np.maximum.accumulate(totals[:, ::-1], axis=1)[:, ::-1]
    trough = (totals == minimum_filter1d(totals, 9, axis=1, mode="nearest")) & (later_top > 1.5 * totals)
    start = np.minimum((trough * position).max(axis=1, keepdims=True), len(ago) - 6)
    return totals, known & (position >= start)


def _curve_change(curve: Curve, totals: Array, in_wave: Array, weeks: Array) -> Array:
    """The change of the fitted curve from the latest week on."""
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
    return np.clip(path[:, 1:] - path[:, :1], -_LARGEST_CHANGE * weeks, _LARGEST_CHANGE * weeks)


@dataclass(frozen=True)
class MembersTask:
    """For a batch: one region's level, growth and curve forecasts on each of the days `origins`."""

    origins: range
    curves: Sequence[str] = tuple(CURVES)

    def __call__(self, region: Reports) -> dict[str, Any]:
        seen = [history.recent(region, day) for day in self.origins]
        usable = [number for number, each in enumerate(seen) if not each.reason]
        found: dict[str, Any] = {"usable": usable, "reason": seen[-1].reason}
        if not usable:
            return found
        daily, leads = np.array([seen[n].daily for n in usable]), np.array([seen[n].lead for n in usable])
        weeks, level = HORIZONS - leads[:, None] / 7, _log_total(daily, 7)
        usual = np.nanmean([_log_total(daily, 7, ago) for ago in range(0, history.DAYS, 7)], axis=0)
        wave = _current_wave(daily)
        arrays = {"level": level, "growth": growth(daily), "excess": np.clip(level - usual, -3, 3), "weeks": weeks}
        arrays["so_far"] = np.array([seen[n].so_far for n in usable])
        arrays |= {name: _curve_change(CURVES[name], *wave, weeks) for name in self.curves}
        return found | {name: values.round(8).tolist() for name, values in arrays.items()}

    def failed(self, region: Reports, reason: str) -> dict[str, Any]:
        return {"usable": [], "reason": reason}
