"""A summary of what a figure draws, by which `reproduce --check` compares figures on any machine.

A notebook stores it under the key "sketch". It holds statistics, never the points. Places are
fractions of the panel's width and height, so that they depend on neither fonts nor layout, and what lies outside the
panel counts as on its edge.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator

_RIPPLES = (1, 3, 9)  # half-waves across the panel; the heights weighted by each show where along it the bulk lies
_CORNERS = [(0, 0), (0, 1), (1, 0), (1, 1)]
Mark = tuple[str, np.ndarray]  # what it is, and a row of x, y and weight for each point


def summary(figure: Figure) -> dict[str, Any]:
    """What a figure draws, in JSON's types."""
    axes: list[Any] = [panel for ax in figure.axes for panel in (ax, *ax.child_axes) if panel.get_visible()]
    texts = [text.get_text() for text in figure.texts]
    drawn = {"panels": [_panel(ax) for ax in axes], "texts": texts, "legend": _entries(figure.legends)}
    return _filled(drawn)


def of_sliders(spec: dict[str, Any], script: str) -> dict[str, Any]:
    """What a figure with sliders draws, from the very arrays that its `script` is given."""

    def marks(name: str, lines: list[list[int]]) -> list[dict[str, str]]:
        """Three statistics of each line, by its number: its mean place and height, and how that leans to one side."""
        places, heights, leanings = {}, {}, {}
        for number, (across, down) in enumerate(lines):
            x, y = np.array(spec["arrays"][across]) / 1000, 1 - np.array(spec["arrays"][down]) / 1000
            if len(x):
                places[f"no{number}"] = x.mean()
                heights[f"no{number}"], leanings[f"no{number}"] = y.mean(), (y * np.cos(np.pi * x)).mean()
        return [
            {"name": f"{name}: {what}", "shape": _written(statistics)}
            for what, statistics in (("places", places), ("heights", heights), ("leanings", leanings))
        ]

    frames = spec["frames"]
    drawn = marks("points", [scale["points"] for scale in spec["scales"]])
    for at, curve in enumerate(spec["curves"]):
        drawn += marks(f"line '{curve['name']}' {curve['colour']}", [frame["lines"][at] for frame in frames])
    veils = {f"no{number}": frame["until"] / 1000 for number, frame in enumerate(frames) if frame["until"] is not None}
    ticks = [spec["x"]["ticks"], *(scale["ticks"] for scale in spec["scales"])]
    return {
        "sliders": spec["sliders"],
        "drawn": [*drawn, {"name": "veil", "shape": _written(veils)}],
        "labels": [spec["x"]["label"], spec["y"]],
        "axes": [" | ".join(f"{text} at {place}" for place, text in axis) for axis in ticks],
        "scales": " ".join(str(frame["scale"]) for frame in frames),
        "script": hashlib.sha256(script.encode()).hexdigest()[:16],  # only a browser could tell what an edit does
        "notes": [frame["note"] for frame in frames],
    }


def _filled(entries: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if value}


def _entries(legends: Iterable[Any]) -> list[str]:
    return [text.get_text() for legend in legends if legend for text in legend.get_texts()]


def _panel(ax: Axes) -> dict[str, Any]:
    title = " ".join(ax.get_title(side) for side in ("left", "center", "right")).strip()
    frame = {"name": title, "x": _axis(ax.xaxis, ax.get_xlim()), "y": _axis(ax.yaxis, ax.get_ylim())}
    pooled = defaultdict(list)  # a hundred grey lines are one entry
    for name, points in (*_lines(ax), *_patches(ax), *_collections(ax), *_texts(ax)):
        pooled[name].append(points)
    drawn = [{"name": name, "shape": _shape(np.concatenate(parts))} for name, parts in pooled.items()]
    return _filled(frame | {"drawn": drawn + _contours(ax) + _images(ax), "legend": _entries([ax.get_legend()])})


def _axis(axis: Axis, limits: tuple[float, float]) -> dict[str, Any]:
    entries: dict[str, Any] = {"label": axis.get_label_text(), "limits": [float(f"{end:.9g}") for end in limits]}
    if axis.get_scale() != "linear":
        entries["scale"] = axis.get_scale()
    locator = axis.get_major_locator()
    if isinstance(locator, FixedLocator | StrCategoryLocator):  # automatic ticks depend on the layout
        entries["ticks"] = " | ".join(axis.get_major_formatter().format_ticks(list(locator())))
    return _filled(entries)


def _name(kind: str, artist: Any, colours: Any, *style: object) -> str:
    label = str(artist.get_label() or "_")
    words = [kind] if label.startswith("_") else [kind, f"'{label}'"]
    words += [to_hex(colour) for colour in colours[:1]]
    return " ".join(words + [str(part) for part in style if part not in ("None", "none", "", None)])


def _placed(ax: Axes, transform: Any, points: Any) -> np.ndarray:
    """Points as fractions of the panel, each with a weight of one."""
    points = np.ma.filled(np.ma.asarray(points, float), np.nan).reshape(-1, 2)
    points = points[np.isfinite(points).all(axis=1)]
    with np.errstate(all="ignore"):
        places = np.nan_to_num((transform - ax.transAxes).transform(points)).clip(0, 1)
    return np.column_stack([places, np.ones(len(places))])


def _outline(ax: Axes, transform: Any, paths: Iterable[Path]) -> np.ndarray:
    """The corners of some paths, each weighted by the length beside it, so that a repeated corner changes nothing."""
    parts = [np.empty((0, 3))]
    for path in paths:
        vertices = np.asarray(path.vertices)
        codes = np.full(len(vertices), Path.LINETO) if path.codes is None else np.asarray(path.codes)
        real = codes != Path.CLOSEPOLY
        for piece in np.split(vertices[real], np.flatnonzero(codes[real] == Path.MOVETO)):
            points = _placed(ax, transform, piece)
            if len(points) > 1:
                lengths = np.hypot(*np.diff(points[:, :2], axis=0).T)
                points[:, 2] = np.append(lengths, 0) + np.append(0, lengths) + 1e-9
                parts.append(points)
    return np.concatenate(parts)


def _shape(points: np.ndarray) -> str:
    if not len(points):
        return ""
    x, y, weights = points.T
    shares = weights / weights.sum()
    statistics = {"x": shares @ x, "y": shares @ y}
    if len(points) > 1:
        statistics |= _extent(points)
        statistics["spread"] = np.sqrt(shares @ (y - statistics["y"]) ** 2)
        # Over n, or the faster ripples would magnify a shift too small to see.
        statistics |= {f"ripple{n}": shares @ (y * np.cos(n * np.pi * x)) / n for n in _RIPPLES}
        if (weights == 1).all():
            statistics["points"] = len(points)
    return _written(statistics)


def _extent(points: np.ndarray) -> dict[str, float]:
    x, y, _ = points.T
    return {"left": x.min(), "right": x.max(), "bottom": y.min(), "top": y.max()} if len(points) else {}


def _written(statistics: dict[str, float]) -> str:
    """Statistics on one line, which keeps the notebooks' files short."""
    return " ".join(f"{name}={round(value, 4) + 0:g}" for name, value in statistics.items())


def _visible(artists: Iterable[Any]) -> list[Any]:
    return [artist for artist in artists if artist.get_visible() and artist.get_alpha() != 0]


def _lines(ax: Axes) -> Iterator[Mark]:
    for line in _visible(ax.lines):
        kind = "points" if line.get_linestyle() == "None" else "line"
        name = _name(kind, line, [line.get_color()], line.get_linestyle(), line.get_marker())
        yield name, _placed(ax, line.get_transform(), line.get_xydata())


def _patches(ax: Axes) -> Iterator[Mark]:
    groups = {bar: bars for bars in ax.containers if isinstance(bars, BarContainer) for bar in bars}
    for patch in _visible(ax.patches):
        colours = [patch.get_facecolor()]
        if patch in groups:
            yield _name("bars", groups[patch], colours), _placed(ax, patch.get_transform(), _CORNERS)
        elif not hasattr(patch, "get_arrowstyle"):  # an arrow's outline is in points, and moves with the layout
            yield _name("area", patch, colours), _outline(ax, patch.get_transform(), [patch.get_path()])


def _collections(ax: Axes) -> Iterator[Mark]:
    for marks in _visible(ax.collections):
        if isinstance(marks, ContourSet | QuadMesh):
            continue
        by_value = marks.get_array() is not None
        colours = [] if by_value else [*marks.get_facecolor(), *marks.get_edgecolor()]
        if isinstance(marks, PathCollection) or len(marks.get_offsets()) > 1:
            yield _name("points", marks, colours), _placed(ax, marks.get_offset_transform(), marks.get_offsets())
        else:
            kind = "band" if len(marks.get_facecolor()) else "lines"
            yield _name(kind, marks, colours), _outline(ax, marks.get_transform(), marks.get_paths())


def _texts(ax: Axes) -> Iterator[Mark]:
    on_contours = [text for marks in ax.collections for text in getattr(marks, "labelTexts", [])]
    for text in _visible(ax.texts):
        if text in on_contours:
            points = np.empty((0, 3))  # the layout decides where it goes
        elif not isinstance(text, Annotation):
            points = _placed(ax, text.get_transform(), text.get_unitless_position())
        elif text.xycoords == "data":
            points = _placed(ax, ax.transData, [ax.convert_xunits(text.xy[0]), ax.convert_yunits(text.xy[1])])
        else:
            points = np.empty((0, 3))
        yield f"text '{text.get_text()}'", points


def _contours(ax: Axes) -> list[dict[str, str]]:
    entries = []
    for contours in _visible(ax.collections):
        if isinstance(contours, ContourSet):
            levels = ", ".join(f"{level:.4g}" for level in np.asarray(contours.levels))
            outline = _outline(ax, contours.get_transform(), contours.get_paths())
            if contours.labelTexts:  # labels cut gaps in the lines, where and as wide as the layout makes them
                entries.append({"name": f"contours at {levels}", "rough shape": _written(_extent(outline))})
            else:
                entries.append({"name": f"contours at {levels}", "shape": _shape(outline)})
    return entries


def _images(ax: Axes) -> list[dict[str, str]]:
    """Whatever is coloured by value. Here y is the place on the colour scale, and x the place in a row or column."""
    entries = []
    for image in _visible([*ax.images, *ax.collections]):
        if image.get_array() is None or isinstance(image, ContourSet):
            continue
        values = np.ma.atleast_2d(image.get_array())
        shades = values.mean(axis=2) if values.ndim == 3 else image.norm(values.astype(float))
        shades = np.ma.filled(np.ma.masked_invalid(shades), 0).clip(0, 1)
        for direction, rows in (("rows", shades), ("columns", shades.T)):
            across = np.broadcast_to(np.linspace(0, 1, rows.shape[1]), rows.shape)
            points = np.column_stack([across.ravel(), rows.ravel(), np.ones(rows.size)])
            entries.append({"name": f"colours {image.get_cmap().name} along {direction}", "shape": _shape(points)})
    return entries
