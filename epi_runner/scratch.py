"""The hidden folder in which a run works, the clearing away of those that killed runs left, and taking turns."""

import logging
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from epi_helpers.errors import InputError

if sys.platform != "win32":
    import fcntl

_PREFIX = ".partial-"
_LOCK = "epi-helpers.lock"
# Earlier releases took no lock, so their folders are known by what they hold.
_RELEASED_NAME = r"\.partial-[a-z0-9_]{8}"
_RELEASED_FILES = r"(\w+/)?(\d\d_\w+\.(ipynb|html)|figures/\w+/\w+\.png)|index\.html|(claims|summary|fits)\.csv"
_log = logging.getLogger("epi_helpers")


@contextmanager
def turn_at(folder: Path) -> Iterator[None]:
    """Wait until no other command works in a folder, and keep the others waiting until the block ends."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):  # some network disks have no locks
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    _log.warning(f"Waiting for another command, which is writing to {folder}.")
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextmanager
def inside(out: Path) -> Iterator[Path]:
    """An empty folder within `out`, which vanishes at the end."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(out)
        scratch = tempfile.TemporaryDirectory(prefix=_PREFIX, dir=out, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {out}: {error.strerror}. Choose another.") from error
    with scratch as name, Path(name, _LOCK).open("w") as lock:
        if sys.platform != "win32":
            with suppress(OSError):  # some network disks have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
        stage = Path(name, "files").resolve()
        stage.mkdir()
        yield stage


def _clear_abandoned(out: Path) -> None:
    for folder in out.glob(f"{_PREFIX}*"):
        if folder.is_dir() and _is_abandoned(folder):
            shutil.rmtree(folder, ignore_errors=True)


def _is_abandoned(folder: Path) -> bool:
    if (folder / _LOCK).exists():
        return not _is_held(folder / _LOCK)
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    only_ours = all(re.fullmatch(_RELEASED_FILES, name) for name in names)
    return only_ours and bool(re.fullmatch(_RELEASED_NAME, folder.name))


def _is_held(lock: Path) -> bool:
    """Whether a living run holds the lock. The system frees it when the run ends, however it ends."""
    try:
        if sys.platform == "win32":
            lock.unlink()  # Windows refuses while the file is open
        else:
            with lock.open("a") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return True
    return False
