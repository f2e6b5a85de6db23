"""`epi-helpers reproduce`: check the request, run the notebooks side by side, and publish what they made."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import nbformat
import pandas as pd

from epi_helpers import catalogue, claims
from epi_helpers.catalogue import Notebook
from epi_helpers.errors import InputError
from epi_helpers.files import write_whole
from epi_helpers.running import pages
from epi_helpers.running.kernels import Kernels


@dataclass(frozen=True)
class Job:
    notebook: Notebook
    parameters: dict[str, object]
    data_line: str


@dataclass(frozen=True)
class Outcome:
    claims: pd.DataFrame
    failures: dict[str, str]


def plan(names: Sequence[str], given: Mapping[str, object]) -> list[Job]:
    """A job for each notebook, with those of the `given` parameters that it has. Bad input is refused here."""
    chosen = {catalogue.find(name).name for name in names} or set(catalogue.ALL)
    notebooks = [notebook for notebook in catalogue.ALL.values() if notebook.name in chosen]
    if "output_dir" in given:
        raise InputError("The command sets output_dir itself. Choose the folder with --out.")
    catalogue.refuse_unknown(given, (name for notebook in notebooks for name in notebook.defaults))
    jobs = []
    for notebook in notebooks:
        own = {name: value for name, value in given.items() if name in notebook.defaults} | {"output_dir": "."}
        inputs = notebook.inputs(own)
        jobs.append(Job(notebook, own, f"{inputs.dataset.kind} data, since {inputs.why}"))
    return jobs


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
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            target = out / path.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(path, target)


def run(jobs: Sequence[Job], out: Path, workers: int, finished: Callable[[str, str], None]) -> Outcome:
    """Run the jobs and fill `out`. `finished` hears each notebook's name and its failure, if any."""
    if any(out.resolve() == job.notebook.path.parent.resolve() for job in jobs):
        raise InputError(f"{out} holds the notebooks' sources, which would be overwritten. Choose another folder.")
    failures: dict[str, str] = {}
    with staged(out) as folder, ThreadPoolExecutor(workers) as pool:
        kernels = Kernels(folder)

        def execute(job: Job, after: Sequence = ()) -> None:
            wait(after)
            if failure := kernels.execute(job.notebook.path, job.parameters):
                failures[job.notebook.name] = failure
            executed = folder / job.notebook.path.name
            if executed.exists():
                page = pages.notebook_page(job.notebook.title, nbformat.read(executed, as_version=4))
                write_whole(executed.with_suffix(".html"), page)
            if not kernels.stopped:
                finished(job.notebook.name, failure)

        try:
            papers = [pool.submit(execute, job) for job in jobs if job.notebook.name in catalogue.PAPERS]
            # The overview counts the papers' claims, so it waits for them.
            others = [pool.submit(execute, job, papers) for job in jobs if job.notebook.name not in catalogue.PAPERS]
            for future in papers + others:
                future.result()
        finally:
            kernels.stop()
        pool.shutdown()
        return Outcome(_summarise([job.notebook for job in jobs], failures, folder), failures)


def _summarise(notebooks: Sequence[Notebook], failures: Mapping[str, str], folder: Path) -> pd.DataFrame:
    written = [notebook for notebook in notebooks if (folder / notebook.path.name).exists()]
    tables = [claims.kept_in(folder / notebook.path.name) for notebook in written]
    table = pd.concat([pd.DataFrame(columns=claims.COLUMNS), *tables], ignore_index=True)
    write_whole(folder / "claims.csv", table.to_csv(index=False, lineterminator="\n"))
    links = {notebook.title: f"{notebook.path.stem}.html" for notebook in written}
    by_title = {catalogue.ALL[name].title: failure for name, failure in failures.items()}
    write_whole(folder / "index.html", pages.index_page(links, by_title, table))
    return table
