"""The members that need only the last weeks. Levels are log(weekly total + OFFSET), and changes are of such levels."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.arrays import Array

NAMES = ("trend", "shared-trend", "smooth-trend", "no-change")
OFFSET = 3  # keeps the logarithm of a handful of cases from jumping about
LARGEST_CHANGE = 1.0  # a week
SMOOTHED_WEEKS = 3
_LARGEST_EXCESS = 3
_TREND_LIMIT = 1.5  # of the whole change, since the fastest growth is the first to meet a response


@dataclass(frozen=True)
class _Path:
    """How growth dies away."""

    damping: float  # the share of a week's growth that carries over to the next
    pull: float  # each week, growth falls by this share of the level's excess

    def change(self, rate: Array, excess: Array, weeks: Array) -> Array:
        carried_on = rate * self.damping * (1 - self.damping**weeks) / (1 - self.damping)
        pulled_down = self.pull * excess * weeks * (weeks + 1) / 2
        return _TREND_LIMIT * np.tanh((carried_on - pulled_down) / _TREND_LIMIT)


_BOLD = _Path(damping=0.8, pull=0.025)
_CAUTIOUS = _Path(damping=0.7, pull=0.04)  # for growth that is some weeks old


def log_total(daily: Array, days: int, ago: int = 0) -> Array:
    """The level of the `days` days that ended `ago` days before the last, for each row of daily counts."""
    end = daily.shape[1] - ago
    return np.log(daily[:, end - days : end].sum(axis=1) + OFFSET)


def weekly_levels(daily: Array) -> Array:
    """The level of each week, from the latest backwards, for each row of daily counts."""
    totals = daily.reshape(len(daily), -1, 7).sum(axis=2)
    return np.log(totals[:, ::-1] + OFFSET)


def growth(daily: Array) -> Array:
    """The growth a week, for each row of daily counts.

    It is the mean of three comparisons with the same weekdays a week before, so that no holiday decides.
    """
    whole_week = log_total(daily, 7) - log_total(daily, 7, ago=7)
    latest_days = log_total(daily, 4) - log_total(daily, 4, ago=7)
    by_day = np.log(daily[:, -7:] + OFFSET / 7) - np.log(daily[:, -14:-7] + OFFSET / 7)
    comparisons = [whole_week, latest_days, np.median(by_day, axis=1)]
    return np.clip(comparisons, -LARGEST_CHANGE, LARGEST_CHANGE).mean(axis=0)


def excess(levels: Array) -> Array:
    """How far the latest of some `weekly_levels` lies above their mean, or 0.

    A high level tends to fall. A low one may well go on falling, so nothing pulls it up.
    """
    return np.clip(levels[:, 0] - np.nanmean(levels, axis=1), 0, _LARGEST_EXCESS)


def changes(levels: Array, growth: Array, excess: Array, weeks: Array) -> dict[str, Array]:
    """Each member's change after some weeks. All arrays are by origin and region, and then by week."""
    shared_steps = _median_of_regions(levels[..., :-1] - levels[..., 1:])
    slow_growth = _mean_of_known(shared_steps)
    # Where the latest level would lie, had each week before it gone on as the other regions did.
    brought_forward = levels[..., 1:SMOOTHED_WEEKS] + shared_steps[..., : SMOOTHED_WEEKS - 1].cumsum(axis=-1)
    latest = levels[..., :1]
    smooth_level = _mean_of_known(np.concatenate([latest, brought_forward], axis=-1))
    return {
        "trend": _BOLD.change(growth, excess, weeks),
        "shared-trend": _BOLD.change(_median_of_regions(growth), excess, weeks),
        "smooth-trend": smooth_level - latest + _CAUTIOUS.change(slow_growth, excess, weeks),
        "no-change": np.where(np.isfinite(weeks), 0, np.nan),
    }


def _median_of_regions(values: Array) -> Array:
    return np.ma.median(np.ma.masked_invalid(values), axis=1, keepdims=True).filled(np.nan)


def _mean_of_known(values: Array) -> Array:
    return np.ma.masked_invalid(values).mean(axis=-1, keepdims=True).filled(np.nan)
