"""Time each paper's notebook under plain papermill, over a notebook that only imports NumPy, pandas, SciPy and pyplot.

It needs the vintage data. Times are processor times of papermill and its kernel. Run: python benchmarks/notebooks.py
"""

import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from epi_helpers.study import catalogue

ROUNDS = 3
IMPORTS = "import numpy, pandas, scipy.optimize, matplotlib.pyplot"


def children_seconds() -> float:
    """The processor time of this process's finished children."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(notebook: Path, folder: str, *parameters: str) -> float:
    """The processor time of one run under papermill."""
    before = children_seconds()
    command = [sys.executable, "-m", "papermill", str(notebook), "out.ipynb", *parameters]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return children_seconds() - before


def main() -> None:
    """Print each notebook's median ratio, and their mean."""
    ratios: dict[str, list[float]] = {paper: [] for paper in catalogue.PAPERS}
    with tempfile.TemporaryDirectory() as folder:
        peer = nbformat.read(catalogue.ALL[catalogue.PAPERS[0]].path, as_version=4)
        peer.cells = [nbformat.v4.new_code_cell(IMPORTS)]
        nbformat.write(peer, Path(folder, "peer.ipynb"))
        for _ in range(ROUNDS):
            for paper, own in ratios.items():
                imports_only = seconds(Path(folder, "peer.ipynb"), folder)
                own.append(seconds(catalogue.ALL[paper].path, folder, "-p", "data", "vintage") / imports_only)
    medians = {paper: statistics.median(own) for paper, own in ratios.items()}
    for paper, median in medians.items():
        print(f"{paper}: {median:.2f}")
    print(f"mean: {statistics.mean(medians.values()):.2f}")


if __name__ == "__main__":
    main()
