"""Whether a fit is sound, judged from its curve alone, so that the same rules serve any formula."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.cases import landmarks, multiday
from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.formulas import Formula, values_of
from epi_helpers.papers.optimiser import Optimum, Start

Finding = tuple[Fault, str] | None
_SPARE_POINTS = 2
_MOMENT, _LONGEST_WAVE = 0.01, 1000  # days
_NARROWEST_WAVE = 2  # in days that carry the squares of a curve
_ENDED = 0.01  # of a wave's height
_MOST_EARLIER, _FEWEST_EARLIER = 0.05, 50  # a share of the highest total, and cases
_LEAST_EXPLAINED = 1 / 3
_NEAR_RECORD, _MOST_OVER_CURVE = 0.95, 1.3  # the last week's counts, over the highest week's and over the curve
_WIDEST_LAST_GAP = 1 / 3  # between the last week's counts and the curve, as a share of the highest week's
_MOST_UNSEEN = 2  # a curve's height, over its highest value on a day with a report
# A total's formula has every case in it. A curve of daily counts may leave out a backlog, or a low plateau.
_LEAST_SIZE_OF_A_TOTAL, _LEAST_SIZE = 0.9, 2 / 3


def unfit_reason(values: Array, parameters: int) -> str:
    """Why a curve with this many parameters cannot be fitted to the values, or nothing."""
    if len(values) < parameters + _SPARE_POINTS:
        return f"too few points: {len(values)} for {parameters} parameters"
    if not (values > 0).any():
        return "no cases to fit"
    if np.ptp(values) == 0:
        return "the series is flat"
    return ""


def judged(fit: Fit, optimum: Optimum, terms: Sequence[Formula], peak_within: float, earlier: float) -> Fit:
    """The fit with its first fault, if it has one.

    Each of the `terms` that add up to the curve must be a wave, whose peak is at most `peak_within` days past the data.
    The values that were fitted hold some `earlier` cases, from before the curve begins.
    """
    if np.isnan(fit.chi2):
        return fit.unsound(Fault.FAILED, "the formula overflows, or has no value on some of the days")
    first, last = fit.t(fit.counts.index)[[0, -1]]
    # As far ahead as the data reach back, or as a peak may lie.
    t = np.arange(first, last + max(last - first, 2 * peak_within) + 1)
    finding = (
        _earlier_wave(fit, earlier)
        or next(filter(None, (_spike(fit, term, t[t <= last]) for term in terms)), None)
        or next(filter(None, (_no_peak(fit, term, t, last + peak_within) for term in terms)), None)
        or _unfinished(fit, optimum, t)
        or _no_better_than_a_constant(fit)
        or next(filter(None, (_undetermined(fit, term, t) for term in terms)), None)
        or _wrong_course(fit, t[t <= last])
        or _astray(fit)
        or _left_behind(fit)
    )
    return fit.unsound(*finding) if finding else fit


def with_formula_judged(fit: Fit, starts: Sequence[Start]) -> Fit:
    """An unsound fit, blamed on its formula if that is no wave at any of the `starts`, nor at the best fit."""
    if fit.ok:
        return fit
    counts = landmarks.smoothed(multiday.spread(fit.counts).to_numpy(float))
    if fit.fault == Fault.NO_PEAK and counts[-1] >= _NEAR_RECORD * counts.max():  # the counts have no peak either
        return fit
    t = np.arange(1.0, fit.t(fit.counts.index[-1]) + _LONGEST_WAVE)
    if any(_has_a_peak(fit.formula(t, **{**fit.fixed, **each})) for each in [*starts, fit.estimates]):
        return fit
    problem = "the formula does not rise and then fall as a wave does. Check its signs, its brackets and its constants"
    return fit.unsound(Fault.FORMULA, problem)


def _has_a_peak(values: Array) -> bool:
    """Whether a curve, up to any overflow, is higher somewhere than at both of its ends."""
    known = values[np.isfinite(values)]
    return len(known) > 0 and known.max() > max(known[0], known[-1], 0)


def _earlier_wave(fit: Fit, earlier: float) -> Finding:
    highest = fit.counted if fit.new_cases else fit.counts.max()
    if earlier > max(_MOST_EARLIER * highest, _FEWEST_EARLIER):
        remedy = "Leave them out, as start_date does"
        return Fault.EARLIER_WAVE, f"its counts still hold {earlier:,.0f} cases from before its first day. {remedy}"
    if fit.total_formula and pd.notna(fit.trough):
        remedy = "Set start_date or end_date there, to keep one"
        return Fault.EARLIER_WAVE, f"its totals hold two waves, which part near {fit.trough.date()}. {remedy}"
    return None


def _spike(fit: Fit, term: Formula, t: Array) -> Finding:
    """A wave that one day carries, or that is less than half as wide as the time between the reports around it."""
    wave = values_of(term, t, **fit.parameters)
    if not 0 < wave.max() < np.inf:
        return None
    top, shares = t[wave.argmax()], wave / wave.max()
    if not fit.new_cases:  # a level holds no backlog, but the curve can rise and fall unseen between two
        is_unseen = wave.max() > _MOST_UNSEEN * fit.daily(fit.counts.dropna().index).max()
        return (
            (Fault.SPIKE, f"the curve is a spike between two reports, on {fit.date(top).date()}") if is_unseen else None
        )
    reported = fit.t(fit.counts.index)[fit.counts.to_numpy(float) > 0]
    around = np.diff(reported[max(reported.searchsorted(top) - 1, 0) :][:3])
    is_cut_off = max(shares[0], shares[-1]) > 1 / 2
    is_between_reports = not is_cut_off and len(around) > 0 and shares.sum() < around.min() / 2
    if np.sum(shares**2) < _NARROWEST_WAVE:
        return Fault.SPIKE, f"captured by the spike on {fit.date(top).date()}"
    if is_between_reports:
        return (
            Fault.UNRESOLVED,
            "the curve rises and falls between two reports, which are too far apart to show its shape",
        )
    return None


def _no_peak(fit: Fit, term: Formula, t: Array, deadline: float) -> Finding:
    moments = np.sort(np.append(t, deadline + _MOMENT))
    if moments[values_of(term, moments, **fit.parameters).argmax()] > deadline:
        return Fault.NO_PEAK, f"the curve has no peak by {fit.date(deadline).date()}, so its later course is unknown"
    return None


def _unfinished(fit: Fit, optimum: Optimum, t: Array) -> Finding:
    remedy = "A later first day keeps its numbers smaller"
    if optimum.blocked:
        return Fault.OVERFLOW, f"the formula overflows before {optimum.blocked} reaches its best value. {remedy}"
    values = fit.formula(t, **fit.parameters)
    known = values[np.isfinite(values).cumprod() > 0]
    if 0 < len(known) < len(values) and known[-1] > _ENDED * known.max():
        day = fit.date(t[len(known)]).date()
        return Fault.OVERFLOW, f"the formula overflows on {day}, before the wave has ended. {remedy}"
    return None if optimum.converged else (Fault.FAILED, "the search did not converge")


def _undetermined(fit: Fit, term: Formula, t: Array) -> Finding:
    """A wave whose area is less than its own standard error."""

    def area(**changed: float) -> Array:
        return values_of(term, t, **fit.parameters | changed).sum(keepdims=True)

    if fit.error_of(area)[0] < area()[0]:
        return None
    return Fault.UNDETERMINED, "the data do not determine the curve"


def _no_better_than_a_constant(fit: Fit) -> Finding:
    if fit.total_formula:
        return None
    # Each day stands for its report, in the curve as in the counts.
    counts = multiday.spread(fit.counts).to_numpy()
    curve = values_of(fit.formula, fit.t(fit.counts.index), **fit.parameters)
    numbers = multiday.report_numbers(fit.counts)
    gaps = (np.bincount(numbers, curve) / np.bincount(numbers))[numbers] - counts
    if np.mean(gaps**2) >= counts.var():
        return Fault.POOR, "no better than a constant: the model cannot follow this outbreak"
    return None


def _wrong_course(fit: Fit, t: Array) -> Finding:
    if fit.total_formula:
        totals = values_of(fit.total_formula, t, **fit.parameters)
        if totals[-1] < totals.max():
            turn = fit.date(t[totals.argmax()]).date()
            return Fault.FALLS, f"the fitted total falls after {turn}, which no total can"
    if values_of(fit.formula, t, **fit.parameters).argmax() == 0:
        return Fault.NO_RISE, "the curve only falls, so its peak and its rise are unknown"
    return None


def _astray(fit: Fit) -> Finding:
    least = fit.counted * (_LEAST_SIZE_OF_A_TOTAL if fit.total_formula else _LEAST_SIZE)
    if fit.final_size < least:
        return Fault.ASTRAY, f"its final size is {fit.final_size:,.0f}, with {fit.counted:,.0f} already counted"
    if fit.explained < _LEAST_EXPLAINED:
        return Fault.ASTRAY, "it explains less than a third of how the seven-day mean varies"
    return None


def _left_behind(fit: Fit) -> Finding:
    """A curve that is past its peak, while the counts end well above it."""
    counts, curve = _by_week(fit)
    is_at_record = counts[-1] > max(_NEAR_RECORD * counts.max(), _MOST_OVER_CURVE * curve)
    is_far_above = counts[-1] - curve > _WIDEST_LAST_GAP * counts.max()
    if not (is_at_record or is_far_above) or fit.peak_date >= fit.counts.index[-1]:
        return None
    if is_at_record:
        return Fault.ASTRAY, "the curve has peaked, but the counts are at their highest in the last week"
    return (
        Fault.ASTRAY,
        "the curve has fallen, but the last week's counts are far above it. An earlier last day may help",
    )


def _by_week(fit: Fit) -> tuple[Array, float]:
    """The counts' means over each seven days, and the curve's over the last seven. Levels are smooth as they are."""
    if not fit.new_cases:
        levels = fit.counts.dropna()
        return levels.to_numpy(float), fit.daily(levels.index[-1:]).iloc[0]
    rates = multiday.spread(fit.reports).to_numpy(float)
    days = min(7, len(rates))
    # A long last report stands for all its days, in the curve as in the counts.
    numbers = multiday.report_numbers(fit.reports)
    last_days = fit.reports.index[numbers >= numbers[-days]]
    return np.convolve(rates, np.ones(days) / days, "valid"), fit.daily(last_days).mean()
