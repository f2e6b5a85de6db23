"""A brief run, which leaves out a notebook's lesson and its check of the paper."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

_LEFT_OUT = {"lesson", "paper"}  # the cells' tags
_MARK = "epi_helpers_brief"  # in the metadata of a brief run's executed copy


def can_be_brief(source: Path) -> bool:
    """Whether a notebook has any cell that a brief run leaves out."""
    return any(map(_is_left_out, json.loads(source.read_bytes())["cells"]))


def make_brief(notebook: NotebookNode) -> None:
    """Drop those cells, and mark the notebook as brief."""
    notebook.cells = [cell for cell in notebook.cells if not _is_left_out(cell)]
    notebook.metadata[_MARK] = True


def is_brief(executed: NotebookNode) -> bool:
    """Whether an executed copy is that of a brief run."""
    return bool(executed.metadata.get(_MARK))


def _is_left_out(cell: Mapping[str, Any]) -> bool:
    return not _LEFT_OUT.isdisjoint(cell.get("metadata", {}).get("tags", []))
