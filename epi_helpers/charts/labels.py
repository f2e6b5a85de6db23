"""Names beside the points of a scatter plot, placed so that they keep clear of each other."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from epi_helpers import plots
from epi_helpers.arrays import Array

_DIRECTIONS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]])
_DISTANCES = (3, 9, 16, 24)  # in points, between a name and its dot
_LETTER_WIDTH = 0.68  # of the font's size
_PLATE = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0}  # so that no line strikes a name out
_DOT = np.array([2.5, 2.5])
_PANEL_SHARE = np.array([0.9, 0.85])  # what the layout leaves of a panel, at the least


def named_points(ax: Axes, x: Sequence[float], y: Sequence[float], names: Sequence[str], size: float = 9) -> None:
    """Draw points with their names, and a thin line to a name that had to move away. Set the limits first."""
    data = np.column_stack([x, y]).astype(float)
    ax.plot(*data.T, "o", color=plots.INK, markersize=3.5)
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    extent = np.array(ax.bbox.size) * _PANEL_SHARE * 72 / ax.figure.dpi
    places = (data - limits[:, 0]) / np.ptp(limits, axis=1) * extent
    boxes = [(place, _DOT) for place in places]  # each a centre and half a size
    for point, place, name in zip(data, places, names, strict=True):
        half = np.array([_LETTER_WIDTH * len(name), 1]) * size / 2
        offsets = np.concatenate([_DIRECTIONS * (half + distance) for distance in _DISTANCES])
        best = _least_crowded(place + offsets, half, boxes, extent)
        boxes.append((place + offsets[best], half))
        leader = {"arrowstyle": "-", "color": plots.GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
        style = {"textcoords": "offset points", "ha": "center", "va": "center", "fontsize": size, "bbox": _PLATE}
        ax.annotate(name, point, offsets[best], arrowprops=leader if best >= len(_DIRECTIONS) else None, **style)  # type: ignore[arg-type]


def _least_crowded(spots: Array, half: Array, boxes: Sequence[tuple[Array, Array]], extent: Array) -> int:
    """The number of the first spot at which a name covers the least, and stays within the panel."""
    centres, halves = (np.array(part) for part in zip(*boxes, strict=True))
    overlaps = np.maximum(halves + half - np.abs(spots[:, None] - centres), 0)
    covered = overlaps.prod(axis=2).sum(axis=1)
    is_outside = ((spots < half) | (spots > extent - half)).any(axis=1)
    return int(np.argmin(np.where(is_outside, np.inf, covered)))
