"""run.json, which says how a folder was made. It may be published, so it holds no path of this machine."""

import hashlib
import json
import os
import platform
import shlex
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from epi_helpers import __version__
from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import bundled
from epi_helpers.files import write_whole
from epi_runner.notebooks import file_read
from epi_runner.planning import Job

NAME = "run.json"
_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "seaborn", "statsmodels", "scikit-learn", "papermill")
_BUNDLED = (bundled.JHU_CASES, *bundled.WHO.values(), bundled.POPULATIONS)  # a lesson reads these on any data


def _portable(value: object) -> object:
    """A value as it is, unless it is a full path. That starts from the working folder, or is only the file's name."""
    path = Path(os.path.expanduser(str(value)))
    if not path.anchor and ".." not in path.parts:
        return value
    path = Path(os.path.abspath(path))
    return path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else path.name


def command(words: Iterable[object]) -> str:
    """A command as one would type it."""
    return shlex.join(["epi-helpers", *(str(_portable(word)) for word in words)])


def _sha256(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _data(job: Job) -> dict[str, str]:
    """The SHA-256 of each file that a job may read. A vintage file is used only if it has the listed hash."""
    hashed = {file.name: _sha256(file) for file in _BUNDLED}
    if users_file := file_read(job.parameters):
        hashed[str(_portable(users_file))] = _sha256(users_file)
    return hashed | {name: file["sha256"] for name, file in vintage.FILES.items() if name.startswith(job.releases)}


def record(command: str, jobs: Mapping[str, Job]) -> dict[str, Any]:
    """How a command makes some runs, which are given by their names."""
    parameters = {
        name: {key: _portable(value) for key, value in (job.notebook.defaults | job.parameters).items()}
        for name, job in jobs.items()
    }
    for values in parameters.values():
        del values["output_dir"]
    return {
        "command": command,
        "version": __version__,
        "parameters": json.loads(json.dumps(parameters, default=str)),
        "data": {name: digest for job in jobs.values() for name, digest in _data(job).items()},
        "notebooks": {path.name: _sha256(path) for path in sorted({job.notebook.path for job in jobs.values()})},
        "libraries": {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES},
    }


def write(folder: Path, made: Mapping[str, Any]) -> None:
    """Write a record to its folder."""
    write_whole(folder / NAME, json.dumps(made, indent=1, ensure_ascii=False) + "\n")
