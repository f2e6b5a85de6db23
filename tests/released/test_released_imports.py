"""What a release had under a name is still there under that name, wherever it lives today."""

import io
import subprocess
import tarfile
from importlib import import_module

import pytest

from conftest import ROOT

# The first release's reader, commands and forecaster were rebuilt for the second. No notebook imported these.
REBUILT = {
    *(f"epi_helpers.cases.reader.{name}" for name in ("cumulative", "rows", "sheet", "strata")),
    *("epi_helpers.commands", "epi_helpers.forecasting.history"),
}
# The hooks into the kernel, and code that served only the project's own scripts. No notebook imported these either.
REMOVED = {
    *(f"epi_helpers.study.{name}" for name in ("formulas", "mistakes", "names", "sentences", "startup", "watcher")),
    *(f"epi_helpers.study.{name}" for name in ("defaults", "kernel", "look", "sketch")),
    *(f"epi_helpers{package}.waves.{name}" for package in ("", ".toolkit") for name in ("diseases", "learning")),
    *("epi_helpers._moved", "epi_helpers.answers", "epi_helpers.released.datasets"),
}


def modules_of(commit):
    """The source of each module of a release, by its name."""
    try:
        archive = subprocess.run(["git", "archive", commit, "epi_helpers"], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {commit} is not in git's history here")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        return {
            path.removesuffix(".py").removesuffix("/__init__").replace("/", "."): files.extractfile(path).read()
            for path in files.getnames()
            if path.endswith(".py") and not path.endswith("__main__.py")
        }


@pytest.mark.slow
@pytest.mark.parametrize("commit", ["013175b", "c7e4886", "cb6f0ed", "d913390"])
def test_every_released_module_is_imported_once_under_any_name(commit):
    names = modules_of(commit).keys() - REBUILT - REMOVED
    assert len(names) > 40
    for name in names:
        module = import_module(name)
        assert module is import_module(module.__name__)
        assert module.__spec__.origin == module.__file__


def test_a_module_of_the_reader_is_found_from_its_released_packages():
    from epi_helpers.cases.reader import table as first
    from epi_helpers.toolkit.reader import table as third
    from epi_outbreak.reader.applying import table

    assert first is table and third is table


def test_functions_that_left_their_module_are_still_found_in_it():
    from epi_helpers.cases.reports import flags, trusted
    from epi_helpers.claims import by_kind, kept_in, scorecard
    from epi_helpers.claims.committed import conclusions

    assert [each.__module__ for each in (flags, trusted)] == ["epi_outbreak.odd_reports"] * 2
    assert [each.__module__ for each in (by_kind, scorecard)] == ["epi_helpers._compat.scorecards"] * 2
    assert [each.__module__ for each in (kept_in, conclusions)] == ["epi_runner.stored_tables"] * 2
