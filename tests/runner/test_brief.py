"""`--brief` runs only the untagged cells, and the tables and later runs cope with what it leaves out."""

import json

import nbformat
import pandas as pd
import pytest
from tiny import Project, stored, stored_claim, stored_result

from epi_helpers.claims import committed
from epi_helpers.files import CHECKING
from epi_runner import dispatch, manifest, planning, released, results, snapshot, stored_tables, sweep


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A paper in three parts, with a committed conclusion."""
    project = Project(tmp_path, monkeypatch)
    fit = f"import os; print('checking:', {CHECKING!r} in os.environ)\n{stored_result()}"
    path = project.add("toy", 1, learn="print('A worked example')", fit=fit, audit=stored_claim("toy"))
    notebook = nbformat.read(path, 4)
    notebook.cells[1].metadata.tags = ["hide-input", "lesson"]
    notebook.cells[3].metadata.tags = ["paper"]
    notebook.cells.append(nbformat.v4.new_markdown_cell("A misprint", metadata={"tags": ["paper"]}))
    nbformat.write(notebook, path)
    with (committed.RESULTS / "conclusions.csv").open("a") as file:
        file.write("toy,It peaks in April,Holds,It did.\n")
    monkeypatch.delenv(CHECKING)
    return project


@pytest.mark.slow
def test_a_brief_run_is_a_report_and_stays_one_beside_later_runs(project, cli, tmp_path):
    out = tmp_path / "out"
    assert cli("reproduce", "--brief", "--out", out)[0] == 0
    cells = nbformat.read(out / "01_toy.ipynb", 4).cells
    assert [cell.id for cell in cells] == ["parameters", "injected-parameters", "fit"]
    assert pd.read_csv(out / "claims.csv").empty and pd.read_csv(out / "results.csv")["value"].tolist() == [12.5]

    project.add("whole", 2, tables=stored("whole"))
    assert cli("reproduce", "whole", "--brief", "--out", out)[0] == 0
    page = (out / "01_toy.html").read_text("utf-8")
    assert "02_whole.html" in page and "checking: False" in page and "environ" not in page
    assert "<summary>code" in (out / "02_whole.html").read_text("utf-8")
    assert "It peaks in April" not in (out / "index.html").read_text("utf-8")
    assert pd.read_csv(out / "claims.csv")["paper"].tolist() == ["whole"]
    assert {name: run["brief"] for name, run in manifest.read(out).runs.items()} == {"toy": True, "whole": False}

    record = json.loads((out / manifest.NAME).read_bytes())
    del record["runs"]["whole"]["brief"]  # as earlier releases wrote it
    (out / manifest.NAME).write_text(json.dumps(record))
    assert cli("reproduce", "toy", "--out", out)[0] == 0
    assert "A misprint" in (out / "01_toy.html").read_text("utf-8") and not manifest.read(out).runs["toy"]["brief"]
    assert "warning: this brief run replaces the whole one" in cli("reproduce", "toy", "--brief", "--out", out)[2]


def test_with_no_notebook_named_only_the_papers_are_brief(project):
    project.add("overview", 0)
    assert [(job.name, job.brief) for job in planning.plan([], {}, brief=True)] == [("toy", True)]
    assert [(job.name, job.brief) for job in planning.plan([], {})] == [("toy", False), ("overview", False)]


@pytest.mark.parametrize("flag", ["--check", "--update"])
def test_a_brief_run_is_neither_checked_nor_committed(cli, tmp_path, flag):
    status, _, errors = cli("reproduce", "--brief", flag, "--out", tmp_path / "out")
    assert status == 2 and f"{flag} cannot go with --brief" in errors and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_brief_sweep_prints_its_results(project, cli, tmp_path):
    grid, out = tmp_path / "grid.yaml", tmp_path / "out"
    grid.write_text("region: [NO, SE]")
    status, output, _ = cli("sweep", "toy", "--brief", "--grid", grid, "--out", out)
    assert status == 0 and output == (out / "results.csv").read_text("utf-8") and "toy_002,SE,toy,main,SE,mu" in output
    assert pd.read_csv(out / "claims.csv").empty and pd.read_csv(out / "summary.csv").empty
    page = (out / "toy_001" / "01_toy.html").read_text("utf-8")
    assert "results.csv" in page and "claims.csv" not in page and "<summary>code" not in page


@pytest.mark.slow
def test_brief_is_in_the_key_of_a_resume_and_reaches_a_worker(project, tmp_path):
    grid = tmp_path / "grid.yaml"
    grid.write_text("region: [NO]")
    whole, brief = (sweep.plan("toy", grid, {}, brief).orders for brief in (False, True))
    with snapshot.taken() as copy:
        assert dispatch.description(whole, copy) != dispatch.description(brief, copy)
        fingerprint = dispatch._fingerprint(copy)
    dispatch.unpack(dispatch._made_on_worker(brief[0], fingerprint, b""), tmp_path / "sent")
    executed = tmp_path / "sent" / "01_toy.ipynb"
    assert stored_tables.kept_in(executed, "claims").empty and len(stored_tables.kept_in(executed, "results")) == 1


@pytest.mark.parametrize(
    "further", ["", ",first_day,last_day,peak_date,final_size,explained", "," + ",".join(results.COLUMNS[7:])]
)
@pytest.mark.parametrize(("labels", "command"), [("", "reproduce"), ("run,end_date,", "sweep")])
def test_results_are_known_by_either_heading_without_a_record(tmp_path, further, labels, command):
    (tmp_path / "results.csv").write_bytes(
        f"{labels}notebook,fit,region,parameter,value,error,problem{further}\n".encode()
    )
    assert released.recognised(tmp_path).files["results.csv"].command == command
