"""A notebook is plain Python: it changes nothing in its kernel, and no helper hides a failure."""

import json
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from conftest import ROOT
from epi_helpers import InputError
from epi_runner import catalogue
from sitting import Sitting

PAPERS = [catalogue.ALL[paper].path for paper in catalogue.PAPERS]


def alone(last_tag, folder):
    command = [sys.executable, ROOT / "tests" / "alone.py", last_tag, *PAPERS]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.slow
def test_a_kernel_behaves_the_same_before_and_after_the_set_up_cell(tmp_path):
    assert alone("setup", tmp_path)["changed"] == {path.name: [] for path in PAPERS}


@pytest.mark.slow
def test_the_five_papers_run_with_the_other_two_packages_absent(tmp_path):
    found = alone("paper", tmp_path)
    assert found == {"changed": {path.name: [] for path in PAPERS}, "kept for copies": ["epi_helpers._compat.moved"]}
    assert {folder.name for folder in (tmp_path / "build" / "figures").iterdir()} == set(catalogue.PAPERS)


def test_the_helper_package_is_thin():
    files = [path for path in (ROOT / "epi_helpers").rglob("*.py") if "_compat" not in path.parts]
    assert 1000 < sum(len(path.read_text("utf-8").splitlines()) for path in files) <= 5500


@pytest.mark.parametrize("name", catalogue.ALL)
def test_a_set_up_cell_that_is_run_too_early_fails_with_pythons_own_error(tmp_path, name):
    with Sitting(name, tmp_path) as sitting, pytest.raises(NameError):
        sitting.run(sitting.tagged("setup")[0])


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_notebook_hands_on_all_its_parameters_and_bears_papermills_own(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        sitting.run(sitting.tagged("parameters")[0])
        sitting.run(new_code_cell("# Parameters\nPAPERMILL_INPUT_PATH = 'in.ipynb'\ncountries = 'Peru'"))
        sitting.run(sitting.tagged("setup")[0])
        assert list(sitting["parameters"]) == list(catalogue.ALL[paper].defaults)
        assert list(sitting["cases"]) == ["Peru"]


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_mistake_in_a_parameter_is_one_sentence(tmp_path, paper, capsys):
    with Sitting(paper, tmp_path, countries="Itly") as sitting:
        sitting.run(sitting.tagged("parameters")[0])
        result = sitting.shell.run_cell(sitting.tagged("setup")[0].source)
    [sentence] = capsys.readouterr().out.strip().splitlines()
    assert isinstance(result.error_in_exec, InputError) and "Did you mean 'Italy'?" in sentence


def test_a_sentence_is_shown_whatever_its_words(tmp_path):
    with Sitting("moyal", tmp_path) as sitting:
        [(shown, _)] = sitting.start().run(new_code_cell('say("It lies in [0, inf), and is never nan.")'))
    assert shown["text/markdown"] == "It lies in [0, inf), and is never nan."


@pytest.mark.parametrize("call", ["study.judge(broken)", "show_answer(broken)"])
def test_an_error_in_a_verdict_or_a_solution_stays_an_error(tmp_path, call):
    with Sitting("moyal", tmp_path) as sitting, pytest.raises(KeyError, match="Peru"):
        sitting.start().run(new_code_cell(f"def broken():\n    return cases['Peru']\n{call}"))


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_the_lesson_calls_each_formula_in_the_next_cell(paper):
    cells = [cell for cell in nbformat.read(catalogue.ALL[paper].path, 4).cells if cell.cell_type == "code"]
    formulas = [number for number, cell in enumerate(cells) if "model" in cell.metadata.get("tags", [])]
    assert formulas
    for number in formulas:
        name = cells[number].source.removeprefix("def ").partition("(")[0]
        assert f"{name}(" in cells[number + 1].source and "lesson" in cells[number + 1].metadata.tags
