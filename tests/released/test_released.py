"""Users copy notebooks, so those of each release must run on today's package, and give what they gave.

released/013175b_on_bundled.csv has the claims that the first release's notebooks gave under the second.
"""

import importlib
import io
import subprocess

import pandas as pd
import pytest

from conftest import ROOT, needs_vintage
from epi_helpers._compat.moved import MOVED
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
FEW = {"07_forecast_skill": {"countries": "Italy, Austria"}, "08_every_wave": {"countries": "Italy, Peru"}}


def released(commit, path):
    try:
        return subprocess.run(["git", "show", f"{commit}:{path}"], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"commit {commit} is not in git's history here")


def run(commit, notebook, folder, data):
    (folder / "copy.ipynb").write_bytes(released(commit, f"notebooks/{notebook}.ipynb"))
    with Sitting(folder / "copy.ipynb", folder, data=data, **FEW.get(notebook, {})) as sitting:
        assert "This cell replaces" not in sitting.run_all().text
    return sitting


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
        ("c7e4886", "bundled"),
        pytest.param("cb6f0ed", "vintage", marks=needs_vintage),
        pytest.param("c7e4886", "vintage", marks=needs_vintage),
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
    assert commit == "cb6f0ed" or ("Worldometer as copied" not in sitting.text and "WHO" not in sitting.text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("commit", "notebook", "data"),
    [
        *(("013175b", notebook, "bundled") for notebook in OTHERS),
        *(("c7e4886", notebook, "bundled") for notebook in [*OTHERS, "08_every_wave"]),
        *(("cb6f0ed", notebook, "bundled") for notebook in OTHERS),
        *(pytest.param("c7e4886", notebook, "vintage", marks=needs_vintage) for notebook in OTHERS[::2]),
    ],
)
def test_the_other_released_notebooks_run(tmp_path, commit, notebook, data):
    assert len(run(commit, notebook, tmp_path, data).outputs("image/png")) >= 2


@pytest.mark.parametrize(
    ("old", "new"), [*MOVED.items(), ("epi_helpers.cases.reader.table", "epi_outbreak.reader.table")]
)
def test_a_moved_module_answers_to_its_released_name(old, new):
    assert importlib.import_module(old) is importlib.import_module(new)
