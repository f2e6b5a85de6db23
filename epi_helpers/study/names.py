"""A notice below a reader's cell that takes away a name on which other cells rely. They would fail, or worse, not."""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import Any

_REPLACED = "**This cell replaces `{}`, which the notebook needs.** Give yours another name, then Run > Run All Cells."
_RENAMED = "**This cell no longer defines `{}`, so other cells still use its old version.** Keep that name."


class Names:
    """What the set-up cell has bound, and the functions that each cell defined when it last ran."""

    def __init__(self) -> None:
        self._set_up: dict[str, object] = {}
        self._functions: dict[str, set[str]] = {}
        self._sources: dict[str, str] = {}

    def note_set_up(self, source: str, namespace: Mapping[str, Any]) -> None:
        """Keep the objects that this cell has imported or assigned."""
        self._set_up = {name: namespace[name] for name in _bound(_parsed(source)) if name in namespace}

    def notices(self, source: str, cell: str | None, namespace: Mapping[str, Any]) -> Iterator[str]:
        """What to say below a cell that has run. JupyterLab tells which `cell` it is."""
        tree = _parsed(source)
        for name in sorted(_bound(tree) & self._set_up.keys()):
            if namespace.get(name) is not self._set_up[name]:
                yield _REPLACED.format(name)
        if cell is None:
            return
        self._sources[cell] = source
        known = self._functions.setdefault(cell, set())
        known |= {node.name for node in tree.body if isinstance(node, ast.FunctionDef)}
        for name in sorted(known):
            if self._is_anywhere(rf"\b{name}\b") and not self._is_anywhere(rf"(?m)^(def {name}\(|{name} =)"):
                yield _RENAMED.format(name)

    def _is_anywhere(self, pattern: str) -> bool:
        return any(re.search(pattern, source) for source in self._sources.values())


def _parsed(source: str) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError:  # IPython's own commands are no Python
        return ast.Module([], [])


def _bound(tree: ast.Module) -> set[str]:
    names = set()
    for node in ast.walk(tree):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.FunctionDef(name=name):
                names.add(name)
            case ast.alias(name=name, asname=other):
                names.add(other or name)
    return names
