"""Columns that comment on a row or count places, and name no region or part, whatever their headings mention."""

import re

import numpy as np

from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.what import counts
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, combined, count, where_flag
from epi_outbreak.reader.selection import Selection

_NAME_AND_COUNT = re.compile(r"[^\W\d].*(\(\s*[1-9]\d*\s*\)|[:=] ?\d+)")  # "Ohio (2)", but not "Ain (01)"
_FEWEST_NAMES = 3


def other_labels(rows: Rows, selection: Selection, notes: list[str]) -> list[Column]:
    """The labels without serial numbers and remarks. One that tells rows apart, or that was asked for, is no remark."""
    labels = layouts.labels(rows.table, rows.used)
    labels = [label for label in labels if label.says(*words.PLACES) or not counts.identifies_rows(label, rows.time)]
    if not rows.counts or rows.counts.is_made:
        return labels
    places = [label for label in labels if label.says(*words.PLACES) and label.varies]
    for column in places:
        others = [label for label in labels if label is not column]
        is_named = selection.region_column and column in rows.table.matches(selection.region_column)
        is_asked_for = is_named or any(names.matching(name, list(column.texts)) for name in selection.region)
        if not is_asked_for and _reads_as_remark(column, rows) and not _tells_rows_apart(column, others, rows):
            notes.append(f"{column.name!r} seems to name no regions. If it does, give --region-column.")
            labels = others
    return labels


def _reads_as_remark(column: Column, rows: Rows) -> bool:
    if column.kind == "number":  # codes of regions have a row each on some date, and a number of places has not
        return not column.says("code") and not _tells_rows_apart(column, [], rows)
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


def warn_of_guess(regions: Column, rows: Rows, notes: list[str]) -> None:
    """Warn where the column that was taken for the regions may well be none, or may tell only some of them apart."""
    time, are_plain_numbers = rows.times.codes, regions.kind == "number" and not regions.says("code")
    if rows.counts:  # then regions have a row at most times, and do not take turns
        is_sparse = 2 * count(combined(time, regions.codes)) < count(time) * len(regions.texts)
        is_doubtful = is_sparse if are_plain_numbers else not rows.times.repeat and _changes_often(regions)
    else:
        is_doubtful = are_plain_numbers and any(map(words.is_own_word, regions.qualifiers))
    if is_doubtful:
        notes.append(f"warning: {regions.name!r} may name no regions. To read one series, give --region-column none.")
    # A larger place stands just before a smaller one.
    larger = next((column for column in rows.table.columns if 0 < column.position == regions.position - 1), regions)
    may_be_larger = larger not in rows.used and words.meanings(larger.heading) <= {"code"} and not larger.is_unique
    if regions.kind == "number" and may_be_larger and count(combined(regions.codes, larger.codes)) > len(regions.texts):
        notes.append(
            f"warning: The same numbers in {regions.name!r} come under more than one {larger.name!r}. If that holds "
            f"larger places, keep one with a flag such as {where_flag(larger, larger.cell(0))}."
        )
