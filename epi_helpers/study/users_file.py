"""A user's file as a notebook's data, and the defaults that suit it in place of the paper's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.datasets import Dataset
from epi_helpers.study.parameters import Resolver, is_known

_MOST_REGIONS = 9
_SHORTEST_PERIOD = pd.Timedelta(days=14)


def read(path: Path, read_options: object) -> tuple[Dataset, Resolver]:
    """The file's counts, and a function from any spelling of one of its regions to that region's name."""
    from epi_outbreak import notebook_data  # a paper's notebook needs the toolkit for nothing else

    return notebook_data.read(path, read_options)


def suited_to(dataset: Dataset, resolve: Resolver, defaults: Mapping[str, Any]) -> dict[str, object]:
    """The paper's countries and days where a user's file has them, and else the file's own."""
    first, last = dataset.cases.index[[0, -1]]
    has_last_day = first + _SHORTEST_PERIOD <= defaults.get("end_date", last) <= last
    has_period = has_last_day and first.year <= 2020 <= last.year

    def is_there(name: str) -> bool:
        return has_period and is_known(name, resolve)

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
