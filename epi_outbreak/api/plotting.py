"""`plot`."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.checks import named, one_of
from epi_helpers.errors import InputError
from epi_outbreak.api.keywords import selecting, selection_in
from epi_outbreak.api.outlook import outlooks
from epi_outbreak.api.reading import Cases, regions_in
from epi_outbreak.fitting import drawing as fit_drawing
from epi_outbreak.fitting import options
from epi_outbreak.fitting.outbreak import fit_region
from epi_outbreak.forecasting.drawing import fan
from epi_outbreak.forecasting.scores import LEVELS
from epi_outbreak.forecasting.tables import by_week, reported_weeks
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reports import Reports
from epi_outbreak.waves import drawing as outlook_drawing
from epi_runner import fonts
from epi_runner.messages import quoted

_KINDS = (  # the columns by which a fit, an outlook and a forecast are known
    {"region", "curve", "aicc"},
    {"region", "peak_passed", "cases_so_far", "growth_rate"},
    {"location", "target_end_date", "output_type_id", "value"},
)
_WEEKS_SHOWN = 16  # with a forecast, whose own weeks are among them
_OTHER_CASES = (
    "These cases do not give that result. Pass the cases that it was made from, and the table as it was returned: "
    "one that was saved or joined to another has lost its options."
)


@selecting
def plot(
    result: pd.DataFrame | pd.Series,
    cases: Cases,
    ax: Axes | None = None,
    *,
    curve: str | None = None,
    region: str | None = None,
    date_column: str | int | None = None,
    value_column: str | int | None = None,
    region_column: str | int | None = None,
    where: Mapping[str, object] | str | Iterable[str] | None = None,
    counts: str | None = None,
    dayfirst: bool | None = None,
    calendar: str | None = None,
    dated: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    line_list: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Axes:
    """Draw one region's fit, outlook or forecast, with its cases.

    The table remembers its selection keywords, unless it was saved. Of several regions, `region` picks one.

    Args:
        result: the table that `fit`, `outlook` or `forecast` returned, or some of its rows: table.iloc[0].
        cases: what that function was given: "cases.csv".
        ax: where to draw: plt.gca(). The default is a new pyplot figure.
        curve: which curve of a fit: "moyal". The default is the first in the table, which is the best.

    Returns:
        The Axes.

    >>> from matplotlib.figure import Figure
    >>> from epi_helpers import outlook
    >>> weeks = pd.Series([8, 40, 150, 420, 610, 480, 290, 160], pd.date_range("2024-01-06", periods=8, freq="7D"))
    >>> plot(outlook(weeks), weeks, Figure().add_subplot()).get_ylabel()
    'cases a week'
    """
    chosen = selection_in(locals())
    name, rows = _one_region(result, chosen.get("region", ()))
    if curve is not None and "curve" not in rows:
        raise InputError("Only a fit has curves. Leave out curve.")
    [reports] = regions_in(cases, result.attrs.get("selection", {}) | chosen | {"region": name})
    given = result.attrs.get("options", {})
    if "curve" in rows:
        ax = _draw_fit(ax, rows, reports, given, curve)
    elif "peak_passed" in rows:
        ax = _draw_outlook(ax, rows.iloc[0], reports, given)
    else:
        ax = _draw_forecast(ax, rows, reports)
    ax.title.set_parse_math(False)  # a dollar sign in a region's name is no formula
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", frameon=True, framealpha=0.85)
    if uncovered := fonts.provide_for(cast(Figure, ax.figure)):
        logging.getLogger("epi_helpers").warning(f"warning: no installed font can draw {quoted(uncovered)}.")
    return ax


def _one_region(result: object, asked: tuple[str, ...]) -> tuple[str, pd.DataFrame]:
    """The name and the rows of the table's only region, or of the one that was asked for."""
    rows = result.to_frame().T if isinstance(result, pd.Series) else result
    if not isinstance(rows, pd.DataFrame) or not any(columns <= set(rows) for columns in _KINDS):
        raise InputError("plot draws a table that fit, outlook or forecast returned, with all of its columns.")
    if rows.empty:
        raise InputError("The table has no rows to draw.")
    labels = rows["region" if "region" in rows else "location"].map(str)
    regions = names.chosen(asked, list(labels.unique()))
    if len(regions) > 1:
        raise InputError(f"plot draws one region at a time. Give region, one of {quoted(regions)}.")
    return regions[0], rows[labels == regions[0]]


def _draw_fit(ax: Axes | None, rows: pd.DataFrame, reports: Reports, given: Mapping[str, Any], curve: object) -> Axes:
    """A table has no room for the replicates behind a band, so the fit is repeated. Its seed makes it the same."""
    curves = list(rows["curve"])
    name = curves[0] if curve is None else named("curve", one_of(*curves), curve)
    [fit] = fit_region(reports, options.checked(**{**given, "curves": name}))
    _refuse_other(fit.aicc if fit.bootstrap else np.nan, rows["aicc"].iloc[curves.index(name)])
    return fit_drawing.draw(ax or _new_axes(), fit)


def _draw_outlook(ax: Axes | None, row: pd.Series, reports: Reports, given: Mapping[str, Any]) -> Axes:
    [found] = outlooks(
        [reports], given.get("as_of"), None, None, given.get("incomplete"), given.get("fill_zeros", False)
    )
    _refuse_other([found.cases_so_far, found.growth_rate[0]], [row["cases_so_far"], row["growth_rate"]])
    return outlook_drawing.draw(ax or _new_axes(), found)


def _draw_forecast(ax: Axes | None, rows: pd.DataFrame, reports: Reports) -> Axes:
    """The reports are drawn in their latest version, with any that have followed the forecast."""
    sizes = rows.groupby("target_end_date")["output_type_id"].agg(["size", "nunique"])
    if (sizes != len(LEVELS)).any(axis=None):
        raise InputError(f"plot draws one forecast, with all {len(LEVELS)} quantiles of each week.")
    ahead = by_week(rows.sort_values(["target_end_date", "output_type_id"]))
    if reports.time_kind != "index":
        ahead.index = pd.to_datetime(ahead.index)  # a saved table's dates are text
    weekly = reported_weeks(reports, ahead.index[-1], _WEEKS_SHOWN)
    followed = weekly[weekly.index >= ahead.index[0]].dropna()
    ax = ax or _new_axes()
    fan(ax, ahead)
    ax.plot(weekly[weekly.index < ahead.index[0]], "o-", color=plots.INK, markersize=4, label="reported")
    if len(followed):
        ax.plot(followed, "D", color=plots.BLUE, markersize=4, label="what followed")
    ax.set_ylim(bottom=0)
    plots.label(ax, f"{reports.region[:45]}: forecast", f"cases a {reports.week}", reports.axis)
    return ax


def _refuse_other(repeated: Any, stored: Any) -> None:
    """Refuse cases from which the stored numbers do not come out again."""
    if not np.allclose(repeated, np.array(stored, float), rtol=1e-6, atol=1e-5, equal_nan=True):
        raise InputError(_OTHER_CASES)


def _new_axes() -> Axes:
    from matplotlib import pyplot  # it chooses a back end, which a caller with an Axes has no need of

    return pyplot.subplots(figsize=(8, 4), layout="constrained")[1]
