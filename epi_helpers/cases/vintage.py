"""The files as published on the papers' dates: found locally or downloaded, and checked by hash either way."""

import hashlib
import logging
import os
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from epi_helpers.errors import InputError
from epi_helpers.files import DATA

FILES: dict[str, dict[str, str]] = tomllib.loads((DATA / "vintage.toml").read_text("utf-8"))
_DECIDED = "EPI_HELPERS_NO_DOWNLOAD"  # tells a kernel why the command that started it does not have a file
_log = logging.getLogger("epi_helpers")
_failure = ""  # why this process tries no more downloads
# Why each file did not come. None is tried twice, so that all of a run sees the same data.
_failed_files: dict[str, str] = {}


class Unavailable(InputError):
    """The vintage data cannot serve this run, though the bundled data may."""


def fetch(name: str) -> Path:
    """The path of one vintage file."""
    return fetch_all([name])[name]


def fetch_all(names: Sequence[str], patient: bool = False) -> dict[str, Path]:
    """The paths of all these files, or of none: in $EPI_HELPERS_DATA, else in the cache, else downloaded now.

    A `patient` download waits far longer than a run should.
    """
    cache = user_cache_path("epi-helpers")
    missing = [name for name in names if not _at_hand(name, cache)]
    # If one of them has failed before, the others are of no use.
    if missing and not _why_no_download() and _failed_files.keys().isdisjoint(missing):
        _download(missing, cache, patient)
    paths = {name: path for name in names if (path := _at_hand(name, cache))}
    if missing := [name for name in names if name not in paths]:
        name = next((name for name in missing if name in _failed_files), missing[0])
        cause = _failed_files.get(name) or _why_no_download()
        more = f" (with {len(missing) - 1} more)" if len(missing) > 1 else ""
        raise Unavailable(f"{name}{more} is not in $EPI_HELPERS_DATA, and {cause}")
    return paths


def _download(names: Sequence[str], cache: Path, patient: bool) -> None:
    global _failure
    from epi_helpers.cases import downloads

    while True:
        sources = {name: FILES[name] for name in names}
        causes, _failure = downloads.download(sources, cache, downloads.PATIENT if patient else downloads.FOR_A_RUN)
        left = [name for name in names if not _at_hand(name, cache)]
        if not patient or len(left) in (0, len(names)):
            break
        names = left  # a patient download goes round again for as long as that brings a file
    _failed_files.update(causes)
    if _failure and not patient:
        _log.warning(f"No more downloads are tried in this run, since {_failure}. `make vintage` is more patient.")


def _at_hand(name: str, cache: Path) -> Path | None:
    """A wrong file in the user's folder is an error. One in the cache is ours to download again."""
    expected = FILES[name]["sha256"]
    folder = os.environ.get("EPI_HELPERS_DATA")
    if folder and (path := Path(folder).expanduser() / name).is_file():
        found = _hash(path)
        if found != expected:
            raise InputError(
                f"{path} has the wrong hash: its SHA-256 is {found}, not {expected}. "
                "Replace or remove that file, or choose the bundled data."
            )
        return path
    with suppress(OSError):
        if _hash(cache / name) == expected:
            return cache / name
    return None


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def kernel_environment() -> dict[str, str]:
    """The variables that keep a notebook to the files that its command had when it planned the run."""
    return {_DECIDED: _why_no_download() or "it was not downloaded before the run"}


def _why_no_download() -> str:
    if os.environ.get("EPI_HELPERS_OFFLINE", "").lower() not in ("", "0", "false"):
        return "EPI_HELPERS_OFFLINE forbids downloading it"
    return _failure or os.environ.get(_DECIDED, "")
