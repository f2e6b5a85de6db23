"""`epi-helpers reproduce`: check the request, run the notebooks side by side, and publish what they made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import nbformat
import pandas as pd

from epi_helpers import claims
from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_helpers.files import csv_text, write_whole
from epi_helpers.running import front_page, outputs
from epi_helpers.running.notebooks import Run, execute_all, files_read, staged, written_by
from epi_helpers.study import catalogue
from epi_helpers.study.catalogue import Inputs, Notebook
from epi_helpers.toolkit import own_file
from epi_helpers.toolkit.own_file import OwnOutbreak


@dataclass(frozen=True)
class Job:
    notebook: Notebook
    parameters: dict[str, object]
    inputs: Inputs | OwnOutbreak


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
        own = {name: value for name, value in given.items() if name in notebook.defaults}
        jobs.append(Job(notebook, own, _inputs(notebook, own)))
    return jobs


def _inputs(notebook: Notebook, given: Mapping[str, object]) -> Inputs | OwnOutbreak:
    """Every download happens here, since the kernels may not try any."""
    if notebook.name == catalogue.REPORT:
        return own_file.inputs(notebook.raw(given))
    inputs = notebook.inputs(given)
    notebook.second_dataset(inputs)
    return inputs


def _papers(jobs: Sequence[Job]) -> dict[str, Inputs]:
    return {job.notebook.name: cast(Inputs, job.inputs) for job in jobs if job.notebook.name in catalogue.PAPERS}


def refuse_uncheckable(jobs: Sequence[Job]) -> None:
    if not (papers := _papers(jobs)):
        raise InputError(f"--check compares the papers' claims. Name one of {', '.join(catalogue.PAPERS)}, or none.")
    for inputs in papers.values():
        if not inputs.own_settings:
            other = "your file" if inputs.dataset.kind == "file" else f"another {', '.join(sorted(inputs.changed))}"
            raise InputError(f"No claims are committed for {other}. Leave that out, or leave out --check.")


def moved_claims(jobs: Sequence[Job], outcome: Outcome) -> dict[str, str]:
    """How each claim differs from the one committed for the same data."""
    moved: dict[str, str] = {}
    for paper, inputs in _papers(jobs).items():
        found, expected = (
            rows[rows["paper"] == paper] for rows in (outcome.claims, committed.read(inputs.dataset.kind))
        )
        moved |= committed.differences(found, expected)
    return moved


def run(jobs: Sequence[Job], out: Path, workers: int) -> Outcome:
    """Run the jobs and fill `out`."""
    names = ["index.html", "claims.csv", *(name for job in jobs for name in written_by(job.notebook))]
    outputs.refuse_to_replace("reproduce", out, names, [file for job in jobs for file in files_read(job.parameters)])
    links = {front_page.HOME: "index.html"} | {job.notebook.title: f"{job.notebook.path.stem}.html" for job in jobs}
    # The overview quotes the other notebooks, so it waits for them.
    runs = [
        Run(job.notebook.name, job.notebook, job.parameters, last=job.notebook.name == "overview", links=links)
        for job in jobs
    ]
    with staged(out) as folder:
        failures = execute_all(runs, folder, workers)
        tables = [claims.kept_in(path) for path in sorted(folder.glob("*.ipynb"))]
        table = pd.concat([pd.DataFrame(columns=claims.COLUMNS), *tables], ignore_index=True)
        write_whole(folder / "claims.csv", csv_text(table))
        cards = [_card(job, folder / job.notebook.path.name, failures.get(job.notebook.name, "")) for job in jobs]
        write_whole(folder / "index.html", front_page.page(cards, table, links))
    return Outcome(table, failures)


def _card(job: Job, path: Path, failure: str) -> front_page.Card:
    executed = nbformat.read(path, as_version=4) if path.exists() else None
    own_settings = isinstance(job.inputs, Inputs) and job.inputs.own_settings
    conclusions = committed.conclusions(job.notebook.name, path)
    return front_page.Card(job.notebook, executed, job.inputs.data_line, own_settings, conclusions, failure)
