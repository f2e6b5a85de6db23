"""The semi-Gaussian c(t) = A t^n exp(-t / tau), zero before t = 0.

It is written with its area, `size`, in place of A, which spans hundreds of orders of magnitude as n varies.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammainc, gammaln, xlogy

from epi_helpers.arrays import Array
from epi_outbreak.models.curve import Curve, at_least


def daily(t: ArrayLike, size: float, n: float, tau: float) -> Array:
    """New cases a day."""
    x = np.maximum(t, 0) / tau
    return size / tau * np.exp(xlogy(n, x) - x - gammaln(n + 1))


def cumulative(t: ArrayLike, size: float, n: float, tau: float) -> Array:
    """Cases from 0 to t."""
    return size * gammainc(n + 1, np.maximum(t, 0) / tau)


def two_daily(t: ArrayLike, size1: float, n1: float, tau1: float, size2: float, n2: float, tau2: float) -> Array:
    """New cases a day, as the sum of two terms with one origin."""
    return daily(t, size1, n1, tau1) + daily(t, size2, n2, tau2)


def two_cumulative(t: ArrayLike, size1: float, n1: float, tau1: float, size2: float, n2: float, tau2: float) -> Array:
    """Cases from 0 to t, as the sum of two terms with one origin."""
    return cumulative(t, size1, n1, tau1) + cumulative(t, size2, n2, tau2)


def peak_to_integral(n: ArrayLike, tau: ArrayLike) -> Array:
    """The share of all cases that falls on the peak day, per day."""
    n = np.asarray(n, dtype=float)
    return np.exp(xlogy(n, n) - n - gammaln(n + 1)) / np.asarray(tau)


def sensitivity_ratio(n: float, tau: float) -> float:
    """How many times more the area responds to 1% in n than to 1% in tau, at fixed A."""
    return float(n * (digamma(n + 1) + np.log(tau)) / (n + 1))


def _log_shape(z: Array, skew: Array) -> tuple[Array, Array, Array]:
    """With skew = 1 / sqrt(n), the Gaussian that the curve tends to lies at zero, and not at infinity."""
    since_origin = 1 + skew * z
    x = at_least(since_origin, 1e-20)
    log_shape = at_least((np.log(x) - x + 1) / skew**2, -46)
    slope = -z / x * (since_origin > 0)
    return log_shape, slope, (z * slope - 2 * log_shape) / skew


def _parameters(size: Array, peak: Array, width: Array, skew: Array) -> dict[str, Array]:
    return {"size": size, "n": skew**-2, "tau": width * skew, "origin": peak - width / skew}


CURVE = Curve(
    "semi-gaussian",
    _log_shape,
    area=lambda skew: 1 / peak_to_integral(skew**-2, skew),
    parameters=_parameters,
    skew=(0.02, 0.3, 1),
)
