"""An outlook in plain words, and as a picture for a terminal."""

import textwrap
from dataclasses import replace

import numpy as np

from epi_outbreak.waves import rule
from epi_outbreak.waves.outlook import NO_WAVE, Outlook, course_of
from epi_outbreak.waves.renewal import Limits
from epi_outbreak.waves.rounding import ENDS, amount, in_words, total_in_words

PROBABLE = 0.75
_BARS = "▁▂▃▄▅▆▇█"
_LINE = 100  # characters
_BARS_SHOWN = 52


def sentences(outlook: Outlook, bold: str = "") -> list[str]:
    """The outlook in words, with `bold` either side of the answers.

    They hold nothing from the user's file but numbers and dates.
    """
    if not len(outlook.reports):
        return [_no_wave(outlook, bold)]
    if outlook.wave:
        about_wave = _wave(outlook, bold)
    elif outlook.ended_wave and outlook.ended_wave.small:
        about_wave = _ended_small_wave(outlook, bold)
    else:
        about_wave = [_no_wave(outlook, bold), *_instead_of_a_wave(outlook)]
    about_r = [f"The latest R from the counts is {bold}{in_words(_interval(outlook.r))}{bold}."] if outlook.r else []
    return [*about_wave, _growth(outlook, bold), *about_r]


def verdict(chance: float) -> str:
    """The chance that the peak has passed, as a sentence without its full stop."""
    if chance >= PROBABLE:
        return "The peak has probably passed"
    if chance <= 1 - PROBABLE:
        return "The peak is probably still to come"
    return "It is uncertain whether the peak has passed"


def week(outlook: Outlook) -> str:
    """The word for the time that one bar covers."""
    return outlook.reports.week if _is_weekly(outlook) else "report"


def periods(outlook: Outlook) -> rule.Weeks:
    """What the bars show: the weeks, or the reports themselves where those lie weeks apart."""
    assert outlook.weeks
    weeks, reports = outlook.weeks, outlook.reports
    if not _is_weekly(outlook):
        counts = np.maximum(reports.counts, 0)
        return rule.Weeks(reports.first, reports.last, counts, counts)
    corrected = np.searchsorted(weeks.last, reports.last[reports.counts < 0])
    heights = weeks.reported.copy()
    heights[corrected] = weeks.totals[corrected]  # or a correction would look like a fall
    return replace(weeks, reported=heights)


def shown(outlook: Outlook) -> slice:
    """The `periods` to draw: the last 52, or the whole wave if that is longer, and only one before the first case."""
    totals = periods(outlook).totals
    before_first_case = int(np.argmax(totals > 0)) - 1
    start = max(len(totals) - _BARS_SHOWN, before_first_case, 0)
    if outlook.wave:
        start = min(start, outlook.wave.start)
    return slice(start, None)


def bars(outlook: Outlook) -> list[str]:
    """The weekly totals as one line of bars, and its caption."""
    if not outlook.weeks:
        return []
    weeks = periods(outlook)
    totals = weeks.reported[shown(outlook)][-_LINE:]
    lengths = weeks.last - weeks.first
    if _is_weekly(outlook) and lengths[-len(totals)] < lengths[-1]:  # part of a first week would look like a rise
        totals = totals[1:]
    first, last = outlook.reports.text(weeks.first[-len(totals)]), outlook.reports.text(weeks.last[-1])
    heights = np.minimum(len(_BARS) * totals / (totals.max() or 1), len(_BARS) - 1).astype(int)
    caption = f"Cases a {week(outlook)} from {first} to {last}; the highest bar is {amount(totals.max())}."
    return ["".join(_BARS[height] for height in heights), caption]


def paragraph(outlook: Outlook) -> str:
    """The sentences and the bars, for a terminal."""
    lines = textwrap.wrap(" ".join(sentences(outlook)), _LINE, break_on_hyphens=False)
    return "\n".join([*lines, *bars(outlook)])


def under_heading(region: str, text: str) -> str:
    """A region's part of a terminal's output. Its name cannot send control codes."""
    name = "".join(letter if letter.isprintable() else " " for letter in region)
    return f"{name}\n{textwrap.indent(text.rstrip(), '  ')}\n"


def _is_weekly(outlook: Outlook) -> bool:
    return not len(outlook.reports) or outlook.wave is not None or rule.shows_each_week(outlook.reports)


def _interval(limits: Limits) -> dict[str, float | None]:
    return {name: None if np.isnan(value) else value for name, value in zip(ENDS, limits, strict=True)}


def _wave(outlook: Outlook, bold: str) -> list[str]:
    assert outlook.weeks and outlook.wave
    weeks, wave, reports = outlook.weeks, outlook.wave, outlook.reports
    so_far = f"{amount(outlook.cases_so_far)} cases since {reports.in_words(weeks.first[wave.start])}"
    if outlook.withdrawn > 0:
        so_far += f", of which corrections took back {amount(outlook.withdrawn)}"
    highest = reports.week_to(weeks.last[wave.peak(weeks.totals)])
    chance = f"{bold}{outlook.peak_passed:.0%}{bold}"
    total = f"{bold}{total_in_words(_interval(outlook.wave_total))}{bold}"
    return [
        f"{bold}{verdict(outlook.peak_passed)}.{bold}",
        f"This wave has had {so_far}.",
        f"The chance that no later {reports.week} of it tops {highest}, its highest so far, is {chance}.",
        f"If none does, it will hold {total} cases "
        f"once two {reports.week}s running have been under a quarter of the peak.",
    ]


def _ended_small_wave(outlook: Outlook, bold: str) -> list[str]:
    assert outlook.weeks and outlook.ended_wave
    return [
        f"{bold}The peak of this small wave has passed.{bold}",
        f"The wave {course_of(outlook.reports, outlook.weeks, outlook.ended_wave)}.",
        f"All reports together hold {bold}{amount(outlook.cases_reported)}{bold} cases.",
    ]


def _no_wave(outlook: Outlook, bold: str) -> str:
    if outlook.is_between_waves:
        return f"{bold}{NO_WAVE.capitalize()}{bold}{outlook.reason.removeprefix(NO_WAVE)}."
    return f"There is no outlook for this series: {outlook.reason}."


def _instead_of_a_wave(outlook: Outlook) -> list[str]:
    """The total and the highest week, where the counts are too few or too far apart to be cut into waves."""
    weeks, reports = periods(outlook), outlook.reports
    highest = int(weeks.reported.argmax())
    cases = weeks.reported[highest]
    if outlook.ended_wave or cases == 0 or (outlook.is_between_waves and cases >= rule.SMALL_PEAK):
        return []
    first, last = reports.in_words(weeks.first[highest]), reports.in_words(weeks.last[highest])
    when = first if first == last else f"{first} to {last}"
    return [
        f"All reports together hold {amount(outlook.cases_reported)} cases.",
        f"The highest {week(outlook)} ({when}) had {amount(cases)}.",
    ]


def _growth(outlook: Outlook, bold: str) -> str:
    growth, reports = outlook.growth, outlook.reports
    if growth is None:
        return "The latest growth rate is not determined."
    if growth.is_clear:
        meaning = f"so cases are {bold}{'rising' if growth.rate > 0 else 'falling'}{bold}"
    else:
        meaning = "which is no clear rise or fall"
    span = f"From {reports.in_words(growth.first)} to {reports.in_words(growth.last)}"
    return f"{span}, the growth rate was {in_words(_interval(outlook.growth_rate))} a {reports.unit}, {meaning}."
