"""The record, in an output folder, of which command wrote which file and what it held."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from epi_helpers import __version__
from epi_helpers.errors import InputError
from epi_helpers.files import write_whole
from epi_runner import hashes

NAME = ".epi-helpers.json"


@dataclass(frozen=True)
class OwnFile:
    """One of our files. It has two hashes while it is being replaced, in case a kill comes in between."""

    command: str
    seals: list[str]  # the hashes, under the key that released folders have
    guessed: bool = False  # an earlier release wrote it, and left no way to tell whether it was edited


@dataclass
class Manifest:
    """The files by their paths within the folder, and what the front page says of each notebook's run."""

    files: dict[str, OwnFile] = field(default_factory=dict)
    runs: dict[str, dict[str, Any]] = field(default_factory=dict)

    def is_untouched(self, out: Path, name: str) -> bool:
        """Whether a file is ours, and still as it was written."""
        path = out / name
        return name in self.files and path.is_file() and hashes.of_file(path) in self.files[name].seals

    def write(self, out: Path) -> None:
        """Write the manifest to its folder."""
        write_whole(out / NAME, json.dumps({**asdict(self), "version": __version__}, indent=1, sort_keys=True) + "\n")


def read(out: Path) -> Manifest | None:
    """A folder's manifest, if it has one."""
    path = out / NAME
    if not path.exists():
        return None
    try:
        stored = json.loads(path.read_bytes())
        files = {name: OwnFile(**entry) for name, entry in stored["files"].items() if _is_inside(name)}
        return Manifest(files, dict(stored["runs"]))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged. Delete that file, or choose another folder.") from error


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


Entry = OwnFile  # its released name
