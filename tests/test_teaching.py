"""What a class is handed: solutions that stay hidden, and copies without them."""

import ast
import re
import shlex
import subprocess
import sys

import nbformat
import pytest

from conftest import ROOT
from epi_helpers.markup import ANSWER
from epi_runner import catalogue
from sitting import Sitting


def is_solution(cell):
    return "solution" in cell.metadata.get("tags", [])


def names(cells, use):
    """The names that some cells set (ast.Store) or read (ast.Load)."""
    nodes = [node for cell in cells if cell.cell_type == "code" for node in ast.walk(ast.parse(cell.source))]
    found = {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}
    if use is ast.Store:
        found |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        found |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
        found |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return found


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_solution_shows_only_its_labels_and_no_other_cell_needs_it(paper):
    cells = nbformat.read(catalogue.ALL[paper].path, 4).cells
    solutions, others = list(filter(is_solution, cells)), [cell for cell in cells if not is_solution(cell)]
    assert len(solutions) == 3
    for cell in solutions:
        assert cell.source.startswith("# Solution\n") and cell.metadata.jupyter.source_hidden
        [answer] = cell.outputs
        assert list(answer.data) == ["text/html"] and answer.data["text/html"].startswith(ANSWER)
        assert "has no result" not in answer.data["text/html"]
    assert not (names(solutions, ast.Store) - names(others, ast.Store)) & names(others, ast.Load)


@pytest.mark.slow
@pytest.mark.parametrize("left_out", [{"solution"}, {"solution", "paper"}], ids=["solutions", "check too"])
def test_the_documented_command_makes_copies_that_lack_just_those_cells_and_run(tmp_path, left_out):
    pytest.importorskip("nbconvert", reason="nbconvert, which comes with JupyterLab, is not installed")
    page = (ROOT / "docs" / "teaching.md").read_text("utf-8")
    [command] = re.findall(r"^jupyter (nbconvert .*)", page, re.MULTILINE)
    [further] = re.findall(r"Add `(--[^`]*)`", page) if "paper" in left_out else [""]
    arguments = [str(tmp_path) if word == "handout" else word for word in shlex.split(f"{command} {further}")]
    subprocess.run([sys.executable, "-m", *arguments], cwd=ROOT, check=True, capture_output=True)

    sources = [catalogue.ALL[paper].path for paper in catalogue.PAPERS]
    assert sorted(path.name for path in tmp_path.iterdir()) == [source.name for source in sources]
    for source in sources:
        kept = [cell for cell in nbformat.read(source, 4).cells if left_out.isdisjoint(cell.metadata.get("tags", []))]
        assert nbformat.read(tmp_path / source.name, 4).cells == kept
        assert "Show the answer" not in (tmp_path / source.name).read_text("utf-8")
    with Sitting(tmp_path / catalogue.ALL["moyal"].path.name, tmp_path) as sitting:
        assert sitting.run_all().outputs("image/png")
