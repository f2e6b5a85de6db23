"""`reproduce --check`: a run against its baseline, and the committed notebook and figures against theirs."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from epi_helpers import files
from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_runner import catalogue, planning, reproduce, stored_tables
from epi_runner.catalogue import Notebook
from epi_runner.checking import baselines, cell_outputs, comparing, fits
from epi_runner.checking.baselines import Baseline
from epi_runner.checking.moved_claims import differences as differences_in_claims
from epi_runner.messages import quoted
from epi_runner.outputs import Folder
from epi_runner.planning import Job

_MOST_AS_SAVED = 6  # differences in a saved notebook that are worth listing
_log = logging.getLogger("epi_helpers")


def with_quoted(jobs: Sequence[Job], flag: str) -> Sequence[Job]:
    """The jobs that must run for these to be checked or updated. Other settings than their own are refused.

    The overview quotes the other notebooks, so its outputs are those that it has beside a fresh run of them all.
    """
    for job in jobs:
        _refuse_uncommitted(job, flag)
    overview = next((job for job in jobs if job.name == reproduce.OVERVIEW), None)
    if overview is None or len(jobs) == len(catalogue.ALL):
        return jobs
    _log.warning("The overview quotes the other notebooks, so they run too.")
    return planning.plan([], {name: value for name, value in overview.parameters.items() if name == "data"})


def _refuse_uncommitted(job: Job, flag: str) -> None:
    if job.notebook.own_file:
        other, remedy = f"{job.notebook.path}, which is not the project's", f"Name {job.name} in its place"
    elif not job.own_settings:
        other = "your file" if job.data == "file" else f"another {', '.join(sorted(job.changed))}"
        remedy = "Leave that out of the command and of the parameters cell"
    else:
        return
    raise InputError(
        f"No claims are committed for {other}. {remedy}, or leave out {flag}. "
        "To compare such a run with an earlier one, use --against FOLDER."
    )


def unsupported(conclusions: pd.DataFrame) -> list[str]:
    """The conclusions for which a run no longer finds the evidence."""
    return [row["conclusion"] for row in conclusions.to_dict("records") if row["verdict"] == baselines.UNSUPPORTED]


def differences(job: Job, out: Path) -> list[str]:
    """Each way in which a finished job, or its committed notebook and figures, is not as recorded."""
    path = out / job.notebook.path.name
    lines = [
        f"{job.name}: the conclusion {conclusion!r} is no longer supported"
        for conclusion in unsupported(stored_tables.conclusions(job.name, path))
    ]
    baseline = baselines.read(job.name, job.data)
    if baseline is None:
        remedy = f"Run: epi-helpers reproduce {job.name} --update"
        return [*lines, f"{job.name}: no outputs are committed for the {job.data} data. {remedy}"]
    executed = nbformat.read(path, as_version=4)
    lines += moved_claims(committed_claims(job.name, job.data), path)
    lines += moved_outputs(job.name, baseline.outputs, executed)
    lines += moved_results(job.name, baseline.results, path)
    if baseline.results is None and fits.lines(path):
        _log.warning(f"warning: {job.name}: its rows of results.csv are not checked until an --update commits them.")
    if job.data == baselines.data_shown(job.name):
        lines += _renamed_figures(job.name, baseline, {file.name for file in figures_made(job.name, out)})
    return lines + list(_stale_files(job))


def figures_made(name: str, out: Path) -> list[Path]:
    """The PNG figures that a notebook's run put in `out`, without those that a user keeps beside them."""
    entries = Folder(out, "reproduce").manifest.files
    made = [file for file, entry in entries.items() if file.startswith(f"figures/{name}/") and not entry.guessed]
    return [out / file for file in made if file.endswith(".png")]


def _renamed_figures(name: str, baseline: Baseline, made: set[str]) -> Iterator[str]:
    for figure in sorted(made - set(baseline.figures)):
        yield f"figures/{name}/{figure}: the code draws it, and it is not committed"
    for figure in sorted(set(baseline.figures) - made):
        yield f"figures/{name}/{figure}: it is committed, and the code no longer draws it"


def committed_claims(name: str, data: str) -> pd.DataFrame:
    """A paper's committed claims on one kind of data."""
    return committed.read(data).loc[lambda rows: rows["paper"] == name]


def moved_claims(before: pd.DataFrame, notebook: Path) -> list[str]:
    """Where a notebook's claims are not those from `before`, in any column."""
    moved = differences_in_claims(stored_tables.kept_in(notebook, "claims"), before, with_wording=True)
    return [f"{key}: {change}" for key, change in moved.items()]


def moved_outputs(name: str, before: Sequence[cell_outputs.Output], notebook: NotebookNode) -> Iterator[str]:
    """Where a notebook does not show what it did `before`."""
    for difference in comparing.differences(before, cell_outputs.outputs(notebook)):
        yield _line(f"{name}, {_cell(notebook, difference.cell)}", difference)


def _line(where: str, difference: comparing.Difference) -> str:
    line = f"{where}: {difference.place}\n  before: {difference.before}\n  after:  {difference.after}"
    if difference.further:
        line += f"\n  and {difference.further} more in the same output"
    return line


def _cell(notebook: NotebookNode, cell_id: str) -> str:
    """A cell by its id, and by the number that stands beside it in the committed notebook."""
    ids = list(cell_outputs.code_cells(notebook))
    return f"cell {ids.index(cell_id) + 1} ({cell_id})" if cell_id in ids else f"a removed cell ({cell_id})"


def moved_results(label: str, before: Sequence[str] | None, notebook: Path) -> list[str]:
    """Where a notebook's rows of results.csv are not those from `before`, if those are known."""
    if before is None:
        return []
    return [_line(f"{label}, results", each) for each in fits.differences(before, fits.lines(notebook))]


def _stale_files(job: Job) -> Iterator[str]:
    """Where the committed notebook, its figures and its conclusions are not what the last update wrote."""
    data = baselines.data_shown(job.name)
    baseline = baselines.read(job.name, data)
    if baseline is None:
        yield f"{job.name}: no outputs are committed for the {data} data. Run --update with those at hand."
        return
    source = job.notebook.path
    in_saved = saved_differences(job.notebook, baseline, data)
    if len(in_saved) > _MOST_AS_SAVED:
        yield (
            f"notebooks/{source.name} as saved: its outputs differ from the last update's in {len(in_saved)} places, "
            "as they do once it is run or cleared in Jupyter. --update mends that, and keeps your edits."
        )
    else:
        yield from in_saved
        yield from _stale_conclusions(job.name, source)
    if files.IS_CHECKOUT:
        yield from _stale_figures(job.name, baseline)
    if data != job.data:
        _warn_of_edited_code(job.name, baseline, nbformat.read(source, as_version=4))


def saved_differences(saved: Notebook, baseline: Baseline, data: str) -> list[str]:
    """Where the outputs in a committed notebook are not those of its baseline, which is of this `data`."""
    notebook = nbformat.read(saved.path, as_version=4)
    label = f"notebooks/{saved.path.name} as saved"
    return [
        *moved_outputs(label, baseline.outputs, notebook),
        *_stale_pictures(label, baseline, notebook),
        *(f"{label}: {line}" for line in moved_claims(committed_claims(saved.name, data), saved.path)),
        *moved_results(label, baseline.results, saved.path),
    ]


def _stale_pictures(label: str, baseline: Baseline, notebook: NotebookNode) -> Iterator[str]:
    pictures = cell_outputs.pictures(notebook)
    if len(pictures) != len(baseline.pictures):
        return  # the comparison of the outputs has named it
    for (cell_id, digest), expected in zip(pictures, baseline.pictures, strict=True):
        if digest != expected:
            yield f"{label}, {_cell(notebook, cell_id)}: its picture is not the one that the last update drew"


def _stale_figures(name: str, baseline: Baseline) -> Iterator[str]:
    present = baselines.figure_hashes((files.FIGURES / name).glob("*.png"))
    for figure, digest in baseline.figures.items():
        if figure not in present:
            yield f"figures/{name}/{figure}: it is missing"
        elif present[figure] != digest:
            yield f"figures/{name}/{figure}: it is not the picture that the last update drew"
    if others := sorted(present.keys() - baseline.figures.keys()):
        _log.warning(f"warning: no update drew {quoted(others)} in figures/{name}, so that is not checked.")


def _stale_conclusions(name: str, source: Path) -> Iterator[str]:
    def as_outputs(conclusions: pd.DataFrame) -> list[cell_outputs.Output]:
        rows = conclusions.to_dict("records")
        lines = [" | ".join(row[column] for column in ("conclusion", "verdict", "evidence")) for row in rows]
        return [{"cell": "", "kind": "conclusion", "lines": lines}]

    in_notebook = as_outputs(stored_tables.kept_in(source, "conclusions"))
    for difference in comparing.differences(in_notebook, as_outputs(stored_tables.conclusions(name))):
        yield _line(f"{name}, data/results/conclusions.csv", difference)


def _warn_of_edited_code(name: str, baseline: Baseline, notebook: NotebookNode) -> None:
    """Some outputs, such as the verdicts, come only from the vintage data."""
    known = set(baseline.code.values())
    edited = [cell_id for cell_id, digest in baselines.code_hashes(notebook).items() if digest not in known]
    if edited:
        _log.warning(
            f"warning: {name}: the cells {quoted(edited)} were edited after its outputs on the vintage data were "
            "committed. Only a check on the vintage data can tell whether those still hold."
        )
