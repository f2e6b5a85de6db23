"""How the outlook learns from ended waves. No command runs this: `data/make_outlook.py` stores its result."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from epi_helpers.cases import datasets
from epi_helpers.models import Array
from epi_helpers.toolkit.waves import questions, rule
from epi_helpers.toolkit.waves.regressions import Regressions

FOR_PEAK = (
    *("growth_1", "growth_2", "growth_3", "growth_4", "growth_5_to_8", "fall_from_peak", "weeks_since_peak"),
    *("weeks_under_way", "rise_to_peak", "steepest_before_peak", "fall_before_wave", "poisson_noise"),
)
FOR_TOTAL = (*FOR_PEAK, "age", "width", "pace", "above_half_year", "may_end_next_week")
_PAIRED_FOR_TOTAL = (
    *("growth_1", "growth_2", "fall_from_peak", "weeks_since_peak"),
    *("steepest_before_peak", "poisson_noise", "width", "pace"),
)
# A little wider than 95%, since quantiles always hold less of new waves than of those that they were fitted to.
_LEVELS = {"lower": 0.02, "median": 0.5, "upper": 0.98}
_PEAK_RIDGE, _TOTAL_RIDGE = (0.015, 0.015), (0.002, 0.01)  # for a predictor, and for a product of two
_ROUNDED_CORNER = 0.003  # of the quantile loss, so that it has a slope everywhere
Loss = Callable[[Array], tuple[Array, Array]]  # from each question's sum of terms to its loss, and the slope of that


def lessons(weekdays: Sequence[int] = range(7)) -> pd.DataFrame:
    """The questions of the learning countries, with weeks that end on each weekday, as users' files do.

    Small waves are among them. Without those, a peak under 100 would teach that a higher week must follow.
    """
    cases = datasets.bundled().cases
    regions = [
        questions.up_to_weekday(cases[name], day)
        for name in filter(questions.is_for_learning, cases)
        for day in weekdays
    ]
    return pd.concat([questions.questions(region, rule.FEWEST_CASES) for region in regions], ignore_index=True)


def learn(asked: pd.DataFrame, also: Sequence[str] = ()) -> Regressions:
    """Regressions on the questions' predictors, and on the further columns `also`."""
    scales = {name: _scale(asked[name]) for name in (*FOR_TOTAL, *also)}
    blank, passed = Regressions(scales, {}, {}), asked[asked["passed"]]

    def coefficients(
        rows: pd.DataFrame, single: Sequence[str], paired: Sequence[str], loss: Loss, ridge: tuple[float, float]
    ) -> dict[str, float]:
        pairs = [" * ".join(pair) for pair in combinations_with_replacement(paired, 2)]
        penalties = {"1": 0.0} | dict.fromkeys([*single, *also], ridge[0]) | dict.fromkeys(pairs, ridge[1])
        best = _minimum(blank.terms(rows, penalties), loss, np.array(list(penalties.values())))
        return dict(zip(penalties, best.round(4).tolist(), strict=True))

    peak_passed = coefficients(asked, FOR_PEAK, FOR_PEAK, _logistic_loss(asked), _PEAK_RIDGE)
    to_come = {
        name: coefficients(passed, FOR_TOTAL, _PAIRED_FOR_TOTAL, _quantile_loss(passed, level), _TOTAL_RIDGE)
        for name, level in _LEVELS.items()
    }
    return Regressions(scales, peak_passed, to_come)


def _scale(values: pd.Series) -> dict[str, float]:
    scale = {"low": values.quantile(0.002), "high": values.quantile(0.998), "mean": values.mean(), "sd": values.std()}
    return {name: round(float(value), 4) for name, value in scale.items()}


def _logistic_loss(asked: pd.DataFrame) -> Loss:
    passed = asked["passed"].to_numpy(float)
    return lambda logit: (np.logaddexp(0, logit) - passed * logit, expit(logit) - passed)


def _quantile_loss(asked: pd.DataFrame, level: float) -> Loss:
    """Of the logarithm of the wave's total, which is what the outlook is scored on."""
    so_far, unit, total = (asked[name].to_numpy() for name in ("so_far", "level", "total"))

    def loss(log_weeks: Array) -> tuple[Array, Array]:
        to_come = unit * np.exp(np.minimum(log_weeks, 50))
        error = np.log(total / (so_far + to_come))
        size = np.hypot(error, _ROUNDED_CORNER)
        return (level - 0.5) * error + size / 2, (0.5 - level - error / size / 2) * to_come / (so_far + to_come)

    return loss


def _minimum(terms: Array, loss: Loss, penalty: Array) -> Array:
    def cost(coefficients: Array) -> tuple[float, Array]:
        losses, slopes = loss(terms @ coefficients)
        return losses.mean() + penalty @ coefficients**2, slopes @ terms / len(terms) + 2 * penalty * coefficients

    return minimize(cost, np.zeros(len(penalty)), jac=True, method="L-BFGS-B", tol=1e-13).x
