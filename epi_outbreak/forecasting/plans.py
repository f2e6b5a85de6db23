"""What a forecast or a backtest is to do: its regions, its models and its origins."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.choices import names_among
from epi_outbreak.forecasting import trends, weeks
from epi_outbreak.forecasting.members import MembersTask
from epi_outbreak.reports import Reports

_WITHOUT_CURVES = ("ensemble", *trends.NAMES, "seasonal", "baseline")
_FIRST_ORIGIN_DAYS = 19  # so that a backtest's first origin has at least two weeks of reports before it
_log = logging.getLogger("epi_helpers")


def curve_names() -> tuple[str, ...]:
    """The names of the curves that can serve as models. Looking them up loads SciPy."""
    from epi_outbreak.models.curves import CURVES

    return tuple(CURVES)


def checked_models(given: str | Iterable[str]) -> tuple[str, ...]:
    """The models that a user named. The curves are looked up only for a name that is none of the others."""
    given = given if isinstance(given, str) else list(given)
    try:
        return names_among(given, _WITHOUT_CURVES)
    except InputError:
        return names_among(given, (*_WITHOUT_CURVES, *curve_names()))


@dataclass(frozen=True)
class Plan:
    """The origins to forecast from. Those of the year before them supply past errors."""

    regions: list[Reports]
    models: Sequence[str]
    wanted: range
    history: Sequence[Reports] = ()
    incomplete: int | None = None
    reference: int | None = None  # see MembersTask

    @cached_property
    def task(self) -> MembersTask:
        """The work to be done for each region."""
        weeks_before = (self.wanted.start - min(region.first[0] for region in self.regions)) // 7
        first = self.wanted.start - 7 * int(np.clip(weeks_before, 0, weeks.YEAR))
        curves = tuple(name for name in self.models if name not in _WITHOUT_CURVES)
        incomplete = self.incomplete
        if incomplete is None and set(self.models) == {"baseline"}:
            incomplete = 0  # the baseline takes the counts as published
        return MembersTask(range(first, self.wanted.stop, 7), self.wanted, curves, incomplete, self.reference)

    def with_history(self, history: Sequence[Reports]) -> "Plan":
        """This plan, with a longer series to learn the seasons from."""
        if history and (history[0].time_kind == "index") != (self.regions[0].time_kind == "index"):
            raise InputError("Of the cases and --history, one has dates and the other an index. Give both dates.")
        return replace(self, history=_prepared(history, self.wanted.start))


def version_days(regions: Sequence[Reports]) -> Array:
    """The days on which versions were published. A lone version is only a time stamp, and does not count."""
    by_region = [weeks.in_days(region).version_days for region in regions]
    days = np.unique(np.concatenate([[], *by_region])).astype(int)
    return days if len(days) > 1 else days[:0]


def _prepared(regions: Sequence[Reports], origin: int) -> list[Reports]:
    regions = [weeks.in_days(region) for region in regions]
    if len(version_days(regions)):
        return regions
    if any((region.version_days > origin).any() and region.last[-1] > origin for region in regions):
        _log.warning(
            "warning: The only version is later than the origin. Its counts are taken as known on their dates."
        )
    return [replace(region, versions=None) for region in regions]


def _last_day(regions: Sequence[Reports]) -> int:
    return int(max(weeks.in_days(region).last[-1] for region in regions))


def for_forecast(regions: Sequence[Reports], model: str, as_of: object = None, incomplete: int | None = None) -> Plan:
    """A plan with one origin. By default that is the day of the latest version, or else of the latest report."""
    if as_of is None:
        day = max([_last_day(regions), *version_days(regions).tolist()])
    else:
        day = weeks.day_of(regions[0], as_of, "as_of")
    return Plan(_prepared(regions, day), [model], range(day, day + 1, 7), incomplete=incomplete)


def for_backtest(
    regions: Sequence[Reports],
    models: Sequence[str],
    start: object = None,
    end: object = None,
    incomplete: int | None = None,
) -> Plan:
    """A plan with origins a week apart, from `start` on."""
    earliest = min(weeks.in_days(region).first[0] for region in regions)
    latest = _last_day(regions)
    first = _first_origin(regions, earliest) if start is None else weeks.day_of(regions[0], start, "start")
    weeks_before_the_data = max((earliest - first) // 7, 0)
    first += 7 * weeks_before_the_data
    last = latest if end is None else min(weeks.day_of(regions[0], end, "end"), latest)
    if last < first:
        raise InputError("No origin lies from start to end. A backtest needs three weeks of reports, and a later week.")
    wanted = range(int(first), int(last) + 1, 7)
    with_baseline = list(dict.fromkeys([*models, "baseline"]))
    return Plan(_prepared(regions, first), with_baseline, wanted, incomplete=incomplete)


def _first_origin(regions: Sequence[Reports], earliest: int) -> int:
    """Reports are freshest on the weekday on which their versions usually come, or else on which their weeks end."""
    published = version_days(regions)
    if len(published):
        usual_weekday = int(np.bincount(published % 7).argmax())
        return weeks.last_ending(published[0] + 6, usual_weekday)
    weekdays = [weeks.reported_weekday(region, region.last[-1]) for region in map(weeks.in_days, regions)]
    return weeks.last_ending(earliest + _FIRST_ORIGIN_DAYS, max(weekdays, key=weekdays.count))
