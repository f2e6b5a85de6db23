"""What an empty cell among new counts stands for: an unknown count, a zero, or a small count that was withheld."""

from dataclasses import replace

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column

_DASHES = "-–—"
_SMALL = 3  # a count beside which a zero is likely
_LARGEST_WITHHELD = 20


def with_flagged_zeros(rows: Rows, notes: list[str]) -> Rows:
    """The rows with 0 for each empty count that has a dash in its column of flags, as in the CDC's weekly tables."""
    counts = rows.counts
    flags = _flags_of(counts, rows.table.columns) if counts else None
    if not counts or not flags:
        return rows
    is_zero = flags.where(_is_dash)
    if not is_zero.any() or counts.filled[is_zero].any():  # then a dash means "no flag"
        return rows
    notes.append(f"Empty counts with a dash in {flags.name!r} were read as 0.")
    filled = replace(counts.with_cell(is_zero, "0"), kind="number")
    return replace(rows, table=rows.table.with_column(filled, in_place_of=[counts]), counts=filled)


def _flags_of(counts: Column, columns: list[Column]) -> Column | None:
    """The column of flags that is headed as the counts are, or whose heading says nothing else."""
    flagging = [column for column in columns if column.says("flag") and column is not counts]
    alike = [column for column in flagging if _without_flag(column.heading) == _without_flag(counts.heading)]
    bare = [column for column in flagging if not _without_flag(column.heading)]
    return next(iter(alike + bare), None)


def _without_flag(heading: str) -> list[str]:
    return [word for word in words.of(heading) if not words.has(word, "flag")]


def _is_dash(cell: str) -> bool:
    return bool(cell) and not cell.strip(_DASHES)


def settle(counts: Array, column: Column, series: Series, keep: Array, notes: list[str]) -> None:
    """Write 0 into `counts` where an empty cell of the `column` means that, and warn where it may hide a count."""
    is_dash = column.where(_is_dash)
    is_empty = is_dash | ~column.filled
    if not is_empty.any():
        return
    is_blank = matrix.marked(series.cells[is_empty], series.shape) & np.isnan(counts)
    is_read = (keep & series.wanted)[:, None]
    _warn_of_withheld(counts, is_blank & is_read, notes)
    if np.nanmin(counts, initial=2) != 1:
        return
    # Tables that never write 0 leave it out, or write a dash. Not so beside large counts.
    may_be_zero = is_blank & (np.fmin(matrix.previous(counts), matrix.following(counts)) <= _SMALL)
    if column.is_made:  # in a wide table, a time without any count is still to come
        is_zero = may_be_zero & np.isfinite(counts).any(axis=0)
    else:
        is_zero = is_blank & matrix.marked(series.cells[is_dash], series.shape) if may_be_zero.any() else may_be_zero
        if (doubtful := np.sum(may_be_zero & ~is_zero & is_read)) > 2:
            notes.append(
                f"warning: The table has no 0, and {doubtful:,} cells beside small counts are empty. "
                "They were read as unknown. If they mean no cases, write 0 in them."
            )
    if is_zero.any():
        counts[is_zero] = 0
        cells = "empty cells beside small counts" if column.is_made else "dashes"
        notes.append(f"The table has no 0, so {cells} were read as 0.")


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
