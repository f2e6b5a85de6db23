"""How counts scatter about a curve. Each cost is a negative log-likelihood, less the terms without the mean."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln

from epi_helpers.models import Array

METHODS = ("nb", "poisson", "ls")
_POISSON = 1e-10  # a dispersion that cannot be told from none


@dataclass(frozen=True)
class NegativeBinomial:
    """Variance mean + dispersion * mean^2."""

    dispersion: float = _POISSON

    def cost(self, counts: Array, mean: Array) -> Array:
        return (counts + 1 / self.dispersion) * np.log1p(self.dispersion * mean) - counts * np.log(mean)

    def variance(self, mean: Array) -> Array:
        return mean * (1 + self.dispersion * mean)

    def log_likelihood(self, counts: Array, mean: Array) -> float:
        size = 1 / self.dispersion
        ways = -betaln(size, counts + 1) - np.log(size + counts)
        return float(np.sum(ways + counts * np.log(self.dispersion) - self.cost(counts, mean)))

    def draw(self, mean: Array, replicates: int, random: np.random.Generator) -> Array:
        rates = random.gamma(1 / self.dispersion, self.dispersion, (replicates, len(mean))) * mean
        return random.poisson(np.minimum(rates, 1e18)).astype(float)


@dataclass(frozen=True)
class Gaussian:
    """Unweighted least squares."""

    spread: float

    def cost(self, counts: Array, mean: Array) -> Array:
        return (counts - mean) ** 2 * (0.5 / self.spread**2)

    def variance(self, mean: Array) -> Array:
        return np.full_like(mean, self.spread**2)

    def log_likelihood(self, counts: Array, mean: Array) -> float:
        return float(-np.sum(self.cost(counts, mean) + np.log(2 * np.pi * self.spread**2) / 2))


Noise = NegativeBinomial | Gaussian


def estimate(method: str, counts: Array, mean: Array) -> Noise:
    """The method's most likely noise about a given mean."""
    if method == "ls":
        return Gaussian(max(float(np.sqrt(np.mean((counts - mean) ** 2))), 1e-3))
    if method == "poisson":
        return NegativeBinomial()
    best = minimize_scalar(
        lambda log: -NegativeBinomial(np.exp(log)).log_likelihood(counts, mean),
        bounds=(-16, 4),
        options={"xatol": 3e-3},
    )
    return NegativeBinomial(float(np.exp(best.x)))


def by_moments(counts: Array, mean: Array) -> NegativeBinomial:
    """The scatter about a fit that did not estimate it."""
    return NegativeBinomial(max(float(np.sum((counts - mean) ** 2 - mean) / np.sum(mean**2)), _POISSON))
