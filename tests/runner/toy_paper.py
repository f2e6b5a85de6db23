"""A tiny paper that shows one of each thing that is checked, and a project in which it is committed."""

import shutil
from functools import cache

import pytest
from tiny import Project, scrap, stored

from epi_helpers.cli import main

CURVE = """
import io, os, pathlib
from IPython.display import Image
from matplotlib.figure import Figure
from epi_runner.checking import figure_summary

figure, png = Figure(figsize=(2, 1)), io.BytesIO()
ax = figure.add_subplot(title="Italy", ylim=(0, 10))
ax.plot([1, 2, 3], [2, 8, 4], label="fit")
figure.savefig(png, metadata={"Software": os.environ.get("DRAWN_BY", "one version")})
pathlib.Path("figures/toy").mkdir(parents=True)
pathlib.Path("figures/toy/curve.png").write_bytes(png.getvalue())
display(Image(png.getvalue(), metadata={"sketch": figure_summary.summary(figure)}))
"""
TABLE = "display({'text/html': '<table><tr><th>Italy</th><td>10.84</td></tr></table>'}, raw=True)"
SENTENCE = "display({'text/markdown': 'Ten of the early fits fail.'}, raw=True)"
SLIDER = "display({'text/html': '<p>frames</p>'}, metadata={'text/html': {'sketch': {'peaks': [3.125]}}}, raw=True)"
DATA_LINE = "display({'text/markdown': 'Bundled' if data == 'bundled' else 'Vintage'}, raw=True)"


def verdict(words):
    columns = ["paper", "conclusion", "verdict", "evidence"]
    store = scrap("conclusions", columns, "['toy', 'It peaks', verdict, 'It did.']")
    return f"verdict = {words!r}\ndisplay({{'text/markdown': f'It peaks: **{{verdict}}.**'}}, raw=True)\n{store}"


def differing(before, after):
    return sorted(path for path in before | after if before.get(path) != after.get(path))


def contents(root):
    folders = ("notebooks", "results", "figures")
    return {path: path.read_bytes() for name in folders for path in (root / name).rglob("*") if path.is_file()}


CELLS = {"curve": CURVE, "table": TABLE, "sentence": SENTENCE, "slider": SLIDER, "verdict": verdict("Holds")}


@cache  # each module that imports a fixture gets its own, and this takes a kernel
def _updated(folder):
    """A paper for which nothing was committed, after --update on the bundled data."""
    root = folder / "updated"
    with pytest.MonkeyPatch.context() as monkeypatch:
        Project(root, monkeypatch).add("toy", **CELLS, claims=stored("toy"))
        assert main(["reproduce", "--update", "--out", str(folder / "its run")]) == 0
    return root


@pytest.fixture(name="project")
def committed_project(tmp_path_factory, tmp_path, monkeypatch):
    copy = Project(shutil.copytree(_updated(tmp_path_factory.getbasetemp()), tmp_path / "copy{v2}"), monkeypatch)
    copy.add("toy")
    return copy


@pytest.fixture(name="reproduce")
def reproduce_into_out(cli, tmp_path):
    return lambda *arguments: cli("reproduce", *arguments, "--out", tmp_path / "out")
