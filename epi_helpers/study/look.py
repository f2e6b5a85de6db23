"""A seal of how a figure is styled, which sketch.py leaves out. `--update` keeps a picture only if both are the same.

It holds what was asked of matplotlib, and no place that the layout decides, so it outlasts a change of version.
"""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.collections import Collection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.text import Annotation, Text

_PROPERTIES: dict[type, str] = {
    Line2D: "color linewidth linestyle drawstyle marker markersize markerfacecolor markeredgecolor markeredgewidth",
    Patch: "facecolor edgecolor linewidth linestyle hatch",
    Collection: "facecolor edgecolor linewidth linestyle hatch",
    Text: "text color fontsize fontweight fontstyle fontfamily horizontalalignment verticalalignment",
}


def seal(figure: Figure) -> str:
    """A hash of a figure's widths, sizes, colours and lettering, and of how its panels and legends are arranged."""
    styles = {repr(list(_style(artist))) for artist in _visible(figure)} - {"[]"}
    return hashlib.sha256("".join(sorted(styles)).encode()).hexdigest()[:16]


def _visible(artist: Any) -> Iterator[Any]:
    if artist.get_visible() and not (isinstance(artist, Text) and not artist.get_text()):
        yield artist
        for child in artist.get_children():
            if not (isinstance(child, Tick) and _is_beyond(artist, child)):
                yield from _visible(child)


def _is_beyond(axis: Axis, tick: Tick) -> bool:
    """Versions differ in how many ticks they make past the ends, where none is drawn."""
    low, high = sorted(axis.get_view_interval())
    return not low <= tick.get_loc() <= high


def _style(artist: Any) -> Iterator[object]:
    for kind, names in _PROPERTIES.items():
        if isinstance(artist, kind):
            yield from (_plain(name, getattr(artist, f"get_{name}")()) for name in [*names.split(), "alpha", "zorder"])
    if isinstance(artist, Text) and not artist.get_transform_rotates_text():  # a contour's label follows its line
        yield round(artist.get_rotation())
    if isinstance(artist, Annotation):
        yield [f"{part:.3g}" if isinstance(part, float) else str(part) for part in artist.xyann]
        yield from _style(artist.arrow_patch)
    if isinstance(artist, FancyArrowPatch):
        yield type(artist.get_arrowstyle()).__name__
    if isinstance(artist, Collection) and hasattr(artist, "get_sizes"):
        yield _plain("sizes", artist.get_sizes())
    if isinstance(artist, Axes) and (place := artist.get_subplotspec()):
        grid = place.get_gridspec()
        yield _plain("grid", np.r_[place.get_geometry(), grid.get_width_ratios(), grid.get_height_ratios()])
    if isinstance(artist, Legend):
        yield getattr(artist, "_loc", None), getattr(artist, "_ncols", None)  # matplotlib has no getters for these


def _plain(name: str, value: Any) -> object:
    if name.endswith("color"):
        return sorted({to_hex(colour, keep_alpha=True) for colour in to_rgba_array(value)})
    if name in ("linewidth", "markersize", "markeredgewidth", "fontsize", "zorder", "sizes", "grid"):
        return [f"{number:.3g}" for number in np.ravel(value)]
    return str(value)
