"""A command's output folder. It replaces and removes only what it wrote, and never loses a user's file."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from epi_helpers.errors import InputError
from epi_helpers.files import is_writable, named
from epi_runner import hashes, manifest, released, scratch
from epi_runner.manifest import Manifest, OwnFile
from epi_runner.messages import quoted

_REMEDY = "Choose another folder, or move it."
_log = logging.getLogger("epi_helpers")


def _manifest_of(out: Path) -> Manifest:
    try:
        return manifest.read(out) or released.recognised(out)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}. Choose another folder.") from error


class Folder:
    """The folder `path`, as one command writes to it. Names are paths within it, and a folder's ends in a slash."""

    def __init__(self, path: Path, command: str) -> None:
        self.path = path
        self.command = command
        self.manifest = _manifest_of(path)
        self.new_runs: dict[str, dict[str, Any]] = {}  # to be entered in the manifest with the files
        self.renewed = [""]  # this command's older files go at the end, if their names begin with any of these

    def wrote(self, name: str) -> bool:
        """Whether this command wrote the file, whatever has become of it since."""
        return name in self.manifest.files and self.manifest.files[name].command == self.command

    def may_replace(self, name: str) -> bool:
        """Whether this command wrote the file, and nobody has worked on it."""
        return self.wrote(name) and self.manifest.is_untouched(self.path, name)

    def refuse_to_replace(self, names: Sequence[str], inputs: Iterable[Path] = ()) -> None:
        """Refuse, before any work, a folder in which `names` cannot be written, or not without a loss."""
        inputs = [path.expanduser() for path in inputs]
        folders = {parent for name in names for parent in Path(name).parents}
        folders |= {Path(name) for name in names if name.endswith("/")}
        for folder in sorted(folders):
            _refuse_unwritable(self.path / folder)
        for name in names:
            path = self.path / name
            if names.count(name) > 1:
                raise InputError(f"Two outputs would both be {path}. Rename the notebook that has this name.")
            if name.endswith("/") or not os.path.lexists(path):
                continue
            if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
                raise InputError(f"{path} is this command's input, and the output would replace it. {_REMEDY}")
            _refuse_unless_untouched(self.manifest, self.path, name)
            if not self.wrote(name):
                writer = self.manifest.files[name].command
                raise InputError(f"The output would replace {path}, which `{writer}` wrote. {_REMEDY}")

    @contextmanager
    def staged(self) -> Iterator[Path]:
        """A scratch folder whose files move here at the end, or vanish if the work is cut short."""
        with scratch.inside(self.path) as stage, scratch.turn_at(self.path):
            self.manifest = at_start = _manifest_of(self.path)  # another command may have had its turn first
            with _named_as_in(self.path, stage):
                yield stage
            self.manifest = _manifest_of(self.path)  # the folder may have changed during the run
            if self.manifest.runs != at_start.runs:  # only where there are no locks
                _log.warning(f"warning: another run wrote to {self.path} meanwhile, and the tables there lack it.")
            self._publish(stage)

    def record(self, name: str) -> None:
        """Enter in the manifest a file that the command has written straight to the folder."""
        self.manifest = manifest.read(self.path) or self.manifest
        self._warn_of_guesses([name])
        self.manifest.files[name] = OwnFile(self.command, [hashes.of_file(self.path / name)])
        self.manifest.write(self.path)

    def _publish(self, stage: Path) -> None:
        made = [path for path in sorted(stage.rglob("*")) if path.is_file()]
        new = {path.relative_to(stage).as_posix(): hashes.of_file(path) for path in made}
        older = [name for name in self.manifest.files if self.wrote(name) and name.startswith(tuple(self.renewed))]
        # A picture that only looks like ours may be the user's copy of one.
        stale = [name for name in older if name not in new and not self._is_guessed_picture(name)]
        self._warn_of_guesses([name for name in [*new, *stale] if self.may_replace(name)])
        for name in stale:
            self._remove(name)
        for name, digest in new.items():
            self._make_room(name, stage / name)
            hashes_before = self.manifest.files[name].seals if self.wrote(name) else []
            self.manifest.files[name] = OwnFile(self.command, [digest, *hashes_before])
        self.manifest.write(self.path)
        for name, digest in new.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            with named(self.path / name):
                os.replace(stage / name, self.path / name)
            self.manifest.files[name] = OwnFile(self.command, [digest])
        taken = {about.get("file") for about in self.new_runs.values()}
        others = {name: about for name, about in self.manifest.runs.items() if about.get("file") not in taken}
        self.manifest.runs = others | self.new_runs
        self.manifest.write(self.path)

    def _is_guessed_picture(self, name: str) -> bool:
        return name.endswith(".png") and self.manifest.files[name].guessed

    def _warn_of_guesses(self, names: Iterable[str]) -> None:
        guessed = [name for name in names if self.wrote(name) and self.manifest.files[name].guessed]
        if guessed:
            _log.warning(
                f"warning: replacing {quoted(guessed, most=3)} in {self.path}. "
                "An earlier release wrote there, and kept no record by which to tell an edit."
            )

    def _remove(self, name: str) -> None:
        path = self.path / name
        if self.may_replace(name):
            path.unlink()
            with suppress(OSError):  # at the first folder that holds something else
                for folder in Path(name).parents[:-1]:
                    (self.path / folder).rmdir()
        elif path.exists():
            _log.warning(f"warning: {path} is from an earlier run. It stays, since it was changed.")
        del self.manifest.files[name]

    def _make_room(self, name: str, new: Path) -> None:
        """Set aside what is in a new file's way. Figures' names are not known until the work is done."""
        for folder in Path(name).parents[:-1]:
            if (self.path / folder).is_file():
                _set_aside(self.path / folder)
        path = self.path / name
        if not os.path.lexists(path) or self.may_replace(name):
            return
        if not path.is_file() or path.read_bytes() != new.read_bytes():
            _set_aside(path)


@contextmanager
def _named_as_in(out: Path, stage: Path) -> Iterator[None]:
    """Make an OSError name a file by the place that it would have had. The stage means nothing to a user."""
    try:
        yield
    except OSError as error:
        file = Path(str(error.filename2 or error.filename))
        if not file.is_relative_to(stage):
            raise
        raise OSError(error.errno, error.strerror, str(out / file.relative_to(stage))) from None


def place_aside(path: Path) -> Path:
    """A free name for a user's file that is in the way."""
    candidates = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return next(candidate for candidate in candidates if not os.path.lexists(candidate))


def _set_aside(path: Path) -> None:
    aside = place_aside(path)
    path.rename(aside)
    _log.warning(f"warning: this command did not write {path}, or it was changed since. It is now {aside.name}.")


def _refuse_unwritable(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if os.path.isfile(path):
            raise InputError(f"The output needs a folder where the file {path} is. Choose another, or move it.")
    if not is_writable(folder):
        raise InputError(f"Cannot write to the folder {folder}: it is read-only. Choose another.")


def _refuse_unless_untouched(record: Manifest, out: Path, name: str) -> None:
    if not record.is_untouched(out, name):
        why = "which epi-helpers did not write, or which was changed since"
        raise InputError(f"The output would replace {out / name}, {why}. {_REMEDY}")


def refuse_foreign(path: Path) -> None:
    """Refuse a path, at the top of an output folder, that holds anything but our own untouched file."""
    if os.path.lexists(path):
        _refuse_unless_untouched(_manifest_of(path.parent), path.parent, path.name)
