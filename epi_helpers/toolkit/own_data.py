"""A user's file as the data of a paper's notebook."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases.datasets import Dataset
from epi_helpers.toolkit.reader.applying import table
from epi_helpers.toolkit.reader.deciding.where import names
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reports import Reports

_FIRST_STEP = pd.Timestamp("2000-01-01")
_MOST_REGIONS = 9
_SHORTEST_PERIOD = pd.Timedelta(days=14)


def from_file(path: Path, selection: Selection) -> Dataset:
    """A user's file, whose steps are shown as days if it has no dates."""
    regions, notes = table.read(path, selection)
    day_zero = pd.Timestamp(0)
    if regions[0].time_kind == "index":
        notes.insert(0, f"The file has no dates, so its steps are shown as days from {_FIRST_STEP.date()}.")
        first_step = min(region.first[0] for region in regions if len(region))
        day_zero = _FIRST_STEP - pd.Timedelta(days=first_step)
    spread, lumped = {}, {}
    for region in regions:
        name = path.stem if region.region == "all" else region.region
        spread[name], lumped[name] = _by_date(region, day_zero)
    cases = pd.DataFrame(spread).sort_index().asfreq("D")
    return Dataset("file", path.name, cases, notes=notes, lumped=lumped)


def _by_date(region: Reports, day_zero: pd.Timestamp) -> tuple[pd.Series, pd.Series]:
    """A region's counts in two forms: spread over their days, and each on the last of its days."""
    days, rates = region.daily()
    dates = (day_zero + pd.to_timedelta(days, unit="D")).rename("date")
    on_last_days = np.full(len(days), np.nan)
    on_last_days[np.searchsorted(days, region.last)] = region.counts
    return pd.Series(rates, dates), pd.Series(on_last_days, dates)


def resolver(dataset: Dataset) -> Callable[[str], str]:
    """A function from any spelling of one of the file's regions to its name."""
    return lambda name: names.chosen([name], list(dataset.cases))[0]


def suited_to(dataset: Dataset, defaults: Mapping[str, Any]) -> dict[str, object]:
    """The paper's countries and days where a user's file has them, and else the file's own."""
    first, last = dataset.cases.index[[0, -1]]
    has_last_day = first + _SHORTEST_PERIOD <= defaults.get("end_date", last) <= last
    has_period = has_last_day and first.year <= 2020 <= last.year

    def is_there(name: str) -> bool:
        return has_period and bool(names.matching(name, list(dataset.cases)))

    largest = dataset.cases.sum().nlargest(_MOST_REGIONS).clip(lower=0)
    sizeable = list(largest.index[largest >= largest.max() / 100])
    found: dict[str, object] = {"countries": list(filter(is_there, defaults.get("countries", []))) or sizeable}
    if not has_period:
        found["start_date"] = min(first, last - pd.Timedelta(days=1))
        found["end_date"] = last
    for name, days in defaults.items():
        if isinstance(days, dict):
            found[name] = {region: day for region, day in days.items() if is_there(region)}
    return {name: value for name, value in found.items() if name in defaults}
