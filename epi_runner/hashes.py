"""Hashes that show whether someone has worked on a file since it was written."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

KEY = "epi_helpers_cells"  # an executed notebook has its own hash under this key of its metadata
NOT_A_NOTEBOOK = (ValueError, KeyError, TypeError, AttributeError)  # what reading any other file as one raises


def of_bytes(content: bytes) -> str:
    """The hash of some bytes."""
    return hashlib.sha256(content).hexdigest()[:16]


def of_cells(notebook: Mapping[str, Any]) -> str:
    """The hash of a notebook's text and code, which stay as they are when Jupyter merely opens and saves it."""
    return of_bytes(json.dumps(["".join(cell["source"]) for cell in notebook["cells"]]).encode())


def of_file(path: Path) -> str:
    """The hash of a file, or of its cells if it is a notebook."""
    content = path.read_bytes()
    if path.suffix == ".ipynb":
        with suppress(*NOT_A_NOTEBOOK):
            return of_cells(json.loads(content))
    return of_bytes(content)
