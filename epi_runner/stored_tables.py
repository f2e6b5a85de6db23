"""Reading the tables that an executed notebook has stored among its outputs."""

import json
from pathlib import Path

import pandas as pd

from epi_helpers.claims import COLUMNS, committed
from epi_helpers.claims.kept import MIME_TYPE


def kept_in(notebook: Path, scrap: str = "claims") -> pd.DataFrame:
    """A table stored in an executed notebook; an empty one if it stopped before that."""
    cells = json.loads(Path(notebook).read_text("utf-8"))["cells"]
    stored = [output.get("data", {}).get(MIME_TYPE) for cell in cells for output in cell.get("outputs", [])]
    found = [each["data"] for each in stored if each and each["name"] == scrap]
    table = pd.DataFrame(**found[-1]) if found else pd.DataFrame()
    # Claims that were stored before they had a cause get an empty one.
    return table.reindex(columns=COLUMNS, fill_value="") if scrap == "claims" else table


def conclusions(paper: str, executed: Path | None = None) -> pd.DataFrame:
    """A paper's main conclusions: those in an executed notebook if it has any, else the committed ones."""
    if executed and executed.exists() and len(fresh := kept_in(executed, "conclusions")):
        return fresh
    return committed.read("conclusions").loc[lambda rows: rows["paper"] == paper]
