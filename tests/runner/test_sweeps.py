"""Sweeps: their tables, and the same files after a kill and from a cluster."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from batches import finished, loopback_cluster, started
from tiny import Project, stored

from conftest import wait_until
from epi_helpers import InputError, claims, files
from epi_runner import catalogue, dispatch, snapshot, sweep
from epi_runner.kernels import Kernels


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_killed_sweep_resumes_and_a_cluster_gives_the_same_files(cli, tmp_path, checkpoints):
    (tmp_path / "grid.yaml").write_text("country_C: [1.3, 1.4]")
    arguments = ["sweep", "lattice", "--grid", tmp_path / "grid.yaml", "--data", "bundled", "--jobs", 1, "--out"]
    here, there = tmp_path / "here", tmp_path / "there"
    killed = started(*arguments, here)
    wait_until(lambda: any(here.rglob("lattice_001/*.html")))
    killed.kill()
    assert killed.communicate()[0] == "" and finished(checkpoints) == 1
    status, output, errors = cli(*arguments, here)
    assert status == 0 and "Resuming: 1 of 2 runs" in errors and "run 1: done" not in errors
    assert not list(checkpoints.iterdir()) and not list(here.glob(".partial-*"))

    assert output == (here / "claims.csv").read_text("utf-8")
    peaks = pd.read_csv(io.StringIO(output)).query("id == 'lattice.tunisia.peak'")
    assert peaks[["country_C", "verdict"]].to_numpy().tolist() == [[1.3, "corrected"], [1.4, "not-checked"]]
    summary = pd.read_csv(here / "summary.csv", index_col="id").loc["lattice.tunisia.peak"]
    assert (summary["runs_agreeing"], summary["runs"]) == (1, 2) and summary["highest"] > 2 * summary["lowest"]

    with loopback_cluster(tmp_path, workers=1) as (address, *_):
        assert cli(*arguments, there, "--scheduler", address)[:2] == (0, output)
    assert contents(there) == contents(here) and any(there.glob("lattice_002/figures/lattice/*.png"))


@pytest.mark.slow
def test_results_have_the_grids_columns_and_only_failed_runs_are_repeated(cli, tmp_path, monkeypatch):
    flag, out = tmp_path / "mended", tmp_path / "out"
    fail = f"import os; assert region == 'NO' or os.path.exists({str(flag)!r})"
    Project(tmp_path, monkeypatch).add("toy", fail=fail, tables=stored("toy"))
    (tmp_path / "grid.yaml").write_text("region: [NO, SE]\ndata: bundled")
    arguments = ["sweep", "toy", "--grid", tmp_path / "grid.yaml", "--out", out]
    status, _, errors = cli(*arguments)
    assert status == 1 and "run 2 failed" in errors
    flag.touch()
    status, _, errors = cli(*arguments)
    assert status == 0 and "Resuming: 1 of 2 runs" in errors
    assert (out / "results.csv").read_text().splitlines() == [
        "run,region_asked,data_asked,notebook,fit,region,parameter,value,error,problem,first_day,last_day,peak_date,final_size,explained,"
        "low,high,counted,caution,source",
        "toy_001,NO,bundled,toy,main,NO,mu,12.5,,,,,,,,,,,,",
        "toy_002,SE,bundled,toy,main,SE,mu,12.5,,,,,,,,,,,,",
    ]


def test_a_sweep_whose_kernels_all_die_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Kernels, "execute", lambda *_: "its kernel stopped")
    (tmp_path / "grid.yaml").write_text("T: [7]")
    status, output, errors = cli("sweep", "lattice", "--grid", tmp_path / "grid.yaml", "--out", tmp_path / "out")
    assert (status, output) == (1, ",".join(["run", "T", *claims.COLUMNS]) + "\n") and "kernel stopped" in errors


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A tiny project with a data/ of its own."""
    files.write_whole(tmp_path / "data" / "vintage.toml", (files.DATA / "vintage.toml").read_bytes())
    files.write_whole(tmp_path / "data" / "searches" / "toy.csv", "old search")
    monkeypatch.setattr(files, "DATA", tmp_path / "data")
    (tmp_path / "grid.yaml").write_text("region: [NO, SE, FI]")
    return Project(tmp_path, monkeypatch)


@pytest.mark.slow
def test_an_edit_during_a_sweep_reaches_no_run(cli, project, tmp_path, monkeypatch):
    search = "from epi_helpers.files import DATA; print((DATA / 'searches' / 'toy.csv').read_text())"
    project.add("toy", search=search, tables=stored("toy"))
    execute = Kernels.execute

    def edit_and_execute(*arguments):
        project.edit("toy", "12.5", "912.5")
        (tmp_path / "data" / "searches" / "toy.csv").write_text("new search")
        return execute(*arguments)

    monkeypatch.setattr(Kernels, "execute", edit_and_execute)
    assert cli("sweep", "toy", "--grid", tmp_path / "grid.yaml", "--jobs", 1, "--out", tmp_path / "out")[0] == 0
    assert pd.read_csv(tmp_path / "out" / "results.csv")["value"].tolist() == [12.5] * 3
    assert ["old search" in path.read_text("utf-8") for path in tmp_path.glob("out/*/*.ipynb")] == [True] * 3
    assert "999" in (tmp_path / "notebooks" / "00_toy.ipynb").read_text("utf-8")


def test_a_sweep_stops_if_the_users_file_changes(cli, project, tmp_path, monkeypatch, checkpoints):
    project.add("toy")
    file = tmp_path / "cases.csv"
    file.write_text("1")
    monkeypatch.setattr(Kernels, "execute", lambda *_: file.write_text("22") and "")
    status, _, errors = cli("sweep", "toy", "--grid", tmp_path / "grid.yaml", "--data", file, "--out", tmp_path / "out")
    assert status == 2 and "cases.csv was changed while the sweep ran" in errors and finished(checkpoints) == 0


def test_a_run_is_reused_only_if_all_that_it_can_read_is_the_same(project, tmp_path, monkeypatch):
    def described(order):
        with snapshot.taken() as copy:
            return dispatch.description([order], copy)

    file, module = tmp_path / "cases.csv", tmp_path / "package" / "slider.js"
    for path in (file, module):
        files.write_whole(path, "1")
    monkeypatch.setattr(snapshot, "PACKAGES", [module.parent])
    project.add("toy", code="x = 1")
    order = dispatch.Order("toy", {"data": str(file)}, "file")
    others = [replace(order, data="bundled"), replace(order, parameters={"data": str(file), "region": "south"})]
    descriptions = [described(one) for one in (order, *others)]
    project.edit("toy", "x = 1", "x = 2")
    descriptions.append(described(order))
    project.edit("toy", "x = 2", "x = 1")
    assert described(order) == descriptions[0]
    for path in (file, module, tmp_path / "data" / "searches" / "toy.csv", tmp_path / "results" / "vintage.csv"):
        path.write_text("2")
        descriptions.append(described(order))
    assert len(set(descriptions)) == 8


def test_a_worker_refuses_another_notebook_or_other_data(project):
    project.add("toy", code="x = 1")
    order = dispatch.Order("toy", {}, "vintage")
    with snapshot.taken() as copy:
        fingerprint = dispatch._fingerprint(copy)
    with pytest.raises(InputError, match="would use the bundled data"):
        dispatch._made_on_worker(order, fingerprint, b"")
    project.edit("toy", "x = 1", "x = 2")
    with pytest.raises(InputError, match=r"other versions of 'notebooks/00_toy\.ipynb'"):
        dispatch._made_on_worker(order, fingerprint, b"")


@pytest.mark.parametrize(
    ("grid", "message"), [("T: [7, hot]", "Parameter T"), ("t: [7]", "Did you mean 'T'?"), ("- 7", "a list of values")]
)
def test_a_bad_grid_is_refused(cli, tmp_path, grid, message):
    (tmp_path / "grid.yaml").write_text(grid)
    status, _, errors = cli("sweep", "lattice", "--grid", tmp_path / "grid.yaml", "--out", tmp_path / "out")
    assert status == 2 and message in errors and not (tmp_path / "out").exists()


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_each_paper_has_a_valid_grid(paper):
    plan = sweep.plan(paper, None, {})
    assert len(plan.varied) == 3 and {"end_date", "data"} < set(plan.varied) and len(plan.runs) >= 12
