"""From the members to quantiles: their mix, limits from past errors, and a share for the seasons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.forecasting import scores, seasons, skill, trends, weeks
from epi_outbreak.forecasting.members import MEASURES, NO_ROW
from epi_outbreak.forecasting.plans import Plan, curve_names
from epi_outbreak.forecasting.revisions import Archive
from epi_outbreak.forecasting.trends import OFFSET
from epi_outbreak.forecasting.weeks import HORIZONS
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of

_MOST_SEASONAL = 0.8  # the seasonal member's largest part in the ensemble
_GAINS = (0.05, 0.15)  # its part grows from nothing to that, as it would have cut its rival's errors by these shares
# Only its regression competes, without the time of year. The weighted mix ties with that even where seasons help.
_RIVAL = {"trend": 0.8, "shared-trend": 0.2}
_TYPICAL_ERROR = 0.5  # of the trends, on the log scale, over all horizons
_LARGEST_RISE = 3  # on the log scale, so twentyfold
_FEWEST_CASES = 10  # weeks with fewer have errors that are too small to learn from
_SILENT_DAYS = 14  # after this long without a case, any change shrinks as the silence grows
# Of a logistic distribution with a mean absolute value of 1.
_UNIT_QUANTILES = np.log(scores.LEVELS / (1 - scores.LEVELS)) / np.log(4)


def __getattr__(name: str) -> tuple[str, ...]:
    """MODELS, which the notebook on forecast skill compares. It is made on demand, since the curves load SciPy."""
    if name != "MODELS":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return ("ensemble", "trend", "shared-trend", *curve_names(), "baseline")


@dataclass(frozen=True)
class Forecast:
    """Quantiles by region, horizon and level; NaN for a region with too little to go on."""

    quantiles: Array
    weights: dict[str, float]  # the mean over the regions
    past_errors: int


class Panel:
    """Every region's `MembersTask` result."""

    def __init__(self, plan: Plan, results: Sequence[Mapping[str, Any]]) -> None:
        self.plan = plan
        self.results = results
        self.archives = [Archive(region) for region in plan.regions]
        self.history = [Archive(region) for region in plan.history]
        self.days_back = np.array([plan.task.days_back(region) for region in plan.regions])
        widths = MEASURES | dict.fromkeys(plan.task.curves, len(HORIZONS))
        self.measures = {name: self._gathered(name, width) for name, width in widths.items()}

    def _gathered(self, name: str, width: int) -> Array:
        """One measure, by the task's day and by region."""
        days = len(self.plan.task.origins) + len(self.plan.wanted)
        gathered = np.full((days, len(self.results), width), np.nan)
        for region, result in enumerate(self.results):
            if name in result:
                rows = np.array(result["rows"])
                values = np.reshape(result[name], (-1, width))
                gathered[rows != NO_ROW, region] = values[rows[rows != NO_ROW]]
        return gathered


class Origin:
    """All that was known on one of a plan's wanted days.

    Its arrays are by origin, region and horizon. The origins are those of the year before, and then this one.
    """

    def __init__(self, panel: Panel, day: int) -> None:
        self._panel = panel
        self.day = day
        origins = panel.plan.task.origins
        number = panel.plan.wanted.index(day)
        earlier_rows = range(origins.index(day))[-weeks.YEAR :]
        rows = [*earlier_rows, len(origins) + number]
        published = np.array([archive.is_published(day) for archive in panel.archives])
        self._measures = {
            name: np.where(published[:, None], values[rows], np.nan) for name, values in panel.measures.items()
        }
        self._level = self._measures["levels"][..., :1]
        self._unit = self._measures["unit"]
        self._ahead = self._measures["ahead"]

        origin_days = day - 7 * np.arange(len(rows))[::-1]
        references = origin_days[:, None] - panel.days_back
        self._targets = references[..., None] + 7 * HORIZONS
        self.target_days = self._targets[-1]
        self.reported = [archive.known(day) for archive in panel.archives]
        self._used = [
            _usable(archive, day, result["left_out"][number])
            for archive, result in zip(panel.archives, panel.results, strict=True)
        ]

    def forecast(self, model: str) -> Forecast:
        """The forecast of one model, for every region."""
        if model == "baseline":
            return Forecast(np.array([self._baseline(region) for region in range(len(self.reported))]), {}, 0)
        if model == "seasonal":
            change, weights = self._seasonal_change, {"seasonal": 1.0}
        elif model == "ensemble":
            change, weights = self._ensemble()
        else:
            centre = self._trends[model] if model in self._trends else self._measures[model]
            change, weights = self._with_limits(centre), {model: 1.0}
        levels = self._level[-1, ..., None] + _below_ceiling(change)
        quantiles = self._unit[-1, ..., None] * np.maximum(np.exp(levels) - OFFSET, 0)
        quantiles[:, 0] = np.maximum(quantiles[:, 0], self._so_far[:, None])
        return Forecast(quantiles, weights, int(np.isfinite(self._actual).sum()))

    def _ensemble(self) -> tuple[Array, dict[str, float]]:
        """The quantiles of the ensemble's change, and its members' weights."""
        change, share = self._with_limits(self._mix), self._seasonal_share
        if share:
            with_seasons = share * self._seasonal_change + (1 - share) * change
            change = np.where(np.isfinite(with_seasons), with_seasons, change)
        has_forecast = np.isfinite(self._level[-1, :, 0])
        mean_weights = self._weights[has_forecast].sum(axis=0) / max(has_forecast.sum(), 1)
        weights = dict(zip(trends.NAMES, ((1 - share) * mean_weights).tolist(), strict=True))
        return change, weights | {"seasonal": share}

    @cached_property
    def _trends(self) -> dict[str, Array]:
        measures = self._measures
        return trends.changes(measures["levels"], measures["growth"], measures["excess"], self._ahead)

    @cached_property
    def _stacked_trends(self) -> Array:
        return np.array([self._trends[name] for name in trends.NAMES])

    @cached_property
    def _weights(self) -> Array:
        """By region and member."""
        errors = self._actual - self._stacked_trends
        return skill.weights(errors / skill.usual_error(self._level, self._ahead))

    @cached_property
    def _mix(self) -> Array:
        return np.einsum("rm,morh->orh", self._weights, self._stacked_trends)

    def _with_limits(self, centre: Array) -> Array:
        """Quantiles about a forecast of the change, from its own past errors."""
        disagreement = self._stacked_trends.std(axis=0)
        usual = np.hypot(skill.usual_error(self._level, self._ahead), disagreement)
        scale = skill.error_scale((self._actual - centre) / usual)
        expected_error = scale * usual[-1]
        change = centre[-1, ..., None] + expected_error[..., None] * _UNIT_QUANTILES
        calm = _SILENT_DAYS / np.maximum(self._measures["silent_days"][-1], _SILENT_DAYS)
        return change * calm[..., None]

    def _as_level(self, totals: Array) -> Array:
        return np.log(np.maximum(totals, 0) / self._unit + OFFSET)

    @cached_property
    def _levels_since(self) -> Array:
        """As known now: the level of each origin's last reported week, and then those of its targets."""
        last_reported = np.nan_to_num(self._targets - 7 * self._ahead)[..., :1].round().astype(int)
        endings = np.concatenate([last_reported, self._targets], axis=-1)
        totals = [weeks.totals(region, endings[:, position]) for position, region in enumerate(self._used)]
        return self._as_level(np.stack(totals, axis=1))

    @cached_property
    def _revised_level(self) -> Array:
        revision = self._levels_since[..., :1] - self._as_level(self._measures["reported"])
        return self._level + np.nan_to_num(revision)

    @cached_property
    def _actual(self) -> Array:
        """The changes that followed the earlier origins, where they are known and large enough to learn from.

        Each is counted from the origin's level as since revised. A first report that was wrong says little about how
        the epidemic moves, and would widen the limits for months.
        """
        changes = self._levels_since[..., 1:] - self._revised_level
        return np.where(self._level > np.log(_FEWEST_CASES), changes, np.nan)

    @cached_property
    def _so_far(self) -> Array:
        """What the first target week already holds, backlogs included."""
        totals = []
        for region, end in zip(self.reported, self.target_days[:, 0], strict=True):
            in_week = (region.first > end - 7) & (region.last <= end)
            totals.append(region.counts[in_week].sum())
        return np.array(totals)

    @cached_property
    def _own_past(self) -> seasons.Past:
        units = [unit_of(region) for region in self.reported]
        task = self._panel.plan.task
        latest = [task.cleaned(region, self.day, unit) for region, unit in zip(self._used, units, strict=True)]
        return seasons.Past.of(self._used, latest)

    @cached_property
    def _history(self) -> seasons.Past:
        published = [archive for archive in self._panel.history if archive.is_published(self.day)]
        return seasons.Past.of([archive.known(self.day) for archive in published])

    @cached_property
    def history_fault(self) -> str:
        """The reason why nothing is learned from the history, or nothing."""
        if not self._panel.history or not self._history.repeats:
            return "it shows no yearly season before the origin, which takes a year and a half at least"
        if self._own_past.levels.isna().all(axis=None):
            return f"the cases need {seasons.FEWEST_WEEKS} weeks of reports, not all near zero, to be compared with it"
        if self._history.contradicts(self._own_past):
            return "it tends to fall when the cases rise"
        return ""

    @cached_property
    def _seasonal(self) -> seasons.Member | None:
        if not np.isfinite(self._ahead[-1]).any():
            return None
        others = [] if self.history_fault else [self._history]
        over_a_year = any(len(region) and self.day - region.first[0] > 7 * weeks.YEAR for region in self._used)
        if not others and not (over_a_year and self._own_past.repeats):
            return None
        member = seasons.Member(self._own_past, others, self._ahead[-1])
        return member if member.columns else None

    @cached_property
    def _seasonal_change(self) -> Array:
        """By region, horizon and level; NaN where the seasonal member cannot tell."""
        if not self._seasonal:
            return np.full((*self.target_days.shape, len(scores.LEVELS)), np.nan)
        return np.log(self._seasonal.quantiles() / self._unit[-1, ..., None] + OFFSET) - self._level[-1, ..., None]

    @cached_property
    def _seasonal_share(self) -> float:
        """By how well its regression does in the last year. Two autumn waves of a new disease look like seasons."""
        if not self._seasonal:
            return 0
        seasonal = self._as_level(self._seasonal.in_hindsight(self._ahead)) - self._revised_level
        rival = sum(weight * self._trends[name] for name, weight in _RIVAL.items())
        errors = np.abs(self._actual - np.array([seasonal, rival]))
        seasonal_error, rival_error = errors[:, np.isfinite(errors).all(axis=0)].sum(axis=1)
        prior = skill.PRIOR_ERRORS * _TYPICAL_ERROR  # with few errors to go by, it is trusted
        gain = (rival_error - seasonal_error + _GAINS[1] * prior) / (rival_error + prior)
        return round(float(np.interp(gain, _GAINS, [0, _MOST_SEASONAL])), 2)

    def _baseline(self, position: int) -> Array:
        """As the hubs make it: from the counts as published, unless the user says that the latest are incomplete."""
        none = np.full((len(HORIZONS), len(scores.LEVELS)), np.nan)
        if np.isnan(self._level[-1, position, 0]):
            return none
        region = _without_last(self.reported[position], self._panel.plan.incomplete or 0)
        endings = np.arange(self.target_days[position, 0] - 7, region.first[0] + 5, -7)[::-1]
        totals = weeks.totals(region, endings)
        complete = np.flatnonzero(np.isfinite(totals))
        if not len(complete):
            return none
        weeks_late = len(totals) - 1 - complete[-1]
        return scores.baseline(totals[: complete[-1] + 1], HORIZONS + weeks_late)


def _without_last(region: Reports, count: int) -> Reports:
    return region[: max(len(region) - count, 0)]


def _usable(archive: Archive, day: int, left_out: int) -> Reports:
    """A region's corrected counts on a day, without the incomplete ones."""
    corrected = archive.corrected(day)
    return _without_last(corrected, left_out) if archive.is_published(day) else corrected[:0]


def _below_ceiling(change: Array) -> Array:
    """Wide errors on top of fast growth would give absurd upper quantiles. Rises up to fourfold hardly change."""
    return change / (1 + (np.maximum(change, 0) / _LARGEST_RISE) ** 4) ** 0.25
