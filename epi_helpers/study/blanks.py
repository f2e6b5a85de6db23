"""Panels with nothing to show, which are left out of a figure. A run on other data may leave any panel so."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from numpy.typing import ArrayLike


def leave_out(figure: Figure) -> None:
    """Remove a figure's blank panels, and name them in its label. A figure that was all blank has no axes left."""
    blank = [ax for ax in figure.axes if _is_blank(ax)]
    if not blank:
        return
    if titles := [title for ax in blank if (title := ax.get_title("left") or ax.get_title())]:
        figure.set_label(f"{figure.get_label()} Left out, with nothing to show: {'; '.join(titles)}.")
    places = [ax.get_subplotspec() for ax in figure.axes]
    for ax in blank:
        ax.remove()
    is_plain_grid = all(places) and len({place.num1 for place in places if place}) == len(places)
    if figure.axes and is_plain_grid:
        _close_gaps(figure)


def _close_gaps(figure: Figure) -> None:
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    columns = min(columns, len(figure.axes))
    grid = GridSpec(math.ceil(len(figure.axes) / columns), columns, figure)
    for number, ax in enumerate(figure.axes):
        ax.set_subplotspec(grid[number])
    figure.set_figheight(figure.get_figheight() * grid.nrows / rows)


def _is_blank(ax: Axes) -> bool:
    """Whether no data lie within its limits. A rule across the panel is none, and nor is the band about a line."""
    lines = [line for line in ax.lines if line.get_transform() is ax.transData]
    if any(_is_in_view(ax, line.get_xydata(), is_joined=line.get_linestyle() != "None") for line in lines):
        return False
    marks = [each for each in ax.collections if not (lines and isinstance(each, PolyCollection))]
    is_only_text = ax.texts and not ax.axison
    return not (is_only_text or ax.images or ax.tables or any(_shows(ax, mark) for mark in [*marks, *ax.patches]))


def _shows(ax: Axes, mark: Artist) -> bool:
    if isinstance(mark, PathCollection):
        return _is_in_view(ax, mark.get_offsets(), is_joined=False)
    if isinstance(mark, Rectangle):
        return abs(mark.get_width() * mark.get_height()) > 0
    return not isinstance(mark, PolyCollection) or any(map(len, mark.get_paths()))


def _is_in_view(ax: Axes, points: ArrayLike, is_joined: bool) -> bool:
    points = np.asarray(points, float).reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    view = ax.viewLim
    if is_joined and len(points) > 1:
        return Path(points).intersects_bbox(view, filled=False)
    return bool(((view.min <= points) & (points <= view.max)).all(axis=1).any())
