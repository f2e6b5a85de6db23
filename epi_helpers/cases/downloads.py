"""Downloading vintage files. It is loaded only when one is missing."""

import hashlib
import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from http.client import responses
from pathlib import Path
from queue import Empty, SimpleQueue
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from epi_helpers.files import is_writable, write_whole
from epi_helpers.progress import progress

_CONNECTIONS = 8
_BUSY = (429, 500, 502, 503, 504)
_RETRIES_IF_BUSY, _RETRIES_IF_BROKEN = 12, 3
_PIECE_BYTES = 4096
_MOST_BYTES = 5_000_000  # no vintage file has a tenth of that
_log = logging.getLogger("epi_helpers")
Source = Mapping[str, str]  # a file's "url" and "sha256"


@dataclass(frozen=True)
class Patience:
    """How many seconds to wait when nothing arrives, and when the server asks for a wait; how often to reconnect."""

    silence: float
    asked: float
    reconnections: int


FOR_A_RUN = Patience(silence=8, asked=90, reconnections=1)
PATIENT = Patience(silence=60, asked=3700, reconnections=4)  # a limit on requests may hold for an hour


@dataclass(frozen=True)
class _Failure:
    """Why a file did not come. A `general` cause lies with the network or the server, and not with the file."""

    cause: str
    general: bool = False
    retries: int = 0
    asked_wait: float = 0


def download(sources: Mapping[str, Source], cache: Path, patience: Patience) -> tuple[dict[str, str], str]:
    """Download files side by side. Return why each missing one did not come, and any reason to try no others."""
    if not is_writable(cache):
        return {}, f"downloads cannot be kept in {cache}, which is read-only"
    names = list(sources)
    what = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    _log.warning(f"Downloading {what}. EPI_HELPERS_OFFLINE=1 forbids this.")
    transfers = _Transfers(sources, patience)
    causes: dict[str, str] = {}
    failed_in_a_row = 0
    try:
        with progress("Downloads", len(names)) as advance:
            for _ in names:
                name, outcome = transfers.next()
                if isinstance(outcome, bytes):
                    write_whole(cache / name, outcome)
                    failed_in_a_row = 0
                    advance()
                    continue
                causes[name] = outcome.cause
                failed_in_a_row += outcome.general
                if failed_in_a_row == min(_CONNECTIONS, len(names)):
                    return causes, outcome.cause
    except Empty:
        return causes, f"nothing arrived for {transfers.longest_silence:g} seconds"
    except OSError as error:
        return causes, f"{error.filename} could not be written: {error.strerror}"
    finally:
        transfers.ended = True
    return causes, ""


class _Transfers:
    """Some threads that fetch files, and a watch on when the last piece arrived.

    The watch is needed because a socket's time limit starts again with each address and byte, and does not cover DNS.
    The threads write nothing, so that a download that ends too late cannot change the data in the middle of a run.
    """

    def __init__(self, sources: Mapping[str, Source], patience: Patience) -> None:
        self.ended = False
        self.longest_silence = patience.silence
        self._patience = patience
        self._waiting = list(sources.items())[::-1]
        self._outcomes: SimpleQueue[tuple[str, bytes | _Failure]] = SimpleQueue()
        self._last_piece = self._resume_at = time.monotonic()
        for _ in range(min(_CONNECTIONS, len(sources))):
            threading.Thread(target=self._work, daemon=True).start()

    def next(self) -> tuple[str, bytes | _Failure]:
        """The next file to end, with its content or its failure. After too long a silence, this raises `Empty`."""
        while (left := max(self._last_piece, self._resume_at) + self.longest_silence - time.monotonic()) > 0:
            with suppress(Empty):
                return self._outcomes.get(timeout=left)
        raise Empty

    def _work(self) -> None:
        with suppress(IndexError):  # no file is left
            while not self.ended:
                name, source = self._waiting.pop()
                self._outcomes.put((name, self._with_retries(source)))

    def _with_retries(self, source: Source) -> bytes | _Failure:
        retries = 0
        while isinstance(outcome := self._request(source), _Failure):
            backoff = self._patience.silence / 16 * 2**retries if retries else 0
            wait = outcome.asked_wait or backoff
            limit = self._patience.asked if outcome.asked_wait else self.longest_silence
            resume_at = time.monotonic() + wait
            if self.ended or retries >= outcome.retries or resume_at > self._last_piece + limit:
                return outcome
            if outcome.asked_wait and resume_at > self._resume_at + wait / 2:  # once for all the threads
                _log.warning(f"Waiting, since {outcome.cause}.")
            if wait:
                self._resume_at = max(self._resume_at, resume_at)
                time.sleep(wait)
            retries += 1
        self.longest_silence = 3 * self._patience.silence  # the network works, so a stalled request may be made again
        return outcome

    def _request(self, source: Source) -> bytes | _Failure:
        try:
            response = requests.get(source["url"], timeout=self._patience.silence, stream=True)
        except Exception as error:  # whatever a proxy's address or answer raises, the run goes on without the file
            return _Failure(self._cause(error, source["url"]), general=True, retries=self._patience.reconnections)
        with response:
            return self._body(response, source["sha256"]) if response.ok else _refusal(response)

    def _body(self, response: requests.Response, sha256: str) -> bytes | _Failure:
        content = bytearray()
        try:
            for piece in response.iter_content(_PIECE_BYTES):
                self._last_piece = time.monotonic()
                content += piece
                if len(content) > _MOST_BYTES or self.ended:
                    break
        except requests.RequestException:
            return _Failure("the server began to send it, but the download broke off", retries=_RETRIES_IF_BROKEN)
        if hashlib.sha256(content).hexdigest() == sha256:
            return bytes(content)
        if content.lstrip().startswith(b"<"):
            return _Failure("what the server sent was not the file (a web page, such as a network's sign-in page)")
        # A reply that states no length can break off without an error.
        return _Failure("what the server sent was not the file (its hash is another)", retries=1)

    def _cause(self, error: Exception, url: str) -> str:
        """The error's own text is not used: it is long, and may hold a proxy's password."""
        host = urlsplit(url).hostname
        causes = {
            requests.exceptions.ProxyError: "the proxy did not let the request through",
            requests.exceptions.SSLError: f"no secure connection to {host} could be made",
            requests.exceptions.Timeout: f"nothing arrived for {self._patience.silence:g} seconds",
            requests.exceptions.ConnectionError: f"{host} could not be reached",
        }
        others = f"the request failed with {type(error).__name__}"
        return next((cause for kind, cause in causes.items() if isinstance(error, kind)), others)


def _refusal(response: requests.Response) -> _Failure:
    status = response.status_code
    cause = f"the server answered {status} ({responses.get(status, 'an unknown status')})"
    if status not in _BUSY:
        return _Failure(cause)
    try:
        wait = Retry().parse_retry_after(response.headers["Retry-After"])  # it may be seconds or a date
    except (KeyError, InvalidHeader):
        wait = 0
    if wait:
        cause += f", and asks to wait {wait:.0f} seconds"
    return _Failure(cause, general=True, retries=_RETRIES_IF_BUSY, asked_wait=wait)
