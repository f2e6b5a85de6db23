"""The part of a forecast that needs only one region's own past, and so can be spread over a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.forecasting import recent, trends, weeks
from epi_helpers.toolkit.forecasting.recent import Recent
from epi_helpers.toolkit.forecasting.revisions import Archive
from epi_helpers.toolkit.incomplete import complete_part
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.units import unit_of


@dataclass(frozen=True)
class MembersTask:
    """One region's level, growth and curve forecasts, for each of the days `origins` and then each of `wanted`.

    The former supply past errors. The latter are the last of them again, without any incomplete latest reports.
    """

    origins: range
    wanted: range
    curves: Sequence[str] = ()
    incomplete: int | None = None
    reference: int | None = None  # the end of the week before the last origin's first target, if a hub sets it

    def days_back(self, region: Reports) -> int:
        """From any origin to the end of the week before its first target."""
        last = self.wanted[-1]
        own = weeks.last_ending(last, weeks.reported_weekday(region, last))
        return last - (own if self.reference is None else self.reference)

    def __call__(self, region: Reports) -> dict[str, Any]:
        archive = Archive(region)
        units = {day: unit_of(archive.known(day)) for day in self.origins}
        seen = [(day, recent.cleaned(archive.corrected(day), day, units[day])) for day in self.origins]
        rows, left_out, warning = list(range(len(seen))), [], ""
        for day in self.wanted:
            known = archive.corrected(day)
            complete, warning = complete_part(known, self.incomplete)
            left_out.append(len(known) - len(complete))
            if not archive.is_published(day):
                seen.append((day, Recent(np.array([]), reason="no version of it had been published by then")))
            elif left_out[-1]:
                seen.append((day, recent.cleaned(complete, day, units[day])))
            rows.append(len(seen) - 1 if left_out[-1] or not archive.is_published(day) else self.origins.index(day))
        usable = {row: number for number, row in enumerate(n for n, (_, each) in enumerate(seen) if not each.reason)}
        found = {"rows": [usable.get(row, -1) for row in rows], "left_out": left_out}
        found |= {"reason": seen[rows[-1]][1].reason, "warning": warning}  # type: ignore[dict-item]
        arrays = self._arrays([seen[row] for row in usable], self.days_back(region)) if usable else {}
        return found | {name: values.tolist() for name, values in arrays.items()}

    def _arrays(self, seen: Sequence[tuple[int, Recent]], days_back: int) -> dict[str, Array]:
        daily = np.array([each.daily for _, each in seen])
        ahead = weeks.HORIZONS + np.array([day - days_back - each.last for day, each in seen])[:, None] / 7
        arrays = {
            "unit": np.array([each.unit for _, each in seen]),
            "level": trends.log_total(daily, 7),
            "growth": trends.growth(daily),
            "excess": trends.excess(daily),
            "silent_days": (np.nancumsum(daily[:, ::-1], axis=1) == 0).sum(axis=1),
            "ahead": ahead,
        }
        if self.curves:
            from epi_helpers.toolkit.forecasting import curves  # only these need the fitting engine

            arrays |= {name: curves.change(name, daily, ahead) for name in self.curves}
        return arrays

    def failed(self, region: Reports, reason: str) -> dict[str, Any]:
        return {"left_out": [0] * len(self.wanted), "reason": reason, "warning": ""}
