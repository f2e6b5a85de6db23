"""Running several notebooks side by side, each to an executed copy and a page."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import nbformat

from epi_helpers.cases.datasets import CHOICES
from epi_helpers.files import write_whole
from epi_helpers.progress import progress
from epi_helpers.study import parameters
from epi_runner import notebook_page, pages, parts
from epi_runner.catalogue import REPORT, Notebook
from epi_runner.kernels import Kernels


@dataclass(frozen=True)
class Execution:
    """One execution of a notebook. One that is `last` waits for all the others."""

    name: str
    notebook: Notebook
    parameters: Mapping[str, object]
    subfolder: str = "."
    last: bool = False
    links: Mapping[str, str] = field(default_factory=dict)  # for its page, by their titles
    brief: bool = False


def written_by(notebook: Notebook, subfolder: str = ".") -> list[str]:
    """What a run writes: its executed copy, its page, and its folder of figures, which ends in a slash."""
    prefix = "" if subfolder == "." else f"{subfolder}/"
    return [f"{prefix}{notebook.path.name}", f"{prefix}{notebook.path.stem}.html", f"{prefix}figures/{notebook.name}/"]


def file_read(given: Mapping[str, object], folder: Path = Path()) -> Path | None:
    """The user's file, if the parameters name one. Its path starts from `folder`."""
    data = parameters.text(given.get("data", "auto"))
    return None if data.lower() in CHOICES else (folder / Path(data).expanduser()).absolute()


def from_anywhere(given: Mapping[str, object]) -> dict[str, object]:
    """The parameters for a kernel, which starts in another folder and so needs a file's full path."""
    for_kernel = dict(given)
    if file := file_read(given):
        for_kernel["data"] = str(file)
    return for_kernel


def execute_all(
    runs: Sequence[Execution], folder: Path, workers: int, kernels: Kernels | None = None
) -> dict[str, str]:
    """Execute the runs into `folder`, and return the failures by name.

    An interruption stops every kernel.
    """
    failures = {}
    kernels = kernels or Kernels()
    with progress("Notebooks", len(runs)) as advance, ThreadPoolExecutor(workers) as pool:

        def execute(run: Execution, after: Sequence[Future[None]] = ()) -> None:
            wait(after)
            executed = folder / run.subfolder / run.notebook.path.name
            in_place = run.notebook.own_file is not None
            failure = kernels.execute(run.notebook.path, executed, from_anywhere(run.parameters), run.brief, in_place)
            if failure:
                failures[run.name] = failure
            write_whole(executed.with_suffix(".html"), page(run, executed, failure))
            if not kernels.stopped:
                advance(f"{run.name}: {'failed' if failure else 'done'}")

        try:
            slowest_first = sorted(runs, key=lambda run: not run.notebook.slow)
            first = [pool.submit(execute, run) for run in slowest_first if not run.last]
            last = [pool.submit(execute, run, first) for run in runs if run.last]
            for future in first + last:
                future.result()
        finally:
            kernels.stop()
    return failures


def page(run: Execution, executed: Path, failure: str) -> str:
    """A run's page: its executed notebook, or the failure if its kernel left none."""
    title = run.notebook.title
    if not executed.exists():
        navigation = pages.navigation(run.links, title)
        return pages.page(title, f'{navigation}<p class="failed">It failed: {escape(failure)}</p>')
    notebook = nbformat.read(executed, as_version=4)
    is_report = run.notebook.name == REPORT or parts.is_brief(notebook)
    return notebook_page.page(title, notebook, run.links, with_code=not is_report)


Run = Execution  # its released name
