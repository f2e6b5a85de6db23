"""The roles of a table's columns: its layout, which columns hold the times, and which the counts."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError, quoted
from epi_outbreak.reader.deciding.layout import by_region, by_time, layouts, line_lists
from epi_outbreak.reader.deciding.what import asides, counts, values
from epi_outbreak.reader.deciding.what.relations import Relations
from epi_outbreak.reader.deciding.when import time_columns, times
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table, listed
from epi_outbreak.reader.selection import Selection


@dataclass(frozen=True)
class Rows:
    """A table with a row for each count, and the roles of its columns."""

    table: Table
    time: list[Column]
    times: Times
    counts: Column | None  # none for a list of cases
    regions: Column | None = None  # if the headings named them
    kind: str | None = None  # "new" or "cumulative", if another column proves it
    running_total: Column | None = None  # of the same cases as the counts, by its numbers or its heading

    def __getitem__(self, keep: Array) -> "Rows":
        table = self.table[keep]
        shortened = dict(zip(self.table.columns, table.columns, strict=True))
        time = [shortened[column] for column in self.time]
        count_column = shortened[self.counts] if self.counts else None
        regions = shortened[self.regions] if self.regions else None
        running_total = shortened[self.running_total] if self.running_total else None
        return Rows(table, time, self.times.of_rows(keep), count_column, regions, self.kind, running_total)

    @property
    def used(self) -> list[Column]:
        """The columns of times and of counts."""
        return [*self.time, self.counts] if self.counts else self.time


def assign(table: Table, selection: Selection, notes: list[str]) -> Rows:
    """The table with a row for each count or case, whatever its layout."""
    if _is_bare_counts(table, selection):
        table = layouts.numbered(table, notes)
    if not selection.date_column and (wide := by_time.stacked(table, notes)):
        table, time = wide
        return Rows(table, time, times.read(table, time, selection, notes), table.columns[-1])

    time = time_columns.find(table, selection)
    when = times.read(table, time, selection, notes)
    notes.append(f"Times are in {listed(time)}.")
    if not len(when.first):
        raise InputError(
            f"{listed(time)} holds no date that can be read, but {time[0].cell(0)!r}. Check it, or --date-column."
        )
    dated = Rows(table, time, when, None)
    candidates = counts.candidates(table, time, when.repeat)
    if selection.value_column:
        named = table.joined_columns(selection.value_column, "--value-column")
        return _with_given_counts(dated, candidates, named, selection, notes)
    is_list = selection.line_list or line_lists.is_list(table, candidates, time, when)
    if is_list:
        notes.append("Each row is one case, so a date without a row has none.")
        return dated[line_lists.cases(table, candidates, selection.line_list, notes)]
    return _with_likeliest_counts(dated, candidates, is_list is None and when.repeat, selection, notes)


def _is_bare_counts(table: Table, selection: Selection) -> bool:
    """Whether the file is one column of counts, and nothing else."""
    first = table.columns[0]
    is_one_of_numbers = len(table.columns) == 1 and first.kind == "number"
    return is_one_of_numbers and not selection.line_list and not first.says("date", "week")


def _with_given_counts(
    dated: Rows, candidates: list[Column], named: list[Column], selection: Selection, notes: list[str]
) -> Rows:
    """The rows with the counts in the column that was named, or with the sum of several."""
    table, column = dated.table, named[0]
    if len(named) > 1:
        column = values.added(named, selection.decimal, table.separator, notes)
        table = table.with_column(column, in_place_of=named)
        candidates = [other for other in candidates if other not in named] + [column]
        dated = replace(dated, table=table)
    labels = layouts.labels(table, dated.time + candidates)
    related = _relations(dated, candidates, labels, selection, given=column)
    regions = by_region.headings(candidates, selection, dated.times.repeat)
    if column in regions and _may_be_by_region(related, selection):
        _note_regions({column: regions[column]}, selection, notes)
        return _stacked_by_region(dated, {column: regions[column]}, labels)
    return _with_column(dated, column, related, notes)


def _with_likeliest_counts(
    dated: Rows, candidates: list[Column], may_be_list: bool, selection: Selection, notes: list[str]
) -> Rows:
    """The rows with their counts, which are in one column, or in a column for each region."""
    table, time = dated.table, dated.time
    numeric = [column for column in table.of_kind("number") if column not in time]
    coded = [] if dated.times.repeat else by_region.coded(numeric)
    counting = {*candidates, *coded}
    candidates = [column for column in numeric if column in counting]
    labels = layouts.labels(table, time + candidates)
    passed_over = asides.among(candidates, labels, selection, notes, spared=coded)
    numeric = [column for column in numeric if column not in passed_over]
    candidates = [column for column in candidates if column not in passed_over]
    related = _relations(dated, candidates, labels, selection)
    regions = by_region.headings(candidates, selection, dated.times.repeat)
    if regions and _may_be_by_region(related, selection):
        _note_regions(regions, selection, notes)
        if not selection.region and not dated.times.repeat:
            _warn_of_overlooked(regions, numeric, notes)
        return _stacked_by_region(dated, regions, labels)
    numeric = [column for column in numeric if column not in labels and column.varies]
    return _with_column(dated, counts.value_column(candidates, numeric, related, may_be_list, notes), related, notes)


def _relations(
    dated: Rows, candidates: list[Column], labels: list[Column], selection: Selection, given: Column | None = None
) -> Relations:
    compared = [column for column in candidates if column is given or not column.says(*words.NOT_CASES)]
    return Relations.of(compared or candidates, labels, dated.times, selection.decimal, dated.table.separator)


def _with_column(dated: Rows, column: Column, related: Relations, notes: list[str]) -> Rows:
    notes.append(f"Counts are in {column.name!r}.")
    return replace(dated, counts=column, kind=related.kind_of(column), running_total=related.total_of(column))


def _may_be_by_region(related: Relations, selection: Selection) -> bool:
    """A column and its running total are not two regions, unless regions were asked for."""
    return bool(selection.region or selection.region_column or not related.running)


def _note_regions(regions: dict[Column, str], selection: Selection, notes: list[str]) -> None:
    shown = quoted((column.name for column in regions), most=3)
    if selection.region and not selection.value_column:
        shown = "the headings"  # the other regions are of no interest
    notes.append(f"Counts are in {shown}, a column for each region.")
    if selection.region or selection.region_column:
        return
    if by_region.are_doubtful(regions):
        notes.append("warning: The headings may name no regions. To read one column, give --value-column.")


def _warn_of_overlooked(regions: dict[Column, str], numeric: list[Column], notes: list[str]) -> None:
    if overlooked := by_region.overlooked(regions, numeric):
        notes.append(
            f"warning: Left out {listed(overlooked)}, whose heading may name no region. "
            "To read such a column, give --value-column."
        )


def _stacked_by_region(dated: Rows, regions: dict[Column, str], labels: list[Column]) -> Rows:
    table, time = dated.table, dated.time
    other_dates = [column for column in table.of_kind("date") if column not in time]
    long = by_region.stacked(table, regions, time + labels + other_dates)
    when = dated.times.of_rows(np.repeat(np.arange(len(table.lines)), len(regions)))
    return Rows(long, long.columns[: len(time)], when, counts=long.columns[-1], regions=long.columns[-2])
