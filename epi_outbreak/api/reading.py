"""`read`, and how every function comes by its cases."""

import contextlib
import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError
from epi_outbreak import reports
from epi_outbreak.reader import selection
from epi_outbreak.reader.applying import table
from epi_outbreak.reader.deciding.running import totals
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import numbers, words

Cases: TypeAlias = str | os.PathLike | pd.DataFrame | pd.Series
_log = logging.getLogger("epi_helpers")


def _tidy(cases: pd.DataFrame | pd.Series, asked: tuple[str, ...]) -> tuple[list[reports.Reports], list[str]]:
    """A table in the form that `read` returns, whose counts are new by definition."""
    regions = reports.from_table(cases)
    wanted = names.chosen(asked, [each.region for each in regions])
    regions, notes = [each for each in regions if each.region in wanted], []
    if "first_day" not in getattr(cases, "columns", ()):
        if any(totals.seem_running(each.counts) for each in regions):
            notes.append(
                'warning: The counts never fall far, and were read as new. For totals, give counts="cumulative".'
            )
        if any(numbers.are_codes(*np.unique(each.counts, return_counts=True)).any() for each in regions):
            notes.append('warning: A count such as -99 was kept. To read it as unknown, give counts="new".')
        if len(regions) > 1 and any(words.means(each.region, "total") for each in regions):
            notes.append('warning: A total was kept among the regions. To leave it out, give counts="new".')
    return regions, notes


def regions_and_notes(cases: Cases, keywords: Mapping[str, Any]) -> tuple[list[reports.Reports], list[str]]:
    """The chosen regions of a file or a table, and the notes on how it was read."""
    chosen = selection.from_keywords(keywords)
    if isinstance(cases, str | os.PathLike):
        return table.read(Path(cases).expanduser(), chosen)
    if not isinstance(cases, pd.DataFrame | pd.Series):
        raise InputError(f"Give a file's path, a DataFrame or a Series, not {type(cases).__name__}.")
    if chosen == selection.Selection(region=chosen.region):
        with contextlib.suppress(InputError):  # then it is a raw table
            return _tidy(cases, chosen.region)
    if isinstance(cases, pd.Series):
        cases = cases.rename_axis(cases.index.names if any(cases.index.names) else ["date"] * cases.index.nlevels)
        cases = cases.to_frame("count" if cases.name is None else cases.name)
    return table.read(cases, chosen)


def regions_in(cases: Cases, keywords: Mapping[str, Any]) -> list[reports.Reports]:
    """The chosen regions of a file or a table. The notes on how it was read go to the log."""
    regions, notes = regions_and_notes(cases, keywords)
    for note in notes:
        _log.warning(note)
    return regions


def read(
    file: Cases,
    *,
    region: str | Iterable[str] | None = None,
    date_column: str | int | None = None,
    value_column: str | int | None = None,
    region_column: str | int | None = None,
    where: Mapping[str, object] | str | Iterable[str] | None = None,
    counts: Literal["new", "cumulative"] | None = None,
    dayfirst: bool | None = None,
    calendar: Literal["iso", "mmwr", "month"] | None = None,
    dated: Literal["first", "last"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    repeats: Literal["sum", "last"] | None = None,
    line_list: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    **unknown: object,
) -> pd.DataFrame:
    """New counts per reporting period: region, date, count, the first and last day covered, and a flag.

    A keyword is needed only where the data leave it open, and then an `InputError` names it. What was assumed goes to
    the logger "epi_helpers", where a doubt begins with "warning:", and the last line sums up the result.

    Parameters
    ----------
    file
        A path, as in `read("cases.csv")`, or a DataFrame or Series, which is read as a file is. Given no keyword but
        `region`, a Series, or a table with the columns date and count, holds new counts.
    region
        The regions to keep, by default all: `region="Italy"` or `region=["ITA", "Spain"]`.
    date_column
        A heading, a position from 1, or the parts of a time: `date_column="onset"` or `date_column="YEAR+WEEK"`.
    value_column
        The column of counts, or several to add up: `value_column="deaths"` or `value_column="local+imported"`.
    region_column
        The column of regions: `region_column="state"`. "none" adds them all up, and "headers" is a column for each.
    where
        Keeps only the rows with these cells: `where={"sex": "all"}`.
    counts
        Whether the counts are new or running totals: `counts="cumulative"`.
    dayfirst
        With `dayfirst=True`, 01/02/2020 is 1 February. With False, it is 2 January.
    calendar
        Whether 2020-05 is an ISO week, an MMWR week or a month: `calendar="mmwr"`.
    dated
        Whether a date is the first or the last day of its week or month: `dated="first"`.
    decimal
        The decimal mark: with `decimal="comma"`, 1.250 is 1250.
    repeats
        For several rows with one region and date: `repeats="sum"` adds them up, and "last" takes the last.
    line_list
        With `line_list=True`, each row is one case.
    encoding
        The encoding of a text file: `encoding="cp1250"`.
    sheet
        The sheet of a workbook, or the table in a zip: `sheet="Weekly"`.
    unknown
        Any other keyword raises an `InputError` that offers the nearest one.

    Examples
    --------
    >>> raw = pd.DataFrame({"day": ["01/03/2020", "02/03/2020", "03/03/2020"], "ill": [2, 7, 10]})
    >>> read(raw, dayfirst=True, counts="cumulative")[["date", "count"]]
            date  count
    0 2020-03-01      2
    1 2020-03-02      5
    2 2020-03-03      3
    """
    given = locals()
    return reports.to_table(regions_in(file, {name: given[name] for name in selection.NAMES} | unknown))
