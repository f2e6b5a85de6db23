"""One curve fitted to hundreds of whole waves at once, by least squares as the papers do."""

from collections.abc import Sequence

import numpy as np

from epi_helpers.models import Array
from epi_helpers.models.curve import Curve
from epi_helpers.toolkit.fitting import engine, noise
from epi_helpers.toolkit.fitting.waves import Model

_HEIGHT = 1000  # every wave is scaled to this peak, so that one tolerance suits all


def fitted_counts(curve: Curve, waves: Sequence[Array]) -> list[Array]:
    """For each wave of evenly spaced counts, the values of the best curve from a few starts."""
    found: dict[int, Array] = {}
    sizes = np.ceil(2 * np.log2([len(wave) for wave in waves]))  # waves of like length share a batch
    for size in np.unique(sizes):
        members = np.flatnonzero(sizes == size).tolist()
        found |= dict(zip(members, _batch(curve, [waves[n] for n in members]), strict=True))
    return [found[n] for n in range(len(waves))]


def _batch(curve: Curve, waves: Sequence[Array]) -> list[Array]:
    t = np.arange(1, max(map(len, waves)) + 1)
    counts = np.array([np.pad(_HEIGHT * wave / wave.max(), (0, len(t) - len(wave))) for wave in waves])
    seen = t <= np.array([len(wave) for wave in waves])[:, None]
    centre = counts @ t / counts.sum(axis=1)
    spread = np.sqrt(counts @ t**2 / counts.sum(axis=1) - centre**2) + 0.5
    core = np.sum(counts > _HEIGHT / 2, axis=1) / 2.355
    model, ones, tries = Model(curve, t, t), np.ones(len(waves)), []
    for peak, width in ((counts.argmax(axis=1) + 1, core), (centre, spread), (counts.argmax(axis=1) + 1, spread)):
        skew = [curve.skew[1] * ones] if curve.skew else []
        start = np.column_stack([np.log(_HEIGHT) * ones, peak, np.log(width), *skew])
        tries.append(engine.minimise(model, noise.Gaussian(_HEIGHT / 100), counts, start, seen))
    best = np.argmin([each.cost for each in tries], axis=0)
    rates = model.rate(np.array([each.theta for each in tries])[best, np.arange(len(waves))], t)
    return [own[: len(wave)] * wave.max() / _HEIGHT for own, wave in zip(rates, waves, strict=True)]
