"""A running notebook's parameters. They come from its kernel, since its file may be renamed, unsaved or absent."""

import ast
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from epi_helpers.study.defaults import assigned, recorded_settings, refuse_missing
from epi_helpers.study.inputs import COMMON_DEFAULTS
from epi_helpers.study.parameters import refuse_unknown

_INJECTED = "# Parameters\n"  # how papermill heads the cell with its values, which follows the notebook's own


class Running:
    """The notebook whose variables are the `namespace`.

    `papers_settings` has each parameter as the committed results have it, or else as the parameters cell does.
    `raw` has its value in this run.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.name = name
        refuse_unknown_injections(namespace.get("In", []))
        self._in_cell = _in_cell(namespace) if "In" in namespace else _in_script(namespace)
        self.recorded = COMMON_DEFAULTS | recorded_settings().get(name, {})
        self.papers_settings = self._in_cell | self.recorded
        refuse_missing(name, self.papers_settings, "The parameters cell has not been run, or")
        self.raw = {key: namespace.get(key, default) for key, default in self.papers_settings.items()}

    def misspelt(self) -> dict[str, str]:
        """Each new name in the parameters cell that resembles a lost parameter, or is the singular of another."""
        lost = [name for name in self.recorded if name not in self._in_cell]
        new = [name for name in self._in_cell if name not in self.recorded]
        plurals = {name: re.sub("ry$", "rie", name) + "s" for name in new}
        near = {name: meant for name in new for meant in get_close_matches(name, lost, n=1, cutoff=0.75)}
        return near | {name: plural for name, plural in plurals.items() if plural in self.recorded}


def is_parameters_cell(source: str) -> bool:
    """Whether a cell sets several of the parameters that all notebooks have. A kernel is not told a cell's tags."""
    try:
        return len(assigned(ast.parse(source)).keys() & COMMON_DEFAULTS.keys()) > 1
    except SyntaxError:
        return False


def _in_cell(namespace: Mapping[str, Any]) -> dict[str, object]:
    """The values in the parameters cell, as it was last run."""
    own = (source for source in reversed(namespace["In"]) if not source.startswith(_INJECTED))
    values = assigned(ast.parse(next(filter(is_parameters_cell, own), "")))
    return {name: _literal(value, namespace[name]) for name, value in values.items() if name in namespace}


def _literal(value: ast.expr, computed: object) -> object:
    try:
        return ast.literal_eval(value)
    except ValueError:
        return computed


def _in_script(namespace: Mapping[str, Any]) -> dict[str, object]:
    """A notebook that was exported has no cells. There, the only plain values so far are the parameters."""
    plain = str | int | float | list | tuple | dict
    return {name: value for name, value in namespace.items() if isinstance(value, plain) and not name.startswith("_")}


def refuse_unknown_injections(cells_run: Sequence[str]) -> None:
    """Refuse a parameter that was misspelt on papermill's command line."""
    for own, injected in pairwise(cells_run):
        if injected.startswith(_INJECTED):
            known, given = (re.findall(r"^(\w+) *[=:]", cell, re.MULTILINE) for cell in (own, injected))
            refuse_unknown(given, known)
            return  # if that cell was run again, any other may have come before it
