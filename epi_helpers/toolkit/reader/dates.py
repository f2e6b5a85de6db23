"""Dates, weeks and months as people write them. The order of day and month is decided once for a whole column."""

import calendar
import contextlib
import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np
import pandas as pd
from babel import Locale
from epiweeks import Week

from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import words
from epi_helpers.toolkit.reader.selection import Selection

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = (dt.date(1899, 12, 30) - _EPOCH).days
_CLOCK = re.compile(
    r"(?:t|\b)\d\d?[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{1,3}t)? ?([+-]\d\d:?\d\d|[+-]\d\d)?"
)
_SPAN = re.compile(r"(.{5,20})(?: (?:-|to|bis|au|al) | ?[–~] ?|/(?=\d{4}-)|(?<=[./]\d{4})-)(.{8,20})")
_YEAR = re.compile(r"(1[7-9]|2[01])\d\d|2[45]\d\d|1[0-4]\d|0[89]\d")  # Gregorian, Buddhist or Minguo
_ERAS = {"r": 2018, "令和": 2018, "h": 1988, "平成": 1988}  # Japanese
_ERA = re.compile(rf"^({'|'.join(_ERAS)})(\d\d?)(?=[./年]\d+[./月]\d)")
_FILLERS, _WEEK_MARKS = (set(map(fold, words.VOCABULARY[name].split())) for name in ("in_dates", "in_weeks"))
Span = tuple[dt.date, dt.date]
Reader = Callable[..., Span]
Fields = tuple[str, list[str]]  # the form of a time, such as "week", and its numbers
DAYS, PERIODS = {"ymd", "unordered"}, {"week", "pair", "month"}
_NO_TIME: Fields = ("", [])


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    months, weekdays = {"sept": 9}, {"tues", "thur", "thurs"}
    for locale in map(Locale, words.LANGUAGES):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                months = {fold(name): number for number, name in locale.months[context][width].items()} | months
                weekdays |= {fold(name) for name in locale.days[context][width].values()}
    return months, weekdays


def _fields(text: str) -> Fields:
    if re.search("[ก-ฮ]", text):  # Thai months hold dots and marks, at which words would be split
        text = _thai_months().sub(lambda found: f" {found.lastgroup} ", text[:100])
    text = _CLOCK.sub(" ", unicodedata.normalize("NFKC", text[:100]).lower()).strip(" '*†")
    return _date_fields(_ERA.sub(lambda found: str(_ERAS[found[1]] + int(found[2])), text))


@cache
def _thai_months() -> re.Pattern[str]:
    thai, english = Locale("th").months["format"], Locale("en").months["format"]["wide"]
    spelt = {english[n]: f"{thai['wide'][n]}|{re.escape(thai['abbreviated'][n])}" for n in english}
    return re.compile("|".join(f"(?P<{month}>{names})" for month, names in spelt.items()))


@lru_cache(maxsize=100_000)
def _date_fields(text: str) -> Fields:
    if span := _SPAN.fullmatch(text):  # like any report, it is dated by its last day
        return _fields(span[2]) if _fields(span[1])[0] else _NO_TIME
    digits = re.findall(r"\d+", text)
    if not 1 <= len(digits) <= 3 or len(text) > 50 or re.fullmatch(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?", text):
        return _NO_TIME
    found = {fold(word) for word in re.findall(r"[^\W\d_]+", text)} - _FILLERS
    if re.fullmatch(r"x\d+\.\d+\.\d+", text):  # R puts an X before a heading that is a date
        found = set()
    months, weekdays = _names() if found - _WEEK_MARKS else ({}, set())
    named, years = [word for word in found if word in months], [len(number) > 2 for number in digits]
    year_first = digits if years[0] else digits[::-1]
    if found - _WEEK_MARKS - weekdays - set(named) or sum(years) > 1:
        return _NO_TIME
    may_be_minguo = years == [1, 0, 0] or found or re.fullmatch(r"\d{3}[-/](0?[1-9]|1[0-2])", text)
    if any(years) and not (_YEAR.fullmatch(year_first[0]) and (len(year_first[0]) == 4 or may_be_minguo)):
        return _NO_TIME
    if named and len(digits) < 3:
        month = str(months[min(named, key=weekdays.__contains__)])  # "mar" is also a Tuesday
        if len(digits) == 2:
            return "ymd", [year_first[0], month, year_first[1]]
        return ("month", [digits[0], month]) if years[0] else ("yearless", digits)
    if len(digits) == 3 and not found & _WEEK_MARKS:
        return "ymd" if years[0] else "unordered", digits
    if len(digits) == 2 and any(years):
        return "week" if found & _WEEK_MARKS else "month" if re.search("[月월]", text) else "pair", year_first
    return _NO_TIME


def looks_like(text: str) -> bool:
    if text.isdecimal():
        return bool(re.fullmatch(r"(19|20|25)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", text))
    return bool(_fields(text)[0])


def is_range(text: str) -> bool:
    return bool(_SPAN.fullmatch(text))


@lru_cache(maxsize=10_000)
def ordinal(text: str) -> tuple[str, int]:
    """The unit and the number of a week, month or day that is named without its year.

    >>> ordinal("SE 07"), ordinal("Março"), ordinal("Day 3"), ordinal("Oslo")
    (('week', 7), ('month', 3), ('day', 3), ('', 0))
    """
    digits, found = re.findall(r"\d+", text), {fold(word) for word in re.findall(r"[^\W\d_]+", text)} - _FILLERS
    if len(digits) == 1 and len(digits[0]) < 4 and (found or "月" in text):
        is_day = all(words.means(word, "day") for word in found)
        unit = "month" if not found else "week" if found <= _WEEK_MARKS else "day" if is_day else ""
        return unit, int(digits[0])
    # The names of months are slow to load, and most headings are other known words.
    month = None if digits or words.meanings(text) - {"filler"} else _names()[0].get(fold(text))
    return ("month", month) if month else ("", 0)


def year(text: str) -> int:
    """The Gregorian year."""
    number = int(text)
    if len(text) <= 2:
        return number + (2000 if number < 69 else 1900)
    return number + (1911 if len(text) == 3 else -543 if number >= 2400 else 0)


def _day(named_year: str, month: str, day: str) -> Span:
    return (dt.date(year(named_year), int(month), int(day)),) * 2


def _month(named_year: str, month: str) -> Span:
    first = dt.date(year(named_year), int(month), 1)
    return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _week(system: str, named_year: str, number: str) -> Span:
    week = Week(year(named_year), int(number), system)
    return week.startdate(), week.enddate()


def _read(fields: list[Fields], readers: dict[str, Reader]) -> Array:
    spans = np.full((len(fields), 2), np.nan)
    for row, (form, digits) in enumerate(fields):
        with contextlib.suppress(KeyError, ValueError):  # reported with its line, if that row holds a count
            spans[row] = [(day - _EPOCH).days for day in readers[form](*digits)]
    return spans


def _most_readable(readings: dict[str, Array]) -> dict[str, Array]:
    best = max(np.isfinite(spans).sum() for spans in readings.values())
    return {name: spans for name, spans in readings.items() if np.isfinite(spans).sum() == best}


def _days(fields: list[Fields], dayfirst: bool | None) -> Array:
    orders = {"day": lambda d, m, y: _day(y, m, d), "month": lambda m, d, y: _day(y, m, d), "year": _day}
    if any(form == "ymd" and len(digits[0]) == 3 for form, digits in fields):  # 99/12/31 comes before 100/01/01
        return _read(fields, {"ymd": _day, "unordered": lambda y, m, d: _day(y.zfill(3), m, d)})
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


def _periods(fields: list[Fields], heading: str, context: str, chosen: str | None, notes: list[str]) -> Array:
    readers: dict[str, Reader] = {"iso": partial(_week, "iso"), "mmwr": partial(_week, "cdc"), "month": _month}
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
    american = re.search(r"(?i)^se |mmwr|epi.?week|\bcdc\b|\bili|semanas?.?epi", f"{heading} {context}")
    american = None if "iso" in heading.lower() else american
    system = "mmwr" if "iso" not in readings or (american and "mmwr" in readings) else "iso"
    notes.append(f"Weeks are {system.upper()} weeks, dated by their first day. If that is wrong, give --calendar.")
    return readings[system]


def _number_fields(values: Array, heading: str) -> list[Fields]:
    """Numbers that stand for dates or weeks."""
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)

    def fields(value: float) -> Fields:
        text = f"{value:.0f}"
        if 1700_00_00 < low <= high < 2600_00_00 or 80_00_00 < low <= high < 150_00_00:
            return "ymd", [text[:-4].zfill(3), text[-4:-2], text[-2:]]
        if 1700_00 < low <= high < 2600_00 or (80_00 < low <= high < 150_00 and words.has(heading, "week", "month")):
            return "pair", [text[:-2].zfill(3), text[-2:]]
        if 20_000 < low <= high < 80_000:
            return _fields(str(np.datetime64(int(value) + _EXCEL_EPOCH, "D")))
        if 1e8 < low <= high < 5e12:
            return _fields(str(np.datetime64(int(value), "ms" if high > 5e9 else "s"))[:10])
        return _NO_TIME

    return [fields(value) if np.isfinite(value) else _NO_TIME for value in values]


def fields_of(texts: Array, heading: str) -> list[Fields]:
    """The form and the numbers of each text in a column."""
    fields = [_fields(text) for text in texts]
    if sum(bool(form) for form, _ in fields) < sum(text[:1].isdigit() for text in texts) / 2:
        return _number_fields(pd.to_numeric(texts, errors="coerce").astype(float), heading)
    return fields


def spans(fields: list[Fields], heading: str, context: str, selection: Selection, notes: list[str]) -> Array:
    """Each time's first and last day from 1970, or NaN."""
    years = {number for _, digits in fields for number in digits if len(number) > 2}
    if foreign := max((number for number in years if year(number) != int(number)), default=None):
        notes.append(f"Read the {'Minguo' if len(foreign) == 3 else 'Buddhist'} year {foreign} as {year(foreign)}.")
    if any(form in DAYS for form, _ in fields):
        days = _days(fields, selection.dayfirst)
        if not years and (days >= (dt.date(2050, 1, 1) - _EPOCH).days).all():
            notes.append("warning: Years of two digits were read as after 2049. If they are Buddhist, write all four.")
        return days
    return _periods(fields, heading, context, selection.calendar, notes)
