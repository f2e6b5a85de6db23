"""Where each released module and name lives today. Users' copies of the notebooks import the old ones."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_READER = "epi_outbreak.reader"
# Each old prefix, and what takes its place.
MODULES = {
    "epi_helpers.api": "epi_outbreak.api",
    "epi_helpers.cases.incomplete": "epi_outbreak.incomplete",
    "epi_helpers.cases.lumps": "epi_helpers.cases.multiday",
    "epi_helpers.cases.reader": "epi_outbreak.reader",
    "epi_helpers.cases.reports": "epi_outbreak.reports",
    "epi_helpers.cases.units": "epi_outbreak.units",
    "epi_helpers.catalogue": "epi_runner.catalogue",
    "epi_helpers.charts.correlations": "epi_helpers._compat.correlations",
    "epi_helpers.charts.planes": "epi_helpers._compat.planes",
    "epi_helpers.claims.curves": "epi_helpers.claims.stored",
    "epi_helpers.claims.differences": "epi_runner.checking.moved_claims",
    "epi_helpers.cli.common": "epi_runner.command_line",
    "epi_helpers.cli.fitting": "epi_outbreak.commands.fitting",
    "epi_helpers.cli.forecasting": "epi_outbreak.commands.forecasting",
    "epi_helpers.cli.notebooks": "epi_runner.commands",
    "epi_helpers.cli.outlook": "epi_outbreak.commands.outlook",
    "epi_helpers.cli.reading": "epi_outbreak.commands.reading",
    "epi_helpers.fitting": "epi_outbreak.fitting",
    "epi_helpers.fonts": "epi_runner.fonts",
    "epi_helpers.forecasting": "epi_outbreak.forecasting",
    "epi_helpers.models": "epi_outbreak.models",
    "epi_helpers.own_file": "epi_outbreak.own_file",
    "epi_helpers.papers.fits": "epi_helpers._compat.fits",
    "epi_helpers.papers.least_squares": "epi_helpers._compat.least_squares",
    "epi_helpers.parameters": "epi_helpers.study.parameters",
    "epi_helpers.released": "epi_helpers._compat",
    "epi_helpers.running": "epi_runner",
    "epi_helpers.study.catalogue": "epi_runner.catalogue",
    "epi_helpers.study.own_file": "epi_outbreak.own_file",
    "epi_helpers.study.runs": "epi_helpers._compat.runs",
    "epi_helpers.study.survey": "epi_runner.survey",
    "epi_helpers.study.toy": "epi_helpers.study.slider_figure",
    "epi_helpers.toolkit": "epi_outbreak",
    "epi_helpers.waves": "epi_outbreak.waves",
    # These left their package too. `from epi_helpers.models import sir` looks for them under its new name.
    "epi_outbreak.fitting.least_squares": "epi_helpers._compat.least_squares",
    "epi_outbreak.fitting.papers": "epi_helpers._compat.fits",
    "epi_outbreak.models.lattice": "epi_helpers._compat.lattice",
    "epi_outbreak.models.sir": "epi_helpers._compat.sir",
    "epi_outbreak.own_data": "epi_outbreak.notebook_data",
    "epi_runner.batch": "epi_outbreak.batch",
    "epi_runner.checking.seen": "epi_runner.checking.cell_outputs",
    "epi_runner.checkpoint": "epi_outbreak.checkpoint",
    "epi_runner.forecast_report": "epi_outbreak.reporting.forecast_report",
    "epi_runner.parcels": "epi_runner.dispatch",
    "epi_runner.progress": "epi_helpers.progress",
    "epi_runner.report": "epi_outbreak.reporting.report",
    "epi_runner.seals": "epi_runner.hashes",
    "epi_runner.summary": "epi_outbreak.reporting.summary",
}
# For each module, the names that it once held, by the module that holds them now.
_NAMES = {
    "epi_helpers": {
        "epi_outbreak.api.fitting": "fit",
        "epi_outbreak.api.forecasting": "backtest forecast",
        "epi_outbreak.api.outlook": "outlook",
        "epi_outbreak.api.plotting": "plot",
        "epi_outbreak.api.reading": "read",
        "epi_runner.results": "results",
    },
    "epi_helpers.cases.datasets": {
        "epi_helpers.cases.publishers.jhu": "jhu_totals",
        "epi_outbreak.notebook_data": "from_file",
    },
    "epi_helpers.charts": {"epi_helpers._compat.sequels": "sequels"},
    "epi_helpers.claims": {
        "epi_helpers._compat.ledger": "Ledger other_data our_definition paper_error",
        "epi_helpers._compat.scorecards": "by_kind scorecard",
        "epi_runner.claim_tables": "across_runs by_cause",
        "epi_runner.stored_tables": "kept_in",
    },
    "epi_helpers.claims.committed": {"epi_runner.stored_tables": "conclusions"},
    "epi_helpers.plots": {
        "epi_helpers._compat.plots": (
            "Fit Formula crowded_points curve flagged is_blank named_points printed_curve sequel use_style"
        ),
        "epi_outbreak.forecasting.drawing": "fan",
    },
    "epi_helpers.prose": {"epi_helpers._compat.solutions": "solution", "epi_outbreak.reporting.notebook": "heard"},
    "epi_helpers.study": {"epi_helpers._compat.runs": "Report Study", "epi_runner.survey": "Survey"},
}


def names_of(module: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, which fetches a name that has left it."""

    def fetch(name: str) -> Any:
        for home, names in _NAMES[module].items():
            if name in names.split():
                return getattr(import_module(home), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return fetch


def new_name(name: str) -> str | None:
    """The module's name today, or None if it has not moved. Python asks for each package before its modules."""
    if name in MODULES:
        return MODULES[name]
    package, _, module = name.rpartition(".")
    if package == _READER:
        return _in_a_step(module)
    if new_package := package and new_name(package):
        return new_name(f"{new_package}.{module}") or f"{new_package}.{module}"
    return None


def _in_a_step(module: str) -> str | None:
    """The name of a module of the reader that lies in the folder of one of its steps. All once lay side by side."""
    reader = Path(import_module(_READER).__path__[0])
    for path in reader.glob(f"*/**/{module}.py"):
        return ".".join([_READER, *path.parent.relative_to(reader).parts, module])
    return None


class _Forwarder(MetaPathFinder, Loader):
    """Answers an import of an old name with the module itself. Any other import passes it by."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        target = new_name(name)
        if target is None or find_spec(target) is None:
            return None
        return ModuleSpec(name, self, loader_state=target)

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def forward_modules() -> None:
    """Answer to the old names. The forwarder goes first, or Python would load a moved package's modules twice."""
    sys.meta_path.insert(0, _Forwarder())
