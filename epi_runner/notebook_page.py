"""An executed notebook as a page: formulas become MathML, figures are embedded, and code and the appendix fold."""

import base64
import json
import re
from collections.abc import Mapping
from html import escape
from itertools import takewhile
from pathlib import PurePath
from urllib.parse import unquote

from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from epi_helpers.cases.datasets import CHOICES
from epi_helpers.files import slug
from epi_helpers.markup import ANSWER, of_output
from epi_runner import markdown_pictures, pages, parts

_STYLE = """
.code { margin: .7rem 0; }
.code summary { font-size: 13px; }
.highlight { --paper: #f8f8f8; border-radius: 4px; }
body:has(#hide-code:checked) .code { display: none; }
.solution { margin: .5rem 0 1.5rem; padding-left: 1rem; border-left: 3px solid #ddd; }
.solution .answer > summary { display: none; }
.picture { margin-bottom: .3rem; }
.appendix { margin-top: 2.2rem; }
.appendix > .target { scroll-margin-top: 6rem; }
.to-edit { background: #f3f7fa; padding: .5rem 1rem; border-radius: 4px; font-size: 15px; }
@media print {
  .code:not([open]), .code > summary, .solution:not([open]) { display: none; }
  .appendix::details-content { content-visibility: visible; }
  .appendix > summary { list-style: none; }
}
""" + HtmlFormatter().get_style_defs(".highlight")
# Recent browsers open a fold for a link that leads into it. This does so in the others.
_OPEN_APPENDIX = """<script>{
const appendix = document.querySelector(".appendix");
const reveal = hash => {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  if (appendix.contains(target)) { appendix.open = true; target.scrollIntoView(); }
};
addEventListener("click", event => reveal(event.target.closest("a[href^='#']")?.hash ?? ""));
addEventListener("hashchange", () => reveal(location.hash));
reveal(location.hash);
}</script>"""
_GIVEN = "This run’s parameters, which replace the defaults above"
_HIDE_CODE = '<label><input type="checkbox" id="hide-code"> Hide all code</label>'


def _is_papermills(cell: NotebookNode) -> bool:
    return not {"injected-parameters", "papermill-error-cell-tag"}.isdisjoint(cell.metadata.get("tags", []))


def _has_users_file(notebook: NotebookNode) -> bool:
    given = "\n".join(cell.source for cell in notebook.cells if _is_papermills(cell))
    return any(data.strip().lower() not in CHOICES for data in re.findall(r'^data = "(.*)"$', given, re.MULTILINE))


def _departs(injected: NotebookNode) -> bool:
    """Whether a run was given more than its kind of data, its folder and its figures' format."""
    given = dict(re.findall(r"^(\w+) = (.*)$", injected.source, re.MULTILINE))
    return given.pop("data", "auto").strip('"') not in CHOICES or bool(given.keys() - {"output_dir", "figure_format"})


def _download(notebook: NotebookNode, name: str) -> str:
    """A link that holds the notebook, so that it works wherever the page is sent.

    The executed copy would not do: there the run's parameters follow the notebook's own, and undo a reader's edits.
    """
    cells = [cell.copy() for cell in notebook.cells if not _is_papermills(cell)]
    for cell in cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info") if key in notebook.metadata}
    text = json.dumps({**notebook, "cells": cells, "metadata": metadata}, indent=1)
    address = f"data:application/x-ipynb+json;base64,{base64.b64encode(text.encode()).decode()}"
    return f'<a download="{escape(name)}.ipynb" href="{address}">download the notebook</a>'


def _how_to_edit(notebook: NotebookNode, name: str, with_code: bool) -> str:
    if not with_code and (parts.is_brief(notebook) or _has_users_file(notebook)):
        return ""  # such a report is for sending on
    link = _download(notebook, name)
    if with_code:
        text = f"""This page is a copy of a Jupyter notebook, and cannot be edited. To change the code or do an
            exercise, {link} and open it in JupyterLab, with the package epi-helpers installed. The downloaded
            notebook has the default parameters."""
    else:
        text = f"""This report is an example. To get the same report on your own file of dates and counts, run
            <code>epi-helpers reproduce your_outbreak --data cases.csv</code>. Or {link}, open it in JupyterLab, and
            write your file’s path after <code>data =</code> in the first code cell."""
    return f'<p class="to-edit on-screen">{text}</p>'


def _text(cell: NotebookNode, notebook: NotebookNode) -> str:
    return markdown_pictures.embedded(cell, notebook.metadata.get(markdown_pictures.KEY, {}))


def _cell(cell: NotebookNode, notebook: NotebookNode, with_code: bool) -> str:
    if "notebook-only" in cell.metadata.get("tags", []):
        return ""
    if cell.cell_type != "code" or not (cell.source.strip() or cell.outputs):
        return _text(cell, notebook)
    tags = cell.metadata.get("tags", [])
    source = highlight(cell.source, PythonLexer(), HtmlFormatter())
    outputs = "".join(map(of_output, cell.outputs))
    if "solution" in tags:
        outputs = outputs.replace(ANSWER, '<details class="answer" open>')  # one click shows code and answer
        return f'<details class="solution"><summary>Solution</summary>{source}{outputs}</details>'
    if not with_code:
        return outputs
    if "injected-parameters" in tags:
        return f'<details class="code" {"open" if _departs(cell) else ""}><summary>{_GIVEN}</summary>{source}</details>'
    state = "" if "hide-input" in tags else " open"
    return f'<details class="code"{state}><summary>code</summary>{source}</details>{outputs}'


def _is_opening(cell: NotebookNode) -> bool:
    return cell.cell_type == "markdown" and "lesson" not in cell.metadata.get("tags", [])


def _without_bare_headings(body: str) -> str:
    """The page without the headings of sections in which this run shows nothing."""
    body = re.sub(r"<h3>.*</h3>\s*(?=<h[23]>|\Z)", "", body)
    return re.sub(r"<h2>.*</h2>\s*(?=<h2>|\Z)", "", body)


def _with_links_to_pages(body: str, links: Mapping[str, str]) -> str:
    """The page with each link to another notebook led to its page; or as plain text, if the run has no such page."""

    def relinked(match: re.Match[str]) -> str:
        address = f"{match[1]}.html"
        return f'<a href="{address}">{match[2]}</a>' if address in links.values() else match[2]

    return re.sub(r'<a href="(\w+)\.ipynb">(.*?)</a>', relinked, body)


def _with_links_to_headings(body: str, headings: Mapping[str, object]) -> str:
    """The page with each link to a heading, as Jupyter spells it, led to that heading here."""

    def relinked(match: re.Match[str]) -> str:
        key = slug(unquote(match[1]))
        return f'<a href="#{key}"' if key in headings else match[0]

    return re.sub(r'<a href="#([^"]+)"', relinked, body)


def _with_folded_appendix(body: str) -> str:
    """The page with its appendix folded. The heading's id moves into the fold, so that a link to it opens the fold."""

    def folded(match: re.Match[str]) -> str:
        tag, key, heading, rest = match.groups()
        summary = f"<summary><{tag}>{heading}</{tag}></summary>"
        return (
            f'<details class="appendix">{summary}<div class="target" id="{key}"></div>{rest}</details>{_OPEN_APPENDIX}'
        )

    return re.sub(r'<(h[23]) id="(appendix[^"]*)">(.*?)</\1>(.*)', folded, body, flags=re.DOTALL)


def page(title: str, notebook: NotebookNode, links: Mapping[str, str], with_code: bool = True) -> str:
    """The page of an executed notebook, with its contents and `links` to the run's other files."""
    headings: dict[str, tuple[int, str]] = {}

    def anchored(match: re.Match[str]) -> str:
        key = slug(re.sub("<[^>]*>", "", match[2]))
        if key in headings:
            key += f"_{len(headings)}"
        headings[key] = int(match[1]), match[2]
        return f'<h{match[1]} id="{key}">{match[2]}</h{match[1]}>'

    body = _without_bare_headings("".join(_cell(cell, notebook, with_code) for cell in notebook.cells))
    body = re.sub(r"<h([23])>(.*?)</h\1>", anchored, body)
    body = _with_folded_appendix(body)
    # The contents follow the title, the question and the answer.
    opening = sum(len(_text(cell, notebook)) for cell in takewhile(_is_opening, notebook.cells))
    opening = min([opening if "<h1>" in body else 0, *(match.start() for match in re.finditer("<h[23] ", body))])
    contents = pages.contents(headings, _HIDE_CODE if with_code else "")
    to_edit = _how_to_edit(notebook, PurePath(links.get(title, slug(title))).stem, with_code)
    body = _with_links_to_pages(f"<main>{body[:opening]}{to_edit}{contents}{body[opening:]}</main>", links)
    body = _with_links_to_headings(body, headings)
    body = re.sub(r'<p class="picture">(.*?)</p>', lambda match: pages.enlargeable(match[1]), pages.with_notes(body))
    body = pages.with_whole_dates(body)
    shows_our_data = with_code or not _has_users_file(notebook)  # a lesson does on any run
    footer = pages.CREDITS if shows_our_data else ""
    return pages.page(title, pages.navigation(links, title) + body + footer, _STYLE)
