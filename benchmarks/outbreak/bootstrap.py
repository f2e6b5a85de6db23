"""Refit 1,000 Moyal replicates of 104 days with the engine, and with SciPy, lmfit and iminuit one at a time."""

import statistics
import time
from collections.abc import Callable

import lmfit
import numpy as np
from iminuit import Minuit
from scipy.optimize import curve_fit
from threadpoolctl import threadpool_limits

from epi_helpers.arrays import Array
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.waves import Model
from epi_outbreak.models.moyal import CURVE

T = np.arange(1, 105)
TRUTH = {"A": 200_000.0, "mu": 35.0, "beta": 9.0}
DISPERSION, REPLICATES, ROUNDS = 0.05, 1000, 5


def moyal(t: Array, A: float, mu: float, beta: float) -> Array:
    z = (t - mu) / beta
    return A / (beta * np.sqrt(2 * np.pi)) * np.exp(-(z + np.exp(-z)) / 2)


def ours(replicates: Array, scatter: noise.Noise) -> Array:
    start = [np.log(moyal(np.array(TRUTH["mu"]), **TRUTH)), TRUTH["mu"], np.log(TRUTH["beta"] * np.sqrt(2))]
    log_height, peak, log_width = engine.minimise(Model(CURVE, T, T), scatter, replicates, np.array([start])).theta.T
    size = np.exp(log_height + log_width) * CURVE.area()
    return np.column_stack(list(CURVE.parameters(size, peak, np.exp(log_width)).values()))


def with_curve_fit(replicates: Array) -> Array:
    return np.array([curve_fit(moyal, T, counts, list(TRUTH.values()))[0] for counts in replicates])


def with_lmfit(replicates: Array) -> Array:
    model = lmfit.Model(moyal)
    start = model.make_params(**TRUTH)
    return np.array([[fit.best_values[k] for k in TRUTH] for fit in (model.fit(y, start, t=T) for y in replicates)])


def with_iminuit(replicates: Array) -> Array:
    def refit(counts: Array) -> list[float]:
        def cost(A: float, mu: float, beta: float) -> float:
            mean = moyal(T, A, mu, beta) + 1e-6
            return np.sum((counts + 1 / DISPERSION) * np.log1p(DISPERSION * mean) - counts * np.log(mean))

        minuit = Minuit(cost, **TRUTH)
        minuit.errordef = Minuit.LIKELIHOOD
        return list(minuit.migrad().values)

    return np.array([refit(counts) for counts in replicates])


def timed(work: Callable[..., Array], *arguments: object) -> tuple[float, Array]:
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def main() -> None:
    mean, likelihood = moyal(T, **TRUTH), noise.NegativeBinomial(DISPERSION)
    replicates = likelihood.draw(mean, REPLICATES, np.random.default_rng(0))
    squares = noise.estimate("ls", replicates[0], mean)
    peers = [
        ("curve_fit", with_curve_fit, squares, 15),
        ("lmfit", with_lmfit, squares, 150),
        ("iminuit", with_iminuit, likelihood, 50),
    ]
    for name, peer, scatter, target in peers:
        ratios = []
        for _ in range(ROUNDS):
            slow, theirs = timed(peer, replicates)
            fast, mine = timed(ours, replicates, scatter)
            ratios.append(slow / fast)
        gap = (np.abs(mine - theirs) / theirs.std(axis=0)).max()
        print(
            f"{name}: {slow * 1000:.0f} ms against our {fast * 1000:.1f} ms; "
            f"median ratio {statistics.median(ratios):.0f} "
            f"(range {min(ratios):.0f} to {max(ratios):.0f}, target {target}); largest gap {gap:.3f} standard errors"
        )
        if gap > 0.1:
            raise SystemExit(f"the estimates differ from {name}'s")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
