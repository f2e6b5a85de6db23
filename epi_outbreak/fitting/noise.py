"""How counts scatter about a curve. Each cost is a negative log-likelihood, less the terms without the mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaln

from epi_helpers.arrays import Array

METHODS = ("nb", "poisson", "ls")
_POISSON = 1e-10  # a dispersion that cannot be told from none
_LOWEST, _HIGHEST = -16, 4  # the range of an estimated log dispersion
_MANY = 30  # cases; from here on, a gamma distribution function lies within 0.022 of the negative binomial's
_SPACING = 0.02  # of the three log dispersions that are compared at a time
_FIRST_DISPERSION = 0.1
_ROUNDS, _FIRST_STRIDE, _STRIDE_DECAY = 40, 2.0, 0.95  # of the search for a log dispersion


def _log_likelihoods(counts: Array, mean: Array, dispersion: Array | float) -> Array:
    """The negative binomial's, for each row of `dispersion`."""
    size, excess = 1 / dispersion, dispersion * mean
    ways = -betaln(size, counts + 1) - np.log(size + counts)
    return (ways + counts * np.log(excess) - (counts + size) * np.log1p(excess)).sum(axis=-1)


@dataclass(frozen=True)
class NegativeBinomial:
    """Variance mean + dispersion * mean^2."""

    dispersion: Any = _POISSON  # a number, or a column with one for each fit

    def rows(self, which: Array | slice) -> "NegativeBinomial":
        """The noise of some of the fits."""
        return NegativeBinomial(self.dispersion[which]) if isinstance(self.dispersion, np.ndarray) else self

    def cost_and_precision(self, counts: Array, mean: Array) -> tuple[Array, Array]:
        """Each count's cost, and one over its variance."""
        size = 1 / self.dispersion
        spread = 1 + self.dispersion * mean
        return size * np.log(spread) + counts * np.log(size / mean + 1), 1 / (mean * spread)

    def rounding(self, mean: Array) -> float:
        """How far the sum of the costs strays in single precision."""
        size = 1 / self.dispersion
        costs = self.cost_and_precision(mean, mean)[0]
        return float(np.finfo(np.float32).eps * np.sqrt(mean @ mean + len(mean) * size**2 + costs @ costs))

    def variance(self, mean: Array) -> Array:
        """Each count's variance."""
        return mean * (1 + self.dispersion * mean)

    def log_likelihood(self, counts: Array, mean: Array) -> float:
        """The log-likelihood of all counts, with every term."""
        return float(_log_likelihoods(counts, mean, self.dispersion))

    def draw(self, mean: Array, replicates: int, random: np.random.Generator) -> Array:
        """Random counts, with a row for each replicate.

        Large ones come from the gamma distribution with their mean and variance, in a third of the time.
        """
        is_small = mean < _MANY
        scale = self.dispersion * mean + np.where(is_small, 0, 1)
        shape = np.where(is_small, 1 / self.dispersion, mean / np.maximum(scale, 1))
        drawn = random.standard_gamma(shape, (replicates, len(mean))) * scale
        drawn[:, is_small] = random.poisson(drawn[:, is_small])
        return drawn


@dataclass(frozen=True)
class Gaussian:
    """Unweighted least squares."""

    spread: Any  # a number, or a column with one for each fit

    def rows(self, which: Array | slice) -> "Gaussian":
        """The noise of some of the fits."""
        return Gaussian(self.spread[which]) if isinstance(self.spread, np.ndarray) else self

    def cost_and_precision(self, counts: Array, mean: Array) -> tuple[Array, Array]:
        """Each count's cost, and one over its variance."""
        return (counts - mean) ** 2 * (0.5 / self.spread**2), 1 / self.variance(mean)

    def rounding(self, mean: Array) -> float:
        """How far the sum of the costs strays in single precision. The mean's error grows with its logarithm."""
        return float(np.finfo(np.float32).eps * 10 * np.sqrt(mean @ mean) / self.spread)

    def variance(self, mean: Array) -> Array:
        """Each count's variance."""
        return np.full_like(mean, self.spread**2)

    def log_likelihood(self, counts: Array, mean: Array) -> float:
        """The log-likelihood of all counts, with every term."""
        return float(-np.sum(self.cost_and_precision(counts, mean)[0] + np.log(2 * np.pi * self.spread**2) / 2))


Noise = NegativeBinomial | Gaussian


def stacked(noises: Sequence[Noise]) -> Noise:
    """Noises of one kind as one, with a row for each."""
    column = np.array([[one.spread if isinstance(one, Gaussian) else one.dispersion] for one in noises])
    return type(noises[0])(column)


def first_guess(method: str, counts: Array) -> Noise:
    """The method's noise before any curve is fitted."""
    if method == "ls":
        return Gaussian(float(counts.std()))
    return NegativeBinomial(_FIRST_DISPERSION if method == "nb" else _POISSON)


def estimate(method: str, counts: Array, mean: Array, near: Noise | None = None) -> Noise:
    """The method's most likely noise about a given mean. It is found sooner with a noise that it is `near`."""
    if method == "ls":
        return Gaussian(max(float(np.sqrt(np.mean((counts - mean) ** 2))), 1e-3))
    if method == "poisson":
        return NegativeBinomial()
    start = near if isinstance(near, NegativeBinomial) else by_moments(counts, mean)
    return NegativeBinomial(_likeliest_dispersion(counts, mean, start.dispersion))


def _likeliest_dispersion(counts: Array, mean: Array, start: float) -> float:
    """Move to the top of the parabola through three log dispersions, or uphill if it has none.

    SciPy's search takes three times as long, and this is the inner loop of every fit.
    """
    centre = _clipped(math.log(start), _LOWEST / 2, _HIGHEST)
    stride = _FIRST_STRIDE
    for _ in range(_ROUNDS):
        dispersions = np.exp([[centre - _SPACING], [centre], [centre + _SPACING]])
        below, at, above = _log_likelihoods(counts, mean, dispersions).tolist()
        slope = (above - below) / 2
        bend = 2 * at - above - below
        move = _SPACING * slope / bend if bend > 0 else math.copysign(stride, slope)
        before = centre
        centre = _clipped(centre + _clipped(move, -stride, stride), _LOWEST, _HIGHEST)
        if abs(centre - before) < 2 * _SPACING:
            break
        stride *= _STRIDE_DECAY
    return math.exp(centre)


def _clipped(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)


def by_moments(counts: Array, mean: Array) -> NegativeBinomial:
    """The scatter about a fit that did not estimate it."""
    return NegativeBinomial(max(float(np.sum((counts - mean) ** 2 - mean) / np.sum(mean**2)), _POISSON))
