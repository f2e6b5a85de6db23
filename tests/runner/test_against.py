"""`reproduce --against` compares any run with an earlier one, and the docs' workflow does so in a new repository."""

import hashlib
import json
import re
import shlex
import shutil

import nbformat
import pandas as pd
import pytest
import yaml
from tiny import Project, stored
from toy_paper import CELLS

from conftest import ROOT
from epi_helpers.cases import datasets
from epi_runner import manifest
from epi_runner.checking import cell_outputs

pytestmark = pytest.mark.slow
GUIDE = (ROOT / "docs" / "runner" / "own_repository.md").read_text("utf-8")


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path, monkeypatch)
    project.add("toy", **CELLS, claims=stored("toy"))
    monkeypatch.chdir(tmp_path)
    return project


def test_each_difference_is_named_as_the_check_names_it(project, cli):
    assert cli("reproduce", "-p", "region", "south", "--out", "before")[0] == 0
    status, _, errors = cli("reproduce", "--against", "before", "--out", "before/../before")
    assert status == 2 and "Choose another --out" in errors
    project.edit("toy", "[2, 8, 4]", "[1, 4, 2]")
    project.edit("toy", "10.84", "10.85")  # within the tolerance
    project.edit("toy", "Ten of", "None of")
    project.edit("toy", stored("toy"), stored("toy", "13"))
    status, output, errors = cli("reproduce", "-p", "region", "south", "--against", "before")
    assert status == 1 and "error: not as before: 'toy'" in errors and "(table)" not in output
    for expected in [
        "toy.mu: computed 12.5 -> 13",
        "toy, results: south, fit 'main', value of mu\n  before: 12.5\n  after:  13",
        "toy, cell 2 (curve): figure, Italy, line 'fit'",
        "toy, cell 4 (sentence): sentence\n  before: Ten of",
    ]:
        assert expected in output


def test_an_earlier_releases_folder_is_compared_as_far_as_it_can_be(project, cli, tmp_path):
    assert cli("reproduce", "--out", "before")[0] == 0
    path = tmp_path / "before" / "00_toy.ipynb"
    executed = nbformat.read(path, 4)
    cell_outputs.drop_sketches(executed)
    del executed.cells[-1].outputs[1]  # its results
    nbformat.write(executed, path)
    (tmp_path / "before" / manifest.NAME).unlink()
    status, _, errors = cli("reproduce", "--against", "before")
    assert status == 0 and "1 of its pictures draw is not compared" in errors and "no rows of results.csv" in errors


def test_the_guide_leads_to_a_check_that_passes_until_a_count_moves_a_fit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(ROOT / "notebooks" / "03_moyal.ipynb", "my_fit.ipynb")
    cases = datasets.bundled().cases.loc["2020-02-20":"2020-06-03", "Italy"].astype(int).rename("cases")
    cases.to_csv("cases.csv")
    record = re.search(r"^epi-helpers (.* --out expected)$", GUIDE, re.MULTILINE)[1]
    workflow = yaml.safe_load(re.search(r"```yaml\n(.*?)```", GUIDE, re.DOTALL)[1])
    [check] = [step["run"] for step in workflow["jobs"]["check"]["steps"] if "--against" in step.get("run", "")]
    assert cli(*shlex.split(record))[0] == 0
    made = json.loads((tmp_path / "expected" / "run.json").read_bytes())
    assert made["data"]["cases.csv"] == hashlib.sha256((tmp_path / "cases.csv").read_bytes()).hexdigest()

    elsewhere = tmp_path / "as checked out in CI"
    shutil.copytree("expected", elsewhere / "expected")
    for name in ("my_fit.ipynb", "cases.csv"):
        shutil.move(name, elsewhere)
    monkeypatch.chdir(elsewhere)
    status, output, errors = cli(*shlex.split(check)[1:])
    assert status == 0 and "is as before in moyal" in errors and "warning:" not in errors, output + errors
    cases[pd.Timestamp("2020-03-21")] += 2000
    cases.to_csv("cases.csv")
    status, output, _ = cli(*shlex.split(check)[1:])
    assert status == 1 and "moyal, results: cases, fit 'main', value of" in output and "): figure" in output
