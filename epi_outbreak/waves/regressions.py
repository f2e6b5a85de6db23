"""What the outlook has learnt: a logistic regression for the peak, and quantile regressions for the cases to come.

Both are drawn towards a plain rule, since a new disease is never quite like those that were learnt from.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from epi_helpers.arrays import Array
from epi_helpers.files import DATA

LEARNT = DATA / "outlook.json"
PLAIN_WEEKS_TO_COME = np.array([[0.45], [2.2], [16]])  # the plain rule's lower limit, median and upper limit
_PLAIN_CHANCE_AT_HIGHEST, _PLAIN_CHANCE_BELOW = 0.14, 0.61
_PLAIN_SHARE_OF_PEAK, _PLAIN_SHARE_OF_TOTAL = 0.15, 0.35  # the rule's weight in the log odds, and in the log of weeks
_POISSON_DEVIATIONS = np.array([[-1], [0], [1]])  # added to the lower limit, the median and the upper limit
_SUREST = 0.99  # some hundred waves cannot vouch for more
Predictors: TypeAlias = Mapping[str, float] | pd.DataFrame  # of one question, or of many


def plain_chance(at_highest: ArrayLike) -> Array:
    """The plain rule's chance that the peak has passed, given whether the latest week is the highest so far."""
    return np.where(at_highest, _PLAIN_CHANCE_AT_HIGHEST, _PLAIN_CHANCE_BELOW)


class _Linear(NamedTuple):
    """Regressions that share their terms, as arrays."""

    factors: Array  # for each term, the positions of its two factors
    coefficients: Array  # a row for each regression


@dataclass(frozen=True)
class Regressions:
    """Coefficients by term. A term is "1", a predictor, or two joined by " * ", each standardised by its `scales`."""

    scales: dict[str, dict[str, float]]
    peak_passed: dict[str, float]
    to_come: dict[str, dict[str, float]]  # for the lower limit, the median and the upper limit

    def probability(self, predictors: Predictors) -> Array:
        """The chance that no later week of the wave tops the highest so far."""
        [from_waves] = self._sums(predictors, self._of_peak)
        from_rule = logit(plain_chance(predictors["at_highest"]))
        log_odds = (1 - _PLAIN_SHARE_OF_PEAK) * from_waves + _PLAIN_SHARE_OF_PEAK * from_rule
        return np.clip(expit(log_odds), 1 - _SUREST, _SUREST)

    def weeks_to_come(self, predictors: Predictors) -> Array:
        """The cases to come if the peak has passed, in units of `latest_level`: lower limits, medians, upper limits."""
        from_waves = np.sort(self._sums(predictors, self._of_total), axis=0)
        from_rule = np.log(PLAIN_WEEKS_TO_COME)
        return np.exp((1 - _PLAIN_SHARE_OF_TOTAL) * from_waves + _PLAIN_SHARE_OF_TOTAL * from_rule)

    def cases_to_come(self, predictors: Predictors, level: ArrayLike) -> Array:
        """`weeks_to_come` as whole cases, given the `latest_level`, with limits that allow for chance in few cases."""
        cases = level * self.weeks_to_come(predictors)
        return np.maximum(cases + _POISSON_DEVIATIONS * np.sqrt(cases), 0).round()

    def terms(self, predictors: Predictors, names: Iterable[str]) -> Array:
        """The named terms, with a row for each question."""
        return self._products(predictors, self._factors(names)).T

    def _sums(self, predictors: Predictors, linear: _Linear) -> Array:
        return linear.coefficients @ self._products(predictors, linear.factors)

    def _products(self, predictors: Predictors, factors: Array) -> Array:
        """A predictor beyond the range that was seen in learning is held at its edge."""
        values = np.array([predictors[name] for name in self.scales]).reshape(len(self.scales), -1)
        low, high, mean, sd = self._scale_columns
        standard = np.ones((1 + len(values), values.shape[1]))
        standard[1:] = (values.clip(low, high) - mean) / sd
        return standard[factors[:, 0]] * standard[factors[:, 1]]

    def _factors(self, names: Iterable[str]) -> Array:
        position = {name: number for number, name in enumerate(["1", *self.scales])}
        pairs = [name.split(" * ") if " * " in name else (name, "1") for name in names]
        return np.array([[position[left], position[right]] for left, right in pairs])

    def _linear(self, *regressions: Mapping[str, float]) -> _Linear:
        names = list(regressions[0])
        coefficients = [[regression[name] for name in names] for regression in regressions]
        return _Linear(self._factors(names), np.array(coefficients))

    @cached_property
    def _scale_columns(self) -> list[Array]:
        return [np.array([[scale[key]] for scale in self.scales.values()]) for key in ("low", "high", "mean", "sd")]

    @cached_property
    def _of_peak(self) -> _Linear:
        return self._linear(self.peak_passed)

    @cached_property
    def _of_total(self) -> _Linear:
        return self._linear(*self.to_come.values())


@cache
def learnt() -> Regressions:
    """The regressions that come with the package."""
    return Regressions(**json.loads(LEARNT.read_text()))
