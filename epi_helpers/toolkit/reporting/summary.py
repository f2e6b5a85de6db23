"""One page for many regions: a sortable table, and small multiples. Those are SVG, which stays quick for thousands."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np

from epi_helpers.running import pages
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.fitting import tables
from epi_helpers.toolkit.fitting.options import Options
from epi_helpers.toolkit.fitting.period import window
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves import words
from epi_helpers.toolkit.waves.outlook import NO_WAVE
from epi_helpers.toolkit.waves.rounding import ENDS, in_words, rounded, total_in_words

_WIDTH, _HEIGHT, _MOST_BARS = 200, 70, 100
_QUANTITIES = {"peak date": "peak_date", "final size": "final_size", "early doubling time": "doubling_time"}
_NO_WAVE, _NO_OUTLOOK = NO_WAVE.capitalize(), "The reports allow no outlook"
_COLOURS = {words.verdict(0): "#d55e00", words.verdict(0.5): "#e69f00", words.verdict(1): "#0072b2"}
_COLOURS |= {_NO_WAVE: "#999", _NO_OUTLOOK: "#ddd"}
_STYLE = """<style>
body { max-width: 88rem; }
th button { font: inherit; border: 0; background: none; padding: 0; cursor: pointer; color: #0072b2; text-align: left; }
th[aria-sort=ascending] button::after { content: " ▲"; }
th[aria-sort=descending] button::after { content: " ▼"; }
thead th { position: sticky; top: 0; background: white; }
td:last-child { min-width: 13rem; }
code { white-space: nowrap; }
.tall { max-height: 75vh; overflow: auto; }
.multiples { display: grid; grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); gap: 1rem; }
figure { margin: 0; font-size: 12px; content-visibility: auto; contain-intrinsic-size: auto 130px; }
figure b { display: block; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; font-size: 14px; }
figure div { display: flex; justify-content: space-between; color: #666; }
.shares { display: flex; height: 1.6rem; gap: 2px; }
.key { list-style: none; padding: 0; }
.key i { display: inline-block; width: .8em; height: .8em; margin-right: .5em; }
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
    outlooks = [result["outlook"] for result in results]
    about_now = ["chance that the peak has passed", "wave's total, if it has"]
    about_now += ["R now"] * bool(options.generation_interval)
    columns = ("region", "cases", *about_now, "best curve", *quantities, "notes")
    headings = "".join(f"<th><button>{name}</button></th>" for name in columns)
    rows = "".join(_row(*each, quantities, links) for each in zip(shown, outlooks, best, strict=True))
    panels = "".join(_panel(region, result["sketch"]) for region, result in zip(shown, results, strict=True))
    body = f"""{_STYLE}<h1>Outbreaks in {escape(source)}</h1>
<h2>Has the wave peaked?</h2>{_verdicts(outlooks)}
<h2>The outlook and the best curve</h2>
<p>The outlook, on the left, is about each region's latest wave, and was learnt from real waves of COVID-19.
A wave's total runs until two weeks running have been under a quarter of its peak.
On the right is the best curve by AICc, whose intervals hold only if the curve is right.
{sum(fit["ok"] for fit in best):,} of {len(best):,} regions have a valid fit.
Brackets hold 95% intervals, and a heading sorts the table. <a href="fits.csv">fits.csv</a> has every curve.
For one region's full report, run the same command with <code>--region</code>.</p>
<div class="tall"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>
<h2>Each region</h2><p>Cases a {regions[0].unit} in grey, without backlogs and corrections, and the best curve in blue.
Each panel has its own scale.</p><div class="multiples">{panels}</div>{_SORTING}"""
    return pages.page(f"Outbreaks in {source}", body)


def _verdict(outlook: tables.Record) -> str:
    if outlook.get("peak_passed") is not None:
        return words.verdict(outlook["peak_passed"])
    return _NO_WAVE if outlook.get("reason", "").startswith(NO_WAVE) else _NO_OUTLOOK


def _verdicts(outlooks: Sequence[tables.Record]) -> str:
    """How many regions have each verdict, in words and as one divided bar."""
    counts = Counter(map(_verdict, outlooks))
    texts = {name: f"{name}: {counts[name]:,} region{'s' * (counts[name] > 1)}." for name in _COLOURS if counts[name]}
    key = "".join(f'<li><i style="background: {_COLOURS[name]}"></i>{text}</li>' for name, text in texts.items())
    parts = "".join(f'<span style="flex: {counts[name]}; background: {_COLOURS[name]}"></span>' for name in texts)
    label = f"A bar divided among the verdicts. {' '.join(texts.values())}"
    return f'<ul class="key">{key}</ul><div class="shares" role="img" aria-label="{label}">{parts}</div>'


def _outlook_cells(outlook: tables.Record, with_r: bool) -> list[str]:
    chance = outlook.get("peak_passed")
    total, r = ({key: outlook.get(name + end) for key, end in ENDS.items()} for name in ("wave_total", "r"))
    short = "no wave now" if _verdict(outlook) == _NO_WAVE else "no outlook"
    reason = outlook.get("reason") or "it failed"
    why = f"<details><summary>{short}</summary>{escape(reason[0].upper() + reason[1:])}.</details>"
    cells = [_cell(chance, why if chance is None else f"{chance:.0%}")]
    cells += [_cell(total["estimate"], "" if chance is None else total_in_words(total))]
    return cells + [_cell(r["estimate"], in_words(r))] * with_r


def _cell(key: object, markup: str) -> str:
    return f'<td data-key="{escape(json.dumps(key))}">{markup}</td>'


def _row(
    region: Reports, outlook: tables.Record, fit: tables.Record, quantities: Mapping[str, str], links: Mapping[str, str]
) -> str:
    name, total = escape(region.region), float(region.counts.sum())
    name = f'<a href="{quote(links[region.region])}">{name}</a>' if region.region in links else name
    cells = [_cell(region.region, name), _cell(total, f"{total:,.0f}"), *_outlook_cells(outlook, "R0" in quantities)]
    cells += [_cell(fit["curve"], fit["curve"]) if fit["ok"] else _cell(None, "none")]
    cells += [
        _cell(fit[key]["estimate"], tables.quantity(fit, key) if fit["ok"] else "") for key in quantities.values()
    ]
    warnings = list(dict.fromkeys(fit["warnings"] + outlook.get("warnings", [])))
    count, notes = len(warnings), escape(" ".join(warnings))
    notes = f"<details><summary>{count} warning{'s' * (count > 1)}</summary>{notes}</details>" if count else ""
    return f"<tr>{''.join(cells)}{_cell(count if fit['ok'] else None, escape(fit['reason'] or '') + notes)}</tr>"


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
    highest = f"highest around {used.text(days[bar == heights.argmax()].mean())}" if heights.any() else "all zero"
    label = f"Cases in {region.region} from {used.text(first)} to {used.text(days[-1])}, {highest}"
    label += ", with the best curve." if sketch else "."
    return (
        f"<figure><b>{escape(region.region)}</b><div>top: {rounded(top) if heights.any() else 0}</div>"
        f'<svg role="img" aria-label="{escape(label)}" viewBox="0 -1 {_WIDTH} {_HEIGHT + 1}">'
        f'<path d="M0 {_HEIGHT}{steps}V{_HEIGHT}"/>'
        f'<polyline points="{line}"/></svg>'
        f"<div><span>{used.text(first)}</span><span>{used.text(days[-1])}</span></div></figure>"
    )
