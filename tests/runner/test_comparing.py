"""What counts as a difference in a text, a table or a figure, and what does not."""

import json
import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from IPython.display import display
from IPython.utils.capture import capture_output
from matplotlib import rc_context
from matplotlib.figure import Figure

from epi_helpers.study import Frame, Slider, slider_figure
from epi_runner.checking import cell_outputs, comparing, figure_summary, fits, tolerance
from sitting import Sitting

DAYS = pd.date_range("2020-03-01", periods=120)
WAVE = 900 * np.exp(-(((np.arange(120) - 50) / 15) ** 2))
COUNTS = np.random.default_rng(0).poisson(WAVE)
GRID = np.outer(WAVE[20:80:3], WAVE[30:90:3]) / 900**2


@pytest.mark.parametrize(
    ("before", "after"),
    [("2.4", "2.5"), ("2.5", "2.49"), ("10", "9.99"), ("45%", "46%"), ("345", "346"), ("12,300", "12,400"),
     ("235,120", "235,190"), ("-0.00", "0.00"), ("1.2e+15", "1.3e+15"), ("2e-16", "4e-16")],
)  # fmt: skip
def test_a_last_digit_may_flip(before, after):
    assert tolerance.same_text(f"It is {before}.", f"It is {after}.")


@pytest.mark.parametrize(
    ("before", "after"),
    [("2.4", "2.6"), ("0.1", "0.2"), ("10", "11"), ("5 April", "6 April"), ("2020", "2021"), ("-2.4", "2.4"),
     ("2020-04-05", "2020-04-06"), ("12,000", "13,000"), ("100", "200"), ("45%", "45"), ("12 ✓", "12 ✗"), ("7", "#"),
     ("1.2e+15", "1.2e+16"), ("#000001", "#000002")],
)  # fmt: skip
def test_counts_dates_and_larger_changes_differ(before, after):
    assert not tolerance.same_text(f"It is {before}.", f"It is {after}.")


def shown(*data):
    outputs = [nbformat.v4.new_output("display_data", bundle) for bundle in data]
    return cell_outputs.outputs(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(id="cell", outputs=outputs)]))


def changes(before, after):
    return [(change.before, change.after) for change in comparing.differences(before, after)]


def test_a_table_is_its_rows_whatever_the_markup():
    table = pd.DataFrame({"mu": [86.1, 91.2, 99.3]}, ["Italy", "Spain", "Sweden"])
    before = shown({"text/html": table.to_html()})
    assert changes(before, shown({"text/html": "<style>td {}</style>" + table.to_html(border=0, classes="a")})) == []
    assert changes(before, shown({"text/html": table.drop("Spain").to_html()})) == [("Spain | 91.2", "nothing")]


def test_a_new_output_does_not_shift_those_after_it():
    first, second, new = ({"text/markdown": text} for text in ("First.", "Second.", "New."))
    assert changes(shown(first, second), shown(new, first, second)) == [("nothing", "sentence: New.")]


def drawn(size=(8, 3), **changed):
    """A figure with one of everything, as an output."""
    given = {"curve": WAVE, "counts": COUNTS, "width": 50, "bars": [3, 5], "names": ["Italy", "Spain"], "label": "fit"}
    given |= {"image": GRID, "contours": GRID, "note": 400, "title": "Italy", "scale": "linear", "colour": "red"}
    given |= {"dots": [1, 2], "rule": 300, "last_day": DAYS[-1], "mesh": GRID, "unlabelled": GRID} | changed
    figure = Figure(size, layout="constrained")
    wave, bars, image, mesh = figure.subplots(1, 4)
    wave.plot(DAYS, given["curve"], label=given["label"], color=given["colour"])
    wave.plot(DAYS, given["counts"], "o")
    wave.fill_between(DAYS, WAVE, WAVE + given["width"])
    wave.annotate("peak", (DAYS[50], given["note"]), (6, 0), textcoords="offset points")
    wave.axhline(given["rule"])
    wave.set(title=given["title"], xlim=(DAYS[0], given["last_day"]), ylim=(1, 1100), yscale=given["scale"])
    bars.barh(given["names"], given["bars"])
    bars.scatter(given["dots"], [0, 1])
    image.imshow(given["image"])
    image.clabel(image.contour(given["contours"], [0.2, 0.6]))
    mesh.pcolormesh(given["mesh"])
    mesh.contour(given["unlabelled"], [0.2, 0.6])
    figure.legend()
    summary = json.loads(json.dumps(figure_summary.summary(figure), allow_nan=False))
    return [{"cell": "cell", "kind": "figure", "lines": [], "sketch": summary}]


@pytest.fixture(scope="module")
def original():
    return drawn()


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"curve": WAVE * 0.98}, "line 'fit'"),
        ({"curve": np.roll(WAVE, 1)}, "line 'fit'"),
        ({"curve": WAVE * np.nan}, "line 'fit'"),
        ({"counts": np.where(np.arange(120) == 30, np.nan, COUNTS)}, "points"),
        ({"width": 60}, "band"),
        ({"bars": [5, 3]}, "bars"),
        ({"dots": [2, 1]}, "points"),
        ({"names": ["Italy", "USA"]}, "ticks"),
        ({"image": GRID.T}, "colours"),
        ({"mesh": GRID[::-1]}, "colours"),
        ({"contours": GRID.T}, "contours"),
        ({"unlabelled": GRID * 1.05}, "contours"),
        ({"note": 500}, "text 'peak'"),
        ({"rule": 320}, "line"),
        ({"title": "Spain"}, "name"),
        ({"label": "guess"}, "legend"),
        ({"colour": "blue"}, "name"),
        ({"scale": "log"}, "shape"),
        ({"last_day": DAYS[-2]}, "shape"),
    ],
)
def test_a_change_to_anything_drawn_is_placed(original, change, place):
    assert any(place in difference.place for difference in comparing.differences(original, drawn(**change)))


def test_fonts_layout_and_an_optimisers_last_digits_are_no_difference(original):
    with rc_context({"font.size": 11, "font.family": "DejaVu Serif"}):
        assert changes(original, drawn(size=(9, 3.5), curve=WAVE * 1.0005)) == []


def test_an_axis_of_dates_is_judged_by_its_length():
    assert tolerance.same_limits([18322, 18441], [18322, 18441.1])
    assert not tolerance.same_limits([18322, 18441], [18323, 18442])


def test_a_sketch_does_not_grow_with_the_points():
    def numbers_in_sketch(count):
        figure = Figure()
        figure.add_subplot().plot(COUNTS[:count], "o")
        return len(re.findall(r"\d+\.?\d*", json.dumps(figure_summary.summary(figure)["panels"])))

    assert numbers_in_sketch(60) == numbers_in_sketch(120) < 25


def slid(odd_one=lambda curve: Frame({"fit": curve}, "Sound.")):
    """Sliders with thirty frames, of which the twentieth is made by `odd_one`, as an output."""

    def frame(shift):
        curve = pd.Series(np.roll(WAVE, shift), DAYS)
        return odd_one(curve) if shift == 19 else Frame({"fit": curve}, "Sound.")

    sliders = slider_figure.SliderFigure(
        frame, {"shift": Slider("shift", range(30), 0)}, pd.Series(COUNTS, DAYS), "", "cases"
    )
    with capture_output() as captured:
        display(sliders.element(sliders.still(), "A wave"))
    [output] = [nbformat.v4.new_output("display_data", each.data, metadata=each.metadata) for each in captured.outputs]
    return cell_outputs.outputs(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(id="cell", outputs=[output])])
    )


def test_each_frame_of_a_slider_is_compared(tmp_path, monkeypatch):
    with Sitting("moyal", tmp_path, summaries=True):
        original, down = slid(), slider_figure._down
        assert changes(original, slid()) == []
        assert changes(original, slid(lambda curve: Frame({"fit": curve}, "Unsound."))) == [("Sound.", "Unsound.")]
        for odd_one in (
            lambda curve: Frame({"fit": curve * 0.9}, "Sound."),
            lambda curve: Frame({"fit": curve.shift(3, fill_value=0)}, "Sound."),
            lambda curve: Frame({"fit": curve}, "Sound.", until=DAYS[60]),
        ):
            assert changes(original, slid(odd_one))
        with monkeypatch.context() as patch:
            patch.setattr(slider_figure, "_down", lambda *arguments: 1000 - down(*arguments))
            assert any("'fit'" in each.place for each in comparing.differences(original, slid()))
        (tmp_path / "slider.js").write_text(
            slider_figure._SCRIPT.read_text("utf-8").replace(",${arrays", ",${1000 - arrays"), "utf-8"
        )
        monkeypatch.setattr(slider_figure, "_SCRIPT", tmp_path / "slider.js")
        assert [each.place for each in comparing.differences(original, slid())] == ["figure, script"]


RESULT = {"fit": "two waves", "region": "Sweden", "parameter": "A1", "value": "109", "error": "2.5", "problem": ""}
RESULT |= {"first_day": "2020-02-26", "last_day": "2020-06-03", "peak_date": "2020-04-20"}
RESULT |= {"final_size": "41000", "explained": "0.93", "low": "104"}


def moved_results(**changed):
    before, after = ([",".join(row), ",".join(row.values())] for row in (RESULT, RESULT | changed))
    return [(each.place, each.before, each.after) for each in fits.differences(before, after)]


@pytest.mark.parametrize(
    ("column", "now"),
    [("value", "1090"), ("value", "110"), ("error", "2.6"), ("problem", "no peak"), ("first_day", "2020-02-27"),
     ("last_day", "2020-06-04"), ("peak_date", "2020-04-21"), ("final_size", "41100"), ("explained", "0.94"),
     ("low", "100"), ("a_later_column", "1")],
)  # fmt: skip
def test_every_column_of_the_results_is_compared(column, now):
    assert moved_results(**{column: now}) == [
        (f"Sweden, fit 'two waves', {column} of A1", RESULT.get(column) or "nothing", now)
    ]


def test_results_may_differ_in_their_last_digits_and_not_in_their_rows():
    assert moved_results(value="109.05", error="2.51", final_size="41010") == []
    assert [change[1:] for change in moved_results(region="Norway")] == [("A1", "nothing"), ("nothing", "A1")]
    assert [change[1:] for change in moved_results(parameter="A2")] == [("A1", "A2")]
