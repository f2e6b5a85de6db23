"""A file's regions under a hub's location codes, and the national total."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_outbreak.forecasting.hub_config import refuse
from epi_outbreak.reports import Reports
from epi_runner.messages import quoted


def _key(name: object) -> str:
    """A spreadsheet turns 01 into 1."""
    return fold(str(name)).lstrip("0")


def _other_names(config: Path, allowed: Sequence[str]) -> dict[str, str]:
    """From the hub's locations.csv, which lies beside the config or in the hub's auxiliary-data."""
    hub_folder = config.absolute().parent.parent
    for path in (config.with_name("locations.csv"), hub_folder / "auxiliary-data" / "locations.csv"):
        if path.is_file():
            lines = path.read_text("utf-8-sig", "replace").splitlines()
            rows = [row for row in csv.DictReader(lines) if row.get("location") in allowed]
            columns = ("abbreviation", "location_name")
            return {_key(row[column]): row["location"] for row in rows for column in columns if row.get(column)}
    return {}


def finder(allowed: Sequence[str], config: Path) -> Callable[[str], str | None]:
    """A function that gives a region's code, if the hub knows it: by that code, by its names, or as a country."""
    by_name = _other_names(config, allowed) | {_key(code): code for code in allowed}
    by_country = {countries.code(str(code)): code for code in allowed if countries.code(str(code))}
    return lambda region: by_name.get(_key(region), by_country.get(countries.code(region)))


def codes(regions: Sequence[str], allowed: Sequence[str], config: Path) -> dict[str, str]:
    """The hub's code for each region that it knows."""
    code_of = finder(allowed, config)
    region_of: dict[str, str] = {}
    for region in regions:
        code = code_of(region)
        if code in region_of:
            refuse(f"{quoted([region_of[code], region])} are both its location {code!r}. Choose one with --region")
        if code is not None:
            region_of[code] = region
    return {region: code for code, region in region_of.items()}


def nation(allowed: Sequence[str]) -> str | None:
    """The one country among locations that are otherwise its parts.

    A hub lists it before or after them. In their midst, it is a part with a country's name, such as Georgia.
    """
    found = [code for code in allowed if countries.code(str(code))]
    if len(allowed) > 1 and len(found) == 1 and found[0] in (allowed[0], allowed[-1]):
        return found[0]
    return None


def total(name: str, parts: Sequence[Reports]) -> Reports:
    """The sum of some regions, in each version, over the periods that all of them report."""
    kind = parts[0].time_kind
    days = np.unique(np.concatenate([part.version_days for part in parts]))
    if not len(days):
        rows = _added(parts)
        return Reports(name, rows["first"].to_numpy(), rows["last"].to_numpy(), rows["sum"].to_numpy(), kind)
    rows = pd.concat([_added([part.known_on(day) for part in parts]).assign(as_of=day) for day in days])
    first, last, counts, as_of = (rows[column].to_numpy() for column in ("first", "last", "sum", "as_of"))
    return Reports.from_versions(name, first, last, counts, as_of, kind)


def _added(parts: Sequence[Reports]) -> pd.DataFrame:
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in ("first", "last", "counts")}
    periods = pd.DataFrame(columns).groupby(["first", "last"])["counts"].agg(["sum", "size"]).reset_index()
    return periods[periods["size"] == len(parts)]
