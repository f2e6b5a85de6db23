"""One page for many regions: a sortable table, and small multiples. Those are SVG, which stays quick for thousands."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np

from epi_outbreak import odd_reports
from epi_outbreak.fitting import tables
from epi_outbreak.fitting.options import Options
from epi_outbreak.fitting.period import window
from epi_outbreak.reports import Reports
from epi_outbreak.waves import words
from epi_outbreak.waves.outlook import NO_WAVE
from epi_outbreak.waves.rounding import ENDS, in_words, rounded, total_in_words
from epi_runner import pages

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
    """The HTML of the page. `links` has the address of each region that has a report of its own."""
    shown = [window(region, options) for region in regions]
    best = [result["records"][0] for result in results]
    quantities = _QUANTITIES | ({"R0": "r0"} if options.generation_interval else {})
    outlooks = [result["outlook"] for result in results]
    about_now = ["chance that the peak has passed", "wave's total, if it has"]
    if options.generation_interval:
        about_now.append("R now")
    columns = ("region", "cases", *about_now, "best curve", *quantities, "notes")
    headings = "".join(f"<th><button>{name}</button></th>" for name in columns)
    rows = "".join(
        _row(region, outlook, fit, quantities, links)
        for region, outlook, fit in zip(shown, outlooks, best, strict=True)
    )
    panels = "".join(_panel(region, result["sketch"]) for region, result in zip(shown, results, strict=True))
    body = f"""{_STYLE}<h1>Outbreaks in {escape(source)}</h1>
<h2>Has the wave peaked?</h2>{_verdicts(outlooks)}
<h2>The outlook and the best curve</h2>
<p>The outlook, on the left, is about each region's latest wave, and was learnt from real waves of COVID-19,
influenza and RSV.
A wave's total runs until two weeks running have been under a quarter of its peak.
On the right is the best curve by AICc, whose intervals hold only if the curve is right.
{sum(fit["ok"] for fit in best):,} of {len(best):,} regions have a valid fit.
Brackets hold 95% intervals, and a heading sorts the table. <a href="fits.csv">fits.csv</a> has every curve.
For one region's full report, run the same command with <code>--region</code>.</p>
<div class="tall"><table><thead><tr>{headings}</tr></thead><tbody>{rows}</tbody></table></div>
<h2>Each region</h2><p>Cases a {regions[0].unit} in grey, without backlogs and corrections, and the best curve in blue.
Each panel has its own scale.</p><div class="multiples">{panels}</div>{_SORTING}"""
    return pages.page(f"Outbreaks in {source}", body)


def _counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _verdict(outlook: tables.Record) -> str:
    if outlook.get("peak_passed") is not None:
        return words.verdict(outlook["peak_passed"])
    return _NO_WAVE if outlook.get("reason", "").startswith(NO_WAVE) else _NO_OUTLOOK


def _verdicts(outlooks: Sequence[tables.Record]) -> str:
    """How many regions have each verdict, in words and as one divided bar."""
    counts = Counter(map(_verdict, outlooks))
    texts = {name: f"{name}: {_counted(counts[name], 'region')}." for name in _COLOURS if counts[name]}
    key = "".join(f'<li><i style="background: {_COLOURS[name]}"></i>{text}</li>' for name, text in texts.items())
    parts = "".join(f'<span style="flex: {counts[name]}; background: {_COLOURS[name]}"></span>' for name in texts)
    label = f"A bar divided among the verdicts. {' '.join(texts.values())}"
    return f'<ul class="key">{key}</ul><div class="shares" role="img" aria-label="{label}">{parts}</div>'


def _row(
    region: Reports, outlook: tables.Record, fit: tables.Record, quantities: Mapping[str, str], links: Mapping[str, str]
) -> str:
    name = escape(region.region)
    if region.region in links:
        name = f'<a href="{quote(links[region.region])}">{name}</a>'
    total = float(region.counts.sum())
    cells = [_cell(region.region, name), _cell(total, f"{total:,.0f}"), *_wave_cells(outlook)]
    if "R0" in quantities:
        r = _interval(outlook, "r")
        cells.append(_cell(r["estimate"], in_words(r)))
    cells += _curve_cells(fit, quantities)
    cells.append(_notes_cell(outlook, fit))
    return f"<tr>{''.join(cells)}</tr>"


def _cell(key: object, markup: str) -> str:
    """A cell that sorts by its `key`."""
    return f'<td data-key="{escape(json.dumps(key))}">{markup}</td>'


def _folded(summary: str, text: str) -> str:
    return f"<details><summary>{summary}</summary>{escape(text)}</details>"


def _interval(outlook: tables.Record, name: str) -> dict[str, Any]:
    return {end: outlook.get(name + suffix) for end, suffix in ENDS.items()}


def _wave_cells(outlook: tables.Record) -> list[str]:
    chance = outlook.get("peak_passed")
    if chance is None:
        summary = "no wave now" if _verdict(outlook) == _NO_WAVE else "no outlook"
        reason = outlook.get("reason") or "it failed"
        return [_cell(None, _folded(summary, f"{reason[0].upper()}{reason[1:]}.")), _cell(None, "")]
    total = _interval(outlook, "wave_total")
    return [_cell(chance, f"{chance:.0%}"), _cell(total["estimate"], total_in_words(total))]


def _curve_cells(fit: tables.Record, quantities: Mapping[str, str]) -> list[str]:
    if not fit["ok"]:
        return [_cell(None, "none"), *(_cell(None, "") for _ in quantities)]
    cells = [_cell(fit[name]["estimate"], tables.quantity(fit, name)) for name in quantities.values()]
    return [_cell(fit["curve"], fit["curve"]), *cells]


def _notes_cell(outlook: tables.Record, fit: tables.Record) -> str:
    warnings = list(dict.fromkeys(fit["warnings"] + outlook.get("warnings", [])))
    notes = escape(fit["reason"] or "")
    if warnings:
        notes += _folded(_counted(len(warnings), "warning"), " ".join(warnings))
    return _cell(len(warnings) if fit["ok"] else None, notes)


def _panel(region: Reports, sketch: Mapping[str, Any]) -> str:
    used = odd_reports.trusted(region)
    if not len(used):
        return f"<figure><b>{escape(region.region)}</b>no reports</figure>"
    days, rates = used.daily()
    span = days[-1] - days[0] + 1
    bars = min(span, _MOST_BARS)
    bar_of_day = (days - days[0]) * bars // span
    heights = np.bincount(bar_of_day, rates, bars) / np.maximum(np.bincount(bar_of_day, minlength=bars), 1)
    top = max(heights.max(), *sketch.get("rates", [0])) or 1
    outline = "".join(f"V{_HEIGHT * (1 - height / top):.0f}h{_WIDTH / bars:.4g}" for height in heights)
    first, last = used.text(days[0]), used.text(days[-1])
    highest = "all zero"
    if heights.any():
        highest = f"highest around {used.text(days[bar_of_day == heights.argmax()].mean())}"
    label = f"Cases in {region.region} from {first} to {last}, {highest}"
    label += ", with the best curve." if sketch else "."
    return (
        f"<figure><b>{escape(region.region)}</b><div>top: {rounded(top) if heights.any() else 0}</div>"
        f'<svg role="img" aria-label="{escape(label)}" viewBox="0 -1 {_WIDTH} {_HEIGHT + 1}">'
        f'<path d="M0 {_HEIGHT}{outline}V{_HEIGHT}"/>'
        f'<polyline points="{_points(sketch, days[0], span, top)}"/></svg>'
        f"<div><span>{first}</span><span>{last}</span></div></figure>"
    )


def _points(sketch: Mapping[str, Any], first_day: int, span: int, top: float) -> str:
    """The best curve in a panel's coordinates."""
    if not sketch:
        return ""
    days = np.linspace(sketch["first"], sketch["last"], len(sketch["rates"]))
    across = (days - first_day + 0.5) * _WIDTH / span
    down = _HEIGHT * (1 - np.array(sketch["rates"]) / top)
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, down, strict=True))
