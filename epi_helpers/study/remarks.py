"""Sentences on what a run made of its reports: which it left out, and which are in doubt."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from epi_helpers.cases import multiday
from epi_helpers.cases.publishers import OPENING, Dataset
from epi_helpers.prose import day, listed, plain

_DOUBTS = {
    OPENING: "holds cases from before the file begins. It counts in running totals, but is not fitted as new cases",
    "backlog": "is far above those around it, and may be a backlog. It is fitted as it stands",
    "correction": "is negative, and so corrects earlier ones. It is fitted as it stands",
}


def on_period(data: Dataset, reports: Mapping[str, pd.Series], defaults: Mapping[str, pd.Timestamp]) -> Iterator[str]:
    """How many of a file's cases lie outside the paper's dates, where the run keeps those as its `defaults`."""
    cases = data.cases[list(reports)].sum(axis="columns")
    for name, date in defaults.items():
        is_outside = cases.index > date if name == "end_date" else cases.index < (date or cases.index[0])
        if left_out := cases[is_outside].sum():
            yield (
                f"`{name}` is the paper's own, {day(date)}. That leaves out {left_out:,.0f} of the {cases.sum():,.0f} "
                "cases that the file has for these regions. Set it to take them in."
            )


def on_region(data: Dataset, reports: pd.Series) -> Iterator[str]:
    """A region's days without a count, and a file's reports that are in doubt."""
    if reports.count() == 0:
        return
    region = plain(str(reports.name))
    if len(unknown := reports.asfreq("D").index.difference(reports.index)):
        yield (
            f"{region} has no count for {_days(unknown)}, and the next report does not make up for that. "
            "Fits to new cases leave those days out. Running totals estimate them from the days around."
        )
    if data.kind != "file":
        return
    lengths = pd.Series(np.bincount(multiday.report_numbers(reports)), reports.dropna().index)
    if len(long := lengths.index[lengths >= 2 * lengths.median()]):
        yield f"In {region}, a report that follows a gap is taken to cover that gap. This happens on {_days(long)}."
    flags = data.flags[str(reports.name)]
    for flag, dates in flags[flags.index.isin(reports.index)].groupby(flags).groups.items():
        which = f"the report of {day(dates[0])}" if len(dates) == 1 else f"each report of {_days(dates)}"
        yield f"In {region}, {which} {_DOUBTS[flag]}."


def _days(dates: pd.DatetimeIndex) -> str:
    if len(dates) <= 3:
        return listed(map(day, dates))
    return f"{len(dates)} days between {day(dates[0])} and {day(dates[-1])}"
