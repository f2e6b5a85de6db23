"""The seasonal member: what followed weeks like this one, in any region and any earlier year.

A linear regression gives the expected change. A random forest then finds the past weeks that resemble the present one,
and the regression's errors in those weeks give the quantiles.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from epi_helpers.arrays import Array
from epi_outbreak import odd_reports
from epi_outbreak.forecasting import forest
from epi_outbreak.forecasting.recent import Recent
from epi_outbreak.forecasting.scores import LEVELS
from epi_outbreak.forecasting.weeks import HORIZONS, YEAR
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of

_POWER = 0.25
_FLOOR = 0.01  # of a region's high level; added before the root, which is too steep near zero
FEWEST_WEEKS = 26  # for a region's levels to mean anything, and for two years to be compared
_HIGH = 0.95  # the quantile of a region's weeks that is its high level
_LONGEST_GAP = 15  # days between two reported days; a longer gap is not bridged
_LEAST_CORRELATION = 0.3  # of one year's swings with the next one's
_STANDARD_ERRORS = 2.5  # and by this many it must exceed chance
_AUGUST = 212  # days from 1 January to 1 August, when a northern season begins
_MOST_WEEKS = 50_000  # to learn from
_YEARS_FOR_HEIGHT = 4  # from fewer seasons, it would expect every wave to turn where the last one did

# The regression takes the first group of features, or the first two. The forest takes all three.
_GROWTH = ("level", "change", "two_weeks", "three_weeks", "shared_level", "shared_change", "shared_growth")
_HEIGHT = ("above_quarter", "squared", "growth_by_level", "shared_growth_by_level")  # a wave slows as it gets high
_SETTING = ("sine", "cosine", "day_of_season", "below_top", "quarter", "noise")


@dataclass(frozen=True)
class Past:
    """One source's weekly totals: a column for each region, and a row for each week, indexed by its last day."""

    totals: pd.DataFrame

    @classmethod
    def of(cls, regions: Sequence[Reports], latest: Sequence[Recent] | None = None) -> "Past":
        """The weeks of some regions, each counted back from its last report. `latest` has cleaner last days."""
        series = [_weekly(region, latest[n] if latest else None) for n, region in enumerate(regions)]
        end = max((last for last, _ in series), default=0)
        padded = []
        for last, weekly in series:
            weeks_late = round((end - last) / 7) if len(weekly) else 0
            padded.append(np.append(weekly, np.full(weeks_late, np.nan)))
        length = max(map(len, padded), default=0)
        totals = np.full((length, len(series)), np.nan)
        for column, weekly in enumerate(padded):
            totals[length - len(weekly) :, column] = weekly
        return cls(pd.DataFrame(totals, end - 7 * np.arange(length)[::-1]))

    @property
    def years(self) -> float:
        """The years that have a level in any region."""
        return float(self.levels.notna().any(axis=1).sum() / YEAR)

    @cached_property
    def _high(self) -> pd.Series:
        high = self.totals.quantile(_HIGH)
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
        """The totals without a unit, so that admissions in one state compare with percentages in another."""
        return (self._roots - self._roots.mean()) / self._spread

    def as_totals(self, levels: Array, column: int) -> Array:
        """The totals that some levels of one region stand for."""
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
        return weeks >= FEWEST_WEEKS and correlation > max(_LEAST_CORRELATION, _STANDARD_ERRORS / np.sqrt(weeks))

    def contradicts(self, other: "Past") -> bool:
        """Whether the two tend to swing in opposite directions, in the weeks that both have."""
        correlation, weeks = _correlation(self.swings, other.swings)
        return weeks >= FEWEST_WEEKS and correlation < 0

    @cached_property
    def features(self) -> Array:
        """What describes each week, by week, region and feature."""
        level = self.levels
        days = level.index.to_series()
        shared_level = level.mean(axis=1)
        shared_change = level.diff().mean(axis=1)
        shared_growth = shared_change + shared_change.shift()
        quarter = level.rolling(13, min_periods=1).mean()
        angle = 2 * np.pi * days / 365.25
        features = {
            "level": level,
            "change": level.diff(),
            "two_weeks": level.diff(2),
            "three_weeks": ((level + level.shift()) / 2).diff(3),
            "shared_level": shared_level,
            "shared_change": shared_change,
            "shared_growth": shared_growth,
            "above_quarter": level - quarter,
            "squared": level**2,
            "growth_by_level": level * level.diff(2),
            "shared_growth_by_level": shared_level * shared_growth,
            "sine": np.sin(angle),
            "cosine": np.cos(angle),
            "day_of_season": (days - _AUGUST) % 365.25,
            "below_top": level - level.rolling(20, min_periods=1).max(),
            "quarter": quarter,
            "noise": level.diff().diff().abs().rolling(26, min_periods=1).mean(),
        }
        columns = [features[name].to_numpy().reshape(len(level), -1) for name in (*_GROWTH, *_HEIGHT, *_SETTING)]
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def examples(self, steps: int) -> tuple[Array, Array]:
        """The features of each week that has four after it, and the changes over 1 to `steps` weeks."""
        changes = np.stack([-self.levels.diff(-step).to_numpy() for step in range(1, steps + 1)], axis=-1)
        whole = np.isfinite(self.features).all(axis=-1) & np.isfinite(changes[..., : len(HORIZONS)]).all(axis=-1)
        return self.features[whole], changes[whole]


def _weekly(region: Reports, latest: Recent | None) -> tuple[int, Array]:
    """A region's last day, and the totals of the weeks up to it. Gaps of up to two weeks are bridged."""
    unit = latest.unit if latest else unit_of(region)
    used = odd_reports.trusted(replace(region, counts=region.counts / unit), share=False) if len(region) else region
    if not len(used):
        return 0, np.array([])
    days, rates = used.daily()
    cleaner = latest.daily[np.isfinite(latest.daily)] if latest else np.array([])
    last = latest.last if latest and len(cleaner) else int(days[-1])
    odd_days = (last - days[0] + 1) % 7
    every_day = np.arange(days[0] + odd_days, last + 1)
    daily = np.interp(every_day, days, rates)
    days_to_next = np.append(np.diff(days), 1)
    reported_before = np.searchsorted(days, every_day, side="right") - 1
    daily[days_to_next[reported_before] > _LONGEST_GAP] = np.nan
    if shared := min(len(cleaner), len(daily)):
        daily[-shared:] = cleaner[-shared:]
    return last, unit * daily.reshape(-1, 7).sum(axis=1)


def _correlation(one: pd.Series, other: pd.Series) -> tuple[float, int]:
    """The correlation in the weeks that both have, and their number."""
    both = pd.concat([one, other], axis=1, join="inner").dropna().to_numpy()
    if len(both) <= 2 or not both.std(axis=0).all():
        return 0, len(both)
    return np.corrcoef(both.T)[0, 1], len(both)


class Member:
    """Forecasts of the regions in `own`, for some weeks `ahead` of each one's last report, by region and horizon."""

    def __init__(self, own: Past, others: Sequence[Past], ahead: Array) -> None:
        self._own = own
        self._ahead = ahead
        weeks_late = own.totals.notna().to_numpy()[::-1].argmax(axis=0)
        self._last_weeks = len(own.totals) - 1 - weeks_late
        self._present = own.features[self._last_weeks, np.arange(len(ahead))]
        can_tell = np.isfinite(self._present).all(axis=1) & np.isfinite(ahead[:, 0])
        self.columns = np.flatnonzero(can_tell).tolist()
        furthest = int(np.ceil(ahead[self.columns].max(initial=len(HORIZONS))))
        self._steps = np.arange(furthest + 1)

        pasts = (own, *others)
        examples = [past.examples(furthest) for past in pasts]
        features, changes = map(np.concatenate, zip(*examples, strict=True))
        kept = np.random.default_rng(0).permutation(len(features))[:_MOST_WEEKS]
        self._features, self._changes = features[kept], changes[kept]

        # Before a region has been through a whole year, nobody knows what is high for it.
        knows_heights = own.years >= 1 and max(past.years for past in pasts) >= _YEARS_FOR_HEIGHT
        predictors = (*_GROWTH, *_HEIGHT) if knows_heights else _GROWTH
        with threadpool_limits(1):  # sums come out the same only with the same number of threads
            slopes = [_slopes(self._features[:, : len(predictors)], step) for step in self._changes.T]
        self._slopes = np.transpose(slopes)

    def _expected(self, features: Array) -> Array:
        """The regression's change, by row and step."""
        return np.einsum("rf,fs->rs", features[:, : len(self._slopes)], self._slopes)  # unlike @, on one thread

    def _along(self, path: Array, weeks: Array) -> Array:
        """The change after any number of weeks, from those after 1, 2 and more whole weeks."""
        return np.interp(weeks, self._steps, [0, *path])

    def in_hindsight(self, aheads: Array) -> Array:
        """The regression's totals from origins a week apart, up to the present one, with each one's own `aheads`."""
        totals = np.full(aheads.shape, np.nan)
        weeks_ago = np.arange(len(aheads))[::-1]
        for column in self.columns:
            # By how many whole weeks each origin's reports were fresher. Rounding up would let it see past the origin.
            fresher = np.nan_to_num(self._ahead[column, 0] - aheads[:, column, 0]).round(6).astype(int)
            rows = self._last_weeks[column] - weeks_ago + fresher
            origins = np.flatnonzero((rows >= 0) & (rows <= self._last_weeks[column]))
            features = self._own.features[rows[origins], column]
            changes = [
                self._along(path, self._ahead[column] - weeks)
                for weeks, path in zip(fresher[origins], self._expected(features), strict=True)
            ]
            levels = features[:, :1]
            totals[origins, column] = self._own.as_totals(levels + np.array(changes), column)
        return totals

    def quantiles(self) -> Array:
        """The quantiles of the totals, by region, horizon and level; NaN where it cannot tell."""
        present = self._present[self.columns]
        past_errors = self._changes - self._expected(self._features)
        paths = self._expected(present)[..., None] + forest.errors_in_like_weeks(self._features, past_errors, present)
        totals = np.full((*self._ahead.shape, len(LEVELS)), np.nan)
        for column, by_step in zip(self.columns, paths, strict=True):
            changes = np.transpose([self._along(path, self._ahead[column]) for path in by_step.T])
            level = self._present[column, 0]
            totals[column] = self._own.as_totals(level + changes, column)
        return totals


def _slopes(features: Array, changes: Array) -> Array:
    known = np.isfinite(changes)
    return np.linalg.lstsq(features[known], changes[known])[0]
