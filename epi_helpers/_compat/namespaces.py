"""The start of a released notebook, which passes `globals()` in place of its parameters."""

import ast
from collections.abc import Mapping
from typing import Any

import numpy as np

from epi_helpers._compat import plots
from epi_helpers.errors import InputError
from epi_helpers.study.inputs import COMMON_DEFAULTS
from epi_helpers.study.notebook_file import assigned, recorded_settings

_INJECTED = "# Parameters\n"  # how papermill heads the cell with its values, which follows the notebook's own


def start(name: str, namespace: Mapping[str, Any]) -> tuple[dict[str, object], dict[str, object]]:
    """The values in the notebook's parameters cell, and those of this run.

    Its cells also count on our style, and on NumPy's silence where a formula overflows.
    """
    known = COMMON_DEFAULTS | recorded_settings().get(name, {})
    if known.keys().isdisjoint(namespace):
        raise InputError("The parameters cell has not been run. Choose Run > Run All Cells.")
    in_cell = _in_cell(namespace) if "In" in namespace else _in_script(namespace)
    plots.use_style()
    np.seterr(all="ignore")
    return in_cell, {key: namespace[key] for key in in_cell | known if key in namespace}


def _in_cell(namespace: Mapping[str, Any]) -> dict[str, object]:
    """The values in the parameters cell, as it was last run."""
    cells = list(filter(_is_parameters_cell, namespace["In"]))
    own = [source for source in cells if not source.startswith(_INJECTED)] or cells[:1]
    values = assigned(ast.parse(own[-1] if own else ""))
    return {name: _literal(value, namespace[name]) for name, value in values.items() if name in namespace}


def _is_parameters_cell(source: str) -> bool:
    """Whether a cell sets several of the parameters that all notebooks have. A kernel is not told a cell's tags."""
    try:
        return len(assigned(ast.parse(source)).keys() & COMMON_DEFAULTS.keys()) > 1
    except SyntaxError:
        return False


def _literal(value: ast.expr, computed: object) -> object:
    try:
        return ast.literal_eval(value)
    except ValueError:
        return computed


def _in_script(namespace: Mapping[str, Any]) -> dict[str, object]:
    """A notebook that was exported has no cells. There, the only plain values so far are the parameters."""
    plain = str | int | float | list | tuple | dict
    return {name: value for name, value in namespace.items() if isinstance(value, plain) and not name.startswith("_")}
