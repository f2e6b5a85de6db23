"""Bootstrap intervals, and what follows from a fit: peaks, sizes, growth rates and reproduction numbers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from epi_helpers.models import Array
from epi_helpers.toolkit.fitting import engine, noise
from epi_helpers.toolkit.fitting.search import Estimate
from epi_helpers.toolkit.fitting.waves import Model

_TIMES = ("mu", "origin", "t_peak")  # these parameters have no natural zero, so they are not taken as logarithms
_FEWEST_A_DAY = 5
_STEPS = np.linspace(0, 1, 201, dtype=np.float32) ** 2  # short at first, where a tail has most of its cases
_TRAPEZOIDS = np.convolve(np.diff(_STEPS), np.full(2, 0.5, np.float32))
_TOLERANCE = 0.01  # of a refit's log-likelihood; the refit takes one more step, so it ends far closer than that
_WIDEST_SIZE = 10  # a final size whose limits are further apart than this factor is not determined


class Interval(NamedTuple):
    """An estimate and its 95% limits. NaN is what the data do not determine."""

    estimate: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class Bootstrap:
    """The estimate's parameters in row 0, and those of its replicates below."""

    estimate: Estimate
    theta: Array
    scatter: noise.NegativeBinomial
    residuals: Array
    correlation: float
    widening: float
    unit: float = 1  # what stands for one case; `scatter` is that of cases

    def in_unit(self, unit: float) -> "Bootstrap":
        """A fit to values that were divided by `unit`, as one to the values themselves."""
        model = self.estimate.model
        theta = self.theta.astype(float)
        theta[:, : model.waves * model.per_wave + model.background : model.per_wave] += np.log(unit)
        estimate = replace(self.estimate, theta=theta[:1], mean=self.estimate.mean * unit)
        return replace(self, estimate=estimate, theta=theta, unit=unit)

    def limits(self, values: Array, log: bool = False) -> Array:
        """The estimate, lower and upper limit of a quantity that has a row for each row of `theta`."""
        values = np.log(np.maximum(values, 1e-300)) if log else values
        if len(values) == 1:
            lower = upper = values[0] * np.nan
        else:
            below, above = (end - values[0] for end in _central_95(values[1:]))
            lower = values[0] + self.widening * np.minimum(below, 0)
            upper = values[0] + self.widening * np.maximum(above, 0)
        found = np.array([values[0], lower, upper])
        return np.exp(np.minimum(found, 700)) if log else found

    def interval(self, values: Array, log: bool = False) -> Interval:
        """Not determined, if the estimate or more than 2.5% of the replicates have no value."""
        known = np.isfinite(values)
        if not known[0] or np.count_nonzero(known) / len(known) < 0.975:
            return Interval()
        return Interval(*self.limits(values[known], log).tolist())

    @cached_property
    def peak_times(self) -> list[Interval]:
        """Of each wave."""
        return [self.interval(wave[1]) for wave in self.estimate.model.wave_rows(self.theta)]


def _central_95(values: Array) -> list[Array]:
    """NumPy's quantiles by Weibull's rule, at a tenth of its overhead."""
    ordered, last = np.sort(values, axis=0), len(values) - 1
    places = [divmod(min(max(share * (last + 2) - 1, 0), last), 1) for share in (0.025, 0.975)]
    unknown = 0 * ordered[-1]  # a NaN is sorted last, and leaves both ends unknown
    return [(1 - part) * ordered[int(at)] + part * ordered[min(int(at) + 1, last)] + unknown for at, part in places]


def bootstrap(
    estimate: Estimate, counts: Array, method: str, replicates: int, random: np.random.Generator
) -> Bootstrap:
    """Refit to simulated counts that scatter as the real ones do, whichever noise the method assumes."""
    fitted, mean = estimate.noise, estimate.mean
    scatter = (
        fitted if method == "nb" and isinstance(fitted, noise.NegativeBinomial) else noise.by_moments(counts, mean)
    )
    theta = estimate.theta
    if replicates:
        precision = np.float32 if fitted.rounding(mean) < _TOLERANCE else float
        drawn = scatter.draw(mean, replicates, random).astype(precision)
        refits = engine.minimise(estimate.model, fitted, drawn, theta, tolerance=_TOLERANCE, rounds=30)
        theta = np.vstack([theta, refits.theta])
    residuals = (counts - mean) / np.sqrt(scatter.variance(mean))
    # The replicates take the scatter as known and the reports as independent. Neither is, so the limits are widened.
    # Reports with next to no cases say nothing about either.
    size, telling = estimate.model.size, residuals[mean > 2]
    correlation, freedom = _correlation(telling, size), max(len(telling) - size, 3)
    inflation = (freedom + size) / freedom * (1 + correlation) / (1 - correlation)
    widening = stdtrit(freedom, 0.975) / ndtri(0.975) * np.sqrt(inflation)
    return Bootstrap(estimate, theta, scatter, residuals, correlation, float(widening))


def _correlation(residuals: Array, parameters: int) -> float:
    """The correlation of neighbouring reports about the true curve, if it is more than chance would give."""
    residuals, n = np.clip(residuals, -4, 4), len(residuals)
    if n < 3 * parameters or residuals @ residuals < 1e-3 * n:
        return 0.0
    seen = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    correlation = seen + (1 + max(seen, 0)) * min(parameters, 5) / n  # a fitted curve absorbs some of it
    return min(correlation, 0.9) if correlation > 1.645 / np.sqrt(n) else 0.0


def _peak_was_seen(fit: Bootstrap, number: int) -> bool:
    """Whether the reports show both the wave's rise and that its peak has passed."""
    return _is_within(fit.peak_times[number], fit.estimate.model)


def _is_within(time: Interval, model: Model) -> bool:
    """Whether the estimate, and the limits if it has any, lie within the reports."""
    return math.isfinite(time.estimate) and not any(end < model.first[0] or end > model.last[-1] for end in time)


def _sizes(fit: Bootstrap) -> Array:
    model = fit.estimate.model
    return np.array([np.exp(wave[0] + wave[2]) * model.curve.area(*wave[3:]) for wave in model.wave_rows(fit.theta)])


def _size(fit: Bootstrap, values: Array) -> Interval:
    size = fit.interval(values, log=True)
    return Interval() if size.upper > _WIDEST_SIZE * size.lower else size


def parameters(fit: Bootstrap) -> dict[str, Interval]:
    """The curve's usual parameters, numbered by wave if there are several."""
    model, found = fit.estimate.model, {}
    for number, (size, (_, peak, log_width, *skew)) in enumerate(
        zip(_sizes(fit), model.wave_rows(fit.theta), strict=True)
    ):
        known = 1 if _peak_was_seen(fit, number) else np.nan
        size = size * (known if np.isfinite(_size(fit, size).estimate) else np.nan)
        if model.curve.skew:  # on a bound, the curve has become its limiting case, which lacks these parameters
            skew = [
                np.where((model.curve.skew[0] < skew[0]) & (skew[0] < model.curve.skew[2]), skew[0] * known, np.nan)
            ]
        for name, values in model.curve.parameters(size, peak * known, np.exp(log_width) * known, *skew).items():
            positive = name not in _TIMES and not (values <= 0).any()
            found[f"{name}_{number + 1}" if model.waves > 1 else name] = fit.interval(values, positive)
    if model.background:
        found["background"] = fit.interval(model.background_rate(fit.theta), log=True)
    return found


def peaks_by_wave(fit: Bootstrap) -> list[tuple[Interval, Interval]]:
    """Each wave's peak time and size."""
    return [
        (fit.peak_times[number], _size(fit, size)) if _peak_was_seen(fit, number) else (Interval(), Interval())
        for number, size in enumerate(_sizes(fit))
    ]


def peak(fit: Bootstrap) -> tuple[Interval, Interval]:
    """The time and the height of the whole curve's highest point, unless it may be still to come."""
    model = fit.estimate.model
    if model.waves == 1:
        times, heights = fit.theta[:, 1], np.exp(fit.theta[:, 0]) + model.background_rate(fit.theta)
    else:
        t = np.arange(model.first[0] - 1, model.last[-1] + 2)
        rates = model.rate(fit.theta, t)
        times, heights = t[rates.argmax(axis=1)].astype(float), rates.max(axis=1)
    time = fit.interval(times)
    return (time, fit.interval(heights, log=True)) if _is_within(time, model) else (Interval(), Interval())


def _area_after(model: Model, theta: Array, day: float) -> Array:
    area = np.zeros(len(theta))
    for log_height, peak, log_width, *skew in model.wave_rows(theta):
        start = np.clip((day + 0.5 - peak) / np.exp(log_width), -80, 39)
        z = np.float32(start) + np.float32(40 - start) * _STEPS[:, None]
        shape = np.exp(model.curve.log_shape(z, *map(np.float32, skew))[0])
        area += np.exp(log_height + log_width) * (40 - start) * (_TRAPEZOIDS @ shape)
    return area


def began_earlier(fit: Bootstrap, opening: float) -> bool:
    """Whether over a tenth of the cases precede the first report fitted, by the curve or by the `opening` count."""
    model = fit.estimate.model
    whole, later = _sizes(fit)[:, 0].sum(), _area_after(model, fit.theta[:1], model.first[0] - 1)[0]
    return bool(max(whole - later, opening) > 0.1 * whole)


def final_size(fit: Bootstrap, counted: float, day: float, random: np.random.Generator) -> Interval:
    """The cases `counted` up to a day, and those that the waves put after it, which will scatter as the others did."""
    model = fit.estimate.model
    if any(end > model.last[-1] for end in fit.peak_times[-1]):
        return Interval()
    to_come = _area_after(model, fit.theta, day)
    length = np.median(model.last - model.first + 1)
    reports = length * model.wave(fit.theta[:1], model.waves - 1, day + 0.5 + length * np.arange(0.5, 200))[0] + 1e-9
    of_their_sum = noise.NegativeBinomial(fit.scatter.dispersion * (reports @ reports) / reports.sum() ** 2)
    to_come[1:] = fit.unit * of_their_sum.draw(to_come[1:] / fit.unit, 1, random)[0]
    # Limits are widened in proportion. With a report's worth added, a tail of next to nothing stays one.
    offset = fit.unit + reports[0]
    limits = np.array(fit.interval(to_come + offset, log=True)) - offset
    size = Interval(*(counted + np.maximum(limits, 0)).round(0 if fit.unit == 1 else 12).tolist())
    return Interval() if size.upper > _WIDEST_SIZE * size.lower else size


def rise(fit: Bootstrap) -> tuple[float, float] | None:
    """The days between which the first wave grew tenfold, from 5% of the highest level that it has shown.

    If that level is the peak, growth has slowed well before half of it. The rise then starts as low as 2%, where
    there are cases enough to show it.
    """
    model = fit.estimate.model
    t = np.arange(model.first[0], min(fit.theta[0, 1], model.last[-1]) + 0.01, 0.25)
    heights = model.wave(fit.theta[:1], 0, t)[0]
    top, lowest = heights.max(initial=0), max(_FEWEST_A_DAY * fit.unit, heights.min(initial=np.inf))
    start = np.clip(lowest, 0.02 * top, 0.05 * top) if _peak_was_seen(fit, 0) else 0.05 * top
    days = t[(heights >= start) & (heights <= 10 * start)]
    return (days[0], days[-1]) if len(days) > 1 else None


def growth_rate(fit: Bootstrap) -> Interval:
    """The mean exponential growth rate during `rise`."""
    days = rise(fit)
    if days is None:
        return Interval()
    model, t = fit.estimate.model, np.array(days)
    # Before the peak, a background cannot be told from the foot of the wave, so it counts as part of it.
    before, after = np.log(model.wave(fit.theta, 0, t) if _peak_was_seen(fit, 0) else model.rate(fit.theta, t)).T
    return fit.interval(np.minimum(after - before, 20) / (days[1] - days[0]))


def local_growth(fit: Bootstrap, t: Array) -> Array:
    """The limits of the growth rate on each of the days t; NaN where the curve has next to no cases."""
    before, after = (fit.estimate.model.rate(fit.theta, t + shift) + 1e-12 for shift in (-0.5, 0.5))
    return np.where(np.minimum(before[0], after[0]) > 0.05 * fit.unit, fit.limits(np.log(after / before)), np.nan)


def doubling_time(growth: Interval) -> Interval:
    """It has no upper limit if the growth rate may be zero."""
    estimate, lower, upper = (np.log(2) / rate if rate > 0 else np.nan for rate in growth)
    return Interval(estimate, upper, lower)


def reproduction_number(growth: Array, mean: float, sd: float) -> Array:
    """R for a growth rate and a gamma-distributed generation interval: the solution of the Euler-Lotka equation."""
    if sd == 0:
        return np.exp(np.minimum(growth * mean, 700))
    with np.errstate(divide="ignore"):  # a fall faster than the interval allows means R = 0
        return np.exp(np.minimum((mean / sd) ** 2 * np.log1p(np.maximum(growth * sd**2 / mean, -1)), 700))
