"""A notebook's file, and what its tagged cells say. A running notebook never reads its own: see kernel.py."""

import ast
import glob
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from epi_helpers import files
from epi_helpers.errors import InputError, suggestion
from epi_helpers.study.defaults import REPORT, assigned, recorded_settings, refuse_missing
from epi_helpers.study.inputs import COMMON_DEFAULTS


@lru_cache(maxsize=32)
def _tagged_sources(path: Path, _changed_at: int) -> dict[str, list[str]]:
    sources: dict[str, list[str]] = {}
    try:
        for cell in json.loads(path.read_bytes())["cells"]:
            for tag in cell.get("metadata", {}).get("tags", []):
                sources.setdefault(tag, []).append("".join(cell["source"]))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path.name} is not a notebook: {error}. Restore it, or move it away.") from error
    return sources


@dataclass(frozen=True)
class NotebookFile:
    """One of the files notebooks/NN_NAME.ipynb."""

    name: str

    @property
    def path(self) -> Path:
        """Where the notebook is."""
        found = sorted(files.NOTEBOOKS.glob(f"[0-9][0-9]_{glob.escape(self.name)}.ipynb"))
        if not found:
            raise InputError(
                f"No notebook is named {self.name!r}.{suggestion(self.name, recorded_settings())} "
                f"Save a new one in the folder notebooks, as 09_{self.name}.ipynb."
            )
        return found[0]

    def _cells(self, tag: str) -> list[str]:
        path = self.path
        cells = _tagged_sources(path, path.stat().st_mtime_ns).get(tag)
        if not cells:
            raise InputError(f"{path.name} has no cell tagged {tag!r}. Tag that cell again, or restore the file.")
        return cells

    def _parsed(self, tag: str) -> ast.Module:
        try:
            return ast.parse(self._cells(tag)[0])
        except SyntaxError as error:
            raise InputError(f"The {tag} cell of {self.path.name} is not plain Python: {error.msg}.") from error

    def _literal(self, name: str, value: ast.expr) -> Any:
        try:
            return ast.literal_eval(value)
        except ValueError:
            raise InputError(f"In {self.path.name}, write {name} out as plain text, numbers or lists.") from None

    @property
    def defaults(self) -> dict[str, object]:
        """The values in the parameters cell."""
        values = assigned(self._parsed("parameters"))
        if missing := [name for name in COMMON_DEFAULTS if name not in values]:
            raise InputError(f"The parameters cell of {self.path.name} lacks {', '.join(missing)}. Add that.")
        refuse_missing(self.name, values, f"The parameters cell of {self.path.name}")
        return {name: self._literal(name, value) for name, value in values.items()}

    @property
    def papers_settings(self) -> dict[str, object]:
        """The defaults that the committed results have. A reader may have edited the cell since."""
        return self.defaults | recorded_settings().get(self.name, {})

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        """Each parameter's value among those `given`, or else its default."""
        recorded = recorded_settings().get(self.name, {})
        values = {name: given.get(name, default) for name, default in (recorded | self.defaults).items()}
        if self.name == REPORT:  # the toolkit has no use for a reader's further parameters
            return {name: values[name] for name in recorded | COMMON_DEFAULTS}
        return values


def names() -> list[str]:
    """The names in all files that are named as notebooks are, in the order of their numbers."""
    return [path.stem[3:] for path in sorted(files.NOTEBOOKS.glob("[0-9][0-9]_*.ipynb")) if path.is_file()]
