"""Figures of tables and series. Each says whom it leaves out."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.charts.labels import named_points
from epi_helpers.models import Array

Drawn = TypeVar("Drawn")
_MOST_LINES, _MOST_NAMES = 7, 20
_MARKERS = "oDs^v<>"


def some(items: Mapping[str, Drawn], most: int = _MOST_LINES) -> dict[str, Drawn]:
    """The first few of the items, which are as many as a figure can hold."""
    return dict(list(items.items())[:most])


def say_which(figure: Figure, drawn: Sequence[str], of: int) -> None:
    """Add to a figure's caption which of many it draws."""
    if len(drawn) < of:
        figure.set_label(f"Drawn are {len(drawn)} of the {of}: {', '.join(drawn)}.")


def lines(
    panels: Mapping[str, pd.DataFrame],
    x: str,
    y: str = "",
    *,
    dots: Mapping[str, pd.DataFrame] | None = None,
    log: Sequence[str] = (),
    level: float | None = None,
    y_range: tuple[float, float] | None = None,
    columns: int = 3,
    among: Collection[str] = (),
) -> Figure:
    """A panel for each table, under its title, with a line for each column. A name keeps its pen in every panel.

    `dots` has further tables under the same titles, whose points do not widen the scale. `log` names the logarithmic
    panels, and a grey line marks the `level`. `among` has all regions, if the tables hold only some.
    """
    figure, axes = plots.panels(len(panels), columns, height=3.2 if len(panels) <= columns else 2.6)
    names = list(dict.fromkeys(name for table in panels.values() for name in table))
    say_which(figure, names[:_MOST_LINES], max(len(names), len(among)))
    for ax, (title, table) in zip(axes, panels.items(), strict=True):
        drawn = {number: name for number, name in enumerate(names[:_MOST_LINES]) if name in table}
        for number, name in drawn.items():
            ax.plot(table[name].astype(float).sort_index(), label=name, **plots.line(number))
        plots.label(ax, title, y, x, log=title in log)
        if table.notna().any(axis=None) and level is not None:
            ax.axhline(level, color=plots.GREY, linewidth=0.8)
        if y_range:
            ax.set_ylim(y_range)
        if dots and title in dots:
            ax.set_ylim(ax.get_ylim())
            for number, name in drawn.items():
                _dots(ax, dots[title][name].dropna().sort_index().loc[table.index.min() : table.index.max()], number)
    return figure


def _dots(ax: Axes, values: pd.Series, number: int) -> None:
    """Points beyond the scale sit on its edge, as triangles."""
    low, high = ax.get_ylim()
    pen = {
        "color": plots.line(number)["color"],
        "linestyle": "none",
        "markersize": 3.2,
        "clip_on": False,
        "in_layout": False,
    }
    ax.plot(values[values.between(low, high)], marker=_MARKERS[number], alpha=0.6, markeredgewidth=0, **pen)
    ax.plot(values[values > high].clip(upper=high), marker="^", markerfacecolor="white", **pen)
    ax.plot(values[values < low].clip(lower=low), marker="v", markerfacecolor="white", **pen)


def mark_printed(ax: Axes, x: Any, y: Any, name: str) -> None:
    """Draw the paper's own values as yellow squares, where there are any."""
    if np.isfinite(np.asarray(y, float)).any():
        ax.plot(x, y, "s", color=plots.YELLOW, markersize=7, label=name, zorder=1.9)


def contour_map(
    height: Callable[..., float], ours: pd.DataFrame, printed: pd.DataFrame, levels: Sequence[float]
) -> Figure:
    """The contours of a function of two parameters, with a named point for each region, and the printed points."""
    figure, [ax] = plots.panels(height=4.4)
    drawn = ours.dropna().head(_MOST_NAMES)
    if drawn.empty:
        return figure
    say_which(figure, list(drawn.index), len(ours.dropna()))
    across, up = (np.linspace(0.3, max(9, 1.2 * drawn[name].max()), 30) for name in drawn)
    heights = [[height(x, y) for x in across] for y in up]
    ax.clabel(ax.contour(across, up, heights, levels, colors=plots.GREY, linewidths=0.8), fmt="%g", fontsize=8)
    ax.grid(False)
    names = [f"{region} ({height(*point):.2f})" for region, point in drawn.iterrows()]
    named_points(ax, drawn.iloc[:, 0], drawn.iloc[:, 1], names)
    mark_printed(ax, printed.iloc[:, 0], printed.iloc[:, 1], "the paper's values")
    return figure


def path(points: pd.DataFrame, printed: pd.Series) -> Figure:
    """The fits of a search, as a path through the plane of two parameters, with the printed point."""
    figure, [ax] = plots.panels(height=3.3)
    x, y = points.columns
    known = points.dropna()
    ax.plot(known[x], known[y], ".-", label="our fits")
    mark_printed(ax, printed[x], printed[y], "the paper's values")
    ax.margins(0.08, 0.15)
    named_points(ax, known[x][2::3], known[y][2::3], known.index[2::3])
    return figure


def histogram(values: Array, name: str, marked: float, marked_name: str) -> Figure:
    """A histogram, with one value marked on it."""
    figure, [ax] = plots.panels(height=2.8)
    ax.hist(values[np.isfinite(values)], bins=30, label=name)
    ax.axvline(marked, label=marked_name, **plots.line(1))
    return figure


def dots_and_levels(groups: Mapping[str, pd.Series], levels: Mapping[str, float], y: str) -> Figure:
    """Two groups of dated points, the second in orange, with a named line at each level."""
    figure, [ax] = plots.panels(height=3.8)
    for (name, values), color, marker in zip(groups.items(), (plots.GREY, plots.ORANGE), "oD", strict=True):
        plots.points(ax, values, name, color, marker)
    if any(len(values) for values in groups.values()):
        for (name, level), pen in zip(levels.items(), (0, 2, 3), strict=False):
            ax.axhline(level, label=name, **plots.line(pen))
    plots.label(ax, y=y)
    return figure
