"""Tables of text, stored in a notebook's own outputs.

The output has the form of a scrapbook 0.5 "scrap". Released notebooks hold that form, and users' programs may read it.
"""

import json
from pathlib import Path

import pandas as pd
from IPython.display import display

from epi_helpers.claims.tables import COLUMNS

_MIME_TYPE = "application/scrapbook.scrap.json+json"


def keep(table: pd.DataFrame, scrap: str = "claims") -> None:
    """Put a table among the running cell's outputs, where it is not shown."""
    stored = {"name": scrap, "data": table.to_dict("split", index=False), "encoder": "json", "version": 1}
    # An editor that knows none of an output's forms complains of it. Most prefer the HTML, which shows nothing.
    fallbacks = {"text/html": "<!-- a stored table -->", "text/plain": f"The table {scrap!r} is stored here."}
    metadata = {"scrapbook": {"name": scrap, "data": True, "display": False}}
    display({_MIME_TYPE: stored, **fallbacks}, metadata=metadata, raw=True)


def kept_in(notebook: Path, scrap: str = "claims") -> pd.DataFrame:
    """A table stored in an executed notebook; an empty one if it stopped before that."""
    cells = json.loads(Path(notebook).read_text("utf-8"))["cells"]
    stored = [output.get("data", {}).get(_MIME_TYPE) for cell in cells for output in cell.get("outputs", [])]
    found = [each["data"] for each in stored if each and each["name"] == scrap]
    table = pd.DataFrame(**found[-1]) if found else pd.DataFrame()
    # Claims that were stored before they had a cause get an empty one.
    return table.reindex(columns=COLUMNS, fill_value="") if scrap == "claims" else table
