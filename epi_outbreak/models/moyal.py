"""The Moyal curve: area A, peak at mu, width beta."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from epi_helpers.arrays import Array
from epi_outbreak.models.curve import Curve, at_least

INFLECTION = float(np.log(2 + np.sqrt(3)))  # the inflection points lie this many betas either side of mu


def _standardised(t: ArrayLike, mu: float, beta: float) -> Array:
    # At -100 the curve is already exactly zero, and exp(-z) cannot overflow.
    return np.maximum((np.asarray(t) - mu) / beta, -100)


def daily(t: ArrayLike, mu: float, beta: float, A: float) -> Array:
    """New cases a day."""
    z = _standardised(t, mu, beta)
    return A / beta * np.exp(-(z + np.exp(-z) + np.log(2 * np.pi)) / 2)


def cumulative(t: ArrayLike, mu: float, beta: float, A: float) -> Array:
    """All cases up to t."""
    return A * erfc(np.exp(-_standardised(t, mu, beta) / 2) / np.sqrt(2))


def two_daily(t: ArrayLike, mu1: float, beta1: float, A1: float, mu2: float, beta2: float, A2: float) -> Array:
    """New cases a day, as the sum of two waves."""
    return daily(t, mu1, beta1, A1) + daily(t, mu2, beta2, A2)


def _log_shape(z: Array) -> tuple[Array, Array]:
    u = at_least(z * 2**0.5, -4.6)  # the curve is below 1e-20 there, and smaller numbers are slow
    rise = np.exp(-u) - 1
    return -0.5 * (u + rise), rise * 0.5**0.5


CURVE = Curve(
    "moyal",
    _log_shape,
    area=lambda: np.sqrt(np.e * np.pi),
    parameters=lambda size, peak, width: {"A": size, "mu": peak, "beta": width / np.sqrt(2)},
)
