"""The bootstrap, and the intervals that it gives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from epi_helpers.arrays import Array
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.search import Estimate

_TOLERANCE = 0.01  # of a refit's log-likelihood; the refit takes one more step, so it ends far closer than that
_ROUNDS = 30
_LOWER, _UPPER = 0.025, 0.975
_LARGEST_LOG = 700  # whose exponential is still finite
_TELLING_MEAN = 2  # cases; a report with fewer says nothing about scatter or correlation
_FEWEST_FREEDOM = 3
_LARGEST_RESIDUAL = 4  # standard deviations
_LARGEST_CORRELATION = 0.9
_BEYOND_CHANCE = 1.645  # standard errors, which chance exceeds one time in twenty


class Interval(NamedTuple):
    """An estimate and its 95% limits. NaN is what the data do not determine."""

    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class Bootstrap:
    """The estimate's parameters in row 0, and those of its replicates below."""

    estimate: Estimate
    theta: Array
    scatter: noise.NegativeBinomial
    residuals: Array
    correlation: float
    widening: float
    unit: float = 1  # what stands for one case; `scatter` is that of cases

    def in_unit(self, unit: float) -> "Bootstrap":
        """A fit to values that were divided by `unit`, as one to the values themselves."""
        theta = self.theta.astype(float)
        theta[:, self.estimate.model.log_heights] += np.log(unit)
        estimate = replace(self.estimate, theta=theta[:1], mean=self.estimate.mean * unit)
        return replace(self, estimate=estimate, theta=theta, unit=unit)

    def limits(self, values: Array, log: bool = False) -> Array:
        """The estimate, lower and upper limit of a quantity that has a row for each row of `theta`."""
        if log:
            of_logarithms = self.limits(np.log(np.maximum(values, 1e-300)))
            return np.exp(np.minimum(of_logarithms, _LARGEST_LOG))
        estimate, replicates = values[0], values[1:]
        if not len(replicates):
            return np.array([estimate, estimate * np.nan, estimate * np.nan])
        low, high = _central_95(replicates)
        lower = estimate + self.widening * np.minimum(low - estimate, 0)
        upper = estimate + self.widening * np.maximum(high - estimate, 0)
        return np.array([estimate, lower, upper])

    def interval(self, values: Array, log: bool = False) -> Interval:
        """`limits` for one number, which is not determined if the estimate or over 2.5% of the replicates lack it."""
        known = np.isfinite(values)
        if not known[0] or np.count_nonzero(known) / len(known) < _UPPER:
            return Interval()
        return Interval(*self.limits(values[known], log).tolist())

    @cached_property
    def peak_times(self) -> list[Interval]:
        """The time of each wave's peak."""
        return [self.interval(peak) for _, peak, *_ in self.estimate.model.wave_rows(self.theta)]


def bootstrap(
    estimate: Estimate, counts: Array, method: str, replicates: int, random: np.random.Generator
) -> Bootstrap:
    """Refit to simulated counts that scatter as the real ones do, whichever noise the method assumes."""
    fitted, mean, theta = estimate.noise, estimate.mean, estimate.theta
    if method == "nb" and isinstance(fitted, noise.NegativeBinomial):
        scatter = fitted
    else:
        scatter = noise.by_moments(counts, mean)
    if replicates:
        precision = np.float32 if fitted.rounding(mean) < _TOLERANCE else float
        drawn = scatter.draw(mean, replicates, random).astype(precision)
        refits = engine.minimise(estimate.model, fitted, drawn, theta, tolerance=_TOLERANCE, rounds=_ROUNDS)
        theta = np.vstack([theta, refits.theta])
    residuals = (counts - mean) / np.sqrt(scatter.variance(mean))
    telling = residuals[mean > _TELLING_MEAN]
    correlation = _correlation(telling, estimate.model.size)
    widening = _widening(len(telling), estimate.model.size, correlation)
    return Bootstrap(estimate, theta, scatter, residuals, correlation, widening)


def reproduction_number(growth: Array, mean: float, sd: float) -> Array:
    """R for a growth rate and a gamma-distributed generation interval: the solution of the Euler-Lotka equation."""
    if sd == 0:
        log_r = growth * mean
    else:
        with np.errstate(divide="ignore"):  # a fall faster than the interval allows means R = 0
            log_r = (mean / sd) ** 2 * np.log1p(np.maximum(growth * sd**2 / mean, -1))
    return np.exp(np.minimum(log_r, _LARGEST_LOG))


def _central_95(values: Array) -> list[Array]:
    """NumPy's quantiles by Weibull's rule, at a tenth of its overhead."""
    ordered = np.sort(values, axis=0)
    last = len(values) - 1
    unknown = 0 * ordered[-1]  # a NaN is sorted last, and leaves both ends unknown
    ends = []
    for share in (_LOWER, _UPPER):
        place = min(max(share * (len(values) + 1) - 1, 0), last)
        below = int(place)
        part = place - below
        ends.append((1 - part) * ordered[below] + part * ordered[min(below + 1, last)] + unknown)
    return ends


def _widening(reports: int, parameters: int, correlation: float) -> float:
    """The replicates take the scatter as known and the reports as independent. Neither is, so limits are widened."""
    freedom = max(reports - parameters, _FEWEST_FREEDOM)
    inflation = (freedom + parameters) / freedom * (1 + correlation) / (1 - correlation)
    return float(stdtrit(freedom, _UPPER) / ndtri(_UPPER) * np.sqrt(inflation))


def _correlation(residuals: Array, parameters: int) -> float:
    """The correlation of neighbouring reports about the true curve, if it is more than chance would give."""
    residuals = np.clip(residuals, -_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    n, squares = len(residuals), residuals @ residuals
    fits_exactly = squares < 1e-3 * n
    if n < 3 * parameters or fits_exactly:
        return 0.0
    seen = float(residuals[1:] @ residuals[:-1] / squares)
    absorbed_by_curve = (1 + max(seen, 0)) * min(parameters, 5) / n
    correlation = seen + absorbed_by_curve
    return min(correlation, _LARGEST_CORRELATION) if correlation > _BEYOND_CHANCE / np.sqrt(n) else 0.0
