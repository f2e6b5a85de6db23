"""Every notebook shows what is committed, on both kinds of data, and makes a page that is whole without a network."""

import re
import subprocess
import sys
from html import unescape

import nbformat
import pandas as pd
import pytest
import yaml

from conftest import ROOT, needs_vintage, run_command
from epi_helpers import claims, results
from epi_helpers.claims import committed
from epi_runner import catalogue

NOTEBOOKS = list(catalogue.ALL.values())
PAPERS_FIGURES = {"semi_gaussian": 7, "europe": 6, "moyal": 5, "lattice": 5, "pushback": 3}


def outputs(path):
    return [output for cell in nbformat.read(path, 4).cells for output in cell.get("outputs", [])]


def checked_run(out, data):
    """The claims of a run that is as committed, and whose notebooks show no warning and no stray NaN."""
    run = run_command("reproduce", "--check", "--data", data, "--out", out)
    assert run.returncode == 0, run.stdout + run.stderr
    for path in out.glob("*.ipynb"):
        shown = outputs(path)
        assert [each for each in shown if each.output_type in ("stream", "error")] == []
        text = "\n".join(each.data.get("text/markdown", "") for each in shown)
        assert not re.findall(r".*\b(?:nan|NaT|nothing to draw)\b.*", text)
    for paper, count in PAPERS_FIGURES.items():
        assert all(list(out.glob(f"figures/{paper}/fig{number}_*.png")) for number in range(1, count + 1))
    return pd.read_csv(out / "claims.csv", dtype=str, keep_default_na=False).set_index("id")


@needs_vintage
@pytest.mark.slow
def test_the_vintage_data_give_the_committed_outputs(tmp_path):
    found = checked_run(tmp_path, "vintage")
    assert "not-checked" not in set(found["verdict"])
    assert set(found.filter(regex=r"^europe\.table1\.\w+\.size$", axis="index")["verdict"]) == {"corrected"}


@pytest.mark.slow
def test_the_bundled_data_give_the_committed_outputs_and_whole_pages(tmp_path, monkeypatch):
    for name in ("EPI_HELPERS_DATA", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "empty"))
    found = checked_run(tmp_path, "bundled")
    assert (found["verdict"] == "not-checked").sum() <= 5
    assert "unsound-fit" not in set(found.filter(regex="GRC|FRA", axis="index")["cause"])
    pages = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.html")}
    assert len(pages) == len(NOTEBOOKS) + 1
    for name, page in pages.items():
        assert set(pages) <= set(re.findall(r'href="([^"]+)"', page))
        assert not re.findall(r'<script src|<link|src="(?!data:)|href="\w+\.ipynb', page), "a page must work offline"
        assert all(len(alt.split()) >= 8 for alt in re.findall(r'<img[^>]* alt="([^"]*)"', page)), name
        assert page.count("<img") == page.count(' alt="') == page.count('class="caption"') > 0
        anchors = re.findall(r'href="#([^"]+)"', page)
        assert anchors and all(f'id="{anchor}"' in page for anchor in anchors)
    for paper in catalogue.PAPERS:
        page = pages[f"{catalogue.ALL[paper].path.stem}.html"]
        assert "<math" in page and '<details class="appendix">' in page
    assert all(text in unescape(pages["index.html"]) for text in committed.read("conclusions")["verdict"])
    assert pages["index.html"].count("This run shows the counts that come with the project") == 1


@pytest.mark.slow
def test_plain_papermill_from_any_folder(tmp_path):
    def papermill(parameters):
        arguments = [
            catalogue.ALL["lattice"].path,
            "out.ipynb",
            "-y",
            f"{{{parameters}, data: bundled}}",
            "--inject-paths",
        ]
        return subprocess.run(
            [sys.executable, "-m", "papermill", *arguments], cwd=tmp_path, capture_output=True, text=True
        )

    assert papermill("countries: NO, first_days: {NO: '2020-02-27'}").returncode == 0
    assert (tmp_path / "build" / "figures" / "lattice" / "fig5_norway.png").exists()
    fitted = results([tmp_path / "out.ipynb"]).query("fit == 'main'").set_index("parameter")
    assert set(fitted["region"]) == {"Norway"} and 1 < fitted.loc["CR", "value"] < fitted.loc["C", "value"] < 2


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.name)
def test_committed_notebooks_have_a_picture_early_and_no_local_details(notebook):
    read = nbformat.read(notebook.path, 4)
    opening = read.cells[: 12 if notebook.name == "forecast_skill" else 10]  # that one must first run its hindcast
    assert any("image/png" in each.get("data", {}) for cell in opening for each in cell.get("outputs", []))
    assert read.metadata.kernelspec.name == "python3"
    assert not re.findall(r'"papermill"|site-packages|"/(?:tmp|home|Users)/', notebook.path.read_text("utf-8"))
    for cell in read.cells:
        is_folded = bool({"hide-input", "solution"} & set(cell.metadata.get("tags", [])))
        assert cell.metadata.get("jupyter", {}).get("source_hidden", False) == is_folded, cell.id


def test_the_inferred_first_days_are_those_that_the_search_found():
    inferred = catalogue.ALL["semi_gaussian"].inputs({"data": "bundled"}).values["inferred_first_days"]
    found = pd.read_csv(ROOT / "data" / "searches" / "semi_gaussian.csv", index_col=0, parse_dates=["first_day"])
    assert inferred == found["first_day"].to_dict()


def test_the_readme_has_the_committed_scorecard():
    readme = (ROOT / "README.md").read_text("utf-8")
    counts = claims.tally(committed.read("vintage"))
    for row in [*counts.loc["results"].to_numpy(), counts.loc["arithmetic", "all"].to_numpy()]:
        assert f"| {row[0]} | {row[1]} | {row[2]} | {row[3]} |" in readme
    causes = committed.read("vintage").query("verdict == 'not-reproduced'")["cause"]
    assert f"Of the {len(causes)} misses, {(causes == 'paper-error').sum()} come from" in readme
    assert f"and {(causes == 'unexplained').sum()} are unexplained" in readme


def test_the_citation_file_cites_each_paper_as_its_notebook_does():
    titles = [paper["title"] for paper in yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["references"]]
    for paper, title in zip(PAPERS_FIGURES, titles, strict=True):
        assert title in nbformat.read(catalogue.ALL[paper].path, 4).cells[0].source
