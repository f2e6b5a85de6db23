"""The results that come with the project, in data/results/."""

import pandas as pd

from epi_helpers._compat import moved
from epi_helpers.files import DATA

__getattr__ = moved.names_of(__name__)
RESULTS = DATA / "results"


def read(name: str) -> pd.DataFrame:
    """The claims on the "vintage" or the "bundled" data, or the "conclusions"."""
    return pd.read_csv(RESULTS / f"{name}.csv", dtype=str, keep_default_na=False)
