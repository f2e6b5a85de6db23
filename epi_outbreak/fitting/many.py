"""One curve fitted to hundreds of whole waves at once, by least squares as the papers do."""

from collections.abc import Sequence

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.stack import padded
from epi_outbreak.fitting.starts import HALF_HEIGHT_WIDTH
from epi_outbreak.fitting.waves import Model
from epi_outbreak.models.curve import Curve

_HEIGHT = 1000  # every wave is scaled to this peak, so that one tolerance suits all
_NOISE = noise.Gaussian(_HEIGHT / 100)


def fitted_counts(curve: Curve, waves: Sequence[Array]) -> list[Array]:
    """For each wave of evenly spaced counts, the values of the best curve from a few starts."""
    found: dict[int, Array] = {}
    sizes = np.ceil(2 * np.log2([len(wave) for wave in waves]))  # waves of like length share a batch
    for size in np.unique(sizes):
        members = np.flatnonzero(sizes == size).tolist()
        fitted = _batch(curve, [waves[n] for n in members])
        found.update(zip(members, fitted, strict=True))
    return [found[n] for n in range(len(waves))]


def _batch(curve: Curve, waves: Sequence[Array]) -> list[Array]:
    lengths = np.array([len(wave) for wave in waves])
    t = np.arange(1, lengths.max() + 1)
    counts = padded([_HEIGHT * wave / wave.max() for wave in waves], len(t), 0.0)
    seen = t <= lengths[:, None]
    model = Model(curve, t, t)
    tries = [engine.minimise(model, _NOISE, counts, start, seen) for start in _starts(curve, t, counts)]
    best = np.argmin([solutions.cost for solutions in tries], axis=0)
    theta = np.array([tries[which].theta[row] for row, which in enumerate(best)])
    rates = model.rate(theta, t)
    return [rate[: len(wave)] * wave.max() / _HEIGHT for rate, wave in zip(rates, waves, strict=True)]


def _starts(curve: Curve, t: Array, counts: Array) -> list[Array]:
    """Three sets of start values, each with a row for each wave."""
    highest = counts.argmax(axis=1) + 1
    centre = counts @ t / counts.sum(axis=1)
    spread = np.sqrt(counts @ t**2 / counts.sum(axis=1) - centre**2) + 0.5
    core = np.sum(counts > _HEIGHT / 2, axis=1) / HALF_HEIGHT_WIDTH
    log_height = np.full(len(counts), np.log(_HEIGHT))
    skew = [np.full(len(counts), curve.skew[1])] if curve.skew else []
    guesses = [(highest, core), (centre, spread), (highest, spread)]
    return [np.column_stack([log_height, peak, np.log(width), *skew]) for peak, width in guesses]
