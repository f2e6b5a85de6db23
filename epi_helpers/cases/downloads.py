"""Downloading vintage files. It is loaded only when one is missing."""

import hashlib
import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import responses
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from epi_helpers.files import is_writable, write_whole
from epi_helpers.progress import progress

_CONNECTIONS = 8
_BUSY = (429, 500, 502, 503, 504)
_MOST_RETRIES = 12  # of a file for which the server is busy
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


@dataclass
class Failures:
    """Why each of some files did not come, and why no `further` download is worth trying, if none is."""

    files: dict[str, str] = field(default_factory=dict)
    further: str = ""


class _Failure(Exception):
    """Why a file did not come. One that is `general` lies with the network or the server, and not with the file."""

    def __init__(self, cause: str, general: bool) -> None:
        super().__init__(cause)
        self.general = general


def download(sources: Mapping[str, Source], cache: Path, patience: Patience) -> Failures:
    """Download files side by side, for as long as they arrive. Each is kept at once, for the next run too."""
    if not is_writable(cache):
        return Failures(further=f"downloads cannot be kept in {cache}, which is read-only")
    names = list(sources)
    what = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
    _log.warning(f"Downloading {what}. EPI_HELPERS_OFFLINE=1 forbids this.")
    transfers, failures = _Transfers(sources, patience), Failures()
    try:
        with progress("Downloads", len(names)) as advance:
            for _ in names:
                name, outcome = transfers.next()
                if isinstance(outcome, bytes):
                    write_whole(cache / name, outcome)
                    advance()
                else:
                    failures.files[name] = str(outcome)
    except _Failure as failure:
        failures.further = str(failure)
    except OSError as error:
        failures.further = f"{error.filename} could not be written: {error.strerror}"
    finally:
        transfers.ended.set()
    return failures


class _Transfers:
    """Some threads that fetch files, and a watch on when the last piece arrived.

    The watch is needed because a socket's time limit starts again with each address and byte, and does not cover DNS.
    The threads write nothing, so that a download that ends too late cannot change the data in the middle of a run.
    """

    def __init__(self, sources: Mapping[str, Source], patience: Patience) -> None:
        self.ended = threading.Event()
        self._patience = patience
        self._waiting = list(sources.items())[::-1]
        self._outcomes: SimpleQueue[tuple[str, bytes | _Failure]] = SimpleQueue()
        self._lock = threading.Lock()
        self._last_piece = self._resume_at = time.monotonic()
        self._has_brought_a_file = False
        self._failed_in_a_row = 0
        self._threads = min(_CONNECTIONS, len(sources))
        for _ in range(self._threads):
            threading.Thread(target=self._work, daemon=True).start()

    @property
    def _longest_silence(self) -> float:
        """A network that has brought a file gets the time for a stalled request to be made again."""
        return self._patience.silence * (3 if self._has_brought_a_file else 1)

    def next(self) -> tuple[str, bytes | _Failure]:
        """The next file to end, with its content or its failure. If no other would come, that is raised."""
        while (left := max(self._last_piece, self._resume_at) + self._longest_silence - time.monotonic()) > 0:
            with suppress(Empty):
                name, outcome = self._outcomes.get(timeout=left)
                if isinstance(outcome, bytes):
                    self._has_brought_a_file, self._failed_in_a_row = True, 0
                elif outcome.general:
                    self._failed_in_a_row += 1
                    if self._failed_in_a_row == self._threads:
                        raise outcome
                return name, outcome
        raise self._silence()

    def _silence(self) -> _Failure:
        return _Failure(f"nothing arrived for {self._longest_silence:g} seconds", general=True)

    def allow_retry(self, status: int | None, asked: float | None, backoff: float) -> None:
        """Note a wait before a request is made again, or raise a failure if it would take too long."""
        resume_at = time.monotonic() + (asked or backoff)
        limit = self._patience.asked if asked else self._longest_silence
        if self.ended.is_set() or resume_at > self._last_piece + limit:
            if status is None:
                raise self._silence()
            request = f", and asks to wait {asked:.0f} seconds" if asked else ""
            raise _Failure(f"{_answer(status)}{request}", general=True)
        with self._lock:
            if status and asked and resume_at > self._resume_at + asked / 2:  # once for all the threads
                _log.warning(f"Waiting {asked:.0f} s as asked, since {_answer(status)}.")
            if status:
                self._resume_at = max(self._resume_at, resume_at)

    def _work(self) -> None:
        again = self._patience.reconnections
        retry = _Retry(
            total=None,
            connect=again,
            read=again,
            other=again,
            status=_MOST_RETRIES,
            status_forcelist=_BUSY,
            backoff_factor=self._patience.silence / 16,
            raise_on_status=False,
        )
        retry.transfers = self
        with requests.Session() as session, suppress(IndexError):
            for scheme in ("http://", "https://"):
                session.mount(scheme, HTTPAdapter(max_retries=retry))
            while not self.ended.is_set():
                name, source = self._waiting.pop()
                self._outcomes.put((name, self._outcome(session, source)))

    def _outcome(self, session: requests.Session, source: Source) -> bytes | _Failure:
        try:
            content = self._content(session, source["url"])
        except _Failure as failure:
            return failure
        except requests.exceptions.ChunkedEncodingError:
            return _Failure("the connection broke", general=False)
        except Exception as error:  # whatever a proxy's address or answer raises, the run goes on without the file
            return _Failure(_cause(error, source["url"]), general=True)
        if hashlib.sha256(content).hexdigest() != source["sha256"]:
            is_page = content.lstrip().startswith(b"<")
            hint = "a web page, such as a network's sign-in page" if is_page else "its hash is another"
            return _Failure(f"what the server sent was not the file ({hint})", general=False)
        return content

    def _content(self, session: requests.Session, url: str) -> bytes:
        content = bytearray()
        with session.get(url, timeout=self._patience.silence, stream=True) as response:
            if not response.ok:
                raise _Failure(_answer(response.status_code), general=response.status_code in _BUSY)
            for piece in response.iter_content(_PIECE_BYTES):
                self._last_piece = time.monotonic()
                content += piece
                if len(content) > _MOST_BYTES or self.ended.is_set():
                    break
        return bytes(content)


class _Retry(Retry):
    """urllib3's retries, with each wait put to the `transfers` first."""

    transfers: _Transfers

    def new(self, **changes: Any) -> Self:
        following = super().new(**changes)
        following.transfers = self.transfers
        return following

    def get_retry_after(self, response: Any) -> float | None:
        try:
            return super().get_retry_after(response)
        except InvalidHeader:
            return None

    def sleep(self, response: Any = None) -> None:
        status, asked = (response.status, self.get_retry_after(response)) if response else (None, None)
        self.transfers.allow_retry(status, asked, self.get_backoff_time())
        super().sleep(response)


def _answer(status: int) -> str:
    words = responses.get(status)
    return f"the server answered {status} ({words})" if words else f"the server answered {status}"


def _cause(error: Exception, url: str) -> str:
    """The error's own text is not used: it is long, and may hold a proxy's password."""
    host = urlsplit(url).hostname
    causes = {
        requests.exceptions.ProxyError: "the proxy did not let the request through",
        requests.exceptions.SSLError: f"no secure connection to {host} could be made",
        requests.exceptions.ConnectionError: f"{host} could not be reached",
    }
    others = f"the request failed with {type(error).__name__}"
    return next((cause for kind, cause in causes.items() if isinstance(error, kind)), others)
