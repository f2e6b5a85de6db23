"""Each publisher's files, read into a `Dataset`. A file here for each publisher is loaded when a run needs it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epi_helpers.cases import countries, multiday

ONE_DAY = pd.Timedelta(days=1)
OPENING = "opening"  # the first of some running totals, which holds cases from before the file begins


@dataclass(frozen=True)
class Dataset:
    """New counts by date and region. `kind` is "bundled", "vintage" or "file".

    `other` holds further series by their names, such as "active", which counts people and not new cases.
    `lumped` has a file's reports, which `cases` spreads over their days. `as_reported` data keep every row as it is.
    A file's `flags` say, for each region and by date, why a report is in doubt. One kind of those is an `OPENING`.
    Its `fonts` have the letters of its regions' names, and its `measure` says what `cases` counts.
    """

    kind: str
    title: str
    cases: pd.DataFrame
    deaths: pd.DataFrame | None = None
    recovered: pd.DataFrame | None = None
    population: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    name: str = ""
    other: dict[str, pd.DataFrame] = field(default_factory=dict)
    lumped: dict[str, pd.Series] = field(default_factory=dict)
    as_reported: bool = False
    measure: str = "cases"
    fonts: Sequence[str] = ()
    flags: dict[str, pd.Series] = field(default_factory=dict)

    def reports(self, region: str, measure: str = "cases") -> pd.Series:
        """One region's reports, in the form that `multiday` describes. They are empty if the data have none."""
        tables = {"cases": self.cases, "deaths": self.deaths, "recovered": self.recovered, **self.other}
        table = tables.get(measure)
        if table is None or region not in table:
            return pd.Series(index=self.cases.index[:0], name=region, dtype=float)
        if self.as_reported or measure in self.other:
            return table[region].dropna()
        reports = multiday.with_silences_blank(self.lumped.get(region, table[region]).rename(region))
        return multiday.without_unknown_days(reports, shortest=8)  # after a few zeros, the cases come in time


def by_country(table: pd.DataFrame) -> pd.DataFrame:
    """The table without ships and the like, and with the countries named in one way."""
    kept = [name for name in table.columns if countries.code(name)]
    return table[kept].rename(columns=countries.common_name).rename_axis(columns=None)


def new_counts(totals: pd.DataFrame) -> pd.DataFrame:
    """New counts from running totals."""
    return (totals - totals.shift(fill_value=0)).astype(float)


def dated(path: Path) -> pd.DataFrame:
    """A table whose first column has its dates."""
    return pd.read_csv(path, index_col=0, parse_dates=True).rename_axis("date")
