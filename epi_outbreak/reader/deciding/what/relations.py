"""What the numbers say of a table's columns: which is the running total of another, and which the sum of others."""

from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing.columns import Column, combined

_SAMPLE = 20_000  # rows on which columns are compared
_MOST_COMPARED = 40
_MOST_ADDED = 10


@dataclass(frozen=True)
class Relations:
    """How columns agree on a sample of the rows. It is empty for one column, or for too many."""

    running: dict[Column, Column] = field(default_factory=dict)  # new counts, and their running total
    sums: dict[Column, list[Column]] = field(default_factory=dict)  # a column, and those that add up to it
    values: dict[Column, Array] = field(default_factory=dict)
    steps: dict[Column, Array] = field(default_factory=dict)  # from each count to the next of its series

    @classmethod
    def of(
        cls, columns: list[Column], labels: list[Column], times: Times, decimal: str | None, separator: str
    ) -> "Relations":
        """The relations among `columns`, within the series that the `labels` tell apart."""
        if not 1 < len(columns) <= _MOST_COMPARED:
            return cls()
        rows, continues = _sample(labels, times)
        values = {column: column[rows].values(decimal, separator) for column in columns}
        steps = {column: np.diff(values[column])[continues] for column in columns}
        running = {
            new: total
            for new, total in permutations(columns, 2)
            if _are_steps(values[new][1:][continues], steps[total])
        }
        return cls(running, _sums(values), values, steps)

    def size(self, column: Column) -> float:
        """The sum of a column's sample."""
        return np.nansum(self.values[column])

    def rises(self, column: Column) -> bool:
        """Whether a column seldom falls."""
        steps = self.steps[column]
        return (steps < 0).sum() <= 0.2 * (steps > 0).sum()

    def total_of(self, column: Column) -> Column | None:
        """The running total of a column's counts: the one that the numbers prove, or else one that is headed so."""
        if column in self.running:
            return self.running[column]
        for other in self.steps:
            is_headed_so = other.says("cumulative", "total") and other.qualifiers == column.qualifiers
            if other is not column and is_headed_so and not other.says("new") and self.rises(other):
                return other
        return None


def _sample(labels: list[Column], times: Times) -> tuple[Array, Array]:
    """The rows of some whole series, in order; and whether each after the first continues the one before it."""
    sorting = [label for label in labels if label.is_place or label.says("stratum") or len(label.texts) < 100]
    series = combined(np.zeros(len(times.codes), np.int8), *(label.codes for label in sorting if not label.is_unique))
    stride = len(series) // _SAMPLE + 1
    rows = np.flatnonzero((series % stride == 0) & (times.codes >= 0))
    rows = rows[np.lexsort((times.codes[rows], series[rows]))][: 5 * _SAMPLE]
    return rows, np.diff(series[rows]) == 0


def _mostly(agree: Array, telling: Array) -> bool:
    return telling.sum() >= 2 and agree[telling].mean() >= 0.9


def _are_steps(counts: Array, steps: Array) -> bool:
    """Whether counts are the steps of a running total. The changes in active cases, which also fall, are not."""
    telling = np.isfinite(counts + steps) & ((counts != 0) | (steps != 0))
    return _mostly(counts == steps, telling) and _mostly(counts > 0, telling)


def _sums(values: dict[Column, Array]) -> dict[Column, list[Column]]:
    counting = [column for column in values if np.nansum(values[column])]
    sums = {}
    for whole in counting:
        smaller = [part for part in counting if part is not whole and not (values[part] > values[whole]).any()]
        if parts := _adding_up_to(values[whole], smaller[:_MOST_ADDED], values):
            sums[whole] = parts
    return sums


def _adding_up_to(whole: Array, columns: list[Column], values: dict[Column, Array]) -> list[Column]:
    """All of the columns, or a few of them, if they add up to `whole`."""
    if len(columns) < 2:
        return []
    for size in (len(columns), 4, 3, 2):
        for parts in combinations(columns, size):
            added = np.nansum([values[part] for part in parts], axis=0)
            if _mostly(added == whole, whole > 0):
                return list(parts)
    return []
