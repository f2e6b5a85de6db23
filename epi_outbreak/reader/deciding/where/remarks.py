"""Columns of text that comment on a row, and name no region or part, whatever places they mention."""

import re

import numpy as np

from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count
from epi_outbreak.reader.selection import Selection

_NAME_AND_COUNT = re.compile(r"[^\W\d].*(\(\s*[1-9]\d*\s*\)|[:=] ?\d+)")  # "Ohio (2)", but not "Ain (01)"
_FEWEST_NAMES = 3


def without(labels: list[Column], rows: Rows, selection: Selection, notes: list[str]) -> list[Column]:
    """The labels without the remarks among them. One that tells rows apart, or that was asked for, is no remark."""
    if not rows.counts or rows.counts.is_made:
        return labels
    places = [label for label in labels if label.kind == "text" and label.says(*words.PLACES) and label.varies]
    for column in places:
        if _is_asked_for(column, rows, selection):
            continue
        others = [label for label in labels if label is not column]
        if _reads_as_remark(column, rows) and not _tells_rows_apart(column, others, rows):
            notes.append(f"{column.name!r} was read as a remark. If it holds the regions, give --region-column.")
            labels = others
    return labels


def _is_asked_for(column: Column, rows: Rows, selection: Selection) -> bool:
    if selection.region_column and column in rows.table.matches(selection.region_column):
        return True
    return any(names.matching(name, list(column.texts)) for name in selection.region)


def _reads_as_remark(column: Column, rows: Rows) -> bool:
    is_sentence = column.says("cases") and len(column.heading.split()) > 3
    if is_sentence or column.says("remark"):
        return True
    if rows.times.repeat:
        return False
    cells = [cell for cell in column.texts[:50] if cell]
    has_counts = np.mean([bool(_NAME_AND_COUNT.match(cell)) for cell in cells]) > 0.5
    is_occasional = column.filled.mean() < 0.9 and _changes_often(column)
    return bool(has_counts or is_occasional)


def _tells_rows_apart(column: Column, others: list[Column], rows: Rows) -> bool:
    cells = combined(rows.times.codes, *(other.codes for other in others))
    return count(combined(cells, column.codes)) > count(cells)


def _changes_often(column: Column) -> bool:
    return len(column.texts) >= _FEWEST_NAMES and np.mean(column.codes[1:] != column.codes[:-1]) > 0.5


def warn_of_one_row_a_date(regions: Column, rows: Rows, selection: Selection, notes: list[str]) -> None:
    """Warn where the regions take turns, so that the rows may as well be one series."""
    is_asked = selection.region or selection.region_column
    if rows.counts and not rows.times.repeat and not is_asked and _changes_often(regions):
        notes.append(
            f"warning: Each date has one row, so {regions.name!r} may be a remark. "
            "To read the rows as one series, give --region-column none."
        )
