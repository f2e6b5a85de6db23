"""docs/new_paper.md, followed in a copy of the checkout from its first step to a passing check."""

import os
import re
import shutil
import subprocess

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from conftest import PACKAGES, ROOT, run_command
from epi_helpers.cases import datasets

GUIDE = (ROOT / "docs" / "new_paper.md").read_text("utf-8")
SECOND_HEADING = "\n## A second example"
FIRST, _, REST = GUIDE.partition(SECOND_HEADING)
SECOND = REST.partition("\n## ")[0]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def follow(text, file, checkout):
    """Write an example's two files and run its commands. Returns the claims, by the ends of their ids."""
    name = file.partition("_")[2]
    for folder in (*PACKAGES, "data", "notebooks"):
        shutil.copytree(ROOT / folder, checkout / folder)
    (checkout / "data" / "published" / f"{name}.csv").write_text(blocks(text, "csv")[0], "utf-8")
    cells = [nbformat.v4.new_code_cell(source) for source in blocks(text, "python")]
    for cell, tag in zip(cells, re.findall(r"The cell tagged `(\w+)`", text), strict=False):
        cell.metadata.tags = [tag]
    opening = nbformat.v4.new_markdown_cell("# A curve\n\n**The question.** Does it fit?\n\n**The answer,** roughly.")
    nbformat.write(nbformat.v4.new_notebook(cells=[opening, *cells]), checkout / "notebooks" / f"{file}.ipynb")

    for line in blocks(text, "sh")[0].splitlines():
        arguments = line.partition("#")[0].split()[1:]
        run = run_command(*arguments, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)})
        assert run.returncode == 0, run.stdout + run.stderr
    assert f"is as committed in {name}" in run.stderr and (checkout / "figures" / name / "fig1.png").exists()
    return pd.read_csv(checkout / "build" / "claims.csv", dtype=str, index_col="id").rename(
        lambda key: key[len(name) + 1 :]
    )


@pytest.mark.slow
def test_the_guide_leads_to_a_passing_check(tmp_path):
    assert follow(FIRST, "10_bell", tmp_path)["verdict"].tolist() == ["reproduced", "reproduced"]
    assert "Holds roughly" in (tmp_path / "build" / "index.html").read_text("utf-8")


@pytest.mark.slow
def test_the_released_guide_with_its_test_inside_the_verdict_still_does(tmp_path):
    try:
        shown = subprocess.run(["git", "show", "d913390:docs/new_paper.md"], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("commit d913390 is not in git's history here")
    first = shown.stdout.decode().partition(SECOND_HEADING)[0]
    assert follow(first, "10_bell", tmp_path)["verdict"].tolist() == ["reproduced", "reproduced"]


@pytest.mark.slow
def test_the_second_example_fits_totals_as_scipy_does(tmp_path):
    claims = follow(SECOND, "11_growth", tmp_path)
    totals = datasets.bundled(False, "who").cases["Mexico"].cumsum()["2020-04-01":"2020-09-30"]
    t = (totals.index - pd.Timestamp("2020-02-28")).days.to_numpy(float)

    def gompertz(t, K, rate, middle):
        return K * np.exp(-np.exp(-rate * (t - middle)))

    def logistic(t, K, rate, N0):  # the equation's solution, in closed form
        return K / (1 + (K / N0 - 1) * np.exp(-rate * (t - t[0])))

    size, _, middle = curve_fit(gompertz, t, totals, [1e6, 0.02, 130])[0]
    assert float(claims.at["table1.MEX.K", "computed"]) == pytest.approx(size, rel=1e-3)
    assert float(claims.at["table2.MEX.K", "computed"]) == pytest.approx(
        curve_fit(logistic, t, totals, [8e5, 0.05, 1e4])[0][0], rel=1e-3
    )
    peak = pd.Timestamp(claims.at["table1.MEX.peak", "computed"])
    assert abs((peak - pd.Timestamp("2020-02-28")).days - middle) <= 1
    assert claims.loc["table1.MEX.K", ["published", "verdict"]].tolist() == ["1069917", "reproduced"]
    assert (claims.drop(["table1.MEX.r2", "table3.MEX.K"])["verdict"] == "reproduced").all()
    assert claims.loc["table3.MEX.K", ["verdict", "cause"]].tolist() == ["corrected", "chosen-setting"]
    assert re.fullmatch(r"We held the growth rate [^.]*\.", claims.at["table3.MEX.K", "note"])
    assert re.fullmatch(r"The paper does not define [^.]*\.", claims.at["table1.MEX.r2", "note"])
    assert f"because we get {float(claims.at['table1.MEX.r2', 'computed']):.4f}." in SECOND
    assert claims.loc["table1.MEX.r2", ["tolerance", "verdict"]].tolist() == ["0.0001", "not-reproduced"]
    dates = pd.read_csv(tmp_path / "build" / "results.csv").query("parameter == 'peak'")["value"]
    assert dates.tolist() == [f"{peak:%Y-%m-%d}"]
