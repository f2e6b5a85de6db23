"""What the public functions share: the keywords that select from a file, and the complaint about a misspelt one."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from epi_helpers.errors import InputError, suggestion
from epi_outbreak.reader import selection

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_SELECTION = """region: which to take: "Italy", or ["01", "02"].
date_column: a heading, a position from 1, or parts: "YEAR+WEEK".
value_column: the column of counts, or several to add up: "admissions", or "local+imported".
region_column: the column of regions: "state". "none" adds all up, and "headers" takes one a column.
where: the rows to keep: {"age": "all"}.
counts: "new" or "cumulative".
dayfirst: True if 01/02/2020 is 1 February.
calendar: what 2020-05 is: "iso", "mmwr" or "month".
dated: whether a date is the "first" or the "last" day of its week or month.
decimal: "point" or "comma".
repeats: for several rows of one region and date: "sum" or "last".
line_list: True if each row is one case.
encoding: the file's encoding: "cp1250".
sheet: the sheet of a workbook, or the table in a zip: "Weekly"."""


def selecting(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """For a function with the selection keywords. They end the Args of its docstring, and a typo is an InputError."""
    known = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        if name := next((name for name in keywords if name not in known), None):
            raise InputError(f"Unknown option {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
        return function(*arguments, **keywords)

    lines = "".join(f"\n    {line}" for line in _SELECTION.splitlines())
    checked.__doc__ = (inspect.getdoc(function) or "").replace("\n\nReturns:", f"{lines}\n\nReturns:")
    return checked


def selection_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The selection keywords that were given, among a function's `locals()`, as plain values."""
    chosen = selection.from_keywords({name: arguments[name] for name in selection.NAMES})
    return {name: value for name, value in vars(chosen).items() if value != getattr(selection.Selection(), name)}
