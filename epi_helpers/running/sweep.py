"""`epi-helpers sweep`: one paper's notebook for each combination of a grid, and all their claims in one table."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from epi_helpers import claims
from epi_helpers.errors import InputError
from epi_helpers.files import DATA, csv_text, write_whole
from epi_helpers.running import outputs, reproduce
from epi_helpers.running.notebooks import Run, execute_all, files_read, staged, written_by
from epi_helpers.running.reproduce import Outcome
from epi_helpers.study import catalogue

_MOST_RUNS = 1000
_LINKS = {"Summary of all runs": "../summary.csv", "Every claim": "../claims.csv"}


@dataclass(frozen=True)
class Sweep:
    varied: list[str]
    runs: list[Run]


def read_grid(path: Path) -> dict[str, list[object]]:
    """Every value stays text, as with -p, so that YAML cannot turn Norway's NO into False."""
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


def plan(name: str, grid_file: Path | None, fixed: Mapping[str, object]) -> Sweep:
    """A run for each combination, all checked before the first begins. What is `fixed` overrides the grid."""
    notebook = catalogue.find(name)
    if notebook.name not in catalogue.PAPERS:
        raise InputError(f"The notebook {notebook.name} has no claims. Choose from {', '.join(catalogue.PAPERS)}.")
    grid = read_grid(grid_file or DATA / "grids" / f"{notebook.name}.yaml")
    grid |= {name: [value] for name, value in fixed.items() if name in grid}
    runs = []
    for number, values in enumerate(itertools.product(*grid.values()), 1):
        [job] = reproduce.plan([notebook.name], {**fixed, **dict(zip(grid, values, strict=True))})
        runs.append(Run(f"run {number}", notebook, job.parameters, f"{notebook.name}_{number:03}", links=_LINKS))
    return Sweep(list(grid), runs)


def run(sweep: Sweep, out: Path, workers: int) -> Outcome:
    """Fill `out` with claims.csv, summary.csv and a folder for each run."""
    notebook = sweep.runs[0].notebook
    names = ["claims.csv", "summary.csv", *written_by(notebook, f"{notebook.name}_[0-9][0-9][0-9]")]
    outputs.refuse_to_replace(
        "sweep", out, names, {file for each in sweep.runs for file in files_read(each.parameters)}
    )
    with staged(out) as folder:
        failures, tables = execute_all(sweep.runs, folder, workers), []
        for each in sweep.runs:
            executed = folder / each.subfolder / each.notebook.path.name
            found = claims.kept_in(executed) if executed.exists() else pd.DataFrame(columns=claims.COLUMNS)
            # Claims have a column "data" of their own, for the data that each one used.
            settings = {"data_asked" if name == "data" else name: str(each.parameters[name]) for name in sweep.varied}
            tables.append(pd.DataFrame({"run": each.subfolder} | settings, found.index).join(found))
        table = pd.concat(tables, ignore_index=True)
        write_whole(folder / "claims.csv", csv_text(table))
        write_whole(folder / "summary.csv", csv_text(claims.across_runs(table)))
    return Outcome(table, failures)
