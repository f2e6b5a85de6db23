"""The part of a forecast that needs only one region's own past, and so can be spread over a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.forecasting import recent, trends, weeks
from epi_outbreak.forecasting.recent import Recent
from epi_outbreak.forecasting.revisions import Archive
from epi_outbreak.incomplete import complete_part
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of

NO_ROW = -1
# What is measured at each origin, and in how many numbers.
MEASURES = {
    "unit": 1,
    "levels": trends.SMOOTHED_WEEKS + 1,
    "growth": 1,
    "excess": 1,
    "silent_days": 1,
    "reported": 1,
    "ahead": len(weeks.HORIZONS),
}
_UNPUBLISHED = Recent(np.array([]), reason="no version of it had been published by then")


class _View(NamedTuple):
    day: int
    seen: Recent


@dataclass(frozen=True)
class MembersTask:
    """One region's `MEASURES` and curve forecasts, for each of the days `origins` and then each of `wanted`.

    The former supply past errors. The latter are the last of them again, without any incomplete latest reports.
    Most are the same twice, so the result holds each once, and its "rows" say which belongs to each day.
    """

    origins: range
    wanted: range
    curves: Sequence[str] = ()
    incomplete: int | None = None
    reference: int | None = None  # the end of the week before the last origin's first target, if a hub sets it

    def days_back(self, region: Reports) -> int:
        """The days from any origin back to the end of the week before its first target."""
        last = self.wanted[-1]
        if self.reference is not None:
            return last - self.reference
        return last - weeks.last_ending(last, weeks.reported_weekday(region, last))

    def cleaned(self, known: Reports, day: int, unit: float) -> Recent:
        """The clean counts on a day. A user who says that no report is incomplete vouches for the last zeros too."""
        return recent.cleaned(known, day, unit, believe_zeros=self.incomplete == 0)

    def __call__(self, region: Reports) -> dict[str, Any]:
        archive = Archive(region)
        units = {day: unit_of(archive.known(day)) for day in self.origins}
        views = [_View(day, self.cleaned(archive.corrected(day), day, units[day])) for day in self.origins]
        positions = list(range(len(views)))
        left_out = []
        warning = ""
        for day in self.wanted:
            known = archive.corrected(day)
            complete, warning = complete_part(known, self.incomplete)
            left_out.append(len(known) - len(complete))
            if archive.is_published(day) and len(complete) == len(known):
                positions.append(self.origins.index(day))
                continue
            seen = self.cleaned(complete, day, units[day]) if archive.is_published(day) else _UNPUBLISHED
            positions.append(len(views))
            views.append(_View(day, seen))

        usable = [position for position, view in enumerate(views) if not view.seen.reason]
        row_of = {position: row for row, position in enumerate(usable)}
        latest = views[positions[-1]].seen
        result = {
            "rows": [row_of.get(position, NO_ROW) for position in positions],
            "left_out": left_out,
            "reason": latest.reason,
            "warning": warning,
            "stale": latest.stale,
        }
        if usable:
            measured = self._measured([views[position] for position in usable], self.days_back(region))
            result |= {name: values.tolist() for name, values in measured.items()}
        return result

    def _measured(self, views: Sequence[_View], days_back: int) -> dict[str, Array]:
        daily = np.array([view.seen.daily for view in views])
        levels = trends.weekly_levels(daily)
        days_late = np.array([view.day - days_back - view.seen.last for view in views])
        ahead = weeks.HORIZONS + days_late[:, None] / 7
        measured = {
            "unit": np.array([view.seen.unit for view in views]),
            "levels": levels[:, : MEASURES["levels"]],
            "growth": trends.growth(daily),
            "excess": trends.excess(levels),
            "silent_days": (np.nancumsum(daily[:, ::-1], axis=1) == 0).sum(axis=1),
            "reported": np.array([view.seen.reported for view in views]),
            "ahead": ahead,
        }
        if self.curves:
            from epi_outbreak.forecasting import curves  # only these need the fitting engine

            measured |= {name: curves.change(name, daily, ahead) for name in self.curves}
        return measured

    def failed(self, region: Reports, reason: str) -> dict[str, Any]:
        """The result for a region whose task raised an error."""
        return {"left_out": [0] * len(self.wanted), "reason": reason, "warning": "", "stale": False}
