"""Figures with something to move.

Every position of the sliders is computed here, from the notebook's own formula, and slider.js only picks one. So the
figure needs no kernel and no network. Where scripts do not run, the still picture before it stays.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epi_helpers import plots
from epi_helpers.arrays import Array
from epi_helpers.cases import multiday
from epi_helpers.charts import layout
from epi_helpers.study.slider import Frame, Slider

_SCRIPT = Path(__file__).with_name("slider.js")
_HEADROOM = 1.3
_MARGIN = 1.03  # above a curve that nearly fills the panel
_STEP = 2  # by which the panel grows for a curve that it cannot hold
_HIGHEST = 1e300  # a panel that held more could not be computed
Limits = tuple[float, float]


@dataclass(frozen=True)
class Element:
    """A moving figure as a notebook displays it: the frames in its `spec`, and the `script` that draws them."""

    spec: dict[str, Any]
    script: str

    def _repr_html_(self) -> str:
        packed = escape(json.dumps(self.spec, separators=(",", ":")), quote=False).replace("'", "&#39;")
        return f"<epi-sliders data-spec='{packed}'></epi-sliders><script>{self.script}</script>"


class SliderFigure:
    """The frames of a function, for every combination of the sliders for its arguments."""

    def __init__(
        self, frame: Callable[..., Frame], sliders: Mapping[str, Slider], counts: pd.Series | None, x: str, y: str
    ) -> None:
        self._sliders, self._x, self._y = list(sliders.values()), x, y
        self._counts = None if counts is None else multiday.per_day(counts)
        self._frames = {}
        for positions in product(*(range(len(slider.values)) for slider in self._sliders)):
            values = [slider.values[at] for slider, at in zip(self._sliders, positions, strict=True)]
            self._frames[positions] = frame(**dict(zip(sliders, values, strict=True)))
        self._curves = [curve for each in self._frames.values() for curve in each.curves.values()]
        self._usual_top = self._top_for_most()

    def _samples(self) -> dict[str, pd.Series]:
        """The first curve at three positions of the first slider, with the others at their starts."""
        first, *others = self._sliders
        last = len(first.values) - 1
        samples = {}
        for at in sorted({last // 6, last // 2, last - last // 6}):
            frame = self._frames[at, *(slider.position for slider in others)]
            samples[f"{first.label}: {first.texts[at]}"] = next(iter(frame.curves.values()))
        return samples

    def _top_for_most(self) -> float:
        """A height that suits the counts. It holds every frame if that costs little, so that the scale stands still."""
        top = _HEADROOM * _range_of(self._samples().values() if self._counts is None else [self._counts])[1] or 1
        for_all = _MARGIN * _range_of(self._curves)[1]
        return for_all if top < for_all <= _STEP * top else top

    def _limits(self, curves: Iterable[pd.Series]) -> Limits:
        """The bottom and top of a panel that holds some curves."""
        lowest, highest = _range_of(curves)
        top = self._usual_top
        while top < max(highest, -lowest):
            top *= _STEP
        return (-top if lowest < -top / 1000 else 0), top

    def still(self) -> Figure:
        """A picture of three frames, for where no script runs."""
        figure, [ax] = layout.panels(height=3.5)
        days = [curve.index for curve in self._curves if len(curve)]
        if days:
            ax.set_xlim(min(index[0] for index in days), max(index[-1] for index in days))
        ax.set_ylim(self._limits(self._samples().values()))
        if self._counts is not None:
            plots.points(ax, self._counts)
        plots.label(ax, y=self._y, x=self._x)
        for number, (name, curve) in enumerate(self._samples().items()):
            ax.plot(curve.index, curve, label=name, **plots.line(number))
        return figure

    def element(self, still: Figure, alt: str) -> Element:
        """The moving figure. It hides the `still` picture before it, which has the same `alt`."""
        return Element({"alt": alt, **self._spec(still.axes[0])}, _SCRIPT.read_text("utf-8"))

    def _spec(self, ax: Axes) -> dict[str, Any]:
        """All that slider.js draws. Places are thousandths of the panel, from its upper left corner."""
        arrays: dict[tuple[int, ...], int] = {}  # frames share their days, and often a whole curve
        scales: dict[Limits, int] = {}

        def stored(series: pd.Series, limits: Limits) -> list[int]:
            known = series.dropna()
            across, down = _across(_as_numbers(known.index), ax), _down(known.to_numpy(float), limits)
            inside = (across >= 0) & (across <= 1000)
            return [arrays.setdefault(tuple(places[inside].tolist()), len(arrays)) for places in (across, down)]

        frames = []
        for frame in self._frames.values():
            limits = self._limits(frame.curves.values())
            until = None if frame.until is None else int(_across(_as_numbers(pd.Index([frame.until])), ax)[0])
            lines = [stored(curve, limits) for curve in frame.curves.values()]
            scale = scales.setdefault(limits, len(scales))
            frames.append({"lines": lines, "scale": scale, "note": " ".join(frame.note.split()), "until": until})
        counts = pd.Series(dtype=float) if self._counts is None else self._counts
        panels = [{"ticks": _y_ticks(ax, limits), "points": stored(counts, limits)} for limits in scales]
        names = next(iter(self._frames.values())).curves
        return {
            "x": {"ticks": _x_ticks(ax), "label": self._x or ax.xaxis.get_major_formatter().get_offset()},
            "y": self._y,
            "curves": [{"name": name, "colour": plots.line(number)["color"]} for number, name in enumerate(names)],
            "sliders": [{"label": each.label, "texts": each.texts, "start": each.position} for each in self._sliders],
            "scales": panels,
            "frames": frames,
            "arrays": list(arrays),
        }


def _range_of(curves: Iterable[pd.Series]) -> Limits:
    """The lowest and highest of zero and all the values that can be drawn."""
    values = np.concatenate([[0.0], *(curve.to_numpy(float) for curve in curves)])
    drawable = values[abs(values) < _HIGHEST]
    return float(drawable.min()), float(drawable.max())


def _as_numbers(index: pd.Index) -> Array:
    return mdates.date2num(index.to_numpy()) if isinstance(index, pd.DatetimeIndex) else index.to_numpy(float)


def _across(x: Array, ax: Axes) -> Array:
    left, right = ax.get_xlim()
    return np.rint(1000 * (x - left) / (right - left)).astype(int)


def _down(y: Array, limits: Limits) -> Array:
    bottom, top = limits
    return np.rint(1000 * np.clip((top - y) / (top - bottom), -1, 2)).astype(int)  # only infinity is that far out


def _x_ticks(ax: Axes) -> list[tuple[int, str]]:
    values = np.asarray(ax.get_xticks(), float)
    return _ticks(_across(values, ax), ax.xaxis.get_major_formatter().format_ticks(list(values)))


def _y_ticks(ax: Axes, limits: Limits) -> list[tuple[int, str]]:
    values = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*limits))
    return _ticks(_down(values, limits), ax.yaxis.get_major_formatter().format_ticks(list(values)))


def _ticks(places: Array, texts: Iterable[str]) -> list[tuple[int, str]]:
    return [(int(place), text) for place, text in zip(places, texts, strict=True) if 0 <= place <= 1000]
