"""Where running totals begin anew, as those of a year or a season do, and where they only break off."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reader.deciding import matrix
from epi_outbreak.reader.deciding.matrix import following, previous
from epi_outbreak.reader.deciding.when.times import Times
from epi_runner.messages import quoted

_SHORTEST_SEASON_IN_DAYS, _SHORTEST_SEASON_IN_STEPS = 300, 40
_LEAST_TOTAL = 30


def epochs(values: Array, times: Times, notes: list[str]) -> Array:
    """For each time, how often the running totals have begun anew."""
    restarts, at_new_year = find(matrix.sample(values), times)
    if at_new_year.any():
        notes.append("The running totals begin anew each year.")
    if (others := restarts & ~at_new_year).any():
        when = times.text(others.argmax())
        notes.append(f"warning: The running totals fall steeply at {when}, and were read as beginning anew.")
    return np.cumsum(restarts)


def drop_closing_zeros(values: Array, regions: Array, keep: Array, epochs: Array, notes: list[str]) -> None:
    """Make the zeros unknown in which a region's running total ends, unless other regions took over its cases."""
    falls_to_zero = ((values == 0) & np.logical_or.accumulate(values >= _LEAST_TOTAL, axis=1)).any(axis=1)
    ended = []
    for region in dict.fromkeys(regions[keep & falls_to_zero]):
        series = keep & (regions == region)
        total = matrix.total(values[series])
        last, end = np.flatnonzero(np.nan_to_num(total)).max(initial=0), np.flatnonzero(np.isfinite(total))[-1]
        steps = np.diff(np.nan_to_num(values[:, max(last - 1, 0) : last + 2][~series]), prepend=0)
        is_passed_on = np.maximum(steps[:, -1] - steps[:, -2], 0).sum() >= total[last] / 2
        if last < end and total[last] >= _LEAST_TOTAL and epochs[last] == epochs[end] and not is_passed_on:
            values[series, last + 1 :] = np.nan
            ended.append(region)
    if ended:
        notes.append(f"warning: The running total of {quoted(ended)} ends in zeros, which were read as unknown.")


def find(values: Array, times: Times) -> tuple[Array, Array]:
    """The times at which the totals fall to the size of one step and go on from there; and which are at new year."""
    before = previous(values)
    known = np.isfinite(before + values)
    after = following(np.where(values > 0, values, np.nan))  # zeros may stand for missing reports

    def pooled(series: Array) -> Array:
        return np.nansum(np.where(known, series, 0), axis=0)

    older, old, new, next_step = pooled(previous(before)), pooled(before), pooled(values), pooled(after - values)
    goes_on = next_step >= 0
    is_one_step = goes_on & (new <= 4 * np.maximum(old - older, next_step) + 3)
    falls_far = (new < old) & (is_one_step | (new < 0.2 * old))
    springs_back = (new + next_step >= old) & (4 * new <= next_step)  # so this value is too low
    follows_spike = (new >= older) & (older != 0) & (old >= 5 * older)  # so the one before it is too high
    is_new_year = _new_years(times)
    near_new_year = _widened(is_new_year)
    at_new_year = near_new_year & falls_far & goes_on & ~springs_back & ~follows_spike
    stays_below_half = 2 * (new + next_step) < np.minimum(old, older)
    at_any_time = is_one_step & (next_step > 0) & stays_below_half & (old >= _LEAST_TOTAL)

    # Of a country among many, a fall is a correction.
    most_fall = (known & (values < before)).sum(axis=0) >= (known & (before > 0)).sum(axis=0) / 2
    restarts = _a_season_apart((at_new_year | at_any_time) & most_fall, times)
    if (restarts & at_new_year).any():  # then also in a year that began with more cases than the last one had
        restarts |= is_new_year & ~_widened(restarts)
    return restarts, restarts & near_new_year


def _new_years(times: Times) -> Array:
    """Whether each report is the first of a year, by the middle of its days."""
    lengths = np.minimum(np.diff(times.last, prepend=times.last[0]), 7)
    middles = times.last - lengths // 2
    years = middles.astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    return (np.diff(years, prepend=years[0]) > 0) & (times.kind != "index")


def _widened(marks: Array) -> Array:
    """The marked times, and those next to them."""
    return np.convolve(marks, [1, 1, 1])[1:-1] > 0


def _a_season_apart(restarts: Array, times: Times) -> Array:
    """The restarts without those that follow another too soon."""
    shortest = _SHORTEST_SEASON_IN_STEPS if times.kind == "index" else _SHORTEST_SEASON_IN_DAYS
    for at in np.flatnonzero(restarts):
        if restarts[at]:
            restarts[at + 1 :] &= times.last[at + 1 :] - times.last[at] > shortest
    return restarts
