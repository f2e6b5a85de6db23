"""Time each paper's notebook, over a notebook that only imports NumPy, pandas, SciPy and pyplot.

It times a run under plain papermill, which needs the vintage data, and a whole and a brief sweep over five countries.
Times are processor times, with those of the kernels. Run: python benchmarks/notebooks.py [CHECKOUT]
CHECKOUT is a folder with another release, whose notebooks are then timed under papermill too.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pandas as pd

from epi_runner import catalogue

ROUNDS = 3
IMPORTS = "import numpy, pandas, scipy.optimize, matplotlib.pyplot"
COUNTRIES = ["Italy", "Spain", "Austria", "Norway", "Switzerland"]


def children_seconds() -> float:
    """The processor time of this process's finished children."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(module: str, *arguments: object, checkout: Path | None = None) -> float:
    """The processor time of one command, in a folder of its own."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    before = children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return children_seconds() - before


def one_round(paper: str, peer: Path, grid: Path, other: Path | None) -> dict[str, float]:
    """A paper's times for one run, over that of the peer."""
    notebook = catalogue.ALL[paper].path
    on_vintage = "out.ipynb", "-p", "data", "vintage"
    sweep = "epi_helpers", "sweep", paper, "--grid", grid, "--jobs", 1
    imports_only = seconds("papermill", peer, "out.ipynb")
    times = {"under papermill": seconds("papermill", notebook, *on_vintage)}
    if other:
        times["the other release"] = seconds(
            "papermill", other / "notebooks" / notebook.name, *on_vintage, checkout=other
        )
    times["in a whole sweep"] = seconds(*sweep) / len(COUNTRIES)
    times["in a brief sweep"] = seconds(*sweep, "--brief") / len(COUNTRIES)
    return {name: time / imports_only for name, time in times.items()}


def main() -> None:
    """Print each notebook's median ratios."""
    other = Path(sys.argv[1]).resolve() if sys.argv[1:] else None
    medians = {}
    with tempfile.TemporaryDirectory() as folder:
        peer, grid = Path(folder, "peer.ipynb"), Path(folder, "grid.yaml")
        notebook = nbformat.read(catalogue.ALL[catalogue.PAPERS[0]].path, as_version=4)
        notebook.cells = [nbformat.v4.new_code_cell(IMPORTS)]
        nbformat.write(notebook, peer)
        grid.write_text(f"countries: {COUNTRIES}\ndata: [bundled]\n", "utf-8")
        for paper in catalogue.PAPERS:
            rounds = [one_round(paper, peer, grid, other) for _ in range(ROUNDS)]
            medians[paper] = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    table = pd.DataFrame(medians)
    table.loc["whole over brief"] = table.loc["in a whole sweep"] / table.loc["in a brief sweep"]
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
