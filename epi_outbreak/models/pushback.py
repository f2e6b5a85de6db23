"""The pushback curve of cumulative cases, F(t) = N0 exp(b1 t + b2 t^2 + b3 t^3)."""

import numpy as np
from numpy.typing import ArrayLike

from epi_helpers.arrays import Array
from epi_outbreak.models.curve import Curve


def cumulative(t: ArrayLike, N0: float, b1: float, b2: float = 0, b3: float = 0) -> Array:
    """F(t). Past its maximum it falls, which no cumulative count does."""
    t = np.asarray(t, dtype=float)
    return np.exp(np.log(N0) + t * (b1 + t * (b2 + t * b3)))


def daily(t: ArrayLike, N0: float, b1: float, b2: float) -> Array:
    """The slope of the second-order curve, and zero once that has reached its maximum."""
    return cumulative(t, N0, b1, b2) * np.maximum(b1 + 2 * b2 * np.asarray(t), 0)


def last_day(b1: float, b2: float) -> float:
    """t_max, where F stops growing. NaN if nothing pushes back."""
    return -b1 / (2 * b2) if b2 < 0 else np.nan


def final_size(N0: float, b1: float, b2: float) -> float:
    """F(t_max). NaN if nothing pushes back, and infinite if next to nothing does."""
    with np.errstate(over="ignore"):
        return float(cumulative(last_day(b1, b2), N0, b1, b2))


def inflection_day(b1: float, b2: float) -> float:
    """The day with the most new cases. NaN if nothing pushes back."""
    return last_day(b1, b2) - (-2 * b2) ** -0.5 if b2 < 0 else np.nan


def _log_shape(z: Array) -> tuple[Array, Array]:
    remaining = 1 - z * 0.5**0.5  # the time to t_max
    u = remaining.clip(1e-20, 10)
    return np.log(u) - 0.5 * (u * u - 1), (u - 1 / u) * 0.5**0.5 * (remaining > 0)


def _parameters(size: Array, peak: Array, width: Array) -> dict[str, Array]:
    b2, t_max = -0.25 / width**2, peak + np.sqrt(2) * width
    return {"N0": size * np.exp(b2 * t_max**2), "b1": -2 * b2 * t_max, "b2": b2}


CURVE = Curve("pushback", _log_shape, area=lambda: np.sqrt(2 * np.e), parameters=_parameters)
