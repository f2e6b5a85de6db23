"""Finds the rows that hold others, so that no case is counted twice. A part is a row of a matrix, with its name."""

import re

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.cases.countries import code
from epi_outbreak.reader.deciding.where import ages, sums
from epi_outbreak.reader.deciding.where.series import UNNAMED
from epi_outbreak.reader.deciding.where.sums import Agreement, Nesting
from epi_outbreak.reader.describing import numbers, words
from epi_runner.messages import quoted

_MOST_BANDS = 200
_MOST_KINDS = 50
_MOST_ALIKE_BY_CHANCE = 10  # among more regions, none follows the sum of all others unless it is that


def judge(names: list[str], values: Array, owner: str | None, known: str | None, are_places: bool) -> Nesting:
    """Of the parts of the region `owner`, those within others. `known` is the whole's name in the file at large."""
    if (whole := _named_whole(names, values, known)) is not None:
        return Nesting.of_whole(whole, len(names))
    bands = 0 if are_places else sum(ages.band(name) is not None for name in names)
    if 1 < bands <= _MOST_BANDS:
        return ages.judge(names, values)

    largest, agreement = sums.largest_against_rest(values)
    is_hinted = _sounds_like_whole(names[largest], names, owner)
    if agreement is Agreement.SAME or (agreement and is_hinted):
        return Nesting.of_whole(largest, len(names))
    if agreement is Agreement.ABOVE and not are_places:
        return Nesting.of_whole(largest, len(names), is_sure=False)
    return _without_plain_whole(names, values, largest, agreement, owner, are_places)


def _without_plain_whole(
    names: list[str], values: Array, largest: int, agreement: Agreement | None, owner: str | None, are_places: bool
) -> Nesting:
    """The verdict where neither a name nor the numbers prove one part to hold all the others."""
    sizes, name = np.nansum(values, axis=1), names[largest]
    is_most = sizes[largest] >= 0.9 * (sizes.sum() - sizes[largest])
    if is_most and (verdict := _of_dominant(names, values, largest, are_places and owner != UNNAMED)):
        return verdict
    subtotals = _continents(names) + sums.subtotals(values) + _named_subtotals(names)
    if 0 < len(set(subtotals)) < len(names):
        return Nesting(subtotals=subtotals)
    is_hinted = is_most and sizes[largest] and name and _sounds_like_whole(name, names, owner)
    is_among_bands = not are_places and not ages.band(name) and any(map(ages.band, names))  # "adults" beside "65+"
    # A state and the sum of its cities hold much the same cases.
    as_the_other = are_places and len(values) == 2 and sums.agreement(values[largest], values[1 - largest])
    if agreement or is_hinted or is_among_bands or as_the_other in (Agreement.SAME, Agreement.ABOVE):
        return Nesting(doubtful=largest)
    return Nesting(doubtful=_named_before_its_kinds(names, values))


def _named_whole(names: list[str], values: Array, known: str | None) -> int | None:
    """The largest part that is named as a total, if no other is much larger at the same times."""
    wholes = []
    for at, name in enumerate(names):
        if not (words.means(name, "total") or name == known or ages.band(name) == ages.ALL):
            continue
        reported = np.isfinite(values[at])
        if reported.any() and np.nansum(values[at]) >= 0.9 * np.nansum(values[:, reported], axis=1).max():
            wholes.append(at)
    return max(wholes, key=lambda at: np.nansum(values[at]), default=None)


def _sounds_like_whole(name: str, names: list[str], owner: str | None) -> bool:
    if numbers.is_missing(name) or name == owner or words.has(name, "total") or _is_only_country(name, names):
        return True
    return name in ("US", "USA", "UK") and sum(code(other) is not None for other in names) < 0.7 * len(names)


def _is_only_country(name: str, names: list[str]) -> bool:
    """Whether a name is a country's among those of other places, as Georgia's is not among those of US states."""
    is_only_one = words.is_country(name) and sum(map(words.is_country, names)) == 1
    return is_only_one and not words.is_province_among(name, names)


def _of_dominant(names: list[str], values: Array, at: int, are_provinces: bool) -> Nesting | None:
    """The verdict on a part about as large as all the others or larger, if it has no name or that of a total."""
    name = names[at]
    if name:
        is_hinted = words.has(name, "total") or numbers.is_missing(name)
        return Nesting.of_whole(at, len(names), is_sure=False) if is_hinted else None
    # JHU gives a country's own row no province, and lists its overseas territories beside it.
    others_reported = np.isfinite(np.delete(values, at, axis=0)).any(axis=0)
    is_beside = np.isfinite(values[at])[others_reported]
    if 2 * is_beside.sum() < len(is_beside):
        return None
    return Nesting.of_whole(at, len(names), is_sure=are_provinces) if np.nansum(values[at]) else Nesting()


def _continents(names: list[str]) -> list[int]:
    """The continents, and other groups, among countries."""
    groups = [at for at, name in enumerate(names) if words.means(name, "group")]
    return groups if groups and len(names) > 3 and sum(map(words.is_country, names)) > len(names) / 2 else []


def _named_subtotals(names: list[str]) -> list[int]:
    return [
        at for at, name in enumerate(names) if words.has(name, "subset") or re.search(r"(?i)\b(sub-?)?total\b", name)
    ]


def _named_before_its_kinds(names: list[str], values: Array) -> int | None:
    """A part such as "Flu A", whose name begins those of several others, "A(H1)" and "A(H3)", which never exceed it."""
    if len(names) > _MOST_KINDS:
        return None
    for at, name in enumerate(names):
        last_word = name.rpartition(" ")[2]
        start = re.compile(rf"({re.escape(name)}|{re.escape(last_word)})\W")
        kinds = [row for row, other in enumerate(names) if name and start.match(other)]
        if len(kinds) > 1 and np.nansum(values[kinds]) and not (np.nansum(values[kinds], axis=0) > values[at]).any():
            return at
    return None


def among_regions(names: list[str], values: Array, notes: list[str]) -> list[str]:
    """The regions to leave out, as the sum of others. The last check holds a named one against the result."""
    wholes = [name for name in names if words.means(name, "total")] + [names[at] for at in _continents(names)]
    wholes = wholes or _sum_of_regions(names, values, notes)
    if not wholes or len(wholes) >= len(names):
        return []
    notes.append(f"Left out {quoted(wholes)}, as the total of other regions. Name it with --region to get it.")
    return wholes


def _sum_of_regions(names: list[str], values: Array, notes: list[str]) -> list[str]:
    """The region that is about the sum of all others, though its name does not say so."""
    largest, agreement = sums.largest_against_rest(values)
    if not agreement or sum(map(words.is_country, names)) > max(len(names) / 2, 2):
        return []
    name = names[largest]
    is_hinted = words.has(name, "total") or _is_only_country(name, names)
    if agreement is not Agreement.SAME and not is_hinted:
        return []
    is_beyond_chance = is_hinted or len(names) > _MOST_ALIKE_BY_CHANCE or sums.is_exact(values, largest)
    if agreement is not Agreement.SAME or not is_beyond_chance:
        own, rest = map(numbers.written, [np.nansum(values[largest]), np.nansum(np.delete(values, largest, axis=0))])
        notes.append(f"warning: {name!r} has a total of {own}, beside {rest} in the others, so it may be their sum.")
    # One region of three is often as large as the other two by chance.
    is_chance = agreement is Agreement.NEAR and len(names) == 3 and not words.has(name, "total")
    return [] if is_chance else [name]
