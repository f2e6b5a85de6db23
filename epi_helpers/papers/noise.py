"""How far the noise in the reports can move a fit: a sandwich estimate (HC3) of its covariance.

Least squares' own errors take every fitted value to be independent, and to scatter alike. Here each *report* is
independent, also where totals were fitted, and its own residual tells its scatter. docs/methods.md has the coverage.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from epi_helpers.arrays import Array
from epi_helpers.cases import landmarks
from epi_helpers.papers.optimiser import Squares, Start
from epi_helpers.papers.search import passes_zero

_FEWEST_FOR_WEEKDAYS = 21  # daily reports
_MOST_LEVERAGE = 0.9
NEARBY = 0.5  # how far towards its limits a range is probed


@dataclass(frozen=True)
class Noise:
    """How the values in some `squares` come from reports on some `days`.

    They were divided by their `errors`, and before that they were added up if they `are_totals`.
    """

    squares: Squares
    days: pd.DatetimeIndex
    errors: Array
    are_totals: bool

    def is_positive(self, estimates: Start, name: str) -> bool:
        """Whether a parameter cannot reach zero, as a width cannot. Its logarithm then gets the range."""
        return estimates.get(name, 0) > 0 and not passes_zero(self.squares, estimates, name)

    def nearby(self, estimates: Start) -> list[tuple[dict[str, float], dict[str, float]]]:
        """Pairs of parameters on either side of the estimates: a pair for each way in which noise can move them."""
        values = np.array(list(estimates.values()))
        are_positive = [self.is_positive(estimates, name) for name in estimates]

        def moved(step: Array) -> dict[str, float]:
            by_addition = values + np.where(values == 0, 1, np.abs(values)) * step
            return dict(zip(estimates, np.where(are_positive, values * np.exp(step), by_addition), strict=True))

        return [(moved(NEARBY * direction), moved(-NEARBY * direction)) for direction in self._reach(estimates).T]

    def _as_reports(self, values: Array) -> Array:
        """Fitted values, or rows of them, turned back into reports."""
        undivided = values * self.errors
        return np.diff(undivided, prepend=0) if self.are_totals else undivided

    def _reach(self, estimates: Start) -> Array:
        """A square root of the covariance, in units of each estimate, and widened by Student's t to the 95% limits."""
        slopes = self.squares.slopes(estimates).T  # a row for each parameter
        norms = np.linalg.norm(slopes, axis=1, keepdims=True)
        pull = np.linalg.pinv(slopes / norms).T / norms / self.errors  # of each fitted value on each estimate
        if self.are_totals:  # a report is in all the later totals
            pull = pull[:, ::-1].cumsum(axis=1)[:, ::-1]

        expected = self._as_reports(self.squares.expected(estimates))
        residuals = self._as_reports(self.squares.observed) - expected
        leverage = (self._as_reports(slopes) * pull).sum(axis=0)
        pattern, weekday_leverage = self._weekday_pattern(expected, residuals)
        # A fit leans towards each report, which makes its residual smaller than its noise.
        variances = ((residuals - pattern) / (1 - np.clip(leverage + weekday_leverage, 0, _MOST_LEVERAGE))) ** 2

        # The weekday pattern moves the estimates too, where the counts begin or end in mid-week.
        moves = np.column_stack([pull * np.sqrt(variances), pull @ pattern])
        root = np.transpose(np.linalg.qr(moves.T, mode="r"))
        return root * stdtrit(_degrees_of_freedom(pull, variances), 0.975)

    def _weekday_pattern(self, expected: Array, residuals: Array) -> tuple[Array, Array]:
        """The part of the residuals that recurs each week, and each report's leverage on that."""
        is_daily = np.append(False, np.diff(self.days) == np.timedelta64(1, "D"))
        if is_daily.sum() < _FEWEST_FOR_WEEKDAYS:
            return np.zeros(len(expected)), np.zeros(len(expected))
        weekdays, levels = self.days.day_of_week.to_numpy(), np.abs(expected) * is_daily
        shares = levels / np.maximum(np.bincount(weekdays, levels), 1e-300)[weekdays]
        return shares * np.bincount(weekdays, residuals * is_daily)[weekdays], shares


def _degrees_of_freedom(pull: Array, variances: Array) -> float:
    """Twice Satterthwaite's, which is about the number of reports that matter. HC3 errs on the wide side already."""
    parts = pull**2 * landmarks.smoothed(variances + 1e-100)  # a perfect fit has none
    shares = parts / parts.sum(axis=1, keepdims=True)
    return float(2 * np.mean(1 / (shares**2).sum(axis=1)))
