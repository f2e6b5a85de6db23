"""The four jobs as functions: read, fit, forecast and backtest. What they assume or warn of goes to the log."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from epi_helpers.cases import reports
from epi_helpers.cases.reader import names, selection, table
from epi_helpers.checks import named, names_among, number, one_of
from epi_helpers.errors import InputError
from epi_helpers.fitting import options
from epi_helpers.fitting import tables as fit_tables
from epi_helpers.fitting.outbreak import FitTask
from epi_helpers.forecasting import tables as forecast_tables
from epi_helpers.forecasting.ensemble import MODELS
from epi_helpers.forecasting.members import HORIZONS
from epi_helpers.running import batch

Cases: TypeAlias = str | os.PathLike | pd.DataFrame | pd.Series
_log = logging.getLogger("epi_helpers")


def regions_in(cases: Cases, keywords: Mapping[str, Any]) -> list[reports.Reports]:
    """The chosen regions of a file or a table."""
    chosen = selection.from_keywords(keywords)
    if isinstance(cases, str | os.PathLike):
        regions, notes = table.read(Path(cases).expanduser(), chosen)
        for note in notes:
            _log.warning(note)
        return regions
    if not isinstance(cases, pd.DataFrame | pd.Series):
        raise InputError(f"Give a file's path, a DataFrame or a Series, not {type(cases).__name__}.")
    if chosen != selection.Selection(region=chosen.region):
        raise InputError("Only region selects from a table. The other options are for files.")
    regions = reports.from_table(cases)
    wanted = names.chosen(chosen.region, [each.region for each in regions])
    return [each for each in regions if each.region in wanted]


def read(file: str | os.PathLike, **select: Any) -> pd.DataFrame:
    """New counts per reporting period: region, date, count, the first and last day covered, and a flag.

    `select` takes the command's selection flags as keywords, such as region="Italy" or where={"sex": "all"}.
    """
    return reports.to_table(regions_in(file, select))


def fit(
    cases: Cases,
    *,
    curves: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    method: str = "nb",
    waves: int | str = 1,
    bootstrap: int = 500,
    seed: int = 0,
    generation_interval: float | None = None,
    generation_sd: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **select: Any,
) -> pd.DataFrame:
    """A row for each region and curve, the best by AICc first, with 95% limits in the _lower and _upper columns.

    `cases` is a file, a table with the columns date and count (and region), or a Series of new counts by date.
    """
    given = {"curves": curves, "start": start, "end": end, "method": method, "waves": waves, "bootstrap": bootstrap}
    checked = options.checked(**given, seed=seed, generation_interval=generation_interval, generation_sd=generation_sd)
    regions = regions_in(cases, select)
    with batch.results(FitTask.checked(checked, regions), regions, jobs, scheduler) as results:
        return fit_tables.flat([record for result in results for record in result["records"]])


def forecast(
    cases: Cases, *, as_of: object = None, weeks: int = 4, model: str = "ensemble", jobs: int = 1, **select: Any
) -> pd.DataFrame:
    """The hubs' 23 quantiles of weekly totals, in the hubverse format, from the reports up to `as_of`."""
    model, weeks = named("model", one_of(*MODELS), model), _checked_weeks(weeks)
    plan = forecast_tables.plan_forecast(regions_in(cases, select), model, as_of)
    with batch.results(plan.task, plan.regions, jobs) as results:
        return forecast_tables.forecast(plan, results, weeks)


def backtest(
    cases: Cases,
    *,
    start: object = None,
    end: object = None,
    weeks: int = 4,
    models: str | Iterable[str] = "ensemble",
    each: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    **select: Any,
) -> pd.DataFrame:
    """Scores of forecasts from weekly origins, beside the baseline's: by model and horizon, or for `each` forecast."""
    models, weeks = named("models", names_among, models, MODELS), _checked_weeks(weeks)
    plan = forecast_tables.plan_backtest(regions_in(cases, select), models, start, end)
    with batch.results(plan.task, plan.regions, jobs, scheduler) as results:
        scored = forecast_tables.backtest(plan, results, weeks)
        return scored if each else forecast_tables.summary(scored)


def _checked_weeks(weeks: object) -> int:
    return named("weeks", number(1, len(HORIZONS), whole=True), weeks)
