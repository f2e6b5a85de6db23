"""The notebooks, as they describe themselves in their tagged cells."""

import ast
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from epi_helpers.cases import datasets, vintage
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA, NOTEBOOKS, write_whole
from epi_helpers.study.inputs import COMMON_DEFAULTS, Inputs, Setup, inputs

__all__ = ["ALL", "NOTEBOOKS", "PAPERS", "REPORT", "Inputs", "Notebook", "find", "record_defaults", "refuse_unknown"]

REPORT = "your_outbreak"
SETTINGS = DATA / "results" / "settings.json"
_STARTERS = ("Paper", "Run", "OutbreakReport")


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
class Notebook:
    """One of the files notebooks/NN_NAME.ipynb."""

    name: str

    @property
    def path(self) -> Path:
        """Where the notebook is."""
        found = sorted(NOTEBOOKS.glob(f"[0-9][0-9]_{self.name}.ipynb"))
        if not found:
            raise InputError(
                f"No notebook is named {self.name!r}.{suggestion(self.name, ALL)} "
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
        return self.defaults | _recorded().get(self.name, {})

    @property
    def setup(self) -> Setup:
        """What the set-up cell states."""
        calls = [node for node in ast.walk(self._parsed("setup")) if isinstance(node, ast.Call)]
        starts = [call for call in calls if ast.unparse(call.func) in _STARTERS]
        if not starts:
            raise InputError(f'The setup cell of {self.path.name} must call Paper("{self.name}", globals(), ...).')
        if starts[0].args and (named := self._literal("its name", starts[0].args[0])) != self.name:
            raise InputError(f"{self.path.name} calls itself {named!r} in its setup cell. Write {self.name!r} there.")
        return checked_setup({str(word.arg): self._literal(str(word.arg), word.value) for word in starts[0].keywords})

    @property
    def title(self) -> str:
        """The notebook's short name, for menus."""
        return self.setup.title or self.name.replace("_", " ").capitalize()

    @property
    def slow(self) -> bool:
        """Whether it should start before the others, so that no worker idles at the end."""
        return self.setup.slow

    def model(self) -> SimpleNamespace:
        """What the cells tagged `model` and `method` define, with the imports of the set-up cell."""
        imports = [line for line in self._parsed("setup").body if isinstance(line, ast.Import | ast.ImportFrom)]
        namespace: dict[str, Any] = {}
        for source in [*map(ast.unparse, imports), *self._cells("model"), *self._cells("method")]:
            exec(compile(source, self.path.name, "exec"), namespace)
        return SimpleNamespace(**namespace)

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        """Each parameter's value among those `given`, or else its default."""
        return {name: given.get(name, default) for name, default in self.defaults.items()}

    def inputs(self, given: Mapping[str, object], setup: Setup | None = None) -> Inputs:
        """Check the parameters among `given`, and load the data that they ask for."""
        raw, settings = self.raw(given), self.papers_settings
        return inputs(setup or self.setup, {name: settings[name] for name in raw}, raw)


def checked_setup(stated: Mapping[str, Any]) -> Setup:
    """The keywords of a set-up cell, or an InputError that names a wrong one."""
    refuse_unknown(stated, [field.name for field in fields(Setup)], "keyword")
    setup = Setup(**stated)
    releases = {name.partition("/")[0] if "/" in name else name.rpartition("-")[0] for name in vintage.FILES}
    refuse_unknown(filter(None, [*setup.vintage, setup.second]), releases, "release")
    refuse_unknown([setup.bundled], datasets.EMBEDDED, "bundled series")
    return setup


def _recorded() -> dict[str, dict[str, object]]:
    return json.loads(SETTINGS.read_bytes()) if SETTINGS.exists() else {}


def record_defaults(names: Iterable[str]) -> None:
    """Take the defaults in these notebooks' parameters cells as the settings that their committed results have."""
    recorded = _recorded()
    for name in names:
        recorded[name] = {key: value for key, value in ALL[name].defaults.items() if key not in COMMON_DEFAULTS}
    write_whole(SETTINGS, json.dumps(dict(sorted(recorded.items())), indent=1, ensure_ascii=False) + "\n")


ALL = {path.stem[3:]: Notebook(path.stem[3:]) for path in sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))}
PAPERS = [name for name in ALL if (DATA / "published" / f"{name}.csv").exists()]


def find(name: str) -> Notebook:
    """A notebook by its stem, with or without the number."""
    stem = Path(name).stem.lstrip("0123456789_").lower().replace("-", "_")
    if stem not in ALL:
        raise InputError(f"Unknown notebook {name!r}.{suggestion(stem, ALL)} The notebooks are {', '.join(ALL)}.")
    return ALL[stem]


def refuse_unknown(given: Iterable[str], known: Iterable[str], what: str = "parameter") -> None:
    """Refuse a name that is not known. Papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known), key=str.lower)
    for name in given:
        if name not in known:
            raise InputError(f"Unknown {what} {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
