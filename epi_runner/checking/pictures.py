"""The committed pictures: which of them an update keeps, replaces and removes."""

import base64
import io
import logging
from collections.abc import Mapping
from typing import Any

from nbformat import NotebookNode
from PIL import Image

from epi_helpers import files
from epi_runner import hashes
from epi_runner.checking import cell_outputs, comparing
from epi_runner.checking.baselines import Baseline, code_hashes
from epi_runner.outputs import place_aside

_log = logging.getLogger("epi_helpers")
Figures = Mapping[str, bytes]  # by their files' names


def committed(name: str, baseline: Baseline | None) -> dict[str, bytes]:
    """The files in a notebook's folder of figures that are as the last update wrote them."""
    hashed = baseline.figures if baseline else {}
    present = {file.name: file.read_bytes() for file in (files.FIGURES / name).glob("*.png") if file.name in hashed}
    return {figure: png for figure, png in present.items() if hashes.of_bytes(png) == hashed[figure]}


def places(notebook: NotebookNode, figures: Figures) -> dict[str, int]:
    """For each figure, the number of the output that shows it, among those that a reader sees."""
    return {
        figure: number
        for number, (_, output) in enumerate(cell_outputs.with_sources(notebook))
        for png in cell_outputs.pngs(output)
        for figure in figures
        if figures[figure] == png
    }


def keep_the_same(notebook: NotebookNode, fresh: Figures, old: Figures, baseline: Baseline) -> dict[str, bytes]:
    """Put into a notebook each `old` picture that draws what the `fresh` one does, and return its figures then.

    Another version of matplotlib gives other bytes for every picture, and each would add to the history.
    Under the same version, or from an edited cell, other bytes may mean another style, so the fresh picture is taken.
    """
    figures, shown = dict(fresh), cell_outputs.with_sources(notebook)
    code = code_hashes(notebook)
    for figure, number in places(notebook, fresh).items():
        if figure not in old or figure not in baseline.places or not _may_stay(old[figure], fresh[figure]):
            continue
        now, output = shown[number]
        before = baseline.outputs[baseline.places[figure]]
        is_unedited = code[now["cell"]] == baseline.code.get(now["cell"])
        if is_unedited and _is_same_drawing(before, now):
            _exchange(output, fresh[figure], old[figure], before["sketch"])
            figures[figure] = old[figure]
    return figures


def _may_stay(old: bytes, fresh: bytes) -> bool:
    """Whether two pictures have the same size, and come from different versions of matplotlib."""
    with Image.open(io.BytesIO(old)) as one, Image.open(io.BytesIO(fresh)) as other:
        return one.size == other.size and one.info.get("Software") != other.info.get("Software")


def _is_same_drawing(before: cell_outputs.Output, now: cell_outputs.Output) -> bool:
    if "sketch" not in before or "sketch" not in now:
        return False
    return not any(comparing.differences([before | {"lines": []}], [now | {"lines": []}]))  # the lines are its alt


def _exchange(output: NotebookNode, fresh: bytes, old: bytes, sketch: Mapping[str, Any]) -> None:
    """The sketch goes with its picture, so that changes too small to count cannot add up unseen."""
    fresh_text, old_text = (base64.b64encode(png).decode() for png in (fresh, old))
    for mime_type, about in output.metadata.items():
        if isinstance(about, dict) and "sketch" in about:
            about["sketch"] = sketch
            is_picture = mime_type == "image/png"
            output.data[mime_type] = old_text if is_picture else output.data[mime_type].replace(fresh_text, old_text)


def replace(name: str, figures: Figures, ours: Figures) -> None:
    """Write a notebook's figures in the place of `ours`. No other picture in its folder is lost."""
    folder = files.FIGURES / name
    for figure in ours:
        (folder / figure).unlink()
    for figure, png in figures.items():
        path = folder / figure
        if path.exists() and path.read_bytes() != png:
            aside = path.rename(place_aside(path))
            _log.warning(f"warning: no update drew figures/{name}/{figure}, so it is to be kept as {aside.name}.")
        files.write_whole(path, png)
