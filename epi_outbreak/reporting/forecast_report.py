"""`forecast --report`: one page with a fan for each region. The fans are SVG, which stays quick for thousands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.files import write_whole
from epi_outbreak.forecasting import tables, weeks
from epi_outbreak.forecasting.plans import Plan
from epi_outbreak.forecasting.revisions import Archive
from epi_outbreak.waves.rounding import rounded
from epi_runner import outputs, pages

PAGE = "index.html"
_PAST_WEEKS = 16
_SMALL, _LARGE = (290, 150), (720, 320)
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 34, 8, 20  # room for the labels
_DATE_WIDTH = 75  # with a gap to the next
_STYLE = """
.fans { display: grid; grid-template-columns: repeat(auto-fill, minmax(280px, 1fr)); gap: 1.4rem .8rem; }
figure { margin: 0; max-width: 50rem; content-visibility: auto; contain-intrinsic-size: auto 210px; }
figcaption { font-weight: bold; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
figure details { font-size: 14px; } .fans td, .fans th { font-size: 12px; padding: .2rem .3rem; }
svg { display: block; width: 100%; font-size: 11px; fill: #555; }
svg path { fill: none; stroke-linecap: round; stroke-linejoin: round; }
.grid { stroke: #e4e4e4; } .reported { stroke: #222; stroke-width: 1.4; } .median { stroke: #d55e00; stroke-width: 2; }
.dots { stroke: #222; stroke-width: 4; } .followed { stroke: #0072b2; stroke-width: 6; }
.band { fill: #d55e00; fill-opacity: .2; }
"""


def refuse_unusable(out: Path, inputs: Iterable[Path]) -> None:
    """Say before the forecast what would stop the report after it."""
    outputs.Folder(out, "forecast").refuse_to_replace([PAGE], inputs)


def write(out: Path, source: str, plan: Plan, table: pd.DataFrame) -> None:
    """Write the page into the folder `out`. `table` is from `tables.forecast`, and `source` names the cases."""
    text = _page(source, plan, table)
    outputs.refuse_foreign(out / PAGE)  # a file may have been put there during the run
    folder = outputs.Folder(out, "forecast")
    write_whole(out / PAGE, text)
    folder.record(PAGE)


def _page(source: str, plan: Plan, table: pd.DataFrame) -> str:
    by_region = {name: tables.by_week(rows) for name, rows in table.groupby("location")}
    regions = [region for region in plan.regions if region.region in by_region]
    origin = plan.wanted[0]
    alone = len(regions) == 1
    figures = []
    any_followed = False
    for region in regions:
        ahead = by_region[region.region]
        days = weeks.day_of(region, ahead.index[0], "week") + 7 * np.arange(-_PAST_WEEKS, len(ahead))
        before, after = np.split(days, [_PAST_WEEKS])
        past = pd.Series(weeks.totals(Archive(region).known(origin), before), weeks.labels(region, before))
        followed = weeks.totals(region, after)
        any_followed |= bool(np.isfinite(followed).any())
        figures.append(_figure(region.region, past, ahead, followed, alone))

    missing = [region.region for region in plan.regions if region.region not in by_region]
    left_out = f"<p>There was too little to go on for {escape(', '.join(missing))}.</p>" if missing else ""
    [known_at] = weeks.labels(regions[0], np.array([origin]))
    title = f"Forecast of {source}"
    body = f"""<h1>{escape(title)}</h1>
<p>From what was known at {_text(known_at)}. The model is {_model(plan.models[0], table.attrs["weights"])}.</p>
<p>{_legend(any_followed, alone)}</p>
<div class="{"" if alone else "fans"}">{"".join(figures)}</div>{left_out}"""
    return pages.page(title, body, _STYLE)


def _model(name: str, weights: Mapping[str, float]) -> str:
    if name != "ensemble":
        return name
    shares = ", ".join(f"{member} {weight:.2f}" for member, weight in weights.items())
    return f"{name}, with the weights {shares}"


def _legend(any_followed: bool, alone: bool) -> str:
    sentences = [
        "Black is each week's total as it was known then. The orange line is the forecast's median.",
        "The dark band is its 50% interval, and the light band its 95% interval.",
    ]
    if any_followed:
        sentences.append("Blue is what followed.")
    if not alone:
        sentences.append("Each panel has its own scale.")
    return " ".join(sentences)


def _text(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"step {label}"


def _figure(name: str, past: pd.Series, ahead: pd.DataFrame, followed: Array, alone: bool) -> str:
    cells = [
        (_text(week.Index), rounded(week.median), f"{rounded(week.lower_95)} to {rounded(week.upper_95)}")
        for week in ahead.itertuples()
    ]
    first_and_last = dict.fromkeys([cells[0], cells[-1]])
    said = [f"{median} ({interval}) for {week}" for week, median, interval in first_and_last]
    alt = f"Weekly totals of {name}, and a fan of forecasts. Median and 95% interval: {', and '.join(said)}."
    rows = "".join(f"<tr><td>{'</td><td>'.join(week)}</td></tr>" for week in cells)
    return (
        f"<figure><figcaption>{escape(name)}</figcaption>"
        f"{_fan(past, ahead, followed, alt, *_LARGE if alone else _SMALL)}"
        f"<details{' open' if alone else ''}><summary>Numbers</summary><table><tr><th>week ending</th><th>median</th>"
        f"<th>95% interval</th></tr>{rows}</table></details></figure>"
    )


def _ticks(top: float) -> Array:
    """Round values from zero, two to five of them, up to `top`."""
    size = 10 ** np.floor(np.log10(top / 4))
    step = next(size * factor for factor in (1, 2, 5, 10) if top / (size * factor) < 5)
    return step * np.arange(int(top / step) + 1)


@dataclass(frozen=True)
class _Canvas:
    width: int
    height: int
    top: float  # the highest value shown

    def y(self, values: Array) -> Array:
        return self.height - _BOTTOM - np.maximum(values, 0) / self.top * (self.height - _BOTTOM - _TOP)

    def line(self, kind: str, across: Array, values: Array) -> str:
        """A line that breaks where a value is unknown."""
        steps = []
        command = "M"
        for x, y in zip(across, self.y(values), strict=True):
            if np.isfinite(y):
                steps.append(f"{command}{x:.1f} {y:.1f}")
            command = "L" if np.isfinite(y) else "M"
        return f'<path class="{kind}" d="{"".join(steps)}"/>'

    def dots(self, kind: str, across: Array, values: Array) -> str:
        steps = [f"M{x:.1f} {y:.1f}h0" for x, y in zip(across, self.y(values), strict=True) if np.isfinite(y)]
        return f'<path class="{kind}" d="{"".join(steps)}"/>'

    def band(self, across: Array, lower: Array, upper: Array) -> str:
        return self.line("band", np.append(across, across[::-1]), np.append(lower, upper[::-1]))

    def grid(self) -> str:
        ticks = _ticks(self.top)
        return "".join(
            f'<path class="grid" d="M{_LEFT} {y:.1f}H{self.width - _RIGHT + 4}"/>'
            f'<text x="{_LEFT - 4}" y="{y + 4:.1f}" text-anchor="end">{rounded(tick)}</text>'
            for tick, y in zip(ticks, self.y(ticks), strict=True)
        )

    def dates(self, across: Array, labels: list[object]) -> str:
        """The last label, and as many before it as fit."""
        every = int(np.ceil(_DATE_WIDTH / (across[1] - across[0])))
        return "".join(
            f'<text x="{x:.1f}" y="{self.height - 4}" text-anchor="middle">{_text(label)}</text>'
            for x, label in zip(across[::-every], labels[::-every], strict=True)
        )


def _fan(past: pd.Series, ahead: pd.DataFrame, followed: Array, alt: str, width: int, height: int) -> str:
    past = past.iloc[past.notna().argmax() :]
    top = np.nanmax(np.concatenate([past, ahead["upper_95"], followed]).clip(0))
    canvas = _Canvas(width, height, top or 4)
    x = np.linspace(_LEFT + 4, width - _RIGHT, len(past) + len(ahead))
    before, after = x[: len(past)], x[len(past) :]
    spread = after if len(after) > 1 else after + np.array([-4, 4])  # one week alone is drawn as a bar
    ends = {name: np.resize(ahead[name].to_numpy(), len(spread)) for name in ahead}
    parts = [
        canvas.grid(),
        canvas.band(spread, ends["lower_95"], ends["upper_95"]),
        canvas.band(spread, ends["lower_50"], ends["upper_50"]),
        canvas.line("median", spread, ends["median"]),
        canvas.line("reported", before, past.to_numpy()),
        canvas.dots("dots", before, past.to_numpy()),
        canvas.dots("followed", after, followed),
        canvas.dates(x, [*past.index, *ahead.index]),
    ]
    return f'<svg role="img" aria-label="{escape(alt)}" viewBox="0 0 {width} {height}">{"".join(parts)}</svg>'
