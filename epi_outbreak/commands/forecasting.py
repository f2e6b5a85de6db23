"""`forecast` and `backtest`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from epi_helpers.errors import InputError
from epi_outbreak.commands import flags
from epi_runner import command_line
from epi_runner.command_line import log

if TYPE_CHECKING:
    from epi_outbreak.api.forecasting import Made


def add_commands(commands: command_line.Commands) -> None:
    """Add `forecast` and `backtest`, with their flags."""
    parser = command_line.command(commands, forecast, "forecast weekly totals, as quantiles in the hubverse format")
    flag = parser.add_argument
    flag("--as-of", metavar="DATE", help="use no later report or version (default: the last day in the file)")
    flag("--model", default="ensemble", metavar="NAME", help="one member alone, such as trend, seasonal or moyal")
    flag("--hub", type=Path, metavar="TASKS_JSON", help="print a file that the hub with this config accepts")
    flag("--target", metavar="NAME", help="the hub's target, such as 'wk inc flu hosp'; it picks the file's rows")
    flag("--report", type=Path, metavar="DIR", help="draw the forecasts on an HTML page in this folder")
    _add_shared_flags(parser, cluster=False)
    parser = command_line.command(commands, backtest, "score forecasts from weekly origins against what followed")
    flag = parser.add_argument
    flag("--start", metavar="DATE", help="the first origin")
    flag("--end", metavar="DATE", help="no origin is later")
    flag("--model", "--curve", action="append", metavar="NAME", help="repeatable; default: ensemble")
    flag("--each", action="store_true", help="print a row for each forecast, not their means")
    _add_shared_flags(parser, cluster=True)


def _add_shared_flags(parser: ArgumentParser, cluster: bool) -> None:
    flag = parser.add_argument
    flag("--weeks", type=int, choices=range(1, 5), default=4, help="weeks ahead (default: 4)")
    flag("--history", type=Path, metavar="FILE", help="learn the seasons from this longer, related series too")
    flag(
        "--incomplete", metavar="auto|N", help="leave out the last N reports; 0 keeps all (default: auto, detect them)"
    )
    flags.add_batch_flags(parser, cluster)
    flags.add_file(parser)


def forecast(given: Namespace) -> None:
    """Print a forecast, and write its report if one is asked for."""
    from epi_outbreak.api.forecasting import forecasts
    from epi_outbreak.api.keywords import selection_in

    if given.report:
        from epi_outbreak.reporting import forecast_report

        forecast_report.refuse_unusable(given.report, filter(None, [given.file, given.history, given.hub]))
    names = ("as_of", "weeks", "model", "history", "hub", "target", "incomplete", "jobs")
    options = {name: getattr(given, name) for name in names}
    with forecasts(given.file, selection_in(vars(given)), **options) as made:
        if given.model == "ensemble":
            _say_weights(made.table.attrs["weights"])
        if given.report:  # first, since `head` may close the pipe
            forecast_report.write(given.report, given.file.name, made.plan, made.table)
            log.warning(f"The report is {given.report / forecast_report.PAGE}")
        _deliver(made)


def _say_weights(weights: Mapping[str, float]) -> None:
    shares = ", ".join(f"{name} {weight:.2f}" for name, weight in weights.items())
    remark = "" if weights["seasonal"] else " (no seasonal past that helps)"
    log.warning(f"Weights: {shares}{remark}.")


def _deliver(made: "Made") -> None:
    """Print the table as CSV, unless a hub takes only another format."""
    from epi_runner.csv_files import csv_text

    if not made.submission or made.submission.round.file_format == "csv":
        command_line.deliver(csv_text(made.output))
        return
    from epi_outbreak.forecasting import hub_files

    file_format = made.submission.round.file_format
    if sys.stdout.isatty():
        raise InputError(f"This hub takes {file_format} files, which are not text. Add > FILE.{file_format}")
    command_line.deliver(hub_files.content(made.output, made.submission.hub, file_format))


def backtest(given: Namespace) -> None:
    """Print the scores of a backtest."""
    from epi_outbreak.api.forecasting import backtests
    from epi_outbreak.api.keywords import selection_in
    from epi_outbreak.forecasting import tables
    from epi_runner.csv_files import csv_text

    names = ("start", "end", "weeks", "history", "incomplete", "jobs", "scheduler")
    options = {name: getattr(given, name) for name in names}
    with backtests(given.file, selection_in(vars(given)), models=given.model or "ensemble", **options) as scored:
        table = scored if given.each else tables.summary(scored)
        command_line.deliver(csv_text(tables.rounded(table)))
