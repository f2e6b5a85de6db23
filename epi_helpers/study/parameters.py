"""Checks on notebook parameters. Papermill passes lists, dates and numbers as text, so each is parsed here."""

import calendar
import datetime as dt
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.countries import fold
from epi_helpers.cases.datasets import CHOICES
from epi_helpers.checks import named, number, one_of
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import is_writable

Resolver = Callable[[str], str]  # from any spelling of a region to its name, or an InputError
Limits = Mapping[str, Sequence[Any]]  # a parameter's lowest and highest number, the words that it may be, or "dates"
as_format = one_of("png", "svg", "pdf")


def as_date(value: object) -> pd.Timestamp:
    """A calendar day from an ISO date, which may have come through YAML."""
    try:
        day = dt.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise InputError(f"{value!r} is not a date. {_how_to_mend(value)}") from None
    if not 1700 <= day.year <= 2200:
        raise InputError(f"{value!r} is not between the years 1700 and 2200.")
    return pd.Timestamp(day)


def _how_to_mend(date: object) -> str:
    if isinstance(date, int):  # without quotes, Python takes 2020-4-5 for a subtraction
        return 'Write it in quotes, such as "2020-04-05".'
    if not (match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", str(date).strip())):
        return "Write it as YYYY-MM-DD, such as 2020-04-05."
    year, month, _ = map(int, match.groups())
    if not 1 <= month <= 12:
        return f"There is no month {month}: the order is YYYY-MM-DD."
    return f"{calendar.month_name[month]} {year} has the days 01 to {calendar.monthrange(year, month)[1]}."


def text(value: object) -> str:
    """A parameter as text. YAML reads Norway's code as False."""
    if value is False:
        return "NO"
    return "" if value is None else str(value).strip()


def is_known(name: str, resolve: Resolver) -> bool:
    """Whether a name is that of a region."""
    try:
        resolve(name)
    except InputError:
        return False
    return True


def as_regions(value: object, resolve: Resolver) -> list[str]:
    """Region names from a list or from comma-separated text. A name may hold a comma: "Korea, South"."""
    names = [text(name) for name in value] if isinstance(value, list | tuple) else _split(text(value), resolve)
    if not names:
        raise InputError("Name at least one, such as Italy.")
    for name in names:
        _refuse_several(name, resolve)
    return list(dict.fromkeys(map(resolve, names)))


def _split(listing: str, resolve: Resolver) -> list[str]:
    stripped = (part.strip("[]'\" ") for part in listing.split(","))
    parts, names = [part for part in stripped if part], []
    while parts:
        length = 2 if _is_one_name(parts[:2], resolve) else 1
        names.append(", ".join(parts[:length]))
        del parts[:length]
    return names


def _is_one_name(parts: Sequence[str], resolve: Resolver) -> bool:
    """Whether the comma between two parts belongs to a name, and does not part two names."""
    joined = ", ".join(parts)
    if len(parts) < 2 or not is_known(joined, resolve):
        return False
    name = resolve(joined)
    if "," in name:
        return True
    only_letters_run_together = fold(name) == fold(joined)  # as CH and AD do in Chad
    return not only_letters_run_together and not all(is_known(part, resolve) for part in parts)


def _refuse_several(name: str, resolve: Resolver) -> None:
    """Refuse several regions that something other than a comma parts."""
    if is_known(name, resolve):
        return
    for separator in (r"\band\b|[;&+/|]", r"\s"):
        parts = [part.strip() for part in re.split(separator, name) if part.strip()]
        if parts and all(is_known(part, resolve) for part in parts):
            raise InputError(f"Put only commas between the names, and write {', '.join(parts)!r} for {name!r}.")


def as_days_by_region(value: object, resolve: Resolver) -> dict[str, pd.Timestamp]:
    """A day for each of some regions, from a mapping or from text such as "Italy: 2020-02-20, FRA: 2020-02-24"."""
    if isinstance(value, Mapping):
        # Papermill turns every key into text, so YAML's reading of NO arrives as "False".
        return {resolve("NO" if name == "False" else text(name)): as_date(day) for name, day in value.items()}
    pair = r"\s*([^:]+):\s*([^,:]+)(?:,|$)"
    if re.sub(pair, "", text(value)):
        raise InputError(f"{value!r} is not a list of pairs such as 'Italy: 2020-02-20, France: 2020-02-24'.")
    return {resolve(name.strip()): as_date(day) for name, day in re.findall(pair, text(value))}


def _as_data(value: object) -> str | Path:
    if text(value).lower() in CHOICES:
        return text(value).lower()
    if not os.path.isfile(path := os.path.expanduser(text(value))):
        raise InputError(f"{value!r} is not {', '.join(CHOICES)} or a file.{suggestion(text(value), CHOICES)}")
    return Path(path)


def _as_folder(value: object) -> Path:
    folder = Path(str(value)).expanduser()
    if blocking := [path for path in (folder, *folder.parents) if path.is_file()]:
        raise InputError(f"{blocking[0]} is a file. Name a folder.")
    if not is_writable(folder):
        raise InputError(f"{folder} is read-only. Name another folder.")
    return folder


def _within(limits: Sequence[Any]) -> Callable[[Any], Any]:
    """A check for dates, for one of some words, or for a number in a range. It is whole if the lowest is written so."""
    if limits == "dates":
        return _as_dates
    if isinstance(limits[0], str):
        return one_of(*limits)
    low, high = limits
    return number(low, math.inf if high is None else high, whole=isinstance(low, int))


def _as_dates(value: object) -> list[pd.Timestamp]:
    parts = value if isinstance(value, list | tuple) else re.findall(r"[^][,'\" ]+", text(value))
    return sorted(set(map(as_date, parts)))


def _as_optional_date(value: object) -> pd.Timestamp | None:
    return as_date(value) if text(value) else None


def _check_for(name: str, resolve: Resolver, limits: Limits, default: object) -> Callable[[Any], Any]:
    """A parameter's check: by its stated limits, else by its name and default. Any other is left as it is."""
    if name in limits:
        return _within(limits[name])
    if name == "countries":
        return lambda value: as_regions(value, resolve)
    if name.endswith("_date"):
        return _as_optional_date if default == "" and name != "end_date" else as_date
    if name.endswith("_days") and isinstance(default, str | Mapping | None):  # and not a number of days
        return lambda value: as_days_by_region(value, resolve)
    common: dict[str, Callable[[Any], Any]] = {"data": _as_data, "output_dir": _as_folder, "figure_format": as_format}
    return common.get(name, lambda value: value)


def checked(
    values: Mapping[str, object],
    resolve: Resolver,
    limits: Limits | None = None,
    defaults: Mapping[str, object] | None = None,
) -> dict[str, Any]:
    """The parameters in their proper types. A date whose default is empty may be empty, and is then None."""
    result = {}
    for name, value in values.items():
        check = _check_for(name, resolve, limits or {}, (defaults or {}).get(name))
        result[name] = named(name, check, value)
    if result.get("start_date") and result["start_date"] >= result["end_date"]:
        raise InputError("Parameter start_date is not before end_date. Change one of them.")
    return result


def refuse_unknown(given: Iterable[str], known: Iterable[str], what: str = "parameter") -> None:
    """Refuse a name that is not known. Papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known), key=str.lower)
    for name in given:
        if name not in known:
            raise InputError(f"Unknown {what} {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
