"""Columns of numbers that go with the counts, and are no rivals to them: means, limits, codes and flags."""

import re

import numpy as np

from epi_outbreak.reader.deciding.layout import by_region
from epi_outbreak.reader.deciding.what import denominators
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count, listed
from epi_outbreak.reader.selection import Selection

_MOVING_MEAN = re.compile(r"(?i)(?<![a-z])([sew]?ma|mm)[ _-]?\d|\d[ _-]?(d|day)?[ _-]?s?ma(?![a-z])")
_PERCENTILE = re.compile(r"(?i)[pq][ _]?(0?\.\d+|0?5|10|25|50|75|9[05]|2[._]5|97[._]5)")
_ASIDE = ("aside", "lower", "upper")
_MOST_GRADES = 6
_FEWEST_ROWS = 5  # fewer say too little of what a column holds


def among(candidates: list[Column], labels: list[Column], selection: Selection, notes: list[str]) -> list[Column]:
    """The candidates that only go with another."""
    if len(candidates) < 2 or selection.region_column == "headers":
        return []
    plain = [column for column in candidates if not column.says(*words.NOT_CASES)]
    plain = plain or [column for column in candidates if not column.says("stock", "rate")]
    main = [column for column in plain if not _is_headed_as_aside(column)]
    if not main:
        return []
    asides = [column for column in candidates if _is_headed_as_aside(column) and _goes_with(column, main)]
    asides += _by_numbers(main, labels)
    asked = [column for column in asides if any(names.matching(name, [column.name]) for name in selection.region)]
    regions = asked + by_region.coded(candidates)
    asides = [column for column in asides if column not in regions and not words.is_place(column.heading)]
    if rivals := [column for column in asides if column in plain]:
        notes.append(f"Passed over {listed(rivals)}, as a mean, a limit, a code or a flag.")
    return asides


def names_the_count(column: Column) -> bool:
    """Whether a heading speaks of cases, or is a bare word such as "count"."""
    is_bare_amount = column.says("amount") and not column.says("total") and not column.qualifiers
    return column.says("cases") or is_bare_amount


def _is_headed_as_aside(column: Column) -> bool:
    if column.says("yes_or_no") and not column.says("cases"):
        return _is_yes_or_no(column)
    if _PERCENTILE.fullmatch(column.heading):
        return True
    return column.says(*_ASIDE) or words.is_moving_sum(column.heading) or bool(_MOVING_MEAN.search(column.heading))


def _goes_with(column: Column, main: list[Column]) -> bool:
    """Whether the rest of a heading agrees. "inc_low" goes with "inc", but "low income" with nothing."""
    has_named_count = any(map(names_the_count, main))
    if column.says("yes_or_no") and _is_yes_or_no(column):
        return True
    if _PERCENTILE.fullmatch(column.heading):  # unless it is one in a series of codes: P24, P25, P26
        return not any(re.search(r"\d", other.heading) for other in main)
    if _MOVING_MEAN.search(column.heading):
        return bool((column.values() % 1 > 0).any()) or has_named_count
    if words.is_moving_sum(column.heading):
        return has_named_count
    rest = {word for word in column.qualifiers if not words.has(word, *_ASIDE)}
    if rest:
        is_plainly_aside = has_named_count and column.says("aside") and not column.says("cases")
        return is_plainly_aside or any(other.qualifiers == rest for other in main)
    # A bare "Upper" or "Lower" may be a region.
    return has_named_count or column.says("aside") or any(_bounds(column, other) for other in main)


def _bounds(limit: Column, other: Column) -> bool:
    """Whether a lower or an upper limit stays on its side of a column, and near it."""
    low, high = limit.values(), other.values()
    if limit.says("upper"):
        low, high = high, low
    return not (low > high).any() and np.nansum(high) < 4 * np.nansum(low)


def _by_numbers(main: list[Column], labels: list[Column]) -> list[Column]:
    """The columns beside one that is named as the count, if the numbers of each show that it counts nothing."""
    named = list(filter(names_the_count, main))
    others = [column for column in main if column not in named and not column.says(*words.CASES)]
    if len(named) != 1 or len(named[0].codes) < _FEWEST_ROWS:
        return []
    is_unrivalled = named[0].says("cases") and not named[0].qualifiers and named[0].filled.all()
    if is_unrivalled or not all(_counts_nothing(column, named[0], labels) for column in others):
        return []
    return others


def _counts_nothing(column: Column, counts: Column, labels: list[Column]) -> bool:
    if not counts.varies:
        return False
    filled = column.filled.sum()
    is_occasional_sum = filled <= 1 or (column.says("total") and 4 * filled < counts.filled.sum())
    is_grade = column.says("level", "sort") and len(column.texts) <= _MOST_GRADES
    return is_occasional_sum or is_grade or _is_code(column, labels) or _is_flag_or_mean(column, counts)


def _is_code(column: Column, labels: list[Column]) -> bool:
    """Whether it has one number throughout, or one for each name in another column."""
    few_names = [label for label in labels if _FEWEST_ROWS * len(label.texts) <= len(label.codes)]
    return not column.varies or any(
        count(combined(label.codes, column.codes)) == len(label.texts) for label in few_names
    )


def _is_yes_or_no(column: Column) -> bool:
    return len(column.texts) <= 3 and bool(np.isin(np.nan_to_num(column.values()), (0, 1)).all())


def _is_flag_or_mean(column: Column, counts: Column) -> bool:
    own, theirs = column.values(), counts.values()
    if _is_yes_or_no(column):
        return np.nanmax(theirs, initial=0) > 1
    is_fraction = (own % 1 > 0).any() and not (theirs % 1 > 0).any()
    return bool(is_fraction) and not denominators.is_steady(theirs)  # or else it may be the share of cases in them
