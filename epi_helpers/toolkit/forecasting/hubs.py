"""A forecast as a file that a hubverse hub accepts."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.errors import quoted
from epi_helpers.toolkit.forecasting import hub_config, hub_places, recent, scores, weeks
from epi_helpers.toolkit.forecasting.hub_config import refuse, text
from epi_helpers.toolkit.forecasting.plans import Plan
from epi_helpers.toolkit.forecasting.revisions import Archive
from epi_helpers.toolkit.reader.series import UNNAMED
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.units import unit_of

_log = logging.getLogger("epi_helpers")


class Submission:
    """`plan` forecasts the hub's weeks and places, and `table` puts the result in the hub's form."""

    def __init__(self, config: Path, target: str | None, plan: Plan, most_weeks: int) -> None:
        if plan.regions[0].time_kind == "index":
            refuse("it needs dates, and the cases have an index")
        self._origin = plan.wanted[0]
        self._round = hub_config.read(config, target, self._origin)
        self._codes = self._located(plan.regions, config)
        known = [Archive(region).known(self._origin) for region in plan.regions if region.region in self._codes]
        self._horizons = self._chosen_horizons(known, most_weeks)
        self._refuse_other_values(known)
        reference = self._round.ends[self._horizons[0]] - 7
        self.plan = replace(plan, regions=[*plan.regions, *self._national(plan.regions)], reference=reference)

    def _located(self, regions: Sequence[Reports], config: Path) -> dict[str, str]:
        names, allowed = [region.region for region in regions], self._round.locations.allowed
        if not allowed:
            return {names[0]: ""} if len(names) == 1 else refuse("it has no task id 'location'. Choose one --region")
        codes = hub_places.codes(names, allowed, config)
        if not codes:
            remedy = (
                "Put the code in a column, and give it with --region" if names == [UNNAMED] else "Use the hub's codes"
            )
            refuse(f"its location is one of {quoted(allowed)}, and the file has {quoted(names)}. {remedy}")
        if unknown := [name for name in names if name not in codes]:
            _log.warning(f"warning: The hub has no location for {quoted(unknown)}, so the output has none.")
        return codes

    def _national(self, regions: Sequence[Reports]) -> list[Reports]:
        """The sum of the parts, if the hub takes it and the file lacks it. The reader leaves a total's rows out."""
        allowed, parts = self._round.locations.allowed, [own for own in regions if own.region in self._codes]
        nation = hub_places.nation(allowed)
        if nation is None or nation in self._codes.values():
            return []
        if len(parts) == len(allowed) - 1 and all(unit_of(own) == 1 for own in parts):
            total = hub_places.total(nation, parts)
            if len(total) and not recent.cleaned(Archive(total).known(self._origin), self._origin, 1).reason:
                _log.warning(f"The forecast for {nation!r} is of the sum of its parts.")
                self._codes[nation] = nation
                return [total]
        _log.warning(f"No forecast for {nation!r}: that takes its rows (--region), or recent counts of all its parts.")
        return []

    def _chosen_horizons(self, known: Sequence[Reports], most: int) -> list[int]:
        """The last four, or the first four from the week under way if the hub goes further; but no reported week."""
        ends, required = self._round.ends, self._round.horizons.required
        reported = max((own.last[-1] for own in known if len(own)), default=0)
        if not (ahead := sorted(horizon for horizon, end in ends.items() if end > reported)):
            refuse(f"no horizon of the round {text(self._round.day)} has a target_end_date after the last report")
        under_way = min((horizon for horizon in ahead if ends[horizon] > self._origin), default=ahead[-1])
        first = min(ahead[-1] - len(weeks.HORIZONS) + 1, under_way, *required)
        ahead = [horizon for horizon in ahead if horizon >= first]
        chosen = [horizon for horizon in ahead if horizon < ahead[0] + most]
        if missing := [horizon for horizon in required if horizon not in chosen]:
            refuse(f"it requires horizon {quoted(missing)}, and this forecast has {quoted(chosen)}")
        return chosen

    def _refuse_other_values(self, known: Sequence[Reports]) -> None:
        end, top = self._round.ends[self._horizons[0]], self._round.outputs["quantile"].get("maximum", np.inf)
        for own in filter(len, known):
            weekday = weeks.reported_weekday(own, self._origin)
            if weekday not in (None, end % 7):
                theirs, ours = (pd.Timestamp(day, unit="D").day_name() for day in (end, weekday))
                refuse(
                    f"its weeks end on {theirs}, and those of {own.region!r} on {ours}. "
                    "Give daily counts, or the hub's weeks"
                )
            if 7 * own.rates[-8:].mean() > top:
                refuse(f"its values have a maximum of {top}, which those of {own.region!r} exceed. Check --target")
            if self._round.units == "count" and unit_of(own) < 1:
                refuse(f"its target_units is 'count', and the values of {own.region!r} are not whole. Check --target")

    def table(self, forecast: pd.DataFrame) -> pd.DataFrame:
        """From the table of `tables.forecast`."""
        asked, rows = self._round, forecast[:: len(scores.LEVELS)]
        horizons = rows["horizon"] - 1 + self._horizons[0]
        kept = (rows["location"].isin(self._codes) & horizons.isin(self._horizons)).to_numpy()
        own = {"horizon": horizons[kept], "location": rows["location"][kept].map(self._codes)}
        own["end"] = rows["target_end_date"][kept]
        if missing := [code for code in asked.locations.required if code not in set(own["location"])]:
            refuse(f"it requires the location {quoted(missing)}, for which there is no forecast")
        if not kept.any():
            refuse("none of its locations has a forecast")
        tasks = pd.DataFrame({name: own.get(role, asked.fixed.get(name)) for name, role in asked.roles.items()})
        quantiles, parts = forecast["value"].to_numpy().reshape(len(rows), -1)[kept], []
        for kind, rule in asked.outputs.items():
            levels = asked.levels if kind == "quantile" else [0.5]
            values = np.ravel([np.interp(levels, scores.LEVELS, each) for each in quantiles])
            values = values.clip(rule.get("minimum", 0), rule.get("maximum", np.inf))
            part = tasks.loc[tasks.index.repeat(len(levels))].assign(output_type=kind)
            part["output_type_id"] = np.tile(levels, len(tasks)) if kind == "quantile" else "NA"
            parts.append(part.assign(value=values.round().astype(int) if rule["type"] == "integer" else values))
        late = f" It was due on {text(asked.due)}." if asked.due and asked.due < self._origin else ""
        _log.warning(f"This is the round of {text(asked.day)}: name the file {text(asked.day)}-TEAM-MODEL.csv.{late}")
        table = pd.concat(parts, ignore_index=True)
        table.attrs = forecast.attrs
        return table
