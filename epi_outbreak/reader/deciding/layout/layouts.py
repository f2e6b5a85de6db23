"""Tables as people lay them out, brought to one form with a row for each count."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from epi_helpers.errors import InputError, suggestion
from epi_outbreak.reader.deciding.when.versions import NUMBERED
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table
from epi_outbreak.reader.loading.cells import within
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted


def labels(table: Table, used: list[Column]) -> list[Column]:
    """The columns that may tell rows of one date apart."""
    taken = set(used)
    return [column for column in table.columns if column not in taken and _is_label(column)]


def _is_label(column: Column) -> bool:
    if column.kind == "empty":
        # NA is also Namibia, and ND North Dakota.
        return "NA" in column.texts[:5] or (column.says(*words.PLACES) and any(map(str.isupper, column.texts)))
    if column.says("version") and all(map(NUMBERED.fullmatch, column.texts)):
        return False
    return column.kind == "text" or (column.kind == "number" and column.says("stratum", "code", *words.PLACES))


def filled_down(table: Table, notes: list[str]) -> Table:
    """The table in which a name or date that heads a block of rows, as merged cells are saved, stands in each."""
    columns = list(table.columns)
    for position, column in enumerate(table.columns[:3]):
        if column.is_identifier:
            break  # a list of cases, in which an empty cell is unknown
        if _heads_blocks(column, columns[position + 1 : 5]):
            heads = np.flatnonzero(column.filled)
            columns[position] = _without_grand_total(column[heads[np.cumsum(column.filled) - 1]], table)
            note = f"Empty cells in {column.name!r} were read as the one above."
            is_regular = len(set(np.diff(heads))) <= 1
            notes.append(note if is_regular else f"warning: {note}")
    return replace(table, columns=columns)


def _without_grand_total(filled: Column, table: Table) -> Column:
    """A total that stands in only one of several blocks is that of them all, so it gets its own name."""
    finer = table.columns[filled.position]
    is_total = finer.where(lambda cell: words.means(cell, "total")) & ~table.columns[filled.position - 1].filled
    if len(filled.texts) < 2 or len(filled[is_total].texts) != 1:
        return filled
    return filled.with_cell(is_total, finer.cell(is_total.argmax()))


def _heads_blocks(column: Column, following: list[Column]) -> bool:
    """Whether a column of names or times is mostly empty, and the following ones tell the rows below each apart."""
    is_time = column.says("year", "week") and not re.search(r"\d", column.heading)
    if column.kind not in ("text", "date") and not is_time:
        return False
    filled = column.filled
    if not filled[0] or filled.mean() >= 0.6 or len(filled) < 4:
        return False
    keys = [other for other in following if other.kind in ("text", "date") or other.says("week", "month")]
    is_finer = column.is_place and any(key.level < column.level for key in keys)  # as JHU's provinces
    repeats = (filled[1:] & (column.codes[1:] == column.codes[:-1])).any()
    return bool(keys) and not is_finer and not repeats


def kept(table: Table, selection: Selection) -> Table:
    """The rows that --where asks for."""
    for name, value in selection.where.items():
        column = table.column(name, "--where")
        present = list(column.texts)
        wanted = set(names.matching(value, present) if value.strip() else [""])
        if not wanted & set(present):
            hint = suggestion(value, present)
            raise InputError(f"--where: no row has {value!r} in {column.name!r}.{hint} It holds {quoted(present)}.")
        table = table[column.holds(*wanted)]
    return table


def numbered(table: Table, notes: list[str]) -> Table:
    """A table of one column of counts, with an index beside it."""
    notes.append("The file is one column of counts, so its rows are numbered from 1.")
    index = Column.made((table.lines - table.lines[0] + 1).astype(str), "index", "number")
    return replace(table, columns=[index, *table.columns])


def stacked(table: Table, counts: list[Column], keep: list[Column], headings: list[Column]) -> Table:
    """The columns `keep`, then `headings` with a cell for each of `counts`, and last those counts in one column."""
    rows, width = len(table.lines), len(counts)
    within("counts", rows * width)
    position: dict[str, int] = defaultdict(count().__next__)  # a text that is new gets the next number
    codes = np.empty((rows, width), np.int32)
    for at, column in enumerate(counts):
        codes[:, at] = np.fromiter(map(position.__getitem__, column.texts), np.int32)[column.codes]
    heading = counts[0].header if width == 1 else ()
    columns = [replace(column, codes=np.repeat(column.codes, width)) for column in keep]
    columns += [replace(column, codes=np.tile(column.codes, rows)) for column in headings]
    columns.append(Column(codes.ravel(), np.array(list(position), object), "number", heading))
    return replace(table, columns=columns, lines=np.repeat(table.lines, width))
