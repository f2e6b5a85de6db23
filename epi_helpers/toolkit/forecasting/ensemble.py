"""From the members to quantiles: intervals from the errors known at each origin, and a share for the seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.forecasting import recent, scores, seasons, trends, weeks
from epi_helpers.toolkit.forecasting.plans import Plan, all_models
from epi_helpers.toolkit.forecasting.revisions import Archive
from epi_helpers.toolkit.forecasting.trends import OFFSET
from epi_helpers.toolkit.forecasting.weeks import HORIZONS
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.units import unit_of

_SHARED = 0.2  # the shared trend's part in the two trends
_TRENDS = {"trend": 1 - _SHARED, "shared-trend": _SHARED}
_MOST_SEASONAL = 0.8  # the seasonal member's largest part in the ensemble
_GAINS = (0.05, 0.15)  # its part grows from nothing to that, as it would have cut the trends' errors by these shares
_USUAL_ERROR = 0.2  # on the log scale, for each week ahead; it counts as _PRIOR_ERRORS past errors
_PRIOR_ERRORS = 30
_OWN_WEEKS = 15  # a region's own errors count as much as the pool's once it has this many weeks of them
_FADING = 0.9  # the weight of an error against one a week newer
_MARGIN = 1.06  # the next errors may be larger than the last ones; chosen for the coverage in 2021
_LARGEST_RISE = 3  # on the log scale, so twentyfold
_WILDEST = 5  # usual errors; beyond this an error is a backlog, and says nothing about the next one
_FEWEST_CASES = 10  # weeks with fewer have errors that are too small to learn from
_SILENT_DAYS = 14  # after this long without a case, any change shrinks as the silence grows
# Of a logistic distribution with a mean absolute value of 1.
_UNIT_QUANTILES = np.log(scores.LEVELS / (1 - scores.LEVELS)) / np.log(4)


def __getattr__(name: str) -> tuple[str, ...]:
    """MODELS names those that need no earlier season. It is made on demand, since the curves load SciPy."""
    if name != "MODELS":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return tuple(model for model in all_models() if model != "seasonal")


@dataclass(frozen=True)
class Forecast:
    """Quantiles by region, horizon and level; NaN for a region with too little to go on."""

    quantiles: Array
    weights: dict[str, float]
    past_errors: int


class Panel:
    """Every region's `MembersTask` result."""

    def __init__(self, plan: Plan, results: Sequence[Mapping[str, Any]]) -> None:
        self.plan, self.results = plan, results
        self.archives = [Archive(region) for region in plan.regions]
        self.history = [Archive(region) for region in plan.history]
        self.days_back = np.array([plan.task.days_back(region) for region in plan.regions])
        names = ("unit", "level", "growth", "excess", "silent_days", "ahead", *plan.task.curves)
        self.members = {name: self._gathered(name) for name in names}

    def _gathered(self, name: str) -> Array:
        """By the task's row, region and horizon."""
        found = np.full((len(self.plan.task.origins) + len(self.plan.wanted), len(self.results), len(HORIZONS)), np.nan)
        for position, result in enumerate(self.results):
            if name in result:
                rows = np.array(result["rows"])
                found[rows >= 0, position] = np.reshape(result[name], (len(result[name]), -1))[rows[rows >= 0]]
        return found


class Origin:
    """All that was known on one of a plan's wanted days. Its arrays are by earlier origin, region and horizon."""

    def __init__(self, panel: Panel, day: int) -> None:
        self._panel, self.day = panel, day
        origins, number = panel.plan.task.origins, panel.plan.wanted.index(day)
        earlier = range(max(origins.index(day) - weeks.YEAR, 0), origins.index(day))
        published = np.array([archive.is_published(day) for archive in panel.archives])
        rows = [*earlier, len(origins) + number]
        self._members = {name: np.where(published[:, None], each[rows], np.nan) for name, each in panel.members.items()}
        references = day - 7 * np.arange(len(rows))[::-1, None] - panel.days_back
        self._targets = references[..., None] + 7 * HORIZONS
        self.target_days = self._targets[-1]
        self.reported = [archive.known(day) for archive in panel.archives]
        self._used = [
            archive.corrected(day)[: (len(known) - result["left_out"][number]) * bool(is_published)]
            for archive, known, result, is_published in zip(
                panel.archives, self.reported, panel.results, published, strict=True
            )
        ]

    def forecast(self, model: str) -> Forecast:
        if model == "baseline":
            return Forecast(np.array([self._baseline(n) for n in range(len(self.reported))]), {}, 0)
        with_seasons = model in ("ensemble", "seasonal")
        weights = _TRENDS if with_seasons else {model: 1.0}
        change, past_errors = self._change(weights)
        level, unit = (self._members[name][-1, ..., None] for name in ("level", "unit"))
        if with_seasons:
            share = self._seasonal_share if model == "ensemble" else 1.0
            seasonal = np.log((self._seasonal_quantiles if share else np.nan) / unit + OFFSET) - level
            mixed = share * seasonal + (1 - share) * change
            change = np.where(np.isfinite(seasonal) | (model == "seasonal"), mixed, change)
            weights = {name: weight * (1 - share) for name, weight in weights.items()} | {"seasonal": share}
        quantiles = unit * np.maximum(np.exp(level + _below_ceiling(change)) - OFFSET, 0)
        quantiles[:, 0] = np.maximum(quantiles[:, 0], self._so_far[:, None])
        return Forecast(quantiles, weights, past_errors)

    def _member(self, name: str) -> Array:
        """Its forecast of the change in the level."""
        if name in self._panel.plan.task.curves:
            return self._members[name]
        rate = self._members["growth"]
        if name == "shared-trend":
            rate = np.ma.median(np.ma.masked_invalid(rate), axis=1, keepdims=True).filled(np.nan)
        return trends.change(rate, self._members["excess"], self._members["ahead"])

    def _centre(self, weights: Mapping[str, float]) -> Array:
        return np.sum([weight * self._member(name) for name, weight in weights.items()], axis=0)

    def _change(self, weights: Mapping[str, float]) -> tuple[Array, int]:
        """Quantiles of the change by a mix of members, and the number of past errors that they rest on."""
        level, centre = self._members["level"], self._centre(weights)
        counting = 4 * (np.exp(level) - OFFSET + 0.25) / np.exp(2 * level)  # four times Poisson's variance, as a log
        usual = np.sqrt((_USUAL_ERROR * np.maximum(self._members["ahead"], 0.5)) ** 2 + counting)
        known = np.isfinite(self._actual) & (level > np.log(_FEWEST_CASES))
        scale = _error_scale(np.where(known, np.abs(self._actual - centre) / usual, 0), known)
        change = centre[-1, ..., None] + (_MARGIN * scale[:, None] * usual[-1])[..., None] * _UNIT_QUANTILES
        calm = _SILENT_DAYS / np.maximum(self._members["silent_days"][-1], _SILENT_DAYS)
        return change * calm[..., None], int(known.sum())

    @cached_property
    def _actual(self) -> Array:
        """The changes that followed the earlier origins, as far as they are known."""
        totals = np.stack([weeks.totals(region, self._targets[:, n]) for n, region in enumerate(self._used)], axis=1)
        return np.log(np.maximum(totals, 0) / self._members["unit"] + OFFSET) - self._members["level"]

    @cached_property
    def _so_far(self) -> Array:
        """What the first target week already holds, backlogs included."""
        pairs = zip(self.reported, self.target_days[:, 0], strict=True)
        return np.array([own.counts[(own.first > end - 7) & (own.last <= end)].sum() for own, end in pairs])

    @cached_property
    def _own_past(self) -> seasons.Past:
        units = [unit_of(region) for region in self.reported]
        latest = [recent.cleaned(region, self.day, unit) for region, unit in zip(self._used, units, strict=True)]
        return seasons.Past.of(self._used, latest)

    @cached_property
    def _history(self) -> seasons.Past:
        return seasons.Past.of([each.known(self.day) for each in self._panel.history if each.is_published(self.day)])

    @cached_property
    def history_fault(self) -> str:
        """Why nothing is learned from the history, if so."""
        if not self._panel.history or not self._history.repeats:
            return "it shows no yearly season before the origin, which takes a year and a half at least"
        if self._own_past.levels.isna().all(axis=None):
            return f"the cases need {seasons.FEWEST_WEEKS} weeks of reports, not all near zero, to be compared with it"
        return "it tends to fall when the cases rise" if self._history.contradicts(self._own_past) else ""

    @cached_property
    def _seasonal(self) -> seasons.Member | None:
        others, ahead = [] if self.history_fault else [self._history], self._members["ahead"][-1]
        over_a_year = any(len(region) and self.day - region.first[0] > 7 * weeks.YEAR for region in self._used)
        if np.isfinite(ahead).any() and (others or (over_a_year and self._own_past.repeats)):
            member = seasons.Member(self._own_past, others, ahead)
            return member if member.columns else None
        return None

    @cached_property
    def _seasonal_quantiles(self) -> Array | float:
        return self._seasonal.quantiles() if self._seasonal else np.nan

    @cached_property
    def _seasonal_share(self) -> float:
        """By how well its regression does in the last year. Two autumn waves of a new disease look like seasons."""
        if not self._seasonal:
            return 0
        level, unit, ahead = (self._members[name] for name in ("level", "unit", "ahead"))
        seasonal = np.log(self._seasonal.in_hindsight(ahead) / unit + OFFSET) - level
        errors = np.abs(self._actual - [seasonal, self._centre(_TRENDS)])
        own, trends = errors[:, np.isfinite(errors).all(axis=0) & (level > np.log(_FEWEST_CASES))].sum(axis=1)
        prior = _PRIOR_ERRORS * _USUAL_ERROR * HORIZONS.mean()  # with few errors to go by, it is trusted
        gain = (trends - own + _GAINS[1] * prior) / (trends + prior)
        return round(float(np.interp(gain, _GAINS, [0, _MOST_SEASONAL])), 2)

    def _baseline(self, position: int) -> Array:
        """As the hubs make it: from the counts as published, unless the user says that the latest are incomplete."""
        region: Reports = self.reported[position][: -(self._panel.plan.incomplete or 0) or None]
        if np.isfinite(self._members["level"][-1, position, 0]):
            totals = weeks.totals(region, np.arange(self.target_days[position, 0] - 7, region.first[0] + 5, -7)[::-1])
            if len(complete := np.flatnonzero(np.isfinite(totals))):
                return scores.baseline(totals[: complete[-1] + 1], HORIZONS + len(totals) - 1 - complete[-1])
        return np.full((len(HORIZONS), len(scores.LEVELS)), np.nan)


def _error_scale(errors: Array, known: Array) -> Array:
    """Each region's expected error, in usual errors: the pool's recent mean, drawn towards the region's own."""
    weights = known * _FADING ** np.maximum(np.arange(len(errors))[::-1, None, None] - HORIZONS, 0)
    sums, counts = (weights * np.minimum(errors, _WILDEST)).sum(axis=(0, 2)), weights.sum(axis=(0, 2))
    pooled, pool_counts_as = (sums.sum() + _PRIOR_ERRORS) / (counts.sum() + _PRIOR_ERRORS), _OWN_WEEKS * len(HORIZONS)
    return (sums + pool_counts_as * pooled) / (counts + pool_counts_as)


def _below_ceiling(change: Array) -> Array:
    """Wide errors on top of fast growth would give absurd upper quantiles. Rises up to fourfold hardly change."""
    return change / (1 + (np.maximum(change, 0) / _LARGEST_RISE) ** 4) ** 0.25
