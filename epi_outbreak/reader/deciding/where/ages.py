"""Bands of ages: what their names cover, and which of them lie within others."""

import re
from functools import lru_cache
from itertools import permutations

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.where import sums
from epi_outbreak.reader.deciding.where.sums import Agreement, Nesting

Band = tuple[float, float]
ALL = (0, np.inf)
_OPEN_ABOVE = re.compile(r"\+|>|≥|plus|over|older|above|more|mas|más|mais|mehr|älter|ge\d|以上")
_OPEN_BELOW = re.compile(r"<|≤|under|less|below|menor|menos|moins|unter|lt\d|未満|以下")
_IN_MONTHS = re.compile(r"mon|mes|mois|\dm\b")
_OLDEST = 150


@lru_cache(maxsize=10_000)
def band(name: str) -> Band | None:
    """The ages in years that a name covers.

    >>> band("A05-A14"), band("65 and over"), band("<6 months"), band("unknown")
    ((5.0, 14.0), (65.0, inf), (0, 0.5), None)
    """
    name = re.sub(r"\.\d+", "", name.lower())
    per_year = 12 if _IN_MONTHS.search(name) else 1
    ages = [int(age) / per_year for age in re.findall(r"\d+", name)]
    if len(ages) == 2 and ages[0] <= ages[1] <= _OLDEST:
        return ALL if ages[0] == 0 and ages[1] >= 99 else (ages[0], ages[1])
    if len(ages) == 1 and _OPEN_BELOW.search(name):
        return 0, ages[0]
    if len(ages) == 1 and _OPEN_ABOVE.search(name):
        return ages[0], np.inf
    return None


def judge(names: list[str], values: Array) -> Nesting:
    """The verdict on parts of which several are bands of ages.

    What is no band is an unknown age, unless it holds all the cases again: as their total, or by sex.
    """
    bands = {at: ages for at, name in enumerate(names) if (ages := band(name))}
    others = [at for at in range(len(names)) if at not in bands]
    held = _nested(bands, values)
    inner = Nesting(held).left_out
    outer = [at for at in bands if at not in inner]

    agreement = sums.agreement(np.nansum(values[others], axis=0), np.nansum(values[outer], axis=0))
    if agreement and len(others) == 1:
        return Nesting.of_whole(others[0], len(names), is_sure=agreement is Agreement.SAME)
    whole, adds_up_the_rest = sums.largest_against_rest(values[others + outer])
    if adds_up_the_rest and whole < len(others):
        return Nesting.of_whole(others[whole], len(names))
    _refuse_crossing([names[at] for at in outer], [bands[at] for at in outer])
    largest = int(np.nansum(values, axis=1).argmax())
    if agreement is Agreement.SAME:
        return Nesting(held, others)
    if agreement:
        return Nesting(held, others, largest if largest in others else others[0])
    if groups := [at for at in sums.subtotals(values) if at in others]:  # "adults" beside their bands
        return Nesting(held, groups)
    return Nesting(held, doubtful=largest if largest in others else None)


def _refuse_crossing(names: list[str], bands: list[Band]) -> None:
    for (younger, (low, high)), (older, (start, end)) in permutations(zip(names, bands, strict=True), 2):
        if low < start < high < end:
            raise InputError(
                f"The ages {younger!r} and {older!r} overlap, so the rows cannot be added up. "
                "Choose one band with --where, or keep only bands that do not overlap."
            )


def _nested(bands: dict[int, Band], values: Array) -> dict[int, list[int]]:
    """Each band that holds others by its ages, and is seldom below them, with those."""
    held: dict[int, list[int]] = {}
    for (outer, (low, high)), (inner, (start, end)) in permutations(bands.items(), 2):
        covers = low <= start and end <= high and (low, high) != (start, end)
        if covers and np.mean(values[outer] < 0.8 * values[inner] - 2) <= 0.2:
            held.setdefault(outer, []).append(inner)
    return held
