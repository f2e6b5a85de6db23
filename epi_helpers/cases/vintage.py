"""The files as published on the papers' dates: found locally or downloaded, and checked by hash either way."""

import os
import tomllib
from pathlib import Path

import pooch

from epi_helpers.errors import InputError
from epi_helpers.files import DATA

FILES: dict[str, dict[str, str]] = tomllib.loads((DATA / "vintage.toml").read_text())
_TIMEOUT_SECONDS = 10


class Unavailable(InputError):
    """The vintage data cannot serve this run, though the bundled data may."""


def fetch(name: str) -> Path:
    """The path of a vintage file: in $EPI_HELPERS_DATA, else in the download cache, else downloaded now."""
    expected = FILES[name]["sha256"]
    cache = Path(pooch.os_cache("epi-helpers"))
    for folder in (os.environ.get("EPI_HELPERS_DATA") or str(cache), str(cache)):
        path = Path(folder).expanduser() / name
        if path.is_file():
            found = pooch.file_hash(str(path))
            if found != expected:
                raise InputError(
                    f"{path} has the wrong hash: its SHA-256 is {found}, not {expected}. "
                    "Replace or remove that file, or choose the bundled data."
                )
            return path
    if os.environ.get("EPI_HELPERS_OFFLINE", "").lower() not in ("", "0", "false"):
        raise Unavailable(f"{name} is not in $EPI_HELPERS_DATA, and EPI_HELPERS_OFFLINE forbids downloading it")
    pooch.get_logger().setLevel("WARNING")  # its notices hold local paths, which would end up in notebooks
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    try:
        return Path(pooch.retrieve(FILES[name]["url"], expected, name, cache, downloader=downloader))
    except OSError as error:
        raise Unavailable(f"{name} is not in $EPI_HELPERS_DATA, and its download failed") from error
    except ValueError as error:
        raise InputError(
            f"The download of {name} has the wrong hash and was discarded. Try again, or choose the bundled data."
        ) from error
