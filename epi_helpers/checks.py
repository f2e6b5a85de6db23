"""Checks on single values, which may arrive as text."""

import math
from collections.abc import Callable
from typing import Any

from epi_helpers.errors import InputError, suggestion


def number(low: float, high: float = math.inf, whole: bool = False) -> Callable[[Any], float]:
    """A check for a number from `low` to `high`."""

    def check(value: Any) -> float:
        try:
            parsed = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            parsed = math.nan
        if not (math.isfinite(parsed) and low <= parsed <= high) or (whole and not parsed.is_integer()):
            span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"{value!r} is not a {'whole ' * whole}number {span}.")
        return int(parsed) if whole else parsed

    return check


def one_of(*choices: str) -> Callable[[Any], str]:
    """A check for one of some words, in any letter case."""

    def check(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in choices:
            raise InputError(f"{value!r} is not one of {', '.join(choices)}.{suggestion(word, choices)}")
        return word

    return check


def named(name: str, check: Callable[..., Any], *arguments: object) -> Any:
    """Apply a check, with the parameter's name in its complaint."""
    try:
        return check(*arguments)
    except InputError as error:
        raise InputError(f"Parameter {name}: {error}") from None
