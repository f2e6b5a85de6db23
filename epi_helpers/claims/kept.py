"""Tables of text, stored in a notebook's own outputs.

The output has the form of a scrapbook 0.5 "scrap". Released notebooks hold that form, and users' programs may read it.
"""

import pandas as pd
from IPython.display import display

MIME_TYPE = "application/scrapbook.scrap.json+json"


def keep(table: pd.DataFrame, scrap: str = "claims") -> None:
    """Put a table among the running cell's outputs, where it is not shown."""
    stored = {"name": scrap, "data": table.to_dict("split", index=False), "encoder": "json", "version": 1}
    # An editor that knows none of an output's forms complains of it. Most prefer the HTML, which shows nothing.
    fallbacks = {"text/html": "<!-- a stored table -->", "text/plain": f"The table {scrap!r} is stored here."}
    metadata = {"scrapbook": {"name": scrap, "data": True, "display": False}}
    display({MIME_TYPE: stored, **fallbacks}, metadata=metadata, raw=True)
