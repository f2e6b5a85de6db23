"""The sliders, in a real browser, on pages that are opened from a file."""

import shutil

import nbformat
import pandas as pd
import pytest
from IPython.utils.capture import capture_output

from epi_helpers.running import notebook_page
from epi_helpers.study import Frame, Run, Slider, catalogue
from sitting import Sitting

pytestmark = pytest.mark.slow
HOSTILE = "</script><img src=x onerror=\"document.title='owned'\"> $a$ 'b' &amp;"


@pytest.fixture
def visit(tmp_path):
    """Opens a notebook's page, and returns it with the addresses that it asked for."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program:
        pytest.skip("no Chromium is on the PATH, so the sliders are not tried in a browser")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:

        def opened(notebook, **options):
            (tmp_path / "page.html").write_text(notebook_page.page("A page", notebook, {}), "utf-8")
            page, requests = browser.new_context(offline=True, **options).new_page(), []
            page.on("request", lambda request: requests.append(request.url))
            page.goto((tmp_path / "page.html").as_uri())
            assert [url for url in requests if not url.startswith(("data:", "file:"))] == []
            return page

        yield opened


def test_each_papers_slider_moves_by_keyboard_and_fits_a_phone(visit):
    for paper in catalogue.PAPERS:
        page = visit(nbformat.read(catalogue.ALL[paper].path, 4), viewport={"width": 375, "height": 700})
        toy = page.locator("epi-slider")
        alt = toy.locator("img").get_attribute("alt")
        assert [each.is_visible() for each in page.get_by_alt_text(alt).all()] == [False, True]
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, paper
        for slider in toy.get_by_role("slider").all():
            before = toy.locator("polyline").first.get_attribute("points"), slider.get_attribute("aria-valuetext")
            slider.press("ArrowRight")
            after = toy.locator("polyline").first.get_attribute("points"), slider.get_attribute("aria-valuetext")
            assert before[0] != after[0] and before[1] != after[1], paper
        assert toy.get_by_role("slider").count() >= 1


def test_without_scripts_the_still_picture_stays(visit):
    page = visit(nbformat.read(catalogue.ALL["moyal"].path, 4), java_script_enabled=False)
    assert page.get_by_alt_text("Fit it by hand").is_visible() and page.get_by_role("slider").count() == 0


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
    assert page.locator("epi-slider p").inner_text() == f"{HOSTILE} at 4"
    assert page.title() == "A page" and page.locator("img").count() == 2
