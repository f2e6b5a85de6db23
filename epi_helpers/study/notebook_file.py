"""A notebook's file, the defaults in its parameters cell, and those that its committed results have."""

import ast
import glob
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epi_helpers import files
from epi_helpers.claims import committed
from epi_helpers.errors import InputError


def settings_file() -> Path:
    """Where the parameters of the committed results are."""
    return committed.RESULTS / "settings.json"


def recorded_settings() -> dict[str, dict[str, object]]:
    """The parameters of each notebook's committed results."""
    path = settings_file()
    return json.loads(path.read_bytes()) if path.exists() else {}


def paths_of(name: str) -> list[Path]:
    """The files notebooks/NN_NAME.ipynb, in the order of their numbers."""
    return sorted(files.NOTEBOOKS.glob(f"[0-9][0-9]_{glob.escape(name)}.ipynb"))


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


@dataclass(frozen=True)
class NotebookFile:
    """What a notebook's tagged cells say, read without running them."""

    path: Path

    def sources(self, tag: str, needed: bool = True) -> list[str]:
        """The code of each cell that has a tag."""
        try:
            cells = json.loads(self.path.read_bytes())["cells"]
            tagged = ["".join(cell["source"]) for cell in cells if tag in cell.get("metadata", {}).get("tags", [])]
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{self.path.name} is not a notebook: {error}. Restore it, or move it away.") from error
        if needed and not tagged:
            raise InputError(f"{self.path.name} has no cell tagged {tag!r}. Tag that cell again, or restore the file.")
        return tagged

    def parsed(self, tag: str) -> ast.Module:
        """The first cell that has a tag."""
        try:
            return ast.parse(self.sources(tag)[0])
        except SyntaxError as error:
            raise InputError(f"The {tag} cell of {self.path.name} is not plain Python: {error.msg}.") from error

    def literal(self, name: str, value: ast.expr) -> Any:
        """A value that is written out in one of the cells."""
        try:
            return ast.literal_eval(value)
        except ValueError:
            raise InputError(f"In {self.path.name}, write {name} out as plain text, numbers or lists.") from None

    @property
    def defaults(self) -> dict[str, object]:
        """The values in the parameters cell."""
        return {name: self.literal(name, value) for name, value in assigned(self.parsed("parameters")).items()}
