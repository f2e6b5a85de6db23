"""All the notebooks, as they describe themselves: for the commands, and for notebooks that quote others."""

import ast
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from epi_helpers import files
from epi_helpers.errors import InputError, suggestion
from epi_helpers.study.inputs import COMMON_DEFAULTS, Inputs, Setup, checked_setup, inputs
from epi_helpers.study.notebook_file import NotebookFile, paths_of, recorded_settings, settings_file
from epi_helpers.study.parameters import refuse_unknown

__all__ = ["ALL", "PAPERS", "REPORT", "Inputs", "Notebook", "find", "record_defaults", "refuse_unknown"]

REPORT = "your_outbreak"
_STARTERS = ("Paper", "Run", "Survey", "OutbreakReport")


@dataclass(frozen=True)
class Notebook:
    """One of the files notebooks/NN_NAME.ipynb, with what can be learnt of it without running it."""

    name: str

    @property
    def path(self) -> Path:
        """Where the notebook is."""
        if found := paths_of(self.name):
            return found[0]
        raise InputError(
            f"No notebook is named {self.name!r}.{suggestion(self.name, recorded_settings())} "
            f"Save a new one in the folder notebooks, as 10_{self.name}.ipynb."
        )

    @property
    def _file(self) -> NotebookFile:
        return NotebookFile(self.path)

    @property
    def defaults(self) -> dict[str, object]:
        """The values in the parameters cell."""
        values = self._file.defaults
        needed = ["data", "read_options", "output_dir", "end_date"] + ([] if self.name == REPORT else ["countries"])
        if missing := [name for name in needed if name not in values]:
            raise InputError(f"The parameters cell of {self.path.name} lacks {', '.join(missing)}. Add that.")
        return values

    @property
    def papers_settings(self) -> dict[str, object]:
        """The defaults that the committed results have. A reader may have edited the cell since."""
        return self.defaults | recorded_settings().get(self.name, {})

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        """Each parameter's value among those `given`, or else its default."""
        defaults = recorded_settings().get(self.name, {}) | self.defaults
        return {name: given.get(name, default) for name, default in defaults.items()}

    def _start(self) -> ast.Call:
        """The call in the set-up cell that starts the run."""
        calls = [node for node in ast.walk(self._file.parsed("setup")) if isinstance(node, ast.Call)]
        starts = [call for call in calls if ast.unparse(call.func) in _STARTERS]
        if not starts:
            raise InputError(f'The setup cell of {self.path.name} must call Paper("{self.name}", parameters=...).')
        if starts[0].args and (named := self._file.literal("its name", starts[0].args[0])) != self.name:
            raise InputError(f"{self.path.name} calls itself {named!r} in its setup cell. Write {self.name!r} there.")
        return starts[0]

    @property
    def setup(self) -> Setup:
        """What the set-up cell states, besides the parameters that it hands on."""
        stated = {str(word.arg): word.value for word in self._start().keywords if word.arg != "parameters"}
        return checked_setup({name: self._file.literal(name, value) for name, value in stated.items()})

    @property
    def title(self) -> str:
        """The notebook's short name, for menus."""
        return self.setup.title or self.name.replace("_", " ").capitalize()

    @property
    def slow(self) -> bool:
        """Whether it should start before the others, so that no worker idles at the end."""
        return self.setup.slow

    def _defined_by(self, *sources: str) -> dict[str, Any]:
        """What some code defines, after the imports of the set-up cell."""
        imports = [line for line in self._file.parsed("setup").body if isinstance(line, ast.Import | ast.ImportFrom)]
        namespace: dict[str, Any] = {}
        for source in [*map(ast.unparse, imports), *sources]:
            exec(compile(source, self.path.name, "exec"), namespace)
        return namespace

    def model(self) -> SimpleNamespace:
        """What the cells tagged `model` and `method` define."""
        return SimpleNamespace(**self._defined_by(*self._file.sources("model"), *self._file.sources("method")))

    def inputs(self, given: Mapping[str, object]) -> Any:
        """Check the parameters among `given`, and load the data that the notebook would.

        That gives `Inputs`, except for the report on one's own outbreak. Its parameters are known only to the class
        that it starts from, which is asked.
        """
        if self.name == REPORT:
            return self._defined_by()[ast.unparse(self._start().func)].checked(self.raw(given))
        return inputs(self.setup, self.papers_settings, self.raw(given))


def record_defaults(notebooks: Iterable[str]) -> None:
    """Take the defaults in these notebooks' parameters cells as the settings that their committed results have."""
    recorded = recorded_settings()
    for name in notebooks:
        recorded[name] = {key: value for key, value in ALL[name].defaults.items() if key not in COMMON_DEFAULTS}
    text = json.dumps(dict(sorted(recorded.items())), indent=1, ensure_ascii=False)
    files.write_whole(settings_file(), f"{text}\n")


def _names() -> list[str]:
    """The names in all files that are named as notebooks are, in the order of their numbers."""
    return [path.stem[3:] for path in sorted(files.NOTEBOOKS.glob("[0-9][0-9]_*.ipynb")) if path.is_file()]


def _is_paper(name: str) -> bool:
    return (files.DATA / "published" / f"{name}.csv").exists()


def _is_stray(name: str) -> bool:
    """Whether a file is a copy or a scrap: data/ knows nothing of its name, and it starts no run under that name."""
    if name in recorded_settings() or _is_paper(name):
        return False
    try:
        return not Notebook(name)._start().args
    except InputError:
        return True


ALL = {name: Notebook(name) for name in _names() if not _is_stray(name)}
PAPERS = [name for name in ALL if _is_paper(name)]


def find(name: str) -> Notebook:
    """A notebook by its stem, with or without the number."""
    stem = Path(name).stem.lstrip("0123456789_").lower().replace("-", "_")
    if stem not in ALL:
        for stray in _names():
            if stray.lower().replace("-", "_") == stem:
                Notebook(stray)._start()  # it says what keeps the file from being one of ours
        raise InputError(f"Unknown notebook {name!r}.{suggestion(stem, ALL)} The notebooks are {', '.join(ALL)}.")
    return ALL[stem]
