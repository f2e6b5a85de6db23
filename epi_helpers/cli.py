"""The command line's arguments. The work is imported afterwards, so that --help answers at once."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from epi_helpers.cases.reader import selection
from epi_helpers.errors import InputError


def _at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < low:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")
        return int(text)

    return parse


def _add_notebook_flags(parser: argparse.ArgumentParser, out: str) -> None:
    flag = parser.add_argument
    flag("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")
    flag("--data", metavar="auto|bundled|vintage|FILE", help="default: auto")
    flag("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter")
    flag("--jobs", type=_at_least(1), default=min(os.cpu_count() or 1, 6), metavar="N", help="notebooks at a time")


def _add_fit_flags(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--curve", action="append", dest="curves", metavar="NAME", help="such as moyal; repeatable; default: all")
    flag("--start", metavar="DATE", help="the first day to fit")
    flag("--end", metavar="DATE", help="the last day to fit")
    flag("--method", metavar="nb|poisson|ls", help="negative binomial (default), Poisson or least squares")
    flag("--waves", metavar="N|auto", help="how many waves to add up (default: 1)")
    flag("--bootstrap", metavar="N", help="replicates for the intervals (default: 500)")
    flag("--seed", metavar="N", help="for the bootstrap (default: 0)")
    flag("--generation-interval", metavar="DAYS", help="its mean, which R0 and R(t) need")
    flag("--generation-sd", metavar="DAYS", help="its standard deviation (default: 0)")
    flag("--json", action="store_true", help="print JSON")
    flag("--report", type=Path, metavar="DIR", help="write an HTML report to this folder")


def _parser() -> argparse.ArgumentParser:
    about = "Five 2020 papers on epidemic curves, reproduced; and the same curves for your own outbreak."
    parser = argparse.ArgumentParser(prog="epi-helpers", description=about)
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def command(name: str, about: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=about, description=f"{about[0].upper()}{about[1:]}.", allow_abbrev=False)

    reproduce = command("reproduce", "run the notebooks and check the papers' claims")
    reproduce.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="such as moyal (default: all)")
    _add_notebook_flags(reproduce, "build")
    sweep = command("sweep", "run a paper's notebook for each combination of parameters, and gather the claims")
    sweep.add_argument("notebook", metavar="NOTEBOOK", help="such as moyal")
    sweep.add_argument("--grid", type=Path, metavar="FILE", help="YAML or JSON (default: the paper's own grid)")
    _add_notebook_flags(sweep, "build/sweep")

    read = command("read", "print a case file as new counts per reporting period")
    fit = command("fit", "fit epidemic curves to a case file")
    _add_fit_flags(fit)
    forecast = command("forecast", "forecast weekly totals, as quantiles in the hubverse format")
    forecast.add_argument("--as-of", metavar="DATE", help="use no later report (default: the last day in the file)")
    forecast.add_argument(
        "--model", default="ensemble", metavar="NAME", help="one member alone, such as trend or moyal"
    )
    backtest = command("backtest", "score forecasts from weekly origins against what followed")
    backtest.add_argument("--start", metavar="DATE", help="the first origin")
    backtest.add_argument("--end", metavar="DATE", help="no origin is later")
    backtest.add_argument("--model", "--curve", action="append", metavar="NAME", help="repeatable; default: ensemble")
    backtest.add_argument("--each", action="store_true", help="print a row for each forecast, not their means")
    for own in (forecast, backtest):
        own.add_argument("--weeks", type=int, choices=range(1, 5), default=4, help="weeks ahead (default: 4)")
    for own in (fit, forecast, backtest):
        own.add_argument("--jobs", type=_at_least(1), default=1, metavar="N", help="regions at a time (default: 1)")
    for own in (fit, backtest):
        own.add_argument("--scheduler", metavar="ADDRESS", help="spread the regions over this Dask cluster")
    for own in (read, fit, forecast, backtest):
        own.add_argument("file", type=Path, metavar="FILE", help="CSV, TSV, text or xlsx")
        selection.add_flags(own)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up after `kill` as after Ctrl-C
    log, to_stderr = logging.getLogger("epi_helpers"), logging.StreamHandler()
    log.addHandler(to_stderr)
    try:
        from epi_helpers import commands

        return getattr(commands, given.command)(given) or 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except OSError as error:
        sys.stdout = None  # or Python would try to write its buffer again on the way out
        if not isinstance(error, BrokenPipeError):  # that is only `head` having seen enough
            print(f"error: {error}. Mend that, and run the same command again.", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(to_stderr)
