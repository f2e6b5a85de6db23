"""One page for many regions: a sortable table, and small multiples. Those are SVG, which stays quick for thousands."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np

from epi_helpers.cases import reports
from epi_helpers.cases.reports import Reports
from epi_helpers.fitting import tables
from epi_helpers.fitting.options import Options
from epi_helpers.fitting.outbreak import window
from epi_helpers.running import pages

_WIDTH, _HEIGHT, _MOST_BARS = 200, 70, 100
_QUANTITIES = {"peak date": "peak_date", "final size": "final_size", "early doubling time": "doubling_time"}
_STYLE = """<style>
body { max-width: 76rem; }
th button { font: inherit; border: 0; background: none; padding: 0; cursor: pointer; color: #0072b2; text-align: left; }
th[aria-sort=ascending] button::after { content: " ▲"; }
th[aria-sort=descending] button::after { content: " ▼"; }
thead th { position: sticky; top: 0; background: white; }
.tall { max-height: 75vh; overflow: auto; }
.multiples { display: grid; grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); gap: 1rem; }
figure { margin: 0; font-size: 12px; content-visibility: auto; contain-intrinsic-size: auto 130px; }
figure b { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; font-size: 14px; }
figure div { display: flex; justify-content: space-between; color: #666; }
svg { display: block; width: 100%; border-bottom: 1px solid #999; }
svg path { fill: #c8c8c8; } svg polyline { fill: none; stroke: #0072b2; stroke-width: 1.6; }
</style>"""
_SORTING = """<script>
const headings = [...document.querySelectorAll("thead th")], body = document.querySelector("tbody");
headings.forEach((heading, column) => heading.onclick = () => {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  headings.forEach(other => other.ariaSort = null);
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const rows = [...body.rows].map(row => [JSON.parse(row.cells[column].dataset.key), row]);
  rows.sort(([a], [b]) => (a === null) - (b === null) || sign * (a?.localeCompare?.(b) ?? a - b));
  body.replaceChildren(...rows.map(([, row]) => row));
});
</script>"""


def page(
    source: str,
    options: Options,
    regions: Sequence[Reports],
    results: Sequence[Mapping[str, Any]],
    links: Mapping[str, str],
) -> str:
    shown = [window(region, options) for region in regions]
    best = [result["records"][0] for result in results]
    quantities = _QUANTITIES | ({"R0": "r0"} if options.generation_interval else {})
    headings = "".join(
        f"<th><button>{name}</button></th>" for name in ("region", "cases", "best curve", *quantities, "notes")
    )
    rows = "".join(_row(*pair, quantities, links) for pair in zip(shown, best, strict=True))
    panels = "".join(_panel(region, result["sketch"]) for region, result in zip(shown, results, strict=True))
    body = f"""{_STYLE}<h1>Outbreaks in {escape(source)}</h1>
<p>{sum(fit["ok"] for fit in best):,} of {len(best):,} regions have a valid fit. The table has each region's best curve
by AICc, with 95% intervals; a heading sorts it. <a href="fits.csv">fits.csv</a> has every curve.
For one region's full report, run the same command with <code>--region</code>.</p>
<div class="tall"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>
<h2>Each region</h2><p>Cases a {regions[0].unit} in grey, without backlogs and corrections, and the best curve in blue.
Each panel has its own scale.</p><div class="multiples">{panels}</div>{_SORTING}"""
    return pages.page(f"Outbreaks in {source}", body)


def _cell(key: object, markup: str) -> str:
    return f'<td data-key="{escape(json.dumps(key))}">{markup}</td>'


def _row(region: Reports, fit: tables.Record, quantities: Mapping[str, str], links: Mapping[str, str]) -> str:
    name, total = escape(region.region), float(region.counts.sum())
    name = f'<a href="{quote(links[region.region])}">{name}</a>' if region.region in links else name
    cells = [_cell(region.region, name), _cell(total, f"{total:,.0f}")]
    cells += [_cell(fit["curve"], fit["curve"]) if fit["ok"] else _cell(None, "none")]
    cells += [
        _cell(fit[key]["estimate"], tables.in_words(fit[key]) if fit["ok"] else "") for key in quantities.values()
    ]
    count, notes = len(fit["warnings"]), escape(" ".join(fit["warnings"]))
    notes = f"<details><summary>{count} warning{'s' * (count > 1)}</summary>{notes}</details>" if count else ""
    return f"<tr>{''.join(cells)}{_cell(count, notes) if fit['ok'] else _cell(None, escape(fit['reason']))}</tr>"


def _panel(region: Reports, sketch: Mapping[str, Any]) -> str:
    used = reports.trusted(region)
    if not len(used):
        return f"<figure><b>{escape(region.region)}</b>no reports</figure>"
    days, rates = used.daily()
    first, span = days[0], days[-1] - days[0] + 1
    bars = min(span, _MOST_BARS)
    bar = (days - first) * bars // span
    heights = np.bincount(bar, rates, bars) / np.maximum(np.bincount(bar, minlength=bars), 1)
    top = max(heights.max(), *sketch.get("rates", [0])) or 1
    steps = "".join(f"V{_HEIGHT * (1 - height / top):.0f}h{_WIDTH / bars:.4g}" for height in heights)
    x = (np.linspace(sketch["first"], sketch["last"], len(sketch["rates"])) if sketch else days[:0]) - first + 0.5
    y = _HEIGHT * (1 - np.array(sketch.get("rates", [])) / top)
    line = " ".join(f"{across:.1f},{up:.1f}" for across, up in zip(x * _WIDTH / span, y, strict=True))
    return (
        f"<figure><b>{escape(region.region)}</b><div>top: {tables.rounded(top) if heights.any() else 0}</div>"
        f'<svg viewBox="0 -1 {_WIDTH} {_HEIGHT + 1}"><path d="M0 {_HEIGHT}{steps}V{_HEIGHT}"/>'
        f'<polyline points="{line}"/></svg>'
        f"<div><span>{used.text(first)}</span><span>{used.text(days[-1])}</span></div></figure>"
    )
