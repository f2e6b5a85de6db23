"""What follows from a fit and its replicates: parameters, peaks, sizes and growth rates, each with its interval."""

import math

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting import noise
from epi_outbreak.fitting.intervals import Bootstrap, Interval, reproduction_number
from epi_outbreak.fitting.options import Options
from epi_outbreak.fitting.period import Period, period_days
from epi_outbreak.fitting.waves import Model

_TIMES = ("mu", "origin", "t_peak")  # these parameters have no natural zero, so they are not taken as logarithms
_WIDEST_SIZE = 10  # a final size whose limits are further apart than this factor is not determined
_WIDEST_R = 100  # and so for R
_LOWEST_R = 0.01  # under this, the curve falls faster than the generation interval can account for
_MOSTLY_BACKGROUND = 0.5
_NOTABLE_OPENING = 0.1  # of the cases
_EARLIEST, _LATEST = -80, 40  # widths from the peak, between which a wave has all of its cases
_STEPS = np.linspace(0, 1, 201, dtype=np.float32) ** 2  # short at first, where a tail has most of its cases
_TRAPEZOIDS = np.convolve(np.diff(_STEPS), np.full(2, 0.5, np.float32))
_REPORTS_TO_COME = 200
_RISE = 10  # the factor over which the early growth is measured
_LOWEST_FOOT, _HIGHEST_FOOT = 0.02, 0.05  # shares of the highest level, at which that rise may start
_FEWEST_A_DAY = 5  # cases, for a rise to show
_LARGEST_LOG_RISE = 20
_NEXT_TO_NO_CASES = 0.05  # a day
_LATEST_DAYS = 3
_NO_ROOM = 0.1  # of a report; a final size that allows fewer further cases is only the count so far


def of_fit(fit: Bootstrap, period: Period, options: Options, random: np.random.Generator) -> dict[str, Interval]:
    """The quantities of a fit's record, by name."""
    time, height = _peak(fit)
    days_a_report = period_days(period.used)
    growth = _early_growth(fit)
    latest = Interval(*local_growth(fit, fit.estimate.model.last[-1:])[:, 0].tolist())
    found = {
        "peak_date": time,
        "peak_height": Interval(*(value * days_a_report for value in height)),
        "final_size": _final_size(fit, period, random),
        "growth_rate": growth,
        "doubling_time": _doubling_time(growth),
        "latest_growth_rate": latest,
    }
    if options.generation_interval:
        found |= {"r0": _r(growth, options), "latest_r": _r(latest, options)}
    return found


def parameters(fit: Bootstrap) -> dict[str, Interval]:
    """The curve's usual parameters, numbered by wave if there are several."""
    model = fit.estimate.model
    found = {}
    for number, size in enumerate(_sizes(fit)):
        suffix = f"_{number + 1}" if model.waves > 1 else ""
        for name, values in _parameters_of_wave(fit, number, size).items():
            is_positive = name not in _TIMES and not (values <= 0).any()
            found[name + suffix] = fit.interval(values, log=is_positive)
    if model.background:
        found["background"] = fit.interval(model.background_rate(fit.theta), log=True)
    return found


def peaks_by_wave(fit: Bootstrap) -> list[tuple[Interval, Interval]]:
    """Each wave's peak time and size."""
    return [
        (fit.peak_times[number], _size(fit, size)) if _peak_was_seen(fit, number) else (Interval(), Interval())
        for number, size in enumerate(_sizes(fit))
    ]


def is_count_so_far(size: Interval, period: Period) -> bool:
    """Whether a final size leaves no room for further cases, although the latest reports still have some."""
    latest = period.used.counts[-math.ceil(_LATEST_DAYS / period_days(period.used)) :].mean()
    room = np.fmax(size.estimate, size.upper) - period.reported  # without replicates there is no upper limit
    return bool(latest >= period.unit and room < _NO_ROOM * latest)


def background_share(fit: Bootstrap) -> float:
    """The share of the fitted cases that belong to no wave."""
    model = fit.estimate.model
    return float(model.background_rate(fit.theta)[0] * len(model.days) / fit.estimate.mean.sum())


def began_earlier(fit: Bootstrap, opening: float) -> bool:
    """Whether over a tenth of the cases precede the first report fitted, by the curve or by the `opening` count."""
    model = fit.estimate.model
    whole = _sizes(fit)[:, 0].sum()
    later = _area_after(model, fit.theta[:1], model.first[0] - 1)[0]
    return bool(max(whole - later, opening) > _NOTABLE_OPENING * whole)


def local_growth(fit: Bootstrap, t: Array) -> Array:
    """The limits of the growth rate on each of the days t; NaN where the curve has next to no cases."""
    before, after = (fit.estimate.model.rate(fit.theta, t + shift) + 1e-12 for shift in (-0.5, 0.5))
    has_cases = np.minimum(before[0], after[0]) > _NEXT_TO_NO_CASES * fit.unit
    return np.where(has_cases, fit.limits(np.log(after / before)), np.nan)


def _parameters_of_wave(fit: Bootstrap, number: int, size: Array) -> dict[str, Array]:
    """NaN stands for what the reports do not show, and spreads to each parameter that depends on it."""
    model = fit.estimate.model
    wave = model.wave_rows(fit.theta)[number]
    peak_was_seen = _peak_was_seen(fit, number)
    if not peak_was_seen:
        wave = np.full_like(wave, np.nan)
    if not peak_was_seen or not np.isfinite(_size(fit, size).estimate):
        size = np.full_like(size, np.nan)
    _, peak, log_width, *skew = wave
    if model.curve.skew:  # on a bound, the curve has become its limiting case, which lacks these parameters
        lowest, _, highest = model.curve.skew
        skew = [np.where((lowest < skew[0]) & (skew[0] < highest), skew[0], np.nan)]
    return model.curve.parameters(size, peak, np.exp(log_width), *skew)


def _peak_was_seen(fit: Bootstrap, number: int) -> bool:
    """Whether the reports show both the wave's rise and that its peak has passed."""
    return _is_within(fit.peak_times[number], fit.estimate.model)


def _is_within(time: Interval, model: Model) -> bool:
    """Whether the estimate, and the limits if it has any, lie within the reports."""
    return math.isfinite(time.estimate) and not any(end < model.first[0] or end > model.last[-1] for end in time)


def _peak(fit: Bootstrap) -> tuple[Interval, Interval]:
    """The time and the height of the whole curve's highest point, unless it may be still to come."""
    model = fit.estimate.model
    if model.waves == 1:
        log_height, times, *_ = model.wave_rows(fit.theta)[0]
        heights = np.exp(log_height) + model.background_rate(fit.theta)
    else:
        t = np.arange(model.first[0] - 1, model.last[-1] + 2)
        rates = model.rate(fit.theta, t)
        times = t[rates.argmax(axis=1)].astype(float)
        heights = rates.max(axis=1)
    time = fit.interval(times)
    if not _is_within(time, model):
        return Interval(), Interval()
    return time, fit.interval(heights, log=True)


def _sizes(fit: Bootstrap) -> Array:
    """The areas, by wave and replicate."""
    model = fit.estimate.model
    waves = model.wave_rows(fit.theta)
    return np.array([np.exp(height + width) * model.curve.area(*skew) for height, _, width, *skew in waves])


def _size(fit: Bootstrap, values: Array) -> Interval:
    return _unless_vague(fit.interval(values, log=True))


def _unless_vague(size: Interval) -> Interval:
    return Interval() if size.upper > _WIDEST_SIZE * size.lower else size


def _area_after(model: Model, theta: Array, day: float) -> Array:
    area = np.zeros(len(theta))
    for log_height, peak, log_width, *skew in model.wave_rows(theta):
        start = np.clip((day + 0.5 - peak) / np.exp(log_width), _EARLIEST, _LATEST - 1)
        z = np.float32(start) + np.float32(_LATEST - start) * _STEPS[:, None]
        shape = np.exp(model.curve.log_shape(z, *map(np.float32, skew))[0])
        area += np.exp(log_height + log_width) * (_LATEST - start) * (_TRAPEZOIDS @ shape)
    return area


def _final_size(fit: Bootstrap, period: Period, random: np.random.Generator) -> Interval:
    """The cases counted, and those that the waves put after them."""
    last_day = fit.estimate.model.last[-1]
    may_not_have_peaked = any(end > last_day for end in fit.peak_times[-1])
    if may_not_have_peaked or background_share(fit) >= _MOSTLY_BACKGROUND:
        return Interval()
    to_come = _cases_after(fit, period.counted_until - period.used.first[0] + 1, random)
    digits = 0 if fit.unit == 1 else 12
    total = (period.complete.counts.sum() + to_come).round(digits)
    size = _unless_vague(Interval(*total.tolist()))
    return Interval(*np.maximum(size, period.reported).tolist())  # incomplete reports can only grow


def _cases_after(fit: Bootstrap, day: float, random: np.random.Generator) -> Array:
    """An estimate and its limits, for cases that will scatter as the others did."""
    model = fit.estimate.model
    to_come = _area_after(model, fit.theta, day)
    length = np.median(model.lengths)
    middles = day + 0.5 + length * np.arange(0.5, _REPORTS_TO_COME)
    reports = length * model.wave(fit.theta[:1], model.waves - 1, middles)[0] + 1e-9
    of_their_sum = noise.NegativeBinomial(fit.scatter.dispersion * (reports @ reports) / reports.sum() ** 2)
    to_come[1:] = fit.unit * of_their_sum.draw(to_come[1:] / fit.unit, 1, random)[0]
    # Limits are widened in proportion. With a report's worth added, a tail of next to nothing stays one.
    offset = fit.unit + reports[0]
    return np.maximum(np.array(fit.interval(to_come + offset, log=True)) - offset, 0)


def _early_rise(fit: Bootstrap) -> Array | None:
    """The days between which the first wave grew tenfold, from 5% of the highest level that it has shown.

    If that level is the peak, growth has slowed well before half of it. The rise then starts as low as 2%, where
    there are cases enough to show it.
    """
    model = fit.estimate.model
    _, peak, *_ = fit.theta[0]
    t = np.arange(model.first[0], min(peak, model.last[-1]) + 0.01, 0.25)
    heights = model.wave(fit.theta[:1], 0, t)[0]
    top = heights.max(initial=0)
    foot = _HIGHEST_FOOT * top
    if _peak_was_seen(fit, 0):
        lowest_seen = max(_FEWEST_A_DAY * fit.unit, heights.min(initial=np.inf))
        foot = np.clip(lowest_seen, _LOWEST_FOOT * top, foot)
    days = t[(heights >= foot) & (heights <= _RISE * foot)]
    return days[[0, -1]] if len(days) > 1 else None


def _early_growth(fit: Bootstrap) -> Interval:
    """The mean exponential growth rate during `_early_rise`."""
    days = _early_rise(fit)
    if days is None:
        return Interval()
    model = fit.estimate.model
    # Before the peak, a background cannot be told from the foot of the wave, so it counts as part of it.
    heights = model.wave(fit.theta, 0, days) if _peak_was_seen(fit, 0) else model.rate(fit.theta, days)
    before, after = np.log(heights).T
    return fit.interval(np.minimum(after - before, _LARGEST_LOG_RISE) / (days[1] - days[0]))


def _doubling_time(growth: Interval) -> Interval:
    """It has no upper limit if the growth rate may be zero."""
    estimate, longest, shortest = (np.log(2) / rate if rate > 0 else np.nan for rate in growth)
    return Interval(estimate, shortest, longest)


def _r(growth: Interval, options: Options) -> Interval:
    r = Interval(*reproduction_number(np.array(growth), *options.generation).tolist())
    vague = r.upper > max(_WIDEST_R * r.lower, 1)  # limits that are both under 1 still say that cases fall
    return r if r.estimate >= _LOWEST_R and not vague else Interval()
