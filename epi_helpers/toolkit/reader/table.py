"""Step 4: the chosen reading, applied. It gives new counts per region and reporting period, and guesses nothing."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.reader import cells, convert, header, parts, reading, totals, versions, wholes
from epi_helpers.toolkit.reader.reading import Reading
from epi_helpers.toolkit.reader.selection import Selection


def read(source: Path | pd.DataFrame, selection: Selection) -> tuple[list[reports.Reports], list[str]]:
    """Each region's reports, and all that was assumed on the way. A doubt begins with "warning:"."""
    notes: list[str] = []
    chosen = _decided(source, selection, notes)
    region_of, names = pd.factorize(chosen.regions)
    groups = parts.members(region_of, np.flatnonzero(chosen.counted))
    if chosen.is_list:  # each region gets a count for each day
        cells.within("counts", len(groups) * min(np.ptp(chosen.times.last), reports.MAX_SPAN))
    counts = _new_counts(chosen, groups, notes)
    names = names[[region_of[rows[0]] for rows in groups]]
    left_out = [] if selection.region else wholes.among_regions(list(names), counts)
    if left_out:
        notes.append(f"Left out {quoted(left_out)}, as the total of other regions. Name it with --region to get it.")
    history = {}
    if chosen.publications and np.isfinite(chosen.publications.days).all() and chosen.times.kind != "index":
        every = versions.history(
            chosen.publications, np.where(chosen.counted, region_of, -1), counts.shape[1], chosen.epochs
        )
        history = dict(iter(every.groupby("region")))
    found = [
        _reports(chosen, name, own, rows, history.get(region_of[rows[0]]))
        for name, own, rows in zip(names, counts, groups, strict=True)
        if name not in left_out and np.isfinite(own).any()
    ]
    if not found:
        raise InputError("The chosen rows hold no counts. Check --region and --value-column.")
    return found, notes


def _decided(source: Path | pd.DataFrame, selection: Selection, notes: list[str]) -> Reading:
    table = header.table(cells.load(source, selection, notes))
    lines = [
        table.lines[each.where(convert.UNCALCULATED.__eq__)][0]
        for each in table.columns
        if convert.UNCALCULATED in each.texts
    ]
    try:
        return reading.decide(table, selection, notes)
    except InputError as error:
        if not lines:
            raise
        raise InputError(
            f"The workbook has formulas without a saved value, the first in row {min(lines)}. "
            "Open it in a spreadsheet program and save it, so that they are calculated."
        ) from error


def _new_counts(chosen: Reading, groups: list[Array], notes: list[str]) -> Array:
    """A row for each group of series."""
    counts, doubts, epochs = np.empty((len(groups), len(chosen.times.first))), dict[str, str](), chosen.epochs
    for at, rows in enumerate(groups):
        values, name = chosen.values[rows], chosen.regions[rows[0]]
        steps = values if epochs is None else values - np.nan_to_num(totals.previous(values, epochs))
        counts[at] = parts.added(steps, np.zeros(len(rows), int))[0]
        if epochs is None and len(rows) > 1 and "gap" not in doubts and not chosen.is_list:
            for time in np.flatnonzero(parts.lacking(values, chosen.hidden[rows], counts[at]))[:1]:
                doubts["gap"] = (
                    f"warning: A part of {name!r} has no count at {chosen.times.text(time)}, but many cases before "
                    "and after. The sum is probably too low there."
                )
        if epochs is not None and len(rows) > 1 and (passed := totals.carried_over(values, epochs)).any():
            counts[at] -= passed
            doubts["renamed"] = (
                f"warning: Some parts of {name!r} end and others begin at {chosen.times.text(passed.argmax())}. "
                "They were read as renamed, so that their earlier cases count once."
            )
        if (
            epochs is not None
            and len(rows) > 1
            and totals.left_behind(values, epochs) - passed.sum() > 0.01 * np.nansum(counts[at])
        ):
            doubts["ended"] = (
                f"warning: The running totals of some parts of {name!r} end early. "
                "If their cases passed to other parts, they count twice: give each part one name in the file."
            )
        if epochs is not None and "fall" not in doubts and (falls := totals.collapses(values, steps, counts[at])).any():
            doubts["fall"] = (
                f"warning: A running total of {name!r} falls by more than half at {chosen.times.text(falls.argmax())}. "
                "That was kept as a correction. If this value or the one before it is wrong, correct it."
            )
        elif epochs is not None and "last" not in doubts and totals.ends_oddly(counts[at]):
            doubts["last"] = (
                f"warning: The last running total of {name!r} is far from the others. It was kept: check it."
            )
    if epochs is not None and len(lone := [rows[0] for rows in groups if len(rows) == 1]) > 1:
        for at in np.flatnonzero(totals.carried_over(chosen.values[lone], epochs) >= 20)[:1]:
            doubts["regions"] = (
                f"warning: One region ends and another begins at {chosen.times.text(at)}. If it was renamed, "
                "its earlier cases count twice: give it one name in the file."
            )
    notes += doubts.values()
    return counts.round(9, out=counts)


def _reports(chosen: Reading, name: str, counts: Array, rows: Array, history: pd.DataFrame | None) -> reports.Reports:
    times, known = chosen.times, np.isfinite(counts)
    first, last = times.first, times.last
    reports.refuse_span(np.ptp(first if chosen.is_list else first[known]))
    if chosen.is_list:
        return _with_zeros(reports.Reports(name, first, last, np.nan_to_num(counts), times.kind))
    if chosen.epochs is None and (overlaps := first[known][1:] <= last[known][:-1]).any():
        raise InputError(
            f"Periods of {name!r} overlap at {times.text(np.flatnonzero(known)[overlaps.argmax()])}, so cases would "
            "count twice. Keep the rows of one length of period, such as weeks, with --where."
        )
    if times.kind != "period" and (chosen.epochs is not None or (first == last).any()):
        # A report covers the time since the one before it, also if that one's count is hidden or was withdrawn.
        reported = known | (chosen.hidden[rows].any(axis=0) & (chosen.epochs is None))
        if history is not None:
            reported[history["time"]] = True
        first = first.copy()
        first[reported] = reports.first_days(last[reported])
    latest = reports.Reports(name, first[known], last[known], counts[known], times.kind)
    if history is None:
        return latest
    at = history["time"].to_numpy()
    return replace(
        latest, versions=reports.Versions(first[at], last[at], history["count"].to_numpy(), history["as_of"].to_numpy())
    )


def _with_zeros(cases: reports.Reports) -> reports.Reports:
    """A list's counts for every day or week of the file."""
    is_weekly = cases.time_kind == "date" and len(cases) > 4 and not (np.diff(cases.last) % 7).any()
    length = 7 if is_weekly else cases.lengths[0]
    if length > 7 or (np.diff(cases.last) % length).any():
        return cases
    last = np.arange(cases.last[0], cases.last[-1] + 1, length)
    return replace(
        cases,
        first=last - length + 1,
        last=last,
        counts=pd.Series(cases.counts, cases.last).reindex(last, fill_value=0).to_numpy(),
    )
