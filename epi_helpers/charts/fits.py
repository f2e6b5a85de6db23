"""Figures of reports and fitted curves. Each marks an unsound fit by itself."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.arrays import Array
from epi_helpers.cases import multiday
from epi_helpers.charts import layout
from epi_helpers.charts.series import say_which
from epi_helpers.papers import Fit

DAILY, TOTAL = "new cases a day", "total cases"
_SHARED_LABEL: dict[str, Any] = {"x": 0.01, "fontsize": 10, "color": plots.INK}
_MOST_PANELS = 12
_POINTS_A_CURVE = 240


def flagged(title: str, fit: Fit) -> str:
    """A title, with the fit's fault if it has one."""
    return f"{title} ({fit.fault.value})" if fit.fault else title


def curve(
    ax: Axes,
    fit: Fit,
    name: str,
    *,
    total: bool = False,
    until: Any = None,
    sigmas: float = 0,
    ranges: bool = False,
    **pen: Any,
) -> None:
    """Draw a fitted curve, with a band of `sigmas` standard errors or its 95% `ranges` if it is sound.

    It goes on to `until` only if it describes the days that were fitted.
    """
    if np.isnan(fit.chi2):
        return
    first, last = fit.counts.index[[0, -1]]
    if fit.describes and pd.notna(until):
        last = max(last, until)
    dates = pd.date_range(first, last) if total else pd.date_range(first, last, _POINTS_A_CURVE)
    values = (fit.total if total else fit.daily)(dates).where(lambda values: values < 1e15)
    ax.plot(dates, values, label=name, **pen)
    if sigmas and fit.ok:
        spread = sigmas * fit.error(dates, total)
        plots.band(ax, (values - spread).clip(lower=0), values + spread, f"±{sigmas:g}σ", pen.get("color", plots.BLUE))
    if ranges and fit.ok:
        low, high = fit.range_of(lambda fit: (fit.total if total else fit.daily)(dates).to_numpy())
        plots.band(ax, pd.Series(low.clip(0), dates), pd.Series(high, dates), "95% range of the curve")


def _reported(ax: Axes, counts: pd.Series, later: pd.Series | None, name: str = "reported") -> None:
    plots.points(ax, multiday.per_day(counts), name)
    if later is not None and len(later):
        plots.points(ax, multiday.per_day(later), "what followed", plots.ORANGE, "D")


def _keep_to_counts(ax: Axes, *parts: pd.Series | None) -> None:
    """Frame the panel by the counts, so that neither empty weeks, a backlog nor a runaway curve flatten the wave."""
    known = [multiday.per_day(part) for part in parts if part is not None and part.notna().any()]
    if known:
        counts = pd.concat(known)
        start = ax.get_xlim()[0]
        plots.zoom(ax, counts)
        ax.set_xlim(left=max(start, ax.get_xlim()[0]))
        plots.keep_to_scale(ax, counts)


def _papers_curve(ax: Axes, fit: Fit, printed: pd.DataFrame | None, region: str, total: bool = False) -> None:
    if printed is not None and region in printed.index and not np.isnan(fit.chi2):
        theirs = fit.with_parameters(printed.loc[region].to_dict())
        curve(ax, theirs, "the paper's parameters", total=total, **plots.PRINTED)


def waves(
    fits: Mapping[str, Fit],
    printed: pd.DataFrame | None = None,
    *,
    later: Mapping[str, pd.Series] | None = None,
    counts: Mapping[str, pd.Series] | None = None,
    total: bool = False,
    sigmas: float = 2,
    ranges: bool = False,
    days_ahead: int = 0,
    y: str = "",
    dots: str = "reported",
    columns: int = 3,
) -> Figure:
    """A panel for each region, with its reports, our curve, and the curve of the `printed` parameters in yellow.

    Of too many regions, those with a sound fit are drawn. The reports are those that were fitted,
    unless `counts` has others. `later` has those that followed. A band has the curve's 95% `ranges`, or else some
    standard errors.
    """
    sound_first = sorted(fits, key=lambda region: not fits[region].ok)[:_MOST_PANELS]
    drawn = {region: fit for region, fit in fits.items() if region in sound_first}
    figure, axes = layout.panels(len(drawn), columns, height=2.2 if len(drawn) > 3 else 3.2)
    say_which(figure, list(drawn), len(fits))
    for ax, (region, fit) in zip(axes, drawn.items(), strict=True):
        seen = fit.counts if counts is None else counts[region]
        after = None if later is None else later[region]
        until = seen.index.max() + pd.Timedelta(days=days_ahead) if after is None else after.index.max()
        if total:
            plots.points(ax, seen.cumsum() + fit.earlier_cases)
        else:
            _reported(ax, seen, after, dots)
        curve(
            ax,
            fit,
            "our fit",
            total=total,
            until=until,
            sigmas=0 if ranges else sigmas,
            ranges=ranges,
            color=plots.BLUE,
        )
        _papers_curve(ax, fit, printed, region, total)
        if not total:
            _keep_to_counts(ax, seen, after)
        is_narrow = min(len(drawn), columns) > 1
        plots.label(ax, flagged(region, fit).replace(" (", "\n(") if is_narrow else flagged(region, fit))
    figure.supylabel(y or (TOTAL if total else DAILY), **_SHARED_LABEL)
    return figure


def rivals(
    counts: pd.Series,
    curves: Mapping[str, Fit | pd.Series | Array],
    printed: pd.DataFrame | None = None,
    *,
    later: pd.Series | None = None,
    y: str = DAILY,
    log: bool = False,
    ax: Axes | None = None,
    title: str = "",
) -> Figure:
    """One region's reports with several curves, each a fit, a series, or values for the same days.

    The `printed` parameters belong to the last fit.
    """
    ax = ax or layout.panels(height=3.3)[1][0]
    _reported(ax, counts, None)
    if later is not None:
        plots.points(ax, multiday.per_day(later), "what followed", plots.GREY, "D")
    for number, (name, rival) in enumerate(curves.items()):
        if isinstance(rival, Fit):
            until = None if later is None else later.index.max()
            curve(ax, rival, flagged(name, rival), until=until, **plots.line(number))
        else:
            ax.plot(
                rival.index if isinstance(rival, pd.Series) else counts.index, rival, label=name, **plots.line(number)
            )
    if isinstance(last := list(curves.values())[-1], Fit):
        _papers_curve(ax, last, printed, str(counts.name))
    plots.label(ax, title or str(counts.name), y, log=log)
    if log:
        ax.set_ylim(top=10 * counts.max())
    else:
        _keep_to_counts(ax, counts, later)
    return cast(Figure, ax.figure)


def mark(figure: Figure, fit: Fit, t: Array, name: str) -> None:
    """Mark some points of a sound fit's curve, in a figure's first panel."""
    if fit.ok:
        dates = fit.origin + pd.to_timedelta(t, "D")
        figure.axes[0].plot(fit.daily(dates), "s", color="white", markeredgecolor=plots.INK, markersize=6, label=name)
