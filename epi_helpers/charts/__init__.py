"""Whole figures that notebooks share."""

from epi_helpers.charts.fits import mark, rivals, sequels, waves
from epi_helpers.charts.labels import named_points
from epi_helpers.charts.layout import panels
from epi_helpers.charts.series import lines, mark_printed, some

__all__ = ["lines", "mark", "mark_printed", "named_points", "panels", "rivals", "sequels", "some", "waves"]
