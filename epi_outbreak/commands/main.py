"""The command line, with the commands of both packages. Each loads its work when it runs, so that --help is quick."""

import argparse
import logging
import signal
import sys
from collections.abc import Sequence

from epi_helpers import __version__
from epi_helpers.errors import InputError
from epi_outbreak.commands import fitting, forecasting, outlook, reading
from epi_runner import commands as notebooks


def _parser() -> argparse.ArgumentParser:
    about = "Five 2020 papers on epidemic curves, reproduced; and a toolkit for your own outbreak."
    parser = argparse.ArgumentParser(prog="epi-helpers", description=about)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for job in (notebooks, reading, outlook, fitting, forecasting):
        job.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    given = _parser().parse_args(arguments)
    on_kill = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up after `kill` as after Ctrl-C
    log = logging.getLogger("epi_helpers")
    to_stderr = logging.StreamHandler()
    log.addHandler(to_stderr)
    try:
        return given.run(given) or 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except OSError as error:
        sys.stdout = None  # or Python would try to write its buffer again on the way out
        if not isinstance(error, BrokenPipeError):  # that is only `head` having seen enough
            cause = f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error
            print(f"error: {cause}. Mend that, and run the same command again.", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(to_stderr)
        # Workers that the caller forks later would inherit our handler, and could outlive their pool's SIGTERM.
        signal.signal(signal.SIGTERM, on_kill or signal.SIG_DFL)
