"""The frame of every HTML page. A page needs no network, and reads whole without scripts."""

import re
from collections.abc import Mapping
from html import escape, unescape
from urllib.parse import quote

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #222; max-width: 61rem; margin: 1rem auto 3rem; padding: 0 1rem; }
body { overflow-wrap: break-word; }
h1, h2, h3 { line-height: 1.25; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
a { color: #0072b2; overflow-wrap: anywhere; }
figure { margin: 1rem 0; }
img { max-width: 100%; height: auto; }
pre { font-size: 13px; line-height: 1.4; margin: 0; padding: .6rem; overflow-x: auto; }
p code, li code { overflow-wrap: anywhere; }
summary { cursor: pointer; color: #555; }
summary h2, summary h3 { display: inline; border: 0; color: #222; }
.wide, .math.block { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: left; border-bottom: 1px solid #e4e4e4; vertical-align: top; }
thead th { vertical-align: bottom; }
tbody th { font-weight: normal; }
.date, .range, .math.inline { white-space: nowrap; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math; }
math[display=block] { margin: .8rem 0; padding: .15rem 0; min-width: max-content; }
mi.function { padding: 0 .15em; }
/* Chromium ignores the attributes that align a stack of formulas. */
mtd[columnalign=left] { text-align: left; text-align: -webkit-left; }
mtd[columnalign=right] { text-align: right; text-align: -webkit-right; }
mtable[displaystyle=true] mtd { padding: .2em 0; }
mtable[displaystyle=true] mtd:nth-child(2n + 3) { padding-left: 1.5em; }
mtable[displaystyle=true]:not(:has(mtd + mtd)) mtd { text-align: center; text-align: -webkit-center; }
ol li, main > ul li { margin-bottom: .5rem; }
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
/* A shadow at the edge beyond which something goes on. Covers scroll with it, and hide the shadow at the ends. */
.wide:has(table), .math.block, pre {
  background: linear-gradient(to right, var(--paper, white) 50%, #fff0) left / 3rem 100% no-repeat local,
    linear-gradient(to left, var(--paper, white) 50%, #fff0) right / 3rem 100% no-repeat local,
    linear-gradient(to right, #0004, #0000) left / 1rem 100% no-repeat scroll,
    linear-gradient(to left, #0004, #0000) right / 1rem 100% no-repeat scroll;
}
.wide:has(table) { background-size: 0 0, 3rem 100%, 0 0, 1rem 100%; } /* on the left, the names of the rows stay */
/* Words say so too. The animation sets its values only in a box that has something to scroll. */
@keyframes scrolls { from, to { --hint: visible; --edge: #bbb; } }
@supports (animation-timeline: scroll()) {
  @media screen {
    .wide:has(table), .math.block { animation: scrolls linear both; animation-timeline: scroll(self inline); }
    .wide:has(table)::before, .math.block::before { content: "Scroll sideways for the rest →"; display: block;
      position: sticky; left: 0; margin-bottom: -1rem; font-size: 13px; line-height: 1rem; color: #555;
      visibility: var(--hint, hidden); }
    .math.block::before { margin-bottom: -.8rem; }
  }
}
.group { display: none; }
.enlarge { display: none; font-size: 14px; color: #555; }
.picture { overflow-x: auto; }
@media screen {
  /* The column that names the rows stays in view. */
  tr > :first-child:not(.outer), .outer + :not(.outer), .group span { position: sticky; left: 0; }
  tr > :first-child:not(.outer), .outer + :not(.outer) { background: white padding-box;
    box-shadow: inset -1px 0 var(--edge, #fff0); }
}
@media screen and (max-width: 46rem) {
  h1 { font-size: 1.7rem; }
  ol, ul { padding-left: 1.5rem; }
  .enlarge { display: block; position: sticky; left: 0; padding: .3rem 0; }
  .picture:has(:checked) img { max-width: none; }
  .math.inline:has(mrow > :nth-child(12)) { display: inline-flex; max-width: 100%; overflow: auto hidden; }
  th, td { padding: .2rem .4rem; }
  tr > :first-child:not(.outer), .outer + :not(.outer) { max-width: 36vw; padding-left: 0; }
  .range { display: block; }
  .stacked .range { display: inline; }
  .long { min-width: min(7.5rem, 36vw); }
  /* Of several columns that name the rows, all but the last become headings between the rows. */
  .outer { display: none; }
  .group { display: table-row; }
  tr.group > th:first-child { position: static; padding-top: .7rem; font-weight: bold; background: none;
    box-shadow: none; }
  .group span { display: inline-block; max-width: 85vw; }
  /* A row with sentences becomes a block: its name, then its short cells side by side, then the sentences. */
  .stacked table, .stacked tbody { display: block; }
  .stacked thead, .stacked .blank { display: none; }
  .stacked tr { display: flex; flex-wrap: wrap; gap: .1rem 1rem; border-top: 1px solid #ccc; padding: .5rem 0; }
  .stacked th, .stacked td { border: 0; padding: 0; min-width: 0; overflow-wrap: anywhere; }
  .stacked tbody tr > :is(:first-child, th):not(.outer) { flex: 100%; max-width: none; font-weight: bold; }
  .stacked [data-column=note] { flex: 100%; }
  .stacked td[data-column]:not([data-column=note])::before { content: attr(data-column) ": "; color: #666; }
}
@media print {
  @page { margin: 18mm; }
  body { font-size: 10.5pt; max-width: none; margin: 0; padding: 0; }
  nav, .on-screen { display: none !important; }
  a { color: inherit; }
  pre { font-size: 8pt; white-space: pre-wrap; }
  table, .caption, .key, footer { font-size: 8.5pt; }
  th, td { padding: .1rem .3rem; }
  .wide, .wide:has(table), .picture, .math.block, pre { overflow: visible; background: none; }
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
WHO’s additions</a>). WHO does not endorse this project. The counts as they were published in 2020 are from Johns
Hopkins University, the European Centre for Disease Prevention and Control (CC BY 4.0) and Worldometer. The population
figures that come with the project are the World Bank’s (CC BY 4.0).</p></footer>"""
_CAUSES = {
    "equation": "we get the printed number once we correct a misprint in one of the paper’s equations",
    "chosen-setting": (
        "we get the printed number only with a setting, such as the first day of a fit, that we chose because it gives"
        " that number. Such a match is weaker evidence, since a search can find one by chance"
    ),
    "paper-error": "our computation shows that the printed number is wrong",
    "other-data": (
        "the difference can be put down to the data. Another version of the counts either gives the printed number, or"
        " changes our value by as much as it differs from the printed number"
    ),
    "our-definition": "the paper does not define the quantity, so we may have computed something other than it meant",
    "unsound-fit": (
        "our own fit fails our checks: the counts do not determine its parameters, or its curve does not rise, peak and"
        " follow the counts"
    ),
    "unexplained": "we found no cause for the difference between our value and the printed number",
}
_TABLE = re.compile(r"<table\b.*?</table>", re.DOTALL)
_ROW = re.compile(r"<tr\b.*?</tr>", re.DOTALL)
_CELL = re.compile(r"<(?P<tag>t[hd])\b(?P<attributes>[^>]*)>(?P<content>.*?)</t[hd]>", re.DOTALL)
_RANGE = re.compile(r"\([-−\d.,%e+]+ to [-−\d.,%e+]+\)$")
_LONG = 24  # characters, from which a cell needs more width than that of its longest word
_SENTENCE = 60  # characters, from which a cell needs a phone's whole width


def causes(table: str) -> str:
    """A key to the causes that the cells of a table name."""
    items = [f"<li><b>{name}</b>: {meaning}.</li>" for name, meaning in _CAUSES.items() if f">{name}</t" in table]
    return f'<p class="key">What each cause means:</p><ul class="key">{"".join(items)}</ul>' if items else ""


def with_notes(body: str) -> str:
    """Some HTML in which each table of claims, with their causes and notes, has a key."""

    def marked(match: re.Match[str]) -> str:
        table = match[0]
        return f'<div class="noted">{table}</div>{causes(table)}' if "<th>note</th>" in table else table

    return _TABLE.sub(marked, body)


def _words(cell: re.Match[str]) -> str:
    return unescape(re.sub("<[^>]*>", "", cell["content"])).strip()


def _marked(cell: re.Match[str], kind: str = "", column: str = "") -> str:
    """A cell with a further class, and with the heading of its column."""
    attributes = cell["attributes"] + (f' data-column="{escape(column)}"' if column else "")
    if kind:
        attributes, had_class = re.subn(r'\bclass="', f'class="{kind} ', attributes)
        attributes += "" if had_class else f' class="{kind}"'
    content = _RANGE.sub(r'<span class="range">\g<0></span>', cell["content"])
    return f"<{cell['tag']}{attributes}>{content}</{cell['tag']}>"


def _has_prose(row: list[re.Match[str]]) -> bool:
    """Whether a row has, after its name, a whole sentence or two long phrases."""
    letters = [len(re.sub(r"[\d.,()]", "", _words(cell))) for cell in row[1:] if cell["tag"] == "td"]
    return any(count >= _SENTENCE for count in letters) or sum(count >= _LONG for count in letters) > 1


def _column_names(head: str) -> list[str]:
    """Each column's heading, in which the levels of a heading with several are joined."""
    levels = []
    for row in _ROW.findall(head):
        spans = [(cell, re.search(r'colspan="(\d{1,3})"', cell["attributes"])) for cell in _CELL.finditer(row)]
        levels.append([_words(cell) for cell, span in spans for _ in range(int(span[1]) if span else 1)])
    return [", ".join(filter(None, parts)) for parts in zip(*levels, strict=False)]


def _for_a_phone(match: re.Match[str]) -> str:
    """A table with the marks by which the style sheet fits it to a narrow screen."""
    head, divide, body = match[0].partition("</thead>")
    rows = [list(_CELL.finditer(row)) for row in _ROW.findall(body)]
    names = _column_names(head)
    if not rows or len(rows[0]) != len(names) or "colspan" in body or "<table" in body:
        return match[0]  # not laid out as pandas and Markdown do it
    outer = max(sum(cell["tag"] == "th" for cell in rows[0]) - 1, 0)  # the columns before the one that names a row
    is_stacked = names[-1:] == ["note"] or any(map(_has_prose, rows))
    group = [""] * outer

    def heading(row: re.Match[str]) -> str:
        return _CELL.sub(lambda cell: _marked(cell, "outer"), row[0], count=outer) if outer else row[0]

    def line(row: re.Match[str]) -> str:
        cells, html, between = list(_CELL.finditer(row[0])), "", ""
        for column, cell in enumerate(cells, max(len(names) - len(cells), 0)):  # a cell above may span this row
            name, length = "".join(names[column : column + 1]), len(_words(cell))
            if column < outer:
                group[column] = f"{escape(name)}: {cell['content']}" if name else cell["content"]
                between = (
                    f'<tr class="group"><th colspan="{len(names) - outer}"><span>{", ".join(group)}</span></th></tr>'
                )
                html += _marked(cell, "outer")
            elif is_stacked:
                html += _marked(cell, "blank" if cell["content"] in ("", "–") else "", name)
            else:
                html += _marked(cell, "long" if length >= _LONG and not _RANGE.search(cell["content"]) else "")
        return f"{between}{row[0][: row[0].index('>') + 1]}{html}</tr>"

    table = _ROW.sub(heading, head) + divide + _ROW.sub(line, body)
    return f'<div class="stacked">{table}</div>' if is_stacked else table


def with_whole_dates(body: str) -> str:
    """Some HTML in whose tables no date is broken over two lines."""
    return re.sub(r"<(t[dh])>(?=\d{4}-\d\d-\d\d</t)", r'<\1 class="date">', body)


def enlargeable(picture: str) -> str:
    """A picture with a box to tick on a phone, which shows it at its full width, to be scrolled."""
    return f'<p class="picture">{picture}<label class="enlarge"><input type="checkbox"> Enlarge</label></p>'


def page(title: str, body: str, style: str = "") -> str:
    """A whole HTML document, whose tables can be read on a phone."""
    body = _TABLE.sub(_for_a_phone, body)
    body = re.sub(r"<mi>(?=(ln|log|exp)</mi>)", '<mi class="function">', body)  # which would touch its neighbours
    body = re.sub(r"</math></span>([,.;:?)]+)", r"</math>\1</span>", body)  # so that no line begins with a comma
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
