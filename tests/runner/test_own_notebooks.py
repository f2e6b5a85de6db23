"""A command runs the file that it is given, with the parameters that it is given, or says why it cannot."""

import json
import subprocess
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from conftest import ROOT, needs_vintage
from epi_helpers import InputError, __version__
from epi_helpers.files import write_whole
from epi_helpers.study.inputs import COMMON_DEFAULTS
from epi_runner import catalogue, planning, provenance
from epi_runner.kernels import Kernels

DEFAULTS = {
    "countries": "Italy",
    "end_date": "2020-06-03",
    "data": "bundled",
    "read_options": "",
    "output_dir": "build",
}
# The commands only read this call, so it may be one that starts at once.
SETUP = "Run = lambda *_, **__: None\nRun('moyal', parameters=[countries, end_date, data, read_options, output_dir])"


def tagged(source, tag):
    return new_code_cell(source, metadata={"tags": [tag]})


def write(path, *, between=(), setup=SETUP, after=(), **defaults):
    values = "\n".join(f"{name} = {value!r}" for name, value in (DEFAULTS | defaults).items())
    cells = [tagged(values, "parameters"), *between, tagged(setup, "setup"), *after]
    write_whole(Path(path), nbformat.writes(new_notebook(cells=cells)))
    return path


@pytest.fixture(autouse=True)
def in_a_folder_of_ones_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_named_file_is_run_beside_its_own_files_and_stays_in_the_folder(cli, tmp_path):
    write_whole(Path("mine/helper.py"), "WORDS = 'my own words'")
    write_whole(Path("mine/map.png"), b"a map")
    code = "import helper; print(helper.WORDS, countries); open(f'{output_dir}/{countries}.txt', 'w').close()"
    stale = tagged("countries = 'Peru'", "injected-parameters")
    write("mine/03_moyal.ipynb", between=[stale], after=[new_code_cell(code), new_markdown_cell("![](map.png)")])
    status, _, errors = cli("reproduce", "mine/03_moyal.ipynb", "-p", "countries", "Spain")
    assert status == 0 and f"Project: {ROOT}" in errors and str(tmp_path / "mine" / "03_moyal.ipynb") in errors
    assert "warning: 03_moyal.ipynb holds an earlier run's parameters" in errors
    page = Path("build/03_moyal.html").read_text("utf-8")
    assert "my own words Spain" in page and "data:image/png" in page and Path("build/Spain.txt").exists()
    assert not [path for path in Path("build").iterdir() if str(tmp_path) in path.read_text("utf-8")]

    assert cli("reproduce", write("other.ipynb", setup=SETUP.replace("moyal", "bell")))[0] == 0
    status, _, errors = cli("reproduce", write("renamed.ipynb"))
    assert status == 0 and f"warning: this run replaces {Path('build/03_moyal.ipynb')}" in errors
    assert {path.name for path in Path("build").glob("*.html")} == {"index.html", "other.html", "renamed.html"}
    assert all(name in Path("build/index.html").read_text("utf-8") for name in ("other.html", "renamed.html"))


@pytest.mark.slow
def test_a_sweep_runs_the_named_file(cli):
    write("mine.ipynb", after=[new_code_cell("print('mine for', countries)")])
    Path("grid.yaml").write_text("countries: [Spain]")
    assert cli("sweep", "mine.ipynb", "--grid", Path("grid.yaml").absolute())[0] == 0
    assert "mine for Spain" in Path("build/sweep/moyal_001/mine.html").read_text("utf-8")
    made = json.loads(Path("build/sweep/run.json").read_bytes())
    assert made["command"] == "epi-helpers sweep mine.ipynb --grid grid.yaml"
    assert made["parameters"]["moyal_001"]["countries"] == "Spain"


def test_a_notebook_that_is_edited_while_it_runs_gets_a_warning(cli, monkeypatch):
    monkeypatch.setattr(Kernels, "execute", lambda *_: write("mine.ipynb", countries="Peru") and "its kernel stopped")
    assert "warning: a notebook or your file was changed during the run" in cli("reproduce", write("mine.ipynb"))[2]


@pytest.mark.parametrize(
    ("edits", "arguments", "message"),
    [
        ({"between": [tagged("countries = 'Peru'", "parameters")]}, [], "a second cell tagged 'parameters'"),
        ({"after": [tagged("width = 3", "parameters")]}, [], "a second cell tagged 'parameters'"),
        ({"between": [new_code_cell("%time 1\ncountries = 'Peru'")]}, [], "sets countries again"),
        ({"setup": f"end_date = '2020-05-01'\n{SETUP}"}, [], "sets end_date again"),
        ({"setup": SETUP.replace("countries", "'Peru'")}, ["-p", "countries", "Spain"], "would ignore countries"),
        ({"setup": "print(1)"}, [], "starts no run"),
        ({}, ["moyal"], "both call themselves 'moyal'"),
        ({}, ["--check"], "use --against FOLDER"),
        ({}, ["--update"], "use --against FOLDER"),
        ({}, ["--out", "."], "is this command's input"),
    ],
)
def test_what_would_not_be_run_as_asked_is_refused(cli, monkeypatch, edits, arguments, message):
    monkeypatch.setattr(Kernels, "execute", lambda *_: pytest.fail("the work began"))
    status, _, errors = cli("reproduce", write("mine.ipynb", **edits), *arguments)
    assert status == 2 and message in errors and not Path("build").exists()


def test_a_file_that_is_no_notebook_or_has_the_front_pages_name_is_refused(cli):
    Path("notes.ipynb").write_text("words")
    for file, message in [("notes.ipynb", "is not a notebook"), (write("index.ipynb"), "Rename the notebook")]:
        status, _, errors = cli("reproduce", file)
        assert status == 2 and message in errors


def test_the_projects_notebook_is_known_by_its_path_and_by_its_bare_file_name(caplog):
    moyal = catalogue.ALL["moyal"]
    assert catalogue.named(str(moyal.path)) is moyal and not caplog.messages
    assert catalogue.named(moyal.path.name) is moyal and caplog.messages[0].startswith("warning: there is no notebook")


@pytest.mark.parametrize("notebook", catalogue.ALL.values(), ids=catalogue.ALL)
def test_the_projects_notebooks_take_every_parameter(notebook, tmp_path):
    notebook.refuse_overridden(notebook.defaults)
    twice = nbformat.read(notebook.path, 4)
    twice.cells.append(tagged("end_date = '2020-05-01'", "parameters"))
    nbformat.write(twice, "copy.ipynb")
    with pytest.raises(InputError, match="second cell"):
        planning.plan(["copy.ipynb"], {})


def test_in_another_clone_the_command_says_so_and_updates_nothing(cli, tmp_path, monkeypatch):
    for name in ("epi_helpers", "notebooks"):
        Path(name).mkdir()
    monkeypatch.chdir("notebooks")
    for command in ("reproduce", "sweep"):
        assert "warning: this is not the clone that you are in" in cli(command, "no such notebook")[2]
    status, _, errors = cli("reproduce", "no such notebook", "--update")
    assert status == 2 and f"--update would rewrite {ROOT}" in errors and str(tmp_path) in errors


@pytest.mark.parametrize("commit", ["013175b", "c7e4886", "cb6f0ed", "d913390"])
@pytest.mark.parametrize(("file", "name"), [("03_moyal", "moyal"), ("06_your_outbreak", "your_outbreak")])
def test_a_copy_from_any_release_is_planned(commit, file, name):
    try:
        shown = subprocess.run(
            ["git", "show", f"{commit}:notebooks/{file}.ipynb"], cwd=ROOT, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {commit} is not in git's history here")
    Path("copy.ipynb").write_bytes(shown.stdout)
    [job] = planning.plan(["copy.ipynb"], {"data": "bundled", "end_date": "2020-05-20"})
    assert (job.name, job.notebook.path.name, job.data) == (name, "copy.ipynb", "bundled") and "end_date" in job.changed


def test_the_figures_format_is_no_other_setting_and_may_be_lacking(monkeypatch):
    monkeypatch.setitem(COMMON_DEFAULTS, "figure_format", "png")
    write("with.ipynb", setup=SETUP.replace("data,", "data, figure_format,"), figure_format="png")
    [lacking], [as_svg] = (
        planning.plan([write("without.ipynb")], {}),
        planning.plan(["with.ipynb"], {"figure_format": "svg"}),
    )
    assert as_svg.changed == lacking.changed and as_svg.parameters == {"figure_format": "svg"}


def test_a_case_file_in_the_parameters_cell_lies_beside_the_notebook_and_its_path_is_not_recorded(tmp_path):
    write_whole(Path("mine/cases.csv"), (ROOT / "tests" / "monthly_wave.csv").read_bytes())
    write("mine/fit.ipynb", setup=SETUP.replace("moyal", "bell"), data="cases.csv")
    [job] = planning.plan(["mine/fit.ipynb"], {})
    command = provenance.command(["reproduce", tmp_path / "mine" / "fit.ipynb", "--data", "../x/a b.csv", "data/c.csv"])
    made = provenance.record(command, {job.name: job})
    assert job.data == "file" and made["parameters"]["bell"]["data"] == "mine/cases.csv"
    assert "mine/cases.csv" in made["data"]
    assert command == "epi-helpers reproduce mine/fit.ipynb --data 'a b.csv' data/c.csv"
    assert made["version"] == __version__ and "numpy" in made["libraries"] and tmp_path.name not in json.dumps(made)


@needs_vintage
def test_the_record_has_the_vintage_files_of_the_release_that_a_run_takes():
    [job] = planning.plan(["moyal"], {})
    recorded = [name for name in provenance.record("", {job.name: job})["data"] if "-2020-" in name]
    assert recorded == [f"ecdc-2020-06-05-{part}.csv" for part in ("cases", "deaths", "regions")]
