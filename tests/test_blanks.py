"""A page shows no blank panel, figure, answer or section."""

import numpy as np
import pandas as pd
import pytest
from IPython.utils.capture import capture_output
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from epi_helpers import plots, prose
from epi_helpers.study import Frame, Run, Slider, blanks
from epi_runner import notebook_page
from sitting import Sitting

BLANK = {
    "nothing": lambda ax: None,
    "missing values": lambda ax: ax.plot([1, 2], [np.nan, np.nan]),
    "no points": lambda ax: ax.scatter([], []),
    "no bars": lambda ax: ax.hist([]),
    "a rule": lambda ax: ax.axhline(1),
    "a name": lambda ax: ax.annotate("Peru", (0.5, 0.5)),
    "points beyond the limits": lambda ax: (ax.plot([-1, 9], [0.5, 0.5], "o"), ax.set_xlim(0, 1)),
    "a band whose line is out of view": lambda ax: (ax.plot([9, 9]), ax.fill_between([0, 1], 0, 20), ax.set_ylim(0, 1)),
}
DRAWN = {
    "one point": lambda ax: ax.plot([1], [1], "o"),
    "zeros on the edge": lambda ax: (ax.plot([0, 0]), ax.set_ylim(0, 1)),
    "dates": lambda ax: ax.plot(pd.date_range("2020-03-01", periods=2), [1, 2]),
    "a line that passes through": lambda ax: (ax.plot([-1, 9], [0.5, 0.5]), ax.set_xlim(0, 1)),
    "an inverted axis": lambda ax: (ax.scatter([1], [1]), ax.invert_yaxis()),
    "bars": lambda ax: ax.barh(["a"], [-1]),
    "an area": lambda ax: ax.fill_between([0, 1], 0, 1),
    "a map": lambda ax: ax.pcolormesh([[1, 2]]),
}


@pytest.mark.parametrize("kind", BLANK | DRAWN)
def test_a_panel_is_left_out_only_if_it_shows_no_data(kind):
    figure, [ax] = plots.panels()
    (BLANK | DRAWN)[kind](ax)
    blanks.leave_out(figure)
    assert bool(figure.axes) == (kind in DRAWN)


@pytest.fixture
def run(tmp_path):
    with Sitting("moyal", tmp_path, pictures=True):
        yield Run("moyal", parameters={"data": "bundled", "output_dir": str(tmp_path)})


def test_the_other_panels_close_the_gap_and_the_caption_names_it(run):
    figure, axes = plots.panels(2, columns=1, height=3)
    axes[0].set_title("Liberia")
    axes[1].plot([1, 2])
    with capture_output() as captured:
        run.show(figure, "two", "Two panels.")
    assert captured.outputs[1].data["text/plain"] == "Two panels. Left out, with nothing to show: Liberia."
    assert figure.get_figheight() == 3 and axes[1].get_position().height > 0.7


def test_a_blank_cover_or_slider_leaves_no_trace(run, tmp_path):
    def nothing(height):
        return Frame({"a curve": pd.Series(np.nan, [0.0, 1.0])})

    with capture_output() as captured:
        run.show(plots.panels()[0], "blank", "A caption.", cover=True)
        run.play(nothing, {"height": Slider("height", [1, 2], 1)}, "blank", "A caption.", x="x")
    assert captured.outputs == [] and list(tmp_path.rglob("*.png")) == []


def test_an_answer_without_a_result_says_so(run):
    with capture_output() as captured:
        prose.show_answer(lambda: prose.table(pd.DataFrame()))
    assert "no result" in captured.outputs[0].data["text/html"]


def test_a_section_that_shows_nothing_loses_its_heading():
    texts = ["## Kept", "### Bare", "### Full\n\nWords.", "## Hollow", "### Empty", "## Last"]
    cells = [cell for text in texts for cell in (new_markdown_cell(text), new_code_cell("pass"))]
    page = notebook_page.page("A page", new_notebook(cells=cells), {}, with_code=False)
    assert [word for word in ("Kept", "Bare", "Full", "Hollow", "Empty", "Last") if word in page] == ["Kept", "Full"]
