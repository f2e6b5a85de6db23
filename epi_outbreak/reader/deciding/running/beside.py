"""New counts, held against the running total that the file has beside them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing.columns import Column

_WORTH_FILLING = 0.01  # of a series' cases
_ALIKE = 0.9  # the smaller of two totals, over the larger


@dataclass(frozen=True)
class RunningTotal:
    """Its column, and its values by series and time."""

    column: Column
    totals: Array

    @classmethod
    def of(cls, rows: Rows, split: Series, is_replaced: Array, decimal: str | None) -> "RunningTotal | None":
        """The running total beside the rows' counts, if they have one."""
        column = rows.running_total
        if not column:
            return None
        numbers = column.values(decimal, rows.table.separator)
        numbers[is_replaced | rows.times.moved | (numbers < 0)] = np.nan
        return cls(column, matrix.summed(split.cells, numbers, split.shape))

    def fill(self, counts: Array, hidden: Array, keep: Array, notes: list[str]) -> None:
        """Write its steps into the empty `counts` of each series whose cases they would otherwise lack."""
        steps = self.totals - matrix.previous(self.totals)
        is_gap = np.isnan(counts) & ~hidden & np.isfinite(steps)
        in_gaps = np.sum(steps, axis=1, where=is_gap)
        rise = np.nansum(steps, axis=1)
        lacking = rise - self._while_it_runs(counts)
        # A count after a gap may already hold the gap's cases, and then none is lacking.
        is_filled = keep & (in_gaps > _WORTH_FILLING * np.abs(rise)) & (lacking > _ALIKE * in_gaps)
        if not is_filled.any():
            return
        is_gap &= is_filled[:, None]
        is_first = np.isfinite(self.totals) & np.isnan(steps)
        is_before_gap = matrix.following(np.where(np.isfinite(self.totals), is_gap, np.nan)) == 1
        starts_late = is_first & np.isnan(counts) & np.isnan(matrix.previous(counts)) & is_before_gap
        counts[is_gap] = steps[is_gap]
        counts[starts_late] = self.totals[starts_late]
        filled = is_gap.sum() + starts_late.sum()
        notes.append(f"{filled:,} empty count(s) were taken from the running total in {self.column.name!r}.")

    def beside(self, counts: Array) -> pd.DataFrame:
        """For each series: what its `counts` add up to, by how much the total rises, what it gains, and its last."""
        steps = self.totals - matrix.previous(self.totals)
        # The first total may hold earlier cases, unless it is the first count.
        opening = np.sum(counts, axis=1, where=np.isnan(steps) & (counts == self.totals))
        rise, gains = np.nansum(steps, axis=1), np.sum(steps, axis=1, where=steps > 0)
        since_opening = pd.DataFrame({"added": self._while_it_runs(counts), "rise": rise, "gains": gains})
        last = np.sum(self.totals, axis=1, where=matrix.is_last(self.totals))
        return since_opening.add(opening, axis=0).assign(last=last)

    def _while_it_runs(self, counts: Array) -> Array:
        """The sum of each series' counts after its first total, and up to its last."""
        known = np.isfinite(self.totals)
        has_begun = matrix.earlier(known) >= 0
        goes_on = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        return np.nansum(counts, axis=1, where=has_begun & goes_on)
