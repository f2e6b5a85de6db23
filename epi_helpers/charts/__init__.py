"""Whole figures that notebooks share."""

from epi_helpers._compat import moved
from epi_helpers.charts.fits import mark, rivals, waves
from epi_helpers.charts.labels import named_points
from epi_helpers.charts.layout import panels
from epi_helpers.charts.series import lines, mark_printed, some

__all__ = ["lines", "mark", "mark_printed", "named_points", "panels", "rivals", "some", "waves"]
__getattr__ = moved.names_of(__name__)
