"""Which days each row covers."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from epiweeks import Week

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.when import misdated, periods, time_columns
from epi_outbreak.reader.deciding.when.time_columns import are_ends, number
from epi_outbreak.reader.describing import dates, words
from epi_outbreak.reader.describing.columns import Column, Table, combined, examples
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted

_MONDAY, _SUNDAY = 0, 6
_MOST_COMPARED = 10


@dataclass(frozen=True)
class Times:
    """The different times in order, and the position of each row's time among them, which is -1 for none."""

    codes: Array
    first: Array
    last: Array
    kind: str  # date, period (dated by its first day) or index
    moved: Array  # the rows that were given another week, and may hold the rest of it

    @property
    def repeat(self) -> bool:
        """Whether several rows have the same time."""
        return bool((self.codes >= 0).sum() > len(self.first))

    def text(self, position: int | np.integer) -> str:
        """A time as the output writes it."""
        day = int((self.first if self.kind == "period" else self.last)[position])
        return str(day if self.kind == "index" else np.datetime64(day, "D"))

    def of_rows(self, rows: Array) -> "Times":
        """The times of some rows."""
        return replace(self, codes=self.codes[rows], moved=self.moved[rows])


def read(table: Table, parts: list[Column], selection: Selection, notes: list[str]) -> Times:
    """The times in one column, or in those of a year and its parts."""
    column = _joined(parts)
    fields = dates.fields_of(column.texts, column.heading)
    forms = {form for form, _ in fields}
    codes, moved = column.codes, np.zeros(len(table.lines), bool)
    if forms & dates.DAYS:
        codes, spans, kind = _of_days(table, column, fields, selection, notes)
    elif forms & dates.PERIODS:
        codes, fields, moved = _in_their_years(column, fields, notes)
        spans, is_surplus = _of_weeks_or_months(table, column, fields, selection, notes)
        moved, kind = moved | is_surplus[codes], "period"
    else:
        steps = _index(column, bool(selection.date_column), notes)
        spans, kind = np.column_stack([steps, steps]), "index"
    known = np.isfinite(spans).all(axis=1)
    by_last_day, order = np.unique(spans[known, ::-1].astype(int), axis=0, return_inverse=True)
    position = np.full(len(spans), -1, np.int32)
    position[known] = order.ravel()
    return Times(position[codes], by_last_day[:, 1], by_last_day[:, 0], kind, moved)


def _joined(parts: list[Column]) -> Column:
    """A year and its week or month as one column."""
    if len(parts) == 1:
        return parts[0]
    codes = pd.factorize(combined(*(part.codes for part in parts)))[0]
    years, *within = [[part.cell(row).removesuffix(".0") for row in examples(codes)] for part in parts]
    within = [[str(dates.ordinal(cell)[1] or cell) for cell in cells] for cells in within]
    if parts[0].says("season") and len(years[0]) > 4:
        years = _years_of_seasons(years, within[0])
    mark = "-W" if parts[-1].says("week") and len(parts) == 2 else "-"
    texts = [mark.join(cells).removesuffix(mark) for cells in zip(years, *within, strict=True)]
    return Column(codes, np.array(texts, object), "date", ("+".join(part.heading for part in parts),))


def _years_of_seasons(seasons: list[str], weeks: list[str]) -> list[str]:
    """The year of each week or month of a season such as 2022/23. The file's first tells where seasons begin."""
    numbers = np.array([number(week) for week in weeks])
    midyear = np.nanmax(numbers) / 2
    start = numbers[0] if numbers[0] > midyear else midyear
    years = np.array([number(season[:4]) for season in seasons]) + (numbers < start)
    return [f"{year:.0f}" for year in years]


def _index(column: Column, is_named: bool, notes: list[str]) -> Array:
    """The step that each of a column's different texts numbers."""
    steps = np.array([number(text) for text in column.texts], float)
    is_fraction = np.nan_to_num(steps, posinf=0, neginf=0) % 1 > 0
    if is_fraction.mean() > 0.4:
        raise InputError(
            f"{column.name!r} holds fractions, such as {column.texts[is_fraction][0]}. "
            "Write dates as 2020-03-31, or number the steps with whole numbers."
        )
    steps[~np.isfinite(steps) | is_fraction] = np.nan
    if np.isnan(steps).all():
        raise InputError(
            f"{column.name!r} holds no dates with a year, weeks or index numbers; it starts with {column.cell(0)!r}. "
            "Write dates as 2020-03-31, or name another --date-column."
        )
    if np.nanmax(np.abs(steps)) >= 2**31:
        raise InputError("The index has numbers of over two billion. Number the steps from 0 or 1.")
    highest = np.nanmax(steps)
    if highest in (12, 52, 53) and column.says("week", "month"):
        codes = column.codes[np.isfinite(steps)[column.codes]]
        in_next_year = np.unique(codes[misdated.after_new_year(steps[codes], highest)])
        steps[in_next_year] += highest
    if not (is_named or column.position <= 1 or column.counts_up or column.says(*words.TIMES)):
        notes.append(f"warning: {column.name!r} was taken for the times only for its order. Check the dates.")
    notes.append("Time is a plain index, so dates, rates and intervals are in its steps.")
    return steps


def _in_their_years(
    column: Column, fields: list[dates.Fields], notes: list[str]
) -> tuple[Array, list[dates.Fields], Array]:
    """New codes and fields for a column of weeks, each in its own year; and the rows that were moved."""
    numbers = [(dates.year(digits[0]), int(digits[1])) if form in dates.PERIODS else (0, 0) for form, digits in fields]
    years, weeks = np.array(numbers).astype(np.int32)[column.codes].T
    shifts = np.zeros(len(column.codes), np.int8)
    shifts[years > 0] = misdated.year_shifts(years[years > 0], weeks[years > 0])
    moved = shifts != 0
    if not moved.any():
        return column.codes, fields, moved
    example = moved.argmax()
    notes.append(
        f"warning: At new year the weeks and their years do not agree, so {column.cell(example)!r} was read as a week "
        f"of {years[example] + shifts[example]}. If that is wrong, correct the year."
    )
    codes, mended = combined(column.codes, shifts + 1), []
    for row in examples(codes):
        form, digits = fields[column.codes[row]]
        mended.append((form, [str(years[row] + shifts[row]), digits[1]] if moved[row] else digits))
    return codes, mended, moved


def _of_weeks_or_months(
    table: Table, column: Column, fields: list[dates.Fields], selection: Selection, notes: list[str]
) -> tuple[Array, Array]:
    """The spans of weeks or months, and which are a week 0 or 53 that the calendar lacks, and so have another's."""
    spans = periods.spans(fields, column.heading, table.context, selection, notes)
    middles = pd.to_datetime(spans[:, 0] + 3, unit="D")
    weeks = np.array([periods.week_number(time) for time in fields])
    is_surplus = (weeks == 0) | ((weeks == 53) & (middles.day_of_year < 365))
    is_surplus &= np.isfinite(spans[:, 0])
    for week, other in {0: "the week before week 1", 53: "week 52"}.items():
        if years := sorted({dates.year(digits[0]) for _, digits in compress(fields, is_surplus & (weeks == week))}):
            notes.append(
                f"warning: The calendar has no week {week} in {quoted(years, most=5)}, so its counts were joined to "
                f"{other}. If that is wrong, give another --calendar, or correct the weeks."
            )
    return spans, is_surplus


def _of_days(
    table: Table, column: Column, fields: list[dates.Fields], selection: Selection, notes: list[str]
) -> tuple[Array, Array, str]:
    """Each row's period in a column of dates, the periods' spans, and their kind."""
    days = periods.spans(fields, column.heading, table.context, selection, notes)[:, 0]
    days = misdated.unswapped(days, notes)
    if column.kind == "number":
        misdated.warn_of_time_zone(column.values(), notes)
    if not selection.dated and (paired := _with_other_end(table, column, days, selection)):
        return paired
    last_days = _ends_of_periods_begun(table, column, days, selection, notes)
    if last_days is None:
        return column.codes, np.column_stack([days, days]), "date"
    return column.codes, np.column_stack([days, last_days]), "period"


def _with_other_end(table: Table, column: Column, days: Array, selection: Selection) -> tuple[Array, Array, str] | None:
    """Each row's period, the periods' spans and their kind, if another column holds the other end."""
    for other in table.of_kind("date")[:_MOST_COMPARED]:
        is_start = are_ends(column, other, selection)
        if not is_start and not are_ends(other, column, selection):
            continue
        codes = combined(column.codes, other.codes)
        rows = examples(codes)
        own_days, other_days = days[column.codes[rows]], time_columns.days_in(other[rows], selection)
        if is_start:
            return codes, np.column_stack([own_days, other_days]), "period"
        return codes, np.column_stack([np.fmin(other_days, own_days), own_days]), "date"
    return None


def _ends_of_periods_begun(
    table: Table, column: Column, days: Array, selection: Selection, notes: list[str]
) -> Array | None:
    """The last days of the periods that dates begin; or None, since dates end them unless the file says otherwise."""
    ordered = np.unique(days[np.isfinite(days)])
    if selection.dated == "last" or not len(ordered) or dates.is_range(column.cell(0)):
        return None
    gaps = np.diff(ordered)
    begins = selection.dated == "first" or column.says("start")
    if len(gaps) and gaps.min() <= 31 and (_first_of_month(ordered) == ordered).all():
        return _ends_of_months(table, column, days, begins, notes)
    is_weekly = gaps.min() >= 7 and np.mean(gaps % 7 == 0) > 0.8 if len(gaps) else column.says("week")
    if is_weekly and not begins:
        begins = _begin_their_weeks(table, column, days, notes)
    is_told = selection.dated == "first" and len(gaps) > 0
    if not is_told and not (begins and is_weekly):
        return None
    length = 7 if is_weekly and column.says("week") else gaps.min()
    notes.append("Each date was read as the first day of its period. If that is wrong, give --dated last.")
    return days + length - 1


def _first_of_month(days: Array, later: int = 0) -> Array:
    """The first day of each day's month, or of a `later` one."""
    months = np.nan_to_num(days).astype(int).astype("datetime64[D]").astype("datetime64[M]")
    return (months + np.timedelta64(later, "M")).astype("datetime64[D]").astype(int)


def _ends_of_months(table: Table, column: Column, days: Array, begins: bool, notes: list[str]) -> Array | None:
    if not begins and (column.says("end") or any(other.says("cumulative") for other in table.columns)):
        return None
    notes.append("Each date was read as the first day of its month. If that is wrong, give --dated last.")
    return _first_of_month(days, later=1) - 1


def _begin_their_weeks(table: Table, column: Column, days: Array, notes: list[str]) -> bool:
    """Whether weekly dates are first days, though their heading does not say so."""
    if column.says("end"):
        return False
    if (begin := _by_week_numbers(table, column, days)) is not None:
        return begin
    weekday = (np.nanmax(days) + 3) % 7  # day 0 was a Thursday
    if weekday == _MONDAY and column.says("week"):
        return True
    if weekday in (_MONDAY, _SUNDAY):
        note = "Each date was read as the last day of its week. If it is the first, give --dated first."
        is_plain = all(words.has(word, "date", "report") for word in column.qualifiers)
        notes.append(note if is_plain else f"warning: {note}")
    return False


def _by_week_numbers(table: Table, column: Column, days: Array) -> bool | None:
    """Whether weekly dates begin the weeks that another column numbers, or end them; or None if it does not tell."""
    numbered = time_columns.of_unit(table, "week")
    if not numbered:
        return None
    known = np.isfinite(days)
    given = np.array([number(numbered.cell(row)) for row in examples(column.codes)[known]])
    known_days = days[known].astype(int).astype("datetime64[D]").tolist()
    answers = set()
    for system in ("iso", "cdc"):
        weeks = [Week.fromdate(day, system) for day in known_days]
        if np.mean([week.week for week in weeks] == given) <= 0.8:
            continue
        for day, week in zip(known_days, weeks, strict=True):
            if day in (week.startdate(), week.enddate()):
                answers.add(day == week.startdate())
    return answers.pop() if len(answers) == 1 else None
