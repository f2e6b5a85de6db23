"""Times that the other rows contradict: the wrong year at new year, day and month exchanged, and strays."""

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError, quoted
from epi_helpers.models import Array
from epi_helpers.toolkit.reports import MAX_SPAN

_YEARS_WITH_53_WEEKS = [year for year in range(1800, 2200) if pd.Timestamp(year, 12, 31).weekday() in (2, 3, 4)]


def _runs(values: Array) -> tuple[Array, Array]:
    """Where each run of equal values begins, and each value's run."""
    begins = np.concatenate([[True], values[1:] != values[:-1]])
    return np.flatnonzero(begins), np.cumsum(begins, dtype=np.int32) - 1


def year_shifts(years: Array, weeks: Array) -> Array:
    """What to add to each row's year, where that is the calendar's year and not the week's.

    1 January 2022 lies in week 52 of 2021, and many files call it week 52 of 2022.
    """
    begins, run = _runs(years * 100 + weeks)
    year, week = years[begins], weeks[begins]
    key = year * 100 + week
    is_late, is_first = week >= 52, week == 1

    def present(*keys: Array) -> Array:
        return np.any([np.isin(each, key) for each in keys], axis=0)

    back = (week == 53) & ~np.isin(year, _YEARS_WITH_53_WEEKS) & np.isin(year - 1, _YEARS_WITH_53_WEEKS)
    back |= is_late & ~present(key - 1, key - 2, key - 3, year * 100 + 101) & present(year * 100 + 1)
    on = is_first & ~present(key + 1, key + 2, key - 49) & present(key + 51) & present(key + 100, key + 101)
    for before, after in [(np.roll(key, 1), np.roll(key, -1)), (np.roll(key, -1), np.roll(key, 1))]:  # either order
        back |= is_late & (after == year * 100 + 1) & (before // 100 == year - 1) & (before % 100 >= 51)
        on |= is_first & (before // 100 == year) & (before % 100 >= 52) & np.isin(after - key, (100, 101))
    return (on.astype(int) - back)[run]


def after_new_year(weeks: Array, last: int) -> Array:
    """Which rows come after new year, where weeks or months run on from `last` to 1 within one season."""
    steps = weeks[_runs(weeks)[0]]
    before, after = steps[:-1], steps[1:]
    if not ((before >= last) & (after == 1)).any() or ((before == weeks[0] - 1) & (after == weeks[0])).any():
        return np.zeros(len(weeks), bool)
    return weeks < weeks[0]


def unswapped(days: Array, notes: list[str]) -> Array:
    """A column's different days, in the file's order, with day and month put back where they were exchanged."""
    known = np.isfinite(days)
    given, dates = days[known], days[known].astype(int).astype("datetime64[D]")
    day, month = (dates - dates.astype("datetime64[M]")).astype(int), dates.astype("datetime64[M]").astype(int) % 12
    exchanged = (dates.astype("datetime64[Y]") + day.astype("timedelta64[M]")).astype(dates.dtype).astype(int) + month
    sure = given[day >= 12]
    if len(sure) < 3:
        return days
    outside = (given < sure.min() - 12) | (given > sure.max() + 12)
    for suspect in (day < 12, (day < 12) & outside):
        mended = np.where(suspect, exchanged, given)
        steps = np.diff(mended)
        is_shorter = 2 * np.abs(steps).sum() < np.abs(np.diff(given)).sum()
        is_ordered = is_shorter and min((steps > 0).sum(), (steps < 0).sum()) == 0
        if is_ordered or (2 * np.ptp(mended) < np.ptp(given) and (mended != given).sum() > 2):
            changed = np.flatnonzero(mended != given)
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
    """Names the lines whose time lies far from all the others, or from both its neighbours in an ordered file."""
    gaps, rows = np.diff(days), np.cumsum(np.bincount(codes))
    if len(gaps) < 2:
        return
    step, stray = np.median(gaps), np.zeros(len(codes), bool)
    few = max(1, min(len(codes) / 10, 3), len(codes) / 100)
    for at in np.flatnonzero((gaps > max(90, 12 * step)) | (gaps > MAX_SPAN)):
        if rows[at] <= few and gaps[at] > min(300, days[-1] - days[at + 1]):
            stray |= codes <= at
        elif rows[-1] - rows[at] <= few and gaps[at] > min(300, days[at] - days[0]):
            stray |= codes > at
    begins = _runs(codes)[0]
    moves = np.diff(days.astype(np.int32)[codes[begins]])
    if (np.abs(moves) <= 2 * step).mean() > 0.8:
        passing = (moves[:-1] + moves[1:]) * np.sign(np.median(moves))
        stray[begins[1:-1][(np.abs(moves[1:]) > max(20, 4 * step)) & (passing > 0) & (passing <= 2 * step)]] = True
    if stray.any():
        found = f"Line {quoted(pd.unique(lines[stray]).tolist(), most=5)} has a date far from those around it."
        if days[-1] - days[0] > MAX_SPAN:
            raise InputError(f"{found} Correct the mistyped date.")
        notes.append(f"warning: {found} It was kept. If it is mistyped, correct it.")


def warn_of_time_zone(numbers: Array, notes: list[str]) -> None:
    """Unix times are read in UTC, where a midnight further east falls on the day before. Noon is meant as noon."""
    stamps = numbers[numbers > 1e8]
    hours = np.where(stamps > 5e9, stamps / 1000, stamps) % 86_400 / 3600
    if len(hours) > 1 and np.ptp(hours) <= 1 and hours.min() > 12 and not (hours % 0.25).any():
        notes.append(
            "warning: The time stamps look like midnights east of Greenwich. They were read in UTC, so each date "
            "may be a day early. To be sure, write them as dates."
        )
