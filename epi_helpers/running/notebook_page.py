"""An executed notebook as a page: formulas become MathML, figures are embedded, and code and the appendix fold."""

import re
from collections.abc import Mapping

from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from epi_helpers.files import slug
from epi_helpers.markup import ANSWER, markdown, of_output
from epi_helpers.markup import image as image
from epi_helpers.running import pages

_STYLE = """
.code { margin: .7rem 0; }
.code summary { font-size: 13px; }
.highlight { background: #f6f6f6; border-radius: 4px; }
body:has(#hide-code:checked) .code { display: none; }
.solution { margin: .5rem 0 1.5rem; padding-left: 1rem; border-left: 3px solid #ddd; }
.solution .answer > summary { display: none; }
.picture { margin-bottom: .3rem; }
.appendix { margin-top: 2.2rem; }
""" + HtmlFormatter().get_style_defs(".highlight")
_HIDE_CODE = '<label><input type="checkbox" id="hide-code"> Hide all code</label>'


def _cell(cell: NotebookNode, with_code: bool) -> str:
    if cell.cell_type != "code":
        return markdown(cell.source)
    tags = cell.metadata.get("tags", [])
    source = highlight(cell.source, PythonLexer(), HtmlFormatter())
    outputs = "".join(map(of_output, cell.outputs))
    if "solution" in tags:
        outputs = outputs.replace(ANSWER, '<details class="answer" open>')  # one click shows code and answer
        return f'<details class="solution"><summary>Solution</summary>{source}{outputs}</details>'
    if not with_code:
        return outputs
    state = "" if {"hide-input", "injected-parameters"} & set(tags) else " open"
    return f'<details class="code"{state}><summary>code</summary>{source}</details>{outputs}'


def _with_links_to_pages(body: str, links: Mapping[str, str]) -> str:
    """The page with each link to another notebook led to its page; or as plain text, if the run has no such page."""

    def relinked(match: re.Match[str]) -> str:
        address = f"{match[1]}.html"
        return f'<a href="{address}">{match[2]}</a>' if address in links.values() else match[2]

    return re.sub(r'<a href="(\w+)\.ipynb">(.*?)</a>', relinked, body)


def page(title: str, notebook: NotebookNode, links: Mapping[str, str], with_code: bool = True) -> str:
    """The page of an executed notebook, with its contents and `links` to the run's other files."""
    headings: dict[str, tuple[int, str]] = {}

    def anchored(match: re.Match[str]) -> str:
        key = slug(re.sub("<[^>]*>", "", match[2]))
        if key in headings:
            key += f"_{len(headings)}"
        headings[key] = int(match[1]), match[2]
        return f'<h{match[1]} id="{key}">{match[2]}</h{match[1]}>'

    body = re.sub(r"<h([23])>(.*?)</h\1>", anchored, "".join(_cell(cell, with_code) for cell in notebook.cells))
    appendix = r'(<h2 id="appendix.*?</h2>)(.*)'
    body = re.sub(appendix, r'<details class="appendix"><summary>\1</summary>\2</details>', body, flags=re.DOTALL)
    # The contents follow the title, the question and the answer.
    first_cell = len(_cell(notebook.cells[0], with_code)) if "<h1>" in body else 0
    first_cell = min([first_cell, *(match.start() for match in re.finditer("<h[23] ", body))])
    contents = pages.contents(headings, _HIDE_CODE if with_code else "")
    body = _with_links_to_pages(f"<main>{body[:first_cell]}{contents}{body[first_cell:]}</main>", links)
    return pages.page(title, pages.navigation(links, title) + body, _STYLE)
