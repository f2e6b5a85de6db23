"""A run is the same on anyone's machine, and leaves it alone."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace

import nbformat
import papermill.clientwrap
import pytest
from tiny import Project, notebook

from conftest import ROOT, command
from epi_helpers import __version__, files
from epi_runner.kernels import Kernels

SETTINGS = """
import matplotlib.style
rc = matplotlib.rcParams
print(rc["text.usetex"], rc["axes.facecolor"], rc["timezone"], "intruder" in globals())
"""


def shown_by(folder, code):
    """What a notebook of one cell, and without a kernelspec, shows."""
    files.write_whole(folder / "source.ipynb", nbformat.writes(notebook(code=code)))
    assert Kernels().execute(folder / "source.ipynb", folder / "out" / "run.ipynb", {"region": "south"}) == ""
    cells = nbformat.read(folder / "out" / "run.ipynb", 4).cells
    return "".join(output.text for cell in cells for output in cell.outputs)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_a_users_settings_and_history_are_neither_read_nor_touched(tmp_path, monkeypatch):
    home = tmp_path / "home"
    personal = {
        "ipython/profile_default/startup/00.py": "intruder = 1",
        "ipython/profile_default/ipython_config.py": "c.InteractiveShellApp.exec_lines = ['intruder = 1']",
        "ipython/profile_default/history.sqlite": "IPython would rename this as corrupt",
        "startup.py": "intruder = 1",
        "matplotlib/matplotlibrc": "text.usetex: True\naxes.facecolor: black\ntimezone: Asia/Tokyo",
        "matplotlib/stylelib/mine.mplstyle": "no.such.key: 1",
    }
    for name, text in personal.items():
        files.write_whole(home / name, text)
    places = {"IPYTHONDIR": "ipython", "PYTHONSTARTUP": "startup.py", "XDG_CONFIG_HOME": "."}
    for variable, name in (places | {"MPLCONFIGDIR": "matplotlib", "MATPLOTLIBRC": "matplotlib"}).items():
        monkeypatch.setenv(variable, str(home / name))
    monkeypatch.setenv("MPLBACKEND", "no such backend")
    before = contents(home)
    assert shown_by(tmp_path, SETTINGS) == "False white UTC False\n" and contents(home) == before


@pytest.mark.slow
def test_an_unwritable_home_and_braces_in_paths_leave_no_mark(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("Nothing can be written below a file, even by root.")
    for variable in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home" / "below"))
    folder = tmp_path / "copy{v2}"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert shown_by(folder, SETTINGS) == "False white UTC False\n"


@pytest.mark.slow
def test_papermills_deprecated_call_on_windows_is_no_error(tmp_path, monkeypatch):
    calls = []

    def deprecated(name):
        def call(*_):
            calls.append(name)
            message = f"'asyncio.{name}' is deprecated and slated for removal in Python 3.16"
            warnings.warn(message, DeprecationWarning, stacklevel=2)

        return call

    names = ("WindowsSelectorEventLoopPolicy", "set_event_loop_policy")
    stand_ins = {
        "sys": SimpleNamespace(version_info=(3, 14), platform="win32"),
        "asyncio": SimpleNamespace(**{name: deprecated(name) for name in names}),
    }
    for module, stand_in in stand_ins.items():
        monkeypatch.setattr(papermill.clientwrap, module, stand_in, raising=False)
    assert shown_by(tmp_path, "print(region)") == "south\n"
    if not calls:
        pytest.skip("this papermill no longer makes the call")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows ignores a folder's read-only mark")
def test_a_read_only_folder_is_refused_before_any_work(tmp_path):
    locked = "figures/lattice"  # it would otherwise be met only when the files are moved in
    bound_by_permissions = []
    if os.geteuid() == 0:
        bound_by_permissions = ["setpriv", "--bounding-set=-dac_override"]
        if not shutil.which("setpriv") or subprocess.run([*bound_by_permissions, "true"]).returncode:
            pytest.skip("root may write anywhere")
    (tmp_path / locked).mkdir(parents=True, exist_ok=True)
    (tmp_path / locked).chmod(0o555)
    arguments = command("reproduce", "lattice", "--data", "bundled", "--out", tmp_path)
    run = subprocess.run([*bound_by_permissions, *arguments], capture_output=True, text=True)
    (tmp_path / locked).chmod(0o755)
    assert run.returncode == 2
    assert run.stderr.splitlines() == [
        f"Project: {ROOT} (epi-helpers {__version__})",
        f"error: Cannot write to the folder {tmp_path / locked}: it is read-only. Choose another.",
    ]


def test_a_read_only_checkout_is_not_updated(cli, tmp_path, monkeypatch):
    Project(tmp_path, monkeypatch).add("toy")
    monkeypatch.setattr(files, "is_writable", lambda folder: folder.name != "notebooks")
    status, _, errors = cli("reproduce", "--update", "--out", tmp_path / "out")
    assert status == 2 and "notebooks, which is read-only" in errors and not (tmp_path / "out").exists()


def test_a_file_that_cannot_be_written_is_named_itself(tmp_path):
    (tmp_path / "figure.png").mkdir()
    with pytest.raises(OSError, match=r"figure\.png") as raised:
        files.write_whole(tmp_path / "figure.png", b"")
    assert ".partial" not in str(raised.value) and len(list(tmp_path.iterdir())) == 1


def test_a_full_disk_is_named_by_the_file_that_was_to_go_into_the_output_folder(cli, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Project(tmp_path, monkeypatch).add("toy")
    monkeypatch.setattr(Kernels, "execute", lambda *_: "its kernel stopped")
    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr(sys, "stdout", sys.stdout)  # the command drops it after such an error
    status, _, errors = cli("reproduce", "--out", tmp_path / "out")
    assert status == 1 and f"error: {tmp_path / 'out' / '00_toy.html'}: No space left on device." in errors


def test_autocrlf_changes_no_file(tmp_path):
    if not shutil.which("git") or not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    names = ["tests/released/claims.csv", "tests/released/index.html", "data/results/bundled.csv", ".ci/run"]
    for setting in ("true", "false"):
        checkout = ["checkout-index", f"--prefix={(tmp_path / setting).as_posix()}/", *names]
        subprocess.run(["git", "-c", f"core.autocrlf={setting}", *checkout], cwd=ROOT, check=True)
    for name in names:
        assert (tmp_path / "true" / name).read_bytes() == (tmp_path / "false" / name).read_bytes()
