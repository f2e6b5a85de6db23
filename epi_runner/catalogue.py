"""All the notebooks, as they describe themselves: for the commands, and for notebooks that quote others."""

import ast
import json
import logging
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from epi_helpers import files
from epi_helpers._compat import catalogue as released_catalogue
from epi_helpers.errors import InputError, suggestion
from epi_helpers.study.inputs import COMMON_DEFAULTS, Inputs, Setup, checked_setup, inputs
from epi_helpers.study.notebook_file import NotebookFile, assigned, paths_of, recorded_settings, settings_file
from epi_helpers.study.parameters import refuse_unknown

__all__ = ["ALL", "PAPERS", "REPORT", "Inputs", "Notebook", "find", "record_defaults", "refuse_unknown"]

REPORT = "your_outbreak"
_EARLY_STARTERS = ("Study", "Report")  # those of the first two releases, whose notebooks state no sources
_STARTERS = ("Paper", "Run", "Survey", "OutbreakReport", *_EARLY_STARTERS)
_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Notebook:
    """One of the files notebooks/NN_NAME.ipynb, or a user's `own_file`, as far as it is known without running it."""

    name: str
    own_file: Path | None = None

    @property
    def path(self) -> Path:
        """Where the notebook is."""
        if self.own_file:
            return self.own_file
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
        defaults = COMMON_DEFAULTS | recorded_settings().get(self.name, {}) | self.defaults
        return {name: given.get(name, default) for name, default in defaults.items()}

    @property
    def _setup_code(self) -> ast.Module:
        return _opening(self.path) if self.own_file else self._file.parsed("setup")

    def _start(self) -> ast.Call:
        """The call in the set-up cell that starts the run."""
        starts = _starts(self._setup_code)
        if not starts:
            raise InputError(f'The setup cell of {self.path.name} must call Paper("{self.name}", parameters=...).')
        if (
            not self.own_file
            and starts[0].args
            and (name := self._file.literal("its name", starts[0].args[0])) != self.name
        ):
            raise InputError(f"{self.path.name} calls itself {name!r} in its setup cell. Write {self.name!r} there.")
        return starts[0]

    def refuse_overridden(self, given: Iterable[str]) -> None:
        """Refuse a notebook that would not run with the values in its parameters cell, or with those `given`."""
        remedy = "Set each parameter once, in one cell tagged 'parameters'."
        if len(self._file.sources("parameters")) > 1:
            raise InputError(f"{self.path.name} has a second cell tagged 'parameters', which overrides -p. {remedy}")
        opening = _opening(self.path)
        if again := ", ".join(sorted(assigned(opening).keys() & self.defaults)):
            raise InputError(f"{self.path.name} sets {again} again below its parameters cell, overriding -p. {remedy}")
        used = {node.id for node in ast.walk(opening) if isinstance(node, ast.Name)}
        ours = COMMON_DEFAULTS | recorded_settings().get(self.name, {})  # a user's further ones may be used anywhere
        for name in given:
            if name in ours and used.isdisjoint([name, "globals"]):
                raise InputError(f'{self.path.name} would ignore {name}. Add "{name}": {name} to its setup cell.')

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
        imports = [line for line in self._setup_code.body if isinstance(line, ast.Import | ast.ImportFrom)]
        namespace: dict[str, Any] = {}
        for source in [*map(ast.unparse, imports), *sources]:
            exec(compile(source, self.path.name, "exec"), namespace)
        return namespace

    def model(self) -> SimpleNamespace:
        """What the cells tagged `model` and `method` define."""
        return SimpleNamespace(
            **self._defined_by(*self._file.sources("model"), *self._file.sources("method", needed=False))
        )

    def inputs(self, given: Mapping[str, object]) -> Any:
        """Check the parameters among `given`, and load the data that the notebook would.

        That gives `Inputs`, except for the report on one's own outbreak. Its parameters are known only to the class
        that it starts from, which is asked.
        """
        starter = ast.unparse(self._start().func)
        if starter in _EARLY_STARTERS and self.name == REPORT:
            return ALL[REPORT].inputs(self.raw(given))
        if starter in _EARLY_STARTERS:
            refuse_unknown([self.name], released_catalogue.ALL, "notebook")
            return released_catalogue.ALL[self.name].inputs(self.raw(given))
        if self.name == REPORT:
            return self._defined_by()[starter].checked(self.raw(given))
        return inputs(self.setup, self.papers_settings, self.raw(given))


def _starts(code: ast.AST) -> list[ast.Call]:
    return [node for node in ast.walk(code) if isinstance(node, ast.Call) and ast.unparse(node.func) in _STARTERS]


def _opening(path: Path) -> ast.Module:
    """The code between the parameters cell and the start of the run. Early releases tagged no set-up cell."""
    NotebookFile(path).sources("parameters")  # it refuses a file that is no notebook, or has no such cell
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    tags = [cell.get("metadata", {}).get("tags", []) for cell in cells]
    first = next((number for number, each in enumerate(tags, 1) if "parameters" in each), 0)
    opening = ast.Module([], [])
    for cell, its_tags in zip(cells[first:], tags[first:], strict=True):
        if "injected-parameters" in its_tags:
            continue
        with suppress(SyntaxError):  # the kernel will report it
            for line in ast.parse(TransformerManager().transform_cell("".join(cell["source"]))).body:
                opening.body.append(line)
                if _starts(line):
                    return opening
    raise InputError(
        f'{path.name} starts no run. Below its parameters cell, it must call Paper("NAME", parameters=...).'
    )


def record_defaults(notebooks: Iterable[str]) -> None:
    """Take the defaults in these notebooks' parameters cells as the settings that their committed results have.

    An edited default of a paper is refused: its printed numbers would be judged under settings that are not its own.
    """
    recorded = recorded_settings()
    for name in notebooks:
        before = recorded.get(name, {})
        defaults = {key: value for key, value in ALL[name].defaults.items() if key not in COMMON_DEFAULTS}
        recorded[name] = json.loads(json.dumps(defaults))  # as it will be read, with lists for tuples
        for key, value in recorded[name].items():
            if before.get(key, value) == value:
                continue
            edit = f"{ALL[name].path.name} has {key} = {value!r}, and its committed results have {before[key]!r}"
            if name in PAPERS:
                raise InputError(
                    f"{edit}, as the paper's own setting. Put that back, and try other values with -p. "
                    "If the paper's setting really is the new one, write it in data/results/settings.json too."
                )
            _log.warning(f"warning: {edit}. The update takes the new value.")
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


def named(argument: str) -> Notebook:
    """The notebook that a command is asked for: a file by its path, or else one of the project's by its name."""
    path = Path(os.path.expanduser(argument))
    if path.suffix == ".ipynb" and path.is_file():
        ours = [notebook for notebook in ALL.values() if path.samefile(notebook.path)]
        return ours[0] if ours else _own(path.absolute())
    if path.name != argument:
        raise InputError(f"There is no notebook at {argument}. Give the path of an .ipynb file, or a name like moyal.")
    notebook = find(argument)
    if path.suffix:
        _log.warning(f"warning: there is no notebook {argument} in this folder, so {notebook.path} is run.")
    return notebook


def _own(path: Path) -> Notebook:
    """A user's notebook goes by the name in its set-up cell, as its figures and results do."""
    start = _starts(_opening(path))[0]
    if ast.unparse(start.func) == "Report":
        return Notebook(REPORT, path)
    if not start.args:
        raise InputError(f'{path.name} must give its name first, as in Paper("moyal", parameters=...).')
    return Notebook(str(NotebookFile(path).literal("its name", start.args[0])), path)


def in_order(notebooks: Mapping[str, Notebook]) -> list[Notebook]:
    """Notebooks that are given by their names, in the project's order. Those that it does not know come last."""
    return [notebooks[name] for name in {**ALL, **notebooks} if name in notebooks]
