"""A running notebook takes its parameters from its kernel, and its folder may hold anything."""

import json
import os
import shutil

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell

from conftest import ROOT, run_command
from epi_helpers import InputError, files
from epi_helpers.claims import committed
from epi_helpers.study import Run, defaults
from epi_runner import catalogue
from epi_runner.checking import cell_outputs
from sitting import Sitting

FIVE = ["semi_gaussian", "europe", "moyal", "lattice", "pushback"]


def start(sitting):
    """Run the parameters and the set-up, and give the notebook's run."""
    for cell in sitting.tagged("parameters") + sitting.tagged("setup"):
        sitting.run(cell)
    return next(value for value in sitting.shell.user_ns.values() if isinstance(value, Run))


def add(sitting, lines):
    sitting.tagged("parameters")[0].source += f"\n{lines}"


@pytest.fixture
def without_files(tmp_path, monkeypatch):
    """Opens a notebook, whose file then vanishes with all the others."""

    def opened(name):
        sitting = Sitting(name, tmp_path)
        monkeypatch.setattr(files, "NOTEBOOKS", tmp_path)
        return sitting

    return opened


@pytest.mark.parametrize("paper", FIVE)
def test_a_copy_takes_corrected_annotated_and_new_parameters(without_files, paper):
    with without_files(paper) as sitting:
        add(sitting, "forecast_days = 20\nlockdown_date: str = '2020-03-09'\nsize = 10**6")
        run = start(sitting)
        assert run.own_settings and (run.settings.forecast_days, run.settings.size) == (20, 10**6)
        assert run.settings.lockdown_date == pd.Timestamp("2020-03-09")
        add(sitting, "end_date: str = '2020-04-31'")
        with pytest.raises(InputError, match="April 2020 has the days 01 to 30"):
            start(sitting)
        sitting.edit("parameters", "2020-04-31", "2020-04-30")
        run = start(sitting)
        assert not run.own_settings and run.settings.end_date == pd.Timestamp("2020-04-30")


def test_the_report_on_an_outbreak_needs_no_file_and_bears_a_new_parameter(without_files):
    with without_files("your_outbreak") as sitting:
        add(sitting, "forecast_days = 20\nregion: str = 'Spain'")
        sitting.run(sitting.tagged("parameters")[0])
        code = "from epi_outbreak.reporting.notebook import OutbreakReport\n"
        sitting.run(new_code_cell(code + "report = OutbreakReport('your_outbreak', globals())"))
        assert sitting["report"].outbreak.region.region == "Spain"


def test_a_parameter_that_an_old_copy_lacks_takes_its_recorded_value(tmp_path, monkeypatch):
    recorded = defaults.recorded_settings()
    recorded["moyal"] |= {"later_date": "", "weight": 3}
    monkeypatch.setattr(committed, "RESULTS", tmp_path)
    defaults.settings_file().write_text(json.dumps(recorded))
    with Sitting("moyal", tmp_path) as sitting:
        run = start(sitting)
    assert run.own_settings and (run.settings.later_date, run.settings.weight) == (None, 3)
    assert catalogue.ALL["moyal"].inputs({"data": "bundled"}).values["weight"] == 3


def test_a_new_notebook_has_the_settings_of_its_cell(tmp_path):
    own = new_code_cell("countries = 'Italy'\nend_date = '2020-05-31'\nwidth = 3", metadata={"tags": ["parameters"]})
    setup = new_code_cell("from epi_helpers.study import Run\nrun = Run('new', globals())")
    nbformat.write(nbformat.v4.new_notebook(cells=[own, setup]), tmp_path / "new.ipynb")
    with Sitting(tmp_path / "new.ipynb", tmp_path) as sitting:
        assert sitting.run_all()["run"].own_settings
        for cell in (sitting.cells[0], new_code_cell("# Parameters\nwidth = 4"), setup):
            sitting.run(cell)
        assert not sitting["run"].own_settings and sitting["run"].settings.width == 4
    as_script = Run("new", {"countries": "Peru", "end_date": "2020-05-31", "width": 3, "output_dir": str(tmp_path)})
    assert as_script.settings.width == 3
    with pytest.raises(InputError, match="lacks end_date, countries"):
        Run("new", {})


def test_a_misspelt_parameter_is_pointed_out(tmp_path):
    with Sitting("moyal", tmp_path) as sitting:
        sitting.edit("parameters", "countries =", "country =")
        start(sitting)
        assert "no parameter `country`.** Did you mean `countries`?" in sitting.text


@pytest.mark.parametrize("paper", FIVE)
def test_the_notice_of_an_unused_change_goes_once_it_is_used(tmp_path, paper):
    with Sitting(paper, tmp_path) as sitting:
        start(sitting)
        add(sitting, "end_date = '2020-04-20'")
        for cell in (sitting.tagged("parameters")[0], sitting.tagged("model")[0]):
            sitting.run(cell)
        assert sitting.text.count("your change to `end_date`.** To use it, choose Run > Run All Cells.") == 2
        sitting.run(sitting.tagged("setup")[0])
        assert "Not in use" not in sitting.text


@pytest.mark.slow
@pytest.mark.parametrize("paper", FIVE)
def test_a_changed_formula_is_not_blamed_on_the_data(tmp_path, monkeypatch, paper):
    monkeypatch.delenv(files.SKETCHING)
    with Sitting(paper, tmp_path) as sitting:
        assert "has been changed" not in sitting.run_all().text
        formula = sitting.tagged("model")[0]
        header, _, body = formula.source.partition(":\n")
        formula.source = f"{header}:\n    t = 1.4 * t\n{body}"
        sitting.run_all()
    claims = sitting.scrap("claims")
    changed = claims[claims["note"].str.startswith("The formula or code has been changed")]
    assert "formula or code has been changed" in sitting.text and set(changed["cause"]) == {"unexplained"}
    ours = committed.read("bundled").set_index("id")["computed"]
    blamed = claims.query("cause == 'other-data'").set_index("id")["computed"]
    numbers = pd.to_numeric(blamed, errors="coerce").dropna()
    assert numbers.tolist() == pytest.approx(ours[numbers.index].astype(float).tolist(), rel=0.01)


def test_a_solution_is_one_closed_output_that_the_check_reads(tmp_path):
    source = """
from epi_helpers import plots, prose
with prose.solution():
    prose.say("It is **42**, or $x^2$.")
    prose.table(pd.DataFrame({"days": [17]}))
    print("a <b> printed")
    if drawing:
        figure, [ax] = plots.panels()
        ax.plot([1, 2])
        run.show(figure, "line", "A line.")
"""
    with Sitting("moyal", tmp_path) as sitting:
        sitting.shell.user_ns |= {"run": start(sitting), "pd": pd}
        for drawing in (False, True):
            [(data, about)] = sitting.run(new_code_cell(f"drawing = {drawing}{source}"))
            html = data["text/html"]
            assert html.startswith("<details class=") and " open" not in html and "Show the answer" in html
            assert ("<img" in html) == drawing and "a &lt;b&gt; printed" in html and "<math" in html
            cell = new_code_cell(outputs=[nbformat.v4.new_output("display_data", data, metadata=about)])
            [shown] = cell_outputs.outputs(nbformat.v4.new_notebook(cells=[cell]))
            assert all(word in " ".join(shown["lines"]) for word in ("42", "17")) and ("sketch" in shown) == drawing


@pytest.mark.slow
def test_copies_and_scraps_among_the_notebooks_are_passed_over(tmp_path):
    for folder in ("epi_helpers", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    folder = tmp_path / "notebooks"
    for copy in ("03_moyal-Copy1", "03_moyal_anna [final]", "Untitled", "12_moyal"):
        shutil.copy(folder / "03_moyal.ipynb", folder / f"{copy}.ipynb")
    for number, scrap in enumerate(["", "<<<<<<<", "[]", '{"cells": [1]}', '{"cells": []}']):
        (folder / f"2{number}_scrap{number}.ipynb").write_text(scrap)
    (folder / "30_folder.ipynb").mkdir()
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path)}}

    unknown = run_command("reproduce", "nothing", **options)
    assert unknown.returncode == 2 and f"The notebooks are {', '.join(catalogue.ALL)}." in unknown.stderr
    copy = run_command("reproduce", "03_moyal-Copy1", **options)
    assert copy.returncode == 2 and "03_moyal-Copy1.ipynb calls itself 'moyal'" in copy.stderr
