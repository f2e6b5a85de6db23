"""The front page of a run: each notebook with a figure, its question and our answer; then the scorecard.

A run on other data or settings, or a brief one, is led by what it fitted instead.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import pandas as pd
from nbformat import NotebookNode

from epi_helpers import claims, prose
from epi_helpers.markup import image, markdown
from epi_runner import claim_tables, pages, side_by_side
from epi_runner.catalogue import PAPERS, Notebook

HOME = "Front page"
_TITLE = "Five epidemic curves, reproduced"
_STYLE = """
.card { display: grid; gap: 0 1.5rem; align-items: start; }
.card figure { margin: 1rem 0 0; min-width: 0; }
.citation { color: #444; }
@media (min-width: 46rem) { .card:not(.wide) { grid-template-columns: 2fr 3fr; } }
@media (min-width: 46rem) { .fits td:not(:last-child) { white-space: nowrap; } }
h2 a { text-decoration: none; }
.data { background: #f3f7fa; padding: .1rem 1rem; border-radius: 4px; }
"""
_INTRODUCTION = f"""# {_TITLE}

Five papers of 2020 described COVID-19 with simple curves. Each has a notebook, marked "Paper" below, that teaches its
curve, repeats its calculations, and says which of its conclusions hold. The other notebooks are our own additions."""
_TITLE_OF_RUN = "Epidemic curves, fitted"
_INTRODUCTION_OF_RUN = f"""# {_TITLE_OF_RUN}

This page sums up one run. Each heading below links to a notebook's own page, with its formula, fits and limits."""
_WHERE_TO_START = " If you have never fitted a curve, start with [the Moyal curve](03_moyal.html)."
_DATA = {
    "vintage": "the vintage data: the counts as they were published in 2020, which the papers' exact numbers need",
    "bundled": "the counts that come with the project, from WHO and Johns Hopkins University, as revised since 2020",
    "file": "your own file",
    "earlier": "the data of a run by an earlier release",
}
_NOT_THE_AUTHORS = """We call these the *bundled* data. The authors had other counts, so our fits differ from the
printed ones, in a few countries greatly. The exact numbers need the *vintage* data, which are the counts as they were
published in 2020. `make vintage` downloads them."""
_TERMS = """Each item gives a conclusion of the paper in italics, our verdict in bold, and then the evidence. A fit is
*sound* if the counts determine its parameters, and the curve rises, peaks and follows the counts. A curve *explains*
a share of the variance of the seven-day mean of the counts, which is its R²."""
_COUNTS = """We recompute each number that a paper prints. *Results* come from the case counts or from the paper's
model. *Arithmetic* only checks one printed number against others, so we count it apart.

- **Reproduced:** we get the number by the method that the paper describes.
- **Misprint corrected:** we get it once a misprinted equation is corrected.
- **Setting chosen:** we get it only with a setting that we chose because it matches, such as the first day of a fit or
  a variant of an equation. The paper either leaves that setting out or states another, so this is weaker evidence.

The table counts numbers and does not weigh them. One sentence of a paper can hold several."""


@dataclass(frozen=True)
class Card:
    """One notebook's run, on some kind of `data`. Its answer and conclusions are about its `own_settings`."""

    notebook: Notebook
    executed: NotebookNode | None
    data: str
    own_settings: bool
    conclusions: pd.DataFrame
    failure: str
    brief: bool = False
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    counts: pd.DataFrame = field(default_factory=pd.DataFrame)


def _paragraph(executed: NotebookNode, opening: str) -> str:
    """The first paragraph whose start matches the pattern `opening`."""
    texts = (cell.source for cell in executed.cells if cell.cell_type == "markdown")
    return next((part for text in texts for part in text.split("\n\n") if re.match(opening, part)), "")


def _title(notebook: Notebook) -> str:
    return f"Paper {PAPERS.index(notebook.name) + 1}: {notebook.title}" if notebook.name in PAPERS else notebook.title


def _citation(card: Card) -> str:
    """A paper's authors and title, which its notebook gives as a paragraph in italics."""
    if card.executed is None or card.notebook.name not in PAPERS:
        return ""
    citation = _paragraph(card.executed, r"\*[^* ]")
    return f'<div class="citation">{markdown(citation)}</div>'


def _card(card: Card, finding: str) -> str:
    name, address = card.notebook.name, f"{card.notebook.path.stem}.html"
    heading = f'<h2 id="{name}"><a href="{address}">{escape(_title(card.notebook))}</a></h2>{_citation(card)}'
    if card.failure or card.executed is None:
        return f'{heading}<p class="failed">It failed: {escape(card.failure)}</p>'
    question = _paragraph(card.executed, r"\*\*The question") or _paragraph(card.executed, "This ")
    answer = _paragraph(card.executed, r"\*\*The answer") if card.own_settings else ""
    text = markdown(f"{question}\n\n{answer or finding}")
    layout = "card wide" if name == "overview" else "card"
    return f'{heading}<div class="{layout}"><div>{text}</div>{_cover(card.executed, address)}</div>'


def _cover(executed: NotebookNode, address: str) -> str:
    """The figure that stands for a notebook, with its caption and as a link."""
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    pictures = [at for at, output in enumerate(outputs) if "image/png" in output.get("data", {})]
    covers = [at for at in pictures if outputs[at].metadata.get("image/png", {}).get("cover")] or pictures
    if not covers:
        return ""
    following = outputs[min(covers[0] + 1, len(outputs) - 1)]
    caption = markdown(following.data["text/markdown"]) if following.get("metadata", {}).get("caption") else ""
    picture = pages.enlargeable(f'<a href="{address}">{image(outputs[covers[0]])}</a>')
    return f'<figure>{picture}<figcaption class="caption">{caption}</figcaption></figure>'


def _about_data(cards: Sequence[Card]) -> str:
    """One paragraph that says which data the run shows."""
    titles: dict[str, list[str]] = {}
    for card in cards:
        titles.setdefault(card.data, []).append(card.notebook.title)
    usual, *others = sorted(titles, key=lambda kind: -len(titles[kind]))
    sentences = [f"**This run shows {_DATA[usual]}.**"]
    sentences += [f"For {prose.listed(titles[kind])}, it shows {_DATA[kind]}." for kind in others]
    if any(card.data == "bundled" and card.own_settings and card.notebook.name in PAPERS for card in cards):
        sentences.append(_NOT_THE_AUTHORS)
    return f'<div class="data">{markdown(" ".join(sentences))}</div>'


def _data_line(executed: NotebookNode) -> str:
    """What a notebook says of its data, regions and dates."""
    outputs = (output for cell in executed.cells for output in cell.get("outputs", []))
    texts = (output.get("data", {}).get("text/markdown", "") for output in outputs)
    return next((text.removeprefix("**Data:** ") for text in texts if text.startswith("**Data:** ")), "")


def _about_run(cards: Sequence[Card]) -> str:
    """The data, regions and dates of the run: once if they are the same in all notebooks."""
    titles: dict[str, list[str]] = {}
    for card in cards:
        if card.executed and (line := _data_line(card.executed)):
            titles.setdefault(line, []).append(card.notebook.title)
    if not titles:
        return _about_data(cards)
    lines = [f"**{prose.listed(names) if len(titles) > 1 else 'Data'}:** {line}" for line, names in titles.items()]
    paragraphs = markdown("\n\n".join(lines))
    return f'<div class="data">{paragraphs}</div>'


def _conclusions(cards: Sequence[Card]) -> str:
    judged = [card for card in cards if card.own_settings and len(card.conclusions) and not card.failure]
    lists = [f"### {card.notebook.title}\n\n{prose.verdicts(card.conclusions)}" for card in judged]
    return markdown("\n\n".join([_TERMS, *lists])) if lists else ""


def _table(frame: pd.DataFrame) -> str:
    return f'<div class="wide">{frame.to_html(border=0)}</div>'


def _printed_numbers(table: pd.DataFrame, titles: Mapping[str, str]) -> str:
    checked = table[table["verdict"] != "not-checked"]
    if checked.empty:
        return ""
    key = ", ".join(f"{mark} {verdict}" for verdict, mark in claims.MARKS.items() if verdict != "not-checked")
    body = markdown(_COUNTS) + _table(claims.tally(table).rename(index=titles))
    by_cause = _table(claim_tables.by_cause(table).rename(columns=titles))
    body += f"<p>Each correction and each miss has a cause.</p>{by_cause}{pages.causes(by_cause)}"
    body += f"<p>The lists below have every number that this run checked, with a mark: {key}. "
    body += 'The file <a href="claims.csv">claims.csv</a> has the same rows.</p>'
    for paper, rows in checked.groupby("paper", sort=False):
        listing = pages.with_notes(_table(claims.for_reading(rows)))
        body += f"<details><summary>{escape(titles.get(paper, paper))} ({len(rows)})</summary>{listing}</details>"
    return body


def page(cards: Sequence[Card], table: pd.DataFrame, links: Mapping[str, str], results: pd.DataFrame) -> str:
    """The front page, from each notebook's run, the table of claims and that of results."""
    is_other_run = any(card.brief or not card.own_settings for card in cards)
    if is_other_run:
        cards = sorted(cards, key=lambda card: card.notebook.name not in PAPERS)
    titles = {card.notebook.name: _title(card.notebook) for card in cards}
    headings = {name: (2, escape(title)) for name, title in titles.items()}
    counts = {card.notebook.name: card.counts for card in cards}
    short_titles = {card.notebook.name: card.notebook.title for card in cards}
    main = side_by_side.main_fits(results, counts, short_titles)
    body = "".join(_card(card, side_by_side.finding(main[main["notebook"] == card.notebook.name])) for card in cards)
    for key, title, section in [
        ("conclusions", "Which conclusions hold", _conclusions(cards)),
        ("numbers", "Which printed numbers hold", _printed_numbers(table, short_titles)),
    ]:
        if section:
            headings[key] = 2, title
            body += f'<h2 id="{key}">{title}</h2>{section}'
    lead = _lead_of_run(cards, main) if is_other_run else _lead(cards, links)
    body = f"<main>{lead}{pages.contents(headings)}{body}</main>"
    title = _TITLE_OF_RUN if is_other_run else _TITLE
    shows_our_data = not all(card.brief and card.data == "file" for card in cards)
    return pages.page(title, pages.navigation(links, HOME) + body + (pages.CREDITS if shows_our_data else ""), _STYLE)


def _lead(cards: Sequence[Card], links: Mapping[str, str]) -> str:
    introduction = _INTRODUCTION + _WHERE_TO_START if "03_moyal.html" in links.values() else _INTRODUCTION
    return markdown(introduction) + _about_data(cards)


def _lead_of_run(cards: Sequence[Card], main: pd.DataFrame) -> str:
    curves = {card.notebook.name: card.curves for card in cards if not card.failure}
    return markdown(_INTRODUCTION_OF_RUN) + _about_run(cards) + side_by_side.section(main, curves)
