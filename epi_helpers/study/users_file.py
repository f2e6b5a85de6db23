"""A user's file as a notebook's data, and the defaults that suit it in place of the paper's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.publishers import OPENING, Dataset
from epi_helpers.study.parameters import Resolver, is_known

_MOST_REGIONS = 9
_SHORTEST_PERIOD = pd.Timedelta(days=14)
_FIRST_DAYS = pd.Timedelta(days=7)  # of a wave, which hold few of its cases


def read(path: Path, read_options: object) -> tuple[Dataset, Resolver]:
    """The file's counts, and a function from any spelling of one of its regions to that region's name."""
    from epi_outbreak import notebook_data  # a paper's notebook needs the toolkit for nothing else

    return notebook_data.read(path, read_options)


def suited_to(dataset: Dataset, resolve: Resolver, papers: Mapping[str, Any]) -> dict[str, object]:
    """The paper's countries and days if the file covers the paper's period, and else the file's own.

    They depend on the file alone, so that giving one parameter never changes another.
    """
    first, last = dataset.cases.index[[0, -1]]
    has_period = first + _SHORTEST_PERIOD <= papers["end_date"] <= last

    def is_there(name: str) -> bool:
        return has_period and is_known(name, resolve)

    def has_start(name: str, day: pd.Timestamp) -> bool:
        """Whether the file has the first cases of a wave that begins on that day, one by one or in its first total."""
        return day >= first - _FIRST_DAYS or (dataset.flags[resolve(name)] == OPENING).any()

    largest = dataset.cases.sum().nlargest(_MOST_REGIONS).clip(lower=0)
    sizeable = list(largest.index[largest >= largest.max() / 100])
    found: dict[str, object] = {"countries": list(filter(is_there, papers["countries"])) or sizeable}
    if not has_period:
        found["start_date"] = min(first, last - pd.Timedelta(days=1))
        found["end_date"] = last
    for name, days in papers.items():
        if isinstance(days, dict):
            found[name] = {region: day for region, day in days.items() if is_there(region) and has_start(region, day)}
    return {name: value for name, value in found.items() if name in papers}
