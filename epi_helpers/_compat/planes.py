"""Figures of the plane of two parameters."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.charts import layout
from epi_helpers.charts.labels import named_points
from epi_helpers.charts.series import mark_printed, say_which

_MOST_NAMES = 12


def contour_map(
    height: Callable[..., float], ours: pd.DataFrame, printed: pd.DataFrame, levels: Sequence[float]
) -> Figure:
    """The contours of a function of two parameters, with a named point for each region, and the printed points."""
    figure, [ax] = layout.panels(height=4.4)
    drawn = ours.dropna().head(_MOST_NAMES)
    if drawn.empty:
        return figure
    say_which(figure, list(drawn.index), len(ours.dropna()))
    across, up = (np.geomspace(0.3, max(9, 1.2 * drawn[name].max()), 20) for name in drawn)
    heights = [[height(x, y) for x in across] for y in up]
    ax.clabel(ax.contour(across, up, heights, levels, colors=plots.GREY, linewidths=0.8), fmt="%g", fontsize=8)
    ax.grid(False)
    names = [f"{region} ({height(*point):.2f})" for region, point in drawn.iterrows()]
    named_points(ax, drawn.iloc[:, 0], drawn.iloc[:, 1], names)
    for region in drawn.index.intersection(printed.index):
        ax.plot(*zip(drawn.loc[region], printed.loc[region], strict=True), color=plots.YELLOW, linewidth=1, zorder=1.8)
    mark_printed(ax, printed.iloc[:, 0], printed.iloc[:, 1], "the paper's values")
    return figure


def path(points: pd.DataFrame, printed: pd.Series) -> Figure:
    """The fits of a search, as a path through the plane of two parameters, with the printed point."""
    figure, [ax] = layout.panels(height=3.3)
    x, y = points.columns
    known = points.dropna()
    ax.plot(known[x], known[y], ".-", label="our fits")
    mark_printed(ax, printed[x], printed[y], "the paper's values")
    ax.margins(0.08, 0.15)
    for name, point in known[2::3].iterrows():
        ax.annotate(str(name), (point[x], point[y]), (5, 5), textcoords="offset points", fontsize=9)
    return figure
