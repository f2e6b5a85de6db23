"""The damped trend. Everything here is log(weekly total + OFFSET), and has a row for each origin."""

import numpy as np

from epi_helpers.models import Array

OFFSET = 3  # keeps the logarithm of a handful of cases from jumping about
LARGEST_CHANGE = 1.0  # a week
_DAMPING = 0.8  # the share of a week's growth that carries over to the next
_RETURN = 0.015  # each week, growth falls by this share of the level's excess over its 18-week mean
_TREND_LIMIT = 1.5  # of the whole change, since the fastest growth is the first to meet a response


def log_total(daily: Array, days: int, ago: int = 0) -> Array:
    end = daily.shape[1] - ago
    return np.log(daily[:, end - days : end].sum(axis=1) + OFFSET)


def growth(daily: Array) -> Array:
    """Growth a week: the mean of three comparisons with the same weekdays a week before, so that no holiday decides."""
    week, latest = (log_total(daily, days) - log_total(daily, days, ago=7) for days in (7, 4))
    by_day = np.log(daily[:, -7:] + OFFSET / 7) - np.log(daily[:, -14:-7] + OFFSET / 7)
    return np.clip([week, latest, np.median(by_day, axis=1)], -LARGEST_CHANGE, LARGEST_CHANGE).mean(axis=0)


def excess(daily: Array) -> Array:
    """How far the latest week lies above the mean of all weeks."""
    weekly = [log_total(daily, 7, ago) for ago in range(0, daily.shape[1], 7)]
    return np.clip(weekly[0] - np.nanmean(weekly, axis=0), -3, 3)


def change(rate: Array, excess: Array, weeks: Array) -> Array:
    """The change after some weeks: growth that dies away, and a slow return from an unusually high or low level."""
    total = rate * _DAMPING * (1 - _DAMPING**weeks) / (1 - _DAMPING) - _RETURN * excess * weeks * (weeks + 1) / 2
    return _TREND_LIMIT * np.tanh(total / _TREND_LIMIT)
