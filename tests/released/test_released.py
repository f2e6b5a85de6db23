"""Users copy notebooks, so those of each release must run on today's package, and give what they gave.

released/013175b_on_bundled.csv has the claims that the first release's notebooks gave under the second.
"""

import importlib
import io
import subprocess

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell

from conftest import ROOT, needs_vintage
from epi_helpers import InputError
from epi_helpers._compat.moved import MODULES
from epi_runner.checking.moved_claims import differences
from sitting import Sitting

PAPERS = ["01_semi_gaussian", "02_europe", "03_moyal", "04_lattice", "05_pushback"]
OTHERS = ["00_overview", "06_your_outbreak", "07_forecast_skill"]
# These passed though another parameter of the same fit missed, which was wrong.
HALF_FITS = [
    "europe.table1.SVN.tau",
    *(f"semi_gaussian.table1.{name}" for name in ("GRC.n", "CHN.n", "CHN.tp", "KOR.tau")),
    "semi_gaussian.fig7.KOR.ratio",
]
FEW = {
    "06_your_outbreak": {"bootstrap": 20},
    "07_forecast_skill": {"countries": "Austria"},
    "08_every_wave": {"countries": "Italy, Peru"},
}


def released(commit, path):
    try:
        return subprocess.run(["git", "show", f"{commit}:{path}"], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {commit} is not in git's history here")


def run(commit, notebook, folder, data):
    (folder / "copy.ipynb").write_bytes(released(commit, f"notebooks/{notebook}.ipynb"))
    with Sitting(folder / "copy.ipynb", folder, data=data, **FEW.get(notebook, {})) as sitting:
        return sitting.run_all()


def expected_claims(commit, data):
    if commit == "013175b":
        text = (ROOT / "tests" / "released" / "013175b_on_bundled.csv").read_bytes()
    else:
        text = released(commit, f"data/results/{data}.csv")
    return pd.read_csv(io.BytesIO(text), dtype=str, keep_default_na=False)


def values_and_verdicts(claims):
    """A miss on the bundled data quotes today's cause, so the only cause that is compared is an unsound fit."""
    return claims.assign(published="", tolerance="", cause=claims["cause"].where(claims["cause"] == "unsound-fit", ""))


@pytest.mark.slow
@pytest.mark.parametrize("notebook", PAPERS)
@pytest.mark.parametrize(
    ("commit", "data"),
    [
        ("013175b", "bundled"),
        pytest.param("c7e4886", "vintage", marks=needs_vintage),
        pytest.param("cb6f0ed", "vintage", marks=needs_vintage),
        ("d913390", "bundled"),
    ],
)
def test_a_released_paper_gives_its_values_and_verdicts(tmp_path, commit, data, notebook):
    sitting = run(commit, notebook, tmp_path, data)
    expected = expected_claims(commit, data)
    expected = expected[expected["id"].str.startswith(f"{notebook[3:]}.")]
    found = sitting.scrap("claims")
    if commit == "cb6f0ed":  # earlier notebooks decide for themselves which numbers belong to one fit
        halves = found["id"].isin(HALF_FITS)
        assert (found.loc[halves, "verdict"] == "not-reproduced").all()
        found, expected = found[~halves], expected[~expected["id"].isin(HALF_FITS)]
    assert len(expected) >= 18
    assert differences(values_and_verdicts(found), values_and_verdicts(expected)) == {}
    assert commit in ("cb6f0ed", "d913390") or (
        "Worldometer as copied" not in sitting.text and "WHO" not in sitting.text
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("commit", "notebook", "data"),
    [
        *(("013175b", notebook, "bundled") for notebook in OTHERS),
        *(("c7e4886", notebook, "bundled") for notebook in [*OTHERS, "08_every_wave"]),
        *(("cb6f0ed", notebook, "bundled") for notebook in OTHERS),
        *(("d913390", notebook, "bundled") for notebook in [*OTHERS, "08_every_wave"]),
    ],
)
def test_the_other_released_notebooks_run(tmp_path, commit, notebook, data):
    assert len(run(commit, notebook, tmp_path, data).outputs("image/png")) >= 2


@pytest.mark.parametrize(
    ("old", "new"), [*MODULES.items(), ("epi_helpers.cases.reader.table", "epi_outbreak.reader.table")]
)
def test_a_moved_module_answers_to_its_released_name(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)


@pytest.fixture
def copy(tmp_path):
    (tmp_path / "copy.ipynb").write_bytes(released("d913390", "notebooks/03_moyal.ipynb"))
    with Sitting(tmp_path / "copy.ipynb", tmp_path) as sitting:
        yield sitting


def test_a_copy_is_never_run_on_other_parameters_than_its_own(copy):
    [parameters], [setup] = copy.tagged("parameters"), copy.tagged("setup")
    with pytest.raises(InputError, match="parameters cell has not been run"):
        copy.run(setup)
    parameters.source = f"# Parameters\n{parameters.source}\nwidth = 3"
    for cell in (parameters, setup):
        copy.run(cell)
    assert copy["study"].own_settings and copy["study"].settings.width == 3
    for cell in (new_code_cell("# Parameters\nPAPERMILL_INPUT_PATH = 'in.ipynb'\nwidth = 4"), setup):
        copy.run(cell)
    assert not copy["study"].own_settings and copy["study"].settings.width == 4


def test_a_copys_solution_keeps_the_readers_variables_and_does_not_stop_their_run(copy):
    copy.start().run(new_code_cell("fit = 'mine'\nwith solution():\n    fit = answer = 1\n    1 / 0"))
    assert copy["fit"] == "mine" and "answer" not in copy.variables
    assert "has no result after your changes" in copy.outputs("text/html")[-1][0]
