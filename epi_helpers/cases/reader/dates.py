"""Dates, weeks, months and plain indices. The order of day and month is decided once for a whole column."""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from babel import Locale
from epiweeks import Week

from epi_helpers.cases.countries import fold
from epi_helpers.cases.reader import words
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.errors import InputError
from epi_helpers.models import Array

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = (dt.date(1899, 12, 30) - _EPOCH).days
_CLOCK = re.compile(
    r"(?:t|\b)\d\d?[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{1,3}t)? ?([+-]\d\d:?\d\d|[+-]\d\d)?"
)
_SPAN = re.compile(r"(.{5,20}) (?:-|–|to|bis|au|al) (.{8,20})")
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "del", "er", "o", "г", "r", "年", "月", "日", "년", "월", "일", "第"}
_WEEK_MARKS = {"w", "wk", "week", "kw", "cw", "ew", "s", "se", "semana", "semaine", "woche", "週", "周"}
Span = tuple[dt.date, dt.date]


@dataclass(frozen=True)
class Times:
    """Each cell's first and last day, counted from 1970; NaN where it holds no time."""

    first: Array
    last: Array
    kind: str  # date, period (a named week or month) or index


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    months, weekdays = {"sept": 9}, {"tues", "thur", "thurs"}
    for locale in map(Locale, words.LANGUAGES):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                months = {fold(name): number for number, name in locale.months[context][width].items()} | months
                weekdays |= {fold(name) for name in locale.days[context][width].values()}
    return months, weekdays


@lru_cache(maxsize=100_000)
def _fields(text: str) -> tuple[str, list[str]]:
    """The form of a time, such as "week", and its numbers; or no form."""
    text = _CLOCK.sub(" ", unicodedata.normalize("NFKC", text).lower()).strip(" '*†")
    if span := _SPAN.fullmatch(text):  # like any report, it is dated by its last day
        return _fields(span[2]) if _fields(span[1])[0] else ("", [])
    digits = re.findall(r"\d+", text)
    if not 1 <= len(digits) <= 3 or len(text) > 50 or re.fullmatch(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?", text):
        return "", []
    found = {fold(word) for word in re.findall(r"[^\W\d_]+", text)} - _FILLERS
    if re.fullmatch(r"x\d+\.\d+\.\d+", text):  # R puts an X before a heading that is a date
        found = set()
    months, weekdays = _names() if found - _WEEK_MARKS else ({}, set())
    named = [word for word in found if word in months]
    if found - _WEEK_MARKS - weekdays - set(named) or any(len(number) not in (1, 2, 4) for number in digits):
        return "", []
    years = [len(number) == 4 and 1700 < int(number) < 2200 for number in digits]
    year_first = digits if years[0] else digits[::-1]
    if sum(years) > 1 or sum(years) != sum(len(number) == 4 for number in digits):
        return "", []
    if named and len(digits) < 3:
        month = str(months[min(named, key=weekdays.__contains__)])  # "mar" is also a Tuesday
        if len(digits) == 2:
            return "ymd", [year_first[0], month, year_first[1]]
        return ("month", [digits[0], month]) if years[0] else ("yearless", digits)
    if len(digits) == 3 and not years[1] and not found & _WEEK_MARKS:
        return "ymd" if years[0] else "unordered", digits
    if len(digits) == 2 and any(years):
        return "week" if found & _WEEK_MARKS else "pair", year_first
    return "", []


def looks_like(text: str) -> bool:
    return bool(_fields(text)[0]) or bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", text))


def _year(text: str) -> int:
    return int(text) + (0 if len(text) > 2 else 2000 if int(text) < 69 else 1900)


def _day(year: str, month: str, day: str) -> Span:
    date = dt.date(_year(year), int(month), int(day))
    return date, date


def _month(year: str, month: str) -> Span:
    first = dt.date(int(year), int(month), 1)
    return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _week(system: str) -> Callable[[str, str], Span]:
    def span(year: str, number: str) -> Span:
        week = Week(int(year), int(number), system)
        return week.startdate(), week.enddate()

    return span


def _read(fields: list[tuple[str, list[str]]], readers: dict[str, Callable[..., Span]]) -> Array:
    spans = np.full((len(fields), 2), np.nan)
    for row, (form, digits) in enumerate(fields):
        try:
            spans[row] = [(day - _EPOCH).days for day in readers[form](*digits)]
        except (KeyError, ValueError):
            continue  # reported with its line, if that row holds a count
    return spans


def _most_readable(readings: dict[str, Array]) -> dict[str, Array]:
    best = max(np.isfinite(spans).sum() for spans in readings.values())
    return {name: spans for name, spans in readings.items() if np.isfinite(spans).sum() == best}


def _days(fields: list[tuple[str, list[str]]], dayfirst: bool | None) -> Array:
    orders = {"day": lambda d, m, y: _day(y, m, d), "month": lambda m, d, y: _day(y, m, d), "year": _day}
    readings = {name: _read(fields, {"ymd": _day, "unordered": order}) for name, order in orders.items()}
    if dayfirst is not None:
        return readings["day" if dayfirst else "month"]
    readings = _most_readable(readings)
    first, *others = readings.values()
    if all(np.array_equal(first, other, equal_nan=True) for other in others):
        return first
    # 20/03/01, 20/03/02, ... are days of one month, and not one day in each of many years.
    if "year" in readings:
        year_first = readings.pop("year")
        if all(10 * np.nanstd(year_first) < np.nanstd(spans) for spans in readings.values()):
            return year_first
    if len(readings) == 1:
        return next(iter(readings.values()))
    example = next(digits for form, digits in fields if form == "unordered" and digits[0] != digits[1])
    raise InputError(
        f"A date such as {'/'.join(example)} may have the day or the month first. Give --dayfirst or --monthfirst."
    )


def _periods(
    fields: list[tuple[str, list[str]]], heading: str, context: str, chosen: str | None, notes: list[str]
) -> Array:
    readers = {"iso": _week("iso"), "mmwr": _week("cdc"), "month": _month}
    readings = {name: _read(fields, {"week": read, "pair": read, "month": _month}) for name, read in readers.items()}
    if chosen:
        return readings[chosen]
    forms = {form for form, _ in fields}
    if "week" in forms or words.has(heading, "week"):
        del readings["month"]
    readings = _most_readable(readings)
    if "month" in readings:
        if "month" in forms or words.has(heading, "month"):
            return readings["month"]
        raise InputError("A time such as 2020-05 may be a week or a month. Give --calendar iso, mmwr or month.")
    american = re.search(r"^se |mmwr|epi.?week|\bcdc\b|\bili|semana.?epi", f"{heading} {context}", re.IGNORECASE)
    american = None if "iso" in heading.lower() else american
    system = "mmwr" if "iso" not in readings or (american and "mmwr" in readings) else "iso"
    notes.append(f"Weeks are {system.upper()} weeks, dated by their first day. If that is wrong, give --calendar.")
    return readings[system]


def _plain_numbers(texts: Array) -> tuple[list[tuple[str, list[str]]], Array]:
    """Numbers that stand for dates or weeks, as fields; and the numbers themselves."""
    values = pd.to_numeric(texts, errors="coerce").astype(float)
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    fields: list[tuple[str, list[str]]] = [("", [])] * len(values)
    for row in np.flatnonzero(np.isfinite(values)):
        text = f"{values[row]:.0f}"
        if 1700_00_00 < low <= high < 2200_00_00:
            fields[row] = "ymd", [text[:4], text[4:6], text[6:]]
        elif 1700_00 < low <= high < 2200_00:
            fields[row] = "pair", [text[:4], text[4:]]
        elif 20_000 < low <= high < 80_000:
            fields[row] = _fields(str(np.datetime64(int(values[row]) + _EXCEL_EPOCH, "D")))
        elif 1e8 < low <= high < 5e12:
            fields[row] = _fields(str(np.datetime64(int(values[row]), "ms" if high > 5e9 else "s"))[:10])
    return fields, values


def parse(cells: Array, heading: str, context: str, selection: Selection, notes: list[str]) -> Times:
    """The times in a column, or in a row of headings. `context` is the file's title and headings."""
    codes, texts = pd.factorize(cells)
    fields = [_fields(text) for text in texts]
    if sum(bool(form) for form, _ in fields) < sum(text[:1].isdigit() for text in texts) / 2:
        fields, values = _plain_numbers(texts)
        if not any(form for form, _ in fields):
            steps = np.where(np.isfinite(values) & (values == np.round(values)), values, np.nan)[codes]
            notes.append("Time is a plain index, so dates, rates and intervals are in its steps.")
            return Times(steps, steps, "index")
    forms = {form for form, _ in fields}
    if forms & {"ymd", "unordered"}:
        spans, kind = _days(fields, selection.dayfirst), "date"
    elif forms & {"week", "pair", "month"}:
        spans, kind = _periods(fields, heading, context, selection.calendar, notes), "period"
    else:
        raise InputError(
            f"{heading or 'The time column'!r} holds no dates with a year, weeks or index numbers; it starts with "
            f"{texts[0]!r}. Write dates as 2020-03-31, or name another --date-column."
        )
    if kind == "date" and words.has(heading, "week") and words.has(heading, "start"):
        spans, kind = spans + np.array([0, 6]), "period"
    return Times(spans[codes, 0], spans[codes, 1], kind)
