"""A fit as a picture."""

import pandas as pd
from matplotlib.axes import Axes

from epi_helpers import plots
from epi_outbreak.fitting import tables
from epi_outbreak.fitting.outbreak import CurveFit
from epi_outbreak.fitting.period import period_days


def draw(ax: Axes, fit: CurveFit, title: str = "") -> Axes:
    """Draw the reports that were fitted, any that were left out as incomplete, and the curve with its bands."""
    used, per = fit.reports, period_days(fit.reports)
    observed = pd.Series(used.rates * per, used.middles)
    plots.points(ax, observed, "reports fitted")
    if fit.period and len(fit.period.complete) < len(fit.period.chosen):
        left_out = fit.period.chosen[len(fit.period.complete) :]
        plots.points(ax, pd.Series(left_out.rates * per, left_out.middles), "incomplete", plots.ORANGE, "D")
    if fit.bootstrap:
        course = tables.course(fit)
        plots.band(ax, course["report_lower"], course["report_upper"], "where 95% of reports should fall", plots.GREY)
        plots.band(ax, course["lower"].clip(lower=0), course["upper"], "95% interval of the curve", alpha=0.35)
        ax.plot(course["estimate"], label="curve", color=plots.BLUE)
        ax.set_ylim(-0.04 * observed.max(), 1.3 * max(observed.max(), course["estimate"].max()))
    outcome = fit.curve if fit.bootstrap else f"no {fit.curve} fit"
    plots.label(ax, title or f"{used.region}: {outcome}", f"cases {tables.per_period(per, used.unit)}", used.axis)
    return ax
