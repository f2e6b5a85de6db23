"""Figures with something to move.

Every position of the sliders is computed here, from the notebook's own formula, and slider.js only picks one. So the
figure needs no kernel and no network. Where scripts do not run, the still picture before it stays.
"""

import base64
import json
from collections.abc import Callable, Mapping
from html import escape
from itertools import product
from pathlib import Path

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.cases import lumps
from epi_helpers.models import Array
from epi_helpers.study.slider import Frame, Slider

_SCRIPT = Path(__file__).with_name("slider.js")
_HEADROOM = 1.3


class Toy:
    """The frames of a function, for every combination of the sliders for its arguments."""

    def __init__(
        self, frame: Callable[..., Frame], sliders: Mapping[str, Slider], counts: pd.Series | None, x: str, y: str
    ) -> None:
        self._sliders, self._counts, self._x, self._y = list(sliders.values()), counts, x, y
        self._frames = {}
        for positions in product(*(range(len(slider.values)) for slider in self._sliders)):
            values = [slider.values[at] for slider, at in zip(self._sliders, positions, strict=True)]
            self._frames[positions] = frame(**dict(zip(sliders, values, strict=True)))

    def _samples(self) -> dict[str, pd.Series]:
        """The first curve at three positions of the first slider, with the others at their starts."""
        first, *others = self._sliders
        last = len(first.values) - 1
        samples = {}
        for at in sorted({last // 6, last // 2, last - last // 6}):
            frame = self._frames[at, *(slider.position for slider in others)]
            samples[f"{first.label}: {first.texts[at]}"] = next(iter(frame.curves.values()))
        return samples

    def _background(self) -> tuple[Figure, Axes]:
        figure, [ax] = plots.panels(height=3.5)
        samples = list(self._samples().values())
        scale = samples if self._counts is None else [lumps.per_day(self._counts)]
        top = pd.concat(scale).replace(np.inf, np.nan).max()
        ax.set_xlim(samples[0].index[0], samples[0].index[-1])
        ax.set_ylim(0, _HEADROOM * top if top > 0 else 1)
        if self._counts is not None:
            plots.points(ax, lumps.per_day(self._counts))
        plots.label(ax, y=self._y, x=self._x)
        return figure, ax

    def still(self) -> Figure:
        """A picture of three frames, for where no script runs."""
        figure, ax = self._background()
        for number, (name, curve) in enumerate(self._samples().items()):
            ax.plot(curve.index, curve, label=name, **plots.line(number))
        return figure

    def display(self, alt: str) -> None:
        """Put the moving figure among the cell's outputs. It hides the still picture that has the same `alt`."""
        figure, ax = self._background()
        picture = base64.b64encode(plots.png(figure)).decode()
        box = ax.get_position()
        arrays: dict[tuple[int, ...], int] = {}  # frames share their days, and often a whole curve

        def stored(values: Array) -> int:
            return arrays.setdefault(tuple(values.tolist()), len(arrays))

        frames = []
        for frame in self._frames.values():
            lines = [[stored(part) for part in _thousandths(ax, curve)] for curve in frame.curves.values()]
            until = None if frame.until is None else int(_thousandths(ax, pd.Series(0.0, [frame.until]))[0][0])
            frames.append({"lines": lines, "note": " ".join(frame.note.split()), "until": until})
        names = list(next(iter(self._frames.values())).curves)
        sliders = [{"label": each.label, "texts": each.texts, "start": each.position} for each in self._sliders]
        spec = {
            "alt": alt,
            "picture": picture,
            "box": [round(100 * share, 2) for share in (box.x0, 1 - box.y1, box.width, box.height)],
            "curves": [{"name": name, "colour": plots.line(number)["color"]} for number, name in enumerate(names)],
            "sliders": sliders,
            "frames": frames,
            "arrays": list(arrays),
        }
        packed = escape(json.dumps(spec, separators=(",", ":")), quote=False).replace("'", "&#39;")
        html = f"<epi-slider data-spec='{packed}'></epi-slider><script>{_SCRIPT.read_text('utf-8')}</script>"
        sketch = {"sliders": sliders, "curves": names, "frames": self._sketch()}
        display({"text/html": html}, metadata={"text/html": {"sketch": sketch}}, raw=True)

    def _sketch(self) -> list[dict[str, object]]:
        """What about a dozen of the frames show, for `reproduce --check`."""
        frames = list(self._frames.values())
        return [
            {"note": " ".join(frame.note.split()), "means": [_rounded(curve.mean()) for curve in frame.curves.values()]}
            for frame in frames[:: max(len(frames) // 12, 1)]
        ]


def _rounded(number: float) -> float | None:
    return float(f"{number:.5g}") if np.isfinite(number) else None


def _thousandths(ax: Axes, curve: pd.Series) -> tuple[Array, Array]:
    """A curve's points in thousandths of the axes, from their upper left corner."""
    is_dated = isinstance(curve.index, pd.DatetimeIndex)
    x = mdates.date2num(curve.index.to_numpy()) if is_dated else curve.index.to_numpy(float)
    y = curve.to_numpy(float)
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    across = (x - left) / (right - left)
    down = np.clip((top - y) / (top - bottom), -3, 2)
    known = ~np.isnan(y)
    return np.rint(1000 * across[known]).astype(int), np.rint(1000 * down[known]).astype(int)
