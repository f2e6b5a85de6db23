"""Forecasts and backtests as tables: the hubs' quantile format, a score for each forecast, and their summary."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epi_helpers.cases.reports import Reports
from epi_helpers.errors import InputError, quoted
from epi_helpers.forecasting import history, scores
from epi_helpers.forecasting.ensemble import MEMORY_WEEKS, Panel
from epi_helpers.forecasting.members import HORIZONS, MembersTask
from epi_helpers.models import Array
from epi_helpers.models.curves import CURVES

_ENOUGH_ERRORS = 30
_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Plan:
    """The origins to forecast from, which follow those that only supply past errors."""

    regions: list[Reports]
    models: Sequence[str]
    wanted: range

    @property
    def task(self) -> MembersTask:
        weeks_before = (self.wanted.start - min(region.first[0] for region in self.regions)) // 7
        first = self.wanted.start - 7 * int(np.clip(weeks_before, 0, MEMORY_WEEKS))
        curves = tuple(name for name in CURVES if {name, "ensemble"} & set(self.models))
        return MembersTask(range(first, self.wanted.stop, 7), curves)


def _labels(region: Reports, days: Array) -> pd.Index:
    return region.labels(days // 7 if region.time_kind == "index" else days)


def _day(region: Reports, label: object, name: str) -> int:
    day = region.day(label, name)
    return history.as_day(day) if region.time_kind == "index" else day


def plan_forecast(regions: Sequence[Reports], model: str, as_of: object = None) -> Plan:
    regions = [history.in_days(region) for region in regions]
    day = int(max(region.last[-1] for region in regions)) if as_of is None else _day(regions[0], as_of, "as_of")
    return Plan(regions, [model], range(day, day + 1, 7))


def plan_backtest(regions: Sequence[Reports], models: Sequence[str], start: object = None, end: object = None) -> Plan:
    """Origins a week apart from `start`. By default they begin with the third week, and fall on Saturdays."""
    regions = [history.in_days(region) for region in regions]
    earliest, latest = min(region.first[0] for region in regions), max(region.last[-1] for region in regions)
    first = history.week_ending(earliest + 19) if start is None else _day(regions[0], start, "start")
    if start is None and all(np.median(region.lengths) == 7 for region in regions):
        first += (latest - first) % 7  # weekly reports are freshest on the day that they come
    first += max((earliest - first) // 7, 0) * 7
    last = latest if end is None else min(_day(regions[0], end, "end"), latest)
    if last < first:
        raise InputError("No origin lies from start to end. A backtest needs three weeks of reports, and a later week.")
    return Plan(regions, list(dict.fromkeys([*models, "baseline"])), range(int(first), int(last) + 1, 7))


def _tidy(quantiles: Array, regions: Sequence[Reports]) -> Array:
    """Whole counts get whole quantiles."""
    whole = np.array([(region.counts % 1 == 0).all() for region in regions])
    return np.where(whole[:, None, None], quantiles.round(), quantiles.round(3))


def forecast(plan: Plan, results: Sequence[dict], weeks: int) -> pd.DataFrame:
    """The hubverse table. Its `attrs["weights"]` holds the members' shares."""
    panel, names = Panel(plan.regions, plan.task.origins, results), [region.region for region in plan.regions]
    found = panel.forecast(len(panel.origins) - 1, plan.models[0])
    made = np.isfinite(found.quantiles[:, 0, 0])
    reasons = pd.Series([result["reason"] or "it has no complete week" for result in results], names)[~made]
    refusals = [f"No forecast for {quoted(own.index)}: {reason}." for reason, own in reasons.groupby(reasons)]
    if not made.any():
        raise InputError(f"Too little to go on. {' '.join(refusals)} Give more data, or another --as-of.")
    for refusal in refusals:
        _log.warning(refusal)
    if found.weights and found.past_errors < _ENOUGH_ERRORS:
        _log.warning(f"Little to go on: with {found.past_errors} past errors, the intervals rest mostly on a default.")
    known = [region[region.last <= plan.wanted.start] for region in plan.regions]
    values = _tidy(found.quantiles, known)[made, :weeks]
    rows = pd.MultiIndex.from_product([np.array(names, object)[made], HORIZONS[:weeks], scores.LEVELS])
    location, horizon, level = (rows.get_level_values(n).to_numpy() for n in range(3))
    reference = np.full(len(rows), history.week_ending(plan.wanted.start))
    table = pd.DataFrame(
        {"reference_date": _labels(plan.regions[0], reference), "target": "wk inc case", "horizon": horizon}
    )
    table = table.assign(target_end_date=_labels(plan.regions[0], reference + 7 * horizon), location=location)
    table = table.assign(output_type="quantile", output_type_id=level, value=values.ravel())
    table.attrs["weights"] = found.weights
    return table


def by_week(table: pd.DataFrame) -> pd.DataFrame:
    """One region's hubverse table as a row for each week: the median and the central intervals."""
    quantiles = table.pivot(index="target_end_date", columns="output_type_id", values="value")
    return pd.DataFrame(scores.landmarks(quantiles.to_numpy()), quantiles.index)


def reported_weeks(region: Reports, last: object, weeks: int) -> pd.Series:
    """A region's totals as reported, for some weeks up to the one that ends on `last`."""
    days = _day(region, last, "last") - 7 * np.arange(weeks)[::-1]
    return pd.Series(history.weekly_totals(history.in_days(region), days)[0], _labels(region, days))


def backtest(plan: Plan, results: Sequence[dict], weeks: int) -> pd.DataFrame:
    """A row for each model, origin, region and horizon that can be scored."""
    panel, tables = Panel(plan.regions, plan.task.origins, results), []
    names = np.array([region.region for region in plan.regions], object)
    for origin in map(panel.origins.index, plan.wanted):
        known = [region[region.last <= panel.origins[origin]] for region in plan.regions]
        forecasts = {model: _tidy(panel.forecast(origin, model).quantiles, known) for model in plan.models}
        scored = np.isfinite(panel.observed[origin] + sum(each[..., 0] for each in forecasts.values()))
        region, horizon = np.nonzero(scored[:, :weeks])
        columns = {"region": names[region], "as_of": np.full(len(region), panel.origins[origin])}
        columns |= {"horizon": HORIZONS[horizon], "target_end_date": panel.target_days[origin, horizon]}
        columns["observed"] = observed = panel.observed[origin, region, horizon]
        for model, quantiles in forecasts.items():
            own = quantiles[region, horizon]
            ends = scores.landmarks(own) | {"quantiles_below": (own < observed[:, None]).sum(axis=1)}
            tables.append(pd.DataFrame({"model": model} | columns | ends | scores.scores(own, observed)))
    table = pd.concat(tables, ignore_index=True)
    unscored = set(names) - set(table["region"])
    if len(unscored) == len(names):
        raise InputError("Nothing to score: no origin has two weeks of reports before it and a whole week after it.")
    for name, result in zip(names, results, strict=True):
        if name in unscored:
            _log.warning(f"No score for {name!r}: {result['reason'] or 'no origin has a whole week after it'}.")
    return table.assign(
        **{name: _labels(plan.regions[0], table[name].to_numpy()) for name in ("as_of", "target_end_date")}
    )


def summary(scored: pd.DataFrame, baseline: str = "baseline") -> pd.DataFrame:
    """Mean scores by model and horizon. Relative WIS is a region's total over the baseline's, then the median."""
    measures = list(scored.loc[:, "wis":].columns)
    groups = scored.groupby(["model", "horizon"], sort=False)
    table = groups[measures].mean()
    totals = scored.groupby(["model", "horizon", "region"])[["wis", "log_wis"]].sum()
    ratios = totals / totals.loc[baseline].where(lambda total: total > 0).reindex(totals.index.droplevel(0)).to_numpy()
    relative = ratios.groupby(["model", "horizon"]).median().add_prefix("relative_")
    return groups.size().to_frame("forecasts").join([relative, table]).reset_index()
