"""Checks on notebook parameters. Papermill passes lists, dates and numbers as text, so each is parsed here."""

import datetime as dt
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.datasets import CHOICES
from epi_helpers.checks import named, number, one_of
from epi_helpers.errors import InputError, suggestion
from epi_helpers.models.lattice import READINGS
from epi_helpers.models.sir import EQUATIONS
from epi_helpers.toolkit.reader import selection

Resolver = Callable[[str], str]  # from any spelling of a region to its name, or an InputError


def as_date(value: object) -> pd.Timestamp:
    """A calendar day from an ISO date, which may have come through YAML."""
    try:
        day = dt.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise InputError(f"{value!r} is not a date. Write it as YYYY-MM-DD, such as 2020-04-05.") from None
    if not 1700 <= day.year <= 2200:
        raise InputError(f"{value!r} is not between the years 1700 and 2200.")
    return pd.Timestamp(day)


def text(value: object) -> str:
    """A parameter as text. YAML reads Norway's code as False."""
    return "NO" if value is False else "" if value is None else str(value).strip()


def as_regions(value: object, resolve: Resolver) -> list[str]:
    """Region names from a list or from comma-separated text. A name may hold a comma: "Korea, South"."""
    if isinstance(value, list | tuple):
        names = [resolve(text(name)) for name in value]
    else:
        parts = [part for part in (part.strip("[]'\" ") for part in text(value).split(",")) if part]
        names = []
        while parts:
            try:
                names.append(resolve(", ".join(parts[:2])))
                del parts[:2]
            except InputError:
                names.append(resolve(parts.pop(0)))
    if not names:
        raise InputError("Name at least one, such as Italy.")
    return list(dict.fromkeys(names))


def as_days_by_region(value: object, resolve: Resolver) -> dict[str, pd.Timestamp]:
    """A day for each of some regions, from a mapping or from text such as "Italy: 2020-02-20, FRA: 2020-02-24"."""
    if isinstance(value, Mapping):
        return {resolve(text(name)): as_date(day) for name, day in value.items()}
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
    return folder


_BY_REGION: dict[str, Callable[[Any, Resolver], Any]] = {
    "countries": as_regions,
    **dict.fromkeys(("first_days", "inferred_first_days", "spike_days"), as_days_by_region),
}
_PLAIN: dict[str, Callable[[Any], Any]] = {
    "data": _as_data,
    "read_options": selection.from_parameter,
    "output_dir": _as_folder,
    **dict.fromkeys(("start_date", "end_date"), as_date),
    **dict.fromkeys(("skip_days", "min_cases", "seed"), number(0, whole=True)),
    "days_earlier": number(0, 365, whole=True),
    "recovery_rate": number(0.01, 2),
    "equation": one_of(*EQUATIONS),
    **dict.fromkeys(("N", "country_N"), number(1)),
    **dict.fromkeys(("C", "country_C"), number(1.001, 10)),
    **dict.fromkeys(("CR", "country_CR"), number(0.1, 10)),
    "T": number(0, 1000),
    "switch_day": number(2, 200, whole=True),
    "reading": one_of(*READINGS),
    "b1": number(0.001, 3),
    "window_days": number(5, 365, whole=True),
}


def checked(values: Mapping[str, object], resolve: Resolver) -> dict[str, Any]:
    """The parameters in their proper types."""
    result = {
        name: named(name, _BY_REGION[name], value, resolve) if name in _BY_REGION else named(name, _PLAIN[name], value)
        for name, value in values.items()
    }
    if "start_date" in result and result["start_date"] >= result["end_date"]:
        raise InputError("Parameter start_date is not before end_date. Change one of them.")
    return result
