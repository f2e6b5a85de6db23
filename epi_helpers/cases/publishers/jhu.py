"""Johns Hopkins University's files, as published in 2020."""

from pathlib import Path

import pandas as pd

from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import Dataset, by_country, new_counts


def jhu_totals(path: Path) -> pd.DataFrame:
    """Cumulative counts from a JHU global file: a country's own row, or its provinces summed if it has none."""
    rows = pd.read_csv(path)
    own_row = rows["Province/State"].isna()
    rows = rows[own_row | ~own_row.groupby(rows["Country/Region"]).transform("any")]
    totals = rows.iloc[:, 4:].groupby(rows["Country/Region"]).sum().T
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y").rename("date")
    return by_country(totals)


def read(release: str) -> Dataset:
    """A release of JHU's, with deaths and recoveries where it has them."""
    names = {measure: f"{release}-{measure}.csv" for measure in ("confirmed", "deaths", "recovered")}
    paths = vintage.fetch_all([name for name in names.values() if name in vintage.FILES])
    totals = {measure: jhu_totals(paths[name]) for measure, name in names.items() if name in paths}
    title = f"JHU CSSE as published on {release.removeprefix('jhu-')}"
    other = {}
    if "recovered" in totals:
        other["active"] = totals["confirmed"] - totals["deaths"] - totals["recovered"]
    new = {measure: new_counts(table) for measure, table in totals.items()}
    cases, deaths, recovered = new["confirmed"], new.get("deaths"), new.get("recovered")
    return Dataset("vintage", title, cases, deaths, recovered, name=release, other=other)
