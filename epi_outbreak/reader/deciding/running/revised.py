"""Running totals that fall too often to pass for such, since they are revised; and those that stand still."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.arrays import Array

_MOST_JUDGED = 20  # the largest series
_CALM_STEPS = 6
_FEWEST_CALM_STEPS = 4  # in a series that has no more
# New counts differ by about 1.4 times their root. Six steps within this many roots come once in 40,000 by chance.
_CALM = 0.3
_SMALL = 5  # counts below it often repeat by chance, and must do so for longer
_STILL_STEPS = 10
_LEAST_PROVEN = 20  # a smaller level is in doubt, unless the heading calls it a total


@dataclass(frozen=True)
class Signs:
    """What speaks for a running total in a series. Lone wrong values are set aside."""

    level: float
    has_settled: bool  # it ends calmer than new counts can be, and not far below its top
    stays_calm: bool  # it is that calm to the end, even if it sinks, and stays near its top
    has_grown: bool
    keeps_gains: bool  # it loses little of what it gains
    levels_off: bool  # it gains ever less, and loses next to nothing or stays at its top

    @classmethod
    def of(cls, series: Array) -> "Signs":
        """The signs in one series."""
        values = series[np.isfinite(series)]
        if len(values) < 3 or (values % 1 > 0).any():
            return cls(0, False, False, False, False, False)
        smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, "edge"), 3), axis=1)
        steps, top, last = np.diff(smooth), smooth.max(), values[-1]
        gained, lost = steps[steps > 0].sum(), -steps[steps < 0].sum()
        third = len(values) // 3
        early_gain, late_gain = smooth[third] - smooth[0], smooth[-1] - smooth[-1 - third]
        keeps_gains = lost <= 0.3 * gained and last >= 0.8 * top
        loses_little = keeps_gains and -np.diff(values).clip(max=0).sum() <= 0.15 * gained
        stays_at_top = smooth[0] <= 0.5 * top and smooth[-third:].min() >= 0.9 * top
        return cls(
            level=last,
            has_settled=_ends_calmly(values) and last >= 0.5 * top,
            stays_calm=_are_calm(np.diff(values), last) and last >= 0.8 * top,
            has_grown=gained >= 0.2 * top > 0,
            keeps_gains=keeps_gains,
            levels_off=len(values) >= 10 and late_gain < early_gain and (loses_little or stays_at_top),
        )

    def prove(self, says_total: bool) -> bool:
        """Whether the series must be a running total."""
        has_climbed = self.has_grown and self.keeps_gains and self.level >= _LEAST_PROVEN
        return self.has_settled and (says_total or has_climbed)

    def suggest(self, says_total: bool) -> bool:
        """Whether it may well be one."""
        if says_total and self.stays_calm:
            return True
        return self.has_settled or (self.has_grown and (self.levels_off or (says_total and self.keeps_gains)))


def _ends_calmly(values: Array) -> bool:
    """Whether the last steps are far smaller than the noise in new counts, and not those of a smooth decline."""
    steps, level = np.diff(values), values[-1]
    if level < _SMALL:
        return level > 0 and len(steps) >= _STILL_STEPS and not steps[-_STILL_STEPS:].any()
    return _are_calm(steps, level) and not (steps[-_CALM_STEPS:] < 0).all()


def _are_calm(steps: Array, level: float) -> bool:
    if level < _SMALL or len(steps) < _FEWEST_CALM_STEPS:
        return False
    return bool((np.abs(steps[-_CALM_STEPS:]) <= _CALM * np.sqrt(level)).all())


def judge(values: Array, says_total: bool) -> tuple[bool, bool]:
    """Whether most of the cases are in series that must be running totals, and whether in those that may be."""
    sizes = np.nan_to_num(values).max(axis=1, initial=0)
    largest = np.argsort(-sizes)[:_MOST_JUDGED]
    signs = [Signs.of(values[row]) for row in largest]

    def hold_most(chosen: list[bool]) -> bool:
        return bool(sizes[largest][chosen].sum() > sizes[largest].sum() / 2)

    return hold_most([own.prove(says_total) for own in signs]), hold_most([own.suggest(says_total) for own in signs])
