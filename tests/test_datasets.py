import contextlib
import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

from conftest import needs_vintage
from epi_helpers import InputError
from epi_helpers.cases import countries, datasets, downloads, lumps, vintage
from epi_helpers.cases.publishers.jhu import jhu_totals
from epi_helpers.running import reproduce
from epi_helpers.study import catalogue

RELEASES, APRIL = ["jhu-2020-04-06"], pd.Timestamp("2020-04-05")


@pytest.fixture
def empty_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("EPI_HELPERS_DATA", str(tmp_path))
    monkeypatch.setattr(vintage, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setattr(vintage, "_failure", "")


@pytest.fixture
def served(tmp_path, monkeypatch, empty_folders):
    """The only vintage file, on a loopback server."""
    file = tmp_path / "site" / "a.csv"
    file.parent.mkdir()
    file.write_bytes(b"real")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=file.parent)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        entry = {"sha256": hashlib.sha256(b"real").hexdigest(), "url": f"http://127.0.0.1:{server.server_port}/a.csv"}
        monkeypatch.setattr(vintage, "FILES", {"a.csv": entry})
        monkeypatch.delenv("EPI_HELPERS_OFFLINE")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield file
        server.shutdown()


@pytest.fixture
def silent(monkeypatch, empty_folders):
    """Every vintage file, at a loopback socket that takes connections and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/"
        files = {name: entry | {"url": address + name} for name, entry in vintage.FILES.items()}
        monkeypatch.setattr(vintage, "FILES", files)
        monkeypatch.setattr(downloads, "_SECONDS", 0.5)
        monkeypatch.delenv("EPI_HELPERS_OFFLINE")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server


def connections_to(server):
    server.setblocking(False)
    count = 0
    with contextlib.suppress(BlockingIOError):
        while True:
            server.accept()[0].close()
            count += 1
    return count


def test_a_silent_network_is_tried_once_for_a_whole_run(silent, caplog):
    jobs = reproduce.plan(catalogue.PAPERS, {})
    assert {job.inputs.dataset.kind for job in jobs} == {"bundled"}
    assert connections_to(silent) == len(catalogue.ALL["semi_gaussian"].inputs({}).values["countries"])
    assert [message.split()[0] for message in caplog.messages] == ["Downloading", "No"]
    assert "did not finish" in jobs[-1].inputs.why


def test_a_kernel_keeps_to_its_commands_decision(silent, monkeypatch):
    for name, value in vintage.kernel_environment().items():
        monkeypatch.setenv(name, value)
    dataset, why = datasets.choose("auto", RELEASES, ["Italy"], APRIL)
    assert dataset.kind == "bundled" and "before the run" in why and connections_to(silent) == 0


def test_a_download_is_checked_and_cached(served, monkeypatch):
    served.write_bytes(b"fake")
    with pytest.raises(InputError, match="wrong hash"):
        vintage.fetch("a.csv")
    served.unlink()
    with pytest.raises(vintage.Unavailable, match="download failed"):
        vintage.fetch("a.csv")
    served.write_bytes(b"real")
    monkeypatch.setattr(vintage, "_failure", "")  # the next run
    vintage.fetch("a.csv")
    served.unlink()
    assert vintage.fetch("a.csv").read_bytes() == b"real"


@pytest.fixture
def many(served, monkeypatch):
    """Two of a release's three files, on the loopback server."""
    entry = vintage.FILES["a.csv"]
    files = {"release/a.csv": entry, "release/b.csv": entry, "release/gone.csv": entry | {"url": entry["url"] + "x"}}
    monkeypatch.setattr(vintage, "FILES", files)


def test_a_release_is_fetched_whole_or_not_at_all(many):
    assert {path.read_bytes() for path in vintage.fetch_all(["release/a.csv", "release/b.csv"]).values()} == {b"real"}
    with pytest.raises(vintage.Unavailable, match=r"gone\.csv"):
        vintage.fetch_all(list(vintage.FILES))


@pytest.mark.parametrize(
    ("notebook", "given", "files"),
    [
        ("pushback", {}, ["czech-republic-cases", "france-cases", "italy-cases"]),
        ("lattice", {}, ["tunisia-active", "tunisia-cases", "tunisia-deaths"]),
        ("pushback", {"countries": "Italy, Brazil"}, []),
        ("pushback", {"end_date": "2020-05-10"}, []),
        ("lattice", {"countries": "Italy"}, []),
    ],
)
def test_only_the_worldometer_files_that_can_serve_a_run_are_asked_for(monkeypatch, notebook, given, files):
    asked = []

    def unavailable(names):
        asked.extend(names)
        raise vintage.Unavailable("none")

    monkeypatch.setattr(vintage, "fetch_all", unavailable)
    assert catalogue.ALL[notebook].inputs(given).dataset.kind == "bundled"
    assert [name for name in asked if "worldometer" in name] == [f"worldometer-2020-05-10/{file}.csv" for file in files]


@pytest.mark.parametrize("name", [*catalogue.PAPERS, "overview"])
def test_each_notebook_takes_the_smoother_bundled_series_for_its_countries_and_days(name):
    notebook = catalogue.ALL[name]
    values = notebook.inputs({"data": "bundled"}).values
    roughness = {}
    for series in datasets.EMBEDDED:
        cases = datasets.bundled(notebook.setup.ecdc_dates, series).cases[: values["end_date"]]
        roughness[series] = cases[values["countries"]].apply(lumps.roughness).mean()
    assert notebook.setup.bundled == min(roughness, key=roughness.get)


def test_whos_series_gives_way_to_jhus_where_it_ends():
    moyal = catalogue.ALL["moyal"]
    assert moyal.inputs({"data": "bundled"}).dataset.name == "who"
    assert moyal.inputs({"data": "bundled", "end_date": "2021-02-01"}).dataset.name == "jhu"
    tunisia = datasets.bundled(ecdc_dates=True, series="who")
    assert [table["Tunisia"][:"2020-04-26"].sum() for table in (tunisia.cases, tunisia.deaths)] == [939, 38]


def test_offline_forbids_downloading(served, monkeypatch):
    monkeypatch.setenv("EPI_HELPERS_OFFLINE", "1")
    with pytest.raises(vintage.Unavailable, match="forbids"):
        vintage.fetch("a.csv")


def test_auto_falls_back_and_says_why(empty_folders):
    dataset, why = datasets.choose("auto", RELEASES, ["Italy"], APRIL)
    assert dataset.kind == "bundled" and "EPI_HELPERS_DATA" in why
    with pytest.raises(InputError, match="Cannot use the vintage data"):
        datasets.choose("vintage", RELEASES, ["Italy"], APRIL)


def test_a_local_file_with_the_wrong_hash_is_refused(empty_folders, tmp_path):
    (tmp_path / "jhu-2020-04-06-confirmed.csv").write_text("edited")
    with pytest.raises(InputError, match="wrong hash"):
        datasets.choose("auto", RELEASES, ["Italy"], APRIL)


def test_own_row_or_else_provinces(tmp_path):
    rows = "Province/State,Country/Region,Lat,Long,1/22/20\n,France,0,0,9\nReunion,France,0,0,2\n"
    (tmp_path / "jhu.csv").write_text(rows + "Hubei,China,0,0,5\nHunan,China,0,0,1\n,Diamond Princess,0,0,3\n")
    assert jhu_totals(tmp_path / "jhu.csv").iloc[0].to_dict() == {"China": 6, "France": 9}


@needs_vintage
def test_ecdc_codes():
    dataset, _ = datasets.choose("vintage", ["ecdc-2020-06-05"], ["Greece", "United Kingdom", "Namibia"], APRIL)
    assert (dataset.cases[["Greece", "United Kingdom", "Namibia"]].sum() > 0).all()


def test_country_names():
    assert {countries.common_name(name) for name in ("czechia", "CZE", "cz", "Czech Republic")} == {"Czechia"}
    with pytest.raises(InputError, match="Did you mean 'Italy'"):
        countries.common_name("Itly")
