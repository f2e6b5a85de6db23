"""Rows that share a series, a time and a version: which of them stand, or else what to ask."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.what import asides
from epi_outbreak.reader.deciding.when import delays
from epi_outbreak.reader.deciding.when.versions import PublicationOrder
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table, combined, count, examples
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted


def superseded(
    rows: Rows,
    series: Series,
    values: Array,
    published: PublicationOrder | None,
    selection: Selection,
    notes: list[str],
) -> Array:
    """Which rows are replaced by others of their series, time and version. Those that remain are added up."""
    version = [published.ranks] if published else []
    cells = combined(series.of_row, rows.times.codes, rows.times.moved, *version)
    is_replaced = np.zeros(len(cells), bool)
    if count(cells) == len(cells):
        return is_replaced
    later = _later_date(rows, cells, selection)
    shared = _shared(rows, series, values, cells, later)
    if selection.repeats == "sum":
        if later and _are_versions(shared):
            notes.append(f"warning: Added up what look like versions by {later.column.name!r}. See --repeats last.")
        return is_replaced

    in_order = shared.sort_values("rank", kind="stable")
    is_replaced[in_order.index[in_order.duplicated("cell", keep="last")]] = True
    is_wanted = series.wanted[series.of_row]
    shared = shared[is_wanted[shared.index]]
    if shared.empty:
        return is_replaced
    replaced = is_replaced[shared.index].sum()
    if not selection.repeats:
        # A row pasted twice is a slip. Many equal rows may as well be separate cases.
        are_few = replaced <= 1 + is_wanted.sum() / 10
        conflicts = _without_copies(rows.table, shared) if are_few else shared
        if not conflicts.empty:
            raise _question(rows, conflicts, later)
    note = f"Left out {replaced} row(s) that repeat another's region and date."
    line = rows.table.lines[shared.index[is_replaced[shared.index]][0]]
    notes.append(note if selection.repeats else f"warning: {note} The first is in line {line}.")
    return is_replaced


def _later_date(rows: Rows, cells: Array, selection: Selection) -> PublicationOrder | None:
    """Another column of dates, or one of delays, if it tells apart the rows that share a cell."""
    dated = [column for column in rows.table.of_kind("date") if column not in rows.time and column.varies]
    for column in dated + delays.columns(rows):
        if count(combined(cells, column.codes)) > 0.99 * len(cells):
            order = PublicationOrder.of(column, selection)
            return replace(order, days=delays.report_days(column, rows, selection))
    return None


def _shared(rows: Rows, series: Series, values: Array, cells: Array, later: PublicationOrder | None) -> pd.DataFrame:
    """The rows with a count that share their cell, by their positions: cell, value, rank and is_early."""
    is_subtotal = np.array([words.means(name, "subtotal") for name in series.regions])  # each is another block's
    at = np.flatnonzero(np.isfinite(values) & ~is_subtotal[series.of_row])
    at = at[np.bincount(cells[at])[cells[at]] > 1]
    shared = pd.DataFrame({"cell": cells[at], "value": values[at], "rank": 0, "is_early": False}, at)
    if later:
        shared["rank"] = later.ranks[at]
        shared["is_early"] = later.days[at] < rows.times.first[rows.times.codes[at]]  # as no version can be
    return shared


def _without_copies(table: Table, shared: pd.DataFrame) -> pd.DataFrame:
    """The rows that still share a cell once exact copies are gone."""
    naming = [column.codes[shared.index] for column in table.columns if column.kind != "number" or column.says("code")]
    is_copy = shared.assign(names=combined(shared["cell"].to_numpy(), *naming)).duplicated()
    different = shared[~is_copy]
    return different[different.duplicated("cell", keep=False)]


def _are_versions(shared: pd.DataFrame) -> bool:
    """Whether the later counts in each cell repeat or raise the earlier ones, as parts would not."""
    before = shared.sort_values("rank", kind="stable").groupby("cell")["value"].shift().dropna()
    after = shared["value"][before.index]
    seldom_fall = (after >= 0.8 * before).mean() > 0.9
    hardly_change = (after - before).abs().sum() < 0.1 * before.sum()
    return (seldom_fall or hardly_change) and after.mean() > 2 and shared["is_early"].mean() < 0.1


def _question(rows: Rows, shared: pd.DataFrame, later: PublicationOrder | None) -> InputError:
    """Why rows share a cell, with only those remedies that their numbers allow."""
    table = rows.table
    lines = table.lines[shared.index[shared["cell"] == shared["cell"].iloc[0]]]
    fault = f"Lines {quoted(pd.unique(lines).tolist(), most=5)} each give a count for the same region and date"
    if lines.min() < table.restart < lines.max():
        return InputError(f"{fault}, since line {table.restart} begins a second table. Keep one table in the file.")
    if later and later.column.kind == "date" and rows.time[0].is_made:
        return InputError(
            f"Both the headings and {later.column.name!r} hold dates. If each column is a version, name "
            f"{later.column.name!r} with --date-column, and the latest version with --value-column."
        )
    cause = (
        _later_rows(shared, later)
        or _coarse_times(rows)
        or _unread_codes(table, shared)
        or _missing_names(table, shared)
        or _any_cause(table)
    )
    as_list = " If each row is one case, give --line-list." if _may_be_list(rows, shared) else ""
    return InputError(fault + cause + as_list)


def _may_be_list(rows: Rows, shared: pd.DataFrame) -> bool:
    was_wide = rows.time[0].is_made or rows.table.columns[-1].is_made
    numeric = [column for column in rows.table.of_kind("number") if not column.says("label")]
    has_counts = any(map(asides.names_the_count, numeric)) and shared["value"].max() > 1
    return not was_wide and not has_counts


# Each cause is the rest of the sentence that states the fault, or nothing if it does not apply.


def _later_rows(shared: pd.DataFrame, later: PublicationOrder | None) -> str:
    if not later:
        return ""
    differ = f", and differ in {later.column.name!r}. They look like"
    if _are_versions(shared):
        return f"{differ} versions: give --repeats last to take the latest."
    return f"{differ} parts: give --repeats sum to add them up."


def _coarse_times(rows: Rows) -> str:
    if len(rows.time) > 1:
        return ""
    [time] = rows.time
    is_years = time.says("year") and not time.says("date")  # 年月日 says both
    if is_years and (period := _numbers_periods(rows.table, time)):
        both = shlex.quote(f"{time.name}+{period.name}")
        return f". If {period.name!r} numbers the weeks or months, give --date-column {both}."
    if time.kind != "date" and time.says("week", "month") and time.values().max() <= 53:
        return ". If they belong to different years or regions, add a column that says which."
    return ""


def _numbers_periods(table: Table, years: Column) -> Column | None:
    """The column that counts up within the years, as weeks and months do."""
    for column in table.of_kind("number"):
        numbers = column.values()[np.sort(examples(combined(years.codes, column.codes)))]
        if column is not years and 2 < np.nanmax(numbers) <= 53 and np.mean(np.abs(np.diff(numbers)) == 1) > 0.7:
            return column
    return None


def _unread_codes(table: Table, shared: pd.DataFrame) -> str:
    """A column of numbers has the same few in each cell."""
    sizes = shared.groupby("cell").size()
    if len(sizes) < 5:
        return ""
    for column in table.of_kind("number"):
        codes = column.codes[shared.index]
        if count(combined(codes)) == sizes.max() and count(combined(shared["cell"].to_numpy(), codes)) == len(shared):
            flag = f"--region-column {shlex.quote(column.name)}"
            as_sum = " If it holds delays or ages, give --repeats sum." if "0" in column.texts else ""
            return f", and differ in {column.name!r}. If it holds the codes of regions, give {flag}.{as_sum}"
    return ""


def _missing_names(table: Table, shared: pd.DataFrame) -> str:
    values = shared.groupby("cell")["value"]
    holds_sum = (2 * values.max() == values.sum()) & (values.size() > 2)
    if holds_sum.mean() > 0.8:
        return ", and one is the sum of the others. Add a column that names the rows, with 'Total' for it."
    if (values.nunique() == 1).all() and shared["value"].nunique() > 2:
        return ", and it is the same count. Give --repeats last to count it once."
    for column in table.columns[:3]:
        if column.kind == "text" and column.filled.mean() < 0.6 and not column.filled[shared.index].any():
            return f", and {column.name!r} is empty in them. Give each row its own name there."
    return ""


def _any_cause(table: Table) -> str:
    remedies = ["If they are parts of it, give --repeats sum."]
    if not any(column.is_identifier for column in table.columns):
        remedies.append("If a row replaces those above it, give --repeats last.")
    return f", and nothing tells them apart. {' '.join(remedies)}"
