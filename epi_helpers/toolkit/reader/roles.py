"""The roles of a table's columns: its layout, which columns hold the times, and which the counts."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import by_region, by_time, counts, layouts, line_lists, time_columns, times, words
from epi_helpers.toolkit.reader.columns import Column, Table, listed
from epi_helpers.toolkit.reader.relations import Relations
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reader.times import Times


@dataclass(frozen=True)
class Rows:
    """A table with a row for each count, and the roles of its columns."""

    table: Table
    time: list[Column]
    times: Times
    counts: Column | None  # none for a list of cases
    regions: Column | None = None  # if the headings named them
    kind: str | None = None  # "new" or "cumulative", if another column proves it

    def __getitem__(self, keep: Array) -> "Rows":
        table = self.table[keep]
        shortened = dict(zip(self.table.columns, table.columns, strict=True))
        time = [shortened[column] for column in self.time]
        count_column = shortened[self.counts] if self.counts else None
        regions = shortened[self.regions] if self.regions else None
        return Rows(table, time, self.times.of_rows(keep), count_column, regions, self.kind)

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
    candidates = counts.candidates(table, time)
    if selection.value_column:
        given = table.column(selection.value_column, "--value-column")
        return _with_counts(dated, candidates, given, False, selection, notes)
    is_list = selection.line_list or line_lists.is_list(table, candidates, time, when)
    if is_list:
        notes.append("Each row is one case, so a date without a row has none.")
        return dated[line_lists.cases(table, candidates, selection.line_list, notes)]
    may_be_list = is_list is None and when.repeat
    return _with_counts(dated, candidates, None, may_be_list, selection, notes)


def _is_bare_counts(table: Table, selection: Selection) -> bool:
    """Whether the file is one column of counts, and nothing else."""
    first = table.columns[0]
    is_one_of_numbers = len(table.columns) == 1 and first.kind == "number"
    return is_one_of_numbers and not selection.line_list and not first.says("date", "week")


def _with_counts(
    dated: Rows,
    candidates: list[Column],
    given: Column | None,
    may_be_list: bool,
    selection: Selection,
    notes: list[str],
) -> Rows:
    """The rows with their counts, which are in one column, or in a column for each region."""
    table, time, when = dated.table, dated.time, dated.times
    labels = layouts.labels(table, time + candidates)
    compared = [column for column in candidates if column is given or not column.says(*words.NOT_CASES)]
    related = Relations.of(compared or candidates, labels, when, selection.decimal, table.separator)

    regions = by_region.headings(candidates, selection, when.repeat)
    if given:
        regions = {given: regions[given]} if given in regions else {}
    is_asked = bool(selection.region or selection.region_column)
    if regions and (is_asked or not related.running):
        shown = "the headings" if selection.region and not given else quoted((c.name for c in regions), most=3)
        notes.append(f"Counts are in {shown}, a column for each region.")
        if not is_asked and by_region.are_phrases(list(regions.values())):
            notes.append("warning: The headings may name no regions. To read one column, give --value-column.")
        return _stacked_by_region(dated, regions, labels)

    numeric = [column for column in table.of_kind("number") if column not in time + labels and column.varies]
    column = given or counts.value_column(candidates, numeric, related, may_be_list, notes)
    notes.append(f"Counts are in {column.name!r}.")
    return Rows(table, time, when, column, kind=related.kind_of(column))


def _stacked_by_region(dated: Rows, regions: dict[Column, str], labels: list[Column]) -> Rows:
    table, time = dated.table, dated.time
    other_dates = [column for column in table.of_kind("date") if column not in time]
    long = by_region.stacked(table, regions, time + labels + other_dates)
    when = dated.times.of_rows(np.repeat(np.arange(len(table.lines)), len(regions)))
    return Rows(long, long.columns[: len(time)], when, counts=long.columns[-1], regions=long.columns[-2])
