"""Parts of a region that are named as things to count, such as "Deaths" in a column of provinces."""

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, where_flag
from epi_outbreak.reader.describing.numbers import written
from epi_runner.messages import quoted

_CASES = (*words.CASES, "confirmed", "suspected")


def beside_cases(series: Series, values: Array, keep: Array, may_add: bool, notes: list[str]) -> Array:
    """The series that count something else, in a region that has one for its cases."""
    left_out = np.zeros(len(keep), bool)
    for column in _of_places_or_strata(series):
        is_read = keep & series.wanted
        are_cases, are_others = is_read & column.where(_names_cases), is_read & column.where(_names_another_thing)
        if not may_add:
            _refuse_two_kinds_of_cases(column, series, are_cases)
        beside = are_others & np.isin(series.regions, series.regions[are_cases])
        if np.nansum(values[beside]):
            cells = quoted(column[beside].texts)
            notes.append(f"warning: Left out the rows with {cells} in {column.name!r}, which seem to count no cases.")
            left_out |= beside
    return left_out


def warn_if_added(series: Series, values: Array, counted: Array, running: bool, notes: list[str]) -> None:
    """Where no part is named as the cases, one such as "Hospital" may be a place. It stays in, with a warning."""
    for column in _of_places_or_strata(series):
        for at in np.flatnonzero(counted & column.where(_names_another_thing)):
            region = series.regions[at]
            size = np.nanmax(values[at], initial=0) if running else np.nansum(values[at])
            if size:
                notes.append(
                    f"warning: The total of {region!r} holds {written(size)} from {column.cell(at)!r} in "
                    f"{column.name!r}. If those are no cases, remove their rows."
                )
                return


def _of_places_or_strata(series: Series) -> list[Column]:
    return [column for column in series.parts if column.kind == "text" and column.says("stratum", *words.PLACES)]


def _refuse_two_kinds_of_cases(column: Column, series: Series, are_cases: Array) -> None:
    for region in dict.fromkeys(series.regions[are_cases]):
        cells = column[are_cases & (series.regions == region)].texts
        if len(cells) > 1:
            raise InputError(
                f"{region!r} has several kinds of cases in {column.name!r}: {quoted(cells)}. Choose one with a flag "
                f"such as {where_flag(column, cells[0])}. If no case is in two of them, give --repeats sum."
            )


def _names_cases(cell: str) -> bool:
    return _says_only(cell, *_CASES) and not words.has(cell, *words.NOT_CASES)


def _names_another_thing(cell: str) -> bool:
    return _says_only(cell, *words.NOT_CASES)


def _says_only(cell: str, *meanings: str) -> bool:
    """Whether a name has one of the meanings, and no word of its own, as "Test Valley" and "New York" have."""
    counting = (*_CASES, *words.NOT_CASES, "amount", "total", "filler")
    return words.has(cell, *meanings) and all(words.has(word, *counting) for word in words.of(cell))
