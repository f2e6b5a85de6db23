"""The command line. Each command imports its own work, so that --help answers at once."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from epi_helpers.errors import InputError


def _at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < low:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")
        return int(text)

    return parse


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="epi-helpers", description="Five 2020 papers on epidemic curves, reproduced.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    reproduce = commands.add_parser("reproduce", help="run the notebooks and check the papers' claims")
    reproduce.set_defaults(run=_reproduce)
    reproduce.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="such as moyal (default: all)")
    reproduce.add_argument("--out", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    reproduce.add_argument("--data", choices=("auto", "bundled", "vintage"), help="default: auto")
    reproduce.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter"
    )
    reproduce.add_argument("--jobs", type=_at_least(1), default=min(os.cpu_count() or 1, 6), metavar="N")
    return parser


@contextmanager
def _progress(what: str, total: int) -> Iterator[Callable[..., None]]:
    """A bar on standard error, if that is a terminal. Yields a function that advances it, with an optional line."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total)

        def advance(line: str = "") -> None:
            if line:
                console.print(line)
            bar.advance(task)

        yield advance


def _reproduce(options: argparse.Namespace) -> int:
    from epi_helpers import claims
    from epi_helpers.running import reproduce

    jobs = reproduce.plan(options.notebooks, dict(options.p) | ({"data": options.data} if options.data else {}))
    for job in jobs:
        print(f"{job.notebook.name}: {job.data_line}", file=sys.stderr)
    with _progress("Notebooks", len(jobs)) as advance:
        outcome = reproduce.run(
            jobs, options.out, options.jobs, lambda name, failure: advance(f"{name}: {'failed' if failure else 'done'}")
        )
    for name, failure in outcome.failures.items():
        print(f"error: notebook {name} failed: {failure}", file=sys.stderr)
    if len(outcome.claims):
        print(claims.scorecard(outcome.claims).to_string())
    print(options.out / "index.html")
    return 1 if outcome.failures else 0


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up after `kill` as after Ctrl-C
    try:
        return options.run(options)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
