"""Counts that were published more than once: the latest version of each, and the earlier ones."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.when import time_columns
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table, examples
from epi_outbreak.reader.selection import Selection

NUMBERED = re.compile(r"(?i)(v|version|rev|r)\.? ?\d+")
_YEAR = 365
_MONTH = 31


@dataclass(frozen=True)
class PublicationOrder:
    """When each row was published."""

    column: Column
    ranks: Array  # each row's place in the order of publication
    days: Array  # and its day, or NaN

    @classmethod
    def of(cls, column: Column, selection: Selection) -> "PublicationOrder":
        """The order of a column of dates, numbers or names of versions."""
        different = column[examples(column.codes)]
        days = time_columns.days_in(different, selection)
        if column.kind == "date" and column.varies and np.isnan(days).all():
            raise InputError(f"{column.name!r} may have the day or the month first. Give --dayfirst or --monthfirst.")
        padded = [cell.rjust(20) if NUMBERED.fullmatch(cell) else cell for cell in different.texts]  # v9 before v10
        keys = np.array(padded), np.nan_to_num(different.values()), np.nan_to_num(days, nan=-np.inf)
        ranks = np.argsort(np.lexsort(keys)).astype(np.int32)  # by day, then number, then text
        return cls(column, ranks[column.codes], days[column.codes])

    def outdated(self, cells: Array, values: Array, notes: list[str]) -> Array:
        """The rows whose cell has a later version."""
        latest, value = np.zeros(cells.max() + 1, np.int32), np.zeros(cells.max() + 1)
        np.maximum.at(latest, cells, self.ranks)
        is_old = self.ranks < latest[cells]
        value[cells[~is_old]] = values[~is_old]
        if is_old.any():
            notes.append(f"Took each count's latest version by {self.column.name!r}.")
        was_higher = is_old & (values > 1.25 * value[cells] + 2)
        if was_higher.sum() > max(0.3 * is_old.sum(), 3):
            notes.append("warning: Many counts are far below their earlier versions, as if each held only new cases.")
        return is_old

    def warn_of_misdated(self, times: Times, has_cases: Array, notes: list[str]) -> None:
        """Warn of a version whose day does not suit its counts, since the wrong one may then be taken as the latest."""
        rows = np.flatnonzero(has_cases & np.isfinite(self.days))
        if times.kind == "index" or len(times.first) < 2 or not len(rows):
            return
        latest_time = pd.Series(times.codes[rows], rows).groupby(self.ranks[rows]).idxmax()
        rows = latest_time.to_numpy()  # one for each version, in their order
        ends = times.first[times.codes[rows]]
        lags = self.days[rows] - ends
        is_early = lags < -np.median(np.diff(times.first))  # a period that is under way may bear a later date
        is_a_year_late = (np.abs(lags - _YEAR - np.median(lags)) < _MONTH) & (ends < ends.max())
        if len(rows) < 2 or not (is_early | is_a_year_late).any():
            return
        at = (is_early | is_a_year_late).argmax()
        row, when = rows[at], "before" if is_early[at] else "a year after"
        notes.append(
            f"warning: The version {self.column.cell(row)!r} in {self.column.name!r} is dated {when} its own counts, "
            f"which run to {times.text(times.codes[row])}. Correct a wrong date, since the latest is read."
        )


def order(table: Table, used: list[Column], selection: Selection) -> PublicationOrder | None:
    """The order of publication, if a heading names one."""
    for column in table.of_kind("date", "number", "text"):
        if column.kind == "text" and not all(NUMBERED.fullmatch(cell) for cell in column.texts):
            continue
        is_count = column.kind == "number" and column.says("amount", *words.CASES, *words.NOT_CASES)
        if column.says("version") and column not in used and not is_count:
            return PublicationOrder.of(column, selection)
    return None


@dataclass(frozen=True)
class Publications:
    """Every row of a file with versions."""

    cells: Array  # its place in the matrix of series and times
    values: Array
    ranks: Array  # its place in the order of publication
    days: Array

    def fall(self, width: int) -> bool:
        """Whether most earlier versions end in a steep fall, as incomplete new counts do and running totals cannot."""
        order = np.lexsort((self.cells, self.ranks))
        cells, values, ranks = self.cells[order], self.values[order], self.ranks[order]
        follows = (np.diff(cells // width) == 0) & (np.diff(ranks) == 0)
        ends = follows & ~np.append(follows[1:], False) & (ranks[1:] < ranks[-1])
        return bool((values[1:] < 0.9 * values[:-1])[ends].sum() > ends.sum() / 2)


def history(published: Publications, region_of: Array, width: int, epochs: Array | None) -> pd.DataFrame:
    """The columns region, time, as_of and count, with a row for each publication. Region -1 is left out."""
    rows = pd.DataFrame(
        {"cell": published.cells, "rank": published.ranks, "as_of": published.days, "value": published.values}
    )
    rows = rows[region_of[published.cells // width] >= 0]
    rows = rows.groupby(["cell", "as_of", "rank"], as_index=False)["value"].sum(min_count=1)
    ever = np.zeros((len(region_of), width), bool)
    ever.flat[rows["cell"][rows["value"].notna()].to_numpy()] = True
    rows = rows[ever.flat[rows["cell"].to_numpy()]]
    cell, value = rows["cell"].to_numpy(), rows["value"].to_numpy()
    is_first = np.diff(cell, prepend=-1) != 0

    def change(state: Array) -> Array:
        return np.where(is_first, state, np.diff(state, prepend=0))

    # A region's count is the sum of the changes to its parts so far, once each part that it needs is known.
    changes = pd.DataFrame({"cell": cell, "as_of": rows["as_of"].to_numpy(int), "count": change(np.nan_to_num(value))})
    changes = changes.assign(known=change(np.isfinite(value).astype(int)), needed=is_first)
    if epochs is not None:  # a running total is also taken from the next one
        next_time = (width - 1 - matrix.earlier(ever[:, ::-1])[:, ::-1]).flat[cell]  # `width` where none follows
        onward = changes.assign(cell=cell - cell % width + next_time, count=-changes["count"])
        is_same_epoch = np.append(epochs, -1)[next_time] == epochs[cell % width]
        changes = pd.concat([changes, onward[is_same_epoch]])
    changes = changes.assign(region=region_of[changes["cell"] // width], time=changes["cell"] % width)
    by_day = changes.groupby(["region", "time", "as_of"])[["count", "known", "needed"]].sum()
    by_count = by_day.groupby(["region", "time"])
    so_far = by_count.cumsum()
    has_all_parts = so_far["known"] == by_count["needed"].transform("sum")
    return so_far["count"].round(9).where(has_all_parts).reset_index()
