"""`reproduce --check` names each planted fault."""

import base64
import json

import nbformat
import pytest
from tiny import stored
from toy_paper import CELLS, DATA_LINE, committed_project, contents, differing, reproduce_into_out, verdict  # noqa: F401

from epi_helpers.claims import committed
from epi_runner.checking import check

pytestmark = pytest.mark.slow


def test_an_updated_notebook_passes_and_is_ready_to_commit(project, reproduce):
    status, _, errors = reproduce("--check")
    assert status == 0 and "is as committed in toy" in errors and "warning:" not in errors
    notebook = nbformat.read(project.notebooks["toy"].path, 4)
    assert [cell.execution_count for cell in notebook.cells] == [1, 2, 3, 4, 5, 6, 7]
    assert notebook.cells[0].metadata == {"tags": ["parameters"], "jupyter": {"source_hidden": True}, "collapsed": True}
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert committed.read("bundled")["id"].tolist() == ["toy.mu"] and committed.read("vintage").empty


def test_each_fault_in_the_code_is_named_with_before_and_after(project, reproduce):
    project.edit("toy", "[2, 8, 4]", "[1, 4, 2]")
    project.edit("toy", "curve.png", "renamed.png")
    project.edit("toy", "10.84", "21.07")
    project.edit("toy", "Ten of", "None of")
    project.edit("toy", "3.125", "3.25")
    project.edit("toy", "'Holds'", "'Refuted'")
    project.edit("toy", stored("toy"), stored("toy", "13").replace("the peak", "the width"))
    status, output, errors = reproduce("--check")
    assert status == 1 and "epi-helpers reproduce toy --update" in errors
    for expected in [
        "toy.mu: computed 12.5 -> 13; description the peak -> the width",
        "toy, results: north, fit 'main', value of mu\n  before: 12.5\n  after:  13",
        "toy, cell 2 (curve): figure, Italy, line 'fit' #1f77b4 -, shape\n  before: y=0.4667 bottom=0.2 top=0.8",
        "after:  y=0.2333 bottom=0.1 top=0.4",
        "toy, cell 3 (table): table\n  before: Italy | 10.84\n  after:  Italy | 21.07",
        "toy, cell 4 (sentence): sentence\n  before: Ten of the early fits fail.\n  after:  None of",
        "toy, cell 5 (slider): figure, peaks\n  before: 3.125\n  after:  3.25",
        "toy, cell 6 (verdict): sentence\n  before: It peaks: **Holds.**\n  after:  It peaks: **Refuted.**",
        "figures/toy/renamed.png: the code draws it, and it is not committed",
    ]:
        assert expected in output


def test_each_stale_committed_file_is_named_and_update_mends_it(project, reproduce):
    before = contents(project.root)
    path, figures = project.notebooks["toy"].path, project.root / "figures" / "toy"
    notebook = nbformat.read(path, 4)
    notebook.cells[1].outputs[0].data["image/png"] = base64.b64encode(b"an old picture").decode()
    notebook.cells[3].outputs[0].data["text/markdown"] = "An old sentence."
    notebook.cells[4].outputs[0].data["text/html"] = "<p>other frames</p>"
    notebook.cells[6].outputs[1].data["application/scrapbook.scrap.json+json"]["data"]["data"][0][3] = "125"
    nbformat.write(notebook, path)
    (figures / "curve.png").write_bytes(b"an old picture")
    conclusions = project.root / "results" / "conclusions.csv"
    conclusions.write_text(conclusions.read_text().replace("Holds", "Refuted"))
    status, output, _ = reproduce("--check")
    assert status == 1
    for expected in [
        "notebooks/00_toy.ipynb as saved, cell 2 (curve): its picture is not",
        "notebooks/00_toy.ipynb as saved, cell 4 (sentence): sentence",
        "figures/toy/curve.png: it is not the picture",
        "notebooks/00_toy.ipynb as saved, cell 5 (slider): its picture is not",
        "notebooks/00_toy.ipynb as saved, results: north, fit 'main', value of mu\n  before: 12.5\n  after:  125",
        "conclusions.csv: conclusion\n  before: It peaks | Holds | It did.\n  after:  It peaks | Refuted",
    ]:
        assert expected in output
    assert reproduce("--update")[0] == 0
    assert contents(project.root) == before | {figures / "curve.kept-1.png": b"an old picture"}


def test_a_failure_comes_first_and_is_not_buried_in_differences(project, reproduce):
    project.edit("toy", "import io, os, pathlib", "1 / 0")
    project.add("sixth", claims=stored("sixth"))
    status, output, errors = reproduce("--check")
    assert status == 1 and errors.index("ZeroDivisionError") < errors.index("not as committed") and "toy" not in output
    assert "sixth: no outputs are committed for the bundled data. Run: epi-helpers reproduce sixth --update" in output


def test_a_baseline_of_an_earlier_release_still_serves(project, reproduce):
    file = project.root / "results" / "outputs" / "toy.bundled.json"
    baseline = json.loads(file.read_bytes())
    del baseline["results"], baseline["places"], baseline["pictures"][1]
    baseline["outputs"][0]["sketch"]["look"] = "a hash that d913390 stored"
    file.write_text(json.dumps(baseline))
    status, _, errors = reproduce("--check")
    assert status == 0 and "results.csv are not checked until an --update" in errors


@pytest.mark.parametrize(("column", "words"), [("description", "the width"), ("note", "A misprint."), ("data", "none")])
def test_other_words_in_a_claim_are_a_difference(project, column, words):
    path, before = project.notebooks["toy"].path, committed.read("bundled")
    assert check.moved_claims(before, path) == []
    [line] = check.moved_claims(before.assign(**{column: words}), path)
    assert line.startswith(f"toy.mu: {column} {words} -> ")
