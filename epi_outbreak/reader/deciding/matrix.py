"""Matrices with a row for each series and a column for each time, in which NaN is an unknown count."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.describing.columns import count

_SAMPLE = 400_000  # counts that are enough to judge a file by


def summed(cells: Array, values: Array, shape: tuple[int, int]) -> Array:
    """The matrix that holds the sum of the values in each of its cells, or NaN."""
    known = np.isfinite(values)
    if not known.all():
        cells, values = cells[known], values[known]
    sums = np.full(shape[0] * shape[1], np.nan)
    sums[cells] = 0
    np.add.at(sums, cells, values)
    return sums.reshape(shape)


def marked(cells: Array, shape: tuple[int, int]) -> Array:
    """The matrix that is true in the `cells`."""
    marks = np.zeros(shape, bool)
    marks.flat[cells] = True
    return marks


def of_series(values: Array, keep: Array) -> Array:
    """The series to `keep`, without a copy if that is all of them."""
    return values if keep.all() else values[keep]


def sample(values: Array) -> Array:
    """Some whole series, spread over a large matrix."""
    return values[:: values.size // _SAMPLE + 1]


def earlier(known: Array) -> Array:
    """For each cell, the position of the last known cell to its left, or -1."""
    positions = np.where(known, np.arange(known.shape[1], dtype=np.int32), -1)
    latest = np.maximum.accumulate(positions, axis=1)
    return np.pad(latest[:, :-1], ((0, 0), (1, 0)), constant_values=-1)


def previous(values: Array, epochs: Array | None = None) -> Array:
    """For each cell, the last known value to its left within its epoch, or NaN."""
    at = earlier(np.isfinite(values))
    is_there = at >= 0
    if epochs is not None:
        is_there &= epochs[at] == epochs
    return np.where(is_there, np.take_along_axis(values, at, axis=1), np.nan)


def following(values: Array) -> Array:
    """For each cell, the next known value to its right, or NaN."""
    return previous(values[:, ::-1])[:, ::-1]


def is_last(values: Array) -> Array:
    """Whether each cell holds the last known value of its series."""
    return np.isfinite(values) & np.isnan(following(values))


def added(values: Array, groups: Array) -> Array:
    """The sum of each group's rows, which is unknown only where all of them are."""
    if count(groups) == len(groups):
        return values[np.argsort(groups)]
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    values = values[order]
    known = np.logical_or.reduceat(np.isfinite(values), starts)
    return np.where(known, np.add.reduceat(np.nan_to_num(values, copy=False), starts), np.nan)


def total(values: Array) -> Array:
    """The sum of all rows, which is unknown only where all of them are."""
    return added(values, np.zeros(len(values), int))[0]


def members(groups: Array, rows: Array) -> list[Array]:
    """Those of the `rows` that belong to each group, in order."""
    if not len(rows):
        return []
    rows = rows[np.argsort(groups[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1)
