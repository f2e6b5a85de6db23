"""Whole figures that notebooks share. `correlations` is not loaded with them, as it needs seaborn and statsmodels."""

from epi_helpers.charts.fits import mark, rivals, sequels, waves
from epi_helpers.charts.series import contour_map, dots_and_levels, histogram, lines, mark_printed, path, some

__all__ = [
    "contour_map",
    "dots_and_levels",
    "histogram",
    "lines",
    "mark",
    "mark_printed",
    "path",
    "rivals",
    "sequels",
    "some",
    "waves",
]
