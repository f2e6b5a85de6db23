"""What the pages tell a reader: whose papers these are, what the causes mean, where to edit, and whose the data are."""

import base64
import re
from html import unescape

import nbformat
import pandas as pd
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from conftest import ROOT
from epi_helpers import claims, markup
from epi_helpers.claims import committed
from epi_helpers.claims.causes import BY_VERDICT
from epi_runner import catalogue, front_page, markdown_pictures, notebook_page, parts, results
from epi_runner.checking import cell_outputs
from sitting import Sitting

CREDITS = ["https://github.com/CSSEGISandData/COVID-19", "doi:10.1016/S1473-3099(20)30120-1", "WHO does not endorse"]


def read(name):
    return nbformat.read(catalogue.ALL[name].path, 4)


def injected(source):
    return new_code_cell(f"# Parameters\n{source}\n", metadata={"tags": ["injected-parameters"]})


def test_the_front_page_marks_and_cites_the_papers_explains_the_causes_and_credits_the_data():
    cards = [
        front_page.Card(notebook, read(name), "vintage", True, pd.DataFrame(), "")
        for name, notebook in catalogue.ALL.items()
    ]
    page = unescape(front_page.page(cards, committed.read("vintage"), {}, pd.DataFrame(columns=results.COLUMNS)))
    sections = dict(re.findall(r'<h2 id="(\w+)">(.*?)(?=<h2|</main>)', page, re.DOTALL))
    assert [name for name in catalogue.ALL if re.match(r"<a [^>]*>Paper \d", sections[name])] == list(catalogue.PAPERS)
    references = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["references"]
    for name, paper in zip(catalogue.PAPERS, references, strict=True):
        assert paper["title"] in sections[name]
        assert all(author["family-names"] in sections[name] for author in paper["authors"])
    assert all(f"<b>{cause}</b>: " in sections["numbers"] for causes in BY_VERDICT.values() for cause in causes)
    assert all(credit in page for credit in CREDITS)


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_papers_page_holds_its_notebook_and_explains_the_causes_that_it_lists(paper):
    source, executed = read(paper), read(paper)
    executed.cells.insert(2, injected('countries = "Peru"'))
    page = notebook_page.page("A paper", executed, {"A paper": "09_paper.html"})
    [packed] = re.findall(r'<a download="09_paper.ipynb" href="data:[^,]*,([^"]*)"', page)
    downloaded = nbformat.reads(base64.b64decode(packed).decode(), 4)
    nbformat.validate(downloaded)
    assert [(cell.source, cell.metadata) for cell in downloaded.cells] == [
        (cell.source, cell.metadata) for cell in source.cells
    ]
    listed = [cause for cause in BY_VERDICT["not-reproduced"] if f">{cause}</td>" in page]
    assert listed and all(f"<b>{cause}</b>: " in page for cause in listed)
    assert all(credit in page for credit in CREDITS)


def test_only_the_example_report_says_how_to_give_it_a_file():
    example, own, brief = read("your_outbreak"), read("your_outbreak"), new_notebook()
    own.cells.insert(2, injected('data = "/somewhere/cases.csv"'))
    parts.make_brief(brief)
    pages = [notebook_page.page("A report", each, {}, with_code=False) for each in (example, own, brief)]
    assert ["reproduce your_outbreak --data cases.csv" in page for page in pages] == [True, False, False]
    assert [CREDITS[0] in page for page in pages] == [True, False, True]


def test_a_stored_table_has_a_form_for_any_editor_and_is_neither_shown_nor_compared(tmp_path):
    with Sitting("moyal", tmp_path) as sitting:
        sitting.shell.user_ns |= {"claims": claims, "table": pd.DataFrame({"value": ["1"]})}
        [(data, about)] = sitting.run(new_code_cell("claims.keep(table, 'results')"))
    output = new_output("display_data", data, metadata=about)
    assert "results" in data["text/plain"] and markup.of_output(output) == ""
    assert cell_outputs.outputs(new_notebook(cells=[new_code_cell(outputs=[output])])) == []


def test_the_contents_follow_the_question_and_the_answer():
    texts = {"# Title\n\nQuestion": [], "Answer": ["paper"], "Guide": ["lesson"], "## Heading\n\nWords": []}
    cells = [new_markdown_cell(text, metadata={"tags": tags}) for text, tags in texts.items()]
    page = notebook_page.page("A paper", new_notebook(cells=cells), {})
    assert page.index("<p>Answer</p>") < page.index('<nav class="contents"') < page.index("<p>Guide</p>")


@pytest.mark.parametrize(
    ("given", "is_open"),
    [('data = "bundled"\noutput_dir = "out"', False), ('countries = "Peru"', True), ('data = "cases.csv"', True)],
)
def test_a_runs_own_parameters_are_in_view_where_they_replace_the_defaults(given, is_open):
    page = notebook_page.page("A page", nbformat.v4.new_notebook(cells=[injected(given)]), {})
    assert ("open><summary>This run’s parameters" in page) == is_open


def test_a_page_holds_the_pictures_of_its_markdown(tmp_path, caplog):
    (tmp_path / "my map.png").write_bytes(b"beside")
    pasted = {"a b.png": {"image/png": base64.b64encode(b"pasted").decode()}}
    texts = ["![A map](my%20map.png)", "<img width=9 src='my map.png'>", "![](gone.png) ![](https://example.org/a.png)"]
    cells = [new_markdown_cell("![](attachment:a%20b.png)", attachments=pasted), *map(new_markdown_cell, texts)]
    notebook = new_notebook(cells=cells)
    markdown_pictures.gather(notebook, tmp_path / "mine.ipynb")
    page = notebook_page.page("Mine", notebook, {})
    held = re.findall(r'src="data:image/png;base64,([^"]*)"', page)
    assert list(map(base64.b64decode, held)) == [b"pasted", b"beside", b"beside"]
    assert 'src="https://example.org/a.png"' in page
    [warning] = caplog.messages
    assert warning.startswith("warning: mine.ipynb shows gone.png")
