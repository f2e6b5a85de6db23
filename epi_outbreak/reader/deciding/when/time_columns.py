"""Which columns hold the times."""

import shlex

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.when import periods
from epi_outbreak.reader.describing import dates, words
from epi_outbreak.reader.describing.columns import Column, Table, combined, count, examples, listed
from epi_outbreak.reader.selection import Selection

_LARGEST = {"year": 2600, "week": 53, "month": 12, "day": 31}
_LENGTHS = (7, 14, 28, 29, 30, 31, 365, 366)  # of periods, in days
_MOST_COMPARED = 9
_LEAST_YEAR_AND_WEEK = 1700_00  # written as one number


def find(table: Table, selection: Selection) -> list[Column]:
    """One column of times, or the columns of a year and its week, month, or month and day."""
    year, week, month, day = (of_unit(table, unit) for unit in _LARGEST)
    year, month, day = _with_short_headings(table, year, month, day)
    if selection.date_column:
        named = table.joined_columns(selection.date_column, "--date-column")
        lacks_year = named in ([week], [month]) and named != [year]
        return [year, *named] if year and lacks_year else named
    parts = _parts(year, week, month, day)
    if dated := _of_dates(table, year, bool(parts), selection):
        return [dated]
    if day and not parts and (year or month) not in (None, day):
        _ask_for_part(table, year, month, day)
    return parts or [_index(table, week or month)]


def _with_short_headings(table: Table, *parts: Column | None) -> tuple[Column | None, ...]:
    """The columns of the year, the month and the day, with those headed as "mon" or "DD" if they complete a date."""
    completed = []
    for unit, part in zip(("year", "month", "day"), parts, strict=True):
        short = [column for column in table.columns if words.means(column.heading, f"short_{unit}")]
        completed.append(part or next((column for column in short if _holds_unit(column, unit)), None))
    return tuple(completed) if all(completed) else parts


def _ask_for_part(table: Table, year: Column | None, month: Column | None, day: Column) -> None:
    """Beside two parts of a date, offer the column that may hold the third under a heading that is not known."""
    unit, possible = ("months", range(1, 13)) if year else ("years", range(1700, _LARGEST["year"]))
    numeric = [column for column in table.of_kind("number") if column not in (year, month, day)]
    if fitting := [column for column in numeric if np.mean(np.isin(column.values(), possible)) > 0.9]:
        third = min(fitting, key=lambda column: abs(column.position - day.position))
        names = shlex.quote("+".join(part.name for part in (year or third, month or third, day)))
        raise InputError(
            f"Cannot tell which columns hold the dates. If {third.name!r} numbers the {unit}, give --date-column "
            f"{names}. Otherwise name another --date-column."
        )


def _parts(year: Column | None, week: Column | None, month: Column | None, day: Column | None) -> list[Column]:
    if not year or year is week:
        return []
    if month and day:
        return [year, month, day]
    period = week or month
    return [year, period] if period else []


def of_unit(table: Table, unit: str) -> Column | None:
    """The column of years, weeks, months or days, if its values bear out its heading. "day" beats "day index"."""
    for column in sorted(table.columns, key=lambda column: unit == "day" and not words.means(column.heading, unit)):
        says_more = column.says("stratum", "version", *words.CASES, *words.NOT_CASES)
        if column.says(unit) and not says_more and _holds_unit(column, unit):
            return column
    if unit != "year":
        return None
    return next((column for column in table.columns if column.says("season") and column.cell(0)[:4].isdigit()), None)


def _holds_unit(column: Column, unit: str) -> bool:
    is_time = column.where(lambda cell: np.isfinite(number(cell)))
    typical = column.texts[np.bincount(column.codes, is_time).argmax()]
    if unit == "year" and column.says("week", "month", "day") and number(typical) <= 366:
        return False  # "week of year"
    return dates.ordinal(typical)[0] == unit or (column.kind == "number" and number(typical) <= _LARGEST[unit])


def number(text: str) -> float:
    """The number in a text such as "7", "week 7" or "July", or NaN."""
    unit, position = dates.ordinal(text)
    return position if unit else float(pd.to_numeric(text, errors="coerce"))


def _of_dates(table: Table, year: Column | None, has_parts: bool, selection: Selection) -> Column | None:
    """The column of dates. One that never changes, or that dates versions, serves only for want of another time."""
    dated = [column for column in table.of_kind("date") if column is not year]
    for is_likely in (lambda column: column.varies, lambda column: not column.says("version")):
        likely = list(filter(is_likely, dated))
        if likely or has_parts:
            dated = likely
    if 1 < len(dated) <= _MOST_COMPARED:
        dated = _without_periods(dated, selection)
    if not all(_are_same(other, dated[0], selection) for other in dated[1:]):
        raise InputError(f"The file has several columns of dates: {listed(dated)}. Choose one with --date-column.")
    return dated[0] if dated else None


def _index(table: Table, period: Column | None) -> Column:
    """The column that numbers the times, in a file without dates."""
    columns = _headed_as_times(table, period) or _ordered_first(table)
    if not columns:  # then reading it will say what is amiss
        columns = [column for column in table.of_kind("text") if column.says("date", "week")]
    if len(columns) != 1:
        raise InputError(
            "Cannot tell which column holds the dates or the index. "
            f"Name one of {listed(columns or table.columns)} with --date-column."
        )
    return columns[0]


def _headed_as_times(table: Table, period: Column | None) -> list[Column]:
    columns = [
        column
        for column in table.of_kind("number")
        if column.says("date", "week", "month", "year") and not column.says("cases", "version", *words.NOT_CASES)
    ]
    if not columns:
        return [period] if period else []
    weeks_or_months = [column for column in columns if column.says("week", "month")]
    return [column for column in weeks_or_months if number(column.cell(0)) > _LEAST_YEAR_AND_WEEK] or columns


def _ordered_first(table: Table) -> list[Column]:
    """The first of several columns of numbers, if it only rises or only falls."""
    numeric = table.of_kind("number")
    if len(numeric) < 2:
        return []
    steps = np.diff(numeric[0].values())
    steps = steps[np.isfinite(steps)]
    is_ordered = len(steps) > 0 and ((steps > 0).all() or (steps < 0).all())
    return [numeric[0]] if is_ordered else []


def days_in(column: Column, selection: Selection) -> Array:
    """Each row's day in another column than the times, with NaN where that is not plain."""
    try:
        return periods.spans(dates.fields_of(column.texts, ""), column.heading, "", selection, [])[column.codes, 1]
    except InputError:
        return np.full(len(column.codes), np.nan)


def are_ends(start: Column, end: Column, selection: Selection) -> bool:
    """Whether two columns hold the first and the last days of periods."""
    if start is end or start.says("end") or end.says("start", "version"):
        return False
    rows = examples(combined(start.codes, end.codes))
    first, last = days_in(start[rows], selection), days_in(end[rows], selection)
    known = np.isfinite(first + last)
    first, last = first[known], last[known]
    if start.says("start") and end.says("end") and np.isin(last - first + 1, _LENGTHS).sum() > 0.9 * len(first):
        return True
    most_are_followed = np.isin(last + 1, first).sum() > max(len(first) - 2, 0) / 2
    are_apart = (np.sort(first)[1:] > np.sort(last)[:-1]).all()
    return bool(most_are_followed and are_apart and np.median(last - first) > 1)


def _are_same(one: Column, other: Column, selection: Selection) -> bool:
    """Whether two columns hold the same days, however they write them."""
    rows = examples(combined(one.codes, other.codes))
    is_same = one.texts[one.codes[rows]] == other.texts[other.codes[rows]]
    if not is_same.all():
        is_same |= days_in(one[rows], selection) == days_in(other[rows], selection)
    return bool(is_same.all())


def _without_periods(dated: list[Column], selection: Selection) -> list[Column]:
    """Of several columns of dates, those that are not just the week, the month or the start of another."""
    dated = [column for column in dated if not any(are_ends(column, other, selection) for other in dated)]
    return [column for column in dated if not any(_follows_from(column, other) for other in dated)]


def _vagueness(column: Column) -> tuple[bool, ...]:
    is_period = column.says("week", "month")
    return is_period and not column.says("date", "start", "end"), is_period, column.says("start")


def _follows_from(column: Column, other: Column) -> bool:
    if _vagueness(column) <= _vagueness(other):
        return False
    own_words = column.qualifiers - other.qualifiers
    is_its_start = other.says("end") and all(words.has(word, "start") for word in own_words)
    is_its_period = count(combined(other.codes, column.codes)) < 1.2 * len(other.texts)
    return is_its_start or is_its_period
