"""Rates and proportions, for methods that expect counts."""

import numpy as np

from epi_helpers.toolkit.reports import Reports

_RATE_AS_CASES = 100  # a week at a rate's mean level is treated like this many cases


def unit_of(region: Reports) -> float:
    """What stands for one case: 1 for counts. Rates and proportions are scaled up until they resemble counts."""
    positive = region.counts > 0
    if 2 * np.count_nonzero(region.counts[positive] % 1) <= positive.sum():
        return 1
    one_case = 0 if positive.all() else region.counts[positive].min()  # a rate with zeros comes from few cases
    return float(min(max(7 * region.rates[positive].mean() / _RATE_AS_CASES, one_case), 1))
