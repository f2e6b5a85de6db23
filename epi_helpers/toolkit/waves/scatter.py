"""How much more than Poisson counts the latest reports scatter, about a smooth trend and a weekday pattern."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from epi_helpers.models import Array
from epi_helpers.toolkit.reports import Reports

_DAYS, _FEWEST_REPORTS = 28, 8  # looked back over, whichever is longer


@dataclass(frozen=True)
class Scatter:
    """Two accounts of a count's variance: `factor` * mean, as clusters give, and mean + `dispersion` * mean^2."""

    factor: float
    dispersion: float
    freedom: int

    def inflation(self, counts: Array) -> float:
        """The variance of a sum of counts over Poisson's, between both accounts, with Student's allowance for doubt."""
        factor = (self.factor + max(1 + self.dispersion * (counts @ counts) / max(counts.sum(), 1), 0)) / 2
        return max(float(factor * (stdtrit(self.freedom, 0.975) / ndtri(0.975)) ** 2), 1)


def latest_scatter(reports: Reports, exposure: Array) -> Scatter | None:
    """From a Poisson regression of the latest counts, each in proportion to its `exposure`. None if too few."""
    count = max(int(np.sum(reports.last > reports.last[-1] - _DAYS * (reports.time_kind != "index"))), _FEWEST_REPORTS)
    usable = exposure[-count:] > 0
    recent, exposure = reports[-count:][usable], exposure[-count:][usable]
    if len(recent) < 3 or not recent.counts.any():
        return None
    t = (recent.last - recent.last[-1]) / (recent.last[-1] - recent.last[0])
    design = np.vander(t, min((len(recent) + 1) // 2, 4))
    if len(recent) >= 17:
        weekday = recent.last % 7
        design = np.column_stack([design, weekday[:, None] == np.unique(weekday)[1:]])
    mean = _poisson_means(design, recent.counts, exposure)
    freedom = len(recent) - design.shape[1]
    squares = (recent.counts - mean) ** 2 * len(recent) / freedom
    dispersion = np.sum((squares - mean) / (mean + 1)) / mean.sum()
    return Scatter(float(np.mean(squares / (mean + 0.1))), float(dispersion), freedom)


def _poisson_means(design: Array, counts: Array, exposure: Array) -> Array:
    """By reweighted least squares. Importing statsmodels for it would double the time that an outlook takes."""
    mean = counts + 0.5
    for _ in range(8):
        root, working = np.sqrt(mean), np.log(mean / exposure) + (counts - mean) / mean
        slopes = np.linalg.lstsq(design * root[:, None], working * root)[0]
        mean = np.clip(exposure * np.exp(np.minimum(design @ slopes, 100)), 1e-3, 10 * counts.max())
    return mean
