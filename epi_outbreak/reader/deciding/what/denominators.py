"""A column of counts that may hold all who were seen or tested, while another holds the cases among them."""

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, listed

_TOP = 500  # rows that show how a column moves
_FEWEST_VALUES = 6
_MOST_KINDS = 10  # of cases, beside their denominator


def check(chosen: Column, candidates: list[Column], numeric: list[Column]) -> list[Column]:
    """The columns that may hold the cases in place of the chosen one. Where that is likely, it is asked.

    `numeric` are all the columns of numbers that vary, also those that a word in their heading made no candidates.
    """
    if chosen.says("cases", "cumulative"):
        return []
    overlooked = [column for column in numeric if column not in candidates and _may_count(column)]
    others = [column for column in numeric if column in candidates and column is not chosen] + overlooked
    has_own_word = any(not words.has(word, "denominator", "other") for word in chosen.qualifiers)
    if chosen.says("denominator") and not has_own_word:  # "all visits", but not "ILI visits"
        return _smaller_unless_counts(chosen, others)
    if overlooked and not chosen.says("amount", "new"):
        return overlooked
    if not others or not is_steady(chosen.values()):
        return []
    return [column for column in others if not column.says("other") and _is_wave_within(column, chosen)]


def among_regions(columns: list[Column]) -> Column | None:
    """The one of a few columns that keeps its level while another makes waves below it, as no region does.

    The rest make such waves too, or keep their level as the negative tests do.
    """
    if not 1 < len(columns) <= _MOST_KINDS:
        return None
    largest = max(columns, key=lambda column: np.nansum(column.values()))
    moving = [column for column in columns if not is_steady(column.values())]
    holds_them = moving and largest not in moving and all(_is_wave_within(other, largest) for other in moving)
    return largest if holds_them and not words.is_place(largest.heading) else None


def _smaller_unless_counts(denominator: Column, others: list[Column]) -> list[Column]:
    """The smaller columns, if all are rates or count other things. If one may count cases, it is asked which."""
    smaller = [column for column in others if np.nansum(column.values()) < np.nansum(denominator.values())]
    if counting := [column for column in smaller if not column.says(*words.NOT_CASES)]:
        raise InputError(
            f"{denominator.name!r} seems to count all who were seen or tested, and the cases may be in "
            f"{listed(counting)}. Choose one with --value-column."
        )
    return smaller


def _may_count(column: Column) -> bool:
    """Whether a column moves as counts do, though a word in its heading may name a time, as in "sentinel data"."""
    has_unknown_word = any(map(words.is_own_word, column.qualifiers))
    if not has_unknown_word or column.says("label", "version", "status") or len(column.texts) < _FEWEST_VALUES:
        return False
    steps = np.diff(column[:_TOP].values())
    rises, falls = (steps > 1).sum(), (steps < -1).sum()
    return bool(min(rises, falls) > 1 and rises + falls > len(steps) / 2)


def _low_and_high(values: Array) -> Array:
    known = values[np.isfinite(values)]
    return np.quantile(known, [0.1, 0.9]) if len(known) >= _FEWEST_VALUES else np.zeros(2)


def is_steady(values: Array) -> bool:
    """Whether values keep to one level, and not as a running total does."""
    low, high = _low_and_high(values)
    return bool(high < 2 * low and np.mean(np.diff(values) < 0) > 0.2)


def _is_wave_within(column: Column, whole: Column) -> bool:
    values = column.values()
    low, high = _low_and_high(values)
    return high > 4 * low > 0 and not (values > whole.values()).any()
