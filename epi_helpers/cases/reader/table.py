"""The reader's last step: from a block of counts to new counts per region and reporting period."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import reports
from epi_helpers.cases.reader import cumulative, layouts, names, rows, sheet, strata
from epi_helpers.cases.reader.layouts import Block
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array


def read(path: Path, selection: Selection) -> tuple[list[reports.Reports], list[str]]:
    """Each region's reports, and all that was assumed on the way."""
    notes: list[str] = []
    block = layouts.block(sheet.from_rows(*rows.load(path, selection, notes)), selection, notes)
    if not block.counts.size:
        raise InputError("The file has no row with a date. Check it, or name the --date-column.")
    if max(np.abs(block.first).max(), np.abs(block.last).max()) >= 2**31:
        raise InputError("The index has numbers of over two billion. Number the steps from 0 or 1.")
    split_by = strata.splitters(block)
    qualified = strata.qualified_regions(block, split_by)
    chosen = _chosen(block, qualified, selection)
    block = replace(block, regions=qualified)
    _refuse_unreadable(block, chosen)
    keep = strata.rows_to_add(block, split_by, np.asarray(chosen.any(axis=1)), selection, notes)
    records, regions = _records(block, split_by)
    totals = selection.counts == "cumulative"
    if not selection.counts and not block.is_line_list:
        totals, why = cumulative.detect(block, records)
        notes.append(
            f"The counts are {'cumulative' if totals else 'new'}, since {why}. If that is wrong, give --counts."
        )
    records = records[(chosen & keep[:, None]).ravel()[records.index]]
    if totals and not block.is_line_list:
        records = _added_up(records, "series")
        records["count"] -= records.groupby("series")["count"].shift(fill_value=0)
    found = _by_region(block, records, regions)
    if not found:
        raise InputError("The chosen rows hold no counts. Check --region and --value-column.")
    if any((each.counts % 1).any() for each in found):
        notes.append("Some values are not whole numbers. If they are rates and not counts, fit them with --method ls.")
    if not selection.region:
        if wholes := names.wholes(pd.Series({each.region: each.counts.sum() for each in found})):
            notes.append(f"Left out {quoted(wholes)}, as the total of other regions. Name it with --region to get it.")
        found = [each for each in found if each.region not in wholes]
    return found, notes


def _chosen(block: Block, qualified: Array, selection: Selection) -> Array:
    """Which cells of the block belong to the regions asked for, by their plain or their qualified names."""
    both = pd.Series(np.ravel([block.regions, qualified]))
    is_wanted = both.isin(names.chosen(selection.region, list(both.unique()))).to_numpy().reshape(2, *qualified.shape)
    return np.broadcast_to(is_wanted.any(axis=0), block.counts.shape)


def _refuse_unreadable(block: Block, chosen: Array) -> None:
    for row, position in np.argwhere((block.unreadable | (np.abs(block.counts) > 1e15)) & chosen)[:1]:
        column = block.value_columns[position]
        raise InputError(
            f"Line {block.sheet.lines[row]}: {block.sheet.cells[row, column]!r} in {block.sheet.name(column)!r} is not "
            "a count like the others. Correct it, leave it empty if it is unknown, or give --decimal."
        )


def _records(block: Block, split_by: list[int]) -> tuple[pd.DataFrame, Array]:
    """A row for each count, indexed by its place in the block, and the names that its `region` numbers stand for."""
    region, regions = pd.factorize(block.regions.ravel())
    region = region.reshape(block.regions.shape)
    part = strata.codes(strata.row_keys(block)[0], *block.sheet.cells[:, split_by].T)[:, None]
    fields = {"series": part * len(regions) + region, "region": region, "first": block.first, "last": block.last}
    flat = {name: np.broadcast_to(values, block.counts.shape).ravel() for name, values in fields.items()}
    order = np.lexsort((flat["first"], flat["series"]))
    order = order[~np.isnan(block.counts.ravel()[order])]
    columns = {name: values[order].astype(np.int64 if name == "series" else np.int32) for name, values in flat.items()}
    return pd.DataFrame(columns | {"count": block.counts.ravel()[order]}, order, copy=False), regions


def _added_up(records: pd.DataFrame, key: str) -> pd.DataFrame:
    """One record for each `key` and period, in order. A groupby would take three times the memory."""
    order = np.lexsort((records["first"], records[key]))
    changes = [np.diff(records[name].to_numpy()[order], prepend=-np.inf) != 0 for name in (key, "first")]
    starts = np.flatnonzero(changes[0] | changes[1])
    counts = np.add.reduceat(records["count"].to_numpy()[order], starts)
    return records.iloc[order[starts]].reset_index(drop=True).assign(count=counts)


def _by_region(block: Block, records: pd.DataFrame, regions: Array) -> list[reports.Reports]:
    found = []
    for number, own in _added_up(records, "region").groupby("region"):
        first, last, counts = own["first"].to_numpy(int), own["last"].to_numpy(int), own["count"].to_numpy().round(9)
        reports.refuse_span(last[-1] - first[0])
        if block.is_line_list:
            first, last, counts = _with_zeros(first, last, counts, block)
        first = first if block.time_kind == "period" else reports.first_days(last)
        found.append(reports.Reports(regions[number], first, last, counts, block.time_kind))
    return found


def _with_zeros(first: Array, last: Array, counts: Array, block: Block) -> tuple[Array, Array, Array]:
    """A line list's counts for every day or week of the file."""
    length = last[0] - first[0] + 1
    if length > 7:
        return first, last, counts
    reports.refuse_span(np.ptp(block.first))
    every = np.arange(block.first.min(), block.first.max() + 1, length).astype(int)
    return every, every + length - 1, pd.Series(counts, first).reindex(every, fill_value=0).to_numpy()
