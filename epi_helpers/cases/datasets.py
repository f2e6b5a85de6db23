"""The data sets of the papers' notebooks: bundled, vintage or a user's file; and the choice between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epi_helpers.cases import countries, vintage
from epi_helpers.errors import InputError
from epi_helpers.files import DATA
from epi_helpers.toolkit.reader import table as reader
from epi_helpers.toolkit.reader.selection import Selection

BUNDLED = DATA / "jhu_confirmed.csv"
CHOICES = ("auto", "bundled", "vintage")
_ONE_DAY = pd.Timedelta(days=1)
_FIRST_STEP = pd.Timestamp("2000-01-01")


@dataclass(frozen=True)
class Dataset:
    """New counts by date (rows) and region (columns). A day without a report is NaN."""

    kind: str
    title: str
    cases: pd.DataFrame
    deaths: pd.DataFrame | None = None
    recovered: pd.DataFrame | None = None
    population: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def jhu_totals(path: Path) -> pd.DataFrame:
    """Cumulative counts from a JHU global file: a country's own row, or its provinces summed if it has none."""
    rows = pd.read_csv(path)
    own_row = rows["Province/State"].isna()
    rows = rows[own_row | ~own_row.groupby(rows["Country/Region"]).transform("any")]
    totals = rows.iloc[:, 4:].groupby(rows["Country/Region"]).sum().T
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y").rename("date")
    return _by_country(totals)


def _by_country(table: pd.DataFrame) -> pd.DataFrame:
    """Drop ships and the like, and name the rest in one way."""
    kept = [name for name in table.columns if countries.code(name)]
    return table[kept].rename(columns=countries.common_name).rename_axis(columns=None)


def _new_counts(totals: pd.DataFrame) -> pd.DataFrame:
    return (totals - totals.shift(fill_value=0)).astype(float)


def _jhu(prefix: str) -> Dataset:
    def read(measure: str) -> pd.DataFrame | None:
        name = f"{prefix}-{measure}.csv"
        return _new_counts(jhu_totals(vintage.fetch(name))) if name in vintage.FILES else None

    title = f"JHU CSSE as published on {prefix.removeprefix('jhu-')}"
    return Dataset("vintage", title, read("confirmed"), read("deaths"), read("recovered"))


def _ecdc(prefix: str, ecdc_dates: bool) -> Dataset:
    def read(part: str) -> pd.DataFrame:
        return pd.read_csv(vintage.fetch(f"{prefix}-{part}.csv"), keep_default_na=False, na_values=[""])

    def counts(measure: str) -> pd.DataFrame:
        table = read(measure).pivot(index="day", columns="geo_id", values=measure)
        table.index = pd.to_datetime(table.index.astype(str)).rename("date") - int(not ecdc_dates) * _ONE_DAY
        return _by_country(table)

    population = _by_country(read("regions").set_index("geo_id")[["pop_data2018"]].T).iloc[0].to_dict()
    title = f"ECDC as published on {prefix.removeprefix('ecdc-')}" + ("" if ecdc_dates else ", dated one day earlier")
    return Dataset("vintage", title, counts("cases"), counts("deaths"), population=population)


def bundled(ecdc_dates: bool = False) -> Dataset:
    """JHU's final confirmed cases. ECDC dates a count one day later, and `ecdc_dates` follows it."""
    cases = _new_counts(pd.read_csv(BUNDLED, index_col="date", parse_dates=True))
    cases.index = cases.index + int(ecdc_dates) * _ONE_DAY
    return Dataset("bundled", "JHU CSSE, final version" + (", dated one day later" if ecdc_dates else ""), cases)


def from_file(path: Path, selection: Selection) -> Dataset:
    """A user's file. The papers' fits need a count for each day, so longer reports are spread evenly."""
    regions, notes = reader.read(path, selection)
    if any((region.lengths > 1).any() for region in regions):
        notes.append("Reports that cover several days are spread evenly over them.")
    spread = {region.region: pd.Series(*region.daily()[::-1]) for region in regions}
    cases = pd.DataFrame(spread).rename(columns={"all": path.stem}).sort_index()
    if regions[0].time_kind == "index":
        notes.append(f"The file has no dates, so its steps are shown as days from {_FIRST_STEP.date()}.")
    start = _FIRST_STEP - cases.index[0] * _ONE_DAY if regions[0].time_kind == "index" else pd.Timestamp(0)
    cases.index = (start + pd.to_timedelta(cases.index, unit="D")).rename("date")
    return Dataset("file", path.name, cases.asfreq("D"), notes=notes)


def shortfall(dataset: Dataset, regions: Sequence[str], end_date: pd.Timestamp) -> str:
    """What the data set lacks for a run, or nothing."""
    first, last = dataset.cases.index[[0, -1]]
    if missing := [name for name in regions if name not in dataset.cases]:
        return f"{', '.join(missing)} is not in the {dataset.kind} data"
    if not first <= end_date <= last:
        return f"end_date {end_date.date()} is outside the {dataset.kind} data ({first.date()} to {last.date()})"
    return ""


def refuse_shortfall(dataset: Dataset, regions: Sequence[str], end_date: pd.Timestamp) -> None:
    if lacking := shortfall(dataset, regions, end_date):
        raise InputError(f"{lacking}. Choose another country or date.")


def release(name: str, ecdc_dates: bool = False) -> Dataset:
    """One of the vintage releases, such as "jhu-2020-04-06"."""
    return _ecdc(name, ecdc_dates) if name.startswith("ecdc") else _jhu(name)


def _vintage(releases: Sequence[str], regions: Sequence[str], end_date: pd.Timestamp, ecdc_dates: bool) -> Dataset:
    for name in releases:
        dataset = release(name, ecdc_dates)
        if not (lacking := shortfall(dataset, regions, end_date)):
            return dataset
    raise vintage.Unavailable(lacking)


def choose(
    choice: str, releases: Sequence[str], regions: Sequence[str], end_date: pd.Timestamp, ecdc_dates: bool = False
) -> tuple[Dataset, str]:
    """The data for a run, and why it was chosen. Of the vintage `releases`, the first that covers the run is taken."""
    reason = "it was asked for"
    if choice != "bundled":
        try:
            dataset = _vintage(releases, regions, end_date, ecdc_dates)
            return dataset, "it is at hand" if choice == "auto" else reason
        except vintage.Unavailable as error:
            if choice == "vintage":
                raise InputError(f"Cannot use the vintage data: {error}. Choose data 'auto' or 'bundled'.") from error
            reason = str(error)
    dataset = bundled(ecdc_dates)
    refuse_shortfall(dataset, regions, end_date)
    return dataset, reason
