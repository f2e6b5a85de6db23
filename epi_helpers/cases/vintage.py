"""The files as published on the papers' dates: found locally or downloaded, and checked by hash either way."""

import hashlib
import logging
import os
import tomllib
from collections.abc import Sequence
from pathlib import Path

from platformdirs import user_cache_path

from epi_helpers.errors import InputError
from epi_helpers.files import DATA

FILES: dict[str, dict[str, str]] = tomllib.loads((DATA / "vintage.toml").read_text("utf-8"))
_DECIDED = "EPI_HELPERS_NO_DOWNLOAD"  # tells a kernel why the command that started it does not have a file
_log = logging.getLogger("epi_helpers")
_failure = ""  # after one failed download, this process tries no other


class Unavailable(InputError):
    """The vintage data cannot serve this run, though the bundled data may."""


def fetch(name: str) -> Path:
    """The path of one vintage file."""
    return fetch_all([name])[name]


def fetch_all(names: Sequence[str]) -> dict[str, Path]:
    """The paths of all these files, or of none: in $EPI_HELPERS_DATA, else in the cache, else downloaded now."""
    global _failure
    cache = user_cache_path("epi-helpers")
    at_hand = {name: _at_hand(name, cache) for name in names}
    missing = [name for name, path in at_hand.items() if path is None]
    if missing and not _why_no_download():
        from epi_helpers.cases.downloads import download

        if _failure := download(missing, cache):
            _log.warning(f"No more downloads are tried in this run, since {_failure}.")
    for name in missing:
        if not (cache / name).is_file():
            raise Unavailable(f"{name} is not in $EPI_HELPERS_DATA, and {_why_no_download()}")
    return {name: path or cache / name for name, path in at_hand.items()}


def _at_hand(name: str, cache: Path) -> Path | None:
    expected = FILES[name]["sha256"]
    for folder in (os.environ.get("EPI_HELPERS_DATA") or str(cache), str(cache)):
        path = Path(folder).expanduser() / name
        if not path.is_file():
            continue
        found = hashlib.sha256(path.read_bytes()).hexdigest()
        if found != expected:
            raise InputError(
                f"{path} has the wrong hash: its SHA-256 is {found}, not {expected}. "
                "Replace or remove that file, or choose the bundled data."
            )
        return path
    return None


def kernel_environment() -> dict[str, str]:
    """The variables that keep a notebook to the files that its command had when it planned the run."""
    return {_DECIDED: _why_no_download() or "it was not downloaded before the run"}


def _why_no_download() -> str:
    if os.environ.get("EPI_HELPERS_OFFLINE", "").lower() not in ("", "0", "false"):
        return "EPI_HELPERS_OFFLINE forbids downloading it"
    return _failure or os.environ.get(_DECIDED, "")
