"""Several rows for one region and date: parts to add up, a whole among its parts, or a question for the user."""

import numpy as np
import pandas as pd

from epi_helpers.cases.reader import columns, names, words
from epi_helpers.cases.reader.layouts import Block
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array


def codes(*arrays: Array) -> Array:
    """A number for each distinct combination."""
    combined = np.zeros(len(arrays[0]), np.int64)
    for array in arrays:
        own, distinct = pd.factorize(array)
        combined = pd.factorize(combined * len(distinct) + own)[0]
    return combined


def row_keys(block: Block) -> tuple[Array, Array]:
    """Each row's region and date. Either is the same for all rows where it stands in the header."""
    size = len(block.counts)
    return np.broadcast_to(block.regions[:, 0], size), np.broadcast_to(block.first[:, 0], size)


def splitters(block: Block) -> list[int]:
    """The columns that tell apart rows of the same region and date."""
    keys, found = codes(*row_keys(block)), []
    headings = block.sheet.headings
    for column in sorted(
        block.labels, key=lambda n: (columns.place_level(headings[n]), not words.has(headings[n], "stratum"))
    ):
        if keys.max() + 1 == len(keys) or block.is_line_list:
            break
        finer = codes(keys, block.sheet.cells[:, column])
        if finer.max() > keys.max() and column != block.region_column:
            keys = finer
            found.append(column)
    return found


def qualified_regions(block: Block, split_by: list[int]) -> Array:
    """The regions, with the larger place added to a name that several share: "Orange, Texas"."""
    regions, headings = block.regions, block.sheet.headings
    for column in split_by:
        if block.region_column is not None and columns.place_level(headings[column]) < columns.place_level(
            headings[block.region_column]
        ) < len(columns.PLACES):
            larger = block.sheet.cells[:, [column]]
            shared = pd.Series(larger[:, 0]).groupby(regions[:, 0]).transform("nunique").to_numpy() > 1
            regions = np.where(shared[:, None], regions + ", " + larger, regions)
    return regions


def _whole(totals: pd.Series) -> list[str]:
    # JHU gives a country's own row no province, and lists its overseas territories beside it.
    own_row = "" in totals.index and totals[""] >= 0.9 * totals.drop("").sum()
    return [""] if own_row else names.wholes(totals)[:1]


def rows_to_add(block: Block, split_by: list[int], wanted: Array, selection: Selection, notes: list[str]) -> Array:
    """Of the `wanted` rows, those whose counts add up to their region's without counting anything twice."""
    sheet, (regions, days), keep = block.sheet, row_keys(block), wanted.copy()
    for column in split_by:
        rows = pd.DataFrame(
            {"region": regions, "part": sheet.cells[:, column], "count": np.nansum(block.counts, axis=1)}
        )[keep]
        totals = rows.groupby(["region", "part"], sort=False)["count"].sum()
        totals = totals[totals.groupby("region").transform("size") > 1]
        whole = {region: found[0] for region, parts in totals.groupby("region") if (found := _whole(parts[region]))}
        keep[rows.index[rows["region"].isin(whole) & (rows["part"] != rows["region"].map(whole))]] = False
        if whole:
            notes.append(
                f"Used the row for the whole, and not its parts by {sheet.name(column)!r}, in {quoted(whole)}."
            )
        parts = list(totals.drop(list(whole), level="region").index.unique("part")) if len(totals) else []
        cases = [part for part in parts if not words.has(part, "other")]
        if len(cases) == 1 < len(parts) and words.has(cases[0], "cases") and not selection.repeats:
            keep &= sheet.cells[:, column] == cases[0]
            notes.append(f"Used the rows with {cases[0]!r} in {sheet.name(column)!r}. For others, give --where.")
        elif parts and not selection.repeats and not words.has(sheet.headings[column], "stratum", *columns.PLACES):
            raise InputError(
                f"A region has several rows for one date, which differ in {sheet.name(column)!r}: {quoted(parts)}. "
                f"Choose one with --where '{sheet.name(column)}={parts[0]}', or add them up with --repeats sum."
            )
        elif parts:
            notes.append(f"Added up the rows for each {sheet.name(column)!r}.")
    if block.is_line_list or selection.repeats == "sum":
        return keep
    at = np.flatnonzero(keep)
    keys = pd.Series(codes(regions[at], days[at], *sheet.cells[at][:, split_by].T))
    superseded = keys.duplicated(keep="last").to_numpy()
    if superseded.any():
        repeated = keys.duplicated(keep=False).to_numpy()
        versions = pd.DataFrame(block.counts[at[repeated]]).assign(key=keys[repeated].to_numpy())
        # A row pasted twice is a slip. Many equal rows may as well be separate cases.
        versions = versions.drop_duplicates() if superseded.sum() <= 1 + len(at) / 10 else versions
        conflicts = versions["key"][versions["key"].duplicated()]
        if len(conflicts) and not selection.repeats:
            lines = sheet.lines[at[keys == conflicts.iloc[0]]]
            raise InputError(
                f"Lines {quoted(lines.tolist())} each give a count for the same region and date. "
                "Give --repeats sum or --repeats last, or --line-list if each row is one case."
            )
        notes.append(f"Counted {superseded.sum()} repeated row(s) once. To add them up, give --repeats sum.")
        keep[at[superseded]] = False
    return keep
