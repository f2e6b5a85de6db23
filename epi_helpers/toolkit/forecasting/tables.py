"""Forecasts and backtests as tables: the hubs' quantile format, a score for each forecast, and their summary."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.forecasting import recent, scores, weeks
from epi_helpers.toolkit.forecasting.ensemble import Forecast, Origin, Panel
from epi_helpers.toolkit.forecasting.plans import Plan
from epi_helpers.toolkit.forecasting.weeks import HORIZONS
from epi_helpers.toolkit.reports import Reports, flags
from epi_helpers.toolkit.units import unit_of

_ENOUGH_ERRORS = 30
_MOST_WARNINGS = 10
_log = logging.getLogger("epi_helpers")


def _tidy(quantiles: Array, regions: Sequence[Reports]) -> Array:
    """Whole counts get whole quantiles, and a rate keeps its digits however small it is."""
    digits = [3 - int(np.log10(unit_of(own)) // 1) if (own.counts % 1).any() else 0 for own in regions]
    return np.array([own.round(count) for own, count in zip(quantiles, digits, strict=True)])


def forecast(plan: Plan, results: Sequence[dict], horizons: int) -> pd.DataFrame:
    """The hubverse table. Its `attrs["weights"]` holds the members' shares."""
    origin, names = Origin(Panel(plan, results), plan.wanted[0]), [region.region for region in plan.regions]
    found = origin.forecast(plan.models[0])
    made = np.isfinite(found.quantiles[:, 0, 0])
    lacking = "it has no seasonal past" if plan.models[0] == "seasonal" else "it has no complete week"
    reasons = pd.Series([result["reason"] or lacking for result in results], names)[~made]
    refusals = [f"No forecast for {quoted(own.index)}: {reason}." for reason, own in reasons.groupby(reasons)]
    if not made.any():
        raise InputError(f"Too little to go on. {' '.join(refusals)} Give more data, or another --as-of.")
    for doubt in [*refusals, *_left_out(names, results), *_doubts(plan, origin, found)]:
        _log.warning(f"warning: {doubt}")
    values = _tidy(found.quantiles, origin.reported)[made, :horizons]
    rows = pd.MultiIndex.from_product([np.flatnonzero(made), HORIZONS[:horizons], scores.LEVELS])
    region, horizon, level = (rows.get_level_values(n).to_numpy() for n in range(3))
    reference = origin.target_days[region, 0] - 7
    table = pd.DataFrame(
        {
            "reference_date": weeks.labels(plan.regions[0], reference),
            "target": "wk inc case",
            "horizon": horizon,
            "target_end_date": weeks.labels(plan.regions[0], reference + 7 * horizon),
            "location": np.array(names, object)[region],
            "output_type": "quantile",
            "output_type_id": level,
            "value": values.ravel(),
        }
    )
    table.attrs["weights"] = found.weights
    return table


def _left_out(names: Sequence[str], results: Sequence[dict]) -> list[str]:
    warnings = {name: result["warning"] for name, result in zip(names, results, strict=True) if result["warning"]}
    lines = [f"{name}: {warning}" for name, warning in warnings.items()][:_MOST_WARNINGS]
    if others := list(warnings)[_MOST_WARNINGS:]:
        lines.append(f"The latest reports of {quoted(others)} were left out as incomplete too.")
    return lines


def _doubts(plan: Plan, origin: Origin, found: Forecast) -> list[str]:
    doubts = _doubts_of_periods(origin.reported)
    if odd := [own.region for own in origin.reported if len(own) and _ends_in_backlog(own)]:
        doubts.append(f"The last report of {quoted(odd)} was taken for a backlog. If the rise is real, expect more.")
    if found.weights and found.past_errors < _ENOUGH_ERRORS and not found.weights.get("seasonal"):
        doubts.append(f"Little to go on: with {found.past_errors} past errors, the intervals rest mostly on a default.")
    if plan.history and origin.history_fault:
        doubts.append(f"The history was not used: {origin.history_fault}.")
    return doubts


def _ends_in_backlog(region: Reports) -> bool:
    latest = region[-recent.DAYS :]
    return bool(flags(replace(latest, counts=latest.counts / unit_of(region)))[-1] == "backlog")


def _doubts_of_periods(regions: Sequence[Reports]) -> list[str]:
    """Where a week's total is not what the file reports."""
    lengths = {own.region: np.median(own.lengths[-8:]) for own in regions if len(own)}
    rates = [own.region for own in regions if len(own) and lengths[own.region] < 7 and unit_of(own) < 1]
    doubts = []
    if slow := [name for name, length in lengths.items() if length > 13]:
        doubts.append(f"The reports of {quoted(slow)} cover several weeks each, and were spread evenly over those.")
    if rates:
        doubts.append(f"The values of {quoted(rates)} are not counts. A week's value is the sum of its days.")
    return doubts


def by_week(table: pd.DataFrame) -> pd.DataFrame:
    """One region's hubverse table as a row for each week: the median and the central intervals."""
    quantiles = table["value"].to_numpy().reshape(-1, len(scores.LEVELS))
    return pd.DataFrame(scores.landmarks(quantiles), pd.Index(table["target_end_date"].iloc[:: len(scores.LEVELS)]))


def reported_weeks(region: Reports, last: object, count: int) -> pd.Series:
    """A region's totals as reported, for some weeks up to the one that ends on `last`."""
    days = weeks.day_of(region, last, "last") - 7 * np.arange(count)[::-1]
    return pd.Series(weeks.totals(weeks.in_days(region), days), weeks.labels(region, days))


def backtest(plan: Plan, results: Sequence[dict], horizons: int) -> pd.DataFrame:
    """A row for each model, origin, region and horizon that can be scored. The truth is the latest version."""
    panel, tables, faults = Panel(plan, results), [], []
    names = np.array([region.region for region in plan.regions], object)
    for day in plan.wanted:
        origin = Origin(panel, day)
        truth = np.array([weeks.totals(*pair) for pair in zip(plan.regions, origin.target_days, strict=True)])
        forecasts = {model: _tidy(origin.forecast(model).quantiles, origin.reported) for model in plan.models}
        faults += [origin.history_fault] if plan.history and origin.history_fault else []
        scored = np.isfinite(truth + sum(each[..., 0] for each in forecasts.values()))
        region, horizon = np.nonzero(scored[:, :horizons])
        columns = {"region": names[region], "as_of": np.full(len(region), day), "horizon": HORIZONS[horizon]}
        columns["target_end_date"] = origin.target_days[region, horizon]
        columns["observed"] = observed = truth[region, horizon]
        for model, quantiles in forecasts.items():
            own = quantiles[region, horizon]
            ends = scores.landmarks(own) | {"quantiles_below": (own < observed[:, None]).sum(axis=1)}
            tables.append(pd.DataFrame({"model": model} | columns | ends | scores.scores(own, observed)))
    table = pd.concat(tables, ignore_index=True)
    unscored = set(names) - set(table["region"])
    if len(unscored) == len(names):
        needs = "a seasonal past" if "seasonal" in plan.models else "two weeks of reports"
        raise InputError(f"Nothing to score: no origin has {needs} before it and a whole week after it.")
    doubts = _doubts_of_periods(plan.regions)
    for name, result in zip(names, results, strict=True):
        if name in unscored:
            doubts.append(f"No score for {name!r}: {result['reason'] or 'no origin has a whole week after it'}.")
    if faults:
        doubts.append(f"The history was not used at {len(faults)} of {len(plan.wanted)} origins: {faults[-1]}.")
    if cut := np.count_nonzero([result["left_out"] for result in results]):
        doubts.append(f"Latest reports were left out as incomplete {cut:,} times. --incomplete 0 keeps them all.")
    for doubt in doubts:
        _log.warning(f"warning: {doubt}")
    days = ("as_of", "target_end_date")
    return table.assign(**{name: weeks.labels(plan.regions[0], table[name].to_numpy()) for name in days})


def summary(scored: pd.DataFrame, baseline: str = "baseline") -> pd.DataFrame:
    """Mean scores by model and horizon. Relative WIS is a region's total over the baseline's, then the median."""
    measures = list(scored.loc[:, "wis":].columns)
    groups = scored.groupby(["model", "horizon"], sort=False)
    table = groups[measures].mean()
    totals = scored.groupby(["model", "horizon", "region"])[["wis", "log_wis"]].sum()
    ratios = totals / totals.loc[baseline].where(lambda total: total > 0).reindex(totals.index.droplevel(0)).to_numpy()
    relative = ratios.groupby(["model", "horizon"]).median().add_prefix("relative_")
    return groups.size().to_frame("forecasts").join([relative, table]).reset_index()


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """To four decimals, or more in a column of small values, such as the scores of a proportion."""
    sizes = table.select_dtypes(float).abs().mean()
    return table.round({name: 4 if not 0 < size < 0.01 else 4 - int(np.log10(size)) for name, size in sizes.items()})
