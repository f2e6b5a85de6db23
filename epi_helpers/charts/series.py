"""Figures of tables and series. Each says whom it leaves out."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.charts import layout

Drawn = TypeVar("Drawn")
_MOST_LINES = 7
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
    figure, axes = layout.panels(len(panels), columns, height=3.2 if len(panels) <= columns else 2.6)
    names = list(dict.fromkeys(name for table in panels.values() for name in table))
    say_which(figure, names[:_MOST_LINES], max(len(names), len(among)))
    for ax, (title, table) in zip(axes, panels.items(), strict=True):
        drawn = {number: name for number, name in enumerate(names[:_MOST_LINES]) if name in table}
        for number, name in drawn.items():
            ax.plot(table[name].astype(float).dropna().sort_index(), label=name, **plots.line(number))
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
