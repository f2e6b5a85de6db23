"""Times that the other rows contradict: the wrong year at new year, day and month exchanged, and strays."""

import numpy as np
import pandas as pd
from epiweeks import Year

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reports import MAX_SPAN
from epi_runner.messages import quoted

_MOST_OF_A_YEAR = 300  # days
_LONG_YEARS = [year for year in range(1800, 2200) for system in ("iso", "cdc") if Year(year, system).totalweeks() > 52]


def _runs(values: Array) -> tuple[Array, Array]:
    """Where each run of equal values begins, and each value's run."""
    begins = np.concatenate([[True], values[1:] != values[:-1]])
    return np.flatnonzero(begins), np.cumsum(begins, dtype=np.int32) - 1


def year_shifts(years: Array, weeks: Array) -> Array:
    """What to add to each row's year, where that is the calendar's year and not the week's.

    1 January 2022 lies in week 52 of 2021, and many files call it week 52 of 2022.
    """
    if weeks.max() < 52:
        return np.zeros(len(weeks), int)
    if np.ptp(years) == 0:  # a season under the year in which it began
        is_later = after_new_year(weeks, 52)
        if 0 < is_later.mean() < 0.95:
            return is_later.astype(int)
    begins, run = _runs(years * 100 + weeks)
    years, weeks = years[begins], weeks[begins]
    return (_are_of_next_year(years, weeks).astype(int) - _are_of_last_year(years, weeks))[run]


def _neighbours(keys: Array) -> list[tuple[Array, Array]]:
    """The keys before and after each, if the file runs forwards; and if it runs backwards."""
    above, below = np.roll(keys, 1), np.roll(keys, -1)
    return [(above, below), (below, above)]


def _any_present(keys: Array, *wanted: Array) -> Array:
    return np.any([np.isin(others, keys) for others in wanted], axis=0)


def _are_of_last_year(years: Array, weeks: Array) -> Array:
    """Which of the weeks 52 and 53 stand for the first days of their year."""
    keys, first_week = years * 100 + weeks, years * 100 + 1
    is_surplus = (weeks == 53) & ~np.isin(years, _LONG_YEARS)
    fits_last_year = np.isin(years - 1, _LONG_YEARS)
    # Some files give every year a week 53, for its last days.
    found = is_surplus & fits_last_year[is_surplus].all()
    is_alone = ~_any_present(keys, keys - 1, keys - 2, keys - 3, first_week + 100)
    found |= is_alone & _any_present(keys, first_week)
    for before, after in _neighbours(keys):
        found |= (before // 100 == years - 1) & (before % 100 >= 51) & (after == first_week)
    return found & (weeks >= 52)


def _are_of_next_year(years: Array, weeks: Array) -> Array:
    """Which of the weeks 1 stand for the last days of their year."""
    keys, week_52 = years * 100 + weeks, years * 100 + 52
    is_alone = ~_any_present(keys, keys + 1, keys + 2, week_52 - 100)
    found = is_alone & _any_present(keys, week_52) & _any_present(keys, keys + 100, keys + 101)
    for before, after in _neighbours(keys):
        found |= (before // 100 == years) & (before % 100 >= 52) & np.isin(after - keys, (100, 101))
    return found & (weeks == 1)


def after_new_year(weeks: Array, last: int) -> Array:
    """Which rows come after new year, where weeks or months run on from `last` to 1 within one season."""
    steps = weeks[_runs(weeks)[0]]
    before, after = steps[:-1], steps[1:]
    wraps = ((before >= last) & (after == 1)).any()
    comes_round = ((before == weeks[0] - 1) & (after == weeks[0])).any()
    if not wraps or comes_round:
        return np.zeros(len(weeks), bool)
    return weeks < weeks[0]


def unswapped(days: Array, notes: list[str]) -> Array:
    """A column's different days, in the file's order, with day and month put back where they were exchanged."""
    known = np.isfinite(days)
    given = days[known]
    dates = given.astype(int).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, month = (dates - months).astype(int), months.astype(int) % 12  # both from 0
    day_as_month = dates.astype("datetime64[Y]") + day.astype("timedelta64[M]")
    exchanged = day_as_month.astype("datetime64[D]").astype(int) + month
    sure = given[day >= 12]
    if len(sure) < 3:
        return days
    outside = (given < sure.min() - 12) | (given > sure.max() + 12)
    for suspect in (day < 12, (day < 12) & outside):
        mended = np.where(suspect, exchanged, given)
        steps = np.diff(mended)
        is_shorter = 2 * np.abs(steps).sum() < np.abs(np.diff(given)).sum()
        is_ordered = is_shorter and min((steps > 0).sum(), (steps < 0).sum()) == 0
        changed = np.flatnonzero(mended != given)
        is_narrower = 2 * np.ptp(mended) < np.ptp(given) and len(changed) > 2
        if is_ordered or is_narrower:
            notes.append(
                f"warning: {len(changed)} date(s) jump out of order, as if day and month were exchanged: "
                f"{dates[changed[0]]} {'was read as' if is_ordered else 'may be'} "
                f"{np.datetime64(int(mended[changed[0]]), 'D')}. Correct them in the file."
            )
            days = days.copy()
            days[known] = mended if is_ordered else given
            break
    return days


def warn_of_strays(days: Array, codes: Array, lines: Array, notes: list[str]) -> None:
    """Name the lines whose time lies far from all the others, or from both its neighbours in an ordered file."""
    if len(days) < 3:
        return
    step = np.median(np.diff(days))
    is_stray = _far_from_all(days, codes, step) | _far_from_neighbours(days, codes, step)
    if is_stray.any():
        fault = f"Line {quoted(pd.unique(lines[is_stray]).tolist(), most=5)} has a date far from those around it."
        if days[-1] - days[0] > MAX_SPAN:
            raise InputError(f"{fault} Correct the mistyped date.")
        notes.append(f"warning: {fault} It was kept. If it is mistyped, correct it.")


def _far_from_all(days: Array, codes: Array, step: float) -> Array:
    """The few rows that a long gap parts from the rest."""
    gaps, rows_so_far = np.diff(days), np.cumsum(np.bincount(codes))
    few = max(1, min(len(codes) / 10, 3), len(codes) / 100)
    is_stray = np.zeros(len(codes), bool)
    for at in np.flatnonzero((gaps > max(90, 12 * step)) | (gaps > MAX_SPAN)):
        rows_before, rows_after = rows_so_far[at], len(codes) - rows_so_far[at]
        if rows_before <= few and gaps[at] > min(_MOST_OF_A_YEAR, days[-1] - days[at + 1]):
            is_stray |= codes <= at
        elif rows_after <= few and gaps[at] > min(_MOST_OF_A_YEAR, days[at] - days[0]):
            is_stray |= codes > at
    return is_stray


def _far_from_neighbours(days: Array, codes: Array, step: float) -> Array:
    """The rows at which an ordered file jumps away, and then goes on where it was."""
    is_stray = np.zeros(len(codes), bool)
    begins = _runs(codes)[0]
    moves = np.diff(days.astype(np.int32)[codes[begins]])
    is_ordered = (np.abs(moves) <= 2 * step).mean() > 0.8
    if is_ordered:
        jumps = np.abs(moves[1:]) > max(20, 4 * step)
        progress = (moves[:-1] + moves[1:]) * np.sign(np.median(moves))
        is_stray[begins[1:-1][jumps & (progress > 0) & (progress <= 2 * step)]] = True
    return is_stray


def warn_of_time_zone(numbers: Array, notes: list[str]) -> None:
    """Warn of Unix times at a midnight east of Greenwich, which in UTC is on the day before. Noon is meant as noon."""
    stamps = numbers[numbers > 1e8]
    hours = np.where(stamps > 5e9, stamps / 1000, stamps) % 86_400 / 3600
    if len(hours) > 1 and np.ptp(hours) <= 1 and hours.min() > 12 and not (hours % 0.25).any():
        notes.append(
            "warning: The time stamps look like midnights east of Greenwich. They were read in UTC, so each date "
            "may be a day early. To be sure, write them as dates."
        )
