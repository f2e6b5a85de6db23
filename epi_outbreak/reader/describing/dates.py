"""Dates, weeks and months as people write them, taken apart into their numbers."""

import datetime as dt
import re
import unicodedata
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from babel import Locale

from epi_helpers.arrays import Array
from epi_helpers.cases.countries import fold
from epi_outbreak.reader.describing import words

EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = (dt.date(1899, 12, 30) - EPOCH).days
_CLOCK = re.compile(
    r"(?:t|\b)\d\d?[:h]\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{1,3}t)? ?([+-]\d\d:?\d\d|[+-]\d\d)?"
)
_SPAN = re.compile(r"(.{5,20})(?: (?:-|to|bis|au|al) | ?[–~] ?|/(?=\d{4}-)|(?<=[./]\d{4})-)(.{8,20})")
_YEAR = re.compile(r"(1[7-9]|2[01])\d\d|2[45]\d\d|1[0-4]\d|0[89]\d")  # Gregorian, Buddhist or Minguo
_ERAS = {"r": 2018, "令和": 2018, "h": 1988, "平成": 1988}  # Japanese
_ERA = re.compile(rf"^({'|'.join(_ERAS)})(\d\d?)(?=[./年]\d+[./月]\d)")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?")
_FILLERS, _WEEK_MARKS = words.MEANINGS["in_dates"], words.MEANINGS["in_weeks"]
_LONGEST = 50  # characters in a date

Fields = tuple[str, list[str]]  # the form of a time, and its numbers
DAYS = {"ymd", "unordered"}  # the forms of 2020-03-01 and 01/03/20
PERIODS = {"week", "pair", "month"}  # and of 2020-W03, 2020-03 and March 2020
_NO_TIME: Fields = ("", [])


@cache
def _names() -> tuple[dict[str, int], set[str]]:
    """The number of each month's name, and the names of the weekdays, in all the languages."""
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
    if not 1 <= len(digits) <= 3 or len(text) > _LONGEST or _NUMBER.fullmatch(text):
        return _NO_TIME
    is_heading_from_r = re.fullmatch(r"x\d+\.\d+\.\d+", text)  # R puts an X before a heading that is a date
    spelt = set() if is_heading_from_r else _words(text)
    if not _has_likely_year(text, digits, bool(spelt)):
        return _NO_TIME
    months, weekdays = _names() if spelt - _WEEK_MARKS else ({}, set())
    month_names = [word for word in spelt if word in months]
    if spelt - _WEEK_MARKS - weekdays - set(month_names):
        return _NO_TIME
    if month_names and len(digits) < 3:
        name = min(month_names, key=lambda word: word in weekdays)  # "mar" is also a Tuesday
        return _with_named_month(digits, str(months[name]))
    return _of_digits(text, digits, bool(spelt & _WEEK_MARKS))


def _words(text: str) -> set[str]:
    return {fold(word) for word in re.findall(r"[^\W\d_]+", text)} - _FILLERS


def _is_year(number: str) -> bool:
    return len(number) > 2


def _year_first(digits: list[str]) -> list[str]:
    return digits if _is_year(digits[0]) else digits[::-1]


def _has_likely_year(text: str, digits: list[str], has_words: bool) -> bool:
    """Whether at most one number is long, and that one is a year at the start or the end."""
    years = sum(map(_is_year, digits))
    if years != 1:
        return years == 0
    named_year = _year_first(digits)[0]
    leads_a_date = len(digits) == 3 and _is_year(digits[0])
    may_be_minguo = leads_a_date or has_words or re.fullmatch(r"\d{3}[-/](0?[1-9]|1[0-2])", text)
    return bool(_YEAR.fullmatch(named_year) and (len(named_year) == 4 or may_be_minguo))


def _with_named_month(digits: list[str], month: str) -> Fields:
    if len(digits) == 2:
        named_year, day = _year_first(digits)
        return "ymd", [named_year, month, day]
    return ("month", [digits[0], month]) if _is_year(digits[0]) else ("yearless", digits)


def _of_digits(text: str, digits: list[str], marks_week: bool) -> Fields:
    if len(digits) == 3 and not marks_week:
        return "ymd" if _is_year(digits[0]) else "unordered", digits
    if len(digits) != 2 or not any(map(_is_year, digits)):
        return _NO_TIME
    if marks_week:
        return "week", _year_first(digits)
    return "month" if re.search("[月월]", text) else "pair", _year_first(digits)


def looks_like(text: str) -> bool:
    """Whether a text is a date, or a week or month with its year."""
    if text.isdecimal():
        return bool(re.fullmatch(r"(19|20|25)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", text))
    return bool(_fields(text)[0])


def is_range(text: str) -> bool:
    """Whether a text gives a first and a last day."""
    return bool(_SPAN.fullmatch(text))


@lru_cache(maxsize=10_000)
def ordinal(text: str) -> tuple[str, int]:
    """The unit and the number of a week, month or day that is named without its year.

    >>> ordinal("SE 07"), ordinal("Março"), ordinal("Day 3"), ordinal("Oslo")
    (('week', 7), ('month', 3), ('day', 3), ('', 0))
    """
    digits, spelt = re.findall(r"\d+", text), _words(text)
    if len(digits) == 1 and len(digits[0]) < 4 and (spelt or "月" in text):
        return _unit(spelt), int(digits[0])
    # The names of months are slow to load, and most headings are other known words.
    if digits or words.meanings(text) - {"filler"}:
        return "", 0
    month = _names()[0].get(fold(text))
    return ("month", month) if month else ("", 0)


def _unit(spelt: set[str]) -> str:
    """The unit that the words beside a number name. There are none beside that of a month, as in 3月."""
    if not spelt:
        return "month"
    if spelt <= _WEEK_MARKS:
        return "week"
    return "day" if all(words.means(word, "day") for word in spelt) else ""


def year(text: str) -> int:
    """The Gregorian year."""
    number = int(text)
    if len(text) <= 2:
        return number + (2000 if number < 69 else 1900)
    if len(text) == 3:  # Minguo
        return number + 1911
    return number - 543 if number >= 2400 else number  # Buddhist


def _number_fields(values: Array, heading: str) -> list[Fields]:
    """Numbers that stand for dates or weeks."""
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)

    def lie_within(least: float, most: float) -> bool:
        return least < low <= high < most

    def fields(value: float) -> Fields:
        text = f"{value:.0f}"
        if lie_within(1700_00_00, 2600_00_00) or lie_within(80_00_00, 150_00_00):  # 20200301, or Minguo 1090301
            return "ymd", [text[:-4].zfill(3), text[-4:-2], text[-2:]]
        if lie_within(1700_00, 2600_00) or (lie_within(80_00, 150_00) and words.has(heading, "week", "month")):
            return "pair", [text[:-2].zfill(3), text[-2:]]
        if lie_within(20_000, 80_000):  # Excel's days
            return _fields(str(np.datetime64(int(value) + _EXCEL_EPOCH, "D")))
        if lie_within(1e8, 5e12):  # Unix time
            return _fields(str(np.datetime64(int(value), "ms" if high > 5e9 else "s"))[:10])
        return _NO_TIME

    return [fields(value) if np.isfinite(value) else _NO_TIME for value in values]


def fields_of(texts: Array, heading: str) -> list[Fields]:
    """The form and the numbers of each text in a column."""
    fields = [_fields(text) for text in texts]
    if sum(bool(form) for form, _ in fields) < sum(text[:1].isdigit() for text in texts) / 2:
        return _number_fields(pd.to_numeric(texts, errors="coerce").astype(float), heading)
    return fields
