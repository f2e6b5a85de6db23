"""Which columns hold the times, and which days each row covers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from epiweeks import Week

from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import dates, misdated, words
from epi_helpers.toolkit.reader.columns import Column, Table, combined, count, examples, listed
from epi_helpers.toolkit.reader.selection import Selection

_LARGEST = {"year": 2600, "week": 53, "month": 12, "day": 31}
_LENGTHS = (7, 14, 28, 29, 30, 31, 365, 366)


@dataclass(frozen=True)
class Times:
    """The different times in order, and the position of each row's time among them, which is -1 for none."""

    codes: Array
    first: Array
    last: Array
    kind: str  # date, period (dated by its first day) or index
    moved: Array  # the rows that were given another year, and may hold the rest of a week

    def text(self, position: int | np.integer) -> str:
        day = int((self.first if self.kind == "period" else self.last)[position])
        return str(day if self.kind == "index" else np.datetime64(day, "D"))


def _part(table: Table, unit: str) -> list[Column]:
    """The column of years, weeks, months or days, if its values bear out its heading."""
    for column in table.columns:
        if column.says(unit) and not column.says("cases", "new", "cumulative", "stratum", "version", *words.NOT_CASES):
            is_time = column.where(lambda cell: np.isfinite(_number(cell)))
            typical = column.texts[np.bincount(column.codes, is_time).argmax()]
            if unit == "year" and column.says("week", "month", "day") and _number(typical) <= 366:
                continue  # "week of year"
            if dates.ordinal(typical)[0] == unit or (column.kind == "number" and _number(typical) <= _LARGEST[unit]):
                return [column]
    return [each for each in table.columns if unit == "year" and each.says("season") and each.cell(0)[:4].isdigit()][:1]


def _number(text: str) -> float:
    return float(pd.to_numeric(text, errors="coerce")) if not dates.ordinal(text)[0] else dates.ordinal(text)[1]


def days_in(column: Column, selection: Selection) -> Array:
    """Each row's day in another column than the times, with NaN where that is not plain."""
    try:
        return dates.spans(dates.fields_of(column.texts, ""), column.heading, "", selection, [])[column.codes, 1]
    except InputError:
        return np.full(len(column.codes), np.nan)


def _are_ends(start: Column, end: Column, selection: Selection) -> bool:
    """Whether two columns hold the first and the last days of periods."""
    if start is end or start.says("end") or end.says("start", "version"):
        return False
    rows = examples(combined(start.codes, end.codes))
    first, last = days_in(start[rows], selection), days_in(end[rows], selection)
    first, last = first[np.isfinite(first + last)], last[np.isfinite(first + last)]
    if start.says("start") and end.says("end") and np.isin(last - first + 1, _LENGTHS).sum() > 0.9 * len(first):
        return True
    follows = np.isin(last + 1, first).sum() > max(len(first) - 2, 0) / 2
    return bool(follows and np.median(last - first) > 1 and (np.sort(first)[1:] > np.sort(last)[:-1]).all())


def _are_same(one: Column, other: Column, selection: Selection) -> bool:
    """Whether two columns hold the same days, however they write them."""
    rows = examples(combined(one.codes, other.codes))
    is_same = one.texts[one.codes[rows]] == other.texts[other.codes[rows]]
    return bool(is_same.all() or (is_same | (days_in(one[rows], selection) == days_in(other[rows], selection))).all())


def _without_periods(dated: list[Column], selection: Selection) -> list[Column]:
    """Of several columns of dates, those that are not just the week, the month or the start of another."""

    def vagueness(column: Column) -> tuple[bool, ...]:
        is_period = column.says("week", "month")
        return is_period and not column.says("date", "start", "end"), is_period, column.says("start")

    def follows_from(column: Column, other: Column) -> bool:
        is_its_start = other.says("end") and all(
            words.has(word, "start") for word in column.qualifiers - other.qualifiers
        )
        is_its_period = count(combined(other.codes, column.codes)) < 1.2 * len(other.texts)
        return vagueness(column) > vagueness(other) and (is_its_start or is_its_period)

    dated = [each for each in dated if not any(_are_ends(each, other, selection) for other in dated)]
    return [each for each in dated if not any(follows_from(each, other) for other in dated)]


def columns(table: Table, selection: Selection) -> list[Column]:
    """One column of times, or the columns of a year and its week, month, or month and day."""
    year, week, month, day = (_part(table, unit) for unit in _LARGEST)
    if given := selection.date_column:
        named = [
            table.column(part, "--date-column") for part in ([given] if table.matches(given) else given.split("+"))
        ]
        return year + named if year != named and named in (week, month) else named
    parts = (
        year + (month + day if month and day else week or month) if year and year != week and (week or month) else []
    )
    dated = [column for column in table.of_kind("date") if column not in year]
    dated = [column for column in dated if column.varies] or ([] if parts else dated)
    dated = [column for column in dated if not column.says("version")] or ([] if parts else dated)
    if 1 < len(dated) < 10:
        dated = _without_periods(dated, selection)
    if not all(_are_same(each, dated[0], selection) for each in dated[1:]):
        raise InputError(f"The file has several columns of dates: {listed(dated)}. Choose one with --date-column.")
    if dated or parts:
        return dated[:1] or parts
    numeric = table.of_kind("number")
    index = [each for each in numeric if each.says("date", "week", "month", "year")]
    index = [each for each in index if not each.says("cases", "version", *words.NOT_CASES)] or week or month
    index = [each for each in index if each.says("week", "month") and _number(each.cell(0)) > 1700_00] or index
    if len(numeric) > 1 and not index:
        steps = np.diff(numeric[0].values())
        index = numeric[:1] if abs(np.sign(np.nan_to_num(steps)).sum()) >= np.isfinite(steps).sum() > 0 else []
    index = index or [each for each in table.of_kind("text") if each.says("date", "week")]  # to say what is amiss
    if len(index) != 1:
        raise InputError(
            "Cannot tell which column holds the dates or the index. "
            f"Name one of {listed(index or table.columns)} with --date-column."
        )
    return index


def _joined(parts: list[Column]) -> Column:
    """A year and its week or month as one column."""
    if len(parts) == 1:
        return parts[0]
    codes = pd.factorize(combined(*(part.codes for part in parts)))[0]
    cells = [[part.cell(row).removesuffix(".0") for row in examples(codes)] for part in parts]
    cells[1:] = [[str(dates.ordinal(cell)[1] or cell) for cell in own] for own in cells[1:]]
    if parts[0].says("season") and len(cells[0][0]) > 4:  # 2022/23, whose first week tells where seasons begin
        numbers = np.array([_number(cell) for cell in cells[1]])
        later = numbers < (numbers[0] if numbers[0] > np.nanmax(numbers) / 2 else np.nanmax(numbers) / 2)
        cells[0] = [f"{_number(cell[:4]) + more:.0f}" for cell, more in zip(cells[0], later, strict=True)]
    mark = "-W" if parts[-1].says("week") and len(parts) == 2 else "-"
    texts = np.array([mark.join(own).removesuffix(mark) for own in zip(*cells, strict=True)], object)
    return Column(codes, texts, "date", ("+".join(part.heading for part in parts),))


def _index(column: Column, notes: list[str]) -> Array:
    steps = np.array([_number(text) for text in column.texts], float)
    if (is_fraction := np.nan_to_num(steps, posinf=0, neginf=0) % 1 > 0).mean() > 0.4:
        raise InputError(
            f"{column.name!r} holds fractions, such as {column.texts[is_fraction][0]}. "
            "Write dates as 2020-03-31, or number the steps with whole numbers."
        )
    steps[~np.isfinite(steps) | (steps != steps.round())] = np.nan
    if np.isnan(steps).all():
        raise InputError(
            f"{column.name!r} holds no dates with a year, weeks or index numbers; it starts with {column.cell(0)!r}. "
            "Write dates as 2020-03-31, or name another --date-column."
        )
    if np.nanmax(np.abs(steps)) >= 2**31:
        raise InputError("The index has numbers of over two billion. Number the steps from 0 or 1.")
    if np.nanmax(steps) in (12, 52, 53) and column.says("week", "month"):
        rows = column.codes[np.isfinite(steps)[column.codes]]
        steps[np.unique(rows[misdated.after_new_year(steps[rows], np.nanmax(steps))])] += np.nanmax(steps)
    notes.append("Time is a plain index, so dates, rates and intervals are in its steps.")
    return np.column_stack([steps, steps])


def _in_their_years(
    column: Column, fields: list[dates.Fields], notes: list[str]
) -> tuple[Array, list[dates.Fields], Array]:
    """New codes and fields for a column of weeks, each in its own year; and the rows that were moved."""
    numbers = np.array([(dates.year(own[0]), own[1]) if form in dates.PERIODS else (0, 0) for form, own in fields], int)
    rows = np.flatnonzero(numbers[column.codes, 0])
    years, weeks = numbers.astype(np.int32)[column.codes[rows]].T
    shifts = np.zeros(len(column.codes), np.int8)
    if weeks.max() >= 52:
        shifts[rows] = misdated.year_shifts(years, weeks)
        if np.ptp(years) == 0 and (later := misdated.after_new_year(weeks, 52)).any():
            shifts[rows] = later if later.mean() < 0.95 else shifts[rows]
    if not shifts.any():
        return column.codes, fields, shifts != 0
    example = np.flatnonzero(shifts)[0]
    notes.append(
        f"warning: At new year the weeks and their years do not agree, so {column.cell(example)!r} was read as a week "
        f"of {numbers[column.codes[example], 0] + shifts[example]}. If that is wrong, correct the year."
    )
    codes = combined(column.codes, shifts + 1)
    own = [(fields[column.codes[row]], shifts[row].item()) for row in examples(codes)]
    fields = [(form, [str(dates.year(parts[0]) + more), parts[1]] if more else parts) for (form, parts), more in own]
    return codes, fields, shifts != 0


def _begins_its_week(table: Table, column: Column, days: Array) -> bool | None:
    """What a column of week numbers says of weekly dates, if it says anything."""
    for week in _part(table, "week"):
        known = np.isfinite(days)
        given = np.array([_number(week.cell(row)) for row in examples(column.codes)[known]])
        says = set()
        for system in ("iso", "cdc"):
            weeks = [
                (day, Week.fromdate(day, system)) for day in days[known].astype(int).astype("datetime64[D]").tolist()
            ]
            if np.mean([own.week for _, own in weeks] == given) > 0.8:
                says |= {day == own.startdate() for day, own in weeks if day in (own.startdate(), own.enddate())}
        return says.pop() if len(says) == 1 else None
    return None


def _covered(table: Table, column: Column, days: Array, selection: Selection, notes: list[str]) -> tuple[Array, str]:
    """The spans of dates, which are their periods' last days unless the file says that they are the first."""
    as_last = np.column_stack([days, days]), "date"
    ordered = np.unique(days[np.isfinite(days)])
    if selection.dated == "last" or not len(ordered) or dates.is_range(column.cell(0)):
        return as_last
    gaps, months = np.diff(ordered), ordered.astype(int).astype("datetime64[D]").astype("datetime64[M]")
    begins = selection.dated == "first" or column.says("start")
    if len(gaps) and (months.astype("datetime64[D]").astype(int) == ordered).all() and gaps.min() <= 31:
        if not begins and (column.says("end") or any(each.says("cumulative") for each in table.columns)):
            return as_last
        notes.append("Each date was read as the first day of its month. If that is wrong, give --dated last.")
        following = np.nan_to_num(days).astype(int).astype("M8[D]").astype("M8[M]") + np.timedelta64(1, "M")
        return np.column_stack([days, following.astype("M8[D]").astype(int) - 1]), "period"
    is_weekly = gaps.min(initial=7) >= 7 and np.mean(gaps % 7 == 0) > 0.8 if len(gaps) else column.says("week")
    if is_weekly and not begins and not column.says("end"):
        weekday = (ordered[-1] + 3) % 7  # Monday is 0
        by_number = _begins_its_week(table, column, days)
        begins = by_number or (by_number is None and weekday == 0 and column.says("week"))
        if not begins and by_number is None and weekday in (0, 6):
            is_plain = all(words.has(word, "date", "report") for word in column.qualifiers)
            notes.append(
                f"{'' if is_plain else 'warning: '}Each date was read as the last day of its week. "
                "If it is the first, give --dated first."
            )
    if (begins and is_weekly) or (selection.dated == "first" and len(gaps)):
        length = 7 if column.says("week") and is_weekly else gaps.min(initial=10**6)
        notes.append("Each date was read as the first day of its period. If that is wrong, give --dated last.")
        return np.column_stack([days, days + length - 1]), "period"
    return as_last


def _with_other_end(table: Table, column: Column, days: Array, selection: Selection) -> tuple[Array, Array, str] | None:
    """Each row's period, the periods' spans and their kind, if another column holds the other end."""
    for other in table.of_kind("date")[:10]:
        is_start = _are_ends(column, other, selection)
        if is_start or _are_ends(other, column, selection):
            codes = combined(column.codes, other.codes)
            own, others = days[column.codes[examples(codes)]], days_in(other[examples(codes)], selection)
            spans = np.column_stack([own, others] if is_start else [np.fmin(others, own), own])
            return codes, spans, "period" if is_start else "date"
    return None


def read(table: Table, parts: list[Column], selection: Selection, notes: list[str]) -> Times:
    column = _joined(parts)
    codes, fields, moved = column.codes, dates.fields_of(column.texts, column.heading), np.zeros(len(table.lines), bool)
    forms = {form for form, _ in fields}
    if forms & dates.DAYS:
        days = misdated.unswapped(dates.spans(fields, column.heading, table.context, selection, notes)[:, 0], notes)
        if column.kind == "number":
            misdated.warn_of_time_zone(column.values(), notes)
        paired = None if selection.dated else _with_other_end(table, column, days, selection)
        codes, spans, kind = paired or (codes, *_covered(table, column, days, selection, notes))
    elif forms & dates.PERIODS:
        codes, fields, moved = _in_their_years(column, fields, notes)
        spans, kind = dates.spans(fields, column.heading, table.context, selection, notes), "period"
    else:
        spans, kind = _index(column, notes), "index"
    known = np.isfinite(spans).all(axis=1)
    different, order = np.unique(spans[known, ::-1].astype(int), axis=0, return_inverse=True)
    position = np.full(len(spans), -1, np.int32)
    position[known] = order.ravel()
    return Times(position[codes], different[:, 1], different[:, 0], kind, moved)


def of_rows(times: Times, rows: Array) -> Times:
    return replace(times, codes=times.codes[rows], moved=times.moved[rows])
