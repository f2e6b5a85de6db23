"""Sweeps: their tables, and the same files after a kill and from a cluster."""

import io
from dataclasses import replace

import pandas as pd
import pytest
from batches import finished, loopback_cluster, started
from tiny import Project, stored

from conftest import wait_until
from epi_helpers import InputError, claims
from epi_helpers.running import parcels, sweep
from epi_helpers.running.kernels import Kernels
from epi_helpers.study import catalogue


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
        "run,region_asked,data_asked,notebook,fit,region,parameter,value,error,problem",
        "toy_001,NO,bundled,toy,main,NO,mu,12.5,,",
        "toy_002,SE,bundled,toy,main,SE,mu,12.5,,",
    ]


def test_a_sweep_whose_kernels_all_die_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Kernels, "execute", lambda *_: "its kernel stopped")
    (tmp_path / "grid.yaml").write_text("T: [7]")
    status, output, errors = cli("sweep", "lattice", "--grid", tmp_path / "grid.yaml", "--out", tmp_path / "out")
    assert (status, output) == (1, ",".join(["run", "T", *claims.COLUMNS]) + "\n") and "kernel stopped" in errors


def test_a_run_is_reused_only_for_the_same_notebook_parameters_and_data(tmp_path, monkeypatch):
    project, file = Project(tmp_path, monkeypatch), tmp_path / "cases.csv"
    project.add("toy", code="x = 1")
    file.write_text("1")
    order = parcels.Order("toy", {"data": str(file)}, "file")
    others = [replace(order, data="bundled"), replace(order, parameters={"data": str(file), "region": "south"})]
    descriptions = [parcels.description([one]) for one in (order, *others)]
    assert parcels.description([order]) == descriptions[0]
    file.write_text("2")
    descriptions.append(parcels.description([order]))
    project.edit("toy", "x = 1", "x = 2")
    descriptions.append(parcels.description([order]))
    assert len(set(descriptions)) == 5


def test_a_worker_refuses_another_notebook_or_other_data(tmp_path, monkeypatch):
    Project(tmp_path, monkeypatch).add("toy")
    order = parcels.Order("toy", {}, "vintage")
    with pytest.raises(InputError, match="other versions"):
        parcels._made_on_worker(order, "another fingerprint", b"")
    with pytest.raises(InputError, match="would use the bundled data"):
        parcels._made_on_worker(order, parcels._fingerprint("toy"), b"")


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
