"""An outlook in plain words, and as a picture for a terminal."""

import textwrap

import numpy as np

from epi_helpers.toolkit.waves.outlook import NO_WAVE, Outlook
from epi_helpers.toolkit.waves.renewal import Limits
from epi_helpers.toolkit.waves.rounding import ENDS, in_words, rounded, total_in_words

PROBABLE = 0.75
_BARS = "▁▂▃▄▅▆▇█"
_LINE = 100  # characters
_WEEKS_SHOWN = 52


def sentences(outlook: Outlook, bold: str = "") -> list[str]:
    """They hold nothing from the user's file but numbers and dates. `bold` goes either side of the answers."""
    about_wave = _wave(outlook, bold) if outlook.wave else [_no_wave(outlook.reason, bold)]
    return about_wave + (_growth(outlook, bold) if len(outlook.reports) else [])


def verdict(chance: float) -> str:
    if 1 - PROBABLE < chance < PROBABLE:
        return "It is uncertain whether the peak has passed"
    return "The peak has probably passed" if chance >= PROBABLE else "The peak is probably still to come"


def week(outlook: Outlook) -> str:
    return "step" if outlook.reports.time_kind == "index" else "week"


def _interval(limits: Limits) -> dict[str, float | None]:
    return {name: None if np.isnan(value) else value for name, value in zip(ENDS, limits, strict=True)}


def _no_wave(reason: str, bold: str) -> str:
    if reason.startswith(NO_WAVE):
        return f"{bold}{NO_WAVE.capitalize()}{bold}{reason.removeprefix(NO_WAVE)}."
    return f"There is no outlook for this series: {reason}."


def _wave(outlook: Outlook, bold: str) -> list[str]:
    assert outlook.weeks and outlook.wave
    weeks, wave, text, unit = outlook.weeks, outlook.wave, outlook.reports.text, week(outlook)
    peak, chance = wave.peak(weeks.totals), outlook.peak_passed
    step = "step " * (unit == "step")
    highest = f"{step or 'the week to '}{text(weeks.last[peak])}"
    withdrawn = f", of which corrections took back {outlook.withdrawn:,.0f}" * (outlook.withdrawn > 0)
    return [
        f"{bold}{verdict(chance)}.{bold}",
        f"This wave has had {outlook.cases_so_far:,.0f} cases since {step}{text(weeks.first[wave.start])}{withdrawn}.",
        f"The chance that no later {unit} of it tops {highest}, its highest so far, is {bold}{chance:.0%}{bold}.",
        f"If none does, it will hold {bold}{total_in_words(_interval(outlook.wave_total))}{bold} cases "
        f"once two {unit}s running have been under a quarter of the peak.",
    ]


def _growth(outlook: Outlook, bold: str) -> list[str]:
    (rate, lower, upper), unit = outlook.growth_rate, outlook.reports.unit
    if outlook.growth_days is None:
        trend = "The latest growth rate is not determined."
    else:
        first, last = ("step " * (unit == "step") + outlook.reports.text(day) for day in outlook.growth_days)
        course = f"so cases are {bold}{'rising' if rate > 0 else 'falling'}{bold}"
        trend = (
            f"From {first} to {last}, the growth rate was {in_words(_interval(outlook.growth_rate))} a {unit}, "
            f"{'which is no clear rise or fall' if lower <= 0 <= upper else course}."
        )
    if not outlook.r:
        return [trend]
    return [trend, f"The latest R from the counts is {bold}{in_words(_interval(outlook.r))}{bold}."]


def shown_weeks(outlook: Outlook) -> slice:
    """The last year, or the whole wave if that is longer, without the empty weeks before the first case."""
    assert outlook.weeks
    totals = outlook.weeks.totals
    start = max(len(totals) - _WEEKS_SHOWN, int(np.argmax(totals > 0)) - 1, 0)
    return slice(min(start, outlook.wave.start) if outlook.wave else start, None)


def bars(outlook: Outlook) -> list[str]:
    """The weekly totals as one line of bars, and its caption."""
    if not outlook.weeks:
        return []
    totals = outlook.weeks.reported[shown_weeks(outlook)][-_LINE:]
    lengths = outlook.weeks.last - outlook.weeks.first
    if lengths[-len(totals)] < lengths[-1]:  # part of a first week would look like a steep rise
        totals = totals[1:]
    first, last = map(outlook.reports.text, (outlook.weeks.first[-len(totals)], outlook.weeks.last[-1]))
    heights = np.minimum(len(_BARS) * totals / (totals.max() or 1), len(_BARS) - 1).astype(int)
    highest = f"{totals.max():,.0f}" if totals.max() >= 100 else rounded(totals.max())
    caption = f"Cases a {week(outlook)} from {first} to {last}; the highest bar is {highest}."
    return ["".join(_BARS[height] for height in heights), caption]


def paragraph(outlook: Outlook) -> str:
    return "\n".join([*textwrap.wrap(" ".join(sentences(outlook)), _LINE, break_on_hyphens=False), *bars(outlook)])


def under_heading(region: str, text: str) -> str:
    """A region's part of a terminal's output. Its name cannot send control codes."""
    name = "".join(letter if letter.isprintable() else " " for letter in region)
    return f"{name}\n{textwrap.indent(text.rstrip(), '  ')}\n"
