"""Names in other scripts. Of the fonts that come with Matplotlib, only STIX has の, and none has 東."""

import warnings
from dataclasses import replace

import matplotlib.style
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from epi_runner import fonts

PLACES = {
    "title": lambda ax, name: ax.set_title(name),
    "axis": lambda ax, name: ax.set_ylabel(name),
    "legend": lambda ax, name: ax.legend(ax.plot([1, 2]), [name]),
    "annotation": lambda ax, name: ax.annotate(name, (0.5, 0.5)),
    "categories": lambda ax, name: ax.barh([name, "Oslo"], [1, 2]),
    "ticks": lambda ax, name: ax.set_xticks([0, 1], [name, "Oslo"]),
    "table": lambda ax, name: ax.table([[name]]),
    "figure": lambda ax, name: ax.figure.suptitle(name),
}


@pytest.fixture(autouse=True)
def plain_style():
    """A notebook run by an earlier test leaves its style behind, which moves titles to the left."""
    with matplotlib.style.context("default"):
        yield


@pytest.fixture(autouse=True)
def installed(monkeypatch):
    """Only Matplotlib's own fonts, whatever else this machine has."""
    own = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    return own


def figure_with(name, place="title"):
    figure = Figure(figsize=(2, 2))
    PLACES[place](figure.subplots(), name)
    return figure


def lacks_a_glyph(figure):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        FigureCanvasAgg(figure).draw()
    return any("missing from" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("place", PLACES)
def test_a_name_is_drawn_in_a_font_that_has_it(place):
    assert lacks_a_glyph(figure_with("の 1", place))
    figure = figure_with("の 1", place)
    assert fonts.provide_for(figure) == []
    assert not lacks_a_glyph(figure)


@pytest.mark.parametrize("place", PLACES)
def test_a_name_that_no_font_has_is_returned(place):
    assert fonts.provide_for(figure_with("東の京", place)) == ["東の京"]


def test_a_font_that_has_a_name_only_in_another_weight_does_not_cover_it():
    figure = figure_with("の")
    figure.axes[0].title.set_weight("bold")
    assert fonts.provide_for(figure) == ["の"]
    assert lacks_a_glyph(figure)


def test_a_name_beside_a_formula_is_returned():
    assert fonts.provide_for(figure_with(r"の, $\mu$")) == [r"の, $\mu$"]


def test_covered_texts_stay_as_they_are_without_a_search(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", lambda: pytest.fail("looked through the installed fonts"))
    figure = figure_with("Zürich, Αττική\nМосква")
    families = list(figure.axes[0].title.get_fontfamily())
    assert fonts.provide_for(figure) == []
    assert figure.axes[0].title.get_fontfamily() == families


def test_a_second_call_adds_nothing():
    figure = figure_with("の")
    families = [*figure.axes[0].title.get_fontfamily(), "STIXGeneral"]
    fonts.provide_for(figure)
    fonts.provide_for(figure)
    assert figure.axes[0].title.get_fontfamily() == families


def test_a_damaged_font_is_passed_over(installed, tmp_path):
    path = tmp_path / "damaged.ttf"
    path.write_text("no font")
    installed.append(replace(installed[0], name="A Damaged Sans", fname=str(path)))
    assert fonts.provide_for(figure_with("の")) == []
