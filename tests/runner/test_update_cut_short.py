"""An update that is killed, overtaken or out of space leaves the project whole, or says how to make it so."""

import errno
import itertools
import os
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from toy_paper import CELLS, DATA_LINE, committed_project, contents, differing, reproduce_into_out, verdict  # noqa: F401

from epi_helpers import InputError, files
from epi_runner import reproduce as running
from epi_runner import snapshot
from epi_runner.checking import journal

pytestmark = pytest.mark.slow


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
    project.edit("toy", "output_dir = 'build'", "output_dir = 'build'\nwidth = 3")
    project.edit("toy", "curve.png", "renamed.png")
    project.edit("toy", "Ten of", "None of")
    old = contents(project.root)
    assert reproduce("--update")[0] == 0
    new = contents(project.root)
    (tmp_path / "empty").mkdir()
    monkeypatch.setattr(running, "run", lambda *_, **__: SimpleNamespace(failures={}))
    monkeypatch.setattr(snapshot, "PACKAGES", [])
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


@pytest.mark.parametrize("restored", ["", "notebooks", "figures"])
def test_a_killed_update_that_git_undoes_in_whole_or_in_part_locks_nothing(project, pending, reproduce, disk, restored):
    def die(path):
        if path == project.root / "results" / "settings.json":  # the last file
            raise Killed

    disk.before_write = die
    with pytest.raises(Killed):
        reproduce("--update")
    disk.before_write = None
    with pytest.raises(InputError, match="To give it up"):
        journal.refuse_unfinished()
    for path, content in pending.old.items():  # like `git checkout`, this leaves added and ignored files
        if path.is_relative_to(project.root / restored):
            path.write_bytes(content)
    if not restored:
        journal.refuse_unfinished()
    assert reproduce("--update")[0] == 0 and pending.new.items() <= contents(project.root).items()
    journal.refuse_unfinished()
