"""A chart that released notebooks take from `epi_helpers.charts`."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from epi_helpers import plots
from epi_helpers.charts import layout
from epi_helpers.charts.fits import _MOST_PANELS, _SHARED_LABEL, DAILY, _reported
from epi_helpers.charts.series import say_which, some


def sequels(cases: Mapping[str, pd.Series], later: Mapping[str, pd.Series]) -> Figure:
    """A panel for each region, with its reports up to the last day fitted and those that followed."""
    drawn = some(cases, _MOST_PANELS)
    figure, axes = layout.panels(len(drawn), height=2.2 if len(drawn) > 3 else 3.2)
    say_which(figure, list(drawn), len(cases))
    for ax, (region, reports) in zip(axes, drawn.items(), strict=True):
        _reported(ax, reports, later[region])
        plots.zoom(ax, reports)
        plots.label(ax, region)
    figure.supylabel(DAILY, **_SHARED_LABEL)
    return figure
