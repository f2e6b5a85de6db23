"""Which columns hold the times, the counts and the regions."""

import re

import numpy as np
import pandas as pd

from epi_helpers.cases.reader import dates, names, numbers, words
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.cases.reader.sheet import Sheet
from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.models import Array

PLACES = ("country", "state", "county")


def _varying(sheet: Sheet, columns: list[int]) -> list[int]:
    def is_value(cell: str, column: int) -> bool:
        return not numbers.is_missing(cell) or (cell == "NA" and sheet.kinds[column] == "text")  # Namibia

    return [n for n in columns if sum(is_value(cell, n) for cell in pd.unique(sheet.cells[:, n])) > 1]


def _counts_up(cells: Array) -> bool:
    """Whether a column numbers the rows."""
    steps = np.diff(pd.to_numeric(cells[:500], errors="coerce"))
    return len(steps) > 1 and abs(np.mean(steps == 1) - np.mean(steps == -1)) > 0.8


def time_columns(sheet: Sheet, given: str | None) -> list[int]:
    """One column of times, or the columns of a year and its week, month, or month and day."""
    numeric = sheet.of_kind("number")
    year, week, month, day = (
        [
            n
            for n in numeric
            if words.has(sheet.headings[n], part) and not words.has(sheet.headings[n], "cases", "other")
        ][:1]
        for part in ("year", "week", "month", "day")
    )
    if given:
        named = [
            sheet.column(part, "--date-column") for part in ([given] if sheet.matches(given) else given.split("+"))
        ]
        return year + named if year != named == week else named
    dated = _varying(sheet, sheet.of_kind("date")) or sheet.of_kind("date")
    if len(dated) > 1:  # a date says more than the week beside it
        dated = [n for n in dated if not words.has(sheet.headings[n], "week", "month")] or dated
        # Of the two ends of a period, the last day is what the other files give.
        dated = [n for n in dated if not words.has(sheet.headings[n], "start")] or dated
    if len(dated) > 1 and not (sheet.cells[:, dated] == sheet.cells[:, dated[:1]]).all():
        raise InputError(f"The file has several columns of dates: {sheet.names(dated)}. Choose one with --date-column.")
    if dated:
        return dated[:1]
    if year and year != week and (week or month):
        return year + (month + day if month and day else week or month)
    index = [n for n in numeric if words.has(sheet.headings[n], "date", "week", "month", "year")]
    index = [n for n in index if not words.has(sheet.headings[n], "cases", "other")]
    if len(numeric) > 1 and not index:
        steps = np.diff(pd.to_numeric(sheet.cells[:, numeric[0]], errors="coerce"))
        index = numeric[:1] if abs(np.sign(np.nan_to_num(steps)).sum()) >= np.isfinite(steps).sum() > 0 else []
    if len(index) != 1:
        every = sheet.names(index or list(range(len(sheet.headings))))
        raise InputError(
            f"Cannot tell which column holds the dates or the index. Name one of {every} with --date-column."
        )
    return index


def times(sheet: Sheet, columns: list[int], selection: Selection, notes: list[str]) -> dates.Times:
    cells = sheet.cells[:, columns[0]]
    for column in columns[1:]:
        cells = cells + "-" + sheet.cells[:, column]
    return dates.parse(cells, "+".join(sheet.headings[n] for n in columns), sheet.context, selection, notes)


def measures(sheet: Sheet, time: list[int]) -> list[int]:
    """The columns of numbers that may count something."""

    def describes(column: int) -> bool:
        heading = sheet.headings[column]
        if words.has(heading, "cases", "new", "cumulative") and not words.has(heading, "label"):
            return len(sheet.cells) > 20 and _counts_up(sheet.cells[:, column])
        numbered = not heading and column < time[0] and _counts_up(sheet.cells[:, column])
        return numbered or (
            words.has(heading, "label", "date", "year", "month", "week", *PLACES) and not words.is_place(heading)
        )

    return [n for n in sheet.of_kind("number") if n not in time and not describes(n)]


def value_column(sheet: Sheet, candidates: list[int]) -> int:
    if not candidates:
        raise InputError(
            "Found no column of counts. Name it with --value-column, or give --line-list if each row is one case."
        )
    plain = [n for n in candidates if not words.has(sheet.headings[n], "other")] or candidates
    cases = [n for n in plain if words.has(sheet.headings[n], "cases", "new", "cumulative")]
    new = [n for n in cases if words.has(sheet.headings[n], "new")]
    totals = [n for n in cases if words.has(sheet.headings[n], "cumulative", "total")]
    filled = (sheet.cells[:, plain] != "").sum(axis=0)
    if len(cases) == 1 and not new and filled[plain.index(cases[0])] < filled.max() / 2:
        cases = plain  # the well-named column is mostly empty
    best = new or [n for n in cases if n not in totals] or cases or plain
    if len(best) > 1:
        raise InputError(
            f"Several columns may hold the counts: {sheet.names(best)}. Choose one with --value-column, "
            "or give --line-list if each row is one case."
        )
    return best[0]


def _without_measure(heading: str) -> str:
    """ "Cases_Guinea" without its "Cases"."""
    parts = re.split(r"[_:\s]+", heading)
    return " ".join(
        part
        for part in parts
        if not words.has(part, "cases", "cumulative") and not (words.means(part, "new") and not words.is_place(heading))
    )


def region_headings(sheet: Sheet, candidates: list[int], selection: Selection) -> dict[int, str]:
    """The region of each column, if the file has a column for each region."""
    plain = [n for n in candidates if not words.has(sheet.headings[n], "other") or words.is_place(sheet.headings[n])]
    cases = [n for n in plain if words.has(sheet.headings[n], "cases")]
    others = [sheet.name(n) for n in plain if n not in cases]
    if len(cases) == 1 and selection.region and all(names.matching(name, others) for name in selection.region):
        cases = []  # only the column of the total says what is counted
    regions = {n: _without_measure(sheet.headings[n]) for n in cases} or {n: sheet.name(n) for n in plain}
    regions = {n: name or "Total" for n, name in regions.items()}
    if len(set(regions.values())) < len(regions):
        regions = {n: sheet.name(n) for n in regions}
    found = list(regions.values())
    asked = selection.region and all(names.matching(name, found) for name in selection.region)
    places = sum(map(words.is_place, found)) >= max(len(found) / 2, 1)
    unknown = not cases and plain == candidates and not any(words.has(name, "new", "cumulative") for name in found)
    many = unknown and len(found) > 2 and all(sheet.headings[n] for n in plain) and max(map(len, found)) > 1
    return regions if asked or places or many or selection.region_column == "headers" else {}


def place_level(heading: str) -> int:
    """0 for countries, 1 for states, 2 for counties, 3 for anything else."""
    return next((level for level, place in enumerate(PLACES) if words.has(heading, place)), len(PLACES))


def region_column(sheet: Sheet, labels: list[int], selection: Selection, keys: Array | None) -> int | None:
    """The column of regions. `keys` are the rows' dates, or None where rows with the same date are expected."""
    if selection.region_column in ("none", "headers") and not sheet.matches(selection.region_column):
        return None
    if selection.region_column:
        return sheet.column(selection.region_column, "--region-column")
    levels = {n: place_level(sheet.headings[n]) for n in labels}
    # Coarse places first, so that New York is the state; and names before their codes.
    ranked = sorted(labels, key=lambda n: (levels[n], words.has(sheet.headings[n], "code"), sheet.kinds[n] != "text"))
    if selection.region:
        for exact in (True, False):
            for n in ranked:
                present = list(pd.unique(sheet.cells[:, n]))
                # A name is better shown than its code, but "Georgia" must not be found by the code "GA".
                if all(names.matching(name, present, exact) for name in selection.region):
                    return n
    varying = _varying(sheet, ranked)
    places = [n for n in varying if levels[n] < len(PLACES)]
    if keys is not None and pd.Series(keys).duplicated().any():
        texts = [n for n in varying if sheet.kinds[n] == "text" and not words.has(sheet.headings[n], "stratum")]
        places += [
            n for n in texts if not any(words.has(cell, "cases", "other") for cell in pd.unique(sheet.cells[:50, n]))
        ]
    constant = [n for n in ranked[::-1] if levels[n] < len(PLACES) and n not in varying and sheet.kinds[n] == "text"]
    return next(iter(places + constant), None)


def kept_rows(sheet: Sheet, where: dict[int, str]) -> Sheet:
    for column, value in where.items():
        present = list(pd.unique(sheet.cells[:, column]))
        wanted = names.matching(value, present) if value.strip() else [""]
        if not set(wanted) & set(present):
            hint = suggestion(value, present)
            raise InputError(
                f"--where: no row has {value!r} in {sheet.name(column)!r}.{hint} It holds {quoted(present)}."
            )
        sheet = sheet.rows(pd.Series(sheet.cells[:, column], dtype=object).isin(wanted).to_numpy())
    return sheet
