"""What an empty cell among new counts stands for: an unknown count, a zero, or a small count that was withheld."""

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.reader import matrix
from epi_helpers.toolkit.reader.columns import Column
from epi_helpers.toolkit.reader.series import Series

_DASHES = "-–—"
_SMALL = 3  # a count beside which a zero is likely
_LARGEST_WITHHELD = 20


def settle(counts: Array, column: Column, series: Series, keep: Array, notes: list[str]) -> None:
    """Write 0 into `counts` where an empty cell of the `column` means that, and warn where it hides a count."""
    is_empty = column.where(lambda cell: not cell.strip(_DASHES))
    if not is_empty.any():
        return
    is_blank = matrix.marked(series.cells[is_empty], series.shape) & np.isnan(counts)
    _warn_of_withheld(counts, is_blank & (keep & series.wanted)[:, None], notes)
    if column.is_made and (is_zero := is_blank & _likely_zeros(counts)).any():
        counts[is_zero] = 0
        notes.append("The table has no 0, so empty cells beside small counts were read as 0.")


def _likely_zeros(counts: Array) -> Array:
    """Tables that never write 0 leave it out. Not so beside large counts, nor at a time that has no count at all."""
    if np.nanmin(counts, initial=2) != 1:
        return np.zeros(counts.shape, bool)
    nearest = np.fmin(matrix.previous(counts), matrix.following(counts))
    return (nearest <= _SMALL) & np.isfinite(counts).any(axis=0)


def _warn_of_withheld(counts: Array, is_blank: Array, notes: list[str]) -> None:
    """Where the smallest counts never occur, the empty cells beside small ones stand for them."""
    least = np.min(counts, where=counts > 0, initial=np.inf)
    if not 2 < least <= _LARGEST_WITHHELD:
        return
    after = matrix.following(counts)
    beside = np.fmin(matrix.previous(counts), after)[is_blank & np.isfinite(after)]
    if len(beside) > 2 and np.median(beside) < 2 * least:
        notes.append(
            f"warning: Cells beside small counts are empty, and no count is from 1 to {least - 1:g}. "
            "They seem hidden, and were read as unknown, so sums over them are too low."
        )
