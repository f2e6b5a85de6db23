"""Latest reports that are still being filled in: counts by onset or specimen date, and the week under way.

Two accounts of the latest log counts are compared by their likelihood. In one, they scatter about a trend whose slope
drifts, as it does at a real peak. In the other, they also lack a share that grows towards the last report.
"""

import datetime as dt
from itertools import product
from typing import NamedTuple

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.checks import number
from epi_helpers.errors import InputError
from epi_outbreak.reports import Reports

_SHORT = 0.6  # the last report must have less than this share of what was due
_SCATTERS = (0.03, 0.07, 0.15, 0.3, 0.6, 1.5)  # of a log count, beyond Poisson's
_REPORTS_BEFORE = 3  # a tail must lie well below the highest of this many reports before it


class _Cadence(NamedTuple):
    reports: int  # how many of the latest are looked at
    fewest: int  # how many must precede a tail
    drifts: tuple[float, ...]  # how much the slope may change from one report to the next
    clear_gains: tuple[float, ...]  # in log-likelihood, that a tail of one report must bring, of two, and so on
    weekday_patterns: tuple[float, ...]  # how much a log count may depend on its weekday


_DAILY = _Cadence(
    reports=42, fewest=10, drifts=(0.004, 0.012, 0.035, 0.1), clear_gains=(5,) * 14, weekday_patterns=(0, 0.7)
)
# Two falling weeks are what a sharp peak looks like too, so they must bring more.
_SLOWER = _Cadence(reports=12, fewest=4, drifts=(0.1, 0.2, 0.35), clear_gains=(3, 6), weekday_patterns=(0,))


def checked(value: object) -> int | None:
    """The value of `--incomplete`: None for auto, or a number of reports.

    >>> checked("auto"), checked("3")
    (None, 3)
    """
    if value is None or str(value).strip().lower() in ("", "auto"):
        return None
    try:
        return int(number(0, whole=True)(value))
    except InputError:
        raise InputError(f"{value!r} is not auto or a whole number of latest reports to leave out.") from None


def complete_part(region: Reports, incomplete: int | None = None) -> tuple[Reports, str]:
    """The reports without the incomplete latest ones, and a warning if any were left out.

    None detects them. A number overrules that: 0 keeps every report, and N leaves out the last N, or all there are.
    """
    count = _detected(region) if incomplete is None else min(incomplete, len(region))
    if not count:
        return region, ""
    since = region.text(region.dated[-count])
    if count == 1:
        which, look, were = f"The last report ({since})", "looks", "was"
    else:
        which, look, were = f"The last {count} reports (from {since})", "look", "were"
    if incomplete is not None:
        return region[:-count], f"{which} {were} left out as incomplete, as --incomplete asked."
    return region[:-count], (
        f"{which} {look} incomplete, and {were} left out. "
        "If the fall is real, give --incomplete 0; --incomplete N leaves out the last N."
    )


def _detected(region: Reports) -> int:
    """The number of latest reports that look incomplete."""
    if len(region) < 2 or region.counts[-1] < 0:  # a correction is no tail
        return 0
    has_dates = region.time_kind != "index"
    today = (dt.date.today() - dt.date(1970, 1, 1)).days
    under_way = has_dates and region.first[-1] <= today < region.last[-1]
    is_daily = has_dates and np.median(region.lengths[-_DAILY.reports :]) == 1
    cadence = _DAILY if is_daily else _SLOWER
    recent = region[-cadence.reports :]
    return max(_tail(recent[recent.counts >= 0], cadence), int(under_way))


def _fell(recent: Reports, before: slice) -> bool:
    """Whether the last report lies well below the highest of some earlier ones."""
    return bool(recent.rates[-1] < _SHORT * recent.rates[before].max())


def _tail(recent: Reports, cadence: _Cadence) -> int:
    """The number of latest reports that lack a share, if that is the likelier account."""
    longest = min(len(cadence.clear_gains), len(recent) - cadence.fewest)
    if longest < 1 or not _fell(recent, slice(-longest - _REPORTS_BEFORE, -1)):
        return 0
    tails = np.arange(1, longest + 1)
    logs = np.log((recent.counts + 0.5) / recent.lengths)
    # For each length of tail, the log of a completeness that falls in even steps.
    reports_to_end = np.arange(len(recent), 0, -1)[:, None]
    ramps = np.log(np.minimum(reports_to_end / (tails + 1), 1))

    # Generalised least squares of the logs on each ramp. Rows are covariances, and columns are tails.
    products, log_determinants = _solved(_covariances(recent, cadence), np.column_stack([logs - logs.mean(), ramps]))
    logs_by_logs = products[:, 0, 0]
    logs_by_ramps = products[:, 0, 1:]
    ramps_by_ramps = products.diagonal(axis1=1, axis2=2)[:, 1:]
    depths = np.maximum(logs_by_ramps / ramps_by_ramps, 0)
    without_tail = -(logs_by_logs + log_determinants) / 2
    with_tail = without_tail[:, None] + depths * logs_by_ramps / 2 - cadence.clear_gains[:longest]
    if with_tail.max() <= without_tail.max():
        return 0

    covariance, best = np.unravel_index(with_tail.argmax(), with_tail.shape)
    tail = int(tails[best])
    last_share = np.exp(depths[covariance, best] * ramps[-1, best])
    if last_share < _SHORT and _fell(recent, slice(-tail - _REPORTS_BEFORE, -tail)):
        return tail + tail // 3  # the first reports of a tail lack too little to be seen
    return 0


def _solved(covariances: Array, columns: Array) -> tuple[Array, Array]:
    """For each covariance C, the products columns' C^-1 columns, and the log of C's determinant.

    The Cholesky factor of C, bordered by the columns, holds both. Any corner will do that keeps it positive definite.
    """
    size, more = columns.shape
    bordered = np.zeros((len(covariances), size + more, size + more))  # only the lower triangle is read
    bordered[:, :size, :size] = covariances
    bordered[:, size:, :size] = columns.T
    bordered[:, size:, size:] = np.eye(more) * (1 + 2 * np.sum(columns**2) / min(_SCATTERS) ** 2)
    factors = np.linalg.cholesky(bordered)
    whitened = factors[:, size:, :size]
    log_determinants = 2 * np.log(factors.diagonal(axis1=1, axis2=2)[:, :size]).sum(axis=1)
    return whitened @ whitened.mT, log_determinants


def _covariances(recent: Reports, cadence: _Cadence) -> Array:
    """The covariances of complete log counts, under each of several amounts of scatter, drift and weekday pattern."""
    t = (recent.last - recent.last[0]) / np.median(recent.lengths)
    earlier, later = np.minimum.outer(t, t), np.maximum.outer(t, t)
    drifting = earlier**2 * (3 * later - earlier) / 6  # an integrated random walk
    any_line = 100 + np.outer(t, t)
    same_weekday = np.equal.outer(recent.last % 7, recent.last % 7)
    # A count that has dropped is judged halfway to the level before it, which is close to Poisson's own likelihood.
    level = np.maximum(recent.counts, np.convolve(recent.counts, np.full(7, 1 / 7))[: len(recent)])
    poisson = 1 / np.sqrt((recent.counts + 0.5) * (level + 0.5))
    shapes = [any_line + np.diag(poisson), np.eye(len(t)), drifting, same_weekday]
    amounts = np.array(list(product([1], _SCATTERS, cadence.drifts, cadence.weekday_patterns)))
    return np.tensordot(amounts**2, shapes, 1)
