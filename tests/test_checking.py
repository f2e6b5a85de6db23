"""`reproduce --check` names each planted fault, and `--update` commits what it should and no more."""

import base64
import shutil

import nbformat
import pytest
from tiny import Project, scrap, stored

from epi_helpers.claims import committed
from epi_helpers.cli import main

pytestmark = pytest.mark.slow
CURVE = """
import io, pathlib
from IPython.display import Image
from matplotlib.figure import Figure
from epi_helpers.study import sketch

figure, png = Figure(figsize=(2, 1)), io.BytesIO()
ax = figure.add_subplot(title="Italy", ylim=(0, 10))
ax.plot([1, 2, 3], [2, 8, 4], label="fit")
figure.savefig(png)
pathlib.Path("figures/toy").mkdir(parents=True)
pathlib.Path("figures/toy/curve.png").write_bytes(png.getvalue())
display(Image(png.getvalue(), metadata={"sketch": sketch.summary(figure)}))
"""
TABLE = "display({'text/html': '<table><tr><th>Italy</th><td>10.84</td></tr></table>'}, raw=True)"
SENTENCE = "display({'text/markdown': 'Ten of the early fits fail.'}, raw=True)"
SLIDER = "display({'text/html': f'<p>{id(0)}</p>'}, metadata={'text/html': {'sketch': {'peaks': [3.125]}}}, raw=True)"
DATA_LINE = "display({'text/markdown': 'Bundled' if data == 'bundled' else 'Vintage'}, raw=True)"


def verdict(words):
    columns = ["paper", "conclusion", "verdict", "evidence"]
    store = scrap("conclusions", columns, "['toy', 'It peaks', verdict, 'It did.']")
    return f"verdict = {words!r}\ndisplay({{'text/markdown': f'It peaks: **{{verdict}}.**'}}, raw=True)\n{store}"


def contents(root):
    folders = ("notebooks", "results", "figures")
    return {path: path.read_bytes() for name in folders for path in (root / name).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    """A paper for which nothing was committed, after --update on the bundled data."""
    root = tmp_path_factory.mktemp("updated")
    with pytest.MonkeyPatch.context() as monkeypatch:
        cells = {"curve": CURVE, "table": TABLE, "sentence": SENTENCE, "slider": SLIDER, "verdict": verdict("Holds")}
        Project(root, monkeypatch).add("toy", **cells, claims=stored("toy"))
        assert main(["reproduce", "--update", "--out", str(tmp_path_factory.mktemp("out"))]) == 0
    return root


@pytest.fixture
def project(updated, tmp_path, monkeypatch):
    copy = Project(shutil.copytree(updated, tmp_path / "copy{v2}"), monkeypatch)
    copy.add("toy")
    return copy


@pytest.fixture
def reproduce(cli, tmp_path):
    return lambda *arguments: cli("reproduce", *arguments, "--out", tmp_path / "out")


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
    project.edit("toy", stored("toy"), stored("toy", "13"))
    status, output, errors = reproduce("--check")
    assert status == 1 and "epi-helpers reproduce toy --update" in errors
    for expected in [
        "toy.mu: computed 12.5 -> 13",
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
    nbformat.write(notebook, path)
    for name in ("curve.png", "orphan.png"):
        (figures / name).write_bytes(b"an old picture")
    conclusions = project.root / "results" / "conclusions.csv"
    conclusions.write_text(conclusions.read_text().replace("Holds", "Refuted"))
    status, output, _ = reproduce("--check")
    assert status == 1
    for expected in [
        "notebooks/00_toy.ipynb as saved, cell 2 (curve): its picture is not",
        "notebooks/00_toy.ipynb as saved, cell 4 (sentence): sentence",
        "figures/toy/curve.png: it is not the picture",
        "figures/toy/orphan.png: the notebook does not draw it",
        "conclusions.csv: conclusion\n  before: It peaks | Holds | It did.\n  after:  It peaks | Refuted",
    ]:
        assert expected in output
    assert reproduce("--update")[0] == 0
    after = contents(project.root)
    assert after.keys() == before.keys() and [file for file in after if after[file] != before[file]] in ([], [path])
    assert "An old sentence" not in path.read_text("utf-8")


def test_a_failure_comes_first_and_is_not_buried_in_differences(project, reproduce):
    project.edit("toy", "import io, pathlib", "1 / 0")
    project.add("sixth", claims=stored("sixth"))
    status, output, errors = reproduce("--check")
    assert status == 1 and errors.index("ZeroDivisionError") < errors.index("not as committed") and "toy" not in output
    assert "sixth: no outputs are committed for the bundled data. Run: epi-helpers reproduce sixth --update" in output


def test_an_unsupported_conclusion_is_never_committed_or_passed(tmp_path, monkeypatch, reproduce):
    Project(tmp_path, monkeypatch).add("toy", verdict=verdict("No longer supported"))
    before = contents(tmp_path)
    status, _, errors = reproduce("--update")
    assert status == 1 and "no longer supports 'It peaks'" in errors and contents(tmp_path) == before
    status, output, _ = reproduce("--check")
    assert status == 1 and "the conclusion 'It peaks' is no longer supported" in output


def test_bundled_outputs_never_replace_vintage_ones(tmp_path, monkeypatch, reproduce):
    project = Project(tmp_path, monkeypatch)
    project.has_vintage = True
    vintage_rows = f"print(len(open({str(tmp_path / 'results' / 'vintage.csv')!r}).readlines()) - 1, 'vintage claim')"
    path = project.add("toy", line=DATA_LINE, rows=vintage_rows, claims=stored("toy"))
    baseline = tmp_path / "results" / "outputs" / "toy.bundled.json"
    assert reproduce("--update")[0] == 0
    assert nbformat.read(path, 4).cells[1].outputs[0].data["text/markdown"] == "Vintage"
    assert "1 vintage claim" in baseline.read_text(), "the bundled run must find the vintage results committed"

    project.has_vintage = False
    project.edit("toy", "'Bundled'", "'Revised'")
    before = contents(tmp_path)
    status, output, errors = reproduce("--update", "--data", "bundled")
    assert (status, output) == (0, f"{baseline}\n") and "warning: only the results on the bundled data" in errors
    assert [file for file, content in contents(tmp_path).items() if content != before[file]] == [baseline]
    status, _, errors = reproduce("--check", "--data", "bundled")
    assert status == 0 and "warning: toy: the cells 'line' were edited" in errors


def test_the_overview_alone_is_updated_beside_fresh_runs_of_the_others(tmp_path, monkeypatch, reproduce):
    project = Project(tmp_path, monkeypatch)
    overview = project.add("overview", quote="import os; print('fresh', os.path.exists('01_toy.ipynb'))")
    paper = project.add("toy", claims=stored("toy"))
    before = paper.read_bytes()
    assert reproduce("overview", "--update")[0] == 0
    assert "fresh True" in overview.read_text("utf-8") and paper.read_bytes() == before
    shutil.rmtree(tmp_path / "out")
    assert reproduce("overview", "--check")[0] == 0
