"""Lists with a row for each case: how they are known, and which of their rows are cases."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.what import counts
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing import numbers, words
from epi_outbreak.reader.describing.columns import Column, Table, combined, count, listed, where_flag
from epi_runner.messages import quoted

_MOST_STATUSES = 30
_MOST_ANSWERS = 4  # yes, no, unknown, and an empty cell


def is_list(table: Table, candidates: list[Column], time: list[Column], times: Times) -> bool | None:
    """Whether each row is one case: True, False, or None where it may be."""
    ids = [column for column in table.columns if column.is_identifier or counts.identifies_rows(column, time)]
    dated = times.codes >= 0
    rows = dated.sum()
    described = [label.codes[dated] for label in layouts.labels(table, ids + time + candidates)]
    kinds = combined(np.zeros(rows, np.int8), *described)
    is_distinct = count(combined(kinds, times.codes[dated])) == rows
    is_full = rows > 0.7 * count(kinds) * len(times.first)
    if is_distinct and is_full and not any(column.says("person") for column in ids):
        # Each kind of row comes once on each date, as in a table of counts.
        return False if candidates or (times.repeat and not ids) else None

    lists_people = _lists_people(table, ids, time, times)
    if _has_counts(table, candidates, ids, lists_people):
        return None
    is_described = not candidates or (len(table.of_kind("text")) > 1 and not is_distinct)
    if lists_people or (times.repeat and is_described and all(map(_is_yes_or_no, candidates))):
        return True
    return None


def _lists_people(table: Table, ids: list[Column], time: list[Column], times: Times) -> bool:
    """Whether the rows have codes that are people's, or that alone tell many of them apart."""
    if not ids:
        return False
    if ids[0].says("person"):
        return True
    dated = times.codes >= 0
    texts = [label.codes[dated] for label in layouts.labels(table, ids + time) if label.kind == "text"]
    return count(combined(times.codes[dated], *texts)) < 0.9 * dated.sum()


def _has_counts(table: Table, candidates: list[Column], ids: list[Column], lists_people: bool) -> bool:
    """Whether a heading names a count, other than one that may describe a person."""
    columns = candidates + table.of_kind("text", "empty")
    named = [column for column in columns if _names_a_count(column) and column not in ids]
    return bool(named) and not (lists_people and all(map(_may_describe_a_case, named)))


def _names_a_count(column: Column) -> bool:
    return (column.says("amount", "new") and not column.says("label")) or words.means(column.heading, "cases")


def _may_describe_a_case(column: Column) -> bool:
    """Whether it is a number of something else, such as contacts or doses."""
    return bool(column.qualifiers) and not column.says("cases", "new", "care")


def _is_yes_or_no(column: Column) -> bool:
    """Whether it says of each case if there was a death or an admission, for example."""
    return column.says(*words.NOT_CASES) and len(column.texts) <= _MOST_ANSWERS


def cases(table: Table, candidates: list[Column], is_asked: bool, notes: list[str]) -> Array:
    """The rows of a list that are cases. What may make its length the wrong count gets a warning."""
    people = [column for column in table.columns if column.says("person")]
    if is_asked or people:  # it is surely a list, so only a heading speaks for counts
        candidates = list(filter(_names_a_count, candidates))
    if counting := [column for column in candidates if np.nanmax(column.values(), initial=0) > 1]:
        notes.append(f"warning: Each row was counted once. If {listed(counting)} holds counts, give --value-column.")
    for column in people:
        if repeated := column.filled.sum() - np.count_nonzero(column.texts != ""):
            notes.append(f"warning: {repeated} row(s) repeat an earlier {column.name!r}, and were counted again.")
    keep = np.ones(len(table.lines), bool)
    for column in table.columns:
        if column.varies and len(column.texts) <= _MOST_STATUSES:
            keep &= ~_discarded(column, notes)
    return keep


def _discarded(column: Column, notes: list[str]) -> Array:
    """The rows that a column calls no case. Any other verdict that it gives draws a warning."""
    confirmed, others = _verdicts(column)
    discarded = column.where(lambda cell: words.has(cell, "discarded"))
    if confirmed or column.says("status"):  # elsewhere, what is withdrawn may be a consent or a treatment
        discarded |= column.where(lambda cell: words.has(cell, "withdrawn"))
    remedy = "To count one kind, give --where."
    if len(confirmed) == 1:  # one of several would drop confirmed cases
        kept = f"{column.holds(*confirmed).sum():,} of the {len(column.codes):,} rows"
        remedy = f"To keep only {confirmed[0]!r}, which is {kept}, give {where_flag(column, confirmed[0])}."
    if discarded.any():
        cells = quoted(column[discarded].texts)
        notes.append(f"warning: Left out {discarded.sum()} row(s) with {cells} in {column.name!r}. {remedy}")
    elif _may_deny_a_case(column, confirmed, others):
        notes.append(f"warning: Counted all rows, whatever their {column.name!r}: {quoted(column.texts, 5)}. {remedy}")
    return discarded


def _answers(column: Column) -> list[str]:
    return [cell for cell in column.texts if not numbers.is_missing(cell)]


def _verdicts(column: Column) -> tuple[list[str], list[str]]:
    """The cells that confirm a case, and those that neither confirm nor suspect one."""
    confirmed, others = [], []
    for cell in _answers(column):
        if words.has(cell, "discarded", "withdrawn", "negative") or not words.has(cell, "confirmed", "suspected"):
            others.append(cell)
        elif words.has(cell, "confirmed") and cell.count(" ") < 3:  # not "contact of a confirmed case"
            confirmed.append(cell)
    return confirmed, others


def _may_deny_a_case(column: Column, confirmed: list[str], others: list[str]) -> bool:
    """Whatever stands beside "confirmed", or under a heading such as "is_case", may be no case."""
    if (confirmed and others) or column.says("status", "disease", "version"):
        return True
    if column.says("result") and any(not words.has(cell, "other") for cell in others):
        return True
    asks = column.says("confirmed", "discarded") or (column.says("cases") and column.qualifiers <= {"is", "a"})
    return asks and len(_answers(column)) == 2
