"""`outlook`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from epi_helpers.checks import named
from epi_helpers.errors import InputError
from epi_helpers.toolkit import incomplete as incomplete_reports
from epi_helpers.toolkit.api.keywords import selecting, selection_in
from epi_helpers.toolkit.api.reading import Cases, regions_in
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves import generation
from epi_helpers.toolkit.waves.outlook import Outlook, outlook_of
from epi_helpers.toolkit.waves.rule import week_length

_STALE_WEEKS = 3


@selecting
def outlook(
    cases: Cases,
    as_of: object = None,
    *,
    generation_interval: float | None = None,
    generation_sd: float | None = None,
    incomplete: int | str | None = "auto",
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

    Returns:
        `peak_passed`, the chance that no later week of the wave tops the highest so far; `wave_total`, if none does;
        `growth_rate` and `r`. The last three have 95% limits in _lower and _upper. `reason` says why there is no wave.

    >>> weeks = pd.Series([8, 40, 150, 420, 610, 480, 290, 160], pd.date_range("2024-01-06", periods=8, freq="7D"))
    >>> row = outlook(weeks).iloc[0]
    >>> print(row["cases_so_far"], row["peak_passed"] > 0.8, row["growth_rate"] < 0)
    2158.0 True True
    """
    selection = selection_in(locals())
    found = outlooks(regions_in(cases, selection), as_of, generation_interval, generation_sd, incomplete)
    table = pd.DataFrame(
        [each.record() | {"reason": each.reason, "warnings": " ".join(each.warnings)} for each in found]
    )
    for name in table.columns.drop(["region", "reason", "warnings"]):
        is_date = name in ("last_day", "wave_start") and found[0].reports.time_kind != "index"
        table[name] = pd.to_datetime(table[name]) if is_date else table[name].astype(float)
    options = {"as_of": None if as_of is None else str(as_of), "incomplete": incomplete}
    table.attrs = {"options": options, "selection": selection}  # for `plot`
    return table


def outlooks(regions: Sequence[Reports], as_of: object, mean: object, sd: object, incomplete: object) -> list[Outlook]:
    """Each region's outlook, from options of any type. `mean` and `sd` are the generation interval's."""
    interval, deviation = generation.checked(mean, sd)
    count = named("incomplete", incomplete_reports.checked, incomplete)
    day = max(region.last[-1] for region in regions) if as_of is None else regions[0].day(as_of, "as_of")
    stamps = {stamp for region in regions for stamp in region.version_days}
    if len(stamps) == 1:  # a lone version is only a time stamp
        regions = [replace(region, versions=None) for region in regions]
    known = regions if as_of is None else [_known_on(region, day) for region in regions]
    if not any(map(len, known)):
        first = min(max([region.last[0], *region.version_days[:1]]) for region in regions)
        raise InputError(f"No report was known by as_of. Choose {regions[0].text(first)} or later.")
    found = []
    for region in known:
        complete, left_out = incomplete_reports.complete_part(region, count)
        own = outlook_of(complete, region[len(complete) :], interval, deviation)
        doubts = []
        if as_of is not None and len(stamps) == 1 and min(stamps) > day:
            doubts.append("The only version is later than as_of. Its counts are taken as known on their dates.")
        if len(region) and day - region.last[-1] > max(_STALE_WEEKS * week_length(region), 2 * region.lengths[-1]):
            doubts.append(f"The last report is that of {region.text(region.last[-1])}, and the outlook is as of then.")
        found.append(replace(own, warnings=[left_out] * bool(left_out) + own.warnings + doubts))
    return found


def _known_on(region: Reports, day: int) -> Reports:
    published = region.known_on(day)
    return published[published.last <= day]
