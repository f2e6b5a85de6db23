"""The results that come with the project, in data/results/."""

from pathlib import Path

import pandas as pd

from epi_helpers.claims.kept import kept_in
from epi_helpers.files import DATA

RESULTS = DATA / "results"


def read(name: str) -> pd.DataFrame:
    """The claims on the "vintage" or the "bundled" data, or the "conclusions"."""
    return pd.read_csv(RESULTS / f"{name}.csv", dtype=str, keep_default_na=False)


def conclusions(paper: str, executed: Path | None = None) -> pd.DataFrame:
    """A paper's main conclusions: those in an executed notebook if it has any, else the committed ones."""
    if executed and executed.exists() and len(fresh := kept_in(executed, "conclusions")):
        return fresh
    return read("conclusions").loc[lambda rows: rows["paper"] == paper]
