"""What a student does to a paper's notebook: change its formula or its countries, and run its cells in any order."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

from epi_helpers import claims, files
from epi_helpers.cases import datasets
from epi_helpers.claims import committed
from epi_helpers.study.notebook_file import assigned
from epi_runner import catalogue, stored_tables
from sitting import Sitting, after_run_all

pytestmark = pytest.mark.slow
FORMULA_EDITS = {
    "semi_gaussian": ("np.exp(-t / tau)", "np.exp(-((t / tau) ** 2))"),
    "europe": ("np.exp(-t / tau)", "np.exp(-((t / tau) ** 2))"),
    "moyal": ("-(z + np.exp(-z)) / 2", "-(z**2) / 2"),
    "lattice": ("F = J[n] / N\n", "F = 30 * J[n] / N\n"),
    "pushback": ("b2 * t**2", "b2 * t**2.3"),
}
# Europe: the printed table, the warning rule, and the slider's still picture of SIR epidemics.
# Lattice: the grid, and a T that hardly acts.
WITHOUT_FORMULA = {"europe": 3, "lattice": 2}


def sketches(sitting):
    return [about["image/png"]["sketch"] for _, about in sitting.outputs("image/png")]


def main_fit(sitting):
    rows = sitting.scrap("results").query("fit == 'main'")
    return rows.assign(value=pd.to_numeric(rows["value"]), error=pd.to_numeric(rows["error"]))


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_cells_say_the_same_in_any_order(paper):
    with after_run_all(paper) as sitting:
        forwards = dict(sitting.shown)
        assert claims.UNSUPPORTED not in sitting.text

        # The set-up cell goes first, so that nothing may rest on what it held before.
        for cell in [*sitting.tagged("setup"), *reversed(sitting.cells)]:
            assert sitting.run(cell) == forwards[cell.id], cell.id


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_everything_follows_a_changed_formula_which_is_not_blamed_on_the_data(monkeypatch, paper):
    with after_run_all(paper) as sitting:
        before, fitted = sketches(sitting), main_fit(sitting)
        monkeypatch.delenv(files.CHECKING)
        sitting.run(sitting.tagged("paper")[-1])
        assert "has been changed" not in sitting.text

        sitting.edit("model", *FORMULA_EDITS[paper])
        after = sketches(sitting.run_all())
        assert sum(one == other for one, other in zip(before, after, strict=True)) == WITHOUT_FORMULA.get(paper, 0)
        assert not np.allclose(main_fit(sitting)["value"], fitted["value"], rtol=0.01, equal_nan=True)
        assert len(sitting.scrap("conclusions")) == len(stored_tables.conclusions(paper))
        assert paper not in ("lattice", "moyal") or "this run does not bear that out" in sitting.text

        found = sitting.scrap("claims")
        changed = found[found["note"].str.startswith("The formula or code has been changed")]
        assert "formula or code has been changed" in sitting.text and set(changed["cause"]) == {"unexplained"}
    ours = pd.to_numeric(committed.read("bundled").set_index("id")["computed"], errors="coerce").dropna()
    blamed = found.query("cause == 'other-data'").set_index("id")["computed"]
    numbers = pd.to_numeric(blamed, errors="coerce").reindex(ours.index).dropna()
    assert numbers.tolist() == pytest.approx(ours[numbers.index].tolist(), rel=0.01)


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_a_solution_neither_uses_nor_changes_the_lessons_variables(paper):
    with after_run_all(paper) as sitting:
        answers = {cell.id: sitting.shown[cell.id] for cell in sitting.tagged("solution")}
        for cell in sitting.tagged("lesson"):
            for name in assigned(ast.parse(cell.source)):
                sitting.variables[name] = None
        before = dict(sitting.variables)
        assert len(answers) == 3 and {cell.id: sitting.run(cell) for cell in sitting.tagged("solution")} == answers
        rebound = {name for name, value in before.items() if not name.startswith("_") and sitting[name] is not value}
        assert rebound == {ast.parse(cell.source).body[0].name for cell in sitting.tagged("solution")}


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_a_further_argument_is_fitted_as_the_introduction_says(tmp_path, paper):
    with Sitting(paper, tmp_path, countries="Italy, Tunisia") as sitting:
        formula = sitting.tagged("model")[0]
        formula.source = formula.source.replace(") -> np.ndarray:", ", floor: float = 0) -> np.ndarray:") + " + floor"
        [guess] = [cell for cell in sitting.tagged("method") if "def first_guess" in cell.source]
        guess.source += ' | {"floor": 1}'
        sitting.run_all()
        assert all("floor" in fit.estimates for fit in sitting["fits"].values())


@pytest.mark.parametrize("paper", ["semi_gaussian", "europe", "moyal"])
def test_a_dropped_minus_sign_is_blamed_on_the_formula(tmp_path, paper):
    with Sitting(paper, tmp_path, countries="Italy") as sitting:
        sitting.edit("model", *(("np.exp(-(z", "np.exp((z") if paper == "moyal" else ("np.exp(-t", "np.exp(t")))
        sitting.leave_out("lesson", "paper").run_all()
    assert "the formula does not rise and then fall" in sitting.text and "no peak" not in sitting.text


@pytest.mark.parametrize("paper", FORMULA_EDITS)
def test_many_other_countries_are_all_published_and_some_are_drawn(tmp_path, paper):
    countries = datasets.bundled(series="who").cases[:"2020-04-15"].sum().nlargest(50).index[::4].tolist()
    with Sitting(paper, tmp_path, summaries=True, countries=countries, end_date="2020-04-15") as sitting:
        sitting.leave_out("lesson").run_all()
    assert set(main_fit(sitting)["region"]) == set(countries)
    refits = sitting.scrap("claims").query("data == 'bundled' and not id.str.endswith('size')")
    assert set(refits["verdict"]) == {"not-checked"}
    assert "only a run with the defaults shows them" in sitting.text and sitting.gaps == []
    assert re.search(r"Drawn are \d+ of the 13: ", sitting.text)
    assert all(len(panel["drawn"]) < 120 for sketch in sketches(sitting) for panel in sketch["panels"])


def test_pushback_gives_no_final_size_for_a_runaway_fit(tmp_path):
    with Sitting("pushback", tmp_path, countries="USA, Turkey") as sitting:
        sitting.leave_out("lesson").run_all()
    sizes = sitting.scrap("results").query("parameter == 'final_size' and fit == 'b1 fixed'").set_index("region")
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
        sitting.leave_out("lesson").run_all()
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
        sitting.leave_out("lesson").run_all()
    assert "a.csv" in sitting.text and sitting.gaps == []
