"""`reproduce --update` commits what it should, and no more."""

import shutil
import subprocess
from pathlib import Path

import nbformat
import pytest
from tiny import Project, stored
from toy_paper import CELLS, DATA_LINE, committed_project, contents, differing, reproduce_into_out, verdict  # noqa: F401

from epi_helpers.study.notebook_file import recorded_settings
from epi_runner import catalogue

pytestmark = pytest.mark.slow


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
    project.edit("toy", "output_dir = 'build'", "output_dir = 'build'\nwidth = 3")
    project.edit("toy", "verdict = ", "assert data != 'bundled'\nverdict = ")
    before = contents(project.root)
    status, output, errors = reproduce("--update")
    assert (status, output) == (1, "") and "on the bundled data, cell" in errors and contents(project.root) == before


def test_an_update_lists_what_it_changes_and_loses_nothing(project, reproduce):
    path, figures = project.notebooks["toy"].path, project.root / "figures" / "toy"
    (figures / "mine.png").write_bytes(b"my picture")
    project.edit("toy", "output_dir = 'build'", "output_dir = 'build'\nwidth = 3")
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


@pytest.mark.parametrize(
    ("code", "tags", "cause"),
    [
        ("import sys; sys.exit()", [], "SystemExit"),
        ("pass", ["skip-execution"], "the 1 committed ones would be lost"),
        ("1 / 0", ["raises-exception"], "the 1 committed ones would be lost"),
    ],
)
def test_a_run_that_never_reaches_its_claims_erases_none(project, reproduce, code, tags, cause):
    project.edit("toy", CELLS["curve"], "")
    project.edit("toy", stored("toy"), f"{code}\n{stored('toy')}")
    project.tag("toy", "claims", *tags)
    before = contents(project.root)
    status, _, errors = reproduce("--update")
    assert status == 1 and cause in errors and contents(project.root) == before


def test_an_edited_default_is_the_papers_setting_only_once_it_is_recorded(project, reproduce):
    project.edit("toy", "region = 'north'", "region = 'south'")
    before = contents(project.root)
    status, _, errors = reproduce("--update")
    assert status == 2 and "has region = 'south', and its committed results have 'north'" in errors
    assert "settings.json" in errors and contents(project.root) == before
    settings = project.root / "results" / "settings.json"
    settings.write_text(settings.read_text().replace("north", "south"))
    assert reproduce("--update")[0] == 0


def test_an_edited_default_of_a_notebook_without_claims_is_taken_with_a_warning(project, caplog):
    project.edit("toy", "region = 'north'", "region = 'south'")
    project.papers.clear()
    catalogue.record_defaults(["toy"])
    assert recorded_settings()["toy"]["region"] == "south" and caplog.messages[0].startswith("warning:")


def test_figures_in_other_formats_are_neither_committed_nor_a_difference(project, reproduce, tmp_path):
    project.edit("toy", "display(Image(", "pathlib.Path('figures/toy/curve.svg').write_text('<svg/>')\ndisplay(Image(")
    assert reproduce("--update")[0] == reproduce("--check")[0] == 0
    assert [file.name for file in (project.root / "figures" / "toy").iterdir()] == ["curve.png"]
    assert (tmp_path / "out" / "figures" / "toy" / "curve.svg").exists()
