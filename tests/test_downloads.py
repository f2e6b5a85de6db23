"""Downloads, from a server on loopback that behaves as real networks do."""

import hashlib
import runpy
import socket
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest

from conftest import ROOT
from epi_helpers import InputError, progress
from epi_helpers.cases import datasets, downloads, vintage
from epi_helpers.cases.downloads import Patience
from epi_runner import catalogue, planning

NAMES = [f"release/{number}.csv" for number in range(20)]
FILE = 200, {}, b"real"
SIGN_IN = 200, {}, b"<!DOCTYPE html><title>Sign in</title>"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path[1:]
        self.server.requests[name] += 1
        if answer := self.server.answer(name, self.server.requests[name]):
            status, headers, body = answer
            self.send_response(status)
            for header, value in ({"Content-Length": len(body)} | headers).items():
                if value is not None:
                    self.send_header(header, value)
            self.end_headers()
            self.wfile.write(body)
            if "Stall" in headers:
                self.server.closing.wait()

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """It calls `answer` with a file's name and the number of the request for it, and hangs up on None."""

    request_queue_size = 64
    daemon_threads = False

    def handle_error(self, *_):
        """A client that has given up is no error."""


def point_at(port, monkeypatch):
    files = {name: entry | {"url": f"http://127.0.0.1:{port}/{name}"} for name, entry in vintage.FILES.items()}
    monkeypatch.setattr(vintage, "FILES", files)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The server of every vintage file, and of some small ones, for a user who has none."""
    monkeypatch.delenv("EPI_HELPERS_DATA", raising=False)
    monkeypatch.setattr(vintage, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setattr(vintage, "_failure", "")
    monkeypatch.setattr(vintage, "_failed_files", {})
    small = {name: {"sha256": hashlib.sha256(b"real").hexdigest()} for name in NAMES}
    monkeypatch.setattr(vintage, "FILES", vintage.FILES | small)
    threads_before = set(threading.enumerate())
    with Server(("127.0.0.1", 0), Handler) as server:
        server.requests, server.answer, server.closing = Counter(), lambda *_: FILE, threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        point_at(server.server_port, monkeypatch)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("EPI_HELPERS_OFFLINE")
        yield server
        server.closing.set()
        for thread in set(threading.enumerate()) - threads_before:
            if thread.daemon:  # a download's thread must not outlive the addresses that it was given
                thread.join()
        server.shutdown()


@pytest.fixture
def waits(monkeypatch):
    """The seconds that the retries wait. They pass at once, on a clock of each thread's own."""
    slept, own = [], threading.local()

    def sleep(seconds):
        slept.append(seconds)
        own.ahead = getattr(own, "ahead", 0) + seconds

    clock = SimpleNamespace(sleep=sleep, monotonic=lambda: time.monotonic() + getattr(own, "ahead", 0))
    monkeypatch.setattr(downloads, "time", clock)
    return slept


def contents(names, **options):
    return {path.read_bytes() for path in vintage.fetch_all(names, **options).values()}


def test_a_file_is_downloaded_once_and_again_if_the_cache_is_damaged(server):
    path = vintage.fetch(NAMES[0])
    assert contents(NAMES[:1]) == {b"real"} and server.requests == {NAMES[0]: 1}
    path.write_bytes(b"re")
    assert contents(NAMES[:1]) == {b"real"} and server.requests == {NAMES[0]: 2}


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((429, {"Retry-After": 30}, b""), [30, 30]),
        ((503, {"Retry-After": 2}, b""), [2, 2]),
        ((429, {}, b""), [1]),
        ((429, {"Retry-After": "soon"}, b""), [1]),
        ((502, {}, b""), [1]),
    ],
)
def test_a_busy_server_is_asked_again_after_the_wait_that_it_names(server, waits, answer, expected):
    server.answer = lambda name, number: answer if name == NAMES[3] and number <= 2 else FILE
    assert contents(NAMES) == {b"real"} and waits == expected


def test_a_dropped_connection_is_made_again(server):
    server.answer = lambda _, number: FILE if number > 1 else None
    assert contents(NAMES) == {b"real"}


@pytest.mark.parametrize(
    "broken",
    [
        (200, {"Content-Length": 4}, b"re"),
        (200, {"Content-Length": None}, b"re"),
        (200, {"Content-Length": None, "Transfer-Encoding": "chunked"}, b"2\r\nre\r\n"),
        (200, {"Content-Encoding": "gzip"}, b"not gzip"),
    ],
)
def test_a_download_that_breaks_partway_is_made_again(server, broken):
    server.answer = lambda _, number: FILE if number > 1 else broken
    assert contents(NAMES) == {b"real"} and set(server.requests.values()) == {2}


@pytest.mark.slow
def test_a_download_that_stalls_partway_is_made_again(server, monkeypatch):
    monkeypatch.setattr(downloads, "FOR_A_RUN", Patience(silence=0.7, asked=0, reconnections=0))
    stalled = 200, {"Content-Length": 4, "Stall": "yes"}, b"re"
    server.answer = lambda name, number: stalled if (name, number) == (NAMES[0], 1) else FILE
    assert contents(NAMES[:2]) == {b"real"} and server.requests[NAMES[0]] == 2


@pytest.mark.slow
def test_downloads_go_on_while_files_arrive_and_show_their_progress(server, monkeypatch, caplog):
    monkeypatch.setattr(downloads, "FOR_A_RUN", Patience(silence=1.5, asked=0, reconnections=0))
    monkeypatch.setattr(downloads, "_CONNECTIONS", 1)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    server.answer = lambda *_: server.closing.wait(0.1) or FILE  # in all, longer than the silence
    assert contents(NAMES) == {b"real"} and "Downloads: 7 of 20" in caplog.messages


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (SIGN_IN, "was not the file (a web page"),
        ((200, {}, b"date,cases"), "was not the file (its hash"),
        ((200, {"Content-Length": 99}, b"date"), "began to send it, but the download broke off"),
        ((404, {}, b""), "answered 404 (Not Found)"),
        ((403, {}, b""), "answered 403 (Forbidden)"),
        ((503, {}, b""), "answered 503 (Service Unavailable)"),
        ((429, {"Retry-After": 60}, b""), "answered 429 (Too Many Requests), and asks to wait 60 seconds"),
        ((429, {"Retry-After": 3600}, b""), "asks to wait 3600 seconds"),
        (None, "127.0.0.1 could not be reached"),
    ],
)
def test_auto_ends_in_a_run_and_says_the_cause(server, waits, tmp_path, answer, cause):
    server.answer = lambda *_: answer
    request = ["jhu-2020-04-06"], ["Italy"], pd.Timestamp("2020-04-05")
    dataset, why = datasets.choose("auto", *request)
    assert dataset.kind == "bundled" and cause in why and sum(waits) <= 90 and not (tmp_path / "cache").exists()
    requests = server.requests.total()
    with pytest.raises(InputError, match="Cannot use the vintage data") as raised:
        datasets.choose("vintage", *request)
    assert cause in str(raised.value) and server.requests.total() == requests


@pytest.mark.parametrize("answer", [(404, {}, b""), (429, {"Retry-After": 3600}, b""), SIGN_IN, None])
def test_one_bad_file_costs_only_its_own_release(server, tmp_path, answer):
    server.answer = lambda name, _: answer if name == NAMES[0] else FILE
    with pytest.raises(vintage.Unavailable, match=r"release/0\.csv"):
        vintage.fetch_all(NAMES[:10])
    assert len(list(tmp_path.rglob("*.csv"))) == 9 and contents(NAMES[10:]) == {b"real"}


def test_a_silent_network_is_tried_once_for_a_whole_run(server, monkeypatch, caplog):
    monkeypatch.setattr(downloads, "FOR_A_RUN", Patience(silence=0.3, asked=90, reconnections=1))
    server.answer = lambda *_: server.closing.wait() and None
    jobs = planning.plan(catalogue.PAPERS, {})
    assert {job.inputs.dataset.kind for job in jobs} == {"bundled"}
    assert set(server.requests.values()) == {1} and len(server.requests) <= downloads._CONNECTIONS
    assert [message.split()[0] for message in caplog.messages] == ["Downloading", "No"]
    assert "nothing arrived for 0.3 seconds" in jobs[-1].inputs.why


def test_without_a_network_nothing_is_waited_for(server, waits, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        point_at(closed.getsockname()[1], monkeypatch)
        with pytest.raises(vintage.Unavailable, match="could not be reached"):
            vintage.fetch_all(NAMES[:1])
    assert waits == []


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    (tmp_path / "cache").write_text("Nothing can be written below a file.")
    with pytest.raises(vintage.Unavailable, match="cache, which is read-only"):
        vintage.fetch(NAMES[0])
    assert not server.requests


def test_make_vintage_waits_long_and_goes_round_again(server, waits, monkeypatch, capsys):
    monkeypatch.setattr(vintage, "FILES", {name: vintage.FILES[name] for name in NAMES})
    first_answers = {NAMES[0]: (429, {"Retry-After": 600}, b""), NAMES[1]: (404, {}, b"")}
    server.answer = lambda name, number: first_answers.get(name, FILE) if number == 1 else FILE
    runpy.run_path(str(ROOT / "data" / "download_vintage.py"), run_name="__main__")
    assert len(capsys.readouterr().out.splitlines()) == len(NAMES) and waits == [600]


def test_a_kernel_keeps_to_its_commands_decision(server, monkeypatch):
    for name, value in vintage.kernel_environment().items():
        monkeypatch.setenv(name, value)
    with pytest.raises(vintage.Unavailable, match="before the run"):
        vintage.fetch(NAMES[0])
    assert not server.requests


def test_offline_forbids_downloading(server, monkeypatch):
    monkeypatch.setenv("EPI_HELPERS_OFFLINE", "1")
    with pytest.raises(vintage.Unavailable, match="forbids"):
        vintage.fetch(NAMES[0])
    assert not server.requests
