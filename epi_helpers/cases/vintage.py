"""The files as published on the papers' dates: found locally or downloaded, and checked by hash either way."""

import hashlib
import logging
import os
import threading
import tomllib
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from pathlib import Path

from platformdirs import user_cache_path

from epi_helpers.errors import InputError
from epi_helpers.files import DATA, write_whole

FILES: dict[str, dict[str, str]] = tomllib.loads((DATA / "vintage.toml").read_text("utf-8"))
_SECONDS = 8  # for all that a run needs of one release, which is under 1 MB
_MOST_CONNECTIONS = 16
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
    cache = user_cache_path("epi-helpers")
    at_hand = {name: _at_hand(name, cache) for name in names}
    missing = [name for name, path in at_hand.items() if path is None]
    if missing and not _why_no_download():
        _download(missing, cache)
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


def _download(names: Sequence[str], cache: Path) -> None:
    """Download files side by side, within one time limit. Those that arrive are kept for the next run.

    A socket's time limit starts again with each address and byte, and does not cover DNS. That of waiting does.
    """
    global _failure
    what = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    _log.warning(f"Downloading {what}, for at most {_SECONDS} seconds. EPI_HELPERS_OFFLINE=1 skips this.")
    contents: dict[str, Future[bytes]] = {name: Future() for name in names}
    connections = threading.Semaphore(_MOST_CONNECTIONS)
    for name, content in contents.items():
        threading.Thread(target=_retrieve, args=(name, content, connections), daemon=True).start()
    finished, _ = wait(contents.values(), _SECONDS, return_when=FIRST_EXCEPTION)
    for content in contents.values():
        content.cancel()  # only those that have not begun
    try:
        _keep({name: content for name, content in contents.items() if content in finished}, cache)
    except OSError:
        _failure = "a download failed"
    if not _failure and len(finished) < len(names):
        _failure = f"a download did not finish in {_SECONDS} seconds"
    if _failure:
        _log.warning(f"No more downloads are tried in this run, since {_failure}.")


def _keep(finished: Mapping[str, Future[bytes]], cache: Path) -> None:
    """Write the files that arrived, and then raise the error of one that did not."""
    for name in sorted(finished, key=lambda name: finished[name].exception() is not None):
        content = finished[name].result()
        if hashlib.sha256(content).hexdigest() != FILES[name]["sha256"]:
            raise InputError(f"The download of {name} has the wrong hash. Try again, or choose the bundled data.")
        write_whole(cache / name, content)


def _retrieve(name: str, content: Future[bytes], connections: threading.Semaphore) -> None:
    """It writes nothing, so that a download that ends too late cannot change the data in the middle of a run."""
    import requests

    with connections:
        if not content.set_running_or_notify_cancel():
            return
        try:
            with requests.get(FILES[name]["url"], timeout=2 * _SECONDS) as response:
                response.raise_for_status()
                content.set_result(response.content)
        except OSError as error:
            content.set_exception(error)
