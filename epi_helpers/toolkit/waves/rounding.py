"""Estimates and their limits, rounded for reading."""

import math
from collections.abc import Mapping
from typing import Any

ENDS = {"estimate": "", "lower": "_lower", "upper": "_upper"}


def rounded(value: float | str) -> str:
    """Three significant digits, which is more than any fit here determines.

    >>> [rounded(value) for value in (123456.7, 0.012345, "2020-03-01")]
    ['123,000', '0.0123', '2020-03-01']
    """
    if isinstance(value, str):
        return value
    return f"{float(f'{value:.3g}'):,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def in_words(interval: Mapping[str, Any]) -> str:
    """An estimate with its limits.

    >>> in_words({"estimate": 5.0, "lower": 2.5, "upper": None})
    '5 (2.5 or more)'
    """
    if interval["estimate"] is None:
        return "not determined"
    estimate, lower, upper = (None if interval[key] is None else rounded(interval[key]) for key in ENDS)
    return f"{estimate} ({lower} {f'to {upper}' if upper else 'or more'})" if lower else str(estimate)


def total_in_words(interval: Mapping[str, Any]) -> str:
    """A total with its limits, rounded upwards so that none falls below the cases reported.

    >>> total_in_words({"estimate": 241_480, "lower": 241_419, "upper": 241_730})
    '241,480 (241,420 to 241,730)'
    """
    estimate, lower, upper = (interval[key] for key in ENDS)
    if estimate is None or (estimate < 100 and estimate % 1):  # a sum of rates has no whole cases to round to
        return in_words(interval)
    width = estimate if upper is None else upper - lower
    unit = 10 ** int(math.log10(max(min(estimate / 100, width / 10), 1)))
    estimate, *limits = (f"{math.ceil(each / unit) * unit:,}" for each in (estimate, lower, upper) if each is not None)
    return f"{estimate} ({' to '.join(limits)})" if limits else estimate
