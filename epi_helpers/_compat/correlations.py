"""Statistics across countries, and their figures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.special import stdtr
from statsmodels.regression.linear_model import OLS

from epi_helpers import plots
from epi_helpers.arrays import Array
from epi_helpers.cases import countries
from epi_helpers.charts import layout
from epi_helpers.charts.labels import named_points

_FEWEST_FOR_A_LINE = 5
_MOST_NAMES = 35


def pearson(x: ArrayLike, y: ArrayLike) -> tuple[float, float]:
    """The correlation of the complete pairs, and its p-value. It is many times as quick as SciPy's."""
    pairs = np.column_stack([x, y]).astype(float)
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    freedom = len(pairs) - 2
    if freedom < 1:
        return np.nan, np.nan
    r = np.corrcoef(pairs.T)[0, 1]
    return r, 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / (1 - r**2)))


def heat_map(table: pd.DataFrame) -> Figure:
    """The correlation of every pair of columns."""
    figure, [ax] = plots.panels(height=3.3)
    pairs = table.corr().iloc[1:, :-1]
    repeats = np.triu(np.ones(pairs.shape, bool), 1)
    sns.heatmap(pairs, mask=repeats, annot=True, fmt=".2f", cmap="vlag", vmin=-1, vmax=1, cbar=False, ax=ax)
    ax.tick_params(length=0, labelrotation=0)
    ax.grid(False)
    return figure


def scatter(tables: Mapping[str, pd.DataFrame], x: str, y: str, x_label: str, y_label: str) -> Figure:
    """A panel for each table that has five countries or more, each on its own axes and with its straight line."""
    known = {title: table[[x, y]].dropna() for title, table in tables.items()}
    known = {title: rows for title, rows in known.items() if len(rows) >= _FEWEST_FOR_A_LINE}
    figure, axes = layout.panels(len(known), columns=1, height=3.3)
    for ax, (title, rows) in zip(axes, known.items(), strict=False):
        margin = 0.07 * np.ptp(rows[x]) or 1
        ax.set(xlim=(rows[x].min() - margin, rows[x].max() + margin), ylim=(0, 1.12 * rows[y].max()))
        if len(rows) <= _MOST_NAMES:
            named_points(ax, rows[x], rows[y], [countries.code(name) or name[:12] for name in rows.index], size=7.5)
        else:
            ax.plot(rows[x], rows[y], "o", color=plots.INK, markersize=3.5)
        _straight_line(ax, rows[x], rows[y])
        plots.label(ax, f"{title}: r = {rows[x].corr(rows[y]):.2f}", y_label, x_label)
    return figure


def _straight_line(ax: Axes, x: pd.Series, y: pd.Series) -> None:
    """The band stops at zero, since these quantities cannot be negative."""
    grid = np.linspace(x.min(), x.max())
    line = OLS(y.to_numpy(), np.vander(x, 2)).fit().get_prediction(np.vander(grid, 2))
    ax.plot(grid, line.predicted_mean, label="straight line", zorder=1.5)
    ax.fill_between(grid, *line.conf_int().clip(0).T, alpha=0.15, linewidth=0, label="95% band")


def histogram(values: Array, name: str, marked: float, marked_name: str) -> Figure:
    """A histogram, with one value marked on it."""
    figure, [ax] = layout.panels(height=2.8)
    ax.hist(values[np.isfinite(values)], bins=30, label=name)
    ax.axvline(marked, label=marked_name, **plots.line(1))
    return figure


def dots_and_levels(groups: Mapping[str, pd.Series], levels: Mapping[str, float], y: str) -> Figure:
    """Two groups of dated points, the second in orange, with a named line at each level."""
    figure, [ax] = layout.panels(height=3.8)
    for (name, values), color, marker in zip(groups.items(), (plots.GREY, plots.ORANGE), "oD", strict=True):
        plots.points(ax, values, name, color, marker)
    if any(len(values) for values in groups.values()):
        for (name, level), pen in zip(levels.items(), (0, 2, 3), strict=False):
            ax.axhline(level, label=name, **plots.line(pen))
    plots.label(ax, y=y)
    return figure
