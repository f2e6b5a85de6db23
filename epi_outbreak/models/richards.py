"""Richards' curve, the solution of dC/dt = r C (1 - (C / K)^a). It is the logistic at a = 1, and Gompertz's near 0."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.models.curve import Curve, at_least


def _log_shape(z: Array, log_a: Array) -> tuple[Array, Array, Array]:
    a = np.exp(log_a)
    power, stretch = 1 + 1 / a, np.sqrt(1 + a)
    u = z * stretch
    log_odds = log_a - u
    capped = log_odds.clip(-np.inf, 40)  # beyond this the 1 below is lost, and the rest is added outside the logarithm
    one_and_odds = 1 + np.exp(at_least(capped, -40))
    log_ratio = np.log(one_and_odds) + (log_odds - capped) - np.log1p(a)
    slope = 1 / a - power / one_and_odds
    by_skew = slope * (u * (0.5 * a / (1 + a)) - 1) + log_ratio / a
    return at_least(-u - power * log_ratio, -46), slope * stretch, by_skew


def _parameters(size: Array, peak: Array, width: Array, log_a: Array) -> dict[str, Array]:
    a = np.exp(log_a)
    return {"K": size, "r": np.sqrt(1 + a) / (a * width), "a": a, "t_peak": peak}


CURVE = Curve(
    "richards",
    _log_shape,
    area=lambda log_a: (1 + np.exp(log_a)) ** (0.5 + np.exp(-log_a)),
    parameters=_parameters,
    skew=(np.log(0.01), -0.5, np.log(30)),
)
