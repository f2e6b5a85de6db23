"""The seasonal member: what followed weeks like this one, in any region and any earlier year.

A linear regression gives the expected change. A random forest then finds the past weeks that resemble the present one,
and the regression's errors in those weeks give the quantiles (Meinshausen's quantile regression forest).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from epi_helpers.models import Array
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.forecasting.recent import Recent
from epi_helpers.toolkit.forecasting.scores import LEVELS
from epi_helpers.toolkit.forecasting.weeks import HORIZONS, YEAR
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.units import unit_of

_POWER = 0.25
_FLOOR = 0.01  # of a region's high level; added before the root, which is too steep near zero
FEWEST_WEEKS = 26  # for a region's levels to mean anything, and for two years to be compared
_MOST_WEEKS = 50_000  # to learn from
_WEEKS_A_TREE, _WEEKS_A_LEAF, _FEATURES_A_SPLIT = 4000, 5, 0.3
_PLAIN, _WITH_HEIGHT = 7, 11  # the regression takes so many of the features, from the first on
_YEARS_FOR_HEIGHT = 4  # from fewer seasons, it would expect every wave to turn where the last one did


@dataclass(frozen=True)
class Past:
    """One source's weekly totals: a column for each region, and a row for each week, indexed by its last day."""

    totals: pd.DataFrame

    @classmethod
    def of(cls, regions: Sequence[Reports], latest: Sequence[Recent] | None = None) -> "Past":
        """Each region's weeks are counted back from its last report. `latest` has cleaner counts of its last days."""
        series = [_weekly(region, latest[n] if latest else None) for n, region in enumerate(regions)]
        end = max((last for last, _ in series), default=0)
        behind = [round((end - last) / 7) if len(own) else 0 for last, own in series]
        length = max((len(own) + late for (_, own), late in zip(series, behind, strict=True)), default=0)
        totals = np.full((length, len(series)), np.nan)
        for column, ((_, own), late) in enumerate(zip(series, behind, strict=True)):
            totals[length - late - len(own) : length - late, column] = own
        return cls(pd.DataFrame(totals, end - 7 * np.arange(length)[::-1]))

    @property
    def years(self) -> float:
        return float(self.levels.notna().any(axis=1).sum() / YEAR)

    @cached_property
    def _high(self) -> pd.Series:
        high = self.totals.quantile(0.95)
        return high.where((high > 0) & (self.totals.count() >= FEWEST_WEEKS))

    @cached_property
    def _roots(self) -> pd.DataFrame:
        return (self.totals / self._high + _FLOOR) ** _POWER

    @cached_property
    def _spread(self) -> float:
        values = self._roots.to_numpy()[self._roots.notna()]
        return float(values.std()) if len(values) and values.std() > 1e-9 else np.nan

    @cached_property
    def levels(self) -> pd.DataFrame:
        """On a scale without a unit, so that admissions in one state compare with percentages in another."""
        return (self._roots - self._roots.mean()) / self._spread

    def as_totals(self, levels: Array, column: int) -> Array:
        roots = np.maximum(levels * self._spread + self._roots[column].mean(), 0)
        return np.maximum(roots ** (1 / _POWER) - _FLOOR, 0) * self._high[column]

    @cached_property
    def swings(self) -> pd.Series:
        """The regions' mean change over four weeks, by the number of the week."""
        return self.levels.diff(4).mean(axis=1).set_axis(self.totals.index // 7)

    @cached_property
    def repeats(self) -> bool:
        """Whether the swings resemble those of a year before, more than they would by chance."""
        correlation, weeks = _correlation(self.swings, self.swings.shift(YEAR))
        return weeks >= FEWEST_WEEKS and correlation > max(0.3, 2.5 / np.sqrt(weeks))

    def contradicts(self, other: "Past") -> bool:
        """Whether the two tend to swing in opposite directions, in the weeks that both have."""
        correlation, weeks = _correlation(self.swings, other.swings)
        return weeks >= FEWEST_WEEKS and correlation < 0

    @cached_property
    def features(self) -> Array:
        """By week, region and feature."""
        own = self.levels
        shared = own.mean(axis=1)
        shared_change = own.diff().mean(axis=1)
        shared_growth = shared_change + shared_change.shift()
        quarter = own.rolling(13, min_periods=1).mean()
        angle = 2 * np.pi * own.index.to_series() / 365.25
        columns = [
            own,
            own.diff(),
            own.diff(2),
            ((own + own.shift()) / 2).diff(3),
            shared,
            shared_change,
            shared_growth,
            own - quarter,  # this and the three products let a wave slow down as it gets high
            own**2,
            own * own.diff(2),
            shared * shared_growth,
            np.sin(angle),
            np.cos(angle),
            (own.index.to_series() - 212) % 365.25,  # days since 1 August
            own - own.rolling(20, min_periods=1).max(),
            quarter,
            own.diff().diff().abs().rolling(26, min_periods=1).mean(),  # how noisy the region is
        ]
        return np.stack(
            [np.broadcast_to(np.reshape(np.asarray(each), (len(own), -1)), own.shape) for each in columns], -1
        )

    def examples(self, steps: int) -> tuple[Array, Array]:
        """The features of each week that has four after it, and the changes over 1 to `steps` weeks."""
        changes = np.stack([-self.levels.diff(-step).to_numpy() for step in range(1, steps + 1)], axis=-1)
        whole = np.isfinite(self.features).all(axis=-1) & np.isfinite(changes[..., : len(HORIZONS)]).all(axis=-1)
        return self.features[whole], changes[whole]


def _weekly(region: Reports, latest: Recent | None) -> tuple[int, Array]:
    """A region's last day, and the totals of the weeks up to it. Gaps of up to two weeks are bridged."""
    unit = latest.unit if latest else unit_of(region)
    used = reports.trusted(replace(region, counts=region.counts / unit), share=False) if len(region) else region
    if not len(used):
        return 0, np.array([])
    days, rates = used.daily()
    cleaner = latest.daily[np.isfinite(latest.daily)] if latest else np.array([])
    last = latest.last if latest and len(cleaner) else int(days[-1])
    every = np.arange(days[0] + (last - days[0] + 1) % 7, last + 1)
    daily = np.interp(every, days, rates)
    daily[np.append(np.diff(days), 1)[np.searchsorted(days, every, side="right") - 1] > 15] = np.nan
    if shared := min(len(cleaner), len(daily)):
        daily[-shared:] = cleaner[-shared:]
    return last, unit * daily.reshape(-1, 7).sum(axis=1)


def _correlation(one: pd.Series, other: pd.Series) -> tuple[float, int]:
    both = pd.concat([one, other], axis=1, join="inner").dropna().to_numpy()
    return (np.corrcoef(both.T)[0, 1] if len(both) > 2 and both.std(axis=0).all() else 0), len(both)


class Member:
    """Forecasts of the regions in `own`, for some weeks `ahead` of each one's last report, by region and horizon."""

    def __init__(self, own: Past, others: Sequence[Past], ahead: Array) -> None:
        self._own, self._ahead = own, ahead
        self._last_weeks = len(own.totals) - 1 - own.totals.notna().to_numpy()[::-1].argmax(axis=0)
        self._present = own.features[self._last_weeks, np.arange(len(ahead))]
        self.columns = np.flatnonzero(np.isfinite(self._present).all(axis=1) & np.isfinite(ahead[:, 0])).tolist()
        self._steps = np.arange(int(np.ceil(ahead[self.columns].max(initial=len(HORIZONS)))) + 1)
        examples = zip(*(past.examples(self._steps[-1]) for past in (own, *others)), strict=True)
        features, changes = map(np.concatenate, examples)
        kept = np.random.default_rng(0).permutation(len(features))[:_MOST_WEEKS]
        self._features, self._changes = features[kept], changes[kept]
        # Before a region has been through a whole year, nobody knows what is high for it.
        knows_heights = own.years >= 1 and max(past.years for past in (own, *others)) >= _YEARS_FOR_HEIGHT
        predictors = self._features[:, : _WITH_HEIGHT if knows_heights else _PLAIN]
        with threadpool_limits(1):  # sums come out the same only with the same number of threads
            self._slopes = np.transpose([_slopes(predictors, step) for step in self._changes.T])

    def _expected(self, features: Array) -> Array:
        """The regression's change, by row and step."""
        return np.einsum("rf,fs->rs", features[:, : len(self._slopes)], self._slopes)

    def in_hindsight(self, aheads: Array) -> Array:
        """The regression's totals from origins a week apart, up to the present one, with each one's own `aheads`."""
        found = np.full(aheads.shape, np.nan)
        for column in self.columns:
            # By how many whole weeks. Rounding up would let the regression see past an origin.
            fresher = np.nan_to_num(self._ahead[column, 0] - aheads[:, column, 0]).round(6).astype(int)
            rows = self._last_weeks[column] - np.arange(len(aheads))[::-1] + fresher
            origins = np.flatnonzero((rows >= 0) & (rows <= self._last_weeks[column]))
            features = self._own.features[rows[origins], column]
            changes = [
                np.interp(self._ahead[column] - weeks, self._steps, [0, *path])
                for weeks, path in zip(fresher[origins], self._expected(features), strict=True)
            ]
            found[origins, column] = self._own.as_totals(features[:, :1] + np.array(changes), column)
        return found

    def quantiles(self) -> Array:
        """By region, horizon and level; NaN where it cannot tell."""
        found, present = np.full((*self._ahead.shape, len(LEVELS)), np.nan), self._present[self.columns]
        errors = _errors_in_like_weeks(self._features, self._changes - self._expected(self._features), present)
        for column, path in zip(self.columns, self._expected(present)[..., None] + errors, strict=True):
            by_level = [np.interp(self._ahead[column], self._steps, [0, *each]) for each in path.T]
            found[column] = self._own.as_totals(self._present[column, 0] + np.transpose(by_level), column)
        return found


def _slopes(features: Array, changes: Array) -> Array:
    known = np.isfinite(changes)
    return np.linalg.lstsq(features[known], changes[known])[0]


def _errors_in_like_weeks(features: Array, errors: Array, present: Array) -> Array:
    """Quantiles of the regression's error for each of the `present` weeks: by week, step and level."""
    from scipy.sparse import csr_array
    from sklearn.ensemble import RandomForestRegressor  # it takes a second to load

    trees = 40 if len(features) > 20_000 else 100  # from few weeks, it takes more trees to fill the tails
    forest = RandomForestRegressor(
        trees,
        min_samples_leaf=_WEEKS_A_LEAF,
        max_features=_FEATURES_A_SPLIT,
        max_samples=min(len(features), _WEEKS_A_TREE),
        random_state=0,
    ).fit(features, errors[:, : len(HORIZONS)])

    def leaves(rows: Array) -> csr_array:
        numbers = (forest.apply(rows) * trees + np.arange(trees)).ravel()
        starts = trees * np.arange(len(rows) + 1)
        return csr_array((np.ones(len(numbers)), numbers, starts), (len(rows), 2 * _WEEKS_A_TREE * trees))

    past = leaves(features)
    likeness = (leaves(present) / np.maximum(past.sum(axis=0), 1)).tocsr() @ past.T
    found = [
        [_weighted_quantiles(step, likeness.data[start:end]) for step in errors[likeness.indices[start:end]].T]
        for start, end in zip(likeness.indptr[:-1], likeness.indptr[1:], strict=True)
    ]
    return np.array(found)


def _weighted_quantiles(values: Array, weights: Array) -> Array:
    known = np.isfinite(values)
    return np.quantile(values[known], LEVELS, weights=weights[known], method="inverted_cdf")
