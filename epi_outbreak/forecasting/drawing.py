"""A forecast in a figure."""

import pandas as pd
from matplotlib.axes import Axes

from epi_helpers.plots import ORANGE, band


def fan(ax: Axes, forecast: pd.DataFrame, color: str = ORANGE) -> None:
    """A forecast's median and central intervals, from the columns that `scores.landmarks` names."""
    for percent, alpha in ((95, 0.15), (50, 0.35)):
        band(ax, forecast[f"lower_{percent}"], forecast[f"upper_{percent}"], f"{percent}% interval", color, alpha)
    ax.plot(forecast["median"], color=color, marker=".", label="forecast median")
