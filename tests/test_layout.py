"""The toolkit and the released code may import the core. The core reaches them only on demand."""

import ast

import nbformat
import pytest

from conftest import ROOT
from epi_helpers.study import catalogue

PACKAGE = ROOT / "epi_helpers"
GUESTS = ("toolkit", "released")
CORE = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in (*GUESTS, "cli")]


def imported(statements):
    """The modules and names that some statements import at once: not in a function, nor only for type checkers."""
    names = []
    for statement in statements:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        if isinstance(statement, ast.ImportFrom):
            names += [f"{statement.module}.{alias.name}" for alias in statement.names]
    return names


def guests_among(names, guests=GUESTS):
    return [name for name in names if name.startswith(tuple(f"epi_helpers.{guest}" for guest in guests))]


def test_the_core_imports_its_guests_only_on_demand():
    found = {path.name: guests_among(imported(ast.parse(path.read_bytes()).body)) for path in CORE}
    assert len(found) > 40 and {name: modules for name, modules in found.items() if modules} == {}


def test_the_toolkit_uses_nothing_that_is_kept_for_released_notebooks():
    for path in (PACKAGE / "toolkit").rglob("*.py"):
        assert guests_among(imported(ast.walk(ast.parse(path.read_bytes()))), ["released"]) == [], path.name


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_papers_notebook_imports_only_the_core_and_its_report_only_in_the_set_up(paper):
    for cell in nbformat.read(catalogue.ALL[paper].path, 4).cells:
        names = imported(ast.walk(ast.parse(cell.source))) if cell.cell_type == "code" else []
        assert guests_among(names) == []
        tags = set(cell.metadata.get("tags", []))
        assert not names or tags & {"setup", "paper", "solution"}
        slow_imports = [name for name in names if "correlations" in name or "seaborn" in name]
        assert not slow_imports or (paper == "europe" and "paper" in tags)
