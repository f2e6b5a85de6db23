"""A reader can skip the folded cells, and still sees how the first figure is drawn and how each verdict is decided."""

import ast
import builtins
import symtable

import nbformat
import pytest

from epi_runner import catalogue


def code_cells(name):
    return [cell for cell in nbformat.read(catalogue.ALL[name].path, 4).cells if cell.cell_type == "code"]


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


def names_read(scope):
    """The notebook's variables that some code reads, also within its functions and comprehensions."""
    own = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_referenced() and symbol.is_global()}
    return own.union(*map(names_read, scope.get_children()))


def reads_and_sets(statement):
    scope = symtable.symtable(ast.unparse(statement), "cell", "exec")
    sets = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_assigned() or symbol.is_imported()}
    reads = names_read(scope)
    for node in ast.walk(statement):
        if isinstance(node, ast.comprehension):  # from Python 3.12 on, these count as the cell's own variables
            inner = {name.id for name in ast.walk(node.target) if isinstance(name, ast.Name)}
            reads, sets = reads - inner, sets - inner
    if isinstance(statement, ast.AugAssign):
        return reads | sets, sets
    return (reads if isinstance(statement, ast.Assign) else reads - sets), sets


def hidden_names(cells):
    """By cell, the names that open code reads without a reader having seen them get their value."""
    seen, hidden = set(dir(builtins)) | {"display"}, {}
    for cell in cells:
        statements = [reads_and_sets(statement) for statement in ast.parse(cell.source).body]
        set_here = set().union(*(sets for _, sets in statements))
        for statement, (reads, sets) in zip(ast.parse(cell.source).body, statements, strict=True):
            known = seen | set_here if isinstance(statement, ast.FunctionDef) else seen
            if not is_folded(cell) and reads - known:
                hidden.setdefault(cell.id, set()).update(reads - known)
            seen = seen - sets if is_folded(cell) else seen | sets
    return hidden


@pytest.mark.parametrize("name", catalogue.ALL)
def test_open_cells_use_no_name_that_a_folded_cell_defines(name):
    assert hidden_names(code_cells(name)) == {}


@pytest.mark.parametrize("source", ["print(a)", "a += 1", "a = a + 1", "def f():\n    return [a for b in []]"])
def test_a_name_from_a_folded_cell_is_found(source):
    first, second, third = (nbformat.v4.new_code_cell(text) for text in ["a = 0", "a = 1", source])
    assert hidden_names([first, second, third]) == {}
    second.metadata.jupyter = {"source_hidden": True}
    assert hidden_names([first, second, third]) == {third.id: {"a"}}


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_lesson_draws_its_first_figure_in_the_open(paper):
    first = next(cell for cell in code_cells(paper) if "study.show(" in cell.source or "study.play(" in cell.source)
    assert "lesson" in first.metadata.tags and not is_folded(first)
    assert ".plot(" in first.source and "charts." not in first.source


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_each_verdict_has_a_named_test_in_the_open_that_explains_itself(paper):
    trees = [(ast.parse(cell.source), is_folded(cell)) for cell in code_cells(paper)]
    in_the_open = [node for tree, folded in trees if not folded for node in tree.body]
    explained = {node.name for node in in_the_open if isinstance(node, ast.FunctionDef) and ast.get_docstring(node)}
    calls = [node for tree, _ in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    tests = [ast.unparse(call.args[2]) for call in calls if ast.unparse(call.func) == "Verdict"]
    assert len(set(tests)) == len(tests) > 3
    assert set(tests) <= {f"{name}()" for name in explained}
