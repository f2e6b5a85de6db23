"""A check on an option that takes several names."""

from collections.abc import Iterable

from epi_helpers.checks import one_of


def names_among(value: str | Iterable[str], choices: Iterable[str]) -> tuple[str, ...]:
    """Some of the `choices`, from a list or from comma-separated text."""
    names = value.split(",") if isinstance(value, str) else value
    return tuple(dict.fromkeys(one_of(*choices)(str(name).replace("_", "-")) for name in names))
