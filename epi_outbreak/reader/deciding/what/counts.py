"""Which of a table's columns holds the counts."""

import re

import numpy as np

from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.layout import by_region
from epi_outbreak.reader.deciding.what import denominators
from epi_outbreak.reader.deciding.what.relations import Relations
from epi_outbreak.reader.deciding.where import ages
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table, combined, count, listed
from epi_outbreak.reader.loading import convert

_TOP = 500  # rows that show whether a column numbers them
_FEW_ROWS = 20  # so few may count up, or be all alike, by chance
DESCRIBING = ("label", "version", "status", *words.TIMES, *words.PLACES)


def identifies_rows(column: Column, time: list[Column]) -> bool:
    """Whether it is a serial number or a case's code, whatever its heading: new in each row, while the dates repeat."""
    rows = len(column.codes)
    if not column.is_unique or rows <= _FEW_ROWS:
        return False
    if not 1 < count(combined(*(part.codes for part in time))) < rows:
        return False
    if column.kind == "number":
        return column.position < time[0].position and bool((np.diff(column[:_TOP].values()) > 0).all())
    return column.kind == "text" and all(re.search(r"\d", cell) for cell in column.texts[:_TOP])


def candidates(table: Table, time: list[Column], may_head_regions: bool) -> list[Column]:
    """The columns of numbers that may count something."""
    numeric = [column for column in table.of_kind("number") if column not in time]
    counting = {column for column in numeric if not _describes(column, time)}
    are_names = all(words.is_capitalised(column.heading) and not column.says("cases") for column in counting)
    if may_head_regions:
        counting.update(by_region.coded(numeric), filter(_is_headed_by_a_place, numeric if are_names else []))
    return [column for column in numeric if column in counting]


def _is_headed_by_a_place(column: Column) -> bool:
    """Whether a heading is a name with a word that elsewhere heads labels, as "Cape Town" and "Region 2" are."""
    is_name = words.is_capitalised(column.heading) and column.says("in_names", *words.PLACES)
    has_own_part = re.search(r"\d", column.heading) or any(map(words.is_own_word, column.qualifiers))
    is_label = column.says("code", "stratum") or column.counts_up
    return bool(is_name and has_own_part and column.varies and not is_label)


def _describes(column: Column, time: list[Column]) -> bool:
    """Whether a column's numbers name or describe its rows."""
    # A list of cases may have the number of its form in each row.
    is_constant = len(column.texts) == 1 and len(column.codes) > _FEW_ROWS and not time[0].is_unique
    if (is_constant and not column.says("cases", "amount") and column.values()[0] > 1) or identifies_rows(column, time):
        return True
    is_label = column.says("label") and not re.search(r"\d", column.heading)  # "case age", not "cases age 0-4"
    if column.says(*words.CASES) and not is_label:
        return column.counts_up and len(column.codes) > _FEW_ROWS and not column.says("new")
    if not column.header:
        return column.position < time[0].position and column.counts_up
    if column.says("amount") and column.says("date", "week") and column.values().max() > 366:
        return False  # "week total"
    if any(words.means(column.heading, meaning) for meaning in DESCRIBING):
        return True  # and the names of places, which are slow to load, are not needed
    return column.says(*DESCRIBING) and not words.is_place(column.heading)


def value_column(
    columns: list[Column], numeric: list[Column], related: Relations, may_be_list: bool, notes: list[str]
) -> Column:
    """The column that the numbers single out; or else the one that the headings do, if no other is as likely.

    `columns` are the candidates, and `numeric` all the columns of numbers that a question may offer.
    """
    as_list = ", or give --line-list if each row is one case" if may_be_list else ""
    if not columns:
        choices = f" Numbers are in {listed(numeric)}." if numeric else ""
        raise InputError(f"Found no column of counts.{choices} Name it with --value-column{as_list}.")
    plain = _plain(columns)
    best = _by_heading(plain, related)
    proven = _with_running_total(plain, related)
    is_agreed = len(best) == 1 and best[0] in proven
    if proven and not is_agreed:
        best = proven
    if whole := _sum_of(best, plain, related):
        return whole
    if len(best) > 1:
        raise _question(best, plain, columns + numeric, as_list)
    [chosen] = best
    took = f"warning: Took {chosen.name!r} for the counts"
    if not proven and (rivals := denominators.check(chosen, columns, numeric) + _passed_over(chosen, columns, related)):
        notes.append(f"{took}, not {listed(dict.fromkeys(rivals))}. To choose, give --value-column.")
    elif not proven and may_be_list and not chosen.says("amount", *words.CASES, *words.NOT_CASES):
        notes.append(f"{took}. If each row is one case, give --line-list.")
    return chosen


def _question(best: list[Column], plain: list[Column], others: list[Column], as_list: str) -> InputError:
    if any(column.says("cases") for column in plain):
        offered = best + [column for column in plain if column.says("cases", "total")]
    else:
        offered = best + plain + others
    otherwise = as_list
    if all(ages.band(column.name) for column in best):
        otherwise = ", or give --region-column headers to read each age"
    elif not as_list and not any(column.says("cases", "amount") for column in best):
        otherwise = ", or give --region-column headers if they are regions"
    return InputError(
        f"Several columns may hold the counts: {listed(dict.fromkeys(offered))}. "
        f"Choose one with --value-column{otherwise}. To add up columns, join their names with +."
    )


def _says_just_cases(column: Column) -> bool:
    return column.says("cases") and not column.qualifiers


def _plain(columns: list[Column]) -> list[Column]:
    """The columns whose headings name nothing other than cases; or, for want of those, the nearest thing."""
    plain = [column for column in columns if not column.says(*words.NOT_CASES)]
    if not plain:
        plain = [column for column in columns if not column.says("stock", "rate")] or columns
    calculated = [column for column in plain if convert.UNCALCULATED not in column.texts]
    return calculated if any(map(_says_just_cases, calculated)) else plain


def _by_heading(plain: list[Column], related: Relations) -> list[Column]:
    """The columns whose headings make them the likeliest to hold new cases."""
    cases = [column for column in plain if column.says(*words.CASES)]
    new = [column for column in cases if column.says("new")]
    if len(cases) == 1 and not new:
        most_filled = max(column.filled.sum() for column in plain)
        if cases[0].filled.sum() < most_filled / 2:
            return plain  # the well-named column is mostly empty
    not_running = [column for column in cases if not column.says("cumulative", "total")]
    best = new or not_running or cases or plain
    if len(best) > 1 or not related.values:
        return best
    [chosen] = best
    return [chosen, *(other for other in plain if other is not chosen and _is_rival(other, chosen, related))]


def _is_rival(other: Column, chosen: Column, related: Relations) -> bool:
    """A heading wins only over columns that count something narrower, or the same cases in another way."""
    ours, theirs = related.values[chosen], related.values[other]
    if np.array_equal(theirs, ours, equal_nan=True) or not related.size(other):
        return False
    if (ours % 1 > 0).any():
        return not (theirs % 1 > 0).any()
    if not other.says(*words.CASES):
        is_part = chosen.says("narrow") and related.size(other) > related.size(chosen)
        return is_part or (bool(chosen.qualifiers) and not chosen.says("cases"))
    is_as_broad = other.qualifiers <= chosen.qualifiers
    growth = _growth(other, related)
    if growth is None:
        return is_as_broad
    # The other is a running total: of these cases, or of many more, or are these counted again on each day?
    own_growth = None if chosen.says("new") else _growth(chosen, related)
    size = own_growth or related.size(chosen)
    if size < growth / 2:
        is_narrower = chosen.qualifiers < other.qualifiers
        return is_as_broad or (other.says("cases") and not is_narrower)
    return 0 < 2 * growth < size and is_as_broad and not chosen.says("new")


def _growth(column: Column, related: Relations) -> float | None:
    """By how much a column rises, if it seems to be a running total."""
    if not column.says("cumulative", "total") and not related.rises(column):
        return None
    steps = related.steps[column]
    return steps[steps > 0].sum()


def _with_running_total(plain: list[Column], related: Relations) -> list[Column]:
    """The columns that their running totals prove to be new counts, unless the file has a broader kind of cases."""
    named = [column for column in plain if column.says("cases")]
    fewest = min((len(column.qualifiers) for column in named), default=0)
    broadest = {column for column in named if len(column.qualifiers) == fewest} or set(plain)
    return [new for new, total in related.running.items() if {new, total} <= set(plain) and {new, total} & broadest]


def _sum_of(best: list[Column], plain: list[Column], related: Relations) -> Column | None:
    """The column that adds up the likeliest ones, if its heading agrees."""
    for whole, parts in related.sums.items():
        counting = {column for column in best if related.size(column)}
        is_named = whole.says("total") or _says_just_cases(whole)
        is_stock = len(best) == 1 and best[0].says("new") and not whole.says("new")  # "new" and "earlier" add up too
        if is_named and not is_stock and counting <= {whole, *parts} <= set(plain):
            return whole
    return None


def _passed_over(chosen: Column, columns: list[Column], related: Relations) -> list[Column]:
    """The columns that may be what is wanted, where the chosen one's heading does not plainly say "cases"."""
    if chosen.says("other"):
        return [column for column in columns if not column.says("other")]
    if chosen.qualifiers and not chosen.says("cases"):
        others = [column for column in columns if column is not chosen]
        return [column for column in others if column.says("care") or _counts_another_illness(column, chosen)]
    if not chosen.qualifiers:
        return []
    return [column for column in related.values if _is_larger_unknown(column, chosen, related)]


def _counts_another_illness(column: Column, chosen: Column) -> bool:
    illnesses = {word for word in column.qualifiers if words.has(word, "illness")}
    return bool(illnesses - chosen.qualifiers) and not column.says("rate")


def _is_larger_unknown(column: Column, chosen: Column, related: Relations) -> bool:
    """Whether a column counts more than the chosen one, and neither its heading nor its numbers say of what."""
    if column.says("cases", "cumulative") or not column.varies:
        return False
    is_running = column in related.running.values() or (column.says("total") and related.rises(column))
    return not is_running and related.size(column) > related.size(chosen)
