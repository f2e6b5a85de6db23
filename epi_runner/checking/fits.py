"""A notebook's rows of results.csv, and how two sets of them differ in any column."""

import csv
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from epi_runner import stored_tables
from epi_runner.checking import tolerance
from epi_runner.checking.comparing import Difference
from epi_runner.csv_files import csv_text

_KEY = ("fit", "region", "parameter")
_OF_AN_ERROR = 1e-2  # a standard error comes from numerical derivatives, and has fewer sure digits than its value
Row = dict[str, str]


def lines(notebook: Path) -> list[str]:
    """The results that an executed notebook stores, as lines of CSV."""
    table = stored_tables.kept_in(notebook, "results")
    return csv_text(table).splitlines() if len(table) else []


def differences(before: Sequence[str], after: Sequence[str]) -> Iterator[Difference]:
    """One difference for each fit and region that has any. It counts the others."""
    old, new = _by_fit(before), _by_fit(after)
    if before and "low" not in before[0].split(","):
        new = {fit: _as_released(rows, old.get(fit, [])) for fit, rows in new.items()}
    for fit in old | new:
        changes = list(_changes(old.get(fit, []), new.get(fit, [])))
        if changes:
            place, was, now = changes[0]
            yield Difference("", f"{fit}, {place}", was, now, len(changes) - 1)


def _by_fit(text: Sequence[str]) -> dict[str, list[Row]]:
    fits: dict[str, list[Row]] = {}
    for row in csv.DictReader(text):
        fits.setdefault(f"{row['region']}, fit {row['fit']!r}", []).append(row)
    return fits


def _as_released(rows: list[Row], released: list[Row]) -> list[Row]:
    """A fit's rows without what came with the ranges: their columns, and the rows for the peak and the final size."""
    if not released:
        return rows
    added = {"peak_time", "final_size"} - {row["parameter"] for row in released}
    return [{column: row.get(column, "") for column in released[0]} for row in rows if row["parameter"] not in added]


def _changes(before: list[Row], after: list[Row]) -> Iterator[tuple[str, str, str]]:
    old_names, new_names = (", ".join(row["parameter"] for row in rows) for rows in (before, after))
    if old_names != new_names:
        yield "parameters", old_names or "nothing", new_names or "nothing"
        return
    for old, new in zip(before, after, strict=True):
        for column in old | new:
            was, now = old.get(column, ""), new.get(column, "")
            if column not in _KEY and not _same(column, was, now):
                yield f"{column} of {old['parameter']}", was or "nothing", now or "nothing"


def _same(column: str, before: str, after: str) -> bool:
    if before == after:
        return True
    relative = _OF_AN_ERROR if column in ("error", "low", "high") else tolerance.RELATIVE
    try:
        return math.isclose(float(before), float(after), rel_tol=relative, abs_tol=tolerance.ROUND_OFF)
    except ValueError:
        return tolerance.same_text(before, after)
