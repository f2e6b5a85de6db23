"""`forecast --report`: one page with a fan for each region. The fans are SVG, which stays quick for thousands."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.files import write_whole
from epi_helpers.models import Array
from epi_helpers.running import outputs, pages
from epi_helpers.toolkit.forecasting import tables, weeks
from epi_helpers.toolkit.forecasting.plans import Plan
from epi_helpers.toolkit.forecasting.revisions import Archive
from epi_helpers.toolkit.waves.rounding import rounded

PAGE = "index.html"
_PAST_WEEKS = 16
_SMALL, _LARGE = (290, 150), (720, 320)
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 34, 8, 20  # room for the labels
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
    outputs.refuse_to_replace("forecast", out, [PAGE], inputs)


def write(out: Path, source: str, plan: Plan, table: pd.DataFrame) -> None:
    """`table` is from `tables.forecast`, and `source` names the cases."""
    text = _page(source, plan, table)
    outputs.refuse_foreign(out / PAGE)  # a file may have been put there during the run
    write_whole(out / PAGE, text)


def _page(source: str, plan: Plan, table: pd.DataFrame) -> str:
    by_region, origin = {name: tables.by_week(own) for name, own in table.groupby("location")}, plan.wanted[0]
    regions = [region for region in plan.regions if region.region in by_region]
    figures, any_followed = [], False
    for region in regions:
        ahead = by_region[region.region]
        days = weeks.day_of(region, ahead.index[0], "week") + 7 * np.arange(-_PAST_WEEKS, len(ahead))
        before, after = np.split(days, [_PAST_WEEKS])
        past = pd.Series(weeks.totals(Archive(region).known(origin), before), weeks.labels(region, before))
        followed = weeks.totals(region, after)
        any_followed |= bool(np.isfinite(followed).any())
        figures.append(_figure(region.region, past, ahead, followed, alone=len(regions) == 1))
    notes = ["Black is each week's total as it was known then. The orange line is the forecast's median."]
    notes += ["The dark band is its 50% interval, and the light band its 95% interval."]
    notes += ["Blue is what followed."] * any_followed
    notes += ["Each panel has its own scale."] * (len(regions) > 1)
    weights = ", ".join(f"{name} {weight:.2f}" for name, weight in table.attrs["weights"].items())
    model = f"{plan.models[0]}, with the weights {weights}" if plan.models[0] == "ensemble" else plan.models[0]
    missing = [region.region for region in plan.regions if region.region not in by_region]
    left_out = f"<p>There was too little to go on for {escape(', '.join(missing))}.</p>" if missing else ""
    title = f"Forecast of {source}"
    body = f"""<h1>{escape(title)}</h1>
<p>From what was known at {_text(weeks.labels(regions[0], np.array([origin]))[0])}. The model is {model}.</p>
<p>{" ".join(notes)}</p>
<div class="{"fans" * (len(regions) > 1)}">{"".join(figures)}</div>{left_out}"""
    return pages.page(title, body, _STYLE)


def _text(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"step {label}"


def _figure(name: str, past: pd.Series, ahead: pd.DataFrame, followed: Array, alone: bool) -> str:
    cells = [
        (_text(week.Index), rounded(week.median), f"{rounded(week.lower_95)} to {rounded(week.upper_95)}")
        for week in ahead.itertuples()
    ]
    said = [f"{median} ({interval}) for {week}" for week, median, interval in dict.fromkeys([cells[0], cells[-1]])]
    alt = f"Weekly totals of {name}, and a fan of forecasts. Median and 95% interval: {', and '.join(said)}."
    rows = "".join(f"<tr><td>{'</td><td>'.join(week)}</td></tr>" for week in cells)
    return (
        f"<figure><figcaption>{escape(name)}</figcaption>"
        f"{_fan(past, ahead, followed, alt, *_LARGE if alone else _SMALL)}"
        f"<details{' open' * alone}><summary>Numbers</summary><table><tr><th>week ending</th><th>median</th>"
        f"<th>95% interval</th></tr>{rows}</table></details></figure>"
    )


def _ticks(top: float) -> Array:
    """Round values from zero, two to five of them, up to `top`."""
    size = 10 ** np.floor(np.log10(top / 4))
    step = next(size * factor for factor in (1, 2, 5, 10) if top / (size * factor) < 5)
    return step * np.arange(int(top / step) + 1)


def _fan(past: pd.Series, ahead: pd.DataFrame, followed: Array, alt: str, width: int, height: int) -> str:
    past = past.iloc[past.notna().argmax() :]
    top = np.nanmax(np.concatenate([past, ahead["upper_95"], followed]).clip(0)) or 4
    x = np.linspace(_LEFT + 4, width - _RIGHT, len(past) + len(ahead))
    before, after = x[: len(past)], x[len(past) :]
    spread = after if len(after) > 1 else after + np.array([-4, 4])  # one week alone is drawn as a bar

    def y(values: Array) -> Array:
        return height - _BOTTOM - np.maximum(values, 0) / top * (height - _BOTTOM - _TOP)

    def path(kind: str, across: Array, values: Array, dots: bool = False) -> str:
        steps, joined = [], False
        for one, other in zip(across, y(values), strict=True):
            if np.isfinite(other):
                steps.append(f"{'L' if joined else 'M'}{one:.1f} {other:.1f}{'h0' * dots}")
            joined = np.isfinite(other) and not dots
        return f'<path class="{kind}" d="{"".join(steps)}"/>'

    ends = {name: np.resize(ahead[name].to_numpy(), len(spread)) for name in ahead}
    parts = [
        f'<path class="grid" d="M{_LEFT} {up:.1f}H{width - _RIGHT + 4}"/>'
        f'<text x="{_LEFT - 4}" y="{up + 4:.1f}" text-anchor="end">{rounded(tick)}</text>'
        for tick, up in zip(_ticks(top), y(_ticks(top)), strict=True)
    ]
    parts += [
        path("band", np.append(spread, spread[::-1]), np.append(ends[f"lower_{n}"], ends[f"upper_{n}"][::-1]))
        for n in (95, 50)
    ]
    parts += [path("median", spread, ends["median"]), path("reported", before, past.to_numpy())]
    parts += [path("dots", before, past.to_numpy(), True), path("followed", after, followed, True)]
    labels = [*past.index, *ahead.index]
    every = int(np.ceil(75 / (x[1] - x[0])))  # a date is about 60 wide
    parts += [
        f'<text x="{x[n]:.1f}" y="{height - 4}" text-anchor="middle">{_text(labels[n])}</text>'
        for n in range(len(x) - 1, -1, -every)
    ]
    return f'<svg role="img" aria-label="{escape(alt)}" viewBox="0 0 {width} {height}">{"".join(parts)}</svg>'
