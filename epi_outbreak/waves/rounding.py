"""Estimates and their limits, rounded for reading."""

import math
from collections.abc import Mapping
from typing import Any

ENDS = {"estimate": "", "lower": "_lower", "upper": "_upper"}
_FEWEST_WHOLE = 10  # from here on, an amount has no decimals


def rounded(value: float | str) -> str:
    """Three significant digits, which is more than any fit here determines.

    >>> [rounded(value) for value in (123456.7, 0.012345, "2020-03-01")]
    ['123,000', '0.0123', '2020-03-01']
    """
    if isinstance(value, str):
        return value
    if 100 <= abs(value) < 1e12:
        three_digits = float(f"{value:.3g}")
        return f"{three_digits:,.0f}"
    return f"{value:.3g}"


def amount(cases: float) -> str:
    """Reported cases in full, or a small sum of rates to three digits.

    >>> [amount(cases) for cases in (123456, 46, 0.012345)]
    ['123,456', '46', '0.0123']
    """
    return f"{cases:,.0f}" if abs(cases) >= _FEWEST_WHOLE else rounded(cases)


def in_words(interval: Mapping[str, Any]) -> str:
    """An estimate with its limits.

    >>> in_words({"estimate": 5.0, "lower": 2.5, "upper": None})
    '5 (2.5 or more)'
    """
    estimate, lower, upper = (interval[key] for key in ENDS)
    if estimate is None:
        return "not determined"
    if lower is None:
        return rounded(estimate)
    if upper is None:
        return f"{rounded(estimate)} ({rounded(lower)} or more)"
    return f"{rounded(estimate)} ({rounded(lower)} to {rounded(upper)})"


def total_in_words(interval: Mapping[str, Any]) -> str:
    """A total with its limits, rounded upwards so that none falls below the cases reported.

    >>> total_in_words({"estimate": 241_480, "lower": 241_419, "upper": 241_730})
    '241,480 (241,420 to 241,730)'
    >>> total_in_words({"estimate": 241_419, "lower": 241_419, "upper": 241_419})
    '241,419 (the curve expects no more)'
    """
    estimate, lower, upper = (interval[key] for key in ENDS)
    if estimate is None or (estimate < 100 and estimate % 1):  # a sum of rates has no whole cases to round to
        return in_words(interval)
    width = estimate if upper is None else upper - lower
    coarsest = max(min(estimate / 100, width / 10), 1)  # keeps three digits of the estimate, and two of the width
    unit = 10 ** int(math.log10(coarsest))

    def rounded_up(value: float) -> str:
        return f"{math.ceil(value / unit) * unit:,}"

    if upper is not None and rounded_up(lower) == rounded_up(upper):  # an interval would claim certainty
        return f"{rounded_up(estimate)} (the curve expects no more)"
    limits = " to ".join(rounded_up(limit) for limit in (lower, upper) if limit is not None)
    return f"{rounded_up(estimate)} ({limits})" if limits else rounded_up(estimate)
