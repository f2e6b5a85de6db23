"""Running several notebooks side by side, each to an executed copy and a page, in a folder that appears whole."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import nbformat

from epi_helpers.cases.datasets import CHOICES
from epi_helpers.errors import InputError
from epi_helpers.files import write_whole
from epi_helpers.running import notebook_page, outputs, pages
from epi_helpers.running.kernels import Kernels
from epi_helpers.running.progress import progress
from epi_helpers.study import parameters
from epi_helpers.study.catalogue import REPORT, Notebook


@dataclass(frozen=True)
class Run:
    name: str
    notebook: Notebook
    parameters: Mapping[str, object]
    subfolder: str = "."
    last: bool = False
    links: Mapping[str, str] = field(default_factory=dict)  # for its page, by their titles


def written_by(notebook: Notebook, subfolder: str = ".") -> list[str]:
    """Patterns for the files of a run. A figure has a paper's number, or a name that is quoted in the notebook."""
    figures = {"fig[0-9]*", *re.findall(r'\\"([a-z_]+)\\"', notebook.path.read_text("utf-8"))}
    names = [notebook.path.name, f"{notebook.path.stem}.html"]
    names += [f"figures/{notebook.name}/{figure}.png" for figure in figures]
    return [Path(subfolder, name).as_posix() for name in names]


def files_read(given: Mapping[str, object]) -> list[Path]:
    """The user's file, if the parameters name one."""
    data = parameters.text(given.get("data", "auto"))
    return [] if data.lower() in CHOICES else [Path(data).expanduser().absolute()]


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `out` at the end, or vanish if the work is cut short."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".partial-", dir=out)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {out}: {error.strerror}. Choose another.") from error
    with scratch as name:
        folder = Path(name).resolve()
        yield folder
        moves = {path: out / path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file()}
        for target in moves.values():  # a file may have been put there during the run
            outputs.refuse_foreign(target)
        for path, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(path, target)


def execute_all(runs: Sequence[Run], folder: Path, workers: int) -> dict[str, str]:
    """Returns the failures by the runs' names. An interruption stops every kernel."""
    failures, kernels = {}, Kernels()
    with progress("Notebooks", len(runs)) as advance, ThreadPoolExecutor(workers) as pool:

        def execute(run: Run, after: Sequence = ()) -> None:
            wait(after)
            executed = folder / run.subfolder / run.notebook.path.name
            if failure := kernels.execute(run.notebook.path, executed, _from_anywhere(run.parameters)):
                failures[run.name] = failure
            write_whole(executed.with_suffix(".html"), _page(run, executed, failure))
            if not kernels.stopped:
                advance(f"{run.name}: {'failed' if failure else 'done'}")

        try:
            slowest_first = sorted(runs, key=lambda run: not run.notebook.slow)
            first = [pool.submit(execute, run) for run in slowest_first if not run.last]
            for future in first + [pool.submit(execute, run, first) for run in runs if run.last]:
                future.result()
        finally:
            kernels.stop()
    return failures


def _page(run: Run, executed: Path, failure: str) -> str:
    title = run.notebook.title
    if not executed.exists():
        return pages.page(
            title, f'{pages.navigation(run.links, title)}<p class="failed">It failed: {escape(failure)}</p>'
        )
    notebook = nbformat.read(executed, as_version=4)
    return notebook_page.page(title, notebook, run.links, with_code=run.notebook.name != REPORT)


def _from_anywhere(given: Mapping[str, object]) -> dict[str, object]:
    """A kernel starts in the folder that it writes to, so a file needs its full path."""
    files = files_read(given)
    return {**given, **({"data": str(files[0])} if files else {}), "output_dir": "."}
