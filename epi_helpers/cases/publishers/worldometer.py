"""A copy of the Worldometer site, with a file for each country and measure."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import Dataset, by_country, dated, new_counts


def files(release: str) -> dict[tuple[str, str], str]:
    """The name of each of the release's files, by its country and its measure."""
    entries = {name: entry for name, entry in vintage.FILES.items() if name.startswith(f"{release}/")}
    return {(entry["country"], entry["measure"]): name for name, entry in entries.items() if "country" in entry}


def read(release: str, regions: Collection[str], measures: Collection[str] = ()) -> Dataset:
    """Worldometer's cases in some countries, with those of the other `measures` that it has for them.

    The measure "population" takes the site's overview. A series begins with all the cases before it in its first count.
    """
    wanted = {
        (country, measure): name
        for (country, measure), name in files(release).items()
        if country in regions and measure in ("cases", *measures)
    }
    overview = [f"{release}/overview.csv"] if "population" in measures else []
    paths = vintage.fetch_all([*wanted.values(), *overview])
    series: dict[str, dict[str, pd.Series]] = {}
    for (country, measure), name in wanted.items():
        levels = dated(paths[name]).astype(float)
        counts = levels if measure == "active" else new_counts(levels)
        series.setdefault(measure, {})[country] = counts.iloc[:, 0]
    tables = {measure: pd.concat(columns, axis="columns", sort=True) for measure, columns in series.items()}
    return Dataset(
        "vintage",
        f"Worldometer as copied on {release.removeprefix('worldometer-')}",
        tables.pop("cases"),
        tables.pop("deaths", None),
        population=_populations(paths[overview[0]]) if overview else {},
        name=release,
        other=tables,
        as_reported=True,
    )


def _populations(overview: Path) -> dict[str, float]:
    """The site prints no populations, but its cases per million imply them."""
    rows = pd.read_csv(overview, thousands=",").dropna(subset="Country,Other").set_index("Country,Other")
    populations = 1e6 * rows["TotalCases"] / rows["TotCases/1M pop"]
    return by_country(populations.to_frame().T).iloc[0].to_dict()
