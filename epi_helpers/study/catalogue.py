"""All the notebooks, as they describe themselves: for the commands, and for notebooks that quote others."""

import ast
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA, write_whole
from epi_helpers.study.defaults import REPORT, recorded_settings, settings_file
from epi_helpers.study.inputs import COMMON_DEFAULTS, Inputs, Setup, checked_setup, inputs
from epi_helpers.study.notebook_file import NotebookFile, names
from epi_helpers.study.parameters import refuse_unknown

__all__ = ["ALL", "PAPERS", "REPORT", "Inputs", "Notebook", "find", "record_defaults", "refuse_unknown"]

_STARTERS = ("Paper", "Run", "Survey", "OutbreakReport")


class Notebook(NotebookFile):
    """A notebook, with what can be learnt of it without running it."""

    def _start(self) -> ast.Call:
        """The call in the set-up cell that starts the run."""
        calls = [node for node in ast.walk(self._parsed("setup")) if isinstance(node, ast.Call)]
        starts = [call for call in calls if ast.unparse(call.func) in _STARTERS]
        if not starts:
            raise InputError(f'The setup cell of {self.path.name} must call Paper("{self.name}", globals(), ...).')
        if starts[0].args and (named := self._literal("its name", starts[0].args[0])) != self.name:
            raise InputError(f"{self.path.name} calls itself {named!r} in its setup cell. Write {self.name!r} there.")
        return starts[0]

    @property
    def setup(self) -> Setup:
        """What the set-up cell states."""
        keywords = self._start().keywords
        return checked_setup({str(word.arg): self._literal(str(word.arg), word.value) for word in keywords})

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

    def inputs(self, given: Mapping[str, object]) -> Inputs:
        """Check the parameters among `given`, and load the data that the notebook would."""
        return inputs(self.setup, self.papers_settings, self.raw(given))


def record_defaults(notebooks: Iterable[str]) -> None:
    """Take the defaults in these notebooks' parameters cells as the settings that their committed results have."""
    recorded = recorded_settings()
    for name in notebooks:
        recorded[name] = {key: value for key, value in ALL[name].defaults.items() if key not in COMMON_DEFAULTS}
    write_whole(settings_file(), json.dumps(dict(sorted(recorded.items())), indent=1, ensure_ascii=False) + "\n")


def _is_paper(name: str) -> bool:
    return (DATA / "published" / f"{name}.csv").exists()


def _is_stray(name: str) -> bool:
    """Whether a file is a copy or a scrap: data/ knows nothing of its name, and it starts no run under that name."""
    if name in recorded_settings() or _is_paper(name):
        return False
    try:
        return not Notebook(name)._start().args
    except InputError:
        return True


ALL = {name: Notebook(name) for name in names() if not _is_stray(name)}
PAPERS = [name for name in ALL if _is_paper(name)]


def find(name: str) -> Notebook:
    """A notebook by its stem, with or without the number."""
    stem = Path(name).stem.lstrip("0123456789_").lower().replace("-", "_")
    if stem not in ALL:
        for stray in names():
            if stray.lower().replace("-", "_") == stem:
                Notebook(stray)._start()  # it says what keeps the file from being one of ours
        raise InputError(f"Unknown notebook {name!r}.{suggestion(stem, ALL)} The notebooks are {', '.join(ALL)}.")
    return ALL[stem]
