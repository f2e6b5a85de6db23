"""Whether a fit is sound, judged from its curve alone, so that the same rules serve any formula."""

from collections.abc import Sequence

import numpy as np

from epi_helpers.cases import lumps
from epi_helpers.models import Array
from epi_helpers.papers.fit import Fault, Fit
from epi_helpers.papers.shapes import Formula, values_of

_SPARE_POINTS = 2
_MOMENT = 0.01  # days
_NARROWEST_WAVE = 2  # in days that carry the squares of a curve


def unfit_reason(values: Array, parameters: int) -> str:
    """Why a curve with this many parameters cannot be fitted to the values, or nothing."""
    if len(values) < parameters + _SPARE_POINTS:
        return f"too few points: {len(values)} for {parameters} parameters"
    if not (values > 0).any():
        return "no cases to fit"
    if np.ptp(values) == 0:
        return "the series is flat"
    return ""


def judged(fit: Fit, converged: bool, terms: Sequence[Formula], peak_within: float) -> Fit:
    """The fit with its fault, if it has one.

    Each of the `terms` that add up to the curve must be a wave, whose peak is at most `peak_within` days past the data.
    """
    if np.isnan(fit.chi2):
        return fit.unsound(Fault.FAILED, "the fit failed: the curve overflows")
    first, last = fit.t(fit.counts.index[[0, -1]])
    # As far ahead as the data reach back, or as a peak may lie.
    t = np.arange(first, last + max(last - first, 2 * peak_within) + 1)
    waves = [values_of(term, t, **fit.parameters) for term in terms]
    for wave in waves:
        if _is_spike(wave[t <= last]):
            day = fit.date(t[wave[t <= last].argmax()])
            return fit.unsound(Fault.SPIKE, f"captured by the spike on {day.date()}")
    if any(_peaks_after(last + peak_within, fit, term, t) for term in terms):
        deadline = fit.date(last + peak_within).date()
        return fit.unsound(Fault.NO_PEAK, f"no peak by {deadline}, so the curve's later course is unknown")
    if not converged:
        return fit.unsound(Fault.FAILED, "the search did not converge")
    if not all(_area_is_determined(fit, term, t) for term in terms):
        return fit.unsound(Fault.UNDETERMINED, "the data do not determine the curve")
    return _judged_by_its_course(fit, t[t <= last])


def _judged_by_its_course(fit: Fit, t: Array) -> Fit:
    if fit.total_formula:
        totals = values_of(fit.total_formula, t, **fit.parameters)
        if totals[-1] < totals.max():
            turn = fit.date(t[totals.argmax()]).date()
            return fit.unsound(Fault.FALLS, f"the fitted total falls after {turn}, which no total can")
        return fit
    counts = lumps.spread(fit.counts)
    gaps = values_of(fit.formula, fit.t(counts.index), **fit.parameters) - counts.to_numpy()
    if np.mean(gaps**2) >= counts.to_numpy().var():
        return fit.unsound(Fault.POOR, "no better than a constant: the model cannot follow this outbreak")
    return fit


def _peaks_after(deadline: float, fit: Fit, term: Formula, t: Array) -> bool:
    moments = np.append(t, deadline + _MOMENT)
    return bool(moments[values_of(term, moments, **fit.parameters).argmax()] > deadline)


def _is_spike(wave: Array) -> bool:
    return bool(0 < wave.max() < np.inf and np.sum((wave / wave.max()) ** 2) < _NARROWEST_WAVE)


def _area_is_determined(fit: Fit, term: Formula, t: Array) -> bool:
    """Whether the area under a wave exceeds its own standard error."""
    area = values_of(term, t, **fit.parameters).sum()
    slopes = []
    with np.errstate(all="ignore"):
        for name, value in fit.estimates.items():
            step = 1e-6 * (abs(value) or 1)
            nudged = values_of(term, t, **fit.parameters | {name: value + step}).sum()
            slopes.append((nudged - area) / step)
        return bool(np.array(slopes) @ fit.covariance @ slopes < area**2)
