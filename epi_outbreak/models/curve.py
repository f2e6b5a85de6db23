"""The form in which one engine can fit every wave: height * exp(g(z)), with z = (t - peak) / width.

g(0) = 0 and g''(0) = -1, so height, peak and width mean the same for every curve, and are far less correlated than
the papers' parameters. A curve may have one more parameter, its skew.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epi_helpers.arrays import Array


@dataclass(frozen=True)
class Curve:
    """The shape of a wave, as the logarithm g of its height at z widths from the peak."""

    name: str
    log_shape: Callable[..., tuple[Array, ...]]  # (z, skew) -> g, dg/dz and dg/dskew
    area: Callable[..., Array | float]  # (skew) -> the integral of exp(g) over z
    parameters: Callable[..., dict[str, Array]]  # (size, peak, width, skew) -> the curve's usual parameters
    skew: tuple[float, float, float] | None = None  # its lowest value, its start and its highest value


def at_least(values: Array, floor: float) -> Array:
    """`np.maximum`, which takes three times as long against a single number."""
    return values.clip(floor, np.inf)
