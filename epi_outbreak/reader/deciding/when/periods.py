"""From the numbers of dates, weeks and months to their days. Order and calendar are decided once for a whole column."""

import calendar
import contextlib
import datetime as dt
import re
from collections.abc import Callable
from functools import partial
from itertools import compress

import numpy as np
from epiweeks import Week

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.dates import DAYS, EPOCH, Fields, year
from epi_outbreak.reader.selection import Selection

Span = tuple[dt.date, dt.date]
Reader = Callable[..., Span]
_AMERICAN = re.compile(r"(?i)^se |mmwr|epi.?week|\bcdc\b|\bili|semanas?.?epi")
_FAR_FUTURE = (dt.date(2050, 1, 1) - EPOCH).days


def spans(fields: list[Fields], heading: str, context: str, selection: Selection, notes: list[str]) -> Array:
    """Each time's first and last day from 1970, or NaN. A week 53 that its year lacks gets those of week 52."""
    years = {number for _, digits in fields for number in digits if len(number) > 2}
    if foreign := max((number for number in years if year(number) != int(number)), default=None):
        era = "Minguo" if len(foreign) == 3 else "Buddhist"
        notes.append(f"Read the {era} year {foreign} as {year(foreign)}.")
    if not any(form in DAYS for form, _ in fields):
        return _weeks_or_months(fields, heading, context, selection.calendar, notes)
    days = _days(fields, selection.dayfirst)
    if not years and (days >= _FAR_FUTURE).all():
        notes.append("warning: Years of two digits were read as after 2049. If they are Buddhist, write all four.")
    return days


def _day(named_year: str, month: str, day: str) -> Span:
    date = dt.date(year(named_year), int(month), int(day))
    return date, date


def _month(named_year: str, month: str) -> Span:
    first = dt.date(year(named_year), int(month), 1)
    return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])


def _week(system: str, named_year: str, number: str) -> Span:
    week = Week(year(named_year), int(number), system)
    return week.startdate(), week.enddate()


_ORDERS: dict[str, Reader] = {
    "day": lambda d, m, y: _day(y, m, d),
    "month": lambda m, d, y: _day(y, m, d),
    "year": _day,
}
_CALENDARS: dict[str, Reader] = {"iso": partial(_week, "iso"), "mmwr": partial(_week, "cdc"), "month": _month}


def _read(fields: list[Fields], readers: dict[str, Reader]) -> Array:
    """The spans of times, by the reader of each one's form."""
    days = np.full((len(fields), 2), np.nan)
    for row, (form, digits) in enumerate(fields):
        with contextlib.suppress(KeyError, ValueError):  # reported with its line, if that row holds a count
            days[row] = [(day - EPOCH).days for day in readers[form](*digits)]
    return days


def _most_readable(readings: dict[str, Array]) -> dict[str, Array]:
    best = max(np.isfinite(days).sum() for days in readings.values())
    return {name: days for name, days in readings.items() if np.isfinite(days).sum() == best}


def _days(fields: list[Fields], dayfirst: bool | None) -> Array:
    is_minguo = any(form == "ymd" and len(digits[0]) == 3 for form, digits in fields)
    if is_minguo:  # 99/12/31 comes before 100/01/01
        return _read(fields, {"ymd": _day, "unordered": lambda y, m, d: _day(y.zfill(3), m, d)})
    readings = {name: _read(fields, {"ymd": _day, "unordered": order}) for name, order in _ORDERS.items()}
    if dayfirst is not None:
        return readings["day" if dayfirst else "month"]
    readings = _most_readable(readings)
    first, *others = readings.values()
    if all(np.array_equal(first, other, equal_nan=True) for other in others):
        return first
    year_last = [days for order, days in readings.items() if order != "year"]
    # 20/03/01, 20/03/02, ... are days of one month, and not one day in each of many years.
    if "year" in readings and all(10 * np.nanstd(readings["year"]) < np.nanstd(days) for days in year_last):
        return readings["year"]
    if len(year_last) == 1:
        return year_last[0]
    example = next(digits for form, digits in fields if form == "unordered" and digits[0] != digits[1])
    raise InputError(
        f"A date such as {'/'.join(example)} may have the day or the month first. Give --dayfirst or --monthfirst."
    )


def week_number(time: Fields) -> int:
    """The number of a time that may be a week, or -1."""
    form, digits = time
    return int(digits[1]) if form in ("week", "pair") else -1


def _in_calendar(fields: list[Fields], name: str) -> Array:
    return _read(fields, {"week": _CALENDARS[name], "pair": _CALENDARS[name], "month": _month})


def _read_surplus_weeks(readings: dict[str, Array], fields: list[Fields], chosen: str | None, number: int) -> None:
    """If no calendar has all the weeks of a `number`, they are the file's own, and fall in with their year's end."""
    is_numbered = np.array([week_number(time) == number for time in fields])
    surplus = {name: is_numbered & np.isnan(readings[name][:, 0]) for name in ("iso", "mmwr") if chosen in (None, name)}
    if all(is_surplus.any() for is_surplus in surplus.values()):
        for name, is_surplus in surplus.items():
            nearest = [(form, [digits[0], "52" if number else "1"]) for form, digits in compress(fields, is_surplus)]
            readings[name][is_surplus] = _in_calendar(nearest, name) - (0 if number else 7)


def _weeks_or_months(fields: list[Fields], heading: str, context: str, chosen: str | None, notes: list[str]) -> Array:
    readings = {name: _in_calendar(fields, name) for name in _CALENDARS}
    if not words.has(heading, "month"):
        _read_surplus_weeks(readings, fields, chosen, 53)
    forms = {form for form, _ in fields}
    if are_weeks := "week" in forms or words.has(heading, "week") or chosen in ("iso", "mmwr"):
        _read_surplus_weeks(readings, fields, chosen, 0)
    if chosen:
        return readings[chosen]
    if are_weeks:
        del readings["month"]
    readings = _most_readable(readings)
    if "month" in readings:
        if "month" in forms or words.has(heading, "month", "short_month"):
            return readings["month"]
        raise InputError("A time such as 2020-05 may be a week or a month. Give --calendar iso, mmwr or month.")
    is_american = "iso" not in heading.lower() and _AMERICAN.search(f"{heading} {context}")
    system = "mmwr" if "iso" not in readings or (is_american and "mmwr" in readings) else "iso"
    notes.append(f"Weeks are {system.upper()} weeks, dated by their first day. If that is wrong, give --calendar.")
    return readings[system]
