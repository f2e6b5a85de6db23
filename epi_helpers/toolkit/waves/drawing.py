"""An outlook as a picture."""

import numpy as np
from matplotlib.axes import Axes

from epi_helpers import plots
from epi_helpers.toolkit.waves import words
from epi_helpers.toolkit.waves.outlook import NO_WAVE, Outlook


def draw(ax: Axes, outlook: Outlook) -> Axes:
    """The latest weekly totals, with the wave under way in colour, and the level at which it will end."""
    reports, weeks, wave, week = outlook.reports, outlook.weeks, outlook.wave, words.week(outlook)
    if weeks:
        positions = np.arange(len(weeks.totals))
        shown = positions[words.shown_weeks(outlook)]
        now = shown >= (wave.start if wave else np.inf)
        for own, name, color in (
            (shown[~now], "before this wave" if wave else "", "#c8c8c8"),
            (shown[now], "this wave", plots.BLUE),
        ):
            if len(own):
                first, last = weeks.first[own], weeks.last[own]
                middles, widths = reports.labels((first + last) / 2), 0.88 * (last - first + 1)
                ax.bar(middles, weeks.reported[own], widths, color=color, linewidth=0, label=name)
    if weeks and wave:
        since = reports.labels(np.array([weeks.first[wave.start] - 0.5, weeks.last[-1] + 0.5]))
        highest = weeks.totals[wave.peak(weeks.totals)]
        ax.plot(since, [highest] * 2, "--", color=plots.INK, linewidth=1, label=f"the highest {week} so far")
        ax.plot(since, [highest / 4] * 2, ":", color=plots.ORANGE, label="a quarter of that")
    without_wave = NO_WAVE if outlook.reason.startswith(NO_WAVE) else "no outlook"
    answer = f"{outlook.peak_passed:.0%} chance that the peak has passed" if wave else without_wave
    plots.label(ax, f"{reports.region[:45]}: {answer}", f"cases a {week}", "step" * (week == "step"))
    return ax
