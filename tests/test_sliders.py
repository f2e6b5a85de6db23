"""The sliders and their pages, in a real browser, opened from a file."""

import json
import re
from html import unescape

import nbformat
import pandas as pd
import pytest
from IPython.utils.capture import capture_output

from browsing import chromium
from epi_helpers.study import Frame, Run, Slider
from epi_runner import catalogue, notebook_page
from sitting import Sitting

pytestmark = pytest.mark.slow
HOSTILE = "</script><img src=x onerror=\"document.title='owned'\"> $a$ 'b' &amp;"


@pytest.fixture
def visit(tmp_path):
    """Opens a notebook's page, and returns it with the addresses that it asked for."""
    with chromium() as browser:

        def opened(notebook, **options):
            (tmp_path / "page.html").write_text(notebook_page.page("A page", notebook, {}), "utf-8")
            page, requests = browser.new_context(offline=True, **options).new_page(), []
            page.on("request", lambda request: requests.append(request.url))
            page.goto((tmp_path / "page.html").as_uri())
            assert [url for url in requests if not url.startswith(("data:", "file:"))] == []
            return page

        yield opened


def read(paper):
    return nbformat.read(catalogue.ALL[paper].path, 4)


def specs(paper):
    """What each of a notebook's figures with sliders is given to draw."""
    page = notebook_page.page("A page", read(paper), {})
    found = [json.loads(unescape(spec)) for spec in re.findall(r"data-spec='([^']*)'", page)]
    assert found
    return found


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_no_position_leaves_the_panel(paper):
    for spec in specs(paper):
        heights = [spec["arrays"][down] for frame in spec["frames"] for _, down in frame["lines"]]
        assert all(min(down) >= 0 and max(down) <= 1001 for down in heights)  # thousandths, from the top


def test_the_lattice_does_not_speak_of_a_rising_curve_as_of_one_that_turns():
    wordings = {True: set(), False: set()}
    for spec in specs("lattice"):
        for frame in spec["frames"]:
            down = spec["arrays"][frame["lines"][0][1]]
            wordings[down[-1] == min(down)].add(re.sub(r"\d+ [A-Z]\w+|[\d,.]+", "", frame["note"]))
    assert wordings[False] and not wordings[True] & wordings[False]


MEASURED_AT_EVERY_POSITION = """toy => [...toy.querySelectorAll("input")].flatMap(input =>
    Array.from({length: Number(input.max) + 1}, (_, position) => {
        input.value = position;
        input.dispatchEvent(new Event("input"));
        return toy.offsetHeight;
    }))"""
SMALLEST_LETTERS = """toy => Math.min(...[...toy.querySelectorAll("span, p, .axis")].map(
    each => parseFloat(getComputedStyle(each).fontSize)))"""


def test_each_papers_slider_moves_by_keyboard_and_fits_a_phone(visit):
    for paper in catalogue.PAPERS:
        page = visit(read(paper), viewport={"width": 375, "height": 700})
        toy = page.locator("epi-sliders").first
        assert not page.get_by_alt_text(specs(paper)[0]["alt"]).is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, paper
        for slider in toy.get_by_role("slider").all():
            before = toy.locator("polyline").first.get_attribute("points"), slider.get_attribute("aria-valuetext")
            slider.press("ArrowRight")
            after = toy.locator("polyline").first.get_attribute("points"), slider.get_attribute("aria-valuetext")
            assert before[0] != after[0] and before[1] != after[1], paper
            assert slider.bounding_box()["width"] > 300
        assert toy.evaluate(SMALLEST_LETTERS) >= 13
        for width in (375, 1000):
            page.set_viewport_size({"width": width, "height": 700})
            assert len(set(toy.evaluate(MEASURED_AT_EVERY_POSITION))) == 1, f"{paper}: the page jumps"


def test_after_back_the_handle_agrees_with_the_picture(visit):
    page = visit(read("moyal"))
    slider, texts = page.get_by_role("slider").first, specs("moyal")[0]["sliders"][0]["texts"]
    slider.press("Home")
    page.goto("about:blank")
    page.go_back()
    assert page.locator("epi-sliders .value").first.inner_text() == texts[int(slider.input_value())]


def test_on_a_phone_pictures_enlarge_and_notes_are_in_view_and_on_paper_the_appendix_is_open(visit):
    page = visit(read("moyal"), viewport={"width": 375, "height": 700})
    picture = page.locator(".picture:visible").first
    assert picture.locator("img").bounding_box()["width"] < 375
    picture.get_by_label("Enlarge").check()
    assert picture.locator("img").bounding_box()["width"] == 800
    closed = page.locator(".appendix").bounding_box()["height"]
    page.emulate_media(media="print")
    assert page.locator(".appendix").bounding_box()["height"] > 5 * closed
    assert page.locator("nav:visible, .solution:visible").count() == 0
    page.emulate_media(media="screen")
    page.locator(".appendix > summary").click()
    note = page.locator(".noted tbody td:last-child").first.bounding_box()
    assert 300 < note["width"] < note["x"] + note["width"] <= 375


def test_without_scripts_the_still_picture_stays(visit):
    page = visit(read("moyal"), java_script_enabled=False)
    assert page.get_by_alt_text(specs("moyal")[0]["alt"]).is_visible() and page.get_by_role("slider").count() == 0


@pytest.fixture
def hostile(tmp_path):
    """A notebook whose one slider draws a level line, under a name that looks like markup."""

    def level(height):
        return Frame({HOSTILE: pd.Series(height, [0.0, 10.0])}, f"{HOSTILE} at {height}")

    with Sitting("moyal", tmp_path, pictures=True), capture_output() as captured:
        run = Run("moyal", {"data": "bundled", "output_dir": str(tmp_path)})
        run.play(level, {"height": Slider(HOSTILE, [1, 2, 4], 2)}, "level", "A level line", x="x")
    cell = nbformat.v4.new_code_cell()
    cell.outputs = [
        nbformat.v4.new_output("display_data", each.data, metadata=each.metadata) for each in captured.outputs
    ]
    return nbformat.v4.new_notebook(cells=[cell])


def test_the_still_picture_is_hidden_in_jupyterlabs_markup_which_has_no_alt(hostile, visit):
    [toy] = [output["data"]["text/html"] for output in hostile.cells[0].outputs if "text/html" in output["data"]]
    outputs = ['<img id="still" width="800" height="300">', toy]
    page = visit(nbformat.v4.new_notebook())
    page.set_content("".join(f'<div class="jp-OutputArea-child"><div>{html}</div></div>' for html in outputs))
    assert page.get_by_role("slider").is_visible() and not page.locator("#still").is_visible()


def test_a_curve_lies_where_its_value_does_and_names_stay_text(hostile, visit):
    page = visit(hostile)
    page.get_by_role("slider").press("End")
    down = round(1000 * (1 - 1 / 1.3))  # the highest frame leaves some headroom
    assert page.locator("polyline").get_attribute("points") == f"0,{down} 1000,{down}"
    assert page.locator("epi-sliders p").first.inner_text() == f"{HOSTILE} at 4"
    assert page.title() == "A page" and page.locator("img").count() == 1
