"""How an update writes a notebook, and a paper's rows of a table."""

from pathlib import Path

import nbformat
import pandas as pd
from nbformat import NotebookNode

from epi_helpers import files
from epi_helpers.claims import committed
from epi_runner import catalogue, hashes, markdown_pictures, results
from epi_runner.checking import cell_outputs
from epi_runner.csv_files import csv_text
from epi_runner.kernels import INJECTED


def save(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook with its cells numbered in order, and without the parameters that a command gave it.

    The stored counts go too, since their publishers' files may be downloaded but not passed on.
    """
    notebook.cells = [cell for cell in notebook.cells if cell.get("id") != INJECTED]
    notebook.metadata.pop(hashes.KEY, None)
    notebook.metadata.pop(markdown_pictures.KEY, None)
    for number, cell in enumerate(cell_outputs.code_cells(notebook).values(), 1):
        cell.execution_count = number
        cell.outputs = [output for output in cell.outputs if not _holds_counts(output)]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = number
    files.write_whole(path, nbformat.writes(notebook) + "\n")


def _holds_counts(output: NotebookNode) -> bool:
    return output.get("metadata", {}).get("scrapbook", {}).get("name") in ("curves", "fitted")


def replace_rows(table: str, paper: str, rows: pd.DataFrame) -> None:
    """Give one paper new rows in a committed table, whose papers stand in the catalogue's order."""
    before = committed.read(table)
    parts = [rows if name == paper else before[before["paper"] == name] for name in catalogue.ALL]
    files.write_whole(committed.RESULTS / f"{table}.csv", csv_text(results.stacked(parts, list(before.columns))))
