"""What `epi_helpers.cases.datasets` held when released notebooks imported it."""

from epi_helpers.cases.publishers.jhu import jhu_totals
from epi_helpers.toolkit.own_data import from_file

__all__ = ["from_file", "jhu_totals"]
