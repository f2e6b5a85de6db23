"""docs/new_paper.md, followed in a copy of the checkout from its first step to a passing check."""

import os
import re
import shutil

import nbformat
import pandas as pd
import pytest

from conftest import ROOT, run_command

GUIDE = (ROOT / "docs" / "new_paper.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)


@pytest.mark.slow
def test_the_guide_leads_to_a_passing_check(tmp_path):
    for folder in ("epi_helpers", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "data" / "published" / "bell.csv").write_text(blocks("csv")[0], "utf-8")
    cells = [nbformat.v4.new_code_cell(source) for source in blocks("python")]
    for cell, tag in zip(cells, re.findall(r"The cell tagged `(\w+)`", GUIDE), strict=False):
        cell.metadata.tags = [tag]
    opening = nbformat.v4.new_markdown_cell("# A bell\n\n**The question.** Does it fit?\n\n**The answer,** roughly.")
    nbformat.write(nbformat.v4.new_notebook(cells=[opening, *cells]), tmp_path / "notebooks" / "09_bell.ipynb")

    for line in blocks("sh")[0].splitlines():
        arguments = line.partition("#")[0].split()[1:]
        run = run_command(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        assert run.returncode == 0, run.stdout + run.stderr
    assert "is as committed in bell" in run.stderr and (tmp_path / "figures" / "bell" / "fig1.png").exists()
    assert pd.read_csv(tmp_path / "build" / "claims.csv")["verdict"].tolist() == ["reproduced", "not-reproduced"]
    assert "Holds roughly" in (tmp_path / "build" / "index.html").read_text("utf-8")
