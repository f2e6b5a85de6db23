"""`reproduce --update`: rewrite data/results/, the notebooks' outputs and figures/ from fresh runs."""

import logging
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from epi_helpers import files
from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_runner import catalogue, hashes, planning, reproduce, stored_tables
from epi_runner.checking import baselines, cell_outputs, check, draft, fits, journal, pictures, restoring, writing
from epi_runner.checking.baselines import Baseline
from epi_runner.messages import quoted
from epi_runner.planning import Job

_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Update:
    """The committed files that were changed or removed, or else the failures for which none was."""

    changed: list[Path] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)


def run(names: Sequence[str], given: Mapping[str, object], out: Path, workers: int, command: str) -> Update:
    """Update the named notebooks, or all, as a whole or not at all. The first run stays in `out`, to be looked at."""
    _refuse_read_only()
    notebooks = list(map(catalogue.named, names))
    if own := [notebook.path for notebook in notebooks if notebook.own_file]:
        raise InputError(
            f"--update rewrites the project's own notebooks, and {own[0]} is not one. Leave out --update. "
            "To check that run later, keep its folder and use --against FOLDER."
        )
    named = [notebook.name for notebook in notebooks]
    history = files.NOTEBOOKS
    with draft.drafted() as changes:
        catalogue.record_defaults(named or catalogue.ALL)  # first, or an edited default would count as a user's change
        jobs = planning.plan(named, given)
        to_run = check.with_quoted(jobs, "--update")
        lacking_vintage = [job for job in jobs if not _is_shown(job)]
        for job in lacking_vintage:
            restoring.restore(job.notebook, history)
        failures = _run_and_write(jobs, to_run, out, workers, command) or _run_again_on_bundled(jobs, workers)
    if failures:
        return Update(failures=failures)
    draft.refuse_overtaken(changes)
    changed = journal.carry_out(changes, " ".join(["epi-helpers reproduce", *named, "--update"]))
    _warn_of_what_is_left([job.name for job in lacking_vintage], named, changed)
    return Update(changed)


def _refuse_read_only() -> None:
    if not files.IS_CHECKOUT:
        raise InputError("--update rewrites a checkout's files. Clone the project, and run `pip install -e .` there.")
    folders = {notebook.path.parent for notebook in catalogue.ALL.values()}
    folders |= {committed.RESULTS, committed.RESULTS / "outputs", files.FIGURES, *files.FIGURES.glob("*/")}
    for folder in sorted(folders):
        if not files.is_writable(folder):
            raise InputError(f"--update must write to {folder}, which is read-only. Run it in a copy that is not.")


def _is_shown(job: Job) -> bool:
    """Whether a job's outputs are those that the committed notebook and figures/ should hold."""
    return job.data == "vintage" or baselines.data_shown(job.name) == "bundled"


def _run_again_on_bundled(jobs: Sequence[Job], workers: int) -> dict[str, str]:
    """This comes second because a run on the bundled data quotes the verdicts and causes of the vintage data."""
    on_vintage = [job.name for job in jobs if job.data == "vintage"]
    if not on_vintage:
        return {}
    again = planning.plan(on_vintage, {"data": "bundled"})
    with tempfile.TemporaryDirectory() as scratch:
        failures = _run_and_write(again, check.with_quoted(again, "--update"), Path(scratch), workers, command="")
    return {name: f"on the bundled data, {failure}" for name, failure in failures.items()}


def _run_and_write(jobs: Sequence[Job], to_run: Sequence[Job], out: Path, workers: int, command: str) -> dict[str, str]:
    """Write the outputs of all the `jobs`, or return the failures."""
    failures = reproduce.run(to_run, out, workers, command, checking=True).failures
    for job in jobs:
        if job.name in failures:
            continue
        executed = out / job.notebook.path.name
        published = stored_tables.kept_in(executed, "claims")
        if published.empty and len(erased := check.committed_claims(job.name, job.data)):
            remedy = "Put back the cell that calls study.publish, and let it run"
            failures[job.name] = f"it publishes no claims, so the {len(erased)} committed ones would be lost. {remedy}"
        elif lost := check.unsupported(stored_tables.kept_in(executed, "conclusions")):
            remedy = "Mend the code, or change the verdict and its condition"
            failures[job.name] = f"it no longer supports {quoted(lost)}. {remedy}"
    if not failures:
        for job in jobs:
            _write(job, out)
    return failures


def _write(job: Job, out: Path) -> None:
    executed = out / job.notebook.path.name
    notebook = nbformat.read(executed, as_version=4)
    is_shown = _is_shown(job)
    figures = _write_what_is_shown(job, notebook, out) if is_shown else {}
    if job.name in catalogue.PAPERS:
        writing.replace_rows(job.data, job.name, stored_tables.kept_in(executed, "claims"))
    baseline = Baseline(
        outputs=cell_outputs.outputs(notebook),
        code=baselines.code_hashes(notebook),
        pictures=[digest for _, digest in cell_outputs.pictures(notebook)] if is_shown else [],
        figures={figure: hashes.of_bytes(png) for figure, png in figures.items()},
        places=pictures.places(notebook, figures),
        results=fits.lines(executed),
    )
    files.write_whole(baselines.path(job.name, job.data), baseline.text())
    if cells := [output["cell"] for output in baseline.outputs if output["kind"] == cell_outputs.UNSKETCHED]:
        _log.warning(
            f"warning: {job.name}: --check cannot see what the pictures of the cells {quoted(cells)} draw. "
            "Show them with study.show."
        )


def _write_what_is_shown(job: Job, notebook: NotebookNode, out: Path) -> dict[str, bytes]:
    """Write the notebook, its figures and its conclusions, and return the figures."""
    try:
        before = baselines.read(job.name, baselines.data_shown(job.name))
    except InputError:  # an update is the remedy for a damaged baseline
        before = None
    ours = pictures.committed(job.name, before)
    figures = {file.name: file.read_bytes() for file in check.figures_made(job.name, out)}
    if before:
        figures = pictures.keep_the_same(notebook, figures, ours, before)
    pictures.replace(job.name, figures, ours)
    writing.save(notebook, job.notebook.path)
    writing.replace_rows("conclusions", job.name, stored_tables.kept_in(job.notebook.path, "conclusions"))
    return figures


def _warn_of_what_is_left(lacking_vintage: Sequence[str], named: Sequence[str], changed: Sequence[Path]) -> None:
    if lacking_vintage:
        _log.warning(
            f"warning: only the results on the bundled data were updated for {quoted(lacking_vintage)}. The notebooks' "
            "own outputs and figures/ are those of the last update on the vintage data. "
            "To renew them, add --data vintage."
        )
    if changed and named and reproduce.OVERVIEW in catalogue.ALL and reproduce.OVERVIEW not in named:
        _log.warning(
            "warning: the overview quotes the other notebooks, and may now be out of date. "
            "To renew it, run: epi-helpers reproduce overview --update"
        )
