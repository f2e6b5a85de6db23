"""What a notebook starts from: a `Paper` or a `Run`, the catalogue of notebooks, and the checks on their parameters."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from epi_helpers.study.paper import Paper, Verdict, Verdicts
    from epi_helpers.study.run import Run
    from epi_helpers.study.slider import Frame, Slider
    from epi_helpers.study.survey import Survey

__all__ = ["Frame", "Paper", "Run", "Slider", "Survey", "Verdict", "Verdicts"]
_HOMES = {
    "Frame": "study.slider",
    "Paper": "study.paper",
    "Run": "study.run",
    "Slider": "study.slider",
    "Survey": "study.survey",
    "Verdict": "study.paper",
    "Verdicts": "study.paper",
    "Report": "released.runs",
    "Study": "released.runs",
}


def __getattr__(name: str) -> Any:
    """The classes load on first use, so that the commands can read the catalogue without waiting for matplotlib."""
    if name not in _HOMES:
        raise AttributeError(f"module 'epi_helpers.study' has no attribute {name!r}")
    return getattr(import_module(f"epi_helpers.{_HOMES[name]}"), name)
