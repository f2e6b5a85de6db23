"""Rates and proportions, for methods that expect counts."""

from dataclasses import replace

import numpy as np

from epi_outbreak.reports import Reports

_RATE_AS_CASES = 100  # a week at a rate's mean level is treated like this many cases


def unit_of(region: Reports) -> float:
    """What stands for one case: 1 for counts. Rates and proportions are scaled up until they resemble counts."""
    positive = region.counts > 0
    fractions = np.count_nonzero(region.counts[positive] % 1)
    if fractions <= positive.sum() / 2:
        return 1
    mean_week = 7 * region.rates[positive].mean()
    one_case = 0 if positive.all() else region.counts[positive].min()  # a rate with zeros comes from few cases
    return float(min(max(mean_week / _RATE_AS_CASES, one_case), 1))


def in_cases(region: Reports) -> Reports:
    """The reports in units of `unit_of`, which leaves counts as they are."""
    unit = unit_of(region)
    return region if unit == 1 else replace(region, counts=region.counts / unit, versions=None)
