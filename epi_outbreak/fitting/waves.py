"""The expected count of each report: a sum of waves, a steady background and weekday factors, with derivatives."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.models.curve import Curve
from epi_outbreak.reports import days_covered

FLOOR = 1e-6  # expected cases a report where a curve has none, so that a stray case is unlikely and not impossible
WEEKDAY_FACTORS = 6  # the busiest weekday needs none
_OTHER_WEEKDAYS = np.arange(1, 7)[:, None, None]
_LOG_HEIGHTS, _LOG_FACTORS = (-12, 45), (-10, 3)  # their bounds
_PEAK, _LOG_WIDTH, _SKEW = 1, 2, 3  # their places after a wave's log height


def parameters_of_a_wave(curve: Curve) -> int:
    """The number of one wave's parameters."""
    return 4 if curve.skew else 3


class DayGrid(NamedTuple):
    """The days of a model, in the order in which they are computed."""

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

    @property
    def has_weekdays(self) -> bool:
        """Whether the model has weekday factors."""
        return self.busiest_weekday is not None

    @cached_property
    def per_wave(self) -> int:
        """The number of one wave's parameters."""
        return parameters_of_a_wave(self.curve)

    @cached_property
    def wave_parameters(self) -> int:
        """The number of all waves' parameters, which is also the place of the background."""
        return self.waves * self.per_wave

    @cached_property
    def size(self) -> int:
        """The number of all parameters."""
        weekday_factors = WEEKDAY_FACTORS if self.has_weekdays else 0
        return self.wave_parameters + int(self.background) + weekday_factors

    @cached_property
    def log_heights(self) -> slice:
        """The places of the waves' log heights, and of the background's."""
        return slice(0, self.wave_parameters + int(self.background), self.per_wave)

    @property
    def lengths(self) -> Array:
        """The days in each report."""
        return self.last - self.first + 1

    @cached_property
    def days(self) -> Array:
        """Every t that a report covers."""
        return days_covered(self.first, self.last).astype(float)

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest value of each parameter."""
        span = self.last[-1] - self.first[0] + 1
        peaks = (self.first[0] - span, self.last[-1] + 2 * span)
        log_widths = (np.log(0.5), np.log(3 * span))
        wave: list[tuple[float, float]] = [_LOG_HEIGHTS, peaks, log_widths]
        if self.curve.skew:
            lowest, _, highest = self.curve.skew
            wave.append((lowest, highest))
        limits = wave * self.waves
        if self.background:
            limits.append(_LOG_HEIGHTS)
        if self.has_weekdays:
            limits += [_LOG_FACTORS] * WEEKDAY_FACTORS
        return tuple(np.array(limits, float).T)

    def by_report(self, daily: Array) -> Array:
        """Values for each of the `days`, summed over each report."""
        return np.add.reduceat(daily, np.searchsorted(self.days, self.first))

    def wave_rows(self, theta: Array) -> Array:
        """The parameters of the waves, indexed by wave, parameter and fit."""
        return theta.T[: self.wave_parameters].reshape(self.waves, self.per_wave, len(theta))

    def natural_steps(self, theta: Array) -> Array:
        """For each parameter, a change that alters the curve markedly: a width for a peak, and else 1."""
        peaks = slice(_PEAK, self.wave_parameters, self.per_wave)
        log_widths = slice(_LOG_WIDTH, self.wave_parameters, self.per_wave)
        steps = np.ones(theta.shape)
        steps[:, peaks] = np.exp(theta[:, log_widths])
        return steps

    def wave(self, theta: Array, number: int, t: Array) -> Array:
        """One wave's cases a day."""
        log_height, peak, log_width, *skew = self.wave_rows(theta)[number, :, :, None]
        return np.exp(log_height + self.curve.log_shape((t - peak) / np.exp(log_width), *skew)[0])

    def background_rate(self, theta: Array) -> Array:
        """Each fit's cases a day outside any wave."""
        return np.exp(theta[:, self.wave_parameters]) if self.background else np.zeros(len(theta))

    def rate(self, theta: Array, t: Array) -> Array:
        """Cases a day, without the weekday pattern."""
        return sum((self.wave(theta, n, t) for n in range(self.waves)), self.background_rate(theta)[:, None])

    def weekday_factors(self, theta: Array) -> Array:
        """Seven factors that average 1, starting with the busiest weekday's."""
        factors = np.ones((len(theta), 7))
        factors[:, 1:] = np.exp(theta[:, -WEEKDAY_FACTORS:])
        return 7 * factors / factors.sum(axis=1, keepdims=True)

    @cached_property
    def grid(self) -> DayGrid:
        """The days in an order that needs no summing where each report has one."""
        longer = np.flatnonzero(self.last > self.first)
        further = days_covered(self.first[longer] + 1, self.last[longer])
        return DayGrid(np.append(self.first, further), longer, np.searchsorted(further, self.first[longer] + 1))

    def rows(self, which: Array | slice) -> "Model":
        """The model of some of the fits, which is this one, unlike in a `Stack`."""
        return self

    def evaluate(self, theta: Array) -> tuple[Array, Array]:
        """The means, by fit and report; and their derivatives, by parameter, fit and report. Both have theta's type."""
        days, longer, starts = self.grid
        weekday = (days - (self.busiest_weekday or 0)) % 7
        slopes = self.daily_slopes(theta, days.astype(theta.dtype), weekday)
        if len(longer):
            slopes, further = slopes[..., : len(self.first)], slopes[..., len(self.first) :]
            slopes[..., longer] += np.add.reduceat(further, starts, axis=2)
        return self.mean_of(slopes), slopes

    def daily_slopes(self, theta: Array, days: Array, weekday: Array) -> Array:
        """The derivatives on some days, or on a row of days for each fit. `weekday` counts from the busiest."""
        slopes = np.empty((self.size, len(theta), days.shape[-1]), theta.dtype)
        for start in range(0, self.wave_parameters, self.per_wave):
            wave = slice(start, start + self.per_wave)
            self._fill_in_wave(slopes[wave], theta.T[wave, :, None], days)
        if self.background:
            slopes[self.wave_parameters] = np.exp(theta[:, self.wave_parameters, None])
        if self.has_weekdays:
            self._fill_in_weekdays(slopes, theta, weekday)
        return slopes

    def mean_of(self, slopes: Array) -> Array:
        """The expected counts that go with these derivatives."""
        return FLOOR + self._sum_of_terms(slopes)

    def _fill_in_wave(self, slopes: Array, wave: Array, days: Array) -> None:
        """In place, since this is where a fit spends its time."""
        log_height, peak, log_width, *skew = wave
        per_width = np.exp(-log_width)
        z = (days - peak) * per_width
        log_shape, by_z, *by_skew = self.curve.log_shape(z, *skew)
        log_shape += log_height
        rate = np.exp(log_shape, out=slopes[0])
        by_z *= -rate
        np.multiply(by_z, per_width, out=slopes[_PEAK])
        np.multiply(by_z, z, out=slopes[_LOG_WIDTH])
        if by_skew:
            np.multiply(by_skew[0], rate, out=slopes[_SKEW])

    def _fill_in_weekdays(self, slopes: Array, theta: Array, weekday: Array) -> None:
        of_terms, of_factors = slopes[:-WEEKDAY_FACTORS], slopes[-WEEKDAY_FACTORS:]
        factors = self.weekday_factors(theta).astype(theta.dtype)
        row_starts = np.arange(0, factors.size, 7)[:, None]
        of_terms *= factors.take(row_starts + weekday)
        np.subtract(weekday == _OTHER_WEEKDAYS, factors.T[1:, :, None] / 7, out=of_factors)
        of_factors *= self._sum_of_terms(slopes)

    def _sum_of_terms(self, slopes: Array) -> Array:
        """A term's slope in its log height is the term."""
        return reduce(np.add, slopes[self.log_heights])

    @staticmethod
    def total(values: Array) -> Array:
        """Each fit's sum over its reports."""
        return values.sum(axis=1, dtype=float)

    @staticmethod
    def products(left: Array, right: Array) -> Array:
        """For each fit, the sums over its reports of each array of `left` times each of `right`."""
        return left.transpose(1, 0, 2) @ right.transpose(1, 2, 0)
