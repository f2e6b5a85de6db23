"""The reading of a table that its headings and its numbers agree on. What they leave open is asked."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding import matrix, roles
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.roles import Rows
from epi_outbreak.reader.deciding.running import restarts, totals
from epi_outbreak.reader.deciding.running.beside import RunningTotal
from epi_outbreak.reader.deciding.what import blanks
from epi_outbreak.reader.deciding.what.values import Values
from epi_outbreak.reader.deciding.when import delays, repeats, undated, versions
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.deciding.when.versions import Publications
from epi_outbreak.reader.deciding.where import measures, parts, remarks, series
from epi_outbreak.reader.deciding.where.series import Series
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table
from epi_outbreak.reader.loading import convert
from epi_outbreak.reader.selection import Selection

NOT_COUNTS = "warning: The values seem to be rates, shares or averages, and not counts."


@dataclass(frozen=True)
class Reading:
    """A matrix with a row for each series and a column for each time, and how to turn it into new counts."""

    table: Table  # as the file has it
    rows: Rows  # also those without a time
    times: Times
    split: Series
    values: Array
    hidden: Array
    of_cases: Array  # the series that were asked for, and count cases
    counted: Array  # those of them that are added up to their regions
    epochs: Array | None = None  # for running totals, how often they have begun anew by each time
    publications: Publications | None = None
    running_total: RunningTotal | None = None
    are_rates: bool = False  # they have fractions, so that their whole may be a mean

    def new_counts(self, series: Array | slice = slice(None)) -> Array:
        """The new counts of some series."""
        values = self.values[series]
        return values if self.epochs is None else values - np.nan_to_num(matrix.previous(values, self.epochs))


@dataclass(frozen=True)
class _Latest:
    """The counts that stand, once repeated rows and earlier versions are set aside."""

    counts: Array  # by series and time
    is_replaced: Array  # for each row
    is_gone: Array  # for each series: later versions no longer have it
    publications: Publications | None = None


def decide(table: Table, selection: Selection, notes: list[str]) -> Reading:
    """The reading of a table: its series, their counts, and which of them add up to each region."""
    headings = {column.heading for column in table.columns}
    table = layouts.kept(layouts.filled_down(table, notes), selection)
    all_rows = roles.assign(table, selection, notes)
    rows = blanks.with_flagged_zeros(undated.dropped(all_rows, selection, notes), notes)
    labels = remarks.other_labels(rows, selection, notes)
    split = series.split(rows, labels, selection, notes)
    if not rows.counts:
        delays.warn_of_incomplete(rows, split.wanted[split.of_row].astype(np.int8), selection, notes)
        cases, hidden = matrix.summed(split.cells, np.ones(len(split.cells)), split.shape), np.zeros(split.shape, bool)
        return Reading(table, all_rows, rows.times, split, cases, hidden, split.wanted, split.wanted)

    values = Values.of(rows.counts, selection.decimal, rows.table.separator, notes)
    latest = _latest(rows, split, values, selection, notes)
    keep, measure = parts.one_measure(split, selection, notes)
    keep &= ~latest.is_gone
    keep &= ~measures.beside_cases(split, latest.counts, keep, selection.repeats == "sum", notes)
    subject = _subject(rows.table, rows.counts, labels, measure)

    if kind := selection.counts or rows.kind:
        running = kind == "cumulative"
    else:
        kept = matrix.of_series(latest.counts, keep)
        once_fell = bool(latest.publications and latest.publications.fall(len(rows.times.first)))
        running = totals.are_running(kept, split.wanted[keep], rows.times, subject, headings, once_fell, notes)
    if running and (is_code := totals.coded_starts(latest.counts) & keep[:, None]).any():
        values = values.hiding(is_code.flat[split.cells] & ~latest.is_replaced)
        latest = _latest(rows, split, values, selection, notes=[])  # its notes are already made
    hidden = matrix.marked(split.cells[values.hidden_rows & ~latest.is_replaced], split.shape)
    beside = None if running else RunningTotal.of(rows, split, latest.is_replaced, selection.decimal)
    if beside and rows.kind == "new" and not selection.value_column and not latest.publications:
        beside.fill(latest.counts, hidden, keep & split.wanted, notes)
    if running:
        _take_highest_of_a_week(latest, rows, split, values)
        epochs = restarts.epochs(matrix.of_series(latest.counts, keep), rows.times, notes)
        if not latest.publications:
            restarts.drop_closing_zeros(latest.counts, split.regions, keep & split.wanted, epochs, notes)
    else:
        blanks.settle(latest.counts, rows.counts, split, keep, notes)
        epochs = None
    counted = parts.counted_once(split, latest.counts, keep, running, selection, notes)
    measures.warn_if_added(split, latest.counts, counted, running, notes)
    if running:
        totals.warn_of_negative(latest.counts, counted, split.regions, notes)

    is_read = counted[split.of_row] & ~latest.is_replaced & ~_in_column_of_totals(rows, selection)
    values.refuse_unreadable(is_read, rows.table.lines)
    _refuse_formulas_as_names(split)
    values.warn_of_hidden(is_read, notes)
    are_rates = bool((values.among(is_read) % 1 > 0).any())
    _warn_of_subject(subject, are_rates, rows.times, notes)
    if selection.repeats == "sum" and not running and not latest.publications:
        delays.warn_of_incomplete(rows, np.where(is_read, np.nan_to_num(values.of_rows()), 0), selection, notes)
    plain = Reading(table, all_rows, rows.times, split, latest.counts, hidden, keep & split.wanted, counted, epochs)
    return replace(plain, publications=latest.publications, running_total=beside, are_rates=are_rates)


def _latest(rows: Rows, split: Series, values: Values, selection: Selection, notes: list[str]) -> _Latest:
    published = versions.order(rows.table, rows.used, selection)
    numbers = values.of_rows()
    is_replaced = repeats.superseded(rows, split, numbers, published, selection, notes)
    is_gone, publications = np.zeros(len(split.regions), bool), None
    if published:
        published.warn_of_misdated(rows.times, (np.abs(numbers) > 0) & split.wanted[split.of_row], notes)
        is_gone = series.regrouped(published.ranks, split, rows.times.codes, notes)
        is_replaced |= is_gone[split.of_row]
        of_rows = split.cells, numbers, published.ranks, published.days
        publications = Publications(*(own[~is_replaced] for own in of_rows))
        is_replaced |= published.outdated(split.cells, numbers, notes)
    numbers[is_replaced] = np.nan
    return _Latest(matrix.summed(split.cells, numbers, split.shape), is_replaced, is_gone, publications)


def _take_highest_of_a_week(latest: _Latest, rows: Rows, split: Series, values: Values) -> None:
    """New counts add up where two rows were given one week. Of running totals, the higher holds the other."""
    if not rows.times.moved.any():
        return
    numbers = np.where(latest.is_replaced, np.nan, values.of_rows())
    moved, others = rows.times.moved, ~rows.times.moved
    latest.counts[:] = np.fmax(
        matrix.summed(split.cells[moved], numbers[moved], split.shape),
        matrix.summed(split.cells[others], numbers[others], split.shape),
    )


def _subject(table: Table, column: Column, labels: list[Column], measure: str) -> str:
    """All that the file calls its counts: in their heading, in its tags, and in the cells of other columns."""
    tags = table.tags.get(column.position, [])
    constants = [label.cell(0) for label in labels if len(label.texts) == 1 and series.names_measures(label)]
    return " ".join([column.heading, *tags, *constants, measure]).strip()


def _in_column_of_totals(rows: Rows, selection: Selection) -> Array:
    """The rows that come from a column of totals beside those of the regions. It is left out, whatever it holds."""
    if not rows.regions or selection.region or len(rows.regions.texts) == 1:
        return np.zeros(len(rows.table.lines), bool)
    return rows.regions.where(lambda name: words.means(name, "total"))


def _refuse_formulas_as_names(split: Series) -> None:
    naming = [*split.parts, split.region_column] if split.region_column else split.parts
    if any(convert.UNCALCULATED in column.texts for column in naming):
        raise InputError("Some names are formulas.")


def _warn_of_subject(subject: str, are_rates: bool, when: Times, notes: list[str]) -> None:
    days, gaps = words.days_per_count(subject), np.diff(when.last)
    is_other_period = days and when.kind != "index" and len(gaps) and not 0.5 < np.median(gaps) / days < 2
    is_daily = when.kind == "date" and (gaps == 1).sum() > len(when.last) / 2
    if words.has(subject, "stock"):
        notes.append(
            f"warning: {subject!r} seems to count those who are ill on each day, and was read as new cases. "
            "If the file has new or cumulative cases, choose them with --value-column or --where."
        )
    elif is_daily and words.is_moving_sum(subject):
        notes.append(f"warning: {subject!r} seems to be a sum over several days, so each case counts several times.")
    elif are_rates or words.has(subject, "rate") or is_other_period:
        notes.append(NOT_COUNTS)
