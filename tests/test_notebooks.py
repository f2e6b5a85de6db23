"""Every notebook runs: as committed, on the bundled data, under other parameters, and on a user's file."""

import re
import subprocess
import sys
from html import escape

import nbformat
import pandas as pd
import pytest

from conftest import ROOT, needs_vintage, run_command
from epi_helpers import claims
from epi_helpers.claims import committed
from epi_helpers.study import catalogue
from epi_helpers.toolkit import reports
from simulation import outbreak

NOTEBOOKS = list(catalogue.ALL.values())


def outputs(path):
    return [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]


def reproduce(out, *arguments):
    """The claims of a run that ended well, and whose notebooks show no warning and no stray NaN."""
    run = run_command("reproduce", "--out", out, *arguments)
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines()[-1] == str(out / "index.html")
    for path in out.glob("*.ipynb"):
        shown = outputs(path)
        assert [each for each in shown if each.output_type in ("stream", "error")] == []
        assert not re.findall(r".*\b(?:nan|NaT)\b.*", "\n".join(each.data.get("text/markdown", "") for each in shown))
    return pd.read_csv(out / "claims.csv", dtype=str, keep_default_na=False).set_index("id")


@needs_vintage
def test_the_vintage_data_give_the_committed_outputs(tmp_path):
    found = reproduce(tmp_path, "--data", "vintage", "--check")
    assert len(found) == len(committed.read("vintage")) and "not-checked" not in set(found["verdict"])
    made, kept = ({path.relative_to(top) for path in top.glob("figures/*/*.png")} for top in (tmp_path, ROOT))
    assert made == kept
    for notebook in NOTEBOOKS:
        for scrap in ("answers", "conclusions"):
            fresh, stored = (claims.kept_in(path, scrap) for path in (tmp_path / notebook.path.name, notebook.path))
            # The evidence quotes unsound fits too, which stop where the processor leaves them.
            pd.testing.assert_frame_equal(*(each.drop(columns="evidence", errors="ignore") for each in (fresh, stored)))


def test_the_bundled_data_give_the_committed_claims_and_whole_pages(tmp_path, monkeypatch):
    for name in ("EPI_HELPERS_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "empty"))
    found = reproduce(tmp_path, "--data", "bundled", "--check")
    assert len(found) == len(committed.read("bundled")) == len(committed.read("vintage"))
    pages = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.html")}
    assert len(pages) == len(NOTEBOOKS) + 1
    for name, page in pages.items():
        assert set(pages) <= set(re.findall(r'href="([^"]+)"', page))
        assert not re.findall(r'<script|<link|src="(?!data:)', page), "a page must work offline"
        assert all(len(alt.split()) >= 8 for alt in re.findall(r'<img[^>]* alt="([^"]*)"', page)), name
        assert page.count("<img") == page.count(' alt="') > 0
        anchors = re.findall(r'href="#([^"]+)"', page)
        assert all(f'id="{anchor}"' in page for anchor in anchors) and (anchors or name == "index.html")
    for paper in catalogue.PAPERS:
        page = pages[f"{catalogue.ALL[paper].path.stem}.html"]
        assert "<math" in page and '<details class="appendix">' in page
    assert all(escape(text) in pages["index.html"] for text in committed.read("conclusions")["verdict"])


def test_other_countries_and_dates(tmp_path):
    found = reproduce(
        tmp_path, "-p", "countries", "no, brazil,ITA", "-p", "end_date", "2020-11-15", "--data", "bundled"
    )
    assert set(found.loc[found["data"] == "bundled", "verdict"]) == {"not-checked"}
    assert found.loc["moyal.table1.ITA.mu", "computed"]
    assert (tmp_path / "figures" / "moyal" / "fig1_norway.png").exists()
    for paper in catalogue.PAPERS:
        page = (tmp_path / f"{catalogue.ALL[paper].path.stem}.html").read_text("utf-8")
        assert "only a run with the defaults shows them" in page and "?</td>" not in page


def test_the_papers_take_a_users_file(tmp_path):
    regions = [outbreak("moyal", region="$north^$ <b>"), outbreak("richards", region="south")]
    table = reports.to_table(regions).assign(date=lambda rows: rows["date"] + pd.Timedelta(days=1500), other=1)
    table[["date", "region", "count", "other"]].to_csv(tmp_path / "mine.csv", sep=";", index=False)
    options = ["--data", tmp_path / "mine.csv", "-p", "read_options", "--value-column count --counts new"]
    found = reproduce(tmp_path / "out", *catalogue.PAPERS, *options)
    assert set(found.loc[found["data"] == "file", "verdict"]) == {"not-checked"}
    assert "north^$ <b>" not in (tmp_path / "out" / "03_moyal.html").read_text("utf-8")


def test_everything_ends_well_on_a_short_file(tmp_path):
    days = pd.date_range("2024-03-01", periods=10)
    pd.DataFrame({"date": days, "cases": [1, 0, 3, 2, 6, 5, 11, 9, 17, 22]}).to_csv(tmp_path / "a.csv", index=False)
    found = reproduce(tmp_path / "out", "--data", tmp_path / "a.csv")
    assert set(found.loc[found["data"] == "file", "verdict"]) == {"not-checked"}


@pytest.mark.parametrize(
    ("name", "value", "message"), [("countries", "NO", ""), ("contries", "Italy", "Did you mean 'countries'?")]
)
def test_plain_papermill_from_any_folder(tmp_path, name, value, message):
    arguments = [catalogue.ALL["lattice"].path, "out.ipynb", "-y", f"{{{name}: {value}, data: bundled}}"]
    run = subprocess.run([sys.executable, "-m", "papermill", *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert bool(run.returncode) == bool(message) and message in run.stderr
    assert (tmp_path / "build" / "figures" / "lattice" / "fig5_norway.png").exists() != bool(message)


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_committed_notebooks_have_outputs_and_no_local_details(notebook):
    assert any("image/png" in each.get("data", {}) for each in outputs(notebook.path))
    assert nbformat.read(notebook.path, 4).metadata.kernelspec.name == "python3"
    assert not re.findall(r'"papermill"|site-packages|"/(?:tmp|home|Users)/', notebook.path.read_text("utf-8"))


def test_the_committed_notebooks_hold_the_committed_claims():
    held = pd.concat([claims.kept_in(catalogue.ALL[paper].path) for paper in catalogue.PAPERS], ignore_index=True)
    assert held.to_dict("list") == committed.read("vintage").to_dict("list")


def test_the_readme_has_the_committed_scorecard():
    readme = (ROOT / "README.md").read_text("utf-8")
    counts = claims.by_kind(committed.read("vintage"))
    for row in [*counts.loc["results"].to_numpy(), counts.loc["arithmetic", "all"].to_numpy()]:
        assert f"| {row[0]} | {row[1]} | {row[2]} |" in readme
