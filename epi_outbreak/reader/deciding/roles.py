"""The roles of a table's columns: its layout, which columns hold the times, and which the counts."""

from dataclasses import dataclass, field, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding.layout import by_region, by_time, layouts, line_lists
from epi_outbreak.reader.deciding.what import asides, counts, values
from epi_outbreak.reader.deciding.what.relations import Relations
from epi_outbreak.reader.deciding.when import time_columns, times
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table, listed
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted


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
    sources: list[Column] = field(default_factory=list)  # the file's columns of counts, if they were stacked

    def __getitem__(self, keep: Array) -> "Rows":
        table = self.table[keep]
        shortened: dict[Column | None, Column] = dict(zip(self.table.columns, table.columns, strict=True))
        time = [shortened[column] for column in self.time]
        count_column, regions, running_total = map(shortened.get, [self.counts, self.regions, self.running_total])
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
        table, time, sources = wide
        return Rows(table, time, times.read(table, time, selection, notes), table.columns[-1], sources=sources)

    time = time_columns.find(table, selection)
    when = times.read(table, time, selection, notes)
    notes.append(f"Times are in {listed(time)}.")
    if not len(when.first):
        raise InputError(
            f"{listed(time)} holds no date that can be read, but {time[0].cell(0)!r}. Check it, or --date-column."
        )
    dated = Rows(table, time, when, None)
    may_head_regions = not when.repeat or selection.region_column == "headers"
    candidates = counts.candidates(table, time, may_head_regions)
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
        return _stacked_by_region(dated, {column: regions[column]}, labels, selection, notes)
    return _with_column(dated, column, related, notes)


def _with_likeliest_counts(
    dated: Rows, candidates: list[Column], may_be_list: bool, selection: Selection, notes: list[str]
) -> Rows:
    """The rows with their counts, which are in one column, or in a column for each region."""
    table, time = dated.table, dated.time
    numeric = [column for column in table.of_kind("number") if column not in time]
    labels = layouts.labels(table, time + candidates)
    passed_over = asides.among(candidates, labels, selection, notes)
    numeric = [column for column in numeric if column not in passed_over]
    candidates = [column for column in candidates if column not in passed_over]
    related = _relations(dated, candidates, labels, selection)
    regions = by_region.headings(candidates, selection, dated.times.repeat)
    if regions and _may_be_by_region(related, selection):
        return _stacked_by_region(dated, regions, labels, selection, notes)
    numeric = [column for column in numeric if column not in labels and column.varies]
    return _with_column(dated, counts.value_column(candidates, numeric, related, may_be_list, notes), related, notes)


def _relations(
    dated: Rows, candidates: list[Column], labels: list[Column], selection: Selection, given: Column | None = None
) -> Relations:
    compared = [column for column in candidates if column is given or not column.says(*words.NOT_CASES)]
    return Relations.of(compared or candidates, labels, dated.times, selection.decimal, dated.table.separator)


def _with_column(dated: Rows, column: Column, related: Relations, notes: list[str]) -> Rows:
    notes.append(f"Counts are in {column.name!r}.")
    kind = "new" if column in related.running else "cumulative" if column in related.running.values() else None
    return replace(dated, counts=column, kind=kind, running_total=related.total_of(column))


def _may_be_by_region(related: Relations, selection: Selection) -> bool:
    """A column and its running total are not two regions, unless regions were asked for."""
    return bool(selection.region or selection.region_column or not related.running)


def _stacked_by_region(
    dated: Rows, regions: dict[Column, str], labels: list[Column], selection: Selection, notes: list[str]
) -> Rows:
    shown = quoted((column.name for column in regions), most=3)
    if selection.region and not selection.value_column:
        shown = "the headings"  # the other regions are of no interest
    notes.append(f"Counts are in {shown}, a column for each region.")
    if not selection.region and not selection.region_column and by_region.are_doubtful(regions):
        notes.append("warning: The headings may name no regions. To read one column, give --value-column.")
    long = by_region.stacked(dated.table, regions, dated.time, labels)
    when = dated.times.of_rows(np.repeat(np.arange(len(dated.table.lines)), len(regions)))
    return Rows(long, long.columns[: len(dated.time)], when, long.columns[-1], long.columns[-2], sources=list(regions))
