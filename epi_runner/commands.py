"""`reproduce` and `sweep`."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path

from epi_helpers import __version__
from epi_helpers.errors import InputError
from epi_runner import command_line
from epi_runner.command_line import log
from epi_runner.messages import quoted

_MOST_JOBS = 6  # by default, since each kernel takes some hundred megabytes


def add_commands(commands: command_line.Commands) -> None:
    """Add `reproduce` and `sweep`."""
    parser = command_line.command(commands, reproduce, "run the notebooks and check the papers' claims")
    parser.add_argument(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="a name such as moyal, or a file (default: all, or the papers if brief)",
    )
    _add_notebook_flags(parser, "build")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--check", action="store_true", help="exit 1 if a claim, result, text, table or figure is not as committed")
    mode("--update", action="store_true", help="rewrite the committed outputs, on the data at hand")
    mode("--against", type=Path, metavar="FOLDER", help="exit 1 if the run differs from the earlier one in FOLDER")
    about = "run a paper's notebook for each combination of parameters, and gather the results"
    parser = command_line.command(commands, sweep, about)
    parser.add_argument("notebook", metavar="NOTEBOOK", help="a name such as moyal, or a file")
    parser.add_argument("--grid", type=Path, metavar="FILE", help="YAML or JSON (default: the paper's own grid)")
    _add_notebook_flags(parser, "build/sweep")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the runs over this Dask cluster")


def _add_notebook_flags(parser: ArgumentParser, out: str) -> None:
    flag = parser.add_argument
    flag("--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}")
    flag("--data", metavar="auto|bundled|vintage|FILE", help="default: auto")
    flag("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter")
    flag("--brief", action="store_true", help="only fit and report: leave out the lesson and the check of the paper")
    jobs = min(os.cpu_count() or 1, _MOST_JOBS)
    flag("--jobs", type=command_line.at_least(1), default=jobs, metavar="N", help="notebooks at a time")


def _parameters(given: Namespace) -> dict[str, object]:
    parameters = dict(given.p)
    if given.data:
        parameters["data"] = given.data
    return parameters


def _as_typed(given: Namespace, *words: object) -> str:
    """The command for run.json, without the flags that only say where it ran and how fast."""
    from epi_runner import provenance

    flags = [f"--{flag}" for flag in ("brief", "check", "update") if getattr(given, flag, False)]
    for name, value in _parameters(given).items():
        flags += ["--data", str(value)] if name == "data" else ["-p", name, str(value)]
    return provenance.command([given.command, *words, *flags])


def _say_project(is_update: bool = False) -> None:
    """Name the project that is installed. It need not be the clone in which the command is typed."""
    from epi_helpers.files import ROOT

    log.warning(f"Project: {ROOT} (epi-helpers {__version__})")
    folders = [Path.cwd(), *Path.cwd().parents]
    clone = next((each for each in folders if (each / "epi_helpers").is_dir() and (each / "notebooks").is_dir()), ROOT)
    if clone.samefile(ROOT):
        return
    remedy = f"To use that one, type `python -m epi_helpers` for `epi-helpers`, in {clone}."
    if is_update:
        raise InputError(f"--update would rewrite {ROOT}, and not the clone that you are in. {remedy}")
    log.warning(f"warning: this is not the clone that you are in. {remedy}")


def reproduce(given: Namespace) -> int:
    """Run the notebooks, and compare them or update what is committed if asked to."""
    from epi_helpers import claims
    from epi_runner import planning, reproduce
    from epi_runner.checking import against, check, journal

    if given.brief and (given.check or given.update):
        flag = "--check" if given.check else "--update"
        raise InputError(f"Only whole runs are committed, so {flag} cannot go with --brief. Leave out one of the two.")
    _say_project(given.update)
    if given.update:
        return _update(given)
    journal.refuse_unfinished()
    jobs = planning.plan(given.notebooks, _parameters(given), given.brief)
    to_run = check.with_quoted(jobs, "--check") if given.check else jobs
    earlier = against.earlier_copies(jobs, given.against, given.out) if given.against else {}
    outcome = reproduce.run(to_run, given.out, given.jobs, _as_typed(given, *given.notebooks), checking=given.check)
    status = command_line.status(outcome.failures)  # first, since a failure explains what follows
    finished = [job for job in jobs if job.name not in outcome.failures]
    if given.check:
        differences = {job.name: check.differences(job, given.out) for job in finished}
        status |= _report(differences, "as committed", "run: epi-helpers reproduce {names} --update")
    elif given.against:
        differences = {job.name: against.differences(job, earlier[job.name], given.out) for job in finished}
        status |= _report(differences, "as before", "run the command again with --out in place of --against")
    if len(outcome.claims):
        command_line.deliver(f"{claims.tally(outcome.claims).to_string()}\n")
    command_line.deliver(f"{given.out / 'index.html'}\n")
    return status


def _report(differences: Mapping[str, Sequence[str]], as_expected: str, remedy: str) -> int:
    """Print each notebook's differences, and return the exit status. The `remedy` may ask for their {names}."""
    differing = [name for name, lines in differences.items() if lines]
    for name in differing:
        command_line.deliver("".join(f"{line}\n" for line in differences[name]))
    if differing:
        remedy = remedy.format(names=" ".join(differing))
        log.error(f"error: not {as_expected}: {quoted(differing)}. If the change is meant, {remedy}")
    elif differences:
        compared = "claim, result, computed sentence, table and figure"
        log.warning(f"Every {compared} that can be compared is {as_expected} in {', '.join(differences)}.")
    return 1 if differing else 0


def _update(given: Namespace) -> int:
    from epi_helpers import files
    from epi_runner import scratch
    from epi_runner.checking import journal, update

    with scratch.turn_at(files.NOTEBOOKS):
        if finished := journal.finish():
            log.warning("The update that was cut short is now finished.")
            _list(finished)
        command = _as_typed(given, *given.notebooks)
        outcome = update.run(given.notebooks, _parameters(given), given.out, given.jobs, command)
    status = command_line.status(outcome.failures)
    _list(outcome.changed)
    if status:
        log.error("error: this update wrote nothing. Mend that, and run the same command again.")
    elif not outcome.changed and not finished:
        log.warning("The committed files were up to date.")
    return status


def _list(paths: Sequence[Path]) -> None:
    command_line.deliver("".join(f"{path}\n" for path in paths))


def sweep(given: Namespace) -> int:
    """Run a paper's notebook over a grid, and print the claims of all runs, or the results of brief ones."""
    from epi_runner import sweep
    from epi_runner.checking import journal
    from epi_runner.csv_files import csv_text

    _say_project()
    journal.refuse_unfinished()
    plan = sweep.plan(given.notebook, given.grid, _parameters(given), given.brief)
    command = _as_typed(given, given.notebook, *(["--grid", given.grid] if given.grid else []))
    with sweep.finished(plan, given.out, given.jobs, command, given.scheduler) as outcome:
        command_line.deliver(csv_text(outcome.results if given.brief else outcome.claims))
    tables = "The same table" if given.brief else "The same table, its summary, results.csv"
    log.warning(f"{tables} and the executed notebooks are in {given.out}.")
    return command_line.status(outcome.failures)
