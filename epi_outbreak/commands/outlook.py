"""`outlook`, and the flags and warnings that `fit` shares with it."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from epi_outbreak.commands import flags
from epi_runner import command_line
from epi_runner.command_line import log

_MOST_WARNINGS = 10


def add_commands(commands: command_line.Commands) -> None:
    """Add the `outlook` command."""
    parser = command_line.command(
        commands, outlook, "say whether a wave has peaked, how large it will be, and its R now"
    )
    parser.add_argument("--as-of", metavar="DATE", help="use no later report (default: the last day in the file)")
    parser.add_argument("--fill-zeros", action="store_true", help="there were no cases from the last report to --as-of")
    add_shared_flags(parser)
    flags.add_file(parser)


def add_shared_flags(parser: ArgumentParser) -> None:
    """Add the flags that `outlook` and `fit` both have."""
    flag = parser.add_argument
    flag("--generation-interval", metavar="DAYS", help="its mean, which R needs")
    flag("--generation-sd", metavar="DAYS", help="its standard deviation (default: 0)")
    flag(
        "--incomplete", metavar="auto|N", help="leave out the last N reports; 0 keeps all (default: auto, detect them)"
    )
    flag("--json", action="store_true", help="print JSON")


def outlook(given: Namespace) -> None:
    """Print each region's outlook."""
    from epi_outbreak.api.outlook import outlooks
    from epi_outbreak.api.reading import regions_in
    from epi_outbreak.waves import words

    regions = regions_in(given.file, flags.selected(given))
    found = outlooks(
        regions, given.as_of, given.generation_interval, given.generation_sd, given.incomplete, given.fill_zeros
    )
    records = [each.record() for each in found]
    warn_of(records)
    if given.json:
        command_line.deliver(json.dumps(records, indent=1) + "\n")
    else:
        command_line.deliver(
            "\n".join(words.under_heading(each.reports.region, words.paragraph(each)) for each in found)
        )


def warn_of(records: Sequence[Mapping[str, Any]]) -> None:
    """Log the first few warnings.

    Reports that were left out come first, so that other warnings cannot crowd them out.
    """
    pairs = [(record["region"], warning) for record in records for warning in record["warnings"]]
    pairs.sort(key=lambda pair: "--incomplete" not in pair[1])
    for region, warning in pairs[:_MOST_WARNINGS]:
        log.warning(f"warning: {region}: {warning}")
    if len(pairs) > _MOST_WARNINGS:
        log.warning(f"{len(pairs) - _MOST_WARNINGS:,} more warnings are in the output of --json.")
