"""`reproduce --against`: a run against an earlier one, by the code and the tolerances of `--check`."""

import logging
from collections.abc import Sequence
from pathlib import Path

import nbformat

from epi_helpers.errors import InputError
from epi_runner import reproduce, stored_tables
from epi_runner.checking import cell_outputs, check, fits
from epi_runner.outputs import Folder
from epi_runner.planning import Job

_log = logging.getLogger("epi_helpers")


def earlier_copies(jobs: Sequence[Job], earlier: Path, out: Path) -> dict[str, Path]:
    """Each job's executed notebook in the `earlier` folder. What cannot be compared is refused before the run."""
    if earlier.resolve() == out.resolve():
        raise InputError(f"This run would replace the one in {earlier} that it is compared with. Choose another --out.")
    found = reproduce.executed_copies(Folder(earlier, "reproduce"))
    for job in jobs:
        if job.name not in found:
            raise InputError(
                f"{earlier} holds no run of {job.name} to compare with. Name a folder that `reproduce` wrote, "
                f"and only notebooks that it holds; or make the run with --out {earlier} first."
            )
    return found


def differences(job: Job, earlier: Path, out: Path) -> list[str]:
    """Each way in which a finished job's claims, outputs and results differ from those in an `earlier` notebook."""
    name, now = job.name, out / job.notebook.path.name
    before, after = (nbformat.read(path, as_version=4) for path in (earlier, now))
    shown_before = cell_outputs.outputs(before)
    if not any("sketch" in output for output in shown_before):  # earlier releases summed figures up only for --check
        cell_outputs.drop_sketches(after)
    if unseen := [output for output in shown_before if output["kind"] == cell_outputs.UNSKETCHED]:
        _log.warning(
            f"warning: {name}: what {len(unseen)} of its pictures draw is not compared. "
            "An earlier release drew them, or they were not shown with study.show."
        )
    lines = check.moved_claims(stored_tables.kept_in(earlier, "claims"), now)
    lines += check.moved_outputs(name, shown_before, after)
    if results_before := fits.lines(earlier):
        lines += check.moved_results(name, results_before, now)
    elif fits.lines(now):
        _log.warning(f"warning: {name}: {earlier} holds no rows of results.csv, so those are not compared.")
    return lines
