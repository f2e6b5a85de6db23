"""One walk downhill on a sum of squares, and the uncertainty of where it ends."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import leastsq

from epi_helpers.arrays import Array

Start = Mapping[str, float]
_SINGULAR = 1e-7  # finite differences cannot tell a smaller singular value from zero
_OVERFLOW = 1e100
_FAINTEST = 1e-200  # a curve that is lower still would need an amplitude that overflows
_LARGEST_LOGARITHM = 700
_FINE, _ROUGH = 1e-12, 1e-4  # the least gain, as a share of the sum, for which a walk goes on
_CONVERGED = (1, 2, 3, 4)  # MINPACK's codes


@dataclass(frozen=True)
class Optimum:
    """Where a walk ended. `chi2` is infinite if the formula has no value there.

    `blocked` names a parameter that cannot go further, since the formula would overflow.
    """

    estimates: dict[str, float]
    chi2: float
    converged: bool
    blocked: str = ""


def _sum_of_squares(gaps: Array) -> float:
    total = float(gaps @ gaps)
    return total if total < _OVERFLOW**2 else np.inf


class Squares:
    """The sum of the squared gaps between the `observed` values and those `expected` of some parameters.

    A parameter that starts positive is moved by its logarithm, unless `any_sign` names it. So one walk keeps its sign.
    """

    def __init__(
        self, expected: Callable[..., Array], observed: Array, start: Start, any_sign: Collection[str]
    ) -> None:
        self._expected, self.observed, self._any_sign = expected, observed, any_sign
        self.amplitude = next((name for name in start if len(start) > 1 and self._scales_all(name, start)), "")

    def expected(self, parameters: Start) -> Array:
        """The expected values, which are NaN if the formula refuses the parameters."""
        try:
            return self._expected(**{name: np.float64(value) for name, value in parameters.items()})
        except (ArithmeticError, ValueError):
            return np.full(len(self.observed), np.nan)

    def _scales_all(self, name: str, start: Start) -> bool:
        single, triple = self.expected(start), self.expected({**start, name: 3 * start[name]})
        return bool(np.abs(triple - 3 * single).max() < 1e-10 * np.abs(single).max())

    def _scaled(self, parameters: Start, observed: Array) -> tuple[Start, Array]:
        """The parameters with the best amplitude, which needs no search, and the gaps that they leave."""
        if not self.amplitude:
            return parameters, self.expected(parameters) - observed
        curve = self.expected({**parameters, self.amplitude: 1})
        height = np.abs(curve).max()
        shape = curve / (height if height > _FAINTEST else np.nan)
        factor = shape @ observed / (shape @ shape)
        return {**parameters, self.amplitude: factor / height}, factor * shape - observed

    def chi2(self, parameters: Start) -> float:
        """The sum of squares with the best amplitude, or infinity."""
        gaps = self._scaled(parameters, self.observed)[1]
        return _sum_of_squares(gaps)

    def descend(self, start: Start, observed: Array | None = None, held: str = "", fine: bool = False) -> Optimum:
        """Walk downhill from a start, perhaps towards other `observed` values, or with one parameter `held`.

        Unless it is `fine`, the walk only goes far enough to tell one valley from another.
        """
        observed = self.observed if observed is None else observed
        names = [name for name in start if name not in (self.amplitude, held)]
        guess = np.array([start[name] for name in names], float)
        logged = (guess > 0) & np.array([name not in self._any_sign for name in names], bool)
        # The others move in units of their start, since a step of one size suits no two of them.
        units = np.where(guess == 0, 1, np.abs(guess))

        def natural(free: Array) -> Start:
            values = np.where(logged, np.exp(np.minimum(free, _LARGEST_LOGARITHM)), free * units)
            return {**start, **dict(zip(names, values, strict=True))}

        def gaps(free: Array) -> Array:
            values = self._scaled(natural(free), observed)[1]
            return values if values @ values < _OVERFLOW**2 else np.full(len(values), _OVERFLOW)

        free, status = np.where(logged, np.log(units), guess / units), _CONVERGED[0]
        if names:
            most_steps = (400 if fine else 50) * len(start)
            # The shift gives MINPACK a short first step, and a finite difference even at a logarithm of zero.
            shift = free - 1
            outcome = leastsq(
                lambda moved: gaps(moved + shift),
                free - shift,
                full_output=True,
                ftol=_FINE if fine else _ROUGH,
                maxfev=most_steps,
                factor=0.1,
            )
            free, status = outcome[0] + shift, outcome[-1]
        estimates = {name: float(value) for name, value in self._scaled(natural(free), observed)[0].items()}
        left = self.expected(estimates) - observed
        return Optimum(estimates, _sum_of_squares(left), status in _CONVERGED)

    def finished(self, rough: Optimum) -> Optimum:
        """The bottom of a valley. A walk stalls where one parameter overflows, so there the others go on without it."""
        optimum = self.descend(rough.estimates, fine=True) if np.isfinite(rough.chi2) else rough
        for _ in range(2):
            if not (blocked := self.blocked(optimum.estimates)):
                return optimum
            slid = self.descend(optimum.estimates, held=blocked, fine=True)
            optimum = min(optimum, slid, self.descend(slid.estimates, fine=True), key=lambda each: each.chi2)
        return replace(optimum, blocked=self.blocked(optimum.estimates))

    def blocked(self, estimates: Start) -> str:
        """The parameter, if any, of which a slight change makes the formula overflow."""
        for name, value in estimates.items():
            nudged = (self.expected({**estimates, name: factor * value}) for factor in (0.999, 1.001))
            if not all(np.isfinite(values).all() for values in nudged):
                return name
        return ""

    def uncertainty(self, optimum: Optimum) -> Array:
        """A square root of the covariance, which itself may underflow. NaN if some combination has no effect."""
        best = optimum.estimates
        sizes = np.array([abs(value) or 1 for value in best.values()])
        slopes = self.slopes(best)
        norms = np.linalg.norm(slopes, axis=0)
        rounding = _SINGULAR * np.sqrt(optimum.chi2)  # all that is left of a parameter that has run to zero
        if np.all((norms > rounding) & np.isfinite(norms)):
            _, singular, directions = np.linalg.svd(slopes / norms, full_matrices=False)
            if singular[-1] > _SINGULAR:
                scatter = np.sqrt(optimum.chi2 / (len(self.observed) - len(best)))
                return (sizes / norms)[:, None] * directions.T / singular * scatter
        return np.full((len(best), len(best)), np.nan)

    def slopes(self, estimates: Start) -> Array:
        """A column for each parameter: how the expected values move as it changes by its own size, or by 1 from 0."""
        return np.array([self._slope(estimates, name, abs(value) or 1) for name, value in estimates.items()]).T

    def _slope(self, best: Start, name: str, size: float) -> Array:
        above, below = (self.expected({**best, name: best[name] + step * size}) for step in (1e-6, -1e-6))
        return (above - below) / 2e-6
