"""`outlook`."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.checks import named
from epi_helpers.errors import InputError
from epi_outbreak import incomplete as incomplete_reports
from epi_outbreak.api.keywords import selecting, selection_in
from epi_outbreak.api.reading import Cases, regions_in
from epi_outbreak.forecasting import recent
from epi_outbreak.reports import Reports, refuse_span
from epi_outbreak.waves import generation
from epi_outbreak.waves.outlook import Outlook, outlook_of
from epi_outbreak.waves.rule import week_length
from epi_runner.messages import quoted

_STALE_WEEKS = 3
_DAY_COLUMNS = ("last_day", "wave_start", "highest_week")
_log = logging.getLogger("epi_helpers")


@selecting
def outlook(
    cases: Cases,
    as_of: object = None,
    *,
    generation_interval: float | None = None,
    generation_sd: float | None = None,
    incomplete: int | str | None = "auto",
    fill_zeros: bool = False,
    region: str | Iterable[str] | None = None,
    date_column: str | int | None = None,
    value_column: str | int | None = None,
    region_column: str | int | None = None,
    where: Mapping[str, object] | str | Iterable[str] | None = None,
    counts: str | None = None,
    dayfirst: bool | None = None,
    calendar: str | None = None,
    dated: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    line_list: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """A row for each region: has its wave peaked, how large will it be if so, and how fast is it growing now?

    Args:
        cases: a file, a DataFrame or a Series, as `read` takes them: "cases.csv". A Series, or a table with the
            columns date and count, holds new counts, unless a keyword other than `region` is given.
        as_of: no report is used that ends after this date, or was published after it: "2020-04-10".
        generation_interval: its mean, in days or in the steps of an index, which R needs: 5.
        generation_sd: its standard deviation: 2.
        incomplete: how many of the latest reports to leave out: 3. "auto" detects them, and 0 keeps all.
        fill_zeros: True if there were no cases from the last report to `as_of`, as a line list leaves unsaid.

    Returns:
        `peak_passed`, the chance that no later week of the wave tops the highest so far; `wave_total`, if none does;
        `growth_rate` and `r`. The last three have 95% limits in _lower and _upper. `reason` says why there is no wave.

    >>> weeks = pd.Series([8, 40, 150, 420, 610, 480, 290, 160], pd.date_range("2024-01-06", periods=8, freq="7D"))
    >>> row = outlook(weeks).iloc[0]
    >>> print(row["cases_so_far"], row["peak_passed"] > 0.8, row["growth_rate"] < 0)
    2158.0 True True
    """
    selection = selection_in(locals())
    regions = regions_in(cases, selection)
    found = outlooks(regions, as_of, generation_interval, generation_sd, incomplete, fill_zeros)
    table = _table(found)
    options = {"as_of": None if as_of is None else str(as_of), "incomplete": incomplete, "fill_zeros": fill_zeros}
    table.attrs = {"options": options, "selection": selection}  # for `plot`
    return table


def outlooks(
    regions: Sequence[Reports], as_of: object, mean: object, sd: object, incomplete: object, fill_zeros: bool = False
) -> list[Outlook]:
    """Each region's outlook, from options of any type. `mean` and `sd` are the generation interval's."""
    interval, deviation = generation.checked(mean, sd)
    count = named("incomplete", incomplete_reports.checked, incomplete)
    if fill_zeros and as_of is None:
        raise InputError("fill_zeros needs the day up to which there were no cases. Give --as-of.")
    day = max(region.last[-1] for region in regions) if as_of is None else regions[0].day(as_of, "as_of")
    about_versions = []
    stamps = {stamp for region in regions for stamp in region.version_days}
    if len(stamps) == 1:  # a lone version is only a time stamp
        regions = [replace(region, versions=None) for region in regions]
        if as_of is not None and min(stamps) > day:
            about_versions = ["The only version is later than as_of. Its counts are taken as known on their dates."]
    known = regions if as_of is None else _known_on(regions, day)
    found = []
    for whole, region in zip(regions, known, strict=True):
        to_leave_out = count
        if fill_zeros and len(region) and whole.last[-1] < day:
            region = _with_zeros(region, day)
            to_leave_out = count or 0  # the user has vouched for the zeros
        complete, left_out = incomplete_reports.complete_part(region, to_leave_out)
        own = outlook_of(complete, region[len(complete) :], interval, deviation)
        about_the_end = _about_the_end(region, day, was_asked=as_of is not None and whole.last[-1] < day)
        warnings = [left_out, *own.warnings, *about_versions, about_the_end]
        found.append(replace(own, warnings=[warning for warning in warnings if warning]))
    if count is None and not fill_zeros:  # otherwise the user has said what the last reports are
        _warn_of_stale_ends([each.reports for each in found])
    return found


def _warn_of_stale_ends(regions: Sequence[Reports]) -> None:
    """The outlook believes the zeros at the end that a forecast takes for late reports, and so sees a fall."""
    stale = {}
    for region in regions:
        zeros = recent.stale_reports(region)
        if zeros and not recent.were_zero_a_week_before(region, zeros):
            stale[region.region] = zeros
    if stale:
        flag = f"--incomplete {max(stale.values())}"
        _log.warning(
            f"warning: The last reports of {quoted(stale)} have no cases, just after many, and were read as a fall. "
            f"If they are only late, give {flag}."
        )


def _table(found: Sequence[Outlook]) -> pd.DataFrame:
    rows = [each.record() | {"reason": each.reason, "warnings": " ".join(each.warnings)} for each in found]
    table = pd.DataFrame(rows)
    has_dates = found[0].reports.time_kind != "index"
    for name in table.columns.drop(["region", "reason", "warnings"]):
        table[name] = pd.to_datetime(table[name]) if has_dates and name in _DAY_COLUMNS else table[name].astype(float)
    return table


def _known_on(regions: Sequence[Reports], day: int) -> list[Reports]:
    published = [region.known_on(day) for region in regions]
    known = [region[region.last <= day] for region in published]
    if not any(map(len, known)):
        first = min(max([region.last[0], *region.version_days[:1]]) for region in regions)
        raise InputError(f"No report was known by as_of. Choose {regions[0].text(first)} or later.")
    return known


def _with_zeros(region: Reports, day: int) -> Reports:
    """The reports, and empty ones of their usual length that end by `day`."""
    refuse_span(day - region.first[0])
    length = int(np.median(region.lengths))
    last = np.arange(region.last[-1] + length, day + 1, length)
    return Reports(
        region.region,
        np.append(region.first, last - length + 1),
        np.append(region.last, last),
        np.append(region.counts, np.zeros(len(last))),
        region.time_kind,
    )


def _about_the_end(region: Reports, day: int, was_asked: bool) -> str:
    """A warning if the reports end well before the day. If that day `was_asked` for, a week before is enough."""
    if not len(region):
        return ""
    silence, week, last_length = day - region.last[-1], week_length(region), region.lengths[-1]
    warning = f"The last report is that of {region.text(region.last[-1])}, and the outlook is as of then."
    if was_asked and silence >= max(week, 2 * last_length):
        return f"{warning} If there have been no cases since, as a line list leaves unsaid, give --fill-zeros."
    return warning if silence > max(_STALE_WEEKS * week, 2 * last_length) else ""
