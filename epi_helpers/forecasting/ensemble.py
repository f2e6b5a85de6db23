"""From the members' forecasts to quantiles: weights and intervals from the errors that were known at each origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.special import logit

from epi_helpers.cases.reports import Reports
from epi_helpers.forecasting import history, members, scores
from epi_helpers.forecasting.members import HORIZONS, OFFSET
from epi_helpers.models import Array
from epi_helpers.models.curves import CURVES

MEMBERS = ("trend", "shared-trend", *CURVES)
MODELS = ("ensemble", *MEMBERS, "baseline")
MEMORY_WEEKS = 52
_USUAL_ERROR = 0.2  # on the log scale, for each week ahead; it counts as _PRIOR_ERRORS past errors
_PRIOR_ERRORS = 30
_OWN_WEEKS = 15  # a region's own errors count as much as the pool's once it has this many weeks of them
_FADING = 0.9  # the weight of an error against one a week newer
_MARGIN = 1.06  # the next errors may be larger than the last ones; chosen for the coverage in 2021
_LARGEST_RISE = 3  # on the log scale, so twentyfold
_WILDEST = 5  # usual errors; beyond this an error is a backlog, and says nothing about the next one
_FEWEST_CASES = 10  # weeks with fewer have errors that are too small to learn from
_UNIT_QUANTILES = logit(scores.LEVELS) / np.log(4)  # of a logistic distribution with a mean absolute value of 1


@dataclass(frozen=True)
class Forecast:
    """Quantiles by region, horizon and level; NaN for a region with too little to go on."""

    quantiles: Array
    weights: dict[str, float]
    past_errors: int


@dataclass(frozen=True)
class Panel:
    """Every region's `MembersTask` result. Arrays are indexed by origin, region and horizon."""

    regions: Sequence[Reports]
    origins: range
    results: Sequence[Mapping[str, Any]]

    def _gathered(self, name: str) -> Array:
        found = np.full((len(self.origins), len(self.regions), len(HORIZONS)), np.nan)
        for position, result in enumerate(self.results):
            if name in result:
                found[result["usable"], position] = np.reshape(result[name], (len(result["usable"]), -1))
        return found

    @cached_property
    def level(self) -> Array:
        return self._gathered("level")

    @cached_property
    def weeks(self) -> Array:
        return self._gathered("weeks")

    @cached_property
    def _so_far(self) -> Array:
        return self._gathered("so_far")

    @cached_property
    def changes(self) -> dict[str, Array]:
        """Each member's forecast of the change from `level`."""
        growth, excess = self._gathered("growth"), self._gathered("excess")
        shared = np.ma.median(np.ma.masked_invalid(growth), axis=1, keepdims=True).filled(np.nan)
        trends = {"trend": growth, "shared-trend": shared}
        found = {name: members.trend(rate, excess, self.weeks) for name, rate in trends.items()}
        return found | {name: self._gathered(name) for name in CURVES}

    @cached_property
    def target_days(self) -> Array:
        return history.week_ending(np.array(self.origins))[:, None] + 7 * HORIZONS

    @cached_property
    def _truth(self) -> Array:
        pairs = [history.weekly_totals(region, self.target_days) for region in self.regions]
        return np.array(pairs).transpose(1, 2, 0, 3)

    @property
    def observed(self) -> Array:
        return self._truth[0]

    def forecast(self, origin: int, model: str) -> Forecast:
        """One model's forecast at the nth origin."""
        if model == "baseline":
            return Forecast(np.array([self._baseline(origin, n) for n in range(len(self.regions))]), {}, 0)
        names, past = MEMBERS if model == "ensemble" else (model,), slice(max(origin - MEMORY_WEEKS, 0), origin + 1)
        level, changes = self.level[past], np.stack([self.changes[name][past] for name in names], axis=-1)
        counting = 4 * (np.exp(level) - OFFSET + 0.25) / np.exp(2 * level)  # four times Poisson's variance, as a log
        usual = np.sqrt((_USUAL_ERROR * np.maximum(self.weeks[past], 0.5)) ** 2 + counting)
        actual = np.log(np.maximum(self.observed[past], 0) + OFFSET) - level
        known = (self._truth[1, past] <= self.origins[origin]) & np.isfinite(actual) & (level > np.log(_FEWEST_CASES))
        weights = _weights((changes / usual[..., None])[known], (actual / usual)[known])
        centre = changes @ weights
        scale = _error_scale(np.where(known, np.abs(actual - centre) / usual, 0), known)
        change = centre[-1, ..., None] + (_MARGIN * scale[:, None] * usual[-1])[..., None] * _UNIT_QUANTILES
        quantiles = np.maximum(np.exp(level[-1, ..., None] + _below_ceiling(change)) - OFFSET, 0)
        quantiles[:, 0] = np.maximum(quantiles[:, 0], self._so_far[origin, :, :1])
        return Forecast(quantiles, dict(zip(names, weights.tolist(), strict=True)), int(known.sum()))

    def _baseline(self, origin: int, position: int) -> Array:
        region, as_of = self.regions[position], self.origins[origin]
        saturdays = np.arange(int(history.week_ending(region.first[0] + 12)), as_of + 1, 7)
        totals, known_on = history.weekly_totals(region, saturdays)
        complete = np.flatnonzero((known_on <= as_of) & np.isfinite(totals))
        if not len(complete) or np.isnan(self.level[origin, position, 0]):
            return np.full((len(HORIZONS), len(scores.LEVELS)), np.nan)
        return scores.baseline(totals[: complete[-1] + 1], HORIZONS + len(totals) - 1 - complete[-1])


def _weights(forecasts: Array, actual: Array) -> Array:
    """The shares that would have given the least absolute error. Until there are errors, the first member has all."""
    count = forecasts.shape[1]
    weights, prior = np.eye(count)[0], np.sqrt(_PRIOR_ERRORS) * np.eye(count)
    for _ in range(5 * (count > 1)):  # reweighted least squares
        emphasis = 1 / np.maximum(np.abs(actual - forecasts @ weights), 0.2)
        gram = (forecasts.T * emphasis) @ forecasts + prior**2
        whole = 1e4 * gram.max()  # a heavy penalty on shares that do not add up to 1
        root = np.linalg.cholesky(gram + whole)
        weights = nnls(root.T, np.linalg.solve(root, (forecasts.T * emphasis) @ actual + prior[0] ** 2 + whole))[0]
    return weights / weights.sum()


def _error_scale(errors: Array, known: Array) -> Array:
    """Each region's expected error, in usual errors: the pool's recent mean, drawn towards the region's own."""
    weights = known * _FADING ** np.maximum(np.arange(len(errors))[::-1, None, None] - HORIZONS, 0)
    sums, counts = (weights * np.minimum(errors, _WILDEST)).sum(axis=(0, 2)), weights.sum(axis=(0, 2))
    pooled, pool_counts_as = (sums.sum() + _PRIOR_ERRORS) / (counts.sum() + _PRIOR_ERRORS), _OWN_WEEKS * len(HORIZONS)
    return (sums + pool_counts_as * pooled) / (counts + pool_counts_as)


def _below_ceiling(change: Array) -> Array:
    """Wide errors on top of fast growth would give absurd upper quantiles. Rises up to fourfold hardly change."""
    return change / (1 + (np.maximum(change, 0) / _LARGEST_RISE) ** 4) ** 0.25
