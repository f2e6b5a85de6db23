"""The frame of every HTML page. A page needs no network, and reads whole without scripts."""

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
summary h2 { display: inline; border: 0; color: #222; }
.wide, .math.block { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: left; border-bottom: 1px solid #e4e4e4; vertical-align: top; }
tbody th { font-weight: normal; }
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
@media (min-width: 82rem) {
  body:has(.contents) { padding-left: 17rem; }
  .contents { position: fixed; top: 0; width: 14.5rem; margin-left: -16rem; max-height: 94vh; overflow-y: auto; }
}
"""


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
    listing = f"<details open><summary>Contents</summary><ul>{items}</ul></details>"
    return f'<nav class="contents" aria-label="Contents">{listing}{extra}</nav>'
