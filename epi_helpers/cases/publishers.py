"""Each publisher's files, read into tables of new counts by date (rows) and country (columns)."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epi_helpers.cases import countries, lumps, vintage
from epi_helpers.files import DATA

JHU_CASES = DATA / "jhu_confirmed.csv"
WHO = {"cases": DATA / "who_cases_2020.csv", "deaths": DATA / "who_deaths_2020.csv"}
POPULATIONS = DATA / "populations.csv"
_ONE_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Dataset:
    """New counts by date and region. `kind` is "bundled", "vintage" or "file".

    `other` holds further series by their names, such as "active", which counts people and not new cases.
    `lumped` has a file's reports, which `cases` spreads over their days. `as_reported` data keep every row as it is.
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

    def reports(self, region: str, measure: str = "cases") -> pd.Series:
        """One region's reports, in the form that `lumps` describes. They are empty if the data have none."""
        tables = {"cases": self.cases, "deaths": self.deaths, "recovered": self.recovered, **self.other}
        table = tables.get(measure)
        if table is None or region not in table:
            return pd.Series(index=self.cases.index[:0], name=region, dtype=float)
        if self.as_reported or measure in self.other:
            return table[region].dropna()
        return lumps.with_silences_blank(self.lumped.get(region, table[region]).rename(region))


def by_country(table: pd.DataFrame) -> pd.DataFrame:
    """The table without ships and the like, and with the countries named in one way."""
    kept = [name for name in table.columns if countries.code(name)]
    return table[kept].rename(columns=countries.common_name).rename_axis(columns=None)


def _new_counts(totals: pd.DataFrame) -> pd.DataFrame:
    return (totals - totals.shift(fill_value=0)).astype(float)


def _dated(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True).rename_axis("date")


def jhu_totals(path: Path) -> pd.DataFrame:
    """Cumulative counts from a JHU global file: a country's own row, or its provinces summed if it has none."""
    rows = pd.read_csv(path)
    own_row = rows["Province/State"].isna()
    rows = rows[own_row | ~own_row.groupby(rows["Country/Region"]).transform("any")]
    totals = rows.iloc[:, 4:].groupby(rows["Country/Region"]).sum().T
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y").rename("date")
    return by_country(totals)


def jhu_final(ecdc_dates: bool = False) -> Dataset:
    """JHU's final confirmed cases. ECDC dates a count one day later, and `ecdc_dates` follows it."""
    cases = _new_counts(_dated(JHU_CASES))
    title = "JHU CSSE, final version"
    if ecdc_dates:
        cases.index += _ONE_DAY
        title += ", dated one day later"
    return Dataset("bundled", title, cases, name="jhu")


def who(ecdc_dates: bool = False) -> Dataset:
    """WHO's cases and deaths of 2020. It dates them as ECDC does, so they move a day back unless `ecdc_dates`."""
    cases, deaths = (_dated(path).astype(float) for path in WHO.values())
    title = "WHO, as revised by 2023"
    if not ecdc_dates:
        cases.index -= _ONE_DAY
        deaths.index -= _ONE_DAY
        title += ", dated one day earlier"
    population = pd.read_csv(POPULATIONS, index_col="country")["population"].to_dict()
    return Dataset("bundled", title, cases, deaths, population=population, name="who")


def jhu(release: str) -> Dataset:
    """A release of JHU's, with deaths and recoveries where it has them."""
    names = {measure: f"{release}-{measure}.csv" for measure in ("confirmed", "deaths", "recovered")}
    paths = vintage.fetch_all([name for name in names.values() if name in vintage.FILES])
    totals = {measure: jhu_totals(paths[name]) for measure, name in names.items() if name in paths}
    title = f"JHU CSSE as published on {release.removeprefix('jhu-')}"
    other = {}
    if "recovered" in totals:
        other["active"] = totals["confirmed"] - totals["deaths"] - totals["recovered"]
    new = {measure: _new_counts(table) for measure, table in totals.items()}
    cases, deaths, recovered = new["confirmed"], new.get("deaths"), new.get("recovered")
    return Dataset("vintage", title, cases, deaths, recovered, name=release, other=other)


def ecdc(release: str, ecdc_dates: bool) -> Dataset:
    """A release of ECDC's, in which a day without a row is NaN."""
    paths = vintage.fetch_all([f"{release}-{part}.csv" for part in ("cases", "deaths", "regions")])
    case_rows, death_rows, regions = (
        pd.read_csv(path, keep_default_na=False, na_values=[""]) for path in paths.values()
    )
    shift = pd.Timedelta(0) if ecdc_dates else _ONE_DAY

    def counts(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
        table = rows.pivot(index="day", columns="geo_id", values=measure)
        table.index = pd.to_datetime(table.index.astype(str)).rename("date") - shift
        return by_country(table)

    population = by_country(regions.set_index("geo_id")[["pop_data2018"]].T).iloc[0].to_dict()
    title = f"ECDC as published on {release.removeprefix('ecdc-')}"
    if not ecdc_dates:
        title += ", dated one day earlier"
    cases, deaths = counts(case_rows, "cases"), counts(death_rows, "deaths")
    return Dataset("vintage", title, cases, deaths, population=population, name=release, as_reported=True)


def worldometer_files(release: str) -> dict[tuple[str, str], str]:
    """The name of each of the release's files, by its country and its measure."""
    entries = {name: entry for name, entry in vintage.FILES.items() if name.startswith(f"{release}/")}
    return {(entry["country"], entry["measure"]): name for name, entry in entries.items() if "country" in entry}


def worldometer(release: str, regions: Collection[str], measures: Collection[str] = ()) -> Dataset:
    """Worldometer's cases in some countries, with those of the other `measures` that it has for them.

    The measure "population" takes the site's overview. A series begins with all the cases before it in its first count.
    """
    wanted = {
        (country, measure): name
        for (country, measure), name in worldometer_files(release).items()
        if country in regions and measure in ("cases", *measures)
    }
    overview = [f"{release}/overview.csv"] if "population" in measures else []
    paths = vintage.fetch_all([*wanted.values(), *overview])
    series: dict[str, dict[str, pd.Series]] = {}
    for (country, measure), name in wanted.items():
        levels = _dated(paths[name]).astype(float)
        counts = levels if measure == "active" else _new_counts(levels)
        series.setdefault(measure, {})[country] = counts.iloc[:, 0]
    tables = {measure: pd.concat(columns, axis="columns", sort=True) for measure, columns in series.items()}
    return Dataset(
        "vintage",
        f"Worldometer as copied on {release.removeprefix('worldometer-')}",
        tables.pop("cases"),
        tables.pop("deaths", None),
        population=_worldometer_populations(paths[overview[0]]) if overview else {},
        name=release,
        other=tables,
        as_reported=True,
    )


def _worldometer_populations(overview: Path) -> dict[str, float]:
    """The site prints no populations, but its cases per million imply them."""
    rows = pd.read_csv(overview, thousands=",").dropna(subset="Country,Other").set_index("Country,Other")
    populations = 1e6 * rows["TotalCases"] / rows["TotCases/1M pop"]
    return by_country(populations.to_frame().T).iloc[0].to_dict()
