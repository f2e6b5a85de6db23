"""Time each paper's notebook, over a notebook that only imports NumPy, pandas, SciPy and pyplot.

It times a whole run and a brief one under plain papermill, on the vintage data. Times are processor times, with those
of the kernels. Run: python benchmarks/notebooks.py [CHECKOUT]
CHECKOUT is a folder with another release, whose notebooks are then timed too.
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

from epi_runner import catalogue, parts

ROUNDS = 3
IMPORTS = "import numpy, pandas, scipy.optimize, matplotlib.pyplot"


def children_seconds() -> float:
    """The processor time of this process's finished children."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(notebook: Path, *arguments: str, checkout: Path | None = None) -> float:
    """The processor time of one run under papermill, in a folder of its own."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    before = children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "papermill", str(notebook), "out.ipynb", *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return children_seconds() - before


def one_round(notebook: Path, peer: Path, checkouts: dict[str, Path]) -> dict[str, float]:
    """A notebook's times in each checkout, over that of the peer."""
    imports_only = seconds(peer)
    times = {}
    for name, checkout in checkouts.items():
        whole, brief = checkout / "notebooks" / notebook.name, peer.with_name("brief.ipynb")
        cells = nbformat.read(whole, as_version=4)
        parts.make_brief(cells)
        nbformat.write(cells, brief)
        times[f"{name}, whole"] = seconds(whole, "-p", "data", "vintage", checkout=checkout)
        times[f"{name}, brief"] = seconds(brief, "-p", "data", "vintage", checkout=checkout)
    return {name: time / imports_only for name, time in times.items()}


def main() -> None:
    """Print each notebook's median ratios, and their mean."""
    checkouts = {"this release": Path(__file__).resolve().parents[1]}
    if sys.argv[1:]:
        checkouts["the other"] = Path(sys.argv[1]).resolve()
    medians = {}
    with tempfile.TemporaryDirectory() as folder:
        peer = Path(folder, "peer.ipynb")
        notebook = nbformat.read(catalogue.ALL[catalogue.PAPERS[0]].path, as_version=4)
        notebook.cells = [nbformat.v4.new_code_cell(IMPORTS)]
        nbformat.write(notebook, peer)
        for paper in catalogue.PAPERS:
            rounds = [one_round(catalogue.ALL[paper].path, peer, checkouts) for _ in range(ROUNDS)]
            medians[paper] = {name: statistics.median(each[name] for each in rounds) for name in rounds[0]}
    table = pd.DataFrame(medians)
    print(table.assign(mean=table.mean(axis="columns")).round(2).to_string())


if __name__ == "__main__":
    main()
