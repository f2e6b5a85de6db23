"""A run of a paper's notebook: the printed numbers beside ours, the verdicts, and the results that it publishes."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers import claims, prose
from epi_helpers.cases import countries
from epi_helpers.claims import results, stored
from epi_helpers.claims.ledger import Entry, Judge
from epi_helpers.claims.printed import OTHER_DATA, Printed, as_value, of_paper
from epi_helpers.claims.tables import short
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import CHECKING, DATA
from epi_helpers.papers.tables import fits_in
from epi_helpers.study import summary
from epi_helpers.study.run import Run

SEARCHES = DATA / "searches"


@dataclass(frozen=True)
class Verdict:
    """One of the paper's conclusions, our verdict in words, whether the run supports that, and the evidence."""

    conclusion: str
    verdict: str
    supported: bool
    evidence: str


Verdicts = Iterator[Verdict]


class Paper(Run):
    """One run of a notebook whose paper's numbers are in data/published/NAME.csv."""

    def _start(self) -> None:
        super()._start()
        self._claims = of_paper(self._name, self._papers_settings)

    def _judge(self) -> Judge:
        on_authors_source = self.data.name in self._setup.vintage[:1] and self._setup.tolerance
        share = on_authors_source or OTHER_DATA
        return Judge(self._name, self._claims, self.data.kind, self._inputs.changed, share)

    def _cells_of(self, table: str) -> dict[tuple[str, str], Printed]:
        """The claims TABLE.COUNTRY.NAME, by their country and name."""
        cells = {}
        for key, printed in self._claims.items():
            prefix, code, name = [*key.split("."), "", ""][:3]
            if prefix == table and name:
                cells[countries.common_name(code), name] = printed
        if not cells:
            raise InputError(f"The paper has no printed numbers with ids like {table}.ITA.NAME.")
        return cells

    def _comparable_cells(self, table: str) -> dict[tuple[str, str], Printed]:
        judge = self._judge()
        in_run = {at: cell for at, cell in self._cells_of(table).items() if at[0] in self.cases}
        return {at: cell for at, cell in in_run.items() if not judge.why_not_checked(cell)}

    def printed(self, table: str, *names: str) -> pd.DataFrame:
        """Some columns of one of the paper's tables, for the countries that have them all."""
        return _numbers(self._cells_of(table), names)

    def comparable(self, table: str, *names: str) -> pd.DataFrame:
        """The same, for the countries in which this run has the settings that the numbers assume."""
        return _numbers(self._comparable_cells(table), names)

    def printed_words(self, table: str, name: str) -> pd.Series:
        """A column of one of the paper's tables, as it is printed."""
        return pd.Series({at[0]: cell.text for at, cell in self._cells_of(table).items() if at[1] == name})

    def printed_number(self, key: str, if_comparable: bool = False) -> float:
        """One printed number, by its id. With `if_comparable`, it is NaN unless this run has its settings."""
        if key not in self._claims:
            raise InputError(f"The paper has no printed number {key!r}.{suggestion(key, self._claims)}")
        if if_comparable and self._judge().why_not_checked(self._claims[key]):
            return np.nan
        return _number(key, self._claims[key])

    def searched(self, name: str, among: Iterable[str] | None = None) -> pd.DataFrame:
        """What a search found, from data/searches/NAME.csv; or only its rows `among` some countries."""
        table = pd.read_csv(SEARCHES / f"{name}.csv", index_col=0).rename_axis(None)
        for column in table.select_dtypes(exclude="number"):
            if str(column).endswith("day"):
                table[column] = pd.to_datetime(table[column])
        return table if among is None else table[table.index.isin(list(among))]

    def summarise(self, ours: pd.DataFrame, headings: Mapping[str, str]) -> None:
        """Show the run's one table, say which fits are not sound, and store the table as the `main` results.

        `ours` comes from `tabulate`, and `headings` names those of its columns that are to be shown.
        """
        self._store({"main": ours})
        claims.keep(stored.curves(fits_in(ours)), "curves")
        claims.keep(stored.fitted(fits_in(ours)), "fitted")
        claims.keep(stored.counts(self.cases).assign(measure=self.data.measure), "counts")
        summary.show(ours, headings)

    def _store(self, tables: Mapping[str, pd.DataFrame]) -> None:
        claims.keep(stored.results(tables).assign(source=self.data.title, notebook=self._name), "results")

    def compare(self, table: str, ours: pd.DataFrame, headings: Mapping[str, str]) -> None:
        """Show some columns of our table beside the printed ones, where those apply, and name the unsound fits."""
        cells = self._comparable_cells(table)
        columns: dict[tuple[str, str], list[object]] = {}
        for name, heading in headings.items():
            theirs = [cells[at].shown if (at := (country, name)) in cells else None for country in ours.index]
            columns[heading, "printed"] = list(theirs)
            columns[heading, "ours"] = list(map(_with_digits_of, ours.reindex(columns=[name])[name], theirs))
        both = pd.DataFrame(columns, ours.index).dropna(how="all")
        if both.xs("printed", axis="columns", level=1).isna().all(axis=None):
            both = both.xs("ours", axis="columns", level=1).rename_axis(columns="in this run")
        prose.table(both)
        if "problem" in ours:
            prose.problems(ours["problem"])

    def judge(self, *sources: Callable[[], Verdicts]) -> None:
        """Show and store the verdicts that the `sources` yield. They are asked only under the paper's own settings."""
        if not self.own_settings:
            prose.say("The verdicts are about the paper's own settings, so only a run with the defaults shows them.")
            return
        rows = [_row(verdict) for source in sources for verdict in source()]
        conclusions = pd.DataFrame(rows, columns=["conclusion", "verdict", "evidence"])
        conclusions.insert(0, "paper", self._name)
        claims.keep(conclusions, "conclusions")
        prose.say(prose.verdicts(conclusions))

    def from_printed(self, arithmetic: Callable[[pd.DataFrame], Mapping[str, Any]], table: str, *names: str) -> dict:
        """Entries for numbers that follow from a printed table, each with what that table's rounding can add.

        `arithmetic` takes the table, and returns values by their claims' ids, as the `others` of `publish` has them.
        """
        cells, numbers = self._cells_of(table), self.printed(table, *names)
        exact = results.by_id(arithmetic(numbers), self._claims)
        slack = dict.fromkeys(exact, 0.0)
        for row, country in enumerate(numbers.index):
            for column, name in enumerate(names):
                shifted = numbers.copy()
                shifted.iat[row, column] += cells[country, name].last_digit / 2
                for key, value in results.by_id(arithmetic(shifted), self._claims).items():
                    slack[key] += abs(_entry(value).value - _entry(exact[key]).value)  # type: ignore[operator]
        return {key: replace(_entry(value), input_rounding=slack[key]) for key, value in exact.items()}

    def publish(
        self,
        tables: Mapping[str, pd.DataFrame],
        *,
        fixes: Mapping[str, str] | None = None,
        others: Mapping[str, Any] | None = None,
    ) -> None:
        """Store the results, judge the printed numbers by them, and show the counts and each miss.

        `tables` has each fit's results by region, and `fixes` what was chosen or mended for a fit.
        `others` has a value or `Entry` for each claim that names no fit, by its id.
        """
        judge = self._judge()
        entries = results.entries(judge, tables, fixes or {})
        entries |= {key: _entry(value) for key, value in results.by_id(others or {}, self._claims).items()}
        for key, entry in entries.items():
            judge.enter(key, entry)
        if self.own_settings and (forgotten := [key for key in self._claims if key not in entries]):
            raise InputError(
                f"Nothing answers the printed number {forgotten[0]!r}. Name its fit, or give it in others."
            )
        self._store(tables)
        # --check and --update have their own account of what moved, and store nothing that rests on the old results.
        if not os.environ.get(CHECKING) and judge.find_altered_code():
            prose.say("**This run's formula or code has been changed.** Its numbers are not those that we report.")
        table = judge.table()
        claims.keep(table)
        _show_claims(table)


def _entry(value: Any) -> Entry:
    entry = value if isinstance(value, Entry) else Entry(value)
    return replace(entry, value=as_value(entry.value))


def _number(name: str, printed: Printed) -> float:
    if printed.number is None:
        raise InputError(f"The paper's {name} is printed as {printed.text!r}, which is not one number.")
    return float(printed.number)


def _numbers(cells: Mapping[tuple[str, str], Printed], names: Iterable[str]) -> pd.DataFrame:
    names = list(names)
    complete = [country for country, _ in cells if all((country, name) in cells for name in names)]
    rows = {country: [_number(name, cells[country, name]) for name in names] for country in complete}
    return pd.DataFrame(list(rows.values()), list(rows), names, dtype=float)


def _with_digits_of(value: Any, printed: str | None) -> str | None:
    """Our value with as many digits as the printed one, and at least three."""
    if pd.isna(value):
        return None
    digits = sum(map(str.isdigit, (printed or "").lstrip("0.-")))
    return short(as_value(value), max(digits, 3))


def _row(verdict: Verdict) -> tuple[str, str, str]:
    evidence = " ".join(verdict.evidence.split())
    if not verdict.supported:
        doubt = f"Our verdict was “{verdict.verdict}”, and this run does not bear that out."
        return verdict.conclusion, claims.UNSUPPORTED, f"{doubt} {evidence}"
    return verdict.conclusion, verdict.verdict, evidence


def _show_claims(table: pd.DataFrame) -> None:
    checked = table[table["verdict"] != "not-checked"]
    if len(checked) < len(table):
        prose.say(f"This run can check {len(checked) or 'none'} of the paper's {len(table)} printed numbers.")
    if len(checked):
        prose.table(claims.tally(checked).droplevel(1))
    if len(missed := table[table["verdict"] == "not-reproduced"]):
        prose.table(claims.for_reading(missed))
