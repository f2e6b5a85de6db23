"""What each command does and prints. Results go to standard output, all else to standard error."""

import json
import logging
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from epi_helpers import api
from epi_helpers.cases.reader import selection
from epi_helpers.checks import named, names_among
from epi_helpers.files import csv_text
from epi_helpers.fitting import options
from epi_helpers.fitting import tables as fit_tables
from epi_helpers.fitting.outbreak import FitTask
from epi_helpers.forecasting import tables as forecast_tables
from epi_helpers.forecasting.ensemble import MODELS
from epi_helpers.running import batch

_log = logging.getLogger("epi_helpers")


def _deliver(text: str) -> None:
    """UTF-8 whatever the terminal's code page, and written out now, while a failure can still keep the checkpoint."""
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()


def _selection(given: Namespace) -> dict[str, Any]:
    return {name: getattr(given, name) for name in selection.NAMES}


def _parameters(given: Namespace) -> dict[str, object]:
    return dict(given.p) | ({"data": given.data} if given.data else {})


def _status(failures: Mapping[str, str]) -> int:
    for name, failure in failures.items():
        _log.error(f"error: notebook {name} failed: {failure}")
    return 1 if failures else 0


def reproduce(given: Namespace) -> int:
    from epi_helpers import claims
    from epi_helpers.running import reproduce

    jobs = reproduce.plan(given.notebooks, _parameters(given))
    for job in jobs:
        _log.warning(f"{job.notebook.name}: {job.data_line}")
    outcome = reproduce.run(jobs, given.out, given.jobs)
    scorecard = f"{claims.scorecard(outcome.claims).to_string()}\n" if len(outcome.claims) else ""
    _deliver(f"{scorecard}{given.out / 'index.html'}\n")
    return _status(outcome.failures)


def sweep(given: Namespace) -> int:
    from epi_helpers.running import sweep

    outcome = sweep.run(sweep.plan(given.notebook, given.grid, _parameters(given)), given.out, given.jobs)
    _deliver(csv_text(outcome.claims))
    _log.warning(f"The same table, its summary and the executed notebooks are in {given.out}.")
    return _status(outcome.failures)


def read(given: Namespace) -> None:
    table = api.read(given.file, **_selection(given))
    for flag, rows in table[table["flag"] != ""].groupby("flag"):
        places = rows["region"].head(3) + " " + rows["date"].head(3).astype(str)
        _log.warning(f"Kept, and flagged as {flag}: {len(rows):,} of the reports, beginning with {'; '.join(places)}.")
    _deliver(csv_text(table[["region", "date", "count"]]))


def fit(given: Namespace) -> int:
    checked = options.checked(**{entry.name: getattr(given, entry.name) for entry in fields(options.Options)})
    regions, failures = api.regions_in(given.file, _selection(given)), {}
    if given.report:
        from epi_helpers.running import report

        report.refuse_unusable(given.file, given.report)
    with batch.results(FitTask.checked(checked, regions), regions, given.jobs, given.scheduler) as results:
        _warn_of([result["records"][0] for result in results])
        if given.report:  # first, since `head` may close the pipe
            request = report.Request(given.file, selection.from_keywords(_selection(given)), checked)
            failures = report.write(request, regions, results, given.report, given.jobs)
            _log.warning(f"The report is {given.report / 'index.html'}")
        if given.json:
            _deliver(json.dumps([record for result in results for record in result["records"]], indent=1) + "\n")
        else:
            _deliver("\n".join(fit_tables.as_text(result["records"], regions[0].unit) for result in results))
    return _status(failures)


def _warn_of(best_fits: Sequence[Mapping[str, Any]]) -> None:
    lines = [f"{fit['region']}: {warning}" for fit in best_fits for warning in fit["warnings"]]
    for line in lines[:10]:
        _log.warning(f"warning: {line}")
    if len(lines) > 10:
        _log.warning(f"{len(lines) - 10:,} more warnings are in the output of --json and --report.")


def forecast(given: Namespace) -> None:
    choices = {name: getattr(given, name) for name in ("as_of", "weeks", "model", "jobs")}
    table = api.forecast(given.file, **choices, **_selection(given))
    if len(weights := table.attrs["weights"]) > 1:
        _log.warning(f"Weights: {', '.join(f'{name} {weight:.2f}' for name, weight in weights.items())}.")
    _deliver(csv_text(table))


def backtest(given: Namespace) -> None:
    models = named("model", names_among, given.model or "ensemble", MODELS)
    plan = forecast_tables.plan_backtest(api.regions_in(given.file, _selection(given)), models, given.start, given.end)
    with batch.results(plan.task, plan.regions, given.jobs, given.scheduler) as results:
        scored = forecast_tables.backtest(plan, results, given.weeks)
        table = scored if given.each else forecast_tables.summary(scored)
        _deliver(csv_text(table.round(dict.fromkeys(table.select_dtypes(float), 4))))
