import gc
import os
import subprocess
import sys
import time
from pathlib import Path

# Before NumPy loads: tests run side by side, where its threads only get in each other's way.
os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import pytest
from case_files import reader
from hypothesis import settings

from epi_helpers.cases import vintage

ROOT = Path(__file__).parent.parent
PACKAGES = ["epi_helpers", "epi_runner", "epi_outbreak"]
os.environ["EPI_HELPERS_OFFLINE"] = os.environ["EPI_HELPERS_CHECKING"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every collection would walk through all the libraries and tests again


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def shared(folder):
    """A folder of real files that cannot be committed, or a skip."""
    path = ROOT.parent / "shared" / folder
    if not path.is_dir():
        pytest.skip(f"../shared/{folder} is absent")
    return path


def command(*arguments):
    return [sys.executable, "-m", "epi_helpers", *map(str, arguments)]


def run_command(*arguments, **options):
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=900, **options)


def has_vintage():
    try:
        return all(map(vintage.fetch, vintage.FILES))
    except vintage.Unavailable:
        return False


needs_vintage = pytest.mark.skipif(not has_vintage(), reason="the vintage data are not in $EPI_HELPERS_DATA")


@pytest.fixture(autouse=True)
def checkpoints(tmp_path_factory, monkeypatch):
    """Each test has its own folder for unfinished runs."""
    folder = tmp_path_factory.mktemp("checkpoints")
    monkeypatch.setenv("EPI_HELPERS_CACHE", str(folder))
    return folder


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and returns its status, output and messages."""
    from epi_helpers.cli import main

    def run(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return run
