"""`forecast` and `backtest`."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from epi_helpers.checks import named, number
from epi_helpers.errors import InputError
from epi_outbreak import batch
from epi_outbreak import incomplete as incomplete_reports
from epi_outbreak.api.keywords import selecting, selection_in
from epi_outbreak.api.reading import Cases, regions_in
from epi_outbreak.forecasting import plans, tables
from epi_outbreak.forecasting.weeks import HORIZONS
from epi_outbreak.reader.deciding.reading import NOT_COUNTS
from epi_outbreak.reports import Reports

if TYPE_CHECKING:
    from epi_outbreak.forecasting.hub_config import Hub
    from epi_outbreak.forecasting.hubs import Submission

_log = logging.getLogger("epi_helpers")


@selecting
def forecast(
    cases: Cases,
    *,
    as_of: object = None,
    weeks: int = 4,
    model: str = "ensemble",
    history: Cases | None = None,
    hub: str | os.PathLike | None = None,
    target: str | None = None,
    incomplete: int | str | None = "auto",
    jobs: int = 1,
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
    """The hubs' 23 quantiles of each region's next weekly totals.

    Args:
        cases: a file, a DataFrame or a Series, as `read` takes them: "cases.csv". A Series, or a table with the
            columns date and count, holds new counts, unless a keyword other than `region` is given.
        as_of: no report is used that ends after this date, or was published after it: "2024-01-10".
        weeks: how many weeks ahead, from 1 to 4: 2.
        model: one member alone, such as "trend", "seasonal", "moyal" or "baseline".
        history: a longer, related series in any unit, from which to learn the seasons: "ilinet.csv".
        hub: a hub's config, whose form the table then takes: "hub-config/tasks.json".
        target: which of that hub's targets to forecast. In a file with several, it picks the rows: "wk inc flu hosp".
        incomplete: how many of the latest reports to leave out. "auto" detects them, and 0 keeps all.
        jobs: how many regions to work on at a time: 2.

    Returns:
        A row for each region, week and quantile, in the hubverse format. `attrs["weights"]` has the members' shares.

    >>> cases = pd.Series(700, pd.date_range("2024-01-06", periods=20, freq="7D"))
    >>> table = forecast(cases, weeks=2)
    >>> table.loc[table["output_type_id"] == 0.5, ["target_end_date", "value"]]
       target_end_date  value
    11      2024-05-25  700.0
    34      2024-06-01  700.0
    """
    keywords = selection_in(locals())
    with forecasts(cases, keywords, as_of, weeks, model, history, hub, target, incomplete, jobs) as made:
        return made.output


@selecting
def backtest(
    cases: Cases,
    *,
    start: object = None,
    end: object = None,
    weeks: int = 4,
    models: str | Iterable[str] = "ensemble",
    history: Cases | None = None,
    incomplete: int | str | None = "auto",
    each: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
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
    """Scores of forecasts from origins a week apart, each from what was known then, beside the baseline's.

    Args:
        cases: a file, a DataFrame or a Series, as `read` takes them: "cases.csv". A Series, or a table with the
            columns date and count, holds new counts, unless a keyword other than `region` is given.
        start: the first origin: "2023-10-11".
        end: no origin is later: "2024-05-01".
        weeks: how many weeks ahead, from 1 to 4: 2.
        models: the models to score: ["ensemble", "trend"].
        history: a longer, related series in any unit, from which to learn the seasons: "ilinet.csv".
        incomplete: how many of the latest reports to leave out at each origin. "auto" detects them, and 0 keeps all.
        each: True gives a row for each forecast, not their means.
        jobs: how many regions to work on at a time: 2.
        scheduler: a Dask cluster to spread the regions over: "tcp://localhost:8786".

    Returns:
        By model and horizon: the weighted interval score and its parts, its ratio to the baseline's, and coverage.

    >>> cases = pd.Series(range(100, 400, 10), pd.date_range("2024-01-06", periods=30, freq="7D"))
    >>> backtest(cases, weeks=1)[["model", "horizon", "forecasts"]]
          model  horizon  forecasts
    0  ensemble        1         28
    1  baseline        1         28
    """
    keywords = selection_in(locals())
    with backtests(cases, keywords, start, end, weeks, models, history, incomplete, jobs, scheduler) as scored:
        return scored if each else tables.summary(scored)


@dataclass(frozen=True)
class Made:
    """A forecast, and how it came about."""

    plan: plans.Plan
    table: pd.DataFrame  # in our own form
    output: pd.DataFrame  # in the hub's, if there is one
    submission: "Submission | None"


@contextmanager
def forecasts(
    cases: Cases,
    keywords: Mapping[str, Any],
    as_of: object,
    weeks: object,
    model: str,
    history: Cases | None,
    hub: str | os.PathLike | None,
    target: str | None,
    incomplete: object,
    jobs: int,
) -> Iterator[Made]:
    """A forecast from options of any type. Deliver it inside the block: see `batch.results`."""
    [model] = named("model", plans.checked_models, [model])
    horizons = _checked_weeks(weeks)
    left_out = named("incomplete", incomplete_reports.checked, incomplete)
    if hub is None:
        if target is not None:
            raise InputError("--target names one of a hub's targets. Give that hub's tasks.json as --hub.")
        submission = None
        plan = plans.for_forecast(_regions(cases, keywords), model, as_of, left_out)
    else:
        from epi_outbreak.forecasting.hub_config import Hub
        from epi_outbreak.forecasting.hubs import Submission

        config = Hub.read(Path(hub).expanduser(), target)
        regions, keywords = _regions_for_hub(cases, keywords, config)
        submission = Submission(config, plans.for_forecast(regions, model, as_of, left_out), horizons)
        plan = submission.plan
    plan = plan.with_history(_history(history))
    with batch.results(plan.task, plan.regions, jobs) as results:
        table = tables.forecast(plan, results, horizons)
        table.attrs["selection"] = dict(keywords)  # for `plot`
        yield Made(plan, table, submission.table(table) if submission else table, submission)


@contextmanager
def backtests(
    cases: Cases,
    keywords: Mapping[str, Any],
    start: object,
    end: object,
    weeks: object,
    models: str | Iterable[str],
    history: Cases | None,
    incomplete: object,
    jobs: int,
    scheduler: str | None,
) -> Iterator[pd.DataFrame]:
    """Each forecast's scores, from options of any type. Deliver them inside the block: see `batch.results`."""
    models = named("models", plans.checked_models, models)
    horizons = _checked_weeks(weeks)
    left_out = named("incomplete", incomplete_reports.checked, incomplete)
    plan = plans.for_backtest(_regions(cases, keywords), models, start, end, left_out)
    plan = plan.with_history(_history(history))
    with batch.results(plan.task, plan.regions, jobs, scheduler) as results:
        yield tables.backtest(plan, results, horizons)


def _regions(cases: Cases, keywords: Mapping[str, Any], prefix: str = "") -> list[Reports]:
    """The regions that some selection keywords choose. Rates are as good as counts here."""

    def suits_a_forecast(note: logging.LogRecord) -> bool:
        text = note.getMessage()
        note.msg = re.sub("^(warning: )?", rf"\1{prefix}", text)
        return text != NOT_COUNTS

    _log.addFilter(suits_a_forecast)
    try:
        return regions_in(cases, keywords)
    finally:
        _log.removeFilter(suits_a_forecast)


def _regions_for_hub(cases: Cases, keywords: Mapping[str, Any], hub: "Hub") -> tuple[list[Reports], dict[str, Any]]:
    """The regions of a hub's target, with any total that the hub lists; and the keywords that select the target."""
    from epi_outbreak.forecasting import hub_rows

    source = Path(cases).expanduser() if isinstance(cases, str | os.PathLike) else cases
    rows = hub_rows.wanted(source, keywords, hub)
    if rows.regions:
        with suppress(InputError):  # then the reader takes another column for the regions
            return _regions(rows.cases, rows.keywords | {"region": rows.regions}), rows.keywords
    return _regions(rows.cases, rows.keywords), rows.keywords


def _history(history: Cases | None) -> list[Reports]:
    if history is None:
        return []
    try:
        return _regions(history, {}, "History: ")
    except InputError as error:
        raise InputError(
            f"--history: {error} The selection flags apply only to the cases, so choose with "
            "`epi-helpers read`, and give its output as the history."
        ) from error


def _checked_weeks(weeks: object) -> int:
    return named("weeks", number(1, len(HORIZONS), whole=True), weeks)
