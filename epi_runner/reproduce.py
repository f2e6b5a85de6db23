"""`epi-helpers reproduce`: check the request, run the notebooks side by side, and publish what they made."""

import logging
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode

from epi_helpers import claims
from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_helpers.files import csv_text, write_whole
from epi_helpers.study import parameters
from epi_runner import catalogue, front_page, hashes, parts, results
from epi_runner.catalogue import Notebook
from epi_runner.kernels import INJECTED
from epi_runner.notebooks import Execution, execute_all, file_read, page, written_by
from epi_runner.outputs import Folder

OVERVIEW = "overview"  # it quotes the other notebooks' executed copies
HINDCAST = "forecast_skill"  # its table becomes hindcast.csv
_SHARED_FILES = ["index.html", "claims.csv", "results.csv", "fitted.csv"]
_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Job:
    """A notebook with checked parameters.

    `data` is "bundled", "vintage" or "file", and `changed` names the parameters that are not the notebook's own.
    A `brief` job leaves out the cells tagged `lesson` or `paper`.
    """

    notebook: Notebook
    parameters: dict[str, object]
    inputs: Any  # the catalogue's `Inputs`, or the toolkit's `OwnOutbreak`
    data: str
    changed: set[str]
    brief: bool = False

    @property
    def name(self) -> str:
        return self.notebook.name

    @property
    def own_settings(self) -> bool:
        return not self.changed and self.data != "file"


@dataclass(frozen=True)
class Outcome:
    """The claims of the notebooks that were run, and the failures by name."""

    claims: pd.DataFrame
    failures: dict[str, str]


def plan(names: Sequence[str], given: Mapping[str, object], brief: bool = False) -> list[Job]:
    """A job for each notebook, with those of the `given` parameters that it has.

    Bad input is refused here, and every download happens here, since the kernels may not try any.
    """
    chosen = {catalogue.find(name).name for name in names} or set(catalogue.PAPERS if brief else catalogue.ALL)
    notebooks = [notebook for notebook in catalogue.ALL.values() if notebook.name in chosen]
    if "output_dir" in given:
        raise InputError("The command sets output_dir itself. Choose the folder with --out.")
    catalogue.refuse_unknown(given, (name for notebook in notebooks for name in notebook.defaults))
    jobs = []
    for notebook in notebooks:
        its_parameters = {name: value for name, value in given.items() if name in notebook.defaults}
        make_job = _report_job if notebook.name == catalogue.REPORT else _job
        job = make_job(notebook, its_parameters)
        jobs.append(replace(job, brief=brief and parts.can_be_brief(notebook.path)))
    return jobs


def _job(notebook: Notebook, given: dict[str, object]) -> Job:
    inputs = notebook.inputs(given)
    return Job(notebook, given, inputs, inputs.dataset.kind, set(inputs.changed))


def _report_job(notebook: Notebook, given: dict[str, object]) -> Job:
    inputs = notebook.inputs(given)
    changed = {name for name in given if parameters.text(given[name]) != parameters.text(notebook.defaults[name])}
    return Job(notebook, given, inputs, "file" if file_read(given) else "bundled", changed - {"data"})


def run(jobs: Sequence[Job], out: Path, workers: int, checking: bool = False) -> Outcome:
    """Run the jobs into `out`. The notebooks of earlier runs stay there, on the front page and in the tables.

    A run that is to be checked or committed needs `checking`.
    """
    folder = Folder(out, "reproduce")
    renewed = [name for job in jobs for name in written_by(job.notebook)]
    if any(job.name == HINDCAST for job in jobs):
        renewed.append("hindcast.csv")
    files_read = [file for job in jobs if (file := file_read(job.parameters))]
    folder.refuse_to_replace([*_SHARED_FILES, *renewed], files_read)
    for job in jobs:
        _log.warning(f"{job.name}: {job.inputs.data_line}")

    names = [job.name for job in jobs]
    kept = _kept_from_earlier_runs(folder, names)
    notebooks = [notebook for notebook in catalogue.ALL.values() if notebook.name in [*names, *kept]]
    links = {front_page.HOME: "index.html"} | {notebook.title: f"{notebook.path.stem}.html" for notebook in notebooks}
    runs = [
        Execution(job.name, job.notebook, job.parameters, last=job.name == OVERVIEW, links=links, brief=job.brief)
        for job in jobs
    ]

    with folder.staged(renewed) as stage:
        copies = [Path(shutil.copyfile(path, stage / path.name)) for path in kept.values()]  # for the overview
        failures = execute_all(runs, stage, workers, checking)
        if HINDCAST in names and HINDCAST not in failures:
            _write_hindcast(stage / catalogue.ALL[HINDCAST].path.name)
        for job in jobs:
            folder.new_runs[job.name] = {
                "data": job.data,
                "own_settings": job.own_settings,
                "brief": job.brief,
                "failure": failures.get(job.name, ""),
            }
        table = _write_shared_files(notebooks, stage, folder.manifest.runs | folder.new_runs, links)
        if not all(folder.wrote(job.notebook.path.name) for job in jobs):
            _relink(folder, stage, kept, links)
        for copy in copies:
            copy.unlink()
    return Outcome(table[table["paper"].isin(names)], failures)


def _kept_from_earlier_runs(folder: Folder, renewed: Sequence[str]) -> dict[str, Path]:
    """The executed copies that stay, by their notebooks' names."""
    kept = {}
    for name, notebook in catalogue.ALL.items():
        executed = folder.path / notebook.path.name
        if name in renewed or not folder.wrote(executed.name) or not executed.is_file():
            continue
        try:
            claims.kept_in(executed, "claims")
        except hashes.NOT_A_NOTEBOOK:
            _log.warning(f"warning: {executed} is no longer a notebook, so the front page and the tables leave it out.")
        else:
            kept[name] = executed
    return kept


def _relink(folder: Folder, stage: Path, kept: Mapping[str, Path], links: Mapping[str, str]) -> None:
    """Write the kept notebooks' pages again, with links to those that are new to the folder."""
    for name, executed in kept.items():
        page_name = f"{executed.stem}.html"
        if folder.may_replace(page_name) and folder.may_replace(executed.name):
            write_whole(stage / page_name, page(Execution(name, catalogue.ALL[name], {}, links=links), executed, ""))


def _write_shared_files(
    notebooks: Sequence[Notebook], stage: Path, runs: Mapping[str, Mapping[str, Any]], links: Mapping[str, str]
) -> pd.DataFrame:
    """Write the front page and the tables, and return the claims."""
    paths = {notebook.name: stage / notebook.path.name for notebook in notebooks}
    executed = {name: path for name, path in paths.items() if path.exists()}
    table = results.stacked((claims.kept_in(path, "claims") for path in executed.values()), claims.COLUMNS)
    fits = results.stacked((results.kept_in(path, name) for name, path in executed.items()), results.COLUMNS)
    cards = [_card(notebook, paths[notebook.name], runs.get(notebook.name)) for notebook in notebooks]
    write_whole(stage / "claims.csv", csv_text(table))
    write_whole(stage / "results.csv", csv_text(fits))
    fitted = results.stacked((results.fitted_in(path, name) for name, path in executed.items()), results.FITTED)
    write_whole(stage / "fitted.csv", csv_text(fitted))
    write_whole(stage / "index.html", front_page.page(cards, table, links, fits))
    return table


def _write_hindcast(executed: Path) -> None:
    table = claims.kept_in(executed, "hindcast")
    if len(table.columns):  # a copy of the released notebook stores none
        write_whole(executed.with_name("hindcast.csv"), csv_text(table))


def _card(notebook: Notebook, path: Path, about: Mapping[str, Any] | None) -> front_page.Card:
    executed = nbformat.read(path, as_version=4) if path.exists() else None
    about = about or _about_released_run(nbformat.read(path, as_version=4))
    conclusions = committed.conclusions(notebook.name, path)
    brief = bool(about.get("brief"))  # the records of earlier releases lack the key
    if brief:
        conclusions = conclusions.iloc[:0]
    curves, counts = (claims.kept_in(path, name) if executed else pd.DataFrame() for name in ("curves", "counts"))
    how_it_ran = about["data"], about["own_settings"], conclusions, about["failure"]
    return front_page.Card(notebook, executed, *how_it_ran, brief, curves, counts)


def _about_released_run(executed: NotebookNode) -> dict[str, Any]:
    """What a manifest would say of a run, as far as its executed copy shows."""
    injected = "\n".join(cell.source for cell in executed.cells if cell.get("id") == INJECTED)
    other_setting = re.search(r'^(?!#|output_dir = |data = "(auto|bundled|vintage)").', injected, re.MULTILINE)
    errors = [output for cell in executed.cells for output in cell.get("outputs", []) if output.output_type == "error"]
    failure = f"{errors[0].ename}: {errors[0].evalue}" if errors else ""
    return {"data": "earlier", "own_settings": not other_setting, "brief": parts.is_brief(executed), "failure": failure}
