"""What a student does to a paper's notebook: change its formula or its countries, and run its cells in any order."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from epi_helpers import claims
from epi_helpers.cases import datasets
from epi_helpers.claims import committed
from epi_runner import catalogue
from sitting import Sitting

pytestmark = pytest.mark.slow
FORMULA_EDITS = {
    "semi_gaussian": ("np.exp(-t / tau)", "np.exp(-((t / tau) ** 2))"),
    "europe": ("np.exp(-t / tau)", "np.exp(-((t / tau) ** 2))"),
    "moyal": ("-(z + np.exp(-z)) / 2", "-(z**2) / 2"),
    "lattice": ("F = J[n] / N\n", "F = 30 * J[n] / N\n"),
    "pushback": ("b2 * t**2", "b2 * t**2.3"),
}
# Europe: the printed table and the warning rule. Lattice: the grid, and a T that hardly acts.
WITHOUT_FORMULA = {"europe": 2, "lattice": 2}


def sketches(sitting):
    return [about["image/png"]["sketch"] for _, about in sitting.outputs("image/png")]


def main_fit(sitting):
    rows = sitting.scrap("results").query("fit == 'main'")
    return rows.assign(value=pd.to_numeric(rows["value"]), error=pd.to_numeric(rows["error"]))


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_cells_say_the_same_in_any_order_and_follow_the_formula(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        forwards = dict(sitting.run_all().shown)
        before, fitted = sketches(sitting), main_fit(sitting)
        assert claims.UNSUPPORTED not in sitting.text and len(sitting.tagged("solution")) == 3

        # The set-up cell goes first, so that nothing may rest on what it held before.
        for cell in [*sitting.tagged("setup"), *reversed(sitting.cells)]:
            assert sitting.run(cell) == forwards[cell.id], cell.id

        sitting.edit("model", *FORMULA_EDITS[paper])
        after = sketches(sitting.run_all())
    assert sum(one == other for one, other in zip(before, after, strict=True)) == WITHOUT_FORMULA.get(paper, 0)
    assert not np.allclose(main_fit(sitting)["value"], fitted["value"], rtol=0.01, equal_nan=True)
    assert len(sitting.scrap("conclusions")) == len(committed.conclusions(paper))
    if paper in ("lattice", "moyal"):
        assert "this run does not bear that out" in sitting.text


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_fifty_other_countries_are_all_published_and_some_are_drawn(tmp_path, paper):
    countries = datasets.bundled(series="who").cases[:"2020-04-15"].sum().drop("Tunisia").nlargest(50).index.tolist()
    with Sitting(paper, tmp_path, True, countries=countries, end_date="2020-04-15") as sitting:
        sitting.run_all()
    assert set(main_fit(sitting)["region"]) == set(countries)
    refits = sitting.scrap("claims").query("data == 'bundled' and not id.str.endswith('size')")
    assert set(refits["verdict"]) == {"not-checked"}
    assert "only a run with the defaults shows them" in sitting.text and not re.search(r"\bNaT\b", sitting.text)
    assert paper == "europe" or re.search(r"Drawn are \d+ of the 50: ", sitting.text)
    assert all(len(panel["drawn"]) < 120 for sketch in sketches(sitting) for panel in sketch["panels"])


def test_a_parameter_edited_after_the_set_up_is_named_until_it_is_used(tmp_path):
    with Sitting("pushback", tmp_path) as sitting:
        parameters, setup, formula = sitting.cells[:3]
        assert [sitting.run(cell) for cell in (parameters, setup, formula)][-1] == []
        sitting.edit("parameters", "b1 = 0.32", "b1 = 0.3")
        for cell in (parameters, formula):
            assert "your change to `b1`" in sitting.run(cell)[0][0]["text/markdown"]
        sitting.run(setup)
        assert sitting.run(formula) == [] and sitting["settings"].b1 == 0.3
        assert not sitting["study"].own_settings


def test_pushback_gives_no_final_size_for_a_runaway_fit(tmp_path):
    with Sitting("pushback", tmp_path, countries="USA, Turkey") as sitting:
        sitting.run_all()
    sizes = sitting.scrap("results").query("parameter == 'final_size'").set_index("region")
    assert "No sound fit for" in sitting.text and "no peak by" in sizes.loc["Türkiye", "problem"]
    assert sizes["value"].tolist() == ["", ""]


@pytest.fixture
def own_file(tmp_path):
    """Two regions with known Moyal waves in 2024, one with a name that looks like markup."""
    t = np.arange(1, 121)
    waves = {"$north^$ <b>": (45, 7), "south": (60, 10)}
    rows = []
    for region, (mu, beta) in waves.items():
        z = (t - mu) / beta
        counts = np.random.default_rng(0).poisson(1e5 / beta * np.exp(-(z + np.exp(-z)) / 2))
        rows.append(pd.DataFrame({"date": pd.date_range("2024-03-01", periods=120), "region": region, "count": counts}))
    pd.concat(rows).assign(other=1).to_csv(tmp_path / "mine.csv", sep=";", index=False)
    return tmp_path / "mine.csv"


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_a_users_file(tmp_path, own_file, paper):
    with Sitting(
        paper, tmp_path, True, data=str(own_file), read_options="--value-column count --counts new"
    ) as sitting:
        sitting.run_all()
    assert set(sitting.scrap("claims").query("data == 'file'")["verdict"]) == {"not-checked"}
    assert "north^$ <b>" not in sitting.text + "".join(html for html, _ in sitting.outputs("text/html"))
    found = main_fit(sitting).set_index(["region", "parameter"])["value"]
    if paper == "moyal":
        assert [found["south", "mu"], found["south", "beta"]] == pytest.approx([60, 10], rel=0.01)
    if paper == "semi_gaussian":
        assert found["south", "size"] == pytest.approx(1e5 * np.sqrt(2 * np.pi), rel=0.15)


@pytest.mark.parametrize("name", catalogue.ALL)
def test_every_notebook_ends_well_on_a_short_file(tmp_path, name):
    days = pd.date_range("2024-03-01", periods=10)
    pd.DataFrame({"date": days, "cases": [1, 0, 3, 2, 6, 5, 11, 9, 17, 22]}).to_csv(tmp_path / "a.csv", index=False)
    with Sitting(name, tmp_path, data=str(tmp_path / "a.csv")) as sitting:
        sitting.run_all()
    assert "a.csv" in sitting.text and not re.search(r"\b(nan|NaT)\b", sitting.text)


LOADED = """
import sys
from epi_runner.notebook_file import NotebookFile
notebook = NotebookFile(sys.argv[1])
for source in (*notebook._cells("parameters"), *notebook._cells("setup")):
    exec(source)
print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("epi_helpers")), sep="\\n")
"""


@pytest.mark.parametrize("paper", ["europe", "pushback"])
def test_a_paper_loads_a_thin_core(tmp_path, paper):
    command = [sys.executable, "-c", LOADED, paper]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    files = [Path(line) for line in output.splitlines() if line.endswith(".py")]
    assert [file for file in files if {"toolkit", "released", "running"} & set(file.parts[-4:])] == []
    assert 1000 < sum(len(file.read_text("utf-8").splitlines()) for file in files) < 5000
