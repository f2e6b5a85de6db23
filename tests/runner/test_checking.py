"""`reproduce --check` names each planted fault, and `--update` commits what it should and no more."""

import base64
import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from tiny import Project, scrap, stored

from epi_helpers import files
from epi_helpers.claims import committed
from epi_helpers.cli import main
from epi_runner import reproduce as running

pytestmark = pytest.mark.slow
CURVE = """
import io, os, pathlib
from IPython.display import Image
from matplotlib.figure import Figure
from epi_runner.checking import figure_summary

figure, png = Figure(figsize=(2, 1)), io.BytesIO()
ax = figure.add_subplot(title="Italy", ylim=(0, 10))
ax.plot([1, 2, 3], [2, 8, 4], label="fit")
figure.savefig(png, metadata={"Software": os.environ.get("DRAWN_BY", "one version")})
pathlib.Path("figures/toy").mkdir(parents=True)
pathlib.Path("figures/toy/curve.png").write_bytes(png.getvalue())
display(Image(png.getvalue(), metadata={"sketch": figure_summary.summary(figure)}))
"""
TABLE = "display({'text/html': '<table><tr><th>Italy</th><td>10.84</td></tr></table>'}, raw=True)"
SENTENCE = "display({'text/markdown': 'Ten of the early fits fail.'}, raw=True)"
SLIDER = "display({'text/html': '<p>frames</p>'}, metadata={'text/html': {'sketch': {'peaks': [3.125]}}}, raw=True)"
DATA_LINE = "display({'text/markdown': 'Bundled' if data == 'bundled' else 'Vintage'}, raw=True)"


def verdict(words):
    columns = ["paper", "conclusion", "verdict", "evidence"]
    store = scrap("conclusions", columns, "['toy', 'It peaks', verdict, 'It did.']")
    return f"verdict = {words!r}\ndisplay({{'text/markdown': f'It peaks: **{{verdict}}.**'}}, raw=True)\n{store}"


def differing(before, after):
    return sorted(path for path in before | after if before.get(path) != after.get(path))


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
    vintage_rows = "from epi_helpers.claims import committed; print('empty:', committed.read('vintage').empty)"
    path = project.add("toy", line=DATA_LINE, rows=vintage_rows, claims=stored("toy"))
    baseline = tmp_path / "results" / "outputs" / "toy.bundled.json"
    assert reproduce("--update")[0] == 0
    assert nbformat.read(path, 4).cells[1].outputs[0].data["text/markdown"] == "Vintage"
    assert "empty: False" in baseline.read_text(), "the bundled run must find the vintage results committed"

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


def test_a_failed_update_changes_nothing_though_its_first_run_went_well(project, reproduce):
    project.has_vintage = True
    project.edit("toy", "region = 'north'", "region = 'south'")
    project.edit("toy", "verdict = ", "assert data != 'bundled'\nverdict = ")
    before = contents(project.root)
    status, output, errors = reproduce("--update")
    assert (status, output) == (1, "") and "on the bundled data, cell" in errors and contents(project.root) == before


def test_an_update_lists_what_it_changes_and_loses_nothing(project, reproduce):
    path, figures = project.notebooks["toy"].path, project.root / "figures" / "toy"
    (figures / "mine.png").write_bytes(b"my picture")
    project.edit("toy", "region = 'north'", "region = 'south'")
    project.edit("toy", "curve.png", "renamed.png")
    notebook = nbformat.read(path, 4)
    notebook.cells[2].metadata = own = {"slideshow": {"slide_type": "slide"}, "editable": False, "tags": ["mine"]}
    notebook.metadata.authors = [{"name": "A. Reader"}]
    nbformat.write(notebook, path)
    before = contents(project.root)
    status, output, _ = reproduce("--update")
    assert status == 0 and sorted(map(Path, output.splitlines())) == differing(before, contents(project.root))
    assert "settings.json" in output and {file.name for file in figures.iterdir()} == {"mine.png", "renamed.png"}
    saved = nbformat.read(path, 4)
    assert saved.cells[2].metadata == own and saved.metadata.authors == notebook.metadata.authors
    status, _, errors = reproduce("--check")
    assert status == 0 and "warning: no update drew 'mine.png'" in errors


def test_another_matplotlib_keeps_a_picture_until_its_style_changes(project, reproduce, monkeypatch, tmp_path):
    monkeypatch.setenv("DRAWN_BY", "another version")
    before, figure = contents(project.root), project.root / "figures" / "toy" / "curve.png"
    assert reproduce("--update")[:2] == (0, "") and contents(project.root) == before
    assert (tmp_path / "out" / "figures" / "toy" / "curve.png").read_bytes() != before[figure]
    project.edit("toy", 'label="fit"', 'label="fit", linewidth=4')
    assert str(figure) in reproduce("--update")[1]


def test_a_baseline_of_an_earlier_release_still_serves(project, reproduce):
    file = project.root / "results" / "outputs" / "toy.bundled.json"
    baseline = json.loads(file.read_bytes())
    del baseline["results"], baseline["places"], baseline["pictures"][1]
    baseline["outputs"][0]["sketch"]["look"] = "a hash that d913390 stored"
    file.write_text(json.dumps(baseline))
    status, _, errors = reproduce("--check")
    assert status == 0 and "results.csv are not checked until an --update" in errors


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_notebook_run_and_saved_without_the_vintage_data_is_mended_by_one_command(tmp_path, monkeypatch, reproduce):
    project = Project(tmp_path, monkeypatch)
    project.has_vintage = True
    lines = {f"line{number}": DATA_LINE for number in range(8)}
    path = project.add("toy", **lines, verdict=verdict("Holds"), claims=stored("toy"))
    assert reproduce("--update")[0] == 0
    project.has_vintage, original = False, nbformat.read(path, 4)
    saved = nbformat.read(path, 4)
    for cell in saved.cells[1:9]:
        cell.outputs[0].data["text/markdown"] = "Bundled"
    saved.cells.insert(1, nbformat.v4.new_markdown_cell("My words."))
    saved.cells[2].source += "  # my comment"
    saved.cells.append(nbformat.v4.new_code_cell("print('my cell')"))

    def update_of(notebook):
        nbformat.write(notebook, path)
        before = contents(tmp_path)
        status, _, errors = reproduce("--update")
        assert status == 0 or (contents(tmp_path) == before and "make vintage" in errors)
        return status, errors

    status, errors = update_of(saved)
    assert status == 2 and "git has no version" in errors
    assert len([line for line in reproduce("--check")[1].splitlines() if "as saved" in line]) == 1
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    for version in (original, saved):  # the contributor has even committed it
        nbformat.write(version, path)
        for arguments in (["add", path], ["-c", "user.name=A", "-c", "user.email=a@example.org", "commit", "-qm", "."]):
            subprocess.run(["git", "-c", "commit.gpgsign=false", *arguments], cwd=tmp_path, check=True)
    status, errors = update_of(nbformat.v4.new_notebook(cells=saved.cells[:3] + saved.cells[4:]))
    assert status == 2 and "was removed or moved" in errors
    assert update_of(saved)[0] == 0 and reproduce("--check")[0] == 0
    mended = nbformat.read(path, 4)
    assert [cell.source for cell in mended.cells] == [cell.source for cell in saved.cells]
    assert [cell.outputs for cell in mended.cells[2:-1]] == [cell.outputs for cell in original.cells[1:]]


class Killed(BaseException):
    pass


DISK = SimpleNamespace(before_write=None)


def watch_writes(event, arguments):
    """Python tells this of each change to a file, whichever function makes it."""
    if DISK.before_write is None:
        return
    is_write = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if is_write or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "shutil.rmtree"):
        DISK.before_write(Path(str(arguments[event == "os.rename"])))


@pytest.fixture(scope="module")
def disk():
    sys.addaudithook(watch_writes)
    return DISK


@pytest.fixture
def pending(project, reproduce, monkeypatch, tmp_path):
    """An update that writes, adds and removes files, and that needs no kernel to be made again."""
    project.edit("toy", "region = 'north'", "region = 'south'")
    project.edit("toy", "curve.png", "renamed.png")
    old = contents(project.root)
    assert reproduce("--update")[0] == 0
    new = contents(project.root)
    (tmp_path / "empty").mkdir()
    monkeypatch.setattr(running, "run", lambda *_, **__: SimpleNamespace(failures={}))
    monkeypatch.setattr(files, "PACKAGE", tmp_path / "empty")
    monkeypatch.setattr(files, "DATA", tmp_path / "empty")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def reset():
        shutil.rmtree(project.root)
        for path, content in old.items():
            files.write_whole(path, content)

    reset()
    return SimpleNamespace(old=old, new=new, reset=reset)


def test_killed_at_any_write_an_update_is_old_or_new_or_says_how_to_finish(project, pending, reproduce, disk):
    states = []
    for last in itertools.count():
        writes = itertools.count()

        def die(path, writes=writes, last=last):
            if path.is_relative_to(project.root) and next(writes) >= last:
                raise Killed  # at every later write too, since a killed process clears nothing up

        pending.reset()
        disk.before_write = die
        try:
            reproduce("toy", "--update")
            break
        except Killed:
            pass
        finally:
            disk.before_write = None
        found = {path: content for path, content in contents(project.root).items() if ".update" not in path.parts}
        states.append("old" if found == pending.old else "new" if found == pending.new else "mixed")
        if states[-1] == "mixed":
            for status, _, errors in (reproduce("--check"), reproduce()):
                assert status == 2 and "To finish it, run: epi-helpers reproduce toy --update" in errors
        assert reproduce("toy", "--update")[0] == 0 and contents(project.root) == pending.new
    assert set(states) == {"old", "mixed", "new"}


def test_an_edit_during_an_update_or_after_its_kill_is_kept(project, pending, reproduce, disk, monkeypatch):
    def die(path):
        if path.name == "settings.json" and path.is_relative_to(project.root):
            raise Killed

    settings = project.root / "results" / "settings.json"
    monkeypatch.setattr(disk, "before_write", die)
    with pytest.raises(Killed):
        reproduce("--update")
    disk.before_write = None
    settings.write_text('{"mine": {}}')
    status, _, errors = reproduce("--update")
    assert status == 0 and "stays as it is" in errors and "mine" in settings.read_text()

    pending.reset()
    path, run = project.notebooks["toy"].path, running.run
    monkeypatch.setattr(running, "run", lambda *_, **__: project.edit("toy", "10.84", "my edit") or run())
    status, _, errors = reproduce("--update")
    assert status == 2 and f"{path} was changed while" in errors
    assert differing(pending.old, contents(project.root)) == [path] and "my edit" in path.read_text("utf-8")


def test_a_full_disk_is_met_before_any_change_and_the_file_is_named(project, pending, reproduce, disk, monkeypatch):
    def fill(path):
        if path.name.endswith("toy.ipynb") and path.is_relative_to(project.root):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk, "before_write", fill)
    monkeypatch.setattr(sys, "stdout", sys.stdout)  # the command drops it after such an error
    status, _, errors = reproduce("--update")
    assert status == 1 and "00_toy.ipynb: No space left" in errors and contents(project.root) == pending.old
