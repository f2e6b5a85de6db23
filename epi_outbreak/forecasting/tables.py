"""Forecasts and backtests as tables: the hubs' quantile format, a score for each forecast, and their summary."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.forecasting import recent, scores, weeks
from epi_outbreak.forecasting.ensemble import Forecast, Origin, Panel
from epi_outbreak.forecasting.plans import Plan
from epi_outbreak.forecasting.skill import PRIOR_ERRORS
from epi_outbreak.forecasting.weeks import HORIZONS
from epi_outbreak.odd_reports import flags
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of
from epi_runner.messages import quoted

_LATEST_REPORTS = 8  # these tell how often a region reports
_MOST_WARNINGS = 10
_log = logging.getLogger("epi_helpers")


def _tidy(quantiles: Array, regions: Sequence[Reports]) -> Array:
    """Whole counts get whole quantiles, and a rate keeps its digits however small it is."""
    return np.array([own.round(_decimals(region)) for own, region in zip(quantiles, regions, strict=True)])


def _decimals(region: Reports) -> int:
    if not (region.counts % 1).any():
        return 0
    return 3 - int(np.floor(np.log10(unit_of(region))))


def _warn(doubts: Sequence[str]) -> None:
    for doubt in doubts:
        _log.warning(f"warning: {doubt}")


def forecast(plan: Plan, results: Sequence[dict], horizons: int) -> pd.DataFrame:
    """The hubverse table. Its `attrs["weights"]` holds the members' shares."""
    origin = Origin(Panel(plan, results), plan.wanted[0])
    names = [region.region for region in plan.regions]
    made = origin.forecast(plan.models[0])
    has_forecast = np.isfinite(made.quantiles[:, 0, 0])
    refusals = _refusals(plan, results, has_forecast)
    if not has_forecast.any():
        raise InputError(f"Too little to go on. {' '.join(refusals)} Give more data, or another --as-of.")
    _warn([*refusals, *_left_out(names, results), *_doubts(plan, origin, made)])

    values = _tidy(made.quantiles, origin.reported)[has_forecast, :horizons]
    rows = pd.MultiIndex.from_product([np.flatnonzero(has_forecast), HORIZONS[:horizons], scores.LEVELS])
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
    table.attrs["weights"] = made.weights
    return table


def _refusals(plan: Plan, results: Sequence[dict], has_forecast: Array) -> list[str]:
    """A sentence for each reason why some regions have no forecast."""
    otherwise = "it has no seasonal past" if plan.models[0] == "seasonal" else "it has no complete week"
    by_reason = defaultdict(list)
    for position in np.flatnonzero(~has_forecast).tolist():
        by_reason[results[position]["reason"] or otherwise].append(plan.regions[position].region)
    return [f"No forecast for {quoted(names)}: {reason}." for reason, names in sorted(by_reason.items())]


def _left_out(names: Sequence[str], results: Sequence[dict]) -> list[str]:
    warnings = {name: result["warning"] for name, result in zip(names, results, strict=True) if result["warning"]}
    lines = [f"{name}: {warning}" for name, warning in warnings.items()][:_MOST_WARNINGS]
    if others := list(warnings)[_MOST_WARNINGS:]:
        lines.append(f"The latest reports of {quoted(others)} were left out as incomplete too.")
    if stale := [name for name, result in zip(names, results, strict=True) if result["stale"]]:
        lines.append(
            f"The last reports of {quoted(stale)} have no cases, just after many. They were taken to be stale, "
            "and left out. If the cases have really stopped, expect fewer."
        )
    return lines


def _doubts(plan: Plan, origin: Origin, made: Forecast) -> list[str]:
    doubts = _doubts_of_periods(origin.reported)
    if odd := [region.region for region in origin.reported if len(region) and _ends_in_backlog(region)]:
        doubts.append(f"The last report of {quoted(odd)} was taken for a backlog. If the rise is real, expect more.")
    if made.weights and made.past_errors < PRIOR_ERRORS and not made.weights.get("seasonal"):
        doubts.append(f"Little to go on: with {made.past_errors} past errors, the intervals rest mostly on a default.")
    if plan.history and origin.history_fault:
        doubts.append(f"The history was not used: {origin.history_fault}.")
    return doubts


def _ends_in_backlog(region: Reports) -> bool:
    latest = region[-recent.DAYS :]
    as_cases = replace(latest, counts=latest.counts / unit_of(region))
    return bool(flags(as_cases)[-1] == "backlog")


def _doubts_of_periods(regions: Sequence[Reports]) -> list[str]:
    """Where a week's total is not what the file reports."""
    slow, daily_rates = [], []
    for region in filter(len, regions):
        days_a_report = np.median(region.lengths[-_LATEST_REPORTS:])
        if days_a_report > 13:
            slow.append(region.region)
        elif days_a_report < 7 and unit_of(region) < 1:
            daily_rates.append(region.region)
    doubts = []
    if slow:
        doubts.append(f"The reports of {quoted(slow)} cover several weeks each, and were spread evenly over those.")
    if daily_rates:
        doubts.append(f"The values of {quoted(daily_rates)} are not counts. A week's value is the sum of its days.")
    return doubts


def by_week(table: pd.DataFrame) -> pd.DataFrame:
    """One region's hubverse table as a row for each week: the median and the central intervals."""
    quantiles = table["value"].to_numpy().reshape(-1, len(scores.LEVELS))
    endings = table["target_end_date"].iloc[:: len(scores.LEVELS)]
    return pd.DataFrame(scores.landmarks(quantiles), pd.Index(endings))


def reported_weeks(region: Reports, last: object, count: int) -> pd.Series:
    """A region's totals as reported, for some weeks up to the one that ends on `last`."""
    days = weeks.day_of(region, last, "last") - 7 * np.arange(count)[::-1]
    return pd.Series(weeks.totals(weeks.in_days(region), days), weeks.labels(region, days))


def backtest(plan: Plan, results: Sequence[dict], horizons: int) -> pd.DataFrame:
    """A row for each model, origin, region and horizon that can be scored. The truth is the latest version."""
    panel = Panel(plan, results)
    tables, history_faults = [], []
    for day in plan.wanted:
        origin = Origin(panel, day)
        tables += _scored(plan, origin, horizons)
        if plan.history and origin.history_fault:
            history_faults.append(origin.history_fault)
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        needs = "a seasonal past" if "seasonal" in plan.models else "two weeks of reports"
        raise InputError(f"Nothing to score: no origin has {needs} before it and a whole week after it.")
    _warn(_doubts_of_backtest(plan, results, set(table["region"]), history_faults))
    dates = {name: weeks.labels(plan.regions[0], table[name].to_numpy()) for name in ("as_of", "target_end_date")}
    return table.assign(**dates)


def _scored(plan: Plan, origin: Origin, horizons: int) -> list[pd.DataFrame]:
    """Each model's scores at one origin, for the weeks that all the models forecast and that have a count."""
    truth = np.array([weeks.totals(*pair) for pair in zip(plan.regions, origin.target_days, strict=True)])
    forecasts = {model: _tidy(origin.forecast(model).quantiles, origin.reported) for model in plan.models}
    can_be_scored = np.isfinite(truth + sum(quantiles[..., 0] for quantiles in forecasts.values()))
    region, horizon = np.nonzero(can_be_scored[:, :horizons])
    observed = truth[region, horizon]
    columns = {
        "region": np.array([each.region for each in plan.regions], object)[region],
        "as_of": np.full(len(region), origin.day),
        "horizon": HORIZONS[horizon],
        "target_end_date": origin.target_days[region, horizon],
        "observed": observed,
    }
    tables = []
    for model, every in forecasts.items():
        quantiles = every[region, horizon]
        rank = {"quantiles_below": (quantiles < observed[:, None]).sum(axis=1)}
        marks = scores.landmarks(quantiles) | rank | scores.scores(quantiles, observed)
        tables.append(pd.DataFrame({"model": model} | columns | marks))
    return tables


def _doubts_of_backtest(plan: Plan, results: Sequence[dict], scored: set[str], faults: Sequence[str]) -> list[str]:
    doubts = _doubts_of_periods(plan.regions)
    for region, result in zip(plan.regions, results, strict=True):
        if region.region not in scored:
            reason = result["reason"] or "no origin has a whole week after it"
            doubts.append(f"No score for {region.region!r}: {reason}.")
    if faults:
        doubts.append(f"The history was not used at {len(faults)} of {len(plan.wanted)} origins: {faults[-1]}.")
    if cut := np.count_nonzero([result["left_out"] for result in results]):
        doubts.append(f"Latest reports were left out as incomplete {cut:,} times. --incomplete 0 keeps them all.")
    return doubts


def summary(scored: pd.DataFrame, baseline: str = "baseline") -> pd.DataFrame:
    """The mean scores by model and horizon. Relative WIS is a region's total over the baseline's, then the median."""
    measures = list(scored.loc[:, "wis":].columns)
    groups = scored.groupby(["model", "horizon"], sort=False)
    totals = scored.groupby(["model", "horizon", "region"])[["wis", "log_wis"]].sum()
    baselines = totals.loc[baseline].reindex(totals.index.droplevel("model"))
    ratios = totals / baselines.where(baselines > 0).to_numpy()
    relative = ratios.groupby(["model", "horizon"]).median().add_prefix("relative_")
    return groups.size().to_frame("forecasts").join([relative, groups[measures].mean()]).reset_index()


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A table to four decimals, or more in a column of small values, such as the scores of a proportion."""
    decimals = {}
    for name, size in table.select_dtypes(float).abs().mean().items():
        leading_zeros = -int(np.log10(size)) if 0 < size < 0.01 else 0
        decimals[name] = 4 + leading_zeros
    return table.round(decimals)
