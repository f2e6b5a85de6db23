"""Margins for our charts, from the letters in them. Matplotlib's own layout takes longer than the drawing."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine

from epi_helpers import plots

_LETTER, _LINE, _GAP = 0.085, 0.19, 0.12  # inches


def panels(count: int = 1, columns: int = 3, height: float | None = None) -> tuple[Figure, list[Axes]]:
    """As `plots.panels`, for a plain grid with no colour bar and no slanted labels."""
    figure, axes = plots.panels(count, columns, height)
    figure.set_layout_engine(_Margins())
    return figure, axes


class _Margins(LayoutEngine):
    _adjust_compatible = _colorbar_gridspec = True

    def execute(self, fig: Figure) -> None:
        if not fig.axes:
            return
        places: dict[Axes, Any] = {ax: ax.get_subplotspec() for ax in fig.axes}
        rows, columns = places[fig.axes[0]].get_gridspec().get_geometry()
        shared_label = _LINE + _GAP if fig.get_supylabel() else 0
        legend = sum(each.get_window_extent().height / fig.dpi + _GAP for each in fig.legends)
        left = shared_label + max(_beside(ax) for ax in places if places[ax].is_first_col())
        between_columns = _GAP + max((_beside(ax) for ax in places if not places[ax].is_first_col()), default=0)
        above, below = max(map(_above, places)), max(map(_below, places))

        width, height = fig.get_size_inches()
        panel_width = (width - left - 2 * _GAP - (columns - 1) * between_columns) / columns
        panel_height = (height - legend) / rows - above - below
        fig.subplots_adjust(
            left=left / width,
            right=1 - 2 * _GAP / width,
            bottom=(legend + below) / height,
            top=1 - above / height,
            wspace=between_columns / panel_width,
            hspace=(above + below) / panel_height,
        )


def _beside(ax: Axes) -> float:
    low, high = sorted(ax.get_ylim())
    ticks = [tick for tick in ax.yaxis.get_majorticklocs() if low <= tick <= high]
    letters = max(map(len, ax.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
    return _GAP + _LETTER * (max(letters, 2) + 1) + _LINE * bool(ax.get_ylabel())


def _above(ax: Axes) -> float:
    return _GAP + _LINE * len(ax.get_title("left").splitlines())


def _below(ax: Axes) -> float:
    """A line for the ticks, and one for the label or the year."""
    return _GAP + 2 * _LINE
