"""What the user says about a file: the same options on the command line, in Python and in a notebook."""

import argparse
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NoReturn

from epi_helpers.errors import InputError, suggestion

_CHOICES = {
    "counts": ("new", "cumulative"),
    "calendar": ("iso", "mmwr", "month"),
    "dated": ("first", "last"),
    "decimal": ("point", "comma"),
    "repeats": ("sum", "last"),
}


@dataclass(frozen=True)
class Selection:
    """The options of `epi_helpers.read`, which describes them."""

    region: tuple[str, ...] = ()
    date_column: str | None = None
    value_column: str | None = None
    region_column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    counts: str | None = None
    dayfirst: bool | None = None
    calendar: str | None = None
    decimal: str | None = None
    repeats: str | None = None
    line_list: bool = False
    encoding: str | None = None
    sheet: str | None = None
    dated: str | None = None


NAMES = [entry.name for entry in fields(Selection)]


def from_keywords(given: Mapping[str, Any]) -> Selection:
    """A checked selection. `region` and `where` may each be one text or several."""
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        _check(name, value)
        if name.endswith("column") or name == "sheet":
            options[name] = str(value)
    region = options.get("region", ())
    options["region"] = tuple(map(str, [region] if isinstance(region, str | int) else region))
    options["where"] = _conditions(options.get("where", {}))
    return Selection(**options)


def _check(name: str, value: object) -> None:
    if name not in NAMES:
        raise InputError(f"Unknown option {name!r}.{suggestion(name, NAMES)} Choose from {', '.join(NAMES)}.")
    if name in _CHOICES and value not in _CHOICES[name]:
        raise InputError(f"{name} is {' or '.join(_CHOICES[name])}, not {value!r}.")
    if name in ("dayfirst", "line_list") and not isinstance(value, bool):
        raise InputError(f"{name} is True or False, not {value!r}.")


def _conditions(where: Mapping[Any, object] | str | Iterable[str]) -> dict[str, str]:
    """The cell to keep in each column, from a mapping or from texts such as "sex=all"."""
    if isinstance(where, Mapping):
        return {str(column): str(value) for column, value in where.items()}
    pairs = [text.split("=", 1) for text in ([where] if isinstance(where, str) else where)]
    if any(len(pair) != 2 for pair in pairs) or len(dict(pairs)) < len(pairs):
        raise InputError("--where takes COLUMN=VALUE, once for each column, such as --where indicator=cases.")
    return dict(pairs)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option."""
    group = parser.add_argument_group("selection (needed only where the file leaves it open)")
    flag = group.add_argument
    flag("--region", action="append", metavar="NAME", help="repeatable; default: all")
    flag("--date-column", metavar="C", help="a heading, a position from 1, or parts such as YEAR+WEEK")
    flag("--value-column", metavar="C", help="the column of counts, or several to add up, as A+B")
    flag("--region-column", metavar="C", help="the column of regions; 'none' adds all up, 'headers' is one a column")
    flag("--where", action="append", metavar="COLUMN=VALUE", help="keep only these rows; repeatable")
    flag("--counts", choices=_CHOICES["counts"], help="default: detected")
    order = group.add_mutually_exclusive_group()
    order.add_argument("--dayfirst", action="store_const", const=True, help="01/02/2020 is 1 February")
    order.add_argument("--monthfirst", action="store_const", const=False, dest="dayfirst", help="it is 2 January")
    flag("--calendar", choices=_CHOICES["calendar"], help="2020-05 is an ISO week, an MMWR week, or a month")
    flag("--dated", choices=_CHOICES["dated"], help="a date is the first or the last day of its week or month")
    flag("--decimal", choices=_CHOICES["decimal"], help="the decimal mark")
    flag("--repeats", choices=_CHOICES["repeats"], help="what to do with several rows for one region and date")
    flag("--line-list", action="store_true", help="each row is one case")
    flag("--encoding", metavar="NAME", help="such as cp1250; default: detected")
    flag("--sheet", metavar="NAME", help="the sheet of a workbook, or the table in a zip")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. `epi-helpers read --help` lists the flags.")


def from_parameter(value: object) -> Selection:
    """A selection from a mapping of keywords, or from the command line's flags as one text."""
    if isinstance(value, Mapping):
        return from_keywords(value)
    parser = _Parser(add_help=False)
    add_flags(parser)
    try:
        words = shlex.split(str(value or ""))
    except ValueError as error:
        raise InputError(f"{value!r} has an unclosed quote.") from error
    return from_keywords(vars(parser.parse_args(words)))
