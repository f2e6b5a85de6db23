"""An outlook as a picture."""

import numpy as np
from matplotlib.axes import Axes

from epi_helpers import plots
from epi_helpers.arrays import Array
from epi_outbreak.waves import rule, words
from epi_outbreak.waves.outlook import NO_WAVE, Outlook

_PALE = "#c8c8c8"
_BAR_WIDTH = 0.88  # of its week
_LONGEST_NAME = 45  # characters


def draw(ax: Axes, outlook: Outlook) -> Axes:
    """Draw the latest weekly totals, with the wave under way in colour, and the level at which it will end."""
    if outlook.weeks:
        shown = np.arange(len(words.periods(outlook).totals))[words.shown(outlook)]
        if outlook.wave:
            _bars(ax, outlook, shown[shown < outlook.wave.start], "before this wave", _PALE)
            _bars(ax, outlook, shown[shown >= outlook.wave.start], "this wave", plots.BLUE)
            _levels(ax, outlook, outlook.weeks, outlook.wave)
        else:
            _bars(ax, outlook, shown, "", _PALE)
    title = f"{outlook.reports.region[:_LONGEST_NAME]}: {_answer(outlook)}"
    plots.label(ax, title, f"cases a {words.week(outlook)}", outlook.reports.axis)
    return ax


def _bars(ax: Axes, outlook: Outlook, positions: Array, label: str, color: str) -> None:
    if not len(positions):
        return
    weeks = words.periods(outlook)
    first, last = weeks.first[positions], weeks.last[positions]
    middles = outlook.reports.labels((first + last) / 2)
    widths = _BAR_WIDTH * (last - first + 1)
    ax.bar(middles, weeks.reported[positions], widths, color=color, linewidth=0, label=label)


def _levels(ax: Axes, outlook: Outlook, weeks: rule.Weeks, wave: rule.Wave) -> None:
    span = outlook.reports.labels(np.array([weeks.first[wave.start] - 0.5, weeks.last[-1] + 0.5]))
    highest = weeks.totals[wave.peak(weeks.totals)]
    ax.plot(span, [highest] * 2, "--", color=plots.INK, linewidth=1, label=f"the highest {words.week(outlook)} so far")
    ax.plot(span, [highest / rule.FALL] * 2, ":", color=plots.ORANGE, label="a quarter of that")


def _answer(outlook: Outlook) -> str:
    if outlook.wave:
        return f"{outlook.peak_passed:.0%} chance that the peak has passed"
    if outlook.ended_wave and outlook.ended_wave.small:
        return "a small wave, whose peak has passed"
    return NO_WAVE if outlook.is_between_waves else "no outlook"
