"""A notebook's file, and what its tagged cells say."""

import ast
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import Any

from epi_helpers import files
from epi_helpers.cases import datasets, vintage
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA
from epi_helpers.study.inputs import COMMON_DEFAULTS, Inputs, Setup, inputs

REPORT = "your_outbreak"
SETTINGS = DATA / "results" / "settings.json"


@lru_cache(maxsize=32)
def _tagged_sources(path: Path, _changed_at: int) -> dict[str, list[str]]:
    try:
        cells = json.loads(path.read_bytes())["cells"]
    except (ValueError, KeyError) as error:
        raise InputError(f"{path.name} is not a notebook: {error}. Restore it, or move it away.") from error
    sources: dict[str, list[str]] = {}
    for cell in cells:
        for tag in cell.get("metadata", {}).get("tags", []):
            sources.setdefault(tag, []).append("".join(cell["source"]))
    return sources


@dataclass(frozen=True)
class NotebookFile:
    """One of the files notebooks/NN_NAME.ipynb."""

    name: str

    @property
    def path(self) -> Path:
        """Where the notebook is."""
        found = sorted(files.NOTEBOOKS.glob(f"[0-9][0-9]_{self.name}.ipynb"))
        if not found:
            raise InputError(
                f"No notebook is named {self.name!r}.{suggestion(self.name, names())} "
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
        assignments = [line for line in self._parsed("parameters").body if isinstance(line, ast.Assign)]
        values = {ast.unparse(line.targets[0]): line.value for line in assignments}
        needed = [*COMMON_DEFAULTS, "end_date"] if self.name == REPORT else [*COMMON_DEFAULTS, "end_date", "countries"]
        if missing := [name for name in needed if name not in values]:
            raise InputError(f"The parameters cell of {self.path.name} lacks {', '.join(missing)}. Add that.")
        return {name: self._literal(name, value) for name, value in values.items()}

    @property
    def papers_settings(self) -> dict[str, object]:
        """The defaults that the committed results have. A reader may have edited the cell since."""
        return self.defaults | recorded_settings().get(self.name, {})

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        """Each parameter's value among those `given`, or else its default."""
        return {name: given.get(name, default) for name, default in self.defaults.items()}

    def checked_inputs(self, given: Mapping[str, object], setup: Setup) -> Inputs:
        """Check the parameters among `given`, and load the data that they ask for."""
        raw, settings = self.raw(given), self.papers_settings
        return inputs(setup, {name: settings[name] for name in raw}, raw)


def names() -> list[str]:
    """The notebooks' names, in the order of their numbers."""
    return [path.stem[3:] for path in sorted(files.NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))]


def checked_setup(stated: Mapping[str, Any]) -> Setup:
    """The keywords of a set-up cell, or an InputError that names a wrong one."""
    refuse_unknown(stated, [field.name for field in fields(Setup)], "keyword")
    setup = Setup(**stated)
    releases = {name.partition("/")[0] if "/" in name else name.rpartition("-")[0] for name in vintage.FILES}
    refuse_unknown(filter(None, [*setup.vintage, setup.second]), releases, "release")
    refuse_unknown([setup.bundled], datasets.EMBEDDED, "bundled series")
    return setup


def recorded_settings() -> dict[str, dict[str, object]]:
    """The parameters of each notebook's committed results."""
    return json.loads(SETTINGS.read_bytes()) if SETTINGS.exists() else {}


def refuse_unknown(given: Iterable[str], known: Iterable[str], what: str = "parameter") -> None:
    """Refuse a name that is not known. Papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known), key=str.lower)
    for name in given:
        if name not in known:
            raise InputError(f"Unknown {what} {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
