"""The numbers of a file that are not in the result. Each needs a reason that holds, or gets a warning with its sum."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.checking import own_totals
from epi_outbreak.reader.deciding.layout import by_region, layouts
from epi_outbreak.reader.deciding.reading import Reading
from epi_outbreak.reader.deciding.what.counts import DESCRIBING
from epi_outbreak.reader.deciding.when import undated
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count, listed
from epi_outbreak.reader.describing.numbers import written
from epi_outbreak.reader.selection import Selection


def columns(chosen: Reading, total: float, selection: Selection, notes: list[str]) -> None:
    """Account for the other columns of numbers, in a table with a column for each time or region."""
    rows, table = chosen.rows, chosen.table
    if not rows.sources or (rows.regions and (selection.region or selection.value_column)):
        return
    used = {column.position for column in [*rows.time, *rows.sources]}
    among = range(rows.sources[0].position, rows.sources[-1].position)  # here, even one of text may hold counts
    others = [column for column in table.columns if column.position not in used]
    others = [column for column in others if column.kind == "number" or column.position in among]
    lost = [column for column in others if not _has_reason(column, column.position in among, chosen)]
    if passed_over := [column for column in others if column not in lost]:
        notes.append(f"Read no cases from {listed(passed_over)}.")
    remedy = "give --value-column" if rows.regions else "head it with a date like the others"
    for column in lost:
        counted_lines = rows.table.lines[rows.times.codes >= 0][chosen.counted[chosen.split.of_row]]
        own = np.nansum(column.values(selection.decimal, table.separator)[np.isin(table.lines, counted_lines)])
        if own == total or (column.says("total", "cumulative") and column.position not in among):
            own_totals.compare(f"The column {column.name!r}", own, total, notes)
        elif own:
            notes.append(f"warning: Left out {column.name!r}, which adds up to {written(own)}. To read it, {remedy}.")


def _has_reason(column: Column, is_among_counts: bool, chosen: Reading) -> bool:
    """Whether a column holds no cases by its numbers; or by its heading, if its neighbours do not speak against it."""
    rows = chosen.rows
    if column.counts_up or ((column.values() % 1 > 0).any() and not chosen.are_rates):
        return True
    if rows.regions and by_region.may_be_one_more(column, rows.sources, rows.regions):
        return False
    is_numbered_time = column.says(*words.TIMES) and any(map(str.isdigit, column.heading))
    describes = column.says(*DESCRIBING, "code", "stratum", "lower", "upper") and not column.says("total")
    return column.says(*words.NOT_CASES, "aside") or (describes and not is_numbered_time and not is_among_counts)


def lines(chosen: Reading, selection: Selection, notes: list[str]) -> None:
    """Account for the rows without a time. Each is a total that agrees with the result, or is lost."""
    rows = chosen.rows
    at, is_total = undated.with_counts(rows, selection)
    if not len(at):
        return
    lines, is_lost = rows.table.lines[at], ~is_total
    lost = f"{is_lost.sum():,} of {is_lost.sum() + len(chosen.split.cells):,} cases"
    if rows.counts:
        own = np.nan_to_num(rows.counts[at].values(selection.decimal, rows.table.separator))
        found = _nearest_sums(chosen, at, own, is_total)
        if is_total.any() and not chosen.are_rates:
            worst = np.where(is_total, np.abs(own - found) / np.maximum(own, 1), -1).argmax()
            own_totals.compare(f"Line {lines[worst]}", own[worst], found[worst], notes)
        is_lost &= ~np.isclose(own, found, rtol=1e-9) & (own != 0)
        lost = f"Counts that add up to {written(own[is_lost].sum())}"
    if is_lost.any():
        notes.append(f"warning: {lost} have no date, and were left out. The first is in line {lines[is_lost][0]}.")


def _nearest_sums(chosen: Reading, at: Array, own: Array, is_total: Array) -> Array:
    """For each undated row, the sum nearest its count: of all cases, or of those with its labels or just above it."""
    rows, cells = chosen.rows, chosen.split.cells
    is_dated = rows.times.codes >= 0
    cases = np.nan_to_num(chosen.new_counts().flat[cells]) / np.bincount(cells)[cells]
    counted = cases * chosen.counted[chosen.split.of_row]
    labels = [label.codes for label in layouts.labels(rows.table, rows.used)]
    blocks = np.cumsum(np.diff(is_dated.astype(np.int8), prepend=0) == 1)

    def sums(groups: Array, weights: Array) -> Array:
        return np.bincount(groups[is_dated], weights, count(groups))[groups[at]]

    found = [np.full(len(at), counted.sum())]
    for groups in [combined(*labels), *labels] if labels else []:
        found += [sums(groups, counted), sums(groups, cases)]
    for groups in [blocks, combined(blocks, *labels)]:  # so small a sum may be met by chance, so it needs its name
        found.append(np.where(is_total, sums(groups, cases), np.inf))
    return np.array(found)[np.abs(found - own).argmin(axis=0), np.arange(len(at))]


def comments(chosen: Reading, notes: list[str]) -> None:
    """Account for the counts in rows of the table that begin as comments do."""
    rows, (lines, cells) = chosen.rows, chosen.table.comments
    if rows.counts and len(lines):
        in_counts = cells[:, [column.position - 1 for column in rows.sources or [rows.counts]]]
        sums = np.nansum(Column.made(in_counts.ravel(), "").values().reshape(in_counts.shape), axis=1)
        if sums.any():
            lost = f"Counts that add up to {written(sums.sum())} are in rows that begin with # or //"
            notes.append(f"warning: {lost}, and were left out. The first is in line {lines[sums != 0][0]}.")


def parts(chosen: Reading, counts: Array, region_of: Array, notes: list[str]) -> None:
    """Check that the parts which were left out, as lying within others, have no cases that their region lacks."""
    inner = np.flatnonzero(chosen.of_cases & ~chosen.counted & (region_of >= 0))
    if not len(inner) or chosen.are_rates:
        return
    own, held = np.nan_to_num(chosen.new_counts(inner)), np.nan_to_num(counts[region_of[inner]])
    if chosen.epochs is not None:  # a running total makes up for a missed report in the next one
        own, held = own.sum(axis=1, keepdims=True), held.sum(axis=1, keepdims=True)
    beyond = np.maximum(own - np.maximum(held, 0), 0).sum(axis=1)
    lacking, totals = np.bincount(region_of[inner], beyond, len(counts)), np.nansum(counts, axis=1)
    beyond *= own_totals.differ(totals + lacking, totals)[region_of[inner]]
    if beyond.any():
        notes.append(
            f"warning: Rows such as {chosen.split.name(inner[beyond.argmax()])!r} were left out as parts of others, "
            f"but have {written(beyond.sum())} cases that those lack. To read a part, give --where."
        )
