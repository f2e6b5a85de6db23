"""The frame of every HTML page. A page needs no network, and reads whole without scripts."""

import re
from collections.abc import Mapping
from html import escape
from urllib.parse import quote

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #222; max-width: 61rem; margin: 1rem auto 3rem; padding: 0 1rem; }
h1 { line-height: 1.2; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
a { color: #0072b2; overflow-wrap: anywhere; }
img { max-width: 100%; height: auto; }
pre { font-size: 13px; line-height: 1.4; margin: 0; padding: .6rem; overflow-x: auto; }
p code, li code { overflow-wrap: anywhere; }
summary { cursor: pointer; color: #555; }
summary h2, summary h3 { display: inline; border: 0; color: #222; }
.wide, .math.block { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: left; border-bottom: 1px solid #e4e4e4; vertical-align: top; }
tbody th { font-weight: normal; }
.date { white-space: nowrap; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
math[display=block] { margin: .8rem 0; }
ol li { margin-bottom: .5rem; }
.caption { font-size: 14px; color: #444; max-width: 800px; }
.caption p { margin: .2rem 0 1.4rem; }
main > p, main > ol, main > ul { max-width: 50rem; }
.failed { color: #b03a00; }
.site { display: flex; flex-wrap: wrap; gap: .3rem 1.1rem; padding-bottom: .6rem; border-bottom: 1px solid #ddd; }
.site a { text-decoration: none; font-size: 15px; }
.site [aria-current] { color: #222; font-weight: bold; }
.contents { font-size: 14px; margin: 1rem 0; }
.contents ul { list-style: none; padding: 0; margin: .3rem 0; columns: 15rem; }
.contents li { padding: .12rem 0; }
.contents a { text-decoration: none; }
.contents .level3 { margin-left: 1rem; }
footer { margin-top: 3rem; border-top: 1px solid #ddd; font-size: 13px; color: #555; }
.key { font-size: 14px; color: #444; }
/* A shadow at the edge beyond which a table goes on. White covers scroll with the table, and hide it at the ends. */
.wide:has(table) {
  background: linear-gradient(to right, white 50%, #fff0) left / 3rem 100% no-repeat local,
    linear-gradient(to left, white 50%, #fff0) right / 3rem 100% no-repeat local,
    linear-gradient(to right, #0004, #0000) left / 1rem 100% no-repeat scroll,
    linear-gradient(to left, #0004, #0000) right / 1rem 100% no-repeat scroll;
}
.enlarge { display: none; font-size: 14px; color: #555; }
.picture { overflow-x: auto; }
@media screen and (max-width: 46rem) {
  .enlarge { display: block; position: sticky; left: 0; padding: .3rem 0; }
  .picture:has(:checked) img { max-width: none; }
  /* A row with a note takes three lines, so that the note is on the screen. */
  .noted tr { display: grid; grid-template-columns: 1fr 1fr 1.4fr; border-bottom: 1px solid #e4e4e4; padding: .3rem 0; }
  .noted th, .noted td { border: 0; padding: .1rem .3rem .1rem 0; overflow-wrap: anywhere; }
  .noted tr > :first-child, .noted tr > :last-child { grid-column: 1 / -1; }
  .noted tbody th { font-weight: bold; }
  .noted thead tr > :first-child, .noted thead tr > :last-child { display: none; }
}
@media print {
  @page { margin: 18mm; }
  body { font-size: 10.5pt; max-width: none; margin: 0; padding: 0; }
  nav, .on-screen { display: none !important; }
  a { color: inherit; }
  pre { font-size: 8pt; white-space: pre-wrap; }
  table, .caption, .key, footer { font-size: 8.5pt; }
  th, td { padding: .1rem .3rem; }
  .wide, .wide:has(table), .picture, .math.block { overflow: visible; background: none; }
  h1, h2, h3, summary, .picture { break-after: avoid; }
  tr, figure, .picture, .caption { break-inside: avoid; }
}
@media screen and (min-width: 82rem) {
  body:has(.contents) { padding-left: 17rem; }
  .contents { position: fixed; top: 0; width: 14.5rem; margin-left: -16rem; max-height: 94vh; overflow-y: auto; }
}
"""
CREDITS = """<footer><p><b>Data.</b> The counts that come with the project are from two sources. One is the COVID-19
Data Repository by the Center for Systems Science and Engineering (CSSE) at Johns Hopkins University,
<a href="https://github.com/CSSEGISandData/COVID-19">https://github.com/CSSEGISandData/COVID-19</a> (CC BY 4.0): see
E. Dong, H. Du and L. Gardner, “An interactive web-based dashboard to track COVID-19 in real time” (2020),
<a href="https://doi.org/10.1016/S1473-3099(20)30120-1">doi:10.1016/S1473-3099(20)30120-1</a>. The other is the World
Health Organization’s COVID-19 dashboard (<a href="https://data.who.int/about/data/terms-and-conditions">CC BY 4.0, with
WHO’s additions</a>). WHO does not endorse this project. Counts as published in 2020 are from Johns Hopkins University,
the European Centre for Disease Prevention and Control (CC BY 4.0) and Worldometer. The bundled populations are the
World Bank’s (CC BY 4.0).</p></footer>"""
_CAUSES = {
    "equation": "it comes out once a misprinted equation is fixed",
    "chosen-setting": "it comes out with a setting that we picked because it matches",
    "paper-error": "a computation shows that the printed number is wrong",
    "other-data": "another version of the counts gives it, or moves it by as much",
    "our-definition": "the paper does not define the quantity, so the miss may be ours",
    "unsound-fit": "our own fit is not sound",
    "unexplained": "we found no cause",
}


def causes(table: str) -> str:
    """A key to the causes that the cells of a table name."""
    items = [f"<li><b>{name}</b>: {meaning}.</li>" for name, meaning in _CAUSES.items() if f">{name}</t" in table]
    return f'<ul class="key">{"".join(items)}</ul>' if items else ""


def with_notes(body: str) -> str:
    """Some HTML in which each table of claims, with their causes and notes, has a key, and fits a phone."""

    def marked(match: re.Match[str]) -> str:
        table = match[0]
        return f'<div class="noted">{table}</div>{causes(table)}' if "<th>note</th>" in table else table

    return re.sub(r"<table.*?</table>", marked, body, flags=re.DOTALL)


def with_whole_dates(body: str) -> str:
    """Some HTML in whose tables no date is broken over two lines."""
    return re.sub(r"<td>(?=\d{4}-\d\d-\d\d</td>)", '<td class="date">', body)


def enlargeable(picture: str) -> str:
    """A picture with a box to tick on a phone, which shows it at its full width, to be scrolled."""
    return f'<p class="picture">{picture}<label class="enlarge"><input type="checkbox"> Enlarge</label></p>'


def page(title: str, body: str, style: str = "") -> str:
    """A whole HTML document."""
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta name="generator" content="epi-helpers">'
        f"<title>{escape(title)}</title><style>{_STYLE}{style}</style></head>\n<body>{body}</body></html>\n"
    )


def navigation(links: Mapping[str, str], current: str = "") -> str:
    """A row of links to the other files of a run, by their titles."""
    items = []
    for title, address in links.items():
        marker = " aria-current=page" if title == current else ""
        items.append(f'<a href="{quote(address)}"{marker}>{escape(title)}</a>')
    return f'<nav class="site" aria-label="Pages">{"".join(items)}</nav>' if items else ""


def contents(headings: Mapping[str, tuple[int, str]], extra: str = "") -> str:
    """A table of contents, from each heading's id to its level and its markup."""
    items = "".join(
        f'<li class="level{level}"><a href="#{key}">{text}</a></li>' for key, (level, text) in headings.items()
    )
    listing = f"<details open><summary>Contents</summary><ul>{items}</ul></details>" if items else ""
    return f'<nav class="contents" aria-label="Contents">{listing}{extra}</nav>'
