"""A forecast as a file that a hubverse hub accepts."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_outbreak.forecasting import hub_places, hub_round, recent, scores, weeks
from epi_outbreak.forecasting.hub_config import Hub, date_text, refuse
from epi_outbreak.forecasting.plans import Plan
from epi_outbreak.forecasting.revisions import Archive
from epi_outbreak.reader.deciding.where.series import UNNAMED
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of
from epi_runner.messages import quoted

_log = logging.getLogger("epi_helpers")


class Submission:
    """One round's file. `plan` forecasts the hub's weeks and places, and `table` puts the result in the hub's form."""

    def __init__(self, hub: Hub, plan: Plan, most_weeks: int) -> None:
        if plan.regions[0].time_kind == "index":
            refuse("it needs dates, and the cases have an index")
        self.hub = hub
        self._origin = plan.wanted[0]
        self.round = hub_round.asked_on(hub, self._origin)
        self._codes = self._located(plan.regions)
        located = [region for region in plan.regions if region.region in self._codes]
        known = [Archive(region).known(self._origin) for region in located]
        known = [region for region in known if len(region)]
        self._last_report = max((region.last[-1] for region in known), default=0)
        self._horizons = self._chosen_horizons(most_weeks)
        for region in known:
            self._refuse_other_weeks(region)
            self._refuse_other_values(region)
        self._warn_of_counts(known)
        reference = self.round.ends[self._horizons[0]] - 7
        self.plan = replace(plan, regions=[*plan.regions, *self._national(located)], reference=reference)

    def _located(self, regions: Sequence[Reports]) -> dict[str, str]:
        """The hub's code for each region that it knows."""
        names = [region.region for region in regions]
        allowed = self.round.locations.allowed
        if not allowed:
            if len(names) > 1:
                refuse("it has no task id 'location'. Choose one --region")
            return {names[0]: ""}
        codes = hub_places.codes(names, allowed, self.hub.path)
        if not codes:
            remedy = "Use the hub's codes"
            if names == [UNNAMED]:
                remedy = "Put the code in a column, and give it with --region"
            refuse(f"its location is one of {quoted(allowed)}, and the file has {quoted(names)}. {remedy}")
        if unknown := [name for name in names if name not in codes]:
            _log.warning(f"warning: The hub has no location for {quoted(unknown)}, so the output has none.")
        return codes

    def _national(self, parts: Sequence[Reports]) -> list[Reports]:
        """The sum of the parts, if the hub takes it and the file has no rows for it."""
        allowed = self.round.locations.allowed
        nation = hub_places.nation(allowed)
        if nation is None or nation in self._codes.values():
            return []
        if len(parts) == len(allowed) - 1 and all(unit_of(part) == 1 for part in parts):
            total = hub_places.total(nation, parts)
            known = Archive(total).known(self._origin)
            if len(total) and not recent.cleaned(known, self._origin, unit=1, believe_zeros=True).reason:
                _log.warning(f"The forecast for {nation!r} is of the sum of its parts.")
                self._codes[nation] = nation
                return [total]
        _log.warning(f"No forecast for {nation!r}: that takes its own rows, or recent counts of all its parts.")
        return []

    def _chosen_horizons(self, most: int) -> list[int]:
        """The last four, or the first four from the week under way if the hub goes further; but no reported week."""
        ends, required = self.round.ends, self.round.horizons.required
        unreported = sorted(horizon for horizon, end in ends.items() if end > self._last_report)
        if not unreported:
            refuse(f"no horizon of the round {date_text(self.round.day)} has a target_end_date after the last report")
        first_of_last_four = unreported[-1] - len(weeks.HORIZONS) + 1
        under_way = min((horizon for horizon in unreported if ends[horizon] > self._origin), default=unreported[-1])
        earliest = min(first_of_last_four, under_way, *required)
        candidates = [horizon for horizon in unreported if horizon >= earliest]
        chosen = [horizon for horizon in candidates if horizon < candidates[0] + most]
        if missing := [horizon for horizon in required if horizon not in chosen]:
            remedy = ". Give the day of the submission as --as-of" if min(missing) < chosen[0] else ""
            refuse(f"it requires horizon {quoted(missing)}, and this forecast has {quoted(chosen)}{remedy}")
        return chosen

    def _refuse_other_weeks(self, region: Reports) -> None:
        end = self.round.ends[self._horizons[0]]
        weekday = weeks.reported_weekday(region, self._origin)
        if weekday is None and self.round.is_share:
            refuse(f"its target is a share, and those of {region.region!r} cannot be added up. Give weekly values")
        if weekday not in (None, end % 7):
            theirs, ours = (pd.Timestamp(day, unit="D").day_name() for day in (end, weekday))
            refuse(
                f"its weeks end on {theirs}, and those of {region.region!r} on {ours}. "
                "Give daily counts, or the hub's weeks"
            )

    def _refuse_other_values(self, region: Reports) -> None:
        """Values that the target cannot have are of something else. A negative one is only a correction."""
        bounds = self.round.outputs["quantile"]
        endings = region.last[-1] - np.arange(0, recent.DAYS, 7)
        for ending, value in zip(endings, weeks.totals(region, endings), strict=True):
            if value > bounds.maximum:
                fault = f"a maximum of {bounds.maximum:g}"
            elif 0 <= value < bounds.minimum:
                fault = f"a minimum of {bounds.minimum:g}"
            else:
                continue
            refuse(
                f"the values of {self.hub.target!r} have {fault}, and {region.region!r} has {value:g} in the week to "
                f"{date_text(ending)}. Check --target, and the unit of the values"
            )
        if self.round.units == "count" and unit_of(region) < 1:
            refuse(f"its target_units is 'count', and the values of {region.region!r} are not whole. Check --target")

    def _warn_of_counts(self, known: Sequence[Reports]) -> None:
        """Small counts lie within a percentage's bounds."""
        values = np.concatenate([region.counts for region in known])
        if self.round.is_share and values.any() and not (values % 1).any():
            _log.warning(
                f"warning: The hub's target_units is {self.round.units!r}, and all values are whole, as counts are. "
                "Check --target, and the unit of the values."
            )

    def table(self, forecast: pd.DataFrame) -> pd.DataFrame:
        """The hub's table, from that of `tables.forecast`."""
        rows = forecast[:: len(scores.LEVELS)]
        rows = rows.assign(horizon=rows["horizon"] - 1 + self._horizons[0])
        kept = (rows["location"].isin(self._codes) & rows["horizon"].isin(self._horizons)).to_numpy()
        tasks = self._tasks(rows[kept])
        quantiles = forecast["value"].to_numpy().reshape(len(rows), -1)[kept]
        table = pd.concat([self._output(kind, tasks, quantiles) for kind in self.round.outputs], ignore_index=True)
        table.attrs = forecast.attrs
        self._say_which_round()
        return table

    def _tasks(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The task ids, with a row for each location and horizon."""
        locations = rows["location"].map(self._codes)
        if missing := [code for code in self.round.locations.required if code not in set(locations)]:
            refuse(f"it requires the location {quoted(missing)}, for which there is no forecast")
        if rows.empty:
            refuse("none of its locations has a forecast")
        by_role = {"horizon": rows["horizon"], "location": locations, "end": rows["target_end_date"]}
        columns = {}
        for name, role in self.round.roles.items():
            columns[name] = self.round.fixed[name] if role == "fixed" else by_role[role]
        return pd.DataFrame(columns)

    def _output(self, kind: str, tasks: pd.DataFrame, quantiles: Array) -> pd.DataFrame:
        """The rows of one type of output: "quantile" or "median"."""
        bounds = self.round.outputs[kind]
        levels = self.round.levels if kind == "quantile" else [0.5]
        values = np.ravel([np.interp(levels, scores.LEVELS, row) for row in quantiles])
        values = values.clip(bounds.minimum, bounds.maximum)  # the cases lie within them, but a wide limit may not
        return tasks.loc[tasks.index.repeat(len(levels))].assign(
            output_type=kind,
            output_type_id=np.tile(levels, len(tasks)) if kind == "quantile" else "NA",
            value=values.round().astype(int) if bounds.whole_numbers else values,
        )

    def _say_which_round(self) -> None:
        day, due, last_data = date_text(self.round.day), self.round.due, self.round.last_data_day
        late = f" It was due on {date_text(due)}." if due and due < self._origin else ""
        _log.warning(f"This is the round of {day}: name the file {day}-TEAM-MODEL.{self.round.file_format}.{late}")
        if last_data is not None and last_data < self._last_report:
            _log.warning(
                f"warning: The round's last_data_date is {date_text(last_data)}, and later reports were used. "
                "To leave them out, give that day as --as-of."
            )
