"""New counts, held against the running total that the file has beside them."""

import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing.columns import Column
from epi_outbreak.reader.describing.numbers import written

_WORTH_FILLING = 0.01  # of a series' cases
_ALIKE = 0.9  # the smaller of two totals, over the larger
_NOT_BY_CHANCE = 20  # cases


@dataclass(frozen=True)
class RunningTotal:
    """Its column, and its values by series and time."""

    column: Column
    totals: Array
    split: Series

    @classmethod
    def of(cls, rows: Rows, split: Series, is_replaced: Array, decimal: str | None) -> "RunningTotal | None":
        """The running total beside the rows' counts, if they have one."""
        column = rows.running_total
        if not column:
            return None
        numbers = column.values(decimal, rows.table.separator)
        numbers[is_replaced | rows.times.moved | (numbers < 0)] = np.nan
        return cls(column, matrix.summed(split.cells, numbers, split.shape), split)

    def fill(self, counts: Array, hidden: Array, keep: Array, notes: list[str]) -> None:
        """Write its steps into the empty `counts` of each series whose cases they would otherwise lack."""
        steps = self.totals - matrix.previous(self.totals)
        is_gap = np.isnan(counts) & ~hidden & np.isfinite(steps)
        in_gaps = np.sum(steps, axis=1, where=is_gap)
        rise = np.nansum(steps, axis=1)
        lacking = rise - self._while_it_runs(counts)
        # A count after a gap may already hold the gap's cases, and then none is lacking.
        is_filled = keep & self.split.wanted & (in_gaps > _WORTH_FILLING * np.abs(rise)) & (lacking > _ALIKE * in_gaps)
        if not is_filled.any():
            return
        is_gap &= is_filled[:, None]
        is_first = np.isfinite(self.totals) & np.isnan(steps)
        starts_late = is_first & np.isnan(counts) & np.isnan(matrix.previous(counts)) & self._is_before(is_gap)
        counts[is_gap] = steps[is_gap]
        counts[starts_late] = self.totals[starts_late]
        filled = is_gap.sum() + starts_late.sum()
        notes.append(f"{filled:,} empty count(s) were taken from the running total in {self.column.name!r}.")

    def warn_if_unlike(self, counts: Array, counted: Array, name: str, notes: list[str]) -> None:
        """Warn of the region in which it rises by far more, or far less, than the `counts` add up to."""
        steps = self.totals - matrix.previous(self.totals)
        of_series = {
            "added": self._while_it_runs(counts),
            "rise": np.nansum(steps, axis=1),
            "gains": np.sum(steps, axis=1, where=steps > 0),  # more than its rise, if it begins anew or is revised
        }
        regions = pd.DataFrame(of_series)[counted].groupby(self.split.regions[counted]).sum()
        too_few = regions["added"] < _ALIKE * regions["rise"]
        too_many = regions["gains"] < _ALIKE * regions["added"]
        gaps = (regions["added"] - regions["rise"]).abs()
        gaps = gaps[(too_few | too_many) & (gaps >= _NOT_BY_CHANCE)]
        if gaps.empty:
            return
        region = gaps.idxmax()
        added, rise = regions.loc[region, ["added", "rise"]]
        notes.append(
            f"warning: In {region!r}, {name!r} adds up to {written(added)} while {self.column.name!r} rises by "
            f"{written(rise)}. To read that instead, give --value-column {shlex.quote(self.column.name)}."
        )

    def _while_it_runs(self, counts: Array) -> Array:
        """The sum of each series' counts after its first total, and up to its last."""
        known = np.isfinite(self.totals)
        has_begun = matrix.earlier(known) >= 0
        goes_on = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        return np.nansum(counts, axis=1, where=has_begun & goes_on)

    def _is_before(self, marks: Array) -> Array:
        """Whether the total that follows each cell is marked."""
        return matrix.following(np.where(np.isfinite(self.totals), marks, np.nan)) == 1
