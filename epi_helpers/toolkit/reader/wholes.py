"""Finds the rows that hold others, so that no case is counted twice. A part is a row of a matrix, with its name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, permutations

import numpy as np

from epi_helpers.cases.countries import code
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import numbers, words
from epi_helpers.toolkit.reader.series import UNNAMED

_OPEN_ABOVE = re.compile(r"\+|>|≥|plus|over|older|above|more|mas|más|mais|mehr|älter|ge\d|以上")
_OPEN_BELOW = re.compile(r"<|≤|under|less|below|menor|menos|moins|unter|lt\d|未満|以下")


@dataclass
class Verdict:
    """Which parts to leave out of a sum, and what remains in doubt."""

    held: dict[int, list[int]] = field(default_factory=dict)  # a whole, and the parts within it
    subtotals: list[int] = field(default_factory=list)
    doubtful: int | None = None  # may be the whole, or a part
    overlap: tuple[int, int] | None = None  # two bands that share only some ages

    @property
    def left_out(self) -> set[int]:
        return {part for parts in self.held.values() for part in parts} | set(self.subtotals)


@lru_cache(maxsize=10_000)
def band(name: str) -> tuple[float, float] | None:
    """The ages in years that a name covers.

    >>> band("A05-A14"), band("65 and over"), band("<6 months"), band("unknown")
    ((5.0, 14.0), (65.0, inf), (0, 0.5), None)
    """
    name = re.sub(r"\.\d+", "", name.lower())
    ages = [int(age) / (12 if re.search(r"mon|mes|mois|\dm\b", name) else 1) for age in re.findall(r"\d+", name)]
    if len(ages) == 2 and ages[0] <= ages[1] <= 150:
        return ages[0], np.inf if ages[0] == 0 and ages[1] >= 99 else ages[1]
    if len(ages) == 1 and _OPEN_BELOW.search(name):
        return 0, ages[0]
    return (ages[0], np.inf) if len(ages) == 1 and _OPEN_ABOVE.search(name) else None


def agreement_of(whole: Array, rest: Array) -> str:
    """How a series agrees with a sum: "same" beyond chance, a little "above" it, "near" it, or not at all."""
    known = np.isfinite(whole) & ((whole != 0) | (rest != 0))
    whole, rest = whole[known], rest[known]
    is_gross = (np.abs(whole - rest) > np.maximum(whole, rest) / 2) & (np.abs(whole - rest) > 20)
    if len(whole) >= 8 and is_gross.sum() <= 2:  # one wrong running total spoils two counts
        whole, rest = whole[~is_gross], rest[~is_gross]
    if len(whole) < 2 or whole.sum() < 10:
        return ""
    apart = np.abs(whole - rest).sum() / np.abs(whole).sum()
    # Two independent counts differ by the root of their sum, so that this is near 1 for a part that is half of all.
    scatter = np.mean((whole - rest) ** 2 / (np.abs(whole) + np.abs(rest)))
    is_close = (
        (scatter < 0.1 and apart < 0.2) or np.mean(whole == rest) >= 0.8 or (apart < 0.04 and (whole >= rest).all())
    )
    if apart <= 0.01 or (len(whole) >= 5 and is_close):
        return "same"
    if np.mean(whole >= rest) >= 0.9 and apart <= 0.2:
        return "above"
    return "near" if apart <= 0.08 else ""


def by_numbers(values: Array) -> tuple[int, str]:
    """The largest part, and how it agrees with the sum of the others."""
    sizes = np.nansum(values, axis=1)
    largest = int(sizes.argmax())
    rest = np.nansum(np.delete(values, [largest, *_subtotals(values)], axis=0), axis=0)
    # With the sums of larger areas among them, the others hold each case two or three times.
    for levels in (2, 3):
        if (sizes < sizes[largest] / 2).sum() > 2 * levels and agreement_of(values[largest], rest / levels) == "same":
            return largest, "same"
    return largest, agreement_of(values[largest], rest) if (sizes != 0).sum() > 2 else ""


def _neighbours(sizes: Array) -> Iterator[tuple[int, Array]]:
    """Parts as large as the rows just above or just below them, each with those rows."""
    edges = np.concatenate([[0], np.cumsum(np.abs(sizes))])
    for at in np.flatnonzero(sizes >= 20).tolist():
        yield at, np.arange(np.searchsorted(edges, edges[at] - sizes[at]), at)
        yield at, np.arange(at + 1, min(np.searchsorted(edges, edges[at + 1] + sizes[at]), len(sizes)))


def _dependent(values: Array, sizes: Array) -> Iterator[tuple[int, Array]]:
    """Parts that are a linear combination of smaller ones anywhere in the file, each with those."""
    order = np.argsort(sizes)[np.sort(sizes) > 0]
    if 2 < len(order) < min(values.shape[1] - 2, 300):
        is_new = np.abs(np.diagonal(np.linalg.qr(values[order].T, "r"))) > 1e-9 * sizes[order]
        for at in order[~is_new & (sizes[order] >= 20)]:
            smaller = order[is_new & (sizes[order] < sizes[at])]
            yield at, smaller[np.linalg.lstsq(values[smaller].T, values[at])[0] > 0.5]


def _subtotals(values: Array) -> list[int]:
    """The parts that are exactly the sum of others."""
    values = np.nan_to_num(values)
    sizes = values.sum(axis=1)
    sums = [
        (int(at), set(rows.tolist()))
        for at, rows in chain(_neighbours(sizes), _dependent(values, sizes))
        if sizes[rows].sum() == sizes[at]
        and np.count_nonzero(sizes[rows]) > 1
        and np.count_nonzero(values[at]) > 2
        and (values[rows].sum(axis=0) == values[at]).all()
    ]
    found = list(dict(sums))
    # Among sums on several levels, an area with one part repeats that part.
    twins: dict[bytes, int] = {}
    for at in np.flatnonzero((sizes >= 20) & (np.count_nonzero(values, axis=1) > 2) & (len(found) > 1)).tolist():
        twin = at if at in found else twins.setdefault(values[at].tobytes(), at)
        found += [at] * (twin != at and not any({at, twin} <= rows for _, rows in sums))
    return found


def _by_ages(names: list[str], values: Array) -> Verdict:
    verdict = Verdict()
    bands = {at: own for at, name in enumerate(names) if (own := band(name))}
    for (outer, (low, high)), (inner, (start, end)) in permutations(bands.items(), 2):
        holds = low <= start and end <= high and not (values[outer] < 0.8 * values[inner] - 2).mean() > 0.2
        if holds and (low, high) != (start, end):
            verdict.held.setdefault(outer, []).append(inner)
    left = [at for at in bands if at not in verdict.left_out]
    crossing = ((a, b) for a, b in permutations(left, 2) if bands[a][0] < bands[b][0] < bands[a][1] < bands[b][1])
    verdict.overlap = next(crossing, None)
    # What is no band is an unknown age, unless it holds all the cases again: as their total, or by sex.
    others = [at for at in range(len(names)) if at not in bands]
    agreement = agreement_of(np.nansum(values[others], axis=0), np.nansum(values[left], axis=0))
    if agreement and len(others) == 1:
        return Verdict({others[0]: list(bands)}, doubtful=None if agreement == "same" else others[0])
    if others and (again := by_numbers(values[[*others, *left]]))[1] and again[0] < len(others):
        return Verdict({others[again[0]]: [at for at in range(len(names)) if at != others[again[0]]]})
    if not agreement and (sums := [at for at in _subtotals(values) if at in others]):  # "adults" beside their bands
        return Verdict(verdict.held, sums, overlap=verdict.overlap)
    verdict.subtotals += others if agreement else []
    largest = int(np.nansum(values, axis=1).argmax())
    if agreement != "same" and (agreement or largest in others):
        verdict.doubtful = largest if largest in others else others[0]
    return verdict


def _groups(names: list[str]) -> list[int]:
    """The continents among countries."""
    groups = [at for at, name in enumerate(names) if words.means(name, "group")]
    return groups if groups and len(names) > 3 and sum(map(words.is_country, names)) > len(names) / 2 else []


def _named_before_its_kinds(names: list[str], values: Array) -> int | None:
    """A part such as "Flu A", whose name begins those of several others, "A(H1)" and "A(H3)", which never exceed it."""
    for at, name in enumerate(names if len(names) <= 50 else []):
        start = re.compile(rf"({re.escape(name)}|{re.escape(name.rpartition(' ')[2])})\W")
        kinds = [n for n, other in enumerate(names) if name and start.match(other)]
        if len(kinds) > 1 and np.nansum(values[kinds]) and not (np.nansum(values[kinds], axis=0) > values[at]).any():
            return at
    return None


def judge(names: list[str], values: Array, owner: str | None, known: str | None, are_places: bool) -> Verdict:
    """Of the parts of the region `owner`, those within others. `known` is the whole's name in the file at large."""
    sizes, every = np.nansum(values, axis=1), range(len(names))

    def whole(at: int, doubtful: bool = False) -> Verdict:
        return Verdict({at: [other for other in every if other != at]}, doubtful=at if doubtful else None)

    def is_largest(at: int) -> bool:
        return sizes[at] >= 0.9 * np.nansum(values[:, np.isfinite(values[at])], axis=1).max()

    named = [
        at for at in every if words.means(names[at], "total") or names[at] == known or band(names[at]) == (0, np.inf)
    ]
    if named := [at for at in named if np.isfinite(values[at]).any() and is_largest(at)]:
        return whole(max(named, key=sizes.__getitem__))
    if not are_places and 1 < sum(band(name) is not None for name in names) <= 200:
        return _by_ages(names, values)
    largest, agreement = by_numbers(values)
    name, is_most = names[largest], sizes[largest] >= 0.9 * (sizes.sum() - sizes[largest])
    is_hinted = numbers.is_missing(name) or name == owner or words.has(name, "total")
    is_hinted |= words.is_country(name) and sum(map(words.is_country, names)) == 1
    is_hinted |= name in ("US", "USA", "UK") and sum(code(each) is not None for each in names) < 0.7 * len(names)
    if agreement == "same" or (agreement and is_hinted):
        return whole(largest)
    if agreement == "above" and not are_places:
        return whole(largest, doubtful=True)
    # JHU gives a country's own row no province, and lists its overseas territories beside it.
    is_beside = np.isfinite(values[largest])[np.isfinite(np.delete(values, largest, axis=0)).any(axis=0)]
    if is_most and not name and 2 * is_beside.sum() >= len(is_beside):
        return whole(largest, doubtful=not are_places or owner == UNNAMED) if sizes[largest] else Verdict()
    if is_most and name and (words.has(name, "total") or numbers.is_missing(name)):
        return whole(largest, doubtful=True)
    subtotals = _groups(names) + _subtotals(values)
    subtotals += [
        at for at in every if words.has(names[at], "subset") or re.search(r"(?i)\b(sub-?)?total\b", names[at])
    ]
    if subtotals and len(set(subtotals)) < len(names):
        return Verdict(subtotals=subtotals)
    if are_places and len(names) == 2 and agreement_of(values[largest], values[1 - largest]) in ("same", "above"):
        return Verdict(doubtful=largest)  # such as a state, and the sum of its cities
    is_among_bands = not are_places and not band(name) and any(map(band, names))  # "adults" beside "65+"
    is_doubtful = agreement or is_among_bands or (is_most and sizes[largest] and name and is_hinted)
    return Verdict(doubtful=largest if is_doubtful else _named_before_its_kinds(names, values))


def among_regions(names: list[str], values: Array) -> list[str]:
    """The regions that are the sum of others."""
    found = [name for name in names if words.means(name, "total")] + [names[at] for at in _groups(names)]
    countries = [name for name in names if len(names) > 2 and words.is_country(name)]
    if not found and len(names) > 2 and not len(countries) > max(len(names) / 2, 2):
        largest, agreement = by_numbers(values)
        if agreement == "same" or (agreement and (countries == [names[largest]] or words.has(names[largest], "total"))):
            found = [names[largest]]
    return found if len(found) < len(names) else []
