"""What the commands share. Results go to standard output, all else to standard error."""

import argparse
import logging
import sys
from collections.abc import Callable, Mapping
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
log = logging.getLogger("epi_helpers")


def command(commands: Commands, run: Callable[[argparse.Namespace], int | None], about: str) -> argparse.ArgumentParser:
    """Add the command that has the name of the function `run`."""
    description = f"{about[0].upper()}{about[1:]}."
    parser = commands.add_parser(run.__name__, help=about, description=description, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def at_least(low: int) -> Callable[[str], int]:
    """A parser for a flag that takes a whole number."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < low:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")
        return int(text)

    return parse


def deliver(text: str | bytes) -> None:
    """Print a result, in UTF-8 whatever the terminal's code page.

    It is written out now, while a failure can still keep the checkpoint.
    """
    from epi_helpers.files import named

    with named("standard output"):
        sys.stdout.buffer.write(text if isinstance(text, bytes) else text.encode())
        sys.stdout.flush()


def status(failures: Mapping[str, str]) -> int:
    """Report the notebooks that failed, and return the exit status."""
    for name, failure in failures.items():
        log.error(f"error: notebook {name} failed: {failure}")
    return 1 if failures else 0
