"""Several files changed as one. All is set down first, so that a later command can finish what a kill cuts short."""

import json
import logging
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_helpers.files import write_whole
from epi_runner import hashes

_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class Change:
    """A file's content before and after, which is None where there is no file."""

    path: Path
    before: bytes | None
    after: bytes | None


def content(path: Path) -> bytes | None:
    """What a file holds, if there is one."""
    return path.read_bytes() if path.is_file() else None


def _hash(held: bytes | None) -> str:
    return "" if held is None else hashes.of_bytes(held)


def _folder() -> Path:
    return committed.RESULTS / ".update"


def _plan_file() -> Path:
    """No committed file is touched until this exists, and all are in place before it goes."""
    return _folder() / "plan.json"


def carry_out(changes: Sequence[Change], command: str) -> list[Path]:
    """Make the changes, and return their paths. A user who is cut short will be told to run `command`."""
    if not changes:
        return []
    steps = []
    try:
        for number, change in enumerate(changes):
            if change.after is not None:
                write_whole(_folder() / f"{number}-{change.path.name}", change.after)
            steps.append([os.path.relpath(change.path, committed.RESULTS), _hash(change.before), _hash(change.after)])
        write_whole(_plan_file(), json.dumps({"command": command, "steps": steps}))
    except BaseException:
        _clear()
        raise
    return _apply()


def _steps() -> list[tuple[Path, str, str]]:
    """Each file that is set down to be changed, with its hashes before and after."""
    steps = json.loads(_plan_file().read_bytes())["steps"] if _plan_file().exists() else []
    return [(Path(os.path.normpath(committed.RESULTS / name)), before, after) for name, before, after in steps]


def _has_begun() -> bool:
    """Whether a file stands replaced or removed. None does after `git checkout .`, which leaves only added files."""
    return any(before and _hash(content(path)) == after for path, before, after in _steps())


def finish() -> list[Path]:
    """Finish an update that was cut short, unless it has been undone, and return its files' paths."""
    if _has_begun():
        return _apply()
    _clear()
    return []


def _apply() -> list[Path]:
    changed = []
    for number, (path, before, after) in enumerate(_steps()):
        found, waiting = _hash(content(path)), _folder() / f"{number}-{path.name}"
        if found == before and not after:
            path.unlink()
        elif found == before and waiting.exists():
            _move(waiting, path)
        elif found != after:  # it was edited, or it had been replaced and was put back
            _log.warning(f"warning: {path} was changed after the update was cut short, and stays as it is.")
            continue
        changed.append(path)
    _clear()
    return changed


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.replace(source, target)
    except OSError:  # the folders may be on different disks
        write_whole(target, source.read_bytes())


def _clear() -> None:
    if _plan_file().exists():
        _plan_file().unlink()
    shutil.rmtree(_folder(), ignore_errors=True)


def refuse_unfinished() -> None:
    """Refuse to work from committed files of which some are old and some new."""
    if _has_begun():
        command = json.loads(_plan_file().read_bytes())["command"]
        raise InputError(
            f"An update was cut short while it wrote its files. To finish it, run: {command}\n"
            f"To give it up, put the files back with git, or delete {_folder()} to keep them as they are."
        )
