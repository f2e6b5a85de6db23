"""Downloading vintage files. It is loaded only when one is missing."""

import hashlib
import logging
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from pathlib import Path

import requests

from epi_helpers.cases import vintage
from epi_helpers.errors import InputError
from epi_helpers.files import write_whole

_SECONDS = 8  # for all that a run needs of one release, which is under 1 MB
_MOST_CONNECTIONS = 16
_log = logging.getLogger("epi_helpers")


def download(names: Sequence[str], cache: Path) -> str:
    """Download files side by side, within one time limit. Returns why it failed, or nothing.

    Files that arrive are kept for the next run. A socket's time limit starts again with each address and byte,
    and does not cover DNS. That of waiting does.
    """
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
        return "a download failed"
    return f"a download did not finish in {_SECONDS} seconds" if len(finished) < len(names) else ""


def _keep(finished: Mapping[str, Future[bytes]], cache: Path) -> None:
    """Write the files that arrived, and then raise the error of one that did not."""
    for name in sorted(finished, key=lambda name: finished[name].exception() is not None):
        content = finished[name].result()
        if hashlib.sha256(content).hexdigest() != vintage.FILES[name]["sha256"]:
            raise InputError(f"The download of {name} has the wrong hash. Try again, or choose the bundled data.")
        write_whole(cache / name, content)


def _retrieve(name: str, content: Future[bytes], connections: threading.Semaphore) -> None:
    """It writes nothing, so that a download that ends too late cannot change the data in the middle of a run."""
    with connections:
        if not content.set_running_or_notify_cancel():
            return
        try:
            with requests.get(vintage.FILES[name]["url"], timeout=2 * _SECONDS) as response:
                response.raise_for_status()
                content.set_result(response.content)
        except OSError as error:
            content.set_exception(error)
