"""`forecast` and `backtest`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from epi_helpers.cli import common
from epi_helpers.cli.common import log


def add_commands(commands: common.Commands) -> None:
    parser = common.command(commands, forecast, "forecast weekly totals, as quantiles in the hubverse format")
    flag = parser.add_argument
    flag("--as-of", metavar="DATE", help="use no later report or version (default: the last day in the file)")
    flag("--model", default="ensemble", metavar="NAME", help="one member alone, such as trend, seasonal or moyal")
    flag("--hub", type=Path, metavar="TASKS_JSON", help="print a file that the hub with this config accepts")
    flag("--target", metavar="NAME", help="the hub's name for these cases, such as 'wk inc flu hosp'")
    flag("--report", type=Path, metavar="DIR", help="draw the forecasts on an HTML page in this folder")
    _add_shared_flags(parser, cluster=False)
    parser = common.command(commands, backtest, "score forecasts from weekly origins against what followed")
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
    common.add_batch_flags(parser, cluster)
    common.add_file(parser)


def forecast(given: Namespace) -> None:
    from epi_helpers.files import csv_text
    from epi_helpers.toolkit.api.forecasting import forecasts, regions_to_forecast

    if given.report:
        from epi_helpers.toolkit.reporting import forecast_report

        forecast_report.refuse_unusable(given.report, filter(None, [given.file, given.history, given.hub]))
    names = ("as_of", "weeks", "model", "history", "hub", "target", "incomplete", "jobs")
    regions = regions_to_forecast(given.file, vars(given))
    with forecasts(regions, **{name: getattr(given, name) for name in names}) as made:
        if len(weights := made.table.attrs["weights"]) > 1:
            shares = ", ".join(f"{name} {weight:.2f}" for name, weight in weights.items())
            log.warning(f"Weights: {shares}{'' if weights['seasonal'] else ' (no seasonal past that helps)'}.")
        if given.report:  # first, since `head` may close the pipe
            forecast_report.write(given.report, given.file.name, made.plan, made.table)
            log.warning(f"The report is {given.report / forecast_report.PAGE}")
        common.deliver(csv_text(made.output))


def backtest(given: Namespace) -> None:
    from epi_helpers.files import csv_text
    from epi_helpers.toolkit.api.forecasting import backtests, regions_to_forecast
    from epi_helpers.toolkit.forecasting import tables

    names = ("start", "end", "weeks", "history", "incomplete", "jobs", "scheduler")
    regions, options = regions_to_forecast(given.file, vars(given)), {name: getattr(given, name) for name in names}
    with backtests(regions, models=given.model or "ensemble", **options) as scored:
        common.deliver(csv_text(tables.rounded(scored if given.each else tables.summary(scored))))
