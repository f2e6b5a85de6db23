"""A user's file as the data of a paper's notebook."""

import filecmp
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import multiday
from epi_helpers.cases.publishers import OPENING, Dataset
from epi_helpers.cases.publishers.bundled import WHO
from epi_helpers.checks import named
from epi_outbreak import odd_reports
from epi_outbreak.reader.applying import table
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.selection import Selection, from_parameter
from epi_outbreak.reports import Reports
from epi_runner import fonts
from epi_runner.messages import quoted

_FIRST_STEP = pd.Timestamp("2000-01-01")
_OPENING, _FEWEST_EARLIER = 1.5, 20  # a first total, over what the next reports suggest: as a factor, and in cases


def read(path: Path, read_options: object) -> tuple[Dataset, Callable[[str], str]]:
    """A user's file, and a function from any spelling of one of its regions to that region's name."""
    dataset = from_file(path, named("read_options", from_parameter, read_options))
    families, uncovered = fonts.families_for(map(str, dataset.cases))
    if any("--" in note for note in dataset.notes):
        dataset.notes.insert(-1, "A notebook takes such flags in its parameter read_options.")
    if uncovered:
        dataset.notes.insert(0, f"No installed font can draw {quoted(uncovered)} in the figures.")
    dataset = replace(dataset, fonts=families)
    if filecmp.cmp(path, WHO["deaths"]):
        dataset = replace(dataset, title="WHO's deaths of 2020, as revised by 2023", measure="deaths")
    return dataset, lambda name: names.chosen([name], list(dataset.cases))[0]


def from_file(path: Path, selection: Selection) -> Dataset:
    """A user's file, whose steps are shown as days if it has no dates."""
    regions, notes = table.read(path, selection)
    day_zero = pd.Timestamp(0)
    if regions[0].time_kind == "index":
        notes.insert(0, f"The file has no dates, so its steps are shown as days from {_FIRST_STEP.date()}.")
        first_step = min(region.first[0] for region in regions if len(region))
        day_zero = _FIRST_STEP - pd.Timedelta(days=first_step)
    spread, lumped, flags = {}, {}, {}
    for region in regions:
        name = path.stem if region.region == "all" else region.region
        spread[name], lumped[name] = _by_date(region, day_zero)
        flags[name] = _flags(region, day_zero)
    cases = pd.DataFrame(spread).sort_index().asfreq("D")
    return Dataset("file", path.name, cases, notes=notes, lumped=lumped, flags=flags)


def _by_date(region: Reports, day_zero: pd.Timestamp) -> tuple[pd.Series, pd.Series]:
    """A region's counts in two forms: spread over their days, and each on the last of its days."""
    days, rates = region.daily()
    dates = (day_zero + pd.to_timedelta(days, unit="D")).rename("date")
    on_last_days = np.full(len(days), np.nan)
    on_last_days[np.searchsorted(days, region.last)] = region.counts
    lumped = pd.Series(on_last_days, dates)
    return pd.Series(rates, dates), lumped if region.from_totals else multiday.without_unknown_days(lumped)


def _flags(region: Reports, day_zero: pd.Timestamp) -> pd.Series:
    """The reports that are in doubt, by their last days."""
    flags = pd.Series(odd_reports.flags(region), day_zero + pd.to_timedelta(region.last, unit="D"))
    if region.from_totals and len(region) > 3:
        second, third = region.rates[1:3]
        is_smooth_rise = region.lengths[1] >= 7 and third > second > 0  # weekly reports can be carried back a step
        level = (second**2 / third if is_smooth_rise else region.rates[1:4].mean()) * region.lengths[0]
        if region.counts[0] > max(_OPENING * level, level + _FEWEST_EARLIER):
            flags.iloc[0] = OPENING
    return flags[flags.isin([OPENING, "backlog", "correction"])]
