"""The SIR model, and the Europe paper's coupling of it to the semi-Gaussian."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

from epi_helpers.arrays import Array
from epi_outbreak.models import semi_gaussian

EQUATIONS = ("corrected", "printed")


def simulate(t: Array, r0: float, recovery_rate: float, first_infected: float) -> tuple[Array, Array]:
    """Prevalence and incidence, as shares of the population, on days t after a start at t = 0."""

    def slopes(_: float, logs: Array) -> list[float]:
        susceptible, infected = np.exp(logs)
        return [-r0 * recovery_rate * infected, recovery_rate * (r0 * susceptible - 1)]

    start = np.log([1 - first_infected, first_infected])
    susceptible, infected = np.exp(solve_ivp(slopes, (0, t[-1]), start, t_eval=t, rtol=1e-9, atol=1e-11).y)
    return infected, r0 * recovery_rate * susceptible * infected


def never_infected(r0: float) -> float:
    """s_N, the root below 1 of s = exp(-R0 (1 - s))."""
    return 1.0 if r0 <= 1 else float(-lambertw(-r0 * np.exp(-r0)).real / r0)


def coupled_r0(n: float, tau: float, recovery_rate: float, equation: str = "corrected") -> float:
    """The R0 of the SIR epidemic whose peak is as sharp as the semi-Gaussian's. NaN if none is.

    "printed" solves the paper's Eq. 20 as it stands; "corrected" restores the factor R0 that it lacks.
    """
    if equation not in EQUATIONS:
        raise ValueError(f"equation must be one of {EQUATIONS}, not {equation!r}")
    sharpness = float(semi_gaussian.peak_to_integral(n, tau)) / recovery_rate

    def imbalance(r0: float) -> float:
        peak_share = sharpness / (1 + never_infected(r0))
        return peak_share * (r0 if equation == "corrected" else 1) + np.log(r0) - r0 + 1

    low, high = 1 + 1e-6, 500
    return float(brentq(imbalance, low, high)) if imbalance(low) > 0 > imbalance(high) else np.nan


def effective_r(t: ArrayLike, n: float, tau: float, recovery_rate: float) -> Array:
    """R_e = 1 + (dI/dt) / (beta I), with the semi-Gaussian as I."""
    return 1 + (n / np.asarray(t) - 1 / tau) / recovery_rate


def recovery_rate_at_peak(recovered_at_peak: float, size: float, n: float, tau: float) -> float:
    """Eq. 21: the peak of daily recoveries over the cases up to the peak of daily cases."""
    return recovered_at_peak / float(semi_gaussian.cumulative(n * tau, size, n, tau))
