"""`fit`."""

import json
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from epi_helpers.cli import common
from epi_helpers.cli.common import log
from epi_helpers.toolkit.commands import outlook
from epi_helpers.toolkit.reader import selection


def add_commands(commands: common.Commands) -> None:
    """Add the `fit` command."""
    parser = common.command(commands, fit, "fit epidemic curves to a case file")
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
    common.add_batch_flags(parser, cluster=True)
    common.add_file(parser)


def fit(given: Namespace) -> int:
    """Print each region's fits, and write any report."""
    from epi_helpers.toolkit import batch
    from epi_helpers.toolkit.api.reading import regions_in
    from epi_helpers.toolkit.fitting import options, tables
    from epi_helpers.toolkit.fitting.outbreak import FitTask

    checked = options.checked(**{entry.name: getattr(given, entry.name) for entry in fields(options.Options)})
    regions = regions_in(given.file, common.selected(given))
    failures = {}
    if given.report:
        from epi_helpers.toolkit.reporting import report

        report.refuse_unusable(given.file, given.report)
    with batch.results(FitTask.checked(checked, regions), regions, given.jobs, given.scheduler) as results:
        outlook.warn_of([_with_all_warnings(result, not given.json) for result in results])
        if given.report:  # first, since `head` may close the pipe
            request = report.Request(given.file, selection.from_keywords(common.selected(given)), checked)
            failures = report.write(request, regions, results, given.report, given.jobs)
            log.warning(f"The report is {given.report / 'index.html'}")
        if given.json:
            records = [record for result in results for record in result["records"]]
            common.deliver(json.dumps(records, indent=1) + "\n")
        else:
            unit = regions[0].unit
            texts = (tables.as_text(each["records"], each["outlook"].get("text", ""), unit) for each in results)
            common.deliver("\n".join(texts))
    return common.status(failures)


def _with_all_warnings(result: Mapping[str, Any], outlook_shown: bool) -> dict[str, Any]:
    best = result["records"][0]
    about_outlook = result["outlook"].get("warnings", []) if outlook_shown else []
    return best | {"warnings": list(dict.fromkeys(best["warnings"] + about_outlook))}
