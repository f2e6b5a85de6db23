"""The flags that the toolkit's commands share."""

import argparse
from pathlib import Path
from typing import Any

from epi_outbreak.reader import selection
from epi_runner.command_line import at_least


def add_batch_flags(parser: argparse.ArgumentParser, cluster: bool) -> None:
    """Add --jobs, and --scheduler if the command can use a `cluster`."""
    parser.add_argument("--jobs", type=at_least(1), default=1, metavar="N", help="regions at a time (default: 1)")
    if cluster:
        parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the regions over this Dask cluster")


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add the case file, and the flags that select from it."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a table of cases, as text or a spreadsheet")
    selection.add_flags(parser)


def selected(given: argparse.Namespace) -> dict[str, Any]:
    """The values of the selection flags."""
    return {name: getattr(given, name) for name in selection.NAMES}
