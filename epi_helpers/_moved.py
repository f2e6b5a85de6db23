"""The released names of modules that now live elsewhere. Users' copies of the notebooks import them."""

import sys
from collections.abc import Callable, Collection
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_READER = "epi_helpers.toolkit.reader"
# A package takes its modules along, unless they have an entry of their own.
MOVED = {
    "epi_helpers.api": "epi_helpers.toolkit.api",
    "epi_helpers.cases.incomplete": "epi_helpers.toolkit.incomplete",
    "epi_helpers.cases.reader": "epi_helpers.toolkit.reader",
    "epi_helpers.cases.reports": "epi_helpers.toolkit.reports",
    "epi_helpers.cases.units": "epi_helpers.toolkit.units",
    "epi_helpers.catalogue": "epi_helpers.study.catalogue",
    "epi_helpers.cli.fitting": "epi_helpers.toolkit.commands.fitting",
    "epi_helpers.cli.forecasting": "epi_helpers.toolkit.commands.forecasting",
    "epi_helpers.cli.outlook": "epi_helpers.toolkit.commands.outlook",
    "epi_helpers.cli.reading": "epi_helpers.toolkit.commands.reading",
    "epi_helpers.fitting": "epi_helpers.toolkit.fitting",
    "epi_helpers.fitting.least_squares": "epi_helpers.released.least_squares",
    "epi_helpers.fitting.papers": "epi_helpers.released.fits",
    "epi_helpers.forecasting": "epi_helpers.toolkit.forecasting",
    "epi_helpers.own_file": "epi_helpers.toolkit.own_file",
    "epi_helpers.papers.fits": "epi_helpers.released.fits",
    "epi_helpers.papers.least_squares": "epi_helpers.released.least_squares",
    "epi_helpers.parameters": "epi_helpers.study.parameters",
    "epi_helpers.running.batch": "epi_helpers.toolkit.batch",
    "epi_helpers.running.checkpoint": "epi_helpers.toolkit.checkpoint",
    "epi_helpers.running.forecast_report": "epi_helpers.toolkit.reporting.forecast_report",
    "epi_helpers.running.report": "epi_helpers.toolkit.reporting.report",
    "epi_helpers.running.summary": "epi_helpers.toolkit.reporting.summary",
    "epi_helpers.study.own_file": "epi_helpers.toolkit.own_file",
    "epi_helpers.study.runs": "epi_helpers.released.runs",
    "epi_helpers.waves": "epi_helpers.toolkit.waves",
    # `from epi_helpers.fitting import papers` looks under the package's new name.
    "epi_helpers.toolkit.fitting.least_squares": "epi_helpers.released.least_squares",
    "epi_helpers.toolkit.fitting.papers": "epi_helpers.released.fits",
}


def new_name(name: str) -> str | None:
    """The module's name today, or None if it has not moved."""
    if name in MOVED:
        return MOVED[name]
    package, _, module = name.rpartition(".")
    if MOVED.get(package, package) == _READER and (grouped := _in_a_step(module)):
        return grouped
    if package in MOVED:
        return f"{MOVED[package]}.{module}"
    return None


def _in_a_step(module: str) -> str | None:
    """The name of a module of the reader that lies in the folder of one of its steps. All once lay side by side."""
    reader = Path(__file__).parent / "toolkit" / "reader"
    for path in reader.glob(f"*/**/{module}.py"):
        return ".".join([_READER, *path.parent.relative_to(reader).parts, module])
    return None


def released(module: str, names: Collection[str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which fetches the `names` from `epi_helpers.released.MODULE` on first use."""

    def fetch(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        return getattr(import_module(f"epi_helpers.released.{module}"), name)

    return fetch


class Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old name with the module itself."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        target = new_name(name)
        if target is None or find_spec(target) is None:
            return None
        return ModuleSpec(name, self, loader_state=target)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
