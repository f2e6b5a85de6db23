"""A file's regions under a hub's location codes, and the national total."""

import csv
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.errors import quoted
from epi_helpers.toolkit.forecasting.hub_config import refuse
from epi_helpers.toolkit.reports import Reports


def _key(name: object) -> str:
    """A spreadsheet turns 01 into 1."""
    return fold(str(name)).lstrip("0")


def _other_names(config: Path, allowed: Sequence[str]) -> dict[str, str]:
    """From the hub's locations.csv, which lies beside the config or in the hub's auxiliary-data."""
    for path in (config.parent / "locations.csv", config.absolute().parent.parent / "auxiliary-data" / "locations.csv"):
        if path.is_file():
            lines = path.read_text("utf-8-sig", "replace").splitlines()
            rows = [row for row in csv.DictReader(lines) if row.get("location") in allowed]
            names = ("abbreviation", "location_name")
            return {_key(row[name]): row["location"] for row in rows for name in names if row.get(name)}
    return {}


def codes(regions: Sequence[str], allowed: Sequence[str], config: Path) -> dict[str, str]:
    """The hub's code for each region that it knows: by that code, by the hub's names, or as the same country."""
    known = _other_names(config, allowed) | {_key(code): code for code in allowed}
    nations = {countries.code(str(code)): code for code in allowed if countries.code(str(code))}
    found: dict[str, str] = {}
    for region in regions:
        code = known.get(_key(region), nations.get(countries.code(region)))
        if twins := [other for other in found if found[other] == code]:
            refuse(f"{quoted([*twins, region])} are both its location {code!r}. Choose one with --region")
        if code is not None:
            found[region] = code
    return found


def nation(allowed: Sequence[str]) -> str | None:
    """The one country among locations that are otherwise its parts."""
    found = [code for code in allowed if countries.code(str(code))]
    return found[0] if len(found) == 1 < len(allowed) else None


def total(name: str, parts: Sequence[Reports]) -> Reports:
    """The sum of some regions, in each version, over the periods that all of them report."""

    def added(known: Sequence[Reports]) -> pd.DataFrame:
        columns = {key: np.concatenate([getattr(own, key) for own in known]) for key in ("first", "last", "counts")}
        return pd.DataFrame(columns).groupby(["first", "last"])["counts"].agg(["sum", "size"]).reset_index()

    days, kind = np.unique(np.concatenate([own.version_days for own in parts])), parts[0].time_kind
    versions = [added([own.known_on(day) for own in parts]).assign(as_of=day) for day in days] or [added(parts)]
    rows = pd.concat(versions).query(f"size == {len(parts)}")
    first, last, counts = (rows[key].to_numpy() for key in ("first", "last", "sum"))
    if len(days):
        return Reports.from_versions(name, first, last, counts, rows["as_of"].to_numpy(), kind)
    return Reports(name, first, last, counts, kind)
