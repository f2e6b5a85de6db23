"""`reproduce --update`: rewrite data/results/, the notebooks' outputs and figures/ from fresh runs."""

import logging
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from epi_helpers import claims, files
from epi_helpers.claims import committed
from epi_helpers.errors import InputError, quoted
from epi_helpers.running import reproduce, results, seals
from epi_helpers.running.checking import baselines, check, seen
from epi_helpers.running.checking.baselines import Baseline
from epi_helpers.running.kernels import INJECTED
from epi_helpers.running.reproduce import Job
from epi_helpers.study import catalogue

_log = logging.getLogger("epi_helpers")


@dataclass
class Update:
    """The committed files that were changed or removed, and the failures that stopped the update."""

    changed: list[Path] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)

    def write(self, path: Path, content: bytes | str) -> None:
        """Write a file, unless it holds the same already."""
        content = content.encode() if isinstance(content, str) else content
        if not path.exists() or path.read_bytes() != content:
            files.write_whole(path, content)
            if path not in self.changed:
                self.changed.append(path)


def run(names: Sequence[str], given: Mapping[str, object], out: Path, workers: int) -> Update:
    """Update the named notebooks, or all: on the vintage data where it is at hand, and then on the bundled data.

    That is the order because a run on the bundled data quotes the committed verdicts and causes. The first run stays
    in `out`, to be looked at.
    """
    _refuse_read_only()
    names = [catalogue.find(name).name for name in names] or list(catalogue.ALL)
    catalogue.record_defaults(names)  # first, or an edited default would count as a user's change
    jobs = reproduce.plan(names, given)
    update = Update()
    _run_and_commit(jobs, out, workers, update)
    on_vintage = [job.name for job in jobs if job.data == "vintage"]
    if on_vintage and not update.failures:
        with tempfile.TemporaryDirectory() as scratch:
            _run_and_commit(reproduce.plan(on_vintage, {"data": "bundled"}), Path(scratch), workers, update)
    if not update.failures:
        _warn_of_what_is_left(jobs, update)
    return update


def _refuse_read_only() -> None:
    if not files.IS_CHECKOUT:
        raise InputError("--update rewrites a checkout's files. Clone the project, and run `pip install -e .` there.")
    folders = {notebook.path.parent for notebook in catalogue.ALL.values()}
    folders |= {committed.RESULTS, committed.RESULTS / "outputs", files.FIGURES, *files.FIGURES.glob("*/")}
    for folder in sorted(folders):
        if not files.is_writable(folder):
            raise InputError(f"--update must write to {folder}, which is read-only. Run it in a copy that is not.")


def _run_and_commit(jobs: Sequence[Job], out: Path, workers: int, update: Update) -> None:
    """Commit all the jobs' outputs, or none if one cannot be."""
    update.failures = reproduce.run(check.with_quoted(jobs, "--update"), out, workers, sketching=True).failures
    for job in jobs:
        if job.name not in update.failures and (objection := _objection(job, out / job.notebook.path.name)):
            update.failures[job.name] = objection
    if not update.failures:
        for job in jobs:
            _commit(job, out, update)


def _objection(job: Job, executed: Path) -> str:
    if conclusions := check.unsupported(claims.kept_in(executed, "conclusions")):
        return f"it no longer supports {quoted(conclusions)}. Mend the code, or change the verdict and its condition"
    ran = _as_committed(nbformat.read(executed, as_version=4))
    if seals.of_cells(ran) != seals.of_file(job.notebook.path):
        return "it was edited while it ran, and the edit would be lost"
    return ""


def _commit(job: Job, out: Path, update: Update) -> None:
    executed = out / job.notebook.path.name
    notebook = _as_committed(nbformat.read(executed, as_version=4))
    if job.name in catalogue.PAPERS:
        _replace_rows(job.data, job.name, claims.kept_in(executed, "claims"), update)
    pictures, figures = [], []
    if job.data == "vintage" or baselines.data_shown(job.name) == "bundled":
        pictures = [seal for _, seal in seen.pictures(notebook)]
        figures = check.figures_made(job.name, out)
        update.write(job.notebook.path, nbformat.writes(notebook) + "\n")
        _replace_figures(files.FIGURES / job.name, figures, update)
        _replace_rows("conclusions", job.name, claims.kept_in(executed, "conclusions"), update)
    outputs = seen.outputs(notebook)
    baseline = Baseline(outputs, baselines.code_seals(notebook), pictures, baselines.figure_seals(figures))
    update.write(baselines.path(job.name, job.data), baseline.text())
    if cells := [output["cell"] for output in outputs if output["kind"] == seen.UNSKETCHED]:
        _log.warning(
            f"warning: {job.name}: --check cannot see what the pictures of the cells {quoted(cells)} draw. "
            "Show them with study.show."
        )


def _as_committed(executed: NotebookNode) -> NotebookNode:
    """An executed copy without the parameters that the command gave it."""
    executed.cells = [cell for cell in executed.cells if cell.id != INJECTED]
    del executed.metadata[seals.KEY]
    for number, cell in enumerate(seen.code_cells(executed).values(), 1):
        cell.execution_count = number
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = number
    return executed


def _replace_rows(table: str, paper: str, rows: pd.DataFrame, update: Update) -> None:
    """Give one paper new rows in a committed table, whose papers stand in the catalogue's order."""
    before = committed.read(table)
    parts = [rows if name == paper else before[before["paper"] == name] for name in catalogue.ALL]
    update.write(committed.RESULTS / f"{table}.csv", files.csv_text(results.stacked(parts, list(before.columns))))


def _replace_figures(folder: Path, figures: Sequence[Path], update: Update) -> None:
    names = {figure.name for figure in figures}
    for stale in sorted(path for path in folder.glob("*.png") if path.name not in names):
        stale.unlink()
        update.changed.append(stale)
        _log.warning(f"Removed {stale}, which the notebook does not draw.")
    for figure in figures:
        update.write(folder / figure.name, figure.read_bytes())


def _warn_of_what_is_left(jobs: Sequence[Job], update: Update) -> None:
    left = [job.name for job in jobs if job.data != baselines.data_shown(job.name)]
    if left:
        _log.warning(
            f"warning: only the results on the bundled data were updated for {quoted(left)}. The notebooks' own "
            "outputs and figures/ come from the vintage data, and stay. To renew them, add --data vintage."
        )
    overview_left_out = reproduce.OVERVIEW in catalogue.ALL and all(job.name != reproduce.OVERVIEW for job in jobs)
    if update.changed and overview_left_out:
        _log.warning(
            "warning: the overview quotes the other notebooks, and may now be out of date. "
            "To renew it, run: epi-helpers reproduce overview --update"
        )
