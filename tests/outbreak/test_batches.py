"""Many regions: the same output from any number of workers, and after any interruption."""

import errno
import json
import signal
import sys
import time
from pathlib import Path

import pytest
from batches import finished, free_address, loopback_cluster, started

from conftest import run_command, wait_until
from epi_outbreak.fitting import outbreak
from epi_runner import command_line, resuming
from simulation import write_outbreaks

REGIONS = 40


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return [
        "fit",
        write_outbreaks(tmp_path_factory.mktemp("batch") / "cases.csv", REGIONS),
        "--json",
        "--bootstrap=100",
    ]


@pytest.fixture(scope="module")
def unbroken(fit):
    output = run_command(*fit).stdout
    assert len(json.loads(output)) == 4 * REGIONS
    return output


@pytest.fixture
def cluster(tmp_path):
    with loopback_cluster(tmp_path, workers=2) as started_cluster:
        yield started_cluster


@pytest.mark.slow
def test_two_jobs_give_the_same_output(fit, unbroken, checkpoints):
    assert run_command(*fit, "--jobs", 2).stdout == unbroken
    assert not list(checkpoints.iterdir())


@pytest.mark.slow
def test_a_cluster_gives_the_same_output_though_a_worker_is_killed(fit, unbroken, cluster, checkpoints):
    address, _, worker, _ = cluster
    backtest = ["backtest", fit[1], "--start", "2020-04-25", "--each"]
    alone = run_command(*backtest).stdout
    assert alone.count("\n") > REGIONS
    assert run_command(*backtest, "--scheduler", address).stdout == run_command(*backtest, "--jobs=2").stdout == alone
    run = started(*fit, "--scheduler", address)
    wait_until(lambda: finished(checkpoints) >= 4)
    worker.kill()
    assert finished(checkpoints) < REGIONS - 4
    assert run.communicate(timeout=300)[0] == unbroken


@pytest.mark.slow
def test_a_lost_scheduler_keeps_the_finished_regions(fit, unbroken, cluster, checkpoints):
    address, scheduler, *_ = cluster
    run = started(*fit, "--scheduler", address)
    wait_until(lambda: finished(checkpoints) >= 4)
    scheduler.kill()
    errors = run.communicate(timeout=120)[1]
    assert run.returncode == 2 and "Lost the Dask scheduler" in errors and "Traceback" not in errors
    resumed = run_command(*fit)
    assert "Resuming" in resumed.stderr and resumed.stdout == unbroken


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(fit):
    start = time.monotonic()
    run = run_command(*fit, "--scheduler", free_address())
    assert run.returncode == 2 and "Cannot reach a Dask scheduler" in run.stderr and "Traceback" not in run.stderr
    assert time.monotonic() - start < 30, "that is Dask's own timeout"


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_output(fit, unbroken, checkpoints):
    run = started(*fit)
    wait_until(lambda: finished(checkpoints) >= REGIONS // 2)
    run.kill()
    assert run.communicate()[0] == ""
    [path] = checkpoints.iterdir()
    path.write_bytes(path.read_bytes()[:-100])  # as if the kill had come in the middle of a line
    whole_lines = finished(checkpoints) - 1
    resumed = run_command(*fit)
    assert f"Resuming: {whole_lines} of {REGIONS}" in resumed.stderr
    assert resumed.stdout == unbroken and not path.exists()


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("change", ["nothing", "input", "options", "code"])
def test_after_a_full_disk_only_the_same_run_resumes(cli, tmp_path, monkeypatch, change):
    file = write_outbreaks(tmp_path / "cases.csv", 3)
    arguments = ["fit", file, "--curve", "moyal"]
    with monkeypatch.context() as patch:
        patch.setattr(command_line, "deliver", no_space)
        patch.setattr(sys, "stdout", sys.stdout)  # the command lets go of it
        status, _, errors = cli(*arguments)
    assert status == 1 and "No space left" in errors
    if change == "input":
        file.write_text(file.read_text().rstrip() + "1")
    if change == "code":
        monkeypatch.setattr(resuming, "code_fingerprint", lambda: "another version")
    if change == "options":
        arguments += ["--seed", 1]
    status, _, errors = cli(*arguments)
    assert status == 0 and ("Resuming: 3 of 3" in errors) == (change == "nothing")


def test_the_codes_fingerprint_follows_its_source(monkeypatch):
    before, read_text = resuming.code_fingerprint(), Path.read_text
    added = {"moyal.py": "#"}
    monkeypatch.setattr(Path, "read_text", lambda path, *more: read_text(path, *more) + added.get(path.name, ""))
    assert resuming.code_fingerprint.__wrapped__() != before


def test_a_run_goes_on_where_it_cannot_keep_its_regions(cli, tmp_path, monkeypatch):
    file = write_outbreaks(tmp_path / "cases.csv", 3)
    monkeypatch.setenv("EPI_HELPERS_CACHE", str(file))
    status, output, errors = cli("fit", file, "--curve", "moyal", "--json")
    assert (status, len(json.loads(output)), errors.count("Cannot keep finished regions")) == (0, 3, 1)


def test_one_bad_region_becomes_a_row_with_a_reason(cli, tmp_path, monkeypatch):
    period_of = outbreak.period_of
    monkeypatch.setattr(outbreak, "period_of", lambda own, *rest: 1 / 0 if "1" in own.region else period_of(own, *rest))
    status, output, _ = cli("fit", write_outbreaks(tmp_path / "cases.csv", 3), "--curve", "moyal", "--json")
    assert status == 0
    assert [record["reason"] for record in json.loads(output)] == [None, "ZeroDivisionError: division by zero", None]


def test_a_command_leaves_no_handler_for_later_workers_to_inherit(cli, tmp_path):
    before = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    cli("read", tmp_path / "absent.csv")
    assert signal.signal(signal.SIGTERM, before) == signal.SIG_DFL
