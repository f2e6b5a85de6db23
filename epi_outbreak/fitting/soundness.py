"""Why a curve has no fit: too little to fit it to, or an estimate that describes no wave."""

import numpy as np
from scipy.special import chdtri

from epi_helpers.arrays import Array
from epi_outbreak.fitting import noise, search
from epi_outbreak.fitting.period import Period
from epi_outbreak.reports import Reports

_FEWEST_WITH_CASES = 3  # reports
_BY_CHANCE = 0.002  # a constant rate must give the curve's gain in likelihood less often than this


def why_unfit(used: Reports, parameters: int) -> str:
    """Why the reports cannot be fitted with so many parameters, or nothing if they can."""
    needed = parameters + search.SPARE_REPORTS
    with_cases = np.count_nonzero(used.counts > 0)
    if len(used) < needed:
        return f"too few points: {len(used)} reports, where this fit needs {needed}"
    if with_cases == 0:
        return "no cases to fit"
    if np.ptp(used.rates) == 0:
        return "the series is flat"
    if with_cases < _FEWEST_WITH_CASES:
        return f"too few cases: fewer than {_FEWEST_WITH_CASES} reports have any"
    return ""


def why_unsound(estimate: search.Estimate, period: Period, counts: Array) -> str:
    """Why the estimate describes no wave, or nothing if it does."""
    used = period.used
    report = search.spike(estimate)
    if report is not None:
        return f"captured by one report, that of {used.text(used.dated[report])}"
    if _is_no_better_than_constant(estimate, used, counts):
        why = "" if period.waves else ": either the series is flat or sparse, or it has another shape"
        return f"this curve fits no better than a constant rate{why}"
    return "" if estimate.converged else "the fit did not converge"


def _is_no_better_than_constant(estimate: search.Estimate, used: Reports, counts: Array) -> bool:
    """Both get the weekday pattern, and overdispersed noise, so that neither can pass for a wave."""
    model = estimate.model
    pattern = used.lengths
    if model.has_weekdays:
        smooth = model.by_report(model.rate(estimate.theta, model.days)[0]) + 1e-9
        pattern = pattern * estimate.mean / smooth
    constant = pattern * counts.sum() / pattern.sum()
    # Least squares ignores small counts, which the other likelihood would punish.
    method = "ls" if isinstance(estimate.noise, noise.Gaussian) else "nb"

    def log_likelihood(mean: Array) -> float:
        return noise.estimate(method, counts, mean).log_likelihood(counts, mean)

    gain = log_likelihood(estimate.mean) - log_likelihood(constant)
    return bool(2 * gain < chdtri(model.wave_parameters, _BY_CHANCE))
