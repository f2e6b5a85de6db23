"""What the numbers say of wholes and their parts. A part is a row of a matrix of new counts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from itertools import chain

import numpy as np

from epi_helpers.arrays import Array

_NOT_BY_CHANCE = 20  # fewer cases may equal a sum by accident
_MOST_SOLVED = 300  # parts among which sums are sought in any order


class Agreement(Enum):
    """How a series agrees with a sum."""

    SAME = "the same beyond chance"
    ABOVE = "a little above it"
    NEAR = "near it"


@dataclass(frozen=True)
class Nesting:
    """Which parts to leave out of a sum, and what remains in doubt."""

    held: dict[int, list[int]] = field(default_factory=dict)  # a whole, and the parts within it
    subtotals: list[int] = field(default_factory=list)
    doubtful: int | None = None  # may be the whole, or a part

    @classmethod
    def of_whole(cls, whole: int, parts: int, is_sure: bool = True) -> "Nesting":
        """The verdict that one of so many parts holds all the others."""
        others = [part for part in range(parts) if part != whole]
        return cls({whole: others}, doubtful=None if is_sure else whole)

    @property
    def left_out(self) -> set[int]:
        """The parts whose cases others hold."""
        return {part for parts in self.held.values() for part in parts} | set(self.subtotals)


def agreement(whole: Array, rest: Array) -> Agreement | None:
    """How a series agrees with the sum `rest`, if it does."""
    known = np.isfinite(whole) & ((whole != 0) | (rest != 0))
    whole, rest = whole[known], rest[known]
    difference = np.abs(whole - rest)
    is_gross = (difference > np.maximum(whole, rest) / 2) & (difference > _NOT_BY_CHANCE)
    if len(whole) >= 8 and is_gross.sum() <= 2:  # one wrong running total spoils two counts
        whole, rest, difference = whole[~is_gross], rest[~is_gross], difference[~is_gross]
    if len(whole) < 2 or whole.sum() < 10:
        return None
    apart = difference.sum() / np.abs(whole).sum()
    # Two independent counts differ by the root of their sum, so that this is near 1 for a part that is half of all.
    scatter = np.mean(difference**2 / (np.abs(whole) + np.abs(rest)))
    is_closer_than_chance = scatter < 0.1 and apart < 0.2
    is_mostly_equal = np.mean(whole == rest) >= 0.8
    is_just_above = apart < 0.04 and (whole >= rest).all()
    if apart <= 0.01 or (len(whole) >= 5 and (is_closer_than_chance or is_mostly_equal or is_just_above)):
        return Agreement.SAME
    if np.mean(whole >= rest) >= 0.9 and apart <= 0.2:
        return Agreement.ABOVE
    return Agreement.NEAR if apart <= 0.08 else None


def largest_against_rest(values: Array) -> tuple[int, Agreement | None]:
    """The largest part, and how it agrees with the sum of the others."""
    sizes = np.nansum(values, axis=1)
    largest = int(sizes.argmax())
    if np.count_nonzero(sizes) <= 2:
        return largest, None
    rest = _rest(values, largest)
    # With the sums of larger areas among them, the others hold each case two or three times.
    small_parts = (sizes < sizes[largest] / 2).sum()
    for levels in (2, 3):
        if small_parts > 2 * levels and agreement(values[largest], rest / levels) is Agreement.SAME:
            return largest, Agreement.SAME
    return largest, agreement(values[largest], rest)


def is_exact(values: Array, whole: int) -> bool:
    """Whether a part is, at most times, exactly the sum of the others, or of each level of them."""
    known = np.isfinite(values[whole])
    own, rest = values[whole][known], _rest(values, whole)[known]
    return any(np.mean(np.isclose(levels * own, rest)) >= 0.8 for levels in (1, 2, 3))


def _rest(values: Array, whole: int) -> Array:
    return np.nansum(np.delete(values, [whole, *subtotals(values)], axis=0), axis=0)


def subtotals(values: Array) -> list[int]:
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
    if len(found) < 2:
        return found
    # Among sums on several levels, an area with one part repeats that part.
    twins: dict[bytes, int] = {}
    is_telling = (sizes >= _NOT_BY_CHANCE) & (np.count_nonzero(values, axis=1) > 2)
    for at in np.flatnonzero(is_telling).tolist():
        if at in found:
            continue
        twin = twins.setdefault(values[at].tobytes(), at)
        if twin != at and not any({at, twin} <= rows for _, rows in sums):
            found.append(at)
    return found


def _neighbours(sizes: Array) -> Iterator[tuple[int, Array]]:
    """Parts as large as the rows just above or just below them, each with those rows."""
    edges = np.concatenate([[0], np.cumsum(np.abs(sizes))])
    for at in np.flatnonzero(sizes >= _NOT_BY_CHANCE).tolist():
        top = np.searchsorted(edges, edges[at] - sizes[at])
        yield at, np.arange(top, at)
        bottom = min(np.searchsorted(edges, edges[at + 1] + sizes[at]), len(sizes))
        yield at, np.arange(at + 1, bottom)


def _dependent(values: Array, sizes: Array) -> Iterator[tuple[int, Array]]:
    """Parts that are a linear combination of smaller ones anywhere in the file, each with those."""
    order = np.argsort(sizes)[np.sort(sizes) > 0]
    if not 2 < len(order) < min(values.shape[1] - 2, _MOST_SOLVED):
        return
    is_independent = np.abs(np.diagonal(np.linalg.qr(values[order].T, "r"))) > 1e-9 * sizes[order]
    for at in order[~is_independent & (sizes[order] >= _NOT_BY_CHANCE)]:
        smaller = order[is_independent & (sizes[order] < sizes[at])]
        weights = np.linalg.lstsq(values[smaller].T, values[at])[0]
        yield at, smaller[weights > 0.5]
