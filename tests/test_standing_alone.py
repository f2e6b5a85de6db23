"""A running notebook takes its parameters by name and needs no file, and its folder may hold anything."""

import json
import os
import shutil

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell

from conftest import PACKAGES, ROOT, run_command
from epi_helpers import InputError, files
from epi_helpers.claims import committed
from epi_helpers.study import Run, notebook_file
from epi_runner import catalogue
from epi_runner.checking import cell_outputs
from sitting import Sitting

FIVE = ["semi_gaussian", "europe", "moyal", "lattice", "pushback"]


def add(sitting, lines, *new_parameters):
    for name in new_parameters:
        sitting.edit("setup", "parameters = {", f"parameters = {{{name!r}: {name},")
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
        add(
            sitting,
            "forecast_days = 20\nlockdown_date: str = '2020-03-09'\nsize = 10**6",
            "forecast_days",
            "lockdown_date",
            "size",
        )
        run = sitting.start()["study"]
        assert run.own_settings and (run.settings.forecast_days, run.settings.size) == (20, 10**6)
        assert run.settings.lockdown_date == pd.Timestamp("2020-03-09")
        add(sitting, "end_date: str = '2020-04-31'")
        with pytest.raises(InputError, match="April 2020 has the days 01 to 30"):
            sitting.start()
        sitting.edit("parameters", "2020-04-31", "2020-04-30")
        run = sitting.start()["study"]
        assert not run.own_settings and run.settings.end_date == pd.Timestamp("2020-04-30")


def test_the_report_on_an_outbreak_needs_no_file_and_bears_a_new_parameter(without_files):
    with without_files("your_outbreak") as sitting:
        add(sitting, "forecast_days = 20\nregion: str = 'Spain'\nbootstrap = 20\ncurves = 'moyal'", "forecast_days")
        assert sitting.start()["report"].outbreak.region.region == "Spain"


def test_a_parameter_that_an_old_copy_lacks_takes_its_recorded_value(tmp_path, monkeypatch):
    recorded = notebook_file.recorded_settings()
    recorded["moyal"] |= {"later_date": "", "weight": 3}
    monkeypatch.setattr(committed, "RESULTS", tmp_path)
    notebook_file.settings_file().write_text(json.dumps(recorded))
    with Sitting("moyal", tmp_path) as sitting:
        run = sitting.start()["study"]
    assert run.own_settings and (run.settings.later_date, run.settings.weight) == (None, 3)
    assert catalogue.ALL["moyal"].inputs({"data": "bundled"}).values["weight"] == 3


def test_a_new_notebook_has_the_settings_of_its_file(tmp_path, monkeypatch):
    own = new_code_cell("countries = 'Italy'\nend_date = '2020-05-31'\nwidth = 3", metadata={"tags": ["parameters"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[own]), tmp_path / "10_new.ipynb")
    monkeypatch.setattr(files, "NOTEBOOKS", tmp_path)
    given = {"countries": "Italy", "end_date": "2020-05-31", "width": 3, "output_dir": str(tmp_path)}
    assert Run("new", parameters=given).own_settings
    wider = Run("new", parameters=given | {"width": 4})
    assert not wider.own_settings and wider.settings.width == 4
    with pytest.raises(InputError, match="lack countries and end_date"):
        Run("unsaved", parameters={})


def test_a_solution_is_one_closed_output_that_the_check_reads(tmp_path):
    source = """
from epi_helpers import plots, prose
def solve():
    prose.say("It is **42**, or $x^2$.")
    prose.table(pd.DataFrame({"days": [17]}))
    print("a <b> printed")
    if drawing:
        figure, [ax] = plots.panels()
        ax.plot([1, 2])
        study.show(figure, "line", "A line.")
prose.show_answer(solve)
"""
    with Sitting("moyal", tmp_path, summaries=True) as sitting:
        sitting.start()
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
    for folder in (*PACKAGES, "data", "notebooks"):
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
