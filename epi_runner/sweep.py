"""`epi-helpers sweep`: one paper's notebook for each combination of a grid, and all their results in one table."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from epi_helpers import claims
from epi_helpers.errors import InputError
from epi_helpers.files import DATA, write_whole
from epi_helpers.progress import progress
from epi_runner import catalogue, claim_tables, dispatch, planning, provenance, results, snapshot, stored_tables
from epi_runner.csv_files import csv_text
from epi_runner.notebooks import Execution, page, written_by
from epi_runner.outputs import Folder
from epi_runner.resuming import Checkpoint

_MOST_RUNS = 1000
_TABLES = ["claims.csv", "results.csv", "fitted.csv", "summary.csv", provenance.NAME]
_BRIEF_LINKS = {"Every fit": "../results.csv"}
_LINKS = {"Summary of all runs": "../summary.csv", "Every claim": "../claims.csv"} | _BRIEF_LINKS


@dataclass(frozen=True)
class Sweep:
    """The parameters that vary, the runs, and for each run the order that any machine can carry out."""

    varied: list[str]
    runs: list[Execution]
    orders: list[dispatch.Order]
    jobs: dict[str, planning.Job]  # by their runs' folders


@dataclass(frozen=True)
class Gathered:
    """The claims and the results of all the runs, and the failures by name."""

    claims: pd.DataFrame
    results: pd.DataFrame
    failures: dict[str, str]


def read_grid(path: Path) -> dict[str, list[object]]:
    """The values of each parameter in a grid file.

    Every value stays text, as with -p, so that YAML cannot turn Norway's NO into False.
    """
    try:
        grid = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the grid {path}: {error}") from error
    if not isinstance(grid, dict) or not grid or [] in grid.values():
        raise InputError(f"{path} must give each parameter a list of values, as in: end_date: [2020-04-01, 2020-04-08]")
    grid = {name: values if isinstance(values, list) else [values] for name, values in grid.items()}
    if (count := math.prod(map(len, grid.values()))) > _MOST_RUNS:
        raise InputError(f"The grid has {count:,} combinations, and the limit is {_MOST_RUNS:,}. Split it.")
    return grid


def plan(name: str, grid_file: Path | None, fixed: Mapping[str, object], brief: bool = False) -> Sweep:
    """A run for each combination, all checked before the first begins. What is `fixed` overrides the grid."""
    notebook = catalogue.named(name)
    if notebook.name not in catalogue.PAPERS:
        raise InputError(f"The notebook {notebook.name} has no claims. Choose from {', '.join(catalogue.PAPERS)}.")
    own_grid = DATA / "grids" / f"{notebook.name}.yaml"
    if not grid_file and not own_grid.exists():
        raise InputError(f"The notebook {notebook.name} has no grid of its own. Name one with --grid.")
    grid = read_grid(grid_file or own_grid)
    grid |= {name: [value] for name, value in fixed.items() if name in grid}
    runs, orders, jobs = [], [], {}
    for number, values in enumerate(itertools.product(*grid.values()), 1):
        combination = dict(zip(grid, values, strict=True))
        [job] = planning.plan([str(notebook.own_file or notebook.name)], {**fixed, **combination}, brief)
        links = _BRIEF_LINKS if job.brief else _LINKS
        runs.append(Execution(f"run {number}", notebook, job.parameters, f"{notebook.name}_{number:03}", links=links))
        orders.append(dispatch.Order(notebook.name, job.parameters, job.data, job.brief, notebook.own_file))
        jobs[runs[-1].subfolder] = job
    return Sweep(list(grid), runs, orders, jobs)


@contextmanager
def finished(sweep: Sweep, out: Path, workers: int, command: str, scheduler: str | None = None) -> Iterator[Gathered]:
    """Fill `out` with the tables and a folder for each run.

    The finished runs stay on disk until the block ends well and none has failed, so deliver the outcome inside it.
    All the runs are of the project as it is now: an edit made meanwhile reaches none.
    """
    folder = Folder(out, "sweep")
    names = [name for run in sweep.runs for name in written_by(run.notebook, run.subfolder)]
    files_read = dispatch.users_files(sweep.orders)
    if scheduler and sweep.orders[0].own_notebook:
        raise InputError("A cluster's workers have only the project's notebooks. Leave out --scheduler to run yours.")
    folder.refuse_to_replace([*_TABLES, *names], files_read)
    stamps = {file: _stamp(file) for file in files_read}
    with snapshot.taken() as copy, snapshot.in_use(copy), folder.staged() as stage:
        provenance.write(stage, provenance.record(command, sweep.jobs))
        checkpoint = Checkpoint(dispatch.description(sweep.orders, copy), len(sweep.runs), "runs")
        waiting = _resume(sweep, stage, checkpoint)
        if scheduler:
            stream = dispatch.from_cluster(waiting, copy, scheduler)
        else:
            stream = dispatch.from_here(waiting, copy, workers, stage)
        failures = {}
        with progress("Notebooks", len(sweep.runs), len(sweep.runs) - len(waiting)) as advance, closing(stream):
            for position, parcel in stream:
                _refuse_changed(stamps)
                run = sweep.runs[position]
                if parcel["failure"]:
                    failures[run.name] = parcel["failure"]
                else:
                    checkpoint.add(position, parcel)
                _unpack(run, parcel, stage)
                advance(f"{run.name}: {'failed' if parcel['failure'] else 'done'}")
        all_claims, all_results = _write_tables(sweep, stage)
    yield Gathered(all_claims, all_results, failures)
    if not failures:
        checkpoint.discard()


def _resume(sweep: Sweep, stage: Path, checkpoint: Checkpoint) -> dict[int, dispatch.Order]:
    """Unpack the runs that were finished before, and return the orders of the others by their positions."""
    waiting = dict(enumerate(sweep.orders))
    for position, parcel in checkpoint.finished():
        _unpack(sweep.runs[position], parcel, stage)
        waiting.pop(position, None)
    return waiting


def _stamp(file: Path) -> tuple[int, ...]:
    """What changes with each edit of a file, even with one that is undone."""
    if not file.exists():
        return ()
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _refuse_changed(stamps: Mapping[Path, tuple[int, ...]]) -> None:
    """A user's file is read where it is, so that the executed notebooks name it, and can be run again."""
    for file, stamp in stamps.items():
        if _stamp(file) != stamp:
            raise InputError(
                f"{file} was changed while the sweep ran, so the runs would not be comparable. "
                "Run the same command again. With the file as it was, it goes on from the finished runs."
            )


def _unpack(run: Execution, parcel: dispatch.Parcel, stage: Path) -> None:
    dispatch.unpack(parcel, stage / run.subfolder)
    executed = stage / run.subfolder / run.notebook.path.name
    write_whole(executed.with_suffix(".html"), page(run, executed, parcel["failure"]))


def _write_tables(sweep: Sweep, stage: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Write the claims, their summary, the results and the fitted values. Return the claims and the results."""
    of_claims, result_tables, fitted_tables = [], [], []
    for run in sweep.runs:
        executed = stage / run.subfolder / run.notebook.path.name
        if executed.exists():
            of_claims.append(_labelled(stored_tables.kept_in(executed, "claims"), run, sweep.varied))
            result_tables.append(_labelled(results.kept_in(executed, run.notebook.name), run, sweep.varied))
            fitted_tables.append(_labelled(results.fitted_in(executed, run.notebook.name), run, sweep.varied))
    labels = ["run", *map(_heading, sweep.varied)]
    all_claims = results.stacked(of_claims, [*labels, *claims.COLUMNS])
    all_results = results.stacked(result_tables, [*labels, *results.COLUMNS])
    write_whole(stage / "claims.csv", csv_text(all_claims))
    write_whole(stage / "summary.csv", csv_text(claim_tables.across_runs(all_claims)))
    write_whole(stage / "results.csv", csv_text(all_results))
    write_whole(stage / "fitted.csv", csv_text(results.stacked(fitted_tables, [*labels, *results.FITTED])))
    return all_claims, all_results


def _labelled(table: pd.DataFrame, run: Execution, varied: Sequence[str]) -> pd.DataFrame:
    settings = {_heading(name): str(run.parameters[name]) for name in varied}
    return pd.DataFrame({"run": run.subfolder} | settings, table.index).join(table)


def _heading(parameter: str) -> str:
    """A parameter's column, which may not be one that the tables have already, such as the claims' "data"."""
    taken = ["run", *claims.COLUMNS, *results.COLUMNS, *results.FITTED]
    return f"{parameter}_asked" if parameter in taken else parameter
