"""The expected count of each report: a sum of waves, a steady background and weekday factors, with derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epi_helpers.cases.reports import days_covered
from epi_helpers.models import Array
from epi_helpers.models.curve import Curve

FLOOR = 1e-6  # expected cases a report where a curve has none, so that a stray case is unlikely and not impossible


@dataclass(frozen=True, eq=False)
class Model:
    """Parameters come as rows, one for each fit.

    A row holds each wave's log height, peak, log width and skew; then the log background; then the log factors of six
    weekdays against `busiest_weekday`.
    """

    curve: Curve
    first: Array  # each report's first and last t
    last: Array
    waves: int = 1
    background: bool = False
    busiest_weekday: int | None = None  # as t % 7

    @property
    def per_wave(self) -> int:
        return 4 if self.curve.skew else 3

    @property
    def size(self) -> int:
        return self.waves * self.per_wave + self.background + 6 * (self.busiest_weekday is not None)

    @cached_property
    def days(self) -> Array:
        return days_covered(self.first, self.last).astype(float)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        span = self.last[-1] - self.first[0] + 1
        wave = [(-12, 45), (self.first[0] - span, self.last[-1] + 2 * span), (np.log(0.5), np.log(3 * span))]
        wave += [self.curve.skew[::2]] if self.curve.skew else []
        limits = wave * self.waves + [(-12, 45)] * self.background + [(-10, 3)] * 6 * (self.busiest_weekday is not None)
        return tuple(np.array(limits, float).T)

    def wave_rows(self, theta: Array) -> Array:
        """The parameters of the waves, indexed by wave, parameter and fit."""
        return theta.T[: self.waves * self.per_wave].reshape(self.waves, self.per_wave, len(theta))

    def natural_steps(self, theta: Array) -> Array:
        """For each parameter, a change that alters the curve markedly."""
        steps = np.ones_like(theta)
        end = self.waves * self.per_wave
        steps[:, 1 : end : self.per_wave] = np.exp(theta[:, 2 : end : self.per_wave])
        return steps

    def wave(self, theta: Array, number: int, t: Array) -> Array:
        """One wave's cases a day."""
        log_height, peak, log_width, *skew = self.wave_rows(theta)[number, :, :, None]
        return np.exp(log_height + self.curve.log_shape((t - peak) / np.exp(log_width), *skew)[0])

    def background_rate(self, theta: Array) -> Array:
        return np.exp(theta[:, self.waves * self.per_wave]) if self.background else np.zeros(len(theta))

    def rate(self, theta: Array, t: Array) -> Array:
        """Cases a day, without the weekday pattern."""
        return sum((self.wave(theta, n, t) for n in range(self.waves)), self.background_rate(theta)[:, None])

    def weekday_factors(self, theta: Array) -> Array:
        """Seven factors that average 1, starting with the busiest weekday's."""
        factors = np.exp(np.column_stack([np.zeros(len(theta)), theta[:, -6:]]))
        return factors / factors.mean(axis=1, keepdims=True)

    def evaluate(self, theta: Array) -> tuple[Array, Array]:
        """The means, by fit and report; and their derivatives, by parameter, fit and report."""
        slopes = np.empty((self.size, len(theta), len(self.days)))
        for number, (log_height, peak, log_width, *skew) in enumerate(self.wave_rows(theta)[..., None]):
            own, per_width = slopes[number * self.per_wave :], np.exp(-log_width)
            minus_z = (peak - self.days) * per_width
            log_shape, by_z, *by_skew = self.curve.log_shape(-minus_z, *skew)
            log_shape += log_height
            rate = np.exp(log_shape, out=own[0])
            by_z *= rate
            np.multiply(by_z, -per_width, out=own[1])
            np.multiply(by_z, minus_z, out=own[2])
            if by_skew:
                np.multiply(by_skew[0], rate, out=own[3])
        end = self.waves * self.per_wave
        if self.background:
            slopes[end] = self.background_rate(theta)[:, None]
        heights = slopes[0 : end + self.background : self.per_wave]  # a term's slope in its log height is the term
        mean = heights.sum(axis=0) if len(heights) > 1 else heights[0]
        if self.busiest_weekday is not None:
            weekday, factors = (self.days.astype(int) - self.busiest_weekday) % 7, self.weekday_factors(theta)
            mean = mean * factors[:, weekday]
            slopes[:-6] *= factors[:, weekday]
            slopes[-6:] = mean * ((weekday == np.arange(1, 7)[:, None, None]) - factors.T[1:, :, None] / 7)
        if len(self.days) > len(self.first):
            starts = np.searchsorted(self.days, self.first)
            mean, slopes = np.add.reduceat(mean, starts, axis=1), np.add.reduceat(slopes, starts, axis=2)
        return mean + FLOOR, slopes
