"""`epi-helpers reproduce`: run the jobs side by side, and publish what they made."""

import logging
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode

from epi_helpers import claims
from epi_helpers.files import write_whole
from epi_runner import catalogue, front_page, hashes, parts, provenance, results, stored_tables
from epi_runner.catalogue import Notebook
from epi_runner.csv_files import csv_text
from epi_runner.kernels import INJECTED, Kernels
from epi_runner.notebooks import Execution, execute_all, file_read, page, written_by
from epi_runner.outputs import Folder
from epi_runner.planning import Job

OVERVIEW = "overview"  # it quotes the other notebooks' executed copies
HINDCAST = "forecast_skill"  # its table becomes hindcast.csv
_SHARED_FILES = ["index.html", "claims.csv", "results.csv", "fitted.csv", provenance.NAME]
_TO_KEEP = "To keep that, press Ctrl-C now and choose another --out."
_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Outcome:
    """The claims of the notebooks that were run, and the failures by name."""

    claims: pd.DataFrame
    failures: dict[str, str]


def run(jobs: Sequence[Job], out: Path, workers: int, command: str, checking: bool = False) -> Outcome:
    """Run the jobs into `out`. The notebooks of earlier runs stay there, on the front page and in the tables.

    A run that is to be checked or committed needs `checking`.
    """
    by_name = {job.name: job for job in jobs}
    folder = Folder(out, "reproduce")
    folder.renewed = [name for job in jobs for name in written_by(job.notebook)]
    if HINDCAST in by_name:
        folder.renewed.append("hindcast.csv")
    files_read = [file for job in jobs for file in (job.notebook.path, file_read(job.parameters)) if file]
    folder.refuse_to_replace([*_SHARED_FILES, *folder.renewed], files_read)
    for job in jobs:
        source = f" ({job.notebook.own_file})" if job.notebook.own_file else ""
        _log.warning(f"{job.name}{source}: {job.inputs.data_line}")

    with folder.staged() as stage:
        kept = _kept_from_earlier_runs(folder, by_name)
        notebooks = catalogue.in_order(kept | {job.name: job.notebook for job in jobs})
        links = {front_page.HOME: "index.html"} | {each.title: f"{each.path.stem}.html" for each in notebooks}
        for notebook in kept.values():  # for the overview and the tables
            shutil.copyfile(out / notebook.path.name, stage / notebook.path.name)
        made = provenance.record(command, by_name)
        runs = [
            Execution(job.name, job.notebook, job.parameters, last=job.name == OVERVIEW, links=links, brief=job.brief)
            for job in jobs
        ]
        failures = execute_all(runs, stage, workers, Kernels(checking, summaries=True))
        if provenance.record(command, by_name) != made:
            _log.warning("warning: a notebook or your file was changed during the run. Run the same command again.")
        if HINDCAST in by_name and HINDCAST not in failures:
            _write_hindcast(stage / by_name[HINDCAST].notebook.path.name)
        for job in jobs:
            folder.new_runs[job.name] = {
                "file": job.notebook.path.name,
                "data": job.data,
                "own_settings": job.own_settings,
                "brief": job.brief,
                "failure": failures.get(job.name, ""),
                "made": provenance.record(command, {job.name: job}),
            }
        earlier = {name: folder.manifest.runs.get(name, {}).get("made") for name in kept}
        provenance.write(stage, made | {"earlier": earlier})
        table = _write_shared_files(notebooks, stage, folder.manifest.runs | folder.new_runs, links)
        if not all(folder.wrote(job.notebook.path.name) for job in jobs):
            _relink(folder, stage, kept, links)
        for notebook in kept.values():
            (stage / notebook.path.name).unlink()
    return Outcome(table[table["paper"].isin(by_name)], failures)


def executed_copies(folder: Folder) -> dict[str, Path]:
    """The executed notebooks in a folder, by their names. The records of earlier releases name no files."""
    names = {notebook.path.name: name for name, notebook in catalogue.ALL.items()}
    names |= {about["file"]: name for name, about in folder.manifest.runs.items() if "file" in about}
    copies = {}
    for file, name in names.items():
        executed = folder.path / file
        if not folder.wrote(file) or not executed.is_file():
            continue
        try:
            stored_tables.kept_in(executed, "claims")
        except hashes.NOT_A_NOTEBOOK:
            _log.warning(f"warning: {executed} is no longer a notebook, so it is left out.")
        else:
            copies[name] = executed
    return copies


def _kept_from_earlier_runs(folder: Folder, jobs: Mapping[str, Job]) -> dict[str, Notebook]:
    """The executed copies that stay. One that makes way for a brief run, or for another notebook, gets a warning."""
    kept = {}
    for name, executed in executed_copies(folder).items():
        job = jobs.get(name)
        if not job and executed.name not in folder.renewed:
            is_ours = name in catalogue.ALL and catalogue.ALL[name].path.name == executed.name
            kept[name] = catalogue.ALL[name] if is_ours else Notebook(name, executed)
        elif not job or executed.name != job.notebook.path.name:
            folder.renewed += written_by(Notebook(name, executed))
            _log.warning(f"warning: this run replaces {executed}, which is of another notebook. {_TO_KEEP}")
        elif job.brief and not parts.is_brief(nbformat.read(executed, as_version=4)):
            _log.warning(f"warning: this brief run replaces the whole one in {executed}. {_TO_KEEP}")
    return kept


def _relink(folder: Folder, stage: Path, kept: Mapping[str, Notebook], links: Mapping[str, str]) -> None:
    """Write the kept notebooks' pages again, with links to those that are new to the folder."""
    for name, notebook in kept.items():
        executed = stage / notebook.path.name
        page_name = f"{executed.stem}.html"
        if folder.may_replace(page_name) and folder.may_replace(executed.name):
            write_whole(stage / page_name, page(Execution(name, notebook, {}, links=links), executed, ""))


def _write_shared_files(
    notebooks: Sequence[Notebook], stage: Path, runs: Mapping[str, Mapping[str, Any]], links: Mapping[str, str]
) -> pd.DataFrame:
    """Write the front page and the tables, and return the claims."""
    paths = {notebook.name: stage / notebook.path.name for notebook in notebooks}
    executed = {name: path for name, path in paths.items() if path.exists()}
    table = results.stacked((stored_tables.kept_in(path, "claims") for path in executed.values()), claims.COLUMNS)
    fits = results.stacked((results.kept_in(path, name) for name, path in executed.items()), results.COLUMNS)
    cards = [_card(notebook, paths[notebook.name], runs.get(notebook.name)) for notebook in notebooks]
    write_whole(stage / "claims.csv", csv_text(table))
    write_whole(stage / "results.csv", csv_text(fits))
    fitted = results.stacked((results.fitted_in(path, name) for name, path in executed.items()), results.FITTED)
    write_whole(stage / "fitted.csv", csv_text(fitted))
    write_whole(stage / "index.html", front_page.page(cards, table, links, fits))
    return table


def _write_hindcast(executed: Path) -> None:
    table = stored_tables.kept_in(executed, "hindcast")
    if len(table.columns):  # a copy of the released notebook stores none
        write_whole(executed.with_name("hindcast.csv"), csv_text(table))


def _card(notebook: Notebook, path: Path, about: Mapping[str, Any] | None) -> front_page.Card:
    executed = nbformat.read(path, as_version=4) if path.exists() else None
    about = about or _about_released_run(nbformat.read(path, as_version=4))
    conclusions = stored_tables.conclusions(notebook.name, path)
    brief = bool(about.get("brief"))  # the records of earlier releases lack the key
    if brief:
        conclusions = conclusions.iloc[:0]
    curves, counts = (
        stored_tables.kept_in(path, name) if executed else pd.DataFrame() for name in ("curves", "counts")
    )
    how_it_ran = about["data"], about["own_settings"], conclusions, about["failure"]
    return front_page.Card(notebook, executed, *how_it_ran, brief, curves, counts)


def _about_released_run(executed: NotebookNode) -> dict[str, Any]:
    """What a manifest would say of a run, as far as its executed copy shows."""
    injected = "\n".join(cell.source for cell in executed.cells if cell.get("id") == INJECTED)
    other_setting = re.search(r'^(?!#|output_dir = |data = "(auto|bundled|vintage)").', injected, re.MULTILINE)
    errors = [output for cell in executed.cells for output in cell.get("outputs", []) if output.output_type == "error"]
    failure = f"{errors[0].ename}: {errors[0].evalue}" if errors else ""
    return {"data": "earlier", "own_settings": not other_setting, "brief": parts.is_brief(executed), "failure": failure}
