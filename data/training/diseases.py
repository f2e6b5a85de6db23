"""The real series that the outlook learns from. Only the bundled ones come with the package."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from epi_helpers.cases import datasets
from epi_outbreak import reports
from epi_outbreak.reports import Reports
from epi_outbreak.waves import questions

COVID, INFLUENZA, RSV = "COVID-19", "influenza", "RSV"
LAST_DAY = pd.Timestamp("2025-08-31")  # later seasons are kept for testing
_HUB_TARGETS = {"US admissions": "hosp", "US emergency visits": "prop ed visits"}
_FLUSIGHT_SEASONS = ("2022-23", "2023-24")


class Source(NamedTuple):
    """One kind of count of one disease, in several regions."""

    disease: str
    name: str
    regions: list[Reports]


def countries(for_learning: bool, weekdays: Iterable[int] = (questions.SATURDAY,)) -> Source:
    """Half of the bundled countries, each once for every weekday on which its weeks shall end."""
    cases = datasets.bundled().cases
    names = [name for name in cases if questions.is_for_learning(name) == for_learning]
    regions = [questions.up_to_weekday(cases[name], day) for day in weekdays for name in names]
    return Source(COVID, "countries A to L" if for_learning else "countries M to Z", regions)


def us_states(folder: Path) -> list[Source]:
    """The US series of all three diseases, from a folder that holds `hubs/` and `flusight/`."""
    return [
        *_from_hub(COVID, folder / "hubs" / "covid-2024-25-versions.parquet"),
        *_from_flusight(folder / "flusight"),
        *_from_hub(RSV, folder / "hubs" / "rsv-2024-25-versions.parquet"),
    ]


def _from_hub(disease: str, file: Path) -> list[Source]:
    versions = pd.read_parquet(file).rename(columns={"target_end_date": "date", "observation": "value"})
    versions = versions[pd.to_datetime(versions["as_of"]) <= LAST_DAY].sort_values("as_of")
    return [
        Source(disease, name, _regions(versions[versions["target"].str.endswith(target)]))
        for name, target in _HUB_TARGETS.items()
    ]


def _from_flusight(folder: Path) -> list[Source]:
    seasons = [pd.read_csv(folder / season / "observed.csv", dtype={"location": str}) for season in _FLUSIGHT_SEASONS]
    visits = pd.read_csv(folder / "ilinet_state.csv.gz").rename(columns={"ili_percent": "value"})
    return [
        Source(INFLUENZA, "US admissions", _regions(pd.concat(seasons))),
        Source(INFLUENZA, "US outpatient visits", _regions(visits)),
    ]


def _regions(rows: pd.DataFrame) -> list[Reports]:
    """Of several rows for one location and date, the last counts."""
    latest = rows.drop_duplicates(["location", "date"], keep="last")
    table = pd.DataFrame(
        {"region": latest["location"], "date": pd.to_datetime(latest["date"]), "count": latest["value"]}
    )
    return reports.from_table(table[table["date"] <= LAST_DAY])
