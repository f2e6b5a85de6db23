"""Whole figures that notebooks share. Those of `planes` and `correlations` are loaded only where they are drawn."""

from epi_helpers.charts.fits import mark, rivals, sequels, waves
from epi_helpers.charts.series import lines, mark_printed, some

__all__ = ["lines", "mark", "mark_printed", "rivals", "sequels", "some", "waves"]
