"""The pages on a phone, in a real browser and without a network. They are made from the committed outputs."""

from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from browsing import chromium
from epi_helpers.claims import committed
from epi_runner import catalogue, front_page, notebook_page, notebooks, parts, results

pytestmark = pytest.mark.slow
WIDTH = 390
PAGES = ["front", *catalogue.ALL]
UNFOLD = "document.querySelectorAll('details').forEach(each => each.open = true)"
TOO_WIDE = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.textContent.trim())"
HINT = "box => getComputedStyle(box, '::before').visibility"
# The names of rows that, with the table scrolled to its end, have moved, are cut off or crowd out the numbers.
LOST_NAMES = """boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).flatMap(box => {
    box.scrollLeft = box.scrollWidth;
    const frame = box.getBoundingClientRect();
    const rows = [...box.querySelectorAll("tbody tr:not(.group)")];
    return rows.map(row => [...row.cells].find(cell => cell.offsetWidth)).filter(name => {
        const {left, width} = name.getBoundingClientRect();
        return Math.abs(left - frame.left) > 1 || width > frame.width / 2 || name.scrollWidth > name.clientWidth + 1;
    }).map(name => name.textContent);
})"""


def read(name):
    return nbformat.read(catalogue.ALL[name].path, 4)


def committed_page(name):
    if name != "front":
        return notebook_page.page("A page", read(name), {}, with_code=name != "your_outbreak")
    cards = [
        front_page.Card(notebook, read(name), "vintage", True, pd.DataFrame(), "")
        for name, notebook in catalogue.ALL.items()
    ]
    return front_page.page(cards, committed.read("vintage"), {}, pd.DataFrame(columns=results.COLUMNS))


def page_of(*contents):
    """The page of a notebook that holds some Markdown and some tables."""
    cells = [
        new_markdown_cell(each)
        if isinstance(each, str)
        else new_code_cell("table", outputs=[new_output("display_data", {"text/html": each._repr_html_()})])
        for each in contents
    ]
    return notebook_page.page("A page", new_notebook(cells=cells), {})


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Opens some HTML from a file, and checks that it asked the network for nothing."""
    requests = []

    def opened(html, anchor="", **options):
        (tmp_path / "page.html").write_text(html, "utf-8")
        page = browser.new_page(offline=True, viewport={"width": WIDTH, "height": 800}, **options)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "page.html").as_uri() + anchor)
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert [url for url in requests if not url.startswith(("data:", "file:"))] == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page_and_its_formulas_fit_the_screen_and_its_rows_keep_their_names(visit, name):
    page = visit(committed_page(name))
    page.evaluate(UNFOLD)
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH
    assert page.locator(".wide:has(table)").evaluate_all(LOST_NAMES) == []
    symbols = page.locator("mi").all_text_contents()
    assert [symbol for symbol in symbols if symbol.startswith(("&", "\\"))] == [], "LaTeX that was not understood"
    assert page.locator(".math.block").evaluate_all(TOO_WIDE) == [], "formulas that should be stacked"


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_page_does_not_say_that_its_sliders_need_a_run(paper):
    assert committed_page(paper).count("once the cells have run") == 0


@pytest.mark.parametrize("levels", [1, 2, 3])
def test_the_names_of_rows_stay_in_view_under_headings_of_any_depth(visit, levels):
    names = [["spring", "autumn"], ["deaths", "cases"], ["Peru", "Unbreakable" * 5 + " and a long name with spaces"]]
    rows = pd.MultiIndex.from_product(names[-levels:], names=["season", "count", "country"][-levels:])
    columns = pd.MultiIndex.from_product([["height", "width", "peak"], ["printed", "computed"]])
    page = visit(page_of(pd.DataFrame(123456, rows, columns), pd.DataFrame({"narrow": [1]})))
    wide, narrow = page.locator(".wide").all()
    assert (wide.evaluate(HINT), narrow.evaluate(HINT)) == ("visible", "hidden")
    assert wide.evaluate_all(LOST_NAMES) == [] and wide.evaluate("box => box.scrollLeft") > 0
    heading, number = wide.locator("thead tr:nth-child(2) th").last, wide.locator("td").last
    assert heading.bounding_box()["x"] == number.bounding_box()["x"]
    groups = wide.locator(".group span")
    assert groups.count() == [0, 2, 4][levels - 1]
    assert all(group.bounding_box()["x"] >= 0 for group in groups.all())
    if levels == 3:
        assert groups.nth(1).inner_text() == "season: spring, count: cases"
    page.set_viewport_size({"width": 1200, "height": 800})
    assert wide.locator(".group:visible, .outer:not(:visible)").count() == 0


def test_a_row_with_a_long_note_is_read_without_scrolling_and_names_its_columns(visit):
    row = {"printed": "87.97", "ours": "88.77", "cause": "unexplained", "note": "A long note. " * 20}
    page = visit(page_of(pd.DataFrame([row], ["The peak day in a country with a long name"])))
    assert page.locator(".wide").evaluate_all(TOO_WIDE) == []
    assert page.locator("td").last.bounding_box()["width"] > 340
    labels = page.locator("td").evaluate_all("cells => cells.map(cell => getComputedStyle(cell, '::before').content)")
    assert labels == ['"printed: "', '"ours: "', '"cause: "', "none"]


def test_a_formula_that_is_too_wide_says_so_and_scrolls_from_end_to_end(visit):
    long = " + ".join("abcdefghijklmnopqrstuvw")
    page = visit(page_of(f"$${long} = 0$$\n\n$$a = b$$\n\nIn a line, ${long}$."))
    wide, narrow = page.locator(".math.block").all()
    assert (wide.evaluate(HINT), narrow.evaluate(HINT)) == ("visible", "hidden")
    assert wide.locator("mi").first.bounding_box()["x"] >= wide.bounding_box()["x"]
    wide.evaluate("box => box.scrollLeft = box.scrollWidth")
    assert wide.locator("mn").bounding_box()["x"] < WIDTH - 16
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH


@pytest.mark.parametrize("stack", ["aligned", "align*", "split"])
def test_stacked_formulas_line_up_at_their_equals_signs(visit, stack):
    page = visit(page_of(rf"$$\begin{{{stack}}} a + b &= c \\[4pt] d &= e + f + g \end{{{stack}}}$$"))
    assert "".join(page.locator("math").text_content().split()) == "a+b=cd=e+f+g"
    upper, lower = (sign.bounding_box() for sign in page.locator("mo", has_text="=").all())
    assert upper["x"] == pytest.approx(lower["x"], abs=1) and upper["y"] < lower["y"]
    b, d = (page.locator("mi", has_text=letter).bounding_box() for letter in "bd")
    assert b["x"] + b["width"] == pytest.approx(d["x"] + d["width"], abs=1)


def test_gathered_formulas_are_centred(visit):
    page = visit(page_of(r"$$\begin{gathered} a + b + c = d \\ x \end{gathered}$$"))
    x = page.locator("mi", has_text="x").bounding_box()
    assert x["x"] + x["width"] / 2 == pytest.approx(WIDTH / 2, abs=2)


@pytest.mark.parametrize("scripts", [True, False])
def test_a_link_to_the_appendix_opens_it(visit, scripts):
    html = committed_page("lattice")
    page = visit(html, java_script_enabled=scripts)
    link, table = page.locator(".contents a[href^='#appendix']"), page.locator(".appendix table").first
    for _ in range(2):  # the second time, the address does not change
        assert not table.is_visible()
        link.click()
        table.wait_for(timeout=5000)
        assert 0 <= page.locator(".appendix > summary").bounding_box()["y"] < 400
        page.locator(".appendix > summary").click()
    arrived = visit(html, link.get_attribute("href"), java_script_enabled=scripts)
    arrived.locator(".appendix table").first.wait_for(timeout=5000)


def test_a_link_to_the_appendix_as_jupyter_spells_it_opens_it_too(visit):
    page = visit(page_of("See [the list](#Appendix:-every-number).", "## Appendix: every number\n\nFolded words."))
    page.get_by_text("the list").click()
    assert page.get_by_text("Folded words.").is_visible()


def test_a_brief_page_shows_no_code_not_even_the_open_set_up(visit, tmp_path):
    notebook = read("moyal")
    parts.make_brief(notebook)
    assert any("setup" in cell.metadata.get("tags", []) for cell in notebook.cells)
    nbformat.write(notebook, tmp_path / "brief.ipynb")
    run = SimpleNamespace(notebook=catalogue.ALL["moyal"], links={})
    page = visit(notebooks.page(run, tmp_path / "brief.ipynb", ""))
    assert page.locator(".highlight:visible").count() == 0 and page.locator("table").count() > 0
