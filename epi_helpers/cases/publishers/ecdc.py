"""The European Centre for Disease Prevention and Control."""

import pandas as pd

from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import ONE_DAY, Dataset, by_country


def read(release: str, ecdc_dates: bool) -> Dataset:
    """A release of ECDC's, in which a day without a row is NaN."""
    paths = vintage.fetch_all([f"{release}-{part}.csv" for part in ("cases", "deaths", "regions")])
    case_rows, death_rows, regions = (
        pd.read_csv(path, keep_default_na=False, na_values=[""]) for path in paths.values()
    )
    shift = pd.Timedelta(0) if ecdc_dates else ONE_DAY

    def counts(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
        table = rows.pivot(index="day", columns="geo_id", values=measure)
        table.index = pd.to_datetime(table.index.astype(str)).rename("date") - shift
        return by_country(table)

    population = by_country(regions.set_index("geo_id")[["pop_data2018"]].T).iloc[0].to_dict()
    title = f"ECDC as published on {release.removeprefix('ecdc-')}"
    if not ecdc_dates:
        title += ", moved one day earlier to match JHU's dates"
    cases, deaths = counts(case_rows, "cases"), counts(death_rows, "deaths")
    return Dataset("vintage", title, cases, deaths, population=population, name=release, as_reported=True)
