"""Step 3: the reading of a table that its headings and its numbers agree on. What they leave open is asked."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import (
    convert,
    counts,
    layouts,
    misdated,
    numbers,
    parts,
    series,
    times,
    totals,
    versions,
    words,
)
from epi_helpers.toolkit.reader.columns import Column, Table, cell_kind, combined, examples, listed
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reader.times import Times
from epi_helpers.toolkit.reader.versions import Publications

NOT_COUNTS = "warning: The values seem to be rates, shares or averages, and not counts."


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
        same = dict(zip(self.table.columns, table.columns, strict=True)).__getitem__
        roles = self.counts and same(self.counts), self.regions and same(self.regions)
        return Rows(table, list(map(same, self.time)), times.of_rows(self.times, keep), *roles, self.kind)


@dataclass(frozen=True)
class Reading:
    """A matrix with a row for each series and a column for each time, and how to turn it into new counts."""

    values: Array
    hidden: Array
    regions: Array
    counted: Array  # the series that are added up to their regions
    times: Times
    epochs: Array | None = None  # for running totals, how often they have begun anew by each time
    is_list: bool = False
    publications: Publications | None = None


def _rows(table: Table, selection: Selection, notes: list[str]) -> Rows:
    """Settles the layout, the times and what is counted."""
    if [each.kind for each in table.columns] == ["number"] and not (
        selection.line_list or table.columns[0].says("date", "week")
    ):
        table = layouts.numbered(table, notes)
    if wide := None if selection.date_column else layouts.by_time(table, notes):
        table, time = wide
        return Rows(table, time, times.read(table, time, selection, notes), table.columns[-1])
    time = times.columns(table, selection)
    when = times.read(table, time, selection, notes)
    notes.append(f"Times are in {listed(time)}.")
    if not len(when.first):
        raise InputError(
            f"{listed(time)} holds no date that can be read, but {time[0].cell(0)!r}. Check it, or --date-column."
        )
    columns = counts.candidates(table, time)
    labels = layouts.labels(table, time + columns)
    given = table.column(selection.value_column, "--value-column") if selection.value_column else None
    is_list = False if given else selection.line_list or counts.is_list(table, columns, time, when)
    if is_list:
        notes.append("Each row is one case, so a date without a row has none.")
        return Rows(table, time, when, None)[counts.cases_in_list(table, columns, selection.line_list, notes)]
    plain = [each for each in columns if not each.says(*words.NOT_CASES) or each is given] or columns
    related = counts.relations(plain, labels, when, selection.decimal, table.separator)
    dates_repeat = bool((when.codes >= 0).sum() > len(when.first))
    headed = layouts.region_headings(columns, selection, dates_repeat)
    headed = {each: name for each, name in headed.items() if given in (None, each)}
    if headed and (not related.running or selection.region or selection.region_column):
        shown = quoted((each.name for each in headed if not selection.region or given), most=3)
        notes.append(f"Counts are in {shown or 'the headings'}, a column for each region.")
        if not (selection.region or selection.region_column) and layouts.are_phrases(list(headed.values())):
            notes.append("warning: The headings may name no regions. To read one column, give --value-column.")
        keep = time + labels + [each for each in table.of_kind("date") if each not in time]
        long = layouts.by_region(table, headed, keep)
        when = times.of_rows(when, np.repeat(np.arange(len(table.lines)), len(headed)))
        return Rows(long, long.columns[: len(time)], when, long.columns[-1], long.columns[-2])
    others = [each for each in table.of_kind("number") if each not in time + labels and each.varies]
    column = given or counts.value_column(columns, others, related, is_list is None and dates_repeat, notes)
    notes.append(f"Counts are in {column.name!r}.")
    kind = "new" if column in related.running else "cumulative" if column in related.running.values() else None
    return Rows(table, time, when, column, None, kind)


def _dated(rows: Rows, notes: list[str]) -> Rows:
    """The rows with a time. A count without one is an error, unless it is a total, a footnote or said to be unknown."""
    table, known = rows.table, rows.times.codes >= 0
    last, lost = np.flatnonzero(known).max(initial=-1), []
    is_counted = rows.counts.where(numbers.looks_like) if rows.counts and not known.all() else ~known
    is_total = np.any(
        [
            each.where(lambda cell: words.has(cell, "total"))
            for each in [*table.columns[:3], *rows.time]
            if not known.all()
        ],
        axis=0,
    )
    undated = np.flatnonzero(~known & is_counted & ~is_total)
    for row in undated[examples(combined(undated > last, *(each.codes[undated] for each in rows.time)))]:
        text = " ".join(each.cell(row) for each in rows.time).strip().replace(convert.UNCALCULATED, "0")
        if (text[:1].isdigit() and (rows.counts or len(text) < 30)) or (rows.counts and not text and row < last):
            raise InputError(
                f"Line {table.lines[row]}: {text!r} in {listed(rows.time)} is not a date like the others. "
                "Correct it, or give --dayfirst, --monthfirst or --calendar."
            )
    first = table.columns[0]
    is_remark = (
        first.where(lambda cell: cell == first.heading or cell.count(" ") > 2 or ":" in cell) if len(undated) else known
    )
    if rows.counts:
        is_remark = is_remark | ~rows.time[-1].filled  # the sums below a table often have no name
    lost = undated[~(is_remark[undated] & ((undated > last) | (first.texts[first.codes[undated]] == first.heading)))]
    if len(lost):
        what = "rows with a count" if rows.counts else f"of {known.sum() + len(lost):,} cases"
        notes.append(
            f"warning: {len(lost):,} {what} have no date, and were left out. "
            f"The first is in line {table.lines[lost[0]]}."
        )
    if last < 0:
        raise InputError("The file has no row with a date. Check it, or name the --date-column.")
    rows = rows[known]
    used = combined(rows.times.codes)
    at = rows.times.codes[examples(used)]
    when = replace(rows.times, codes=used, first=rows.times.first[at], last=rows.times.last[at])
    if when.kind != "index":
        misdated.warn_of_strays(when.last, when.codes, rows.table.lines, notes)
    return replace(rows, times=when)


def _values(table: Table, column: Column, selection: Selection, notes: list[str]) -> tuple[Array, Array, Array]:
    """For each of a column's different texts: its value, whether that is hidden, and whether it is unreadable."""
    values = numbers.parse(column.texts, selection.decimal, table.separator, notes)
    frequency = np.bincount(column.codes, minlength=len(values))
    hidden = numbers.are_codes(values, frequency)
    unreadable = np.abs(values) > 1e15
    for at in np.flatnonzero(np.isnan(values)):
        kind = cell_kind(column.texts[at])
        is_mark = kind == "text" and frequency[at] > 1 and column.texts[at].replace(" ", "").isalpha()  # such as "NP"
        hidden[at] = kind == "hidden" or is_mark
        unreadable[at] = not hidden[at] and kind != "empty"
    return np.where(hidden | unreadable, np.nan, values), hidden, unreadable


def _matrix(cells: Array, values: Array, shape: tuple[int, int]) -> Array:
    """The sum of the values in each cell, or NaN."""
    known, matrix = np.isfinite(values), np.full(shape[0] * shape[1], np.nan)
    cells, values = (cells, values) if known.all() else (cells[known], values[known])
    matrix[cells] = 0
    np.add.at(matrix, cells, values)
    return matrix.reshape(shape)


def _blanks_as_zeros(matrix: Array, is_blank: Array, notes: list[str]) -> None:
    """Tables that never write 0 leave it out. Not so beside large counts, nor at a time that has no count at all."""
    if is_blank.any() and np.nanmin(matrix, initial=2) == 1:
        nearest = np.fmin(totals.previous(matrix), totals.following(matrix))
        if (is_zero := is_blank & np.isnan(matrix) & (nearest <= 3) & np.isfinite(matrix).any(axis=0)).any():
            matrix[is_zero] = 0
            notes.append("The table has no 0, so empty cells beside small counts were read as 0.")


def _warn_of_withheld(matrix: Array, is_blank: Array, notes: list[str]) -> None:
    """Where the smallest counts never occur, the empty cells beside small ones stand for them."""
    least = np.min(matrix, where=matrix > 0, initial=np.inf)
    if 2 < least <= 20:
        after = totals.following(matrix)
        beside = np.fmin(totals.previous(matrix), after)[is_blank & np.isnan(matrix) & np.isfinite(after)]
        if len(beside) > 2 and np.median(beside) < 2 * least:
            notes.append(
                f"warning: Cells beside small counts are empty, and no count is from 1 to {least - 1:g}. "
                "They seem hidden, and were read as unknown, so sums over them are too low."
            )


def _warn_of_subject(subject: str, values: Array, when: Times, notes: list[str]) -> None:
    days, gaps = words.days_per_count(subject), np.diff(when.last)
    is_other_period = days and when.kind != "index" and len(gaps) and not 0.5 < np.median(gaps) / days < 2
    if words.has(subject, "stock"):
        notes.append(
            f"warning: {subject!r} seems to count those who are ill on each day, and was read as new cases. "
            "If the file has new or cumulative cases, choose them with --value-column or --where."
        )
    elif words.is_moving_sum(subject) and when.kind == "date" and (gaps == 1).sum() > len(when.last) / 2:
        notes.append(f"warning: {subject!r} seems to be a sum over several days, so each case counts several times.")
    elif (values % 1 > 0).any() or words.has(subject, "rate") or is_other_period:
        notes.append(NOT_COUNTS)


def decide(table: Table, selection: Selection, notes: list[str]) -> Reading:
    headings = {each.heading for each in table.columns}
    rows = _dated(_rows(layouts.kept(layouts.filled_down(table, notes), selection), selection, notes), notes)
    table, when, column = rows.table, rows.times, rows.counts
    used = rows.time + ([column] if column else [])
    labels = [
        each
        for each in layouts.labels(table, used)
        if each.says(*words.PLACES) or not counts.identifies_rows(each, rows.time)
    ]
    dates_repeat = column is not None and (len(when.codes) > len(when.first) or not column.position)
    places = rows.regions or series.region_column(table, labels, selection, when.codes if dates_repeat else None)
    if not places and column and not column.position and len(when.codes) == len(when.first):
        places = next(iter(labels), None)  # the name of a wide table's only row
    region = None if selection.region_column == "none" and not table.matches("none") else places
    notes += [f"Regions are in {region.name!r}."] if region and not rows.regions else []
    found = series.split(
        region, labels if column else [], [each for each in table.columns if each not in used], when.codes, selection
    )
    series.warn_of_namesakes(found, notes)
    shape = len(found.regions), len(when.first)
    cells = found.of_row * np.int32(shape[1]) + when.codes
    if not column:
        matrix = _matrix(cells, np.ones(len(cells)), shape)
        return Reading(matrix, np.zeros(shape, bool), found.regions, found.wanted, when, is_list=True)

    values, is_hidden, is_unreadable = _values(table, column, selection, notes)
    published = versions.order(table, used, selection)
    own = values[column.codes]
    is_old = series.superseded(table, rows.time, when, found, own, published, selection, notes)
    publications, once_fell, is_gone = None, False, np.zeros(shape[0], bool)
    if published:
        is_gone = series.regrouped(published.ranks, found, when.codes, notes)
        is_old |= is_gone[found.of_row]
        publications = Publications(*(each[~is_old] for each in (cells, own, published.ranks, published.days)))
        is_old |= published.outdated(cells, own, notes)
        once_fell = publications.fall(shape[1])
    own[is_old] = np.nan
    matrix, hidden = _matrix(cells, own, shape), np.zeros(shape, bool)
    hidden.flat[cells[is_hidden[column.codes] & ~is_old]] = True
    del own

    keep, subject = parts.one_measure(found, selection, notes)
    keep &= ~is_gone
    constants = [each.cell(0) for each in labels if len(each.texts) == 1 and series.names_measures(each)]
    subject = " ".join([column.heading, *table.tags.get(column.position, []), *constants, subject]).strip()
    kind = selection.counts or rows.kind
    some = matrix if keep.all() else matrix[keep]
    running = (
        kind == "cumulative"
        if kind
        else totals.are_running(some, found.wanted[keep], when, subject, headings, once_fell, notes)
    )
    epochs = totals.epochs(some, when, notes) if running else None
    if not running and (is_empty := column.where(lambda cell: not cell.strip("-–—"))).any():
        is_blank = np.zeros(shape, bool)
        is_blank.flat[cells[is_empty]] = True
        _warn_of_withheld(matrix, is_blank & (keep & found.wanted)[:, None], notes)
        if not column.position:
            _blanks_as_zeros(matrix, is_blank, notes)
    counted = parts.counted_once(found, matrix, keep, running, None if region else places, selection, notes)

    is_read = counted[found.of_row] & ~is_old
    if rows.regions and not selection.region:  # a column of totals is left out, whatever it holds
        is_read &= ~rows.regions.where(lambda name: words.means(name, "total")) | (len(rows.regions.texts) == 1)
    for row in np.flatnonzero(is_unreadable[column.codes] & is_read)[:1]:
        place = f" in {column.name!r}" if column.position else ""
        raise InputError(
            f"Line {table.lines[row]}: {column.cell(row)!r}{place} is not a count like the others. "
            "Correct it, leave it empty if it is unknown, or give --decimal."
        )
    if any(convert.UNCALCULATED in each.texts for each in [*found.parts, *filter(None, [region])]):
        raise InputError("Some names are formulas.")
    if len(withheld := column.codes[is_hidden[column.codes] & is_read]):
        notes.append(
            f"warning: {len(withheld):,} count(s) are hidden, as {quoted(column.texts[np.unique(withheld)], most=3)}. "
            "They were read as unknown, so sums over them are too low."
        )
    _warn_of_subject(subject, values[np.bincount(column.codes[is_read], minlength=len(values)) > 0], when, notes)
    return Reading(matrix, hidden, found.regions, counted, when, epochs, publications=publications)
