"""How much more than Poisson counts the latest reports scatter, about a smooth trend and a weekday pattern."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from epi_helpers.arrays import Array
from epi_outbreak.reports import Reports

_DAYS, _REPORTS = 28, 8  # looked back over, whichever is longer
_FEWEST_REPORTS = 3
_FEWEST_FOR_WEEKDAYS = 17  # reports
_TERMS_OF_TREND = 4  # a cubic
_ROUNDS = 8
_SETTLED = 1e-4  # no mean changed by this share, so the next round would change them by about its square
_LOWEST_MEAN = 1e-3


@dataclass(frozen=True)
class Scatter:
    """Two accounts of a count's variance: `factor` * mean, as clusters give, and mean + `dispersion` * mean^2."""

    factor: float
    dispersion: float
    freedom: int

    def inflation(self, counts: Array) -> float:
        """The variance of a sum of counts over Poisson's, between both accounts, with Student's allowance for doubt."""
        by_dispersion = max(1 + self.dispersion * (counts @ counts) / max(counts.sum(), 1), 0)
        allowance = (stdtrit(self.freedom, 0.975) / ndtri(0.975)) ** 2
        return max(float((self.factor + by_dispersion) / 2 * allowance), 1)


def latest_scatter(reports: Reports, exposure: Array) -> Scatter | None:
    """The scatter about a Poisson regression of the latest counts, each in proportion to its `exposure`.

    It is None if they are too few.
    """
    count = _REPORTS
    if reports.time_kind != "index":
        count = max(count, int(np.sum(reports.last > reports.last[-1] - _DAYS)))
    usable = exposure[-count:] > 0
    days, counts, exposure = (values[-count:][usable] for values in (reports.last, reports.counts, exposure))
    if len(days) < _FEWEST_REPORTS or not counts.any():
        return None
    design = _design(days)
    mean = _poisson_means(design, counts, exposure)
    freedom = len(days) - design.shape[1]
    squares = (counts - mean) ** 2 * len(days) / freedom
    factor = np.mean(squares / (mean + 0.1))
    dispersion = np.sum((squares - mean) / (mean + 1)) / mean.sum()
    return Scatter(float(factor), float(dispersion), freedom)


def _design(days: Array) -> Array:
    """A column for each term of the trend, and for each weekday but one."""
    t = (days - days[-1]) / (days[-1] - days[0])
    trend = np.vander(t, min((len(days) + 1) // 2, _TERMS_OF_TREND))
    if len(days) < _FEWEST_FOR_WEEKDAYS:
        return trend
    weekday = days % 7
    return np.column_stack([trend, weekday[:, None] == np.unique(weekday)[1:]])


def _poisson_means(design: Array, counts: Array, exposure: Array) -> Array:
    """By reweighted least squares. Importing statsmodels for it would double the time that an outlook takes."""
    mean = counts + 0.5
    highest = 10 * counts.max()
    ridge = 1 + 1e-12 * np.eye(design.shape[1])  # in case the reports cannot tell two terms apart
    for _ in range(_ROUNDS):
        working = np.log(mean / exposure) + (counts - mean) / mean
        weighted = design.T * mean
        slopes = np.linalg.solve(weighted @ design * ridge, weighted @ working)
        before = mean
        mean = np.minimum(np.maximum(exposure * np.exp(np.minimum(design @ slopes, 100)), _LOWEST_MEAN), highest)
        if np.abs(mean / before - 1).max() < _SETTLED:
            break
    return mean
