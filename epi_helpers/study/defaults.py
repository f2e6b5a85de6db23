"""A notebook's default parameters: those in its cell, and those that its committed results have."""

import ast
import json
from collections.abc import Collection
from pathlib import Path

from epi_helpers.claims import committed
from epi_helpers.errors import InputError

REPORT = "your_outbreak"


def settings_file() -> Path:
    """Where the parameters of the committed results are."""
    return committed.RESULTS / "settings.json"


def recorded_settings() -> dict[str, dict[str, object]]:
    """The parameters of each notebook's committed results."""
    return json.loads(path.read_bytes()) if (path := settings_file()).exists() else {}


def assigned(cell: ast.Module) -> dict[str, ast.expr]:
    """What a cell assigns to each name, with or without an annotation.

    >>> list(assigned(ast.parse("a = 1; b: str = ''; c: int; d.e = 2")))
    ['a', 'b']
    """
    values: dict[str, ast.expr] = {}
    for line in cell.body:
        if isinstance(line, ast.Assign | ast.AnnAssign) and line.value:
            targets = line.targets if isinstance(line, ast.Assign) else [line.target]
            values |= {target.id: line.value for target in targets if isinstance(target, ast.Name)}
    return values


def refuse_missing(notebook: str, names: Collection[str], cell: str) -> None:
    """Refuse parameters that lack one which every run needs. `cell` says where they are."""
    needed = ["end_date"] if notebook == REPORT else ["end_date", "countries"]
    if missing := [name for name in needed if name not in names]:
        raise InputError(f"{cell} lacks {', '.join(missing)}. Add that.")
