"""One figure with every paper's curve on the same counts, for the front page."""

import base64
from collections.abc import Mapping
from html import escape

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.claims.stored import MOST_CURVES
from epi_helpers.markup import markdown
from epi_runner import fonts, pages

_ABOUT_FIGURE = """The reported counts (dots) and each paper's fitted curve (lines), for up to three regions. The curves
continue beyond the last day of the counts, where they are predictions. A curve is left out if its fit fails our checks,
or if it was fitted to counts other than the ones shown."""


def picture(waves: pd.DataFrame) -> str:
    """The figure as HTML, from the curves that the notebooks stored, each with its `paper` and its `measure`."""
    with matplotlib.style.context("default"):  # the caller may have a style of their own
        figure = drawn(waves)
        plots.legend(figure)
        fonts.provide_for(figure)
        pixels = base64.b64encode(plots.png(figure)).decode()
    picture = pages.enlargeable(f'<img src="data:image/png;base64,{pixels}" width="800" alt="{escape(_ABOUT_FIGURE)}">')
    return f'<figure>{picture}<figcaption class="caption">{markdown(_ABOUT_FIGURE)}</figcaption></figure>'


def drawn(waves: pd.DataFrame) -> Figure:
    """A row of panels for each of the regions that most papers have: new cases, and beside them the people ill."""
    regions = waves["region"].value_counts(sort=False).nlargest(MOST_CURVES).index
    styles = {paper: plots.line(number) for number, paper in enumerate(waves["paper"].unique())}
    has_curve_of_the_ill = ((waves["new_cases"] == "") & (waves["fitted"] != "")).any()
    if not has_curve_of_the_ill and (waves["new_cases"] != "").any():
        waves = waves[waves["new_cases"] != ""]
    panels = [
        rows for region in regions for _, rows in waves[waves["region"] == region].groupby("new_cases", sort=False)
    ]
    figure, axes = plots.panels(len(panels), columns=2 if len(panels) > len(regions) else 1, height=2.6)
    for ax, rows in zip(axes, panels, strict=True):
        _draw_panel(ax, rows, styles)
    return figure


def _draw_panel(ax: Axes, rows: pd.DataFrame, styles: Mapping[str, dict]) -> None:
    longest = rows.loc[:, ["reported", "first_day"]].itertuples(index=False)
    reported = max((_by_day(*row) for row in longest), key=len)
    plots.points(ax, reported, "reported (a report for several days is spread over them)")
    for row in rows[rows["fitted"] != ""].itertuples():
        ax.plot(_by_day(row.fitted, row.first_day), label=row.paper, **styles[row.paper])
    first = rows.iloc[0]
    level = "people ill" if first["measure"] == "cases" else f"recent {first['measure']}"
    plots.label(ax, first["region"], f"new {first['measure']} a day" if first["new_cases"] else level)
    plots.keep_to_scale(ax, reported.dropna())


def _by_day(text: str, first_day: str) -> pd.Series:
    """The reported or the fitted numbers of a stored row."""
    values = np.array(text.split(), dtype=float)
    return pd.Series(values, pd.date_range(first_day, periods=len(values)))
