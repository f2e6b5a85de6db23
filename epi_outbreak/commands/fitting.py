"""`fit`."""

import json
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from epi_outbreak.commands import flags, outlook
from epi_outbreak.reader import selection
from epi_runner import command_line
from epi_runner.command_line import log


def add_commands(commands: command_line.Commands) -> None:
    """Add the `fit` command."""
    parser = command_line.command(commands, fit, "fit epidemic curves to a case file")
    flag = parser.add_argument
    flag("--curve", action="append", dest="curves", metavar="NAME", help="such as moyal; repeatable; default: all")
    flag("--start", metavar="DATE", help="the first day to fit")
    flag("--end", metavar="DATE", help="the last day to fit")
    flag("--method", metavar="nb|poisson|ls", help="negative binomial (default), Poisson or least squares")
    flag("--waves", metavar="N|auto", help="how many waves to add up (default: 1)")
    flag("--bootstrap", metavar="N", help="replicates for the intervals (default: 500)")
    flag("--seed", metavar="N", help="for the bootstrap (default: 0)")
    outlook.add_shared_flags(parser)
    flag("--report", type=Path, metavar="DIR", help="write an HTML report to this folder")
    flags.add_batch_flags(parser, cluster=True)
    flags.add_file(parser)


def fit(given: Namespace) -> int:
    """Print each region's fits, and write any report."""
    from epi_outbreak import batch
    from epi_outbreak.api.reading import regions_in
    from epi_outbreak.fitting import options, tables
    from epi_outbreak.fitting.outbreak import FitTask

    checked = options.checked(**{entry.name: getattr(given, entry.name) for entry in fields(options.Options)})
    regions = regions_in(given.file, flags.selected(given))
    failures = {}
    if given.report:
        from epi_outbreak.reporting import report

        report.refuse_unusable(given.file, given.report)
    with batch.results(FitTask.checked(checked, regions), regions, given.jobs, given.scheduler) as results:
        outlook.warn_of([_with_all_warnings(result, not given.json) for result in results])
        if given.report:  # first, since `head` may close the pipe
            request = report.Request(given.file, selection.from_keywords(flags.selected(given)), checked)
            failures = report.write(request, regions, results, given.report, given.jobs)
            log.warning(f"The report is {given.report / 'index.html'}")
        if given.json:
            records = [record for result in results for record in result["records"]]
            command_line.deliver(json.dumps(records, indent=1) + "\n")
        else:
            unit = regions[0].unit
            texts = (tables.as_text(each["records"], each["outlook"].get("text", ""), unit) for each in results)
            command_line.deliver("\n".join(texts))
    return command_line.status(failures)


def _with_all_warnings(result: Mapping[str, Any], outlook_shown: bool) -> dict[str, Any]:
    best = result["records"][0]
    about_outlook = result["outlook"].get("warnings", []) if outlook_shown else []
    return best | {"warnings": list(dict.fromkeys(best["warnings"] + about_outlook))}
