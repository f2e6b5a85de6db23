"""A region's new counts, from the series of its parts, with a warning where their sum or a running total looks odd."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.matrix import following, previous
from epi_outbreak.reader.deciding.reading import Reading

_NOT_BY_CHANCE = 20  # so many cases do not vanish, or match others, by accident
_RENAMING_LAGS = (1, 0, 2, 3, 4, -1)  # a new name may come some reports late, or before the old one goes

Doubts = dict[str, str]  # one warning of each kind is enough


def of_regions(chosen: Reading, groups: list[Array], notes: list[str]) -> Array:
    """The new counts of each group of series, as the rows of a matrix."""
    counts = np.empty((len(groups), len(chosen.times.first)))
    doubts: Doubts = {}
    for at, rows in enumerate(groups):
        if chosen.epochs is None:
            counts[at] = _from_new_counts(chosen, rows, doubts)
        else:
            counts[at] = _from_running_totals(chosen, rows, chosen.epochs, doubts)
    notes += doubts.values()
    without_parts = [rows[0] for rows in groups if len(rows) == 1]
    if chosen.epochs is not None and len(without_parts) > 1:
        renamed = _carried_over(chosen.values[without_parts], chosen.epochs) >= _NOT_BY_CHANCE
        if renamed.any():
            notes.append(
                f"warning: One region ends and another begins at {chosen.times.text(renamed.argmax())}. "
                "If it was renamed, its earlier cases count twice: give it one name in the file."
            )
    return counts.round(9, out=counts)


def _from_new_counts(chosen: Reading, rows: Array, doubts: Doubts) -> Array:
    values, name = chosen.values[rows], chosen.split.regions[rows[0]]
    counts = matrix.total(values)
    if len(rows) == 1 or not chosen.rows.counts or "gap" in doubts:
        return counts
    gaps = _lacking(values, chosen.hidden[rows], counts)
    if gaps.any():
        doubts["gap"] = (
            f"warning: A part of {name!r} has no count at {chosen.times.text(gaps.argmax())}, but many cases before "
            "and after. The sum is probably too low there."
        )
    return counts


def _from_running_totals(chosen: Reading, rows: Array, epochs: Array, doubts: Doubts) -> Array:
    values, name = chosen.values[rows], chosen.split.regions[rows[0]]
    steps = chosen.new_counts(rows)
    counts = matrix.total(steps)
    if len(rows) > 1:
        passed = _carried_over(values, epochs)
        counts -= passed
        if passed.any():
            doubts["renamed"] = (
                f"warning: Some parts of {name!r} end and others begin at {chosen.times.text(passed.argmax())}. "
                "They were read as renamed, so that their earlier cases count once."
            )
        if _left_behind(values, epochs) - passed.sum() > 0.01 * np.nansum(counts):
            doubts["ended"] = (
                f"warning: The running totals of some parts of {name!r} end early. "
                "If their cases passed to other parts, they count twice: give each part one name in the file."
            )
    if "fall" not in doubts and (falls := _collapses(values, steps, counts)).any():
        doubts["fall"] = (
            f"warning: A running total of {name!r} falls by more than half at {chosen.times.text(falls.argmax())}. "
            "That was kept as a correction. If this value or the one before it is wrong, correct it."
        )
    elif "last" not in doubts and _ends_oddly(counts):
        doubts["last"] = f"warning: The last running total of {name!r} is far from the others. It was kept: check it."
    return counts


def _lacking(parts: Array, hidden: Array, sums: Array) -> Array:
    """The times at which a sum lacks a part too large to have been zero. Hidden counts have their own warning."""
    usual = np.minimum(previous(parts), following(parts))
    is_large = usual >= np.maximum(_NOT_BY_CHANCE, 0.05 * sums)
    return np.logical_or.reduce(np.isnan(parts) & ~hidden & is_large)


def _carried_over(parts: Array, epochs: Array) -> Array:
    """For each time, the cases that pass from parts of a region that end to parts that begin, as in a renaming."""
    known = np.isfinite(parts)
    reported = np.flatnonzero(known.any(axis=0))
    ended = np.where(matrix.is_last(parts), parts, 0).sum(axis=0)[reported]
    ended[-1:] = 0  # all series end with the file
    begun = np.where(known & np.isnan(previous(parts)), parts, 0).sum(axis=0)[reported]
    passed = np.zeros(parts.shape[1])
    for lag in _RENAMING_LAGS:
        for end in np.flatnonzero(ended):
            start = end + lag
            if not 0 < start < len(reported) or epochs[reported[end]] != epochs[reported[start]]:
                continue
            is_alike = lag == 1 or (ended[end] >= _NOT_BY_CHANCE and begun[start] < 3 * ended[end])
            if is_alike and begun[start] >= 0.8 * ended[end]:
                passed[reported[start]] += ended[end]
                begun[start] -= ended[end]
                ended[end] = 0
    return passed


def _left_behind(parts: Array, epochs: Array) -> float:
    """The cases in parts whose totals end for good, several reports before those of the others do."""
    reports_so_far = np.isfinite(parts).any(axis=0).cumsum()
    end_of_epoch = np.searchsorted(epochs, epochs, "right") - 1
    reports_to_come = reports_so_far[end_of_epoch] - reports_so_far
    return parts[matrix.is_last(parts) & (reports_to_come > 3)].sum()


def _collapses(parts: Array, steps: Array, counts: Array) -> Array:
    """The times at which a part's running total falls by more than half, and the other parts do not make up for it."""
    lost = -steps
    is_halved = lost > parts + 2
    if not is_halved.any():
        return np.zeros(len(counts), bool)
    is_lone = (following(steps) >= lost) | (previous(steps) >= lost)  # one wrong value, beside right ones
    before, after = previous(counts[None]), following(counts[None])
    is_felt = (5 * lost > np.abs(before)) & ~(counts >= after)  # the last report has none after it
    is_lasting = (lost > parts + _NOT_BY_CHANCE) & (counts < 0)
    return np.logical_or.reduce(is_halved & np.where(is_lone, is_felt, is_lasting))


def _ends_oddly(counts: Array) -> bool:
    """Whether the last step of a running total takes back over a twentieth of it, or dwarfs all earlier steps."""
    steps = counts[np.isfinite(counts)].tolist()
    if len(steps) < 5:
        return False
    *earlier, last = steps
    lowest = -0.05 * sum(earlier) - _NOT_BY_CHANCE
    highest = max(3 * max(earlier), 10 * max(earlier[-7:]), 100)
    return not lowest <= last <= highest
