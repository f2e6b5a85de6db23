"""One style for every figure, and the drawings that several notebooks share."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from PIL import Image

from epi_helpers.cases.landmarks import day_reaching
from epi_helpers.papers.least_squares import Fit, Formula

# Okabe and Ito's palette, which stays distinct under colour blindness. Line styles differ too, for print.
BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY = "#222222", "#999999"
_COLOURS = [BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY, INK]
_DASHES = ["-", "--", "-.", ":"]
PRINTED: dict[str, Any] = {"color": YELLOW, "linewidth": 4.5, "alpha": 0.55, "zorder": 1.9}  # ours shows on top of it
_DPI = 160


def use_style() -> None:
    settings = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titley": 1.0,  # finding its height anew takes an eighth of a figure's time
        "axes.grid": True,
        "grid.color": "#ececec",
        "legend.frameon": False,
        "lines.linewidth": 1.7,
        "text.parse_math": False,  # a dollar sign in a region's name is not a formula
    }
    sns.set_theme(context="paper", style="ticks", palette=_COLOURS, font="DejaVu Sans", rc=settings)


def line(number: int) -> dict[str, Any]:
    """The colour and dashes of the nth line in a plot."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def panels(count: int = 1, columns: int = 3, height: float | None = None) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` panels."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(8, rows * (height or (3.8 if count == 1 else 2.7))), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _count(value: float, _: object) -> str:
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def label(ax: Axes, title: str = "", y: str = "", x: str = "", log: bool = False) -> None:
    """Title and axis labels. Without `x`, the horizontal axis shows dates."""
    if log:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty panel has no positive values
            ax.set_yscale("log")
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(FuncFormatter(_count))
    ax.set(title=textwrap.shorten(title, 90, placeholder="…"), ylabel=y, xlabel=x)
    if not x:
        narrow = ax.get_position().width < 0.3
        locator = mdates.AutoDateLocator(minticks=2 if narrow else 3, maxticks=4 if narrow else 7)
        locator.intervald[mdates.DAILY] = [1, 2, 4, 7, 14]
        locator.intervald[mdates.MONTHLY] = [1, 2, 3, 4, 6]
        ax.xaxis.set_major_locator(locator)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        zero_formats = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        offsets = ["", "%Y", "%Y", "%Y", "%Y", "%Y"]
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, None, formats, offsets, zero_formats))


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, below them, where it cannot cover any data."""
    entries = {text: handle for ax in figure.axes for handle, text in zip(*ax.get_legend_handles_labels(), strict=True)}
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(columns, len(entries)))


def points(ax: Axes, counts: pd.Series, name: str = "reported", color: str = INK, marker: str = "o") -> None:
    ax.plot(counts.index, counts, marker, color=color, markersize=2.6, markeredgewidth=0, label=name, zorder=1.8)


def named_points(ax: Axes, x: Sequence[float], y: Sequence[float], names: Sequence[str]) -> None:
    """Points with their names beside them."""
    ax.plot(x, y, "o", color=BLUE)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
    for name, across, up in zip(names, x, y, strict=True):
        ax.annotate(name, (across, up), (6, 0), textcoords="offset points", va="center", bbox=backing)


def crowded_points(ax: Axes, x: pd.Series, y: pd.Series, names: Sequence[str]) -> None:
    """Many points, each with its short name on whichever side is farthest from the other points and names."""
    ax.plot(x, y, "o", color=INK, markersize=3)
    ax.margins(0.08)
    # In units of one name's width and height.
    places = np.column_stack([10 * x / (x.max() - x.min() or 1), 30 * y / (y.max() - y.min() or 1)])
    sides, taken = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]]), list(places)
    for number, (name, place) in enumerate(zip(names, places, strict=True)):
        others = np.delete(taken, number, axis=0)
        spots = place + sides * [0.6, 0.85]
        room = np.abs(spots[:, None] - others).max(axis=2).min(axis=1, initial=1)
        taken.append(spots[room.argmax()])
        point, offset = (x.iloc[number], y.iloc[number]), sides[room.argmax()] * [10.5, 6]
        ax.annotate(name[:12], point, offset, textcoords="offset points", ha="center", va="center", fontsize=6.5)


def curve(
    ax: Axes,
    fit: Fit,
    name: str = "fit",
    formula: Formula | None = None,
    until: pd.Timestamp | None = None,
    sigmas: float = 0,
    number: int = 0,
) -> None:
    """A fitted curve, with a band of `sigmas` standard errors. An unsound fit is drawn over its data only."""
    if np.isnan(fit.chi2):
        return
    dates = pd.date_range(fit.observed.index[0], until if fit.ok and until else fit.observed.index[-1], freq="6h")
    values = fit.curve(dates, formula).where(lambda v: v < 1e15)
    ax.plot(dates, values, label=name, **line(number))
    if sigmas and fit.ok:
        spread = sigmas * fit.curve_error(dates, formula)
        band(ax, (values - spread).clip(lower=0), values + spread, f"±{sigmas:g}σ", line(number)["color"])


def printed_curve(ax: Axes, fit: Fit, printed: Mapping[str, float], formula: Formula | None = None) -> None:
    """A fit's curve with the paper's parameters in place of ours, if there are any."""
    if printed and not np.isnan(fit.chi2):
        dates = pd.date_range(fit.observed.index[0], fit.observed.index[-1], freq="6h")
        ax.plot(fit.curve(dates, formula, **printed), label="the paper's parameters", **PRINTED)


def band(ax: Axes, lower: pd.Series, upper: pd.Series, name: str, color: str = BLUE, alpha: float = 0.2) -> None:
    ax.fill_between(lower.index, lower, upper, color=color, alpha=alpha, linewidth=0, label=name)


def fan(ax: Axes, forecast: pd.DataFrame, color: str = ORANGE) -> None:
    """A forecast's median and central intervals, from the columns that `scores.landmarks` names."""
    for percent, alpha in ((95, 0.15), (50, 0.35)):
        band(ax, forecast[f"lower_{percent}"], forecast[f"upper_{percent}"], f"{percent}% interval", color, alpha)
    ax.plot(forecast["median"], color=color, marker=".", label="forecast median")


def zoom(ax: Axes, counts: pd.Series) -> None:
    """Leave out the empty weeks before the outbreak."""
    if (counts > 0).any():
        ax.set_xlim(left=day_reaching(counts, 0.001 * counts.cumsum().max()) - pd.Timedelta(days=10))


def keep_to_scale(ax: Axes, counts: pd.Series) -> None:
    """Mark a backlog or a correction at the panel's edge, so that it does not flatten the wave."""
    top = min(ax.get_ylim()[1], 2.5 * counts.rolling(5, min_periods=1).median().max())
    if top > 0:
        ax.set_ylim(-0.06 * top, top)
        for beyond, marker in ((counts > top, "^"), (counts < -0.06 * top, "v")):
            if beyond.any():
                marks = counts[beyond].clip(-0.035 * top, 0.98 * top)
                ax.plot(marks, marker, color=INK, markersize=4, label="off the scale")


def flagged(title: str, fit: Fit) -> str:
    """A panel's title, with the start of the fit's problem if it has one."""
    return (
        f"{title} ({fit.problem.partition(':')[0].partition(' on ')[0].partition(' by ')[0]})" if fit.problem else title
    )


def sequel(ax: Axes, title: str, counts: pd.Series, later: pd.Series, fit: Fit, formula: Formula | None = None) -> None:
    """The counts that a fit saw, the counts that followed, and its curve through both."""
    points(ax, counts, "data fitted")
    points(ax, later, "what followed", ORANGE, "D")
    curve(ax, fit, "fitted curve", formula, until=later.index.max() if len(later) else None, sigmas=2)
    zoom(ax, counts)
    keep_to_scale(ax, pd.concat([counts, later]))
    label(ax, title if fit.ok else f"{title} (unsound fit)")


def is_blank(figure: Figure) -> bool:
    """Whether no panel has anything but lines without a point."""
    lines = (np.asarray(line.get_xydata()) for ax in figure.axes for line in ax.lines)
    has_line = any(np.isfinite(points).all(axis=1).any() for points in lines)
    return not has_line and not any(ax.collections or ax.patches or ax.images or ax.texts for ax in figure.axes)


def png(figure: Figure) -> bytes:
    """The figure in 256 colours, which takes a third of the space in the notebooks and their history."""
    # `savefig` would draw it twice, and pack pixels that are only unpacked again.
    canvas, dpi, small = figure.canvas, figure.dpi, io.BytesIO()
    figure.dpi = _DPI
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive|AutoDateLocator")
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    figure.set_canvas(canvas)
    figure.dpi = dpi
    Image.frombytes("RGBA", size, pixels).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(
        small, "png", dpi=(_DPI, _DPI)
    )
    return small.getvalue()
