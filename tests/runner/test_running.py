"""The commands that run notebooks: bad requests, failures, interruptions and reports."""

import signal
import subprocess
import sys
from html.parser import HTMLParser

import pandas as pd
import psutil
import pytest
from tiny import Project

from conftest import ROOT, command, wait_until
from epi_outbreak import reports
from simulation import as_reports, outbreak, write_outbreaks

HOSTILE = '=cmd|<script>alert(1)</script> $\\x^$ {a} "); open("owned", "w") # ../..'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def saved(path, *regions):
    reports.to_table(regions)[["date", "region", "count"]].to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["moyle"], "Did you mean 'moyal'?"),
        (["moyal", "-p", "enddate", "2020-05-01"], "Did you mean 'end_date'?"),
        (["moyal", "-p", "countries", "Itly"], "Did you mean 'Italy'?"),
        (["moyal", "-p", "end_date", "2020-13-01"], "YYYY-MM-DD"),
        (["moyal", "-p", "end_date", "2030-01-01"], "outside the"),
        (["moyal", "--data", "vintgae"], "Did you mean 'vintage'?"),
        (["moyal", "--check", "-p", "end_date", "2020-05-01"], "No claims are committed for another end_date"),
        (["moyal", "--update", "-p", "end_date", "2020-05-01"], "or leave out --update"),
        (["your_outbreak", "--check", "-p", "seed", "1"], "for another seed"),
        (["mine/03_moyal.ipynb"], "There is no notebook at mine/03_moyal.ipynb"),
        (["moyal", "--against", "nowhere"], "nowhere holds no run of moyal"),
    ],
)
def test_a_bad_request_is_refused_before_anything_runs(cli, tmp_path, arguments, message):
    status, _, errors = cli("reproduce", *arguments, "--out", tmp_path / "out")
    assert status == 2 and message in errors
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_failing_notebooks_are_named_and_the_others_finish(cli, tmp_path, monkeypatch):
    project = Project(tmp_path, monkeypatch)
    project.add("raising", ratio="ratio = 1 / 0")
    project.add("dying", end="import os; os._exit(1)")
    project.add("sound", meant="int('one')", fine="print('all is well')")
    project.tag("sound", "meant", "raises-exception")
    project.add("leaving", meant="int('one')", end="raise SystemExit(0)", rest="print('never')")
    project.tag("leaving", "meant", "raises-exception")
    status, _, errors = cli("reproduce", "--out", tmp_path / "out")
    assert status == 1 and "all is well" in Page(tmp_path / "out" / "02_sound.html").text
    assert "sound: done" in errors and "It failed: cell 4" in Page(tmp_path / "out" / "03_leaving.html").text
    for name, failure in [
        ("raising", "cell 3 (ratio = 1 / 0): ZeroDivisionError"),
        ("dying", "its kernel stopped"),
        ("leaving", "cell 4 (raise SystemExit(0)): SystemExit"),
    ]:
        assert f"{name} failed: {failure}" in errors and failure in Page(tmp_path / "out" / "index.html").text


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_no_file_and_no_kernel(tmp_path, stop):
    earlier = (ROOT / "tests" / "released" / "claims.csv").read_bytes()
    (tmp_path / "claims.csv").write_bytes(earlier)
    process = psutil.Popen(
        command("reproduce", "europe", "moyal", "--data", "bundled", "--jobs", 2, "--out", tmp_path),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it as ignored
    )
    wait_until(lambda: any(tmp_path.rglob("*.png")))
    kernels = process.children(recursive=True)
    process.send_signal(stop)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and b"Traceback" not in errors
    assert len(kernels) >= 2 and not psutil.wait_procs(kernels, 5)[1]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"claims.csv": earlier}


@pytest.mark.slow
def test_a_report_keeps_a_hostile_name_as_text(cli, tmp_path):
    file, out = saved(tmp_path / "{cases}.csv", outbreak("moyal", region=HOSTILE), as_reports([0] * 30)), tmp_path / "a"
    options = ["--counts", "new", "--region-column", "region", "--generation-interval", 5, "--bootstrap", 100]
    assert cli("fit", file, "--region", HOSTILE, "--region", "all", *options, "--report", out, "--jobs", 2)[0] == 0
    empty, full = sorted((Page(path) for path in out.glob("*/*.html")), key=lambda page: len(page.text))
    assert HOSTILE in full.text and not {"script", "math"} & set(full.tags)
    assert all(words in full.text for words in ("The Moyal curve fits best", "R₀", "week ending"))
    assert full.tags.count("img") == 4 and "No curve could be fitted" in empty.text
    assert HOSTILE in Page(out / "index.html").text and Page(out / "index.html").tags.count("script") == 1
    assert set(pd.read_csv(out / "fits.csv")["region"]) == {f"'{HOSTILE}", "all"}
    assert not list(tmp_path.rglob("owned")) and sorted(path.name for path in tmp_path.iterdir()) == ["a", file.name]


@pytest.mark.slow
def test_one_regions_report_is_the_index_and_agrees_with_the_output(cli, tmp_path):
    file = saved(tmp_path / "cases.csv", outbreak("richards"))
    status, output, _ = cli(
        "fit", file, "--curve", "richards", "--seed", 3, "--end", "2020-05-20", "--report", tmp_path
    )
    final_size = next(line for line in output.splitlines() if line.startswith("  final size")).split("  ")[-1].strip()
    assert status == 0 and f"ends at {final_size} cases" in Page(tmp_path / "index.html").text


@pytest.mark.slow
def test_many_regions_give_a_row_and_a_panel_each(cli, tmp_path):
    assert cli("fit", write_outbreaks(tmp_path / "a.csv", 9), "--bootstrap", 20, "--report", tmp_path)[0] == 0
    page = Page(tmp_path / "index.html")
    assert (page.tags.count("tr"), page.tags.count("svg")) == (10, 9)
