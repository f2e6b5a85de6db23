"""The expected count of each report: a sum of waves, a steady background and weekday factors, with derivatives."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from epi_helpers.models import Array
from epi_helpers.models.curve import Curve
from epi_helpers.toolkit.reports import days_covered

FLOOR = 1e-6  # expected cases a report where a curve has none, so that a stray case is unlikely and not impossible
_OTHER_WEEKDAYS = np.arange(1, 7)[:, None, None]


class Grid(NamedTuple):
    days: Array  # each report's first day, and then all further days
    longer: Array  # the reports that have further days
    starts: Array  # where theirs begin among the further days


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

    @cached_property
    def per_wave(self) -> int:
        return 4 if self.curve.skew else 3

    @cached_property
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
        steps = np.ones(theta.shape)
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
        factors = np.ones((len(theta), 7))
        factors[:, 1:] = np.exp(theta[:, -6:])
        return 7 * factors / factors.sum(axis=1, keepdims=True)

    @cached_property
    def grid(self) -> Grid:
        longer = np.flatnonzero(self.last > self.first)
        further = days_covered(self.first[longer] + 1, self.last[longer])
        return Grid(np.append(self.first, further), longer, np.searchsorted(further, self.first[longer] + 1))

    def rows(self, which: Array | slice) -> "Model":
        """All fits share this model, unlike a `Stack`."""
        return self

    def evaluate(self, theta: Array) -> tuple[Array, Array]:
        """The means, by fit and report; and their derivatives, by parameter, fit and report. Both have theta's type."""
        days, longer, starts = self.grid
        slopes = self.daily_slopes(theta, days.astype(theta.dtype), (days - (self.busiest_weekday or 0)) % 7)
        if len(longer):
            slopes, further = slopes[..., : len(self.first)], slopes[..., len(self.first) :]
            slopes[..., longer] += np.add.reduceat(further, starts, axis=2)
        return self.mean_of(slopes), slopes

    def daily_slopes(self, theta: Array, days: Array, weekday: Array) -> Array:
        """The derivatives on some days, or on a row of days for each fit. `weekday` counts from the busiest."""
        end = self.waves * self.per_wave
        slopes = np.empty((self.size, len(theta), days.shape[-1]), theta.dtype)
        for at in range(0, end, self.per_wave):
            log_height, peak, log_width, *skew = theta.T[at : at + self.per_wave, :, None]
            per_width = np.exp(-log_width)
            z = (days - peak) * per_width
            log_shape, by_z, *by_skew = self.curve.log_shape(z, *skew)
            log_shape += log_height
            rate = np.exp(log_shape, out=slopes[at])
            by_z *= -rate
            np.multiply(by_z, per_width, out=slopes[at + 1])
            np.multiply(by_z, z, out=slopes[at + 2])
            if by_skew:
                np.multiply(by_skew[0], rate, out=slopes[at + 3])
        if self.background:
            slopes[end] = np.exp(theta[:, end, None])
        if self.busiest_weekday is not None:
            factors = self.weekday_factors(theta).astype(theta.dtype)
            slopes[:-6] *= factors.take(weekday + np.arange(0, factors.size, 7)[:, None])
            np.subtract(weekday == _OTHER_WEEKDAYS, factors.T[1:, :, None] / 7, out=slopes[-6:])
            slopes[-6:] *= self._sum_of_terms(slopes)
        return slopes

    def mean_of(self, slopes: Array) -> Array:
        return FLOOR + self._sum_of_terms(slopes)

    def _sum_of_terms(self, slopes: Array) -> Array:
        """A term's slope in its log height is the term."""
        return reduce(np.add, slopes[: self.waves * self.per_wave + self.background : self.per_wave])

    @staticmethod
    def total(values: Array) -> Array:
        """Each fit's sum over its reports."""
        return values.sum(axis=1, dtype=float)

    @staticmethod
    def products(left: Array, right: Array) -> Array:
        """For each fit, the sums over its reports of each array of `left` times each of `right`."""
        return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)
