"""The drawings that released notebooks take from `epi_helpers.plots`."""

from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers._compat.least_squares import Fit, Formula
from epi_helpers.plots import BLUE, INK, ORANGE, PRINTED, STYLE, band, keep_to_scale, label, line, points, zoom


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


def use_style() -> None:
    """Set our style for the whole kernel, on matplotlib's own defaults and not on the user's."""
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(STYLE)  # type: ignore[arg-type]
