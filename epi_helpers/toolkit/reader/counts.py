"""What is counted: one column among several, or the rows of a list of cases."""

import re
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import convert, header, layouts, numbers, wholes, words
from epi_helpers.toolkit.reader.columns import Column, Table, combined, count, listed, where_flag
from epi_helpers.toolkit.reader.times import Times

_SAMPLE = 20_000  # rows on which columns are compared
_MOST_COMPARED = 40


@dataclass(frozen=True)
class Relations:
    """What the numbers say of a table's columns."""

    running: dict[Column, Column]  # new counts, and their running total
    sums: dict[Column, list[Column]]  # a column, and those that add up to it
    values: dict[Column, Array]
    steps: dict[Column, Array]  # from each count to the next of its series


def identifies_rows(column: Column, time: list[Column]) -> bool:
    """Whether it is a serial number or a case's code, whatever its heading: new in each row, while the dates repeat."""
    if not column.is_unique or not 1 < count(combined(*(each.codes for each in time))) < len(column.codes) > 20:
        return False
    if column.kind == "number":
        return column.position < time[0].position and bool((np.diff(column[:500].values()) > 0).all())
    return column.kind == "text" and all(re.search(r"\d", cell) for cell in column.texts[:500])


def candidates(table: Table, time: list[Column]) -> list[Column]:
    """The columns of numbers that may count something."""

    def describes(column: Column) -> bool:
        is_constant = len(column.texts) == 1 and len(table.lines) > 20 and not time[0].is_unique
        is_forms_code = is_constant and not column.says("cases", "amount") and column.values()[0] > 1
        if is_forms_code or identifies_rows(column, time):
            return True
        numbers_rows = header.counts_up(column.texts[column.codes[:500]], 3)
        is_label = column.says("label") and not re.search(r"\d", column.heading)  # "case age", not "cases age 0-4"
        if column.says("cases", "new", "cumulative") and not is_label:
            return numbers_rows and len(table.lines) > 20
        if not column.header:
            return column.position < time[0].position and numbers_rows
        if column.says("amount") and column.says("date", "week") and column.values().max() > 366:
            return False  # "week total"
        named = column.says("label", "date", "year", "month", "week", "version", "status", *words.PLACES)
        return named and not words.is_place(column.heading)

    return [column for column in table.of_kind("number") if column not in time and not describes(column)]


def _mostly(agree: Array, telling: Array) -> bool:
    return telling.sum() >= 2 and agree[telling].mean() >= 0.9


def relations(
    columns: list[Column], labels: list[Column], times: Times, decimal: str | None, separator: str
) -> Relations:
    if not 1 < len(columns) <= _MOST_COMPARED:
        return Relations({}, {}, {}, {})
    sorting = [each for each in labels if each.level < 3 or each.says("stratum") or len(each.texts) < 100]
    series = combined(np.zeros(len(times.codes), np.int8), *(each.codes for each in sorting if not each.is_unique))
    # Whole series, spread over the file.
    rows = np.flatnonzero((series % (len(series) // _SAMPLE + 1) == 0) & (times.codes >= 0))
    rows = rows[np.lexsort((times.codes[rows], series[rows]))][: 5 * _SAMPLE]
    values, within = {each: each[rows].values(decimal, separator) for each in columns}, np.diff(series[rows]) == 0
    steps, running, sums = {each: np.diff(values[each])[within] for each in columns}, {}, {}
    for new, total in permutations(columns, 2):
        own, rises = values[new][1:][within], steps[total]
        telling = np.isfinite(own + rises) & ((own != 0) | (rises != 0))
        if _mostly(own == rises, telling) and _mostly(own > 0, telling):  # the changes in active cases are no new cases
            running[new] = total
    counting = [each for each in columns if np.nansum(values[each])]
    for whole in counting:
        smaller = [each for each in counting if each is not whole and not (values[each] > values[whole]).any()][:10]
        for parts in (own for size in (len(smaller), 4, 3, 2) if size > 1 for own in combinations(smaller, size)):
            added = np.nansum([values[each] for each in parts], axis=0)
            if _mostly(added == values[whole], values[whole] > 0):
                sums[whole] = list(parts)
                break
    return Relations(running, sums, values, steps)


def _rises(steps: Array) -> bool:
    return (steps < 0).sum() <= 0.2 * (steps > 0).sum()


def _growth(column: Column, related: Relations) -> float | None:
    """By how much a column rises, if it seems to be a running total."""
    steps = related.steps[column]
    return steps[steps > 0].sum() if column.says("cumulative", "total") or _rises(steps) else None


def _by_heading(plain: list[Column], related: Relations) -> list[Column]:
    """The columns whose headings make them the likeliest to hold new cases."""
    cases = [each for each in plain if each.says("cases", "new", "cumulative")]
    new = [each for each in cases if each.says("new")]
    filled = {each: each.filled.sum() for each in plain}
    if len(cases) == 1 and not new and filled[cases[0]] < max(filled.values()) / 2:
        return plain  # the well-named column is mostly empty
    best = new or [each for each in cases if not each.says("cumulative", "total")] or cases or plain
    if len(best) > 1 or not related.values:
        return best
    [chosen], values = best, related.values

    def is_rival(other: Column) -> bool:
        """A heading wins only over columns that count something narrower, or the same cases in another way."""
        if np.array_equal(values[other], values[chosen], equal_nan=True) or not np.nansum(values[other]):
            return False
        if (values[chosen] % 1 > 0).any():
            return not (values[other] % 1 > 0).any()
        own, others = chosen.qualifiers, other.qualifiers
        if not other.says("cases", "new", "cumulative"):
            is_part = chosen.says("narrow") and np.nansum(values[other]) > np.nansum(values[chosen])
            return is_part or (bool(own) and not chosen.says("cases"))
        if (growth := _growth(other, related)) is None:
            return others <= own
        # Is it the running total of these cases, or of many more, or are these counted again on each day?
        size = (not chosen.says("new") and _growth(chosen, related)) or np.nansum(values[chosen])
        if size < 0.5 * growth:
            return others <= own or (other.says("cases") and not own < others)
        return 0 < 2 * growth < size and others <= own and not chosen.says("new")

    return [chosen, *(other for other in plain if other is not chosen and is_rival(other))]


def _plain(columns: list[Column]) -> list[Column]:
    """The columns whose headings name nothing other than cases; or, for want of those, the nearest thing."""
    plain = [each for each in columns if not each.says(*words.NOT_CASES)]
    plain = plain or [each for each in columns if not each.says("stock", "rate")] or columns
    calculated = [each for each in plain if convert.UNCALCULATED not in each.texts]
    return calculated if any(each.says("cases") and not each.qualifiers for each in calculated) else plain


def _with_running_total(plain: list[Column], related: Relations) -> list[Column]:
    """The columns that their running totals prove to be new counts, unless the file has a broader kind of cases."""
    named = [each for each in plain if each.says("cases")]
    fewest = min((len(each.qualifiers) for each in named), default=0)
    broadest = {each for each in named if len(each.qualifiers) == fewest} or set(plain)
    return [new for new, total in related.running.items() if {new, total} <= set(plain) and {new, total} & broadest]


def _sum_of(best: list[Column], plain: list[Column], related: Relations) -> Column | None:
    """The column that adds up the likeliest ones, if its heading agrees."""
    for whole, parts in related.sums.items():
        counting = {each for each in best if np.nansum(related.values[each])}
        is_named = whole.says("total") or (whole.says("cases") and not whole.qualifiers)
        is_stock = len(best) == 1 and best[0].says("new") and not whole.says("new")  # "new" and "earlier" add up too
        if is_named and not is_stock and counting <= {whole, *parts} <= set(plain):
            return whole
    return None


def _passed_over(chosen: Column, columns: list[Column], related: Relations) -> list[Column]:
    """The columns that may be what is wanted, where the chosen one's heading does not plainly say "cases"."""
    if chosen.says("other"):
        return [each for each in columns if not each.says("other")]
    if chosen.qualifiers and not chosen.says("cases"):
        return [each for each in columns if each is not chosen and each.says("care")]
    if not chosen.qualifiers or not related.values:
        return []
    size = np.nansum(related.values[chosen])
    unknown = [each for each in related.values if not each.says("cases", "cumulative") and each.varies]
    unknown = [each for each in unknown if not (each.says("total") and _rises(related.steps[each]))]
    return [each for each in unknown if np.nansum(related.values[each]) > size and each not in related.running.values()]


def value_column(
    columns: list[Column], others: list[Column], related: Relations, may_be_list: bool, notes: list[str]
) -> Column:
    """The column that the numbers single out; or else the one that the headings do, if no other is as likely."""
    as_list = ", or give --line-list if each row is one case" * may_be_list
    if not columns:
        choices = f" Numbers are in {listed(others)}." * bool(others)
        raise InputError(f"Found no column of counts.{choices} Name it with --value-column{as_list}.")
    plain = _plain(columns)
    best, checked = _by_heading(plain, related), _with_running_total(plain, related)
    if checked and not (len(best) == 1 and best[0] in checked):
        best = checked
    if whole := _sum_of(best, plain, related):
        return whole
    if len(best) > 1:
        is_named = any(each.says("cases") for each in plain)
        rest = [each for each in plain if each.says("cases", "total")] if is_named else plain + columns + others
        as_ages = ", or give --region-column headers to read each age" * all(wholes.band(each.name) for each in best)
        raise InputError(
            f"Several columns may hold the counts: {listed(dict.fromkeys(best + rest))}. "
            f"Choose one with --value-column{as_ages or as_list}."
        )
    if not checked and (rivals := _passed_over(best[0], columns, related)):
        notes.append(
            f"warning: Took {best[0].name!r} for the counts, not {listed(rivals)}. To choose, give --value-column."
        )
    elif may_be_list and not checked and not best[0].says("cases", "amount", "new", "cumulative", *words.NOT_CASES):
        notes.append(f"warning: Took {best[0].name!r} for the counts. If each row is one case, give --line-list.")
    return best[0]


def _names_a_count(column: Column) -> bool:
    return (column.says("amount", "new") and not column.says("label")) or words.means(column.heading, "cases")


def _may_describe_a_case(column: Column) -> bool:
    """Whether it is a number of something else, such as contacts or doses."""
    return bool(column.qualifiers) and not column.says("cases", "new", "care")


def is_list(table: Table, columns: list[Column], time: list[Column], times: Times) -> bool | None:
    """Whether each row is one case: True, False, or None where it may be."""
    ids = [each for each in table.columns if (each.says("code") and each.is_unique) or identifies_rows(each, time)]
    dated = times.codes >= 0
    described = [each.codes[dated] for each in layouts.labels(table, ids + time + columns)]
    kinds = combined(np.zeros(dated.sum(), np.int8), *described)
    cells = count(combined(kinds, times.codes[dated]))
    repeats = dated.sum() > len(times.first)
    if cells == dated.sum() > 0.7 * count(kinds) * len(times.first) and not any(each.says("person") for each in ids):
        return False if columns or (repeats and not ids) else None  # each kind of row comes once on each date
    texts = [each.codes[dated] for each in layouts.labels(table, ids + time) if each.kind == "text"]
    lists_people = ids and (ids[0].says("person") or count(combined(times.codes[dated], *texts)) < 0.9 * dated.sum())
    named = [each for each in columns + table.of_kind("text", "empty") if _names_a_count(each) and each not in ids]
    if named and not (lists_people and all(map(_may_describe_a_case, named))):
        return None
    # Beside a case, deaths and admissions are yes or no.
    only_flags = all(each.says(*words.NOT_CASES) and len(each.texts) <= 4 for each in columns)
    is_described = not columns or (len(table.of_kind("text")) > 1 and cells < dated.sum())
    return True if lists_people or (repeats and only_flags and is_described) else None


def _asks_if_a_case(column: Column) -> bool:
    return column.says("confirmed", "discarded") or (column.says("cases") and column.qualifiers <= {"is", "a"})


def cases_in_list(table: Table, columns: list[Column], is_asked: bool, notes: list[str]) -> Array:
    """The rows of a list that are cases. What may make its length the wrong count gets a warning."""
    people = [each for each in table.columns if each.says("person")]
    numeric = [each for each in columns if _names_a_count(each) or not (is_asked or people)]
    if numeric := [each for each in numeric if np.nanmax(each.values(), initial=0) > 1]:
        notes.append(f"warning: Each row was counted once. If {listed(numeric)} holds counts, give --value-column.")
    for column in people:
        if repeated := column.filled.sum() - np.count_nonzero(column.texts != ""):
            notes.append(f"warning: {repeated} row(s) repeat an earlier {column.name!r}, and were counted again.")
    keep = np.ones(len(table.lines), bool)
    for column in (each for each in table.columns if each.varies and len(each.texts) <= 30):
        kinds = [cell for cell in column.texts if not numbers.is_missing(cell)]
        is_denied = {cell: words.has(cell, "discarded", "negative") for cell in kinds}
        others = [cell for cell in kinds if is_denied[cell] or not words.has(cell, "confirmed", "suspected")]
        confirmed = [cell for cell in kinds if words.has(cell, "confirmed") and cell not in others]
        confirmed = [cell for cell in confirmed if cell.count(" ") < 3]  # not "contact of a confirmed case"
        remedy = "To count one kind, give --where."
        if len(confirmed) == 1:  # one of several would drop confirmed cases
            remedy = f"To leave out all but {confirmed[0]!r}, give {where_flag(column, confirmed[0])}."
        # Whatever stands beside "confirmed", or under a heading such as "is_case", may be no case.
        is_verdict = bool(confirmed and others) or (len(kinds) == 2 and _asks_if_a_case(column))
        is_verdict |= column.says("result") and any(not words.has(cell, "other") for cell in others)
        if (discarded := column.where(lambda cell: words.has(cell, "discarded"))).any():
            keep &= ~discarded
            found = f"{quoted(column[discarded].texts)} in {column.name!r}"
            notes.append(f"warning: Left out {discarded.sum()} row(s) with {found}. {remedy}")
        elif is_verdict or column.says("status", "disease", "version"):
            notes.append(
                f"warning: Counted all rows, whatever their {column.name!r}: {quoted(column.texts, 5)}. {remedy}"
            )
    return keep
