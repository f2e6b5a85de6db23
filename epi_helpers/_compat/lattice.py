"""The lattice recurrence I_m = I_(m-1) c (1 - D) / (1 + F)^T for the number of people infected."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epi_helpers.arrays import Array

READINGS = ("inferred", "printed")


@dataclass(frozen=True)
class Epidemic:
    """One run. Each array has a value for each of `days`; a rate belongs to the step that ends on its day."""

    days: Array
    internal_energy: Array
    entropy: Array
    free_energy: Array

    @property
    def infected(self) -> Array:
        return np.exp(np.minimum(np.cumsum(self.free_energy), 700))

    @property
    def peak(self) -> float:
        return float(self.infected.max())

    @property
    def peak_day(self) -> float:
        return float(self.days[self.infected.argmax()])

    @property
    def end_day(self) -> float:
        """The first day after the peak with less than one person infected."""
        return self._first((self.days > self.peak_day) & (self.infected < 1))

    def day_reaching(self, level: float) -> float:
        return self._first(self.infected >= level)

    def _first(self, holds: np.ndarray) -> float:
        return float(self.days[holds.argmax()]) if holds.any() else np.nan


def simulate(
    N: float, C: float, CR: float, T: float, switch_day: int = 21, reading: str = "inferred", length: int = 400
) -> Epidemic:
    """Run the recurrence for `length` days from one case.

    "printed" follows the paper's Eqs. 3 to 7, from day 0. "inferred" is the reading that gives the paper's
    numbers: it starts on day 1, switches two steps earlier, and applies F from the first day.
    """
    if reading not in READINGS:
        raise ValueError(f"reading must be one of {READINGS}, not {reading!r}")
    printed = reading == "printed"
    step = np.arange(length)
    switched = step > switch_day + 1 if printed else step >= switch_day
    log_c = np.where(step == 0, 0, np.log(np.where(switched, CR, C)))
    log_j = np.cumsum(log_c)
    log_d = log_j[np.maximum(step - switch_day - printed, 0)] - log_j
    with np.errstate(divide="ignore"):  # D = 1 ends the epidemic: log(0) is the right answer
        internal_energy = log_c + np.log1p(-np.where(switched, np.exp(np.minimum(log_d, 0)), 0))
    log_f = np.where(switched, log_j - log_c, -np.inf) if printed else np.where(step > 0, log_j, -np.inf)
    entropy = np.logaddexp(0, log_f - np.log(N))
    return Epidemic(step + (0.0 if printed else 1.0), internal_energy, entropy, internal_energy - T * entropy)


def infected(
    t: ArrayLike, N: float, C: float, CR: float, T: float, switch_day: int = 21, reading: str = "inferred"
) -> Array:
    """The number infected on days t, and zero before the first case."""
    t = np.asarray(t, dtype=float)
    run = simulate(N, C, CR, T, int(switch_day), reading, length=int(t.max(initial=0)) + 2)
    return np.interp(t, run.days, run.infected, left=0)
