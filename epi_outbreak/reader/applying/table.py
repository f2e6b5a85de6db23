"""The chosen reading, applied. It gives new counts per region and reporting period, and guesses nothing."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak import reports
from epi_outbreak.reader.applying import new_counts
from epi_outbreak.reader.checking import own_totals, unread
from epi_outbreak.reader.deciding import matrix, reading
from epi_outbreak.reader.deciding.reading import Reading
from epi_outbreak.reader.deciding.when import versions
from epi_outbreak.reader.deciding.where import wholes
from epi_outbreak.reader.describing import header, numbers
from epi_outbreak.reader.loading import cells, convert
from epi_outbreak.reader.selection import Selection
from epi_outbreak.reports import Reports
from epi_runner.messages import quoted


def read(source: Path | pd.DataFrame, selection: Selection) -> tuple[list[Reports], list[str]]:
    """Each region's reports, and all that was assumed on the way.

    A doubt begins with "warning:". The last note gives the regions, the dates and the total.
    """
    notes: list[str] = []
    chosen = _decided(source, selection, notes)
    region_of, _ = pd.factorize(chosen.split.regions)
    groups = matrix.members(region_of, np.flatnonzero(chosen.counted))
    if not chosen.rows.counts:  # from a list, each region gets a count for each day
        cells.within("counts", len(groups) * min(np.ptp(chosen.times.last), reports.MAX_SPAN))
    counts = new_counts.of_regions(chosen, groups, notes)
    names = [chosen.split.regions[rows[0]] for rows in groups]
    left_out = [] if selection.region else wholes.among_regions(names, counts, notes)
    histories = _histories(chosen, region_of)
    regions = [
        _reports(chosen, name, region_counts, rows, histories.get(region_of[rows[0]]))
        for name, region_counts, rows in zip(names, counts, groups, strict=True)
        if name not in left_out and np.isfinite(region_counts).any()
    ]
    if not regions:
        raise InputError("The chosen rows hold no counts. Check --region and --value-column.")
    _check(chosen, pd.Index(names), counts, left_out, selection, notes)
    return regions, [*notes, summary(regions)]


def _check(
    chosen: Reading, names: pd.Index, counts: Array, left_out: list[str], selection: Selection, notes: list[str]
) -> None:
    """Account for every count that is not in the result, and compare the result with the file's own totals."""
    whole_counts = {name: counts[names.get_loc(name)] for name in left_out}
    names, counts = names.drop(left_out), matrix.of_series(counts, ~names.isin(left_out))
    region_of = names.get_indexer(chosen.split.regions)
    chosen = replace(chosen, counted=chosen.counted & (region_of >= 0))
    unread.columns(chosen, np.nansum(counts), selection, notes)
    unread.lines(chosen, selection, notes)
    unread.comments(chosen, notes)
    unread.parts(chosen, counts, region_of, notes)
    own_totals.of_running_total(chosen, notes)
    if not selection.region and chosen.rows.counts:
        own_totals.of_regions(chosen, names.to_numpy(), counts, whole_counts, notes)


def summary(regions: list[Reports]) -> str:
    """One line to check a reading by: its regions, its first and last date, and its total."""
    names = quoted((region.region for region in regions), most=3)
    counted = "1 region" if len(regions) == 1 else f"{len(regions):,} regions"
    first, last = min(region.dated[0] for region in regions), max(region.dated[-1] for region in regions)
    total = numbers.written(sum(region.counts.sum() for region in regions))
    return (
        f"Read {counted} ({names}), from {regions[0].text(first)} to {regions[0].text(last)}, with a total of {total}."
    )


def _decided(source: Path | pd.DataFrame, selection: Selection, notes: list[str]) -> Reading:
    table = header.table(cells.load(source, selection, notes))
    try:
        return reading.decide(table, selection, notes)
    except InputError as error:
        formula_lines = table.lines[np.any([column.holds(convert.UNCALCULATED) for column in table.columns], axis=0)]
        if not len(formula_lines):
            raise
        raise InputError(
            f"The workbook has formulas without a saved value, the first in row {formula_lines[0]}. "
            "Open it in a spreadsheet program and save it, so that they are calculated."
        ) from error


def _histories(chosen: Reading, region_of: Array) -> dict[int, pd.DataFrame]:
    """Every version of each region's counts, if the file dates its versions."""
    published = chosen.publications
    if not published or not np.isfinite(published.days).all() or chosen.times.kind == "index":
        return {}
    counted_in = np.where(chosen.counted, region_of, -1)
    history = versions.history(published, counted_in, len(chosen.times.first), chosen.epochs)
    return dict(iter(history.groupby("region")))


def _reports(chosen: Reading, name: str, counts: Array, rows: Array, history: pd.DataFrame | None) -> Reports:
    times, known = chosen.times, np.isfinite(counts)
    if not chosen.rows.counts:
        reports.refuse_span(np.ptp(times.first))
        return _with_zeros(Reports(name, times.first, times.last, np.nan_to_num(counts), times.kind))
    reports.refuse_span(np.ptp(times.first[known]))
    if chosen.epochs is None:
        _refuse_overlap(chosen, name, known)
    first, last = _first_days(chosen, known, rows, history), times.last
    latest = Reports(name, first[known], last[known], counts[known], times.kind, from_totals=chosen.epochs is not None)
    if history is None:
        return latest
    at = history["time"].to_numpy()
    every = reports.Versions(first[at], last[at], history["count"].to_numpy(), history["as_of"].to_numpy())
    return replace(latest, versions=every)


def _refuse_overlap(chosen: Reading, name: str, known: Array) -> None:
    times = chosen.times
    overlaps = times.first[known][1:] <= times.last[known][:-1]
    if overlaps.any():
        raise InputError(
            f"Periods of {name!r} overlap at {times.text(np.flatnonzero(known)[overlaps.argmax()])}, so cases would "
            "count twice. Keep the rows of one length of period, such as weeks, with --where."
        )


def _first_days(chosen: Reading, known: Array, rows: Array, history: pd.DataFrame | None) -> Array:
    """A report covers the time since the one before it, also if that one's count is hidden or was withdrawn."""
    times, is_running = chosen.times, chosen.epochs is not None
    are_ranges = (times.first != times.last).all()
    if times.kind == "period" or (are_ranges and not is_running):
        return times.first
    reported = known.copy()
    if not is_running:
        reported |= chosen.hidden[rows].any(axis=0)
    if history is not None:
        reported[history["time"]] = True
    first = times.first.copy()
    first[reported] = reports.first_days(times.last[reported])
    return first


def _with_zeros(cases: Reports) -> Reports:
    """A list's counts for every day or week of the file."""
    gaps = np.diff(cases.last)
    is_weekly = cases.time_kind == "date" and len(cases) > 4 and not (gaps % 7).any()
    length = 7 if is_weekly else cases.lengths[0]
    if length > 7 or (gaps % length).any():
        return cases
    last = np.arange(cases.last[0], cases.last[-1] + 1, length)
    counts = pd.Series(cases.counts, cases.last).reindex(last, fill_value=0).to_numpy()
    return replace(cases, first=last - length + 1, last=last, counts=counts)
