"""What the outlook has learnt: a logistic regression for the peak, and quantile regressions for the cases to come."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.special import expit

from epi_helpers.files import DATA
from epi_helpers.models import Array

LEARNT = DATA / "outlook.json"
_SUREST = 0.99  # some hundred waves cannot vouch for more
Predictors: TypeAlias = Mapping[str, float] | pd.DataFrame  # of one question, or of many


@dataclass(frozen=True)
class Regressions:
    """Coefficients by term. A term is "1", a predictor, or two joined by " * ", each standardised by its `scales`."""

    scales: dict[str, dict[str, float]]
    peak_passed: dict[str, float]
    to_come: dict[str, dict[str, float]]  # for the lower limit, the median and the upper limit

    def terms(self, predictors: Predictors, names: Iterable[str]) -> Array:
        """A row for each question. A predictor beyond the range that was seen in learning is held at its edge."""
        standard = {
            name: (np.atleast_1d(predictors[name]).clip(scale["low"], scale["high"]) - scale["mean"]) / scale["sd"]
            for name, scale in self.scales.items()
        }
        standard["1"] = np.ones_like(next(iter(standard.values())))
        return np.array([math.prod(standard[part] for part in name.split(" * ")) for name in names]).T

    def probability(self, predictors: Predictors) -> Array:
        """That no later week of the wave tops the highest so far."""
        return np.clip(expit(self._sums(predictors, self.peak_passed)[0]), 1 - _SUREST, _SUREST)

    def weeks_to_come(self, predictors: Predictors) -> Array:
        """The cases to come if the peak has passed, in units of `latest_level`: lower limits, medians, upper limits."""
        return np.sort(np.exp(self._sums(predictors, *self.to_come.values())), axis=0)

    def _sums(self, predictors: Predictors, *regressions: Mapping[str, float]) -> Array:
        """A row for each of some regressions that have the same terms."""
        names = list(regressions[0])
        return np.array([[each[name] for name in names] for each in regressions]) @ self.terms(predictors, names).T


@cache
def learnt() -> Regressions:
    return Regressions(**json.loads(LEARNT.read_text()))
