"""How the outlook learns from ended waves. No command runs this: `data/make_outlook.py` stores its result."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations_with_replacement
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from epi_helpers.arrays import Array
from epi_outbreak.waves import questions, rule
from epi_outbreak.waves.regressions import Regressions
from training import diseases

Loss = Callable[[Array], tuple[Array, Array]]  # from each question's sum of terms to its loss, and the slope of that


class _Design(NamedTuple):
    """A regression's predictors, those that also enter in pairs, and the ridge penalty of each kind of term."""

    single: tuple[str, ...]
    paired: tuple[str, ...]
    single_penalty: float
    pair_penalty: float


_FOR_BOTH = (
    *("growth_1", "growth_2", "growth_3", "growth_4", "growth_5_to_8", "fall_from_peak", "weeks_since_peak"),
    *("weeks_under_way", "rise_to_peak", "steepest_before_peak", "fall_before_wave", "width", "rise_a_year_ago"),
)
_FOR_PEAK = (*_FOR_BOTH, "smallness")
_FOR_TOTAL = (
    *_FOR_BOTH,
    *("poisson_noise", "age", "pace", "above_half_year", "may_end_next_week", "fall_to_end", "floor"),
)
_PAIRED_FOR_TOTAL = (
    *("growth_1", "growth_2", "fall_from_peak", "fall_to_end", "weeks_since_peak"),
    *("steepest_before_peak", "poisson_noise", "width", "pace"),
)
_PEAK = _Design(_FOR_PEAK, _FOR_PEAK, single_penalty=0.015, pair_penalty=0.015)
_TOTAL = _Design(_FOR_TOTAL, _PAIRED_FOR_TOTAL, single_penalty=0.004, pair_penalty=0.02)
# Wider than 95%, because a new disease falls outside the limits more often than those that they were fitted to.
_LEVELS = {"lower": 0.01, "median": 0.5, "upper": 0.99}
# The states of one country share their waves, so a disease weighs by the variety of its series, and not their number.
_WEIGHTS = {diseases.COVID: 4, diseases.INFLUENZA: 2, diseases.RSV: 1}
_ROUNDED_CORNER = 0.003  # of the quantile loss, so that it has a slope everywhere
_LARGEST_LOG = 50
_OUTLYING = 0.002  # the share of a predictor's values beyond each edge of its range
_DIGITS = 4


def lessons(folder: Path) -> pd.DataFrame:
    """All questions that the outlook learns from. `folder` holds the US series.

    The countries have weeks that end on each weekday, as users' files do.
    """
    countries = diseases.countries(for_learning=True, weekdays=range(7))
    return lessons_in([countries, *diseases.us_states(folder)])


def lessons_in(sources: Iterable[diseases.Source]) -> pd.DataFrame:
    """The questions of waves of every size, each with its disease and source.

    Without the lower waves, a peak under 100 would teach that a higher week must follow.
    """
    tables = []
    for source in sources:
        asked = [questions.questions(region, rule.FEWEST_CASES) for region in source.regions]
        asked += [questions.small_questions(region) for region in source.regions]
        tables.append(pd.concat(asked).assign(disease=source.disease, source=source.name))
    return pd.concat(tables, ignore_index=True)


def learn(asked: pd.DataFrame, also: Sequence[str] = ()) -> Regressions:
    """Regressions on the questions' predictors, and on the further columns `also`."""
    scales = {name: _scale(asked[name]) for name in (*_PEAK.single, *_TOTAL.single, *also)}
    blank = Regressions(scales, {}, {})
    passed = asked[asked["passed"]]
    peak_passed = _fitted(blank, asked, _penalties(_PEAK, also), _logistic_loss(asked))
    to_come = {
        name: _fitted(blank, passed, _penalties(_TOTAL, also), _quantile_loss(passed, level))
        for name, level in _LEVELS.items()
    }
    return Regressions(scales, peak_passed, to_come)


def _scale(values: pd.Series) -> dict[str, float]:
    low, high = values.quantile([_OUTLYING, 1 - _OUTLYING])
    scale = {"low": low, "high": high, "mean": values.mean(), "sd": values.std()}
    return {name: round(float(value), _DIGITS) for name, value in scale.items()}


def _penalties(design: _Design, also: Sequence[str]) -> dict[str, float]:
    """Each term's ridge penalty."""
    singles = dict.fromkeys([*design.single, *also], design.single_penalty)
    pairs = {" * ".join(pair): design.pair_penalty for pair in combinations_with_replacement(design.paired, 2)}
    return {"1": 0.0} | singles | pairs


def _logistic_loss(asked: pd.DataFrame) -> Loss:
    passed = asked["passed"].to_numpy(float)

    def loss(log_odds: Array) -> tuple[Array, Array]:
        return np.logaddexp(0, log_odds) - passed * log_odds, expit(log_odds) - passed

    return loss


def _quantile_loss(asked: pd.DataFrame, level: float) -> Loss:
    """Of the logarithm of the wave's total, which is what the outlook is scored on."""
    so_far, unit, total = (asked[name].to_numpy() for name in ("so_far", "level", "total"))

    def loss(log_weeks: Array) -> tuple[Array, Array]:
        to_come = unit * np.exp(np.minimum(log_weeks, _LARGEST_LOG))
        error = np.log(total / (so_far + to_come))
        size = np.hypot(error, _ROUNDED_CORNER)
        losses = (level - 0.5) * error + size / 2
        slopes = (0.5 - level - error / size / 2) * to_come / (so_far + to_come)
        return losses, slopes

    return loss


def _fitted(blank: Regressions, asked: pd.DataFrame, penalties: dict[str, float], loss: Loss) -> dict[str, float]:
    """Each term's coefficient, at the least weighted loss."""
    terms = blank.terms(asked, penalties)
    penalty = np.array(list(penalties.values()))
    disease = asked["disease"]
    weights = (disease.map(_WEIGHTS) / disease.map(disease.value_counts())).to_numpy(float)
    weights = weights / weights.sum()

    def cost(coefficients: Array) -> tuple[float, Array]:
        losses, slopes = loss(terms @ coefficients)
        value = weights @ losses + penalty @ coefficients**2
        gradient = (weights * slopes) @ terms + 2 * penalty * coefficients
        return value, gradient

    best = minimize(cost, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", tol=1e-13).x
    return dict(zip(penalties, best.round(_DIGITS).tolist(), strict=True))
