"""Putting back what came from the vintage data, for someone who has run and saved a notebook without them."""

import logging
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from epi_helpers.errors import InputError
from epi_runner import hashes, stored_tables
from epi_runner.catalogue import Notebook
from epi_runner.checking import baselines, cell_outputs, check, pictures, writing
from epi_runner.checking.baselines import Baseline
from epi_runner.kernels import without_run_details

_MOST_COMMITS = 20
_REMEDY = "Nothing was written. Get those data with `make vintage`, and run the update on them."
_log = logging.getLogger("epi_helpers")


def restore(notebook: Notebook, history: Path) -> None:
    """Give a notebook the outputs, figures and conclusions of its last update, under its present text and code.

    The outputs come from git, which is asked in the folder `history`.
    """
    name, path = notebook.name, notebook.path
    baseline = baselines.read(name, "vintage")
    if baseline is None:
        raise InputError(f"The outputs of {name} come from the vintage data, and none are committed. {_REMEDY}")
    if check.saved_differences(notebook, baseline, "vintage"):
        _restore_outputs(notebook, baseline, history)
        _log.warning(f"{name}: its saved outputs go back to those of the vintage data. Its text and code stay yours.")
    saved = nbformat.read(path, as_version=4)
    shown = {
        hashes.of_bytes(png): png for _, output in cell_outputs.with_sources(saved) for png in cell_outputs.pngs(output)
    }
    ours = pictures.committed(name, baseline)
    figures = {figure: shown[digest] for figure, digest in baseline.figures.items() if digest in shown} | ours
    if lost := sorted(baseline.figures.keys() - figures.keys()):
        raise InputError(f"figures/{name}/{lost[0]} comes from the vintage data, and cannot be put back. {_REMEDY}")
    pictures.replace(name, figures, ours)
    writing.replace_rows("conclusions", name, stored_tables.kept_in(path, "conclusions"))


def _restore_outputs(notebook: Notebook, baseline: Baseline, history: Path) -> None:
    path = notebook.path
    edited = without_run_details(nbformat.read(path, as_version=4))
    cause = "git has no version of the file with them"
    for earlier in _versions(history / path.name):
        writing.save(earlier, path)
        if check.saved_differences(notebook, baseline, "vintage"):
            continue
        _take_outputs(edited, earlier)
        writing.save(edited, path)
        if not check.saved_differences(notebook, baseline, "vintage"):
            return
        cause = "a cell that showed some was removed or moved"
        break
    raise InputError(
        f"The outputs saved in {path.name} must be those of the vintage data. They are not, and cannot be put back, "
        f"since {cause}. {_REMEDY}"
    )


def _take_outputs(edited: NotebookNode, earlier: NotebookNode) -> None:
    """A cell is known by its id, or by its code if an editor gave it another. A new cell shows nothing."""
    by_id = cell_outputs.code_cells(earlier)
    cells = cell_outputs.code_cells(edited)
    by_code = {cell.source: cell for cell_id, cell in by_id.items() if cell_id not in cells}
    for cell_id, cell in cells.items():
        same = by_id.get(cell_id) or by_code.pop(cell.source, None)
        cell.outputs = same.outputs if same else []
    edited.metadata.kernelspec = earlier.metadata.kernelspec


def _versions(path: Path) -> Iterator[NotebookNode]:
    """A notebook as it is staged, and then as in each commit that changed it, from the latest."""
    commits = _git(path.parent, "log", f"-{_MOST_COMMITS}", "--format=%H", "--", path.name).split()
    for commit in ["", *commits]:
        with suppress(*hashes.NOT_A_NOTEBOOK):
            yield nbformat.reads(_git(path.parent, "show", f"{commit}:./{path.name}"), as_version=4)


def _git(folder: Path, *arguments: str) -> str:
    """What git prints, which is nothing without git or outside a repository."""
    try:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=False).stdout.decode()
    except OSError:
        return ""
