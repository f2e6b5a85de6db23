"""No command replaces its input, or a file that it did not write.

released/ holds files that commit 013175b wrote. Its notebook is cut down to the parameters and the claims.
"""

import shutil

import nbformat
import pandas as pd
import pytest

from conftest import ROOT
from epi_helpers import InputError, claims
from epi_helpers.running import notebooks, outputs
from simulation import write_outbreaks

RELEASED = ROOT / "tests" / "released"
COMMANDS = {
    "reproduce": ["reproduce", "lattice", "--data", "bundled", "--out"],
    "sweep": ["sweep", "lattice", "-p", "end_date", "2020-04-25", "--data", "bundled", "--out"],
    "fit": ["fit", ROOT / "data" / "jhu_confirmed.csv", "--region", "Italy", "--report"],
    "forecast": ["forecast", ROOT / "data" / "jhu_confirmed.csv", "--region", "Italy", "--report"],
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("reproduce", "index.html"),
        ("reproduce", "claims.csv"),
        ("reproduce", "04_lattice.ipynb"),
        ("reproduce", "04_lattice.html"),
        ("reproduce", "figures"),
        ("reproduce", "index.html/notes.txt"),
        ("reproduce", "figures/lattice/fig5_tunisia.png"),
        ("reproduce", "figures/lattice/what_happened_next.png"),
        ("sweep", "summary.csv"),
        ("sweep", "lattice_002/04_lattice.ipynb"),
        ("fit", "fits.csv"),
        ("fit", "index.html"),
        ("fit", "1_italy/06_your_outbreak.html"),
    ],
)
def test_a_users_file_is_refused_before_any_work(cli, tmp_path, monkeypatch, command, name):
    monkeypatch.setattr(notebooks, "Kernels", lambda: pytest.fail("the work began"))
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine")
    status, output, errors = cli(*COMMANDS[command], tmp_path)
    assert (status, output) == (2, "") and name.removesuffix("/notes.txt") in errors
    assert contents(tmp_path) == {tmp_path / name: b"mine"}


@pytest.mark.parametrize("linked", [False, True])
def test_the_input_is_never_replaced(cli, tmp_path, linked):
    file = write_outbreaks(tmp_path / "fits.csv", 1)
    if linked:
        (tmp_path / "cases.csv").hardlink_to(file)
    before = contents(tmp_path)
    status, _, errors = cli("fit", tmp_path / "cases.csv" if linked else file, "--report", tmp_path)
    assert status == 2 and "is this command's input" in errors and contents(tmp_path) == before


def test_a_checkouts_notebooks_are_not_replaced(cli, tmp_path):
    copy = shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    before = contents(copy)
    assert cli(*COMMANDS["reproduce"], copy)[0] == 2 and contents(copy) == before


def test_a_file_that_appears_during_the_run_is_kept(tmp_path):
    with pytest.raises(InputError, match="did not write"), notebooks.staged(tmp_path) as folder:
        (folder / "index.html").write_text("ours")
        (tmp_path / "index.html").write_text("mine")
    assert contents(tmp_path) == {tmp_path / "index.html": b"mine"}


def test_own_output_is_replaced_until_someone_works_on_it(cli, tmp_path):
    out = shutil.copytree(RELEASED, tmp_path / "out")
    (out / "figures" / "lattice" / "my_sketch.png").write_text("mine")
    assert cli(*COMMANDS["reproduce"], out)[0] == 0
    assert "cause" in pd.read_csv(out / "claims.csv") and (out / "figures" / "lattice" / "my_sketch.png").exists()
    ours = [path.relative_to(out).as_posix() for path in contents(out) if path.name != "my_sketch.png"]
    assert len(ours) > 10
    outputs.refuse_to_replace("reproduce", out, ours)
    notebook = nbformat.read(out / "04_lattice.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("My notes"))
    nbformat.write(notebook, out / "04_lattice.ipynb")
    status, _, errors = cli(*COMMANDS["reproduce"], out)
    assert status == 2 and "04_lattice.ipynb" in errors


@pytest.mark.parametrize("command", ["sweep", "fit", "forecast"])
def test_another_commands_output_is_kept(cli, tmp_path, command):
    out = shutil.copytree(RELEASED, tmp_path / "out")
    before = contents(out)
    status, _, errors = cli(*COMMANDS[command], out)
    assert status == 2 and "which `reproduce` wrote" in errors and contents(out) == before


def test_a_forecasts_page_is_replaced_only_by_a_forecast(cli, tmp_path):
    statuses = [cli(*COMMANDS[command], tmp_path)[0] for command in ("forecast", "fit", "reproduce", "forecast")]
    assert statuses == [0, 2, 2, 0]


def test_claims_that_the_release_stored_open_whole():
    stored = claims.kept_in(RELEASED / "04_lattice.ipynb")
    written = pd.read_csv(RELEASED / "claims.csv", dtype=str, keep_default_na=False)
    assert len(written) == 25 and stored.drop(columns="cause").to_dict("list") == written.to_dict("list")
    assert claims.scorecard(written).loc["all"].tolist() == [4, 14, 7, 0, 25]
    assert len(claims.for_reading(written)) == len(claims.across_runs(written)) == 25
