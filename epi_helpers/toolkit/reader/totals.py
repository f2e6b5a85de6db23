"""Whether series hold new counts or running totals, and where the totals begin anew. A series is a row of a matrix."""

from dataclasses import dataclass

import numpy as np

from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reader import words
from epi_helpers.toolkit.reader.times import Times

# The Johns Hopkins and New York Times files call their running totals just "cases".
_PUBLISHERS = (
    {"Province/State", "Country/Region"},
    {"Province_State", "Combined_Key"},
    {"state", "fips", "cases", "deaths"},
)
_SAMPLE = 400_000


def earlier(known: Array) -> Array:
    """For each cell, the position of the last known cell to its left, or -1."""
    positions = np.maximum.accumulate(np.where(known, np.arange(known.shape[1], dtype=np.int32), -1), axis=1)
    return np.pad(positions[:, :-1], ((0, 0), (1, 0)), constant_values=-1)


def previous(values: Array, epochs: Array | None = None) -> Array:
    """For each cell, the last known value to its left within its epoch, or NaN."""
    at = earlier(np.isfinite(values))
    is_there = (at >= 0) if epochs is None else (at >= 0) & (epochs[at] == epochs)
    return np.where(is_there, np.take_along_axis(values, at, axis=1), np.nan)


def following(values: Array) -> Array:
    return previous(values[:, ::-1])[:, ::-1]


def sample(values: Array) -> Array:
    return values[:: values.size // _SAMPLE + 1]


def _restarts(values: Array, times: Times) -> tuple[Array, Array]:
    """The times at which the totals fall to the size of one step and go on from there; and which are at new year."""
    before = previous(values)
    known = np.isfinite(before + values)
    after = following(np.where(values > 0, values, np.nan))  # zeros may stand for missing reports
    old, older, new, next_step = (
        np.nansum(np.where(known, each, 0), axis=0) for each in (before, previous(before), values, after - values)
    )
    middles = times.last - np.minimum(np.diff(times.last, prepend=times.last[0]), 7) // 2
    years = middles.astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    is_new_year = (np.diff(years, prepend=years[0]) > 0) & (times.kind != "index")
    near_new_year = np.convolve(is_new_year, [1, 1, 1])[1:-1] > 0
    is_one_step = (new <= 4 * np.maximum(old - older, next_step) + 3) & (next_step >= 0)
    stays_low = new + next_step < old
    at_new_year = near_new_year & (new < old) & (is_one_step | (new < 0.2 * old)) & (next_step >= 0)
    at_new_year &= (stays_low | (4 * new > next_step)) & ((new < older) | (older == 0) | (old < 5 * older))
    found = at_new_year | (
        is_one_step & (next_step > 0) & (2 * (new + next_step) < np.minimum(old, older)) & (old >= 30)
    )
    # Of a country among many, a fall is a correction.
    found &= (known & (values < before)).sum(axis=0) >= (known & (before > 0)).sum(axis=0) / 2
    for at in np.flatnonzero(found):
        found[at + 1 :] &= ~found[at] | (times.last[at + 1 :] - times.last[at] > (40 if times.kind == "index" else 300))
    if (found & at_new_year).any():  # then also in a year that began with more cases than the last one had
        found |= is_new_year & (np.convolve(found, [1, 1, 1])[1:-1] == 0)
    return found, found & near_new_year


@dataclass(frozen=True)
class Shape:
    """How the series move."""

    moves: int
    falls: int
    deep_falls: int
    declines: bool  # falls follow each other, as after a peak
    ends_low: bool
    slows: float  # the last rise, as a share of the largest
    quiet: int  # rises so small that the noise in new counts would have turned many into falls

    @classmethod
    def of(cls, values: Array, epochs: Array | None = None) -> "Shape":
        steps = values - previous(values, epochs)
        falls, moves = steps < 0, int((np.abs(steps) > 0).sum())
        is_last = np.isfinite(values) & np.isnan(following(values))
        slows = np.nansum(steps[is_last]) / max(np.nan_to_num(steps).max(axis=1).sum(), 1e-9)
        return cls(
            moves,
            int(falls.sum()),
            int((steps < -0.1 * (values - steps)).sum()),
            bool((falls & (previous(steps) < 0)).sum() > 0.02 * moves),
            bool(values[is_last].sum() < 0.7 * np.nan_to_num(values).max(axis=1).sum()),
            0 if (steps == 0).sum() > 0.2 * moves else slows,
            int(((steps >= 0) & (values > 5) & (steps**2 < values)).sum()),
        )

    @property
    def rises(self) -> bool:
        return self.falls <= max(0.2 * self.moves, 1) and self.deep_falls <= max(0.05 * self.moves, 1)

    @property
    def is_surely_running(self) -> bool:
        steady = self.rises and not self.declines and self.falls <= max(0.1 * self.moves, 1)
        return steady and self.moves >= 5 and (self.quiet >= 8 or self.moves >= 50)

    @property
    def never_falls(self) -> bool:
        return self.is_surely_running and not self.falls

    @property
    def is_surely_new(self) -> bool:
        return self.moves >= 8 and self.deep_falls > 0.25 * self.moves


def _by_numbers(values: Array, mended: Shape, says_total: bool, once_fell: bool, notes: list[str]) -> tuple[bool, str]:
    shape = Shape.of(values)
    if shape.moves == 0:
        return False, "they never change"
    if once_fell and not says_total and not mended.is_surely_running:
        return False, "their earlier versions fall at the end"
    if shape.rises and not shape.ends_low:
        # New counts early in an outbreak only rise too, but ever faster, and not for long.
        is_steady = shape.deep_falls <= 0.05 * shape.moves and not shape.declines
        if says_total or shape.is_surely_running or (is_steady and (shape.slows < 0.5 or shape.moves >= 15)):
            if not (says_total or shape.is_surely_running or (shape.slows < 0.25 and not shape.falls)):
                notes.append("warning: The counts mostly rise, as a growing outbreak's new counts do too.")
            return True, "they hardly ever fall"
    elif mended.declines or mended.falls > max(0.15 * mended.moves, 1) or shape.moves < 6:
        return False, "they rise and fall"
    elif mended.is_surely_running or says_total or (mended.moves >= 12 and not mended.falls):
        return True, "they rise but for a few values"
    elif shape.moves < 8 or (shape.falls == 1 and shape.slows < 0):
        notes.append("warning: The counts fall only once, as a running total with one wrong value would.")
        return False, "they rise and fall"
    first = ", ".join(f"{value:g}" for value in values[np.isfinite(values)][:6])
    raise InputError(
        f"The counts ({first}, ...) mostly rise, so they may be running totals or a growing outbreak. "
        "Give --counts cumulative or --counts new."
    )


def are_running(
    values: Array, wanted: Array, times: Times, subject: str, headings: set[str], once_fell: bool, notes: list[str]
) -> bool:
    """The words and the numbers, held against each other. `subject` is all that the file calls the counts."""
    says_new, says_running = words.has(subject, "new"), words.has(subject, "cumulative")
    some = sample(values)
    mended = Shape.of(some, np.cumsum(_restarts(some, times)[0]))
    if not says_new and any(signature <= headings for signature in _PUBLISHERS) and not mended.is_surely_new:
        running, why = True, "this publisher's files are"
    elif says_new != says_running:
        running, why = says_running, "the heading says so"
        if mended.is_surely_new if running else mended.never_falls:
            notes.append(f"warning: The counts {'rise and fall' if running else 'never fall'}, against their heading.")
    else:
        running, why = _by_numbers(some, mended, words.has(subject, "total"), once_fell, notes)
        own = [Shape.of(row[None]) for row in values[wanted][:20]] if len(values) > 1 else []
        if any(each.is_surely_new if running else each.never_falls for each in own):
            notes.append("warning: Some series look like running totals, and others like new counts.")
    notes.append(f"The counts are {'cumulative' if running else 'new'}, since {why}. If that is wrong, give --counts.")
    return running


def epochs(values: Array, times: Times, notes: list[str]) -> Array:
    """For each time, how often the running totals have begun anew."""
    restarts, at_new_year = _restarts(sample(values), times)
    if at_new_year.any():
        notes.append("The running totals begin anew each year.")
    for at in np.flatnonzero(restarts & ~at_new_year)[:1]:
        notes.append(f"warning: The running totals fall steeply at {times.text(at)}, and were read as beginning anew.")
    return np.cumsum(restarts)


def carried_over(parts: Array, epochs: Array) -> Array:
    """For each time, the cases that pass from parts of a region that end to parts that begin, as in a renaming."""
    known = np.isfinite(parts)
    reported = np.flatnonzero(known.any(axis=0))
    ended = np.where(known & np.isnan(following(parts)), parts, 0).sum(axis=0)[reported]
    begun = np.where(known & np.isnan(previous(parts)), parts, 0).sum(axis=0)[reported]
    passed, ended[-1:] = np.zeros(parts.shape[1]), 0
    for lag in (1, 0, 2, 3, 4, -1):  # the new name may come some reports late, or before the old one goes
        for at in np.flatnonzero(ended):
            if 0 < (to := at + lag) < len(reported) and epochs[reported[at]] == epochs[reported[to]]:
                is_alike = lag == 1 or (ended[at] >= 20 and begun[to] < 3 * ended[at])
                if is_alike and begun[to] >= 0.8 * ended[at]:
                    passed[reported[to]] += ended[at]
                    begun[to], ended[at] = begun[to] - ended[at], 0
    return passed


def left_behind(parts: Array, epochs: Array) -> float:
    """The cases in parts whose totals end for good, several reports before those of the others do."""
    so_far = np.isfinite(parts).any(axis=0).cumsum()
    later = so_far[np.searchsorted(epochs, epochs, "right") - 1] - so_far
    return parts[np.isfinite(parts) & np.isnan(following(parts)) & (later > 3)].sum()


def collapses(parts: Array, steps: Array, counts: Array) -> Array:
    """The times at which a part's running total falls by more than half, and the other parts do not make up for it."""
    falls = -steps > parts + 2
    if not falls.any():
        return falls[0]
    is_lone = (following(steps) >= -steps) | (previous(steps) >= -steps)
    before, after = previous(counts[None]), following(counts[None])
    is_felt = (-5 * steps > np.abs(before)) & ~(counts >= after)  # the last report has none after it
    return np.logical_or.reduce(falls & np.where(is_lone, is_felt, (-steps > parts + 20) & (counts < 0)))


def ends_oddly(counts: Array) -> bool:
    """Whether the last step of a running total takes back over a twentieth of it, or dwarfs all earlier steps."""
    *earlier, last = counts[np.isfinite(counts)].tolist() or [0]
    if len(earlier) < 4:
        return False
    return not -0.05 * sum(earlier) - 20 <= last <= max(3 * max(earlier), 10 * max(earlier[-7:]), 100)
