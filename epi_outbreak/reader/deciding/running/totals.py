"""Whether series hold new counts or running totals. A series is a row of a matrix."""

from dataclasses import dataclass, replace

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.running import restarts, revised
from epi_outbreak.reader.deciding.when.times import Times
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.numbers import written

# The Johns Hopkins and New York Times files call their running totals just "cases".
_PUBLISHERS = (
    {"Province/State", "Country/Region"},
    {"Province_State", "Combined_Key"},
    {"state", "fips", "cases", "deaths"},
)
_MOST_JUDGED_ALONE = 20  # series
_LONG = 50  # moves; no new counts rise for so long
_USUAL_CODES = (-1, -9)  # among new counts, these may as well be corrections


@dataclass(frozen=True)
class Movement:
    """How the series move."""

    moves: int
    falls: int
    deep_falls: int  # by over a tenth
    declines: bool  # falls follow each other, as after a peak
    ends_low: bool
    last_rise: float  # as a share of the largest
    gathers_speed: bool  # they never slow down near their top, so any quiet steps may be a low level of new counts
    quiet: int  # rises so small that the noise in new counts would have turned many into falls
    noisy_falls: int  # falls that, with the step after them, are of the size of that noise
    wavers: bool  # they are rates or shares, and give back over a twentieth of what they gain

    @classmethod
    def of(cls, values: Array, epochs: Array | None = None) -> "Movement":
        """The shape of series, without the steps from one epoch to the next."""
        steps = values - matrix.previous(values, epochs)
        is_fall, is_last = steps < 0, matrix.is_last(values)
        moves = int((np.abs(steps) > 0).sum())
        largest_rises = max(np.nan_to_num(steps).max(axis=1).sum(), 1e-9)
        often_rests = (steps == 0).sum() > 0.2 * moves
        gained, lost = steps[steps > 0].sum(), -steps[is_fall].sum()
        is_quiet, tops = (steps >= 0) & (values > 5) & (steps**2 < values), np.nan_to_num(values).max(axis=1)
        return cls(
            moves=moves,
            falls=int(is_fall.sum()),
            deep_falls=int((steps < -0.1 * (values - steps)).sum()),
            declines=bool((is_fall & (matrix.previous(steps) < 0)).sum() > 0.02 * moves),
            ends_low=bool(values[is_last].sum() < 0.7 * tops.sum()),
            last_rise=0 if often_rests else np.nansum(steps[is_last]) / largest_rises,
            gathers_speed=bool((is_quiet & (2 * values > tops[:, None])).sum() < 4),
            quiet=int(is_quiet.sum()),
            noisy_falls=int((is_fall & (steps**2 < 4 * values) & (matrix.following(steps) ** 2 < 9 * values)).sum()),
            wavers=bool((values % 1 > 0).any() and lost > 0.05 * gained),
        )

    def falls_at_most(self, share: float) -> bool:
        """Whether no more than a share of the moves, or only one, are falls."""
        return self.falls <= max(share * self.moves, 1)

    @property
    def rises(self) -> bool:
        """Whether falls are few, and deep ones rare."""
        return self.falls_at_most(0.2) and self.deep_falls <= max(0.05 * self.moves, 1)

    @property
    def is_surely_running(self) -> bool:
        """Whether they rise too steadily, or for too long, to be new counts."""
        is_steady = self.rises and not self.declines and self.falls_at_most(0.1)
        return is_steady and self.moves >= 5 and (self.quiet >= 8 or self.moves >= _LONG)

    @property
    def is_surely_new(self) -> bool:
        """Whether they fall too often and too far to be running totals."""
        return self.moves >= 8 and self.deep_falls > 0.25 * self.moves

    @property
    def may_be_corrected(self) -> bool:
        """Whether their falls are like corrections: shallow, apart, and not the wavering of a rate that drifts up."""
        return not self.deep_falls and not self.declines and not self.wavers and self.falls_at_most(1 / 3)

    def contradicts(self, running: bool) -> bool:
        """Whether they cannot well be running totals, if they are read so; or else, new counts."""
        return self.is_surely_new if running else self.is_surely_running and not self.falls


@dataclass(frozen=True)
class _Verdict:
    running: bool
    reason: str
    doubt: str = ""


_RISE_AND_FALL = "they rise and fall"
_HARDLY_FALL = "they hardly ever fall"


def are_running(
    values: Array, wanted: Array, times: Times, subject: str, headings: set[str], once_fell: bool, notes: list[str]
) -> bool:
    """Whether the counts are running totals, by the words and the numbers, held against each other.

    `subject` is all that the file calls the counts, and `once_fell` whether their earlier versions ended in a fall.
    """
    says_new, says_running = words.has(subject, "new"), words.has(subject, "cumulative")
    some = matrix.sample(values)
    mended = Movement.of(some, np.cumsum(restarts.find(some, times)[0]))
    is_publishers = any(signature <= headings for signature in _PUBLISHERS)
    if is_publishers and not says_new and not mended.is_surely_new:
        verdict = _Verdict(True, "this publisher's files are")
    elif says_new != says_running:
        doubt = f"The counts {'rise and fall' if says_running else 'never fall'}, against their heading."
        verdict = _Verdict(says_running, "the heading says so", doubt if mended.contradicts(says_running) else "")
    else:
        verdict = _by_numbers(some, mended, words.has(subject, "total"), once_fell)
        alone = [Movement.of(series[None]) for series in values[wanted][:_MOST_JUDGED_ALONE] if len(values) > 1]
        if not verdict.doubt and any(shape.contradicts(verdict.running) for shape in alone):
            verdict = replace(verdict, doubt="Some series look like running totals, and others like new counts.")
    if verdict.doubt:
        notes.append(f"warning: {verdict.doubt}{_both_totals(values[wanted])}")
    kind = "cumulative" if verdict.running else "new"
    notes.append(f"The counts are {kind}, since {verdict.reason}. If that is wrong, give --counts.")
    return verdict.running


def seem_running(series: Array) -> bool:
    """Whether a series that was given as new counts is more like a running total."""
    return Movement.of(series[None]).contradicts(running=False) or revised.Signs.of(series).prove(says_total=False)


def coded_starts(values: Array) -> Array:
    """The cells in which a code stands for a running total that is still too small to be shown.

    A code is below zero, is a usual one or is repeated, and gives way to a true total.
    """
    has_begun = np.logical_or.accumulate(values >= 0, axis=1)
    is_start = (values < 0) & ~has_begun & has_begun[:, -1:]
    if not is_start.any():
        return is_start
    return is_start & (np.isin(values, _USUAL_CODES) | (values == matrix.following(values)))


def warn_of_negative(values: Array, counted: Array, regions: Array, notes: list[str]) -> None:
    """Warn of the first region with a running total below zero that was not taken for a code."""
    is_negative = (values < 0).any(axis=1) & counted
    if is_negative.any():
        notes.append(
            f"warning: A running total of {regions[is_negative.argmax()]!r} is below zero. "
            "That was kept as a correction. If it stands for an unknown count, leave its cell empty."
        )


def _both_totals(values: Array) -> str:
    """A sentence with what the largest series comes to under each reading, to follow another."""
    if not np.nansum(np.abs(values)):
        return ""
    largest = values[np.nansum(np.abs(values), axis=1).argmax()]
    last, added = written(largest[np.isfinite(largest)][-1]), written(np.nansum(largest))
    subject = "They come" if len(values) == 1 else "The largest series comes"
    return f" {subject} to {last} with --counts cumulative, and to {added} with --counts new."


def _by_numbers(values: Array, mended: Movement, says_total: bool, once_fell: bool) -> _Verdict:
    """The verdict of the numbers. `mended` is their shape without the falls at which totals would begin anew."""
    shape = Movement.of(values)
    if shape.moves == 0:
        return _unless_revised(_Verdict(False, "they never change"), values, says_total)
    if once_fell and not says_total and not mended.is_surely_running:
        return _Verdict(False, "their earlier versions fall at the end")
    is_rising = shape.rises and not shape.ends_low
    verdict = _of_rising(shape, says_total) if is_rising else _of_falling(shape, mended, says_total)
    if verdict:
        return verdict if verdict.running else _unless_revised(verdict, values, says_total)
    first = ", ".join(f"{value:g}" for value in values[np.isfinite(values)][:6])
    raise InputError(
        f"The counts ({first}, ...) mostly rise, so they may be running totals or a growing outbreak. "
        "Give --counts cumulative or --counts new."
    )


def _unless_revised(as_new: _Verdict, values: Array, says_total: bool) -> _Verdict:
    """The verdict that counts are new, held against the signs of running totals that are revised or stand still."""
    are_running, may_be_running = revised.judge(values, says_total)
    if are_running:
        doubt = "" if says_total else "The counts often fall a little, as running totals do that are revised."
        return _Verdict(True, "they settle at their top", doubt)
    if may_be_running:
        return _Verdict(False, as_new.reason, "The counts keep their level, as running totals do.")
    return as_new


def _of_rising(shape: Movement, says_total: bool) -> _Verdict | None:
    """New counts early in an outbreak only rise too, but ever faster, and not for long."""
    may_be_growth = "The counts mostly rise, as a growing outbreak's new counts do too."
    if says_total or shape.is_surely_running:
        is_settled = says_total or shape.moves >= _LONG or not shape.gathers_speed
        return _Verdict(True, _HARDLY_FALL, "" if is_settled else may_be_growth)
    if shape.deep_falls > 0.05 * shape.moves or shape.declines:
        return None
    if shape.last_rise < 0.25 and not shape.falls:
        return _Verdict(True, _HARDLY_FALL, "The counts only rise, as new counts do too up to their peak.")
    if shape.last_rise >= 0.5 and shape.noisy_falls > max(0.05 * shape.moves, 1):
        return None  # they still gather speed, and fall as new counts do by chance
    if shape.last_rise < 0.5 or shape.moves >= 15:
        return _Verdict(True, _HARDLY_FALL, may_be_growth)
    return None


def _of_falling(shape: Movement, mended: Movement, says_total: bool) -> _Verdict | None:
    """Running totals fall too, where they begin anew or a value is wrong."""
    if mended.declines or not mended.falls_at_most(0.15) or shape.moves < 6:
        doubt = "The counts never fall by much, as running totals do that are corrected."
        return _Verdict(False, _RISE_AND_FALL, doubt if shape.may_be_corrected else "")
    if mended.is_surely_running or says_total or (mended.moves >= 12 and not mended.falls):
        return _Verdict(True, "they rise but for a few values")
    if shape.moves < 8 or (shape.falls == 1 and shape.last_rise < 0):
        doubt = "The counts fall only once, as a running total with one wrong value would."
        return _Verdict(False, _RISE_AND_FALL, doubt)
    return None
