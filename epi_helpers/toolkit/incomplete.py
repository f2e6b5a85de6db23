"""Latest reports that are still being filled in: counts by onset or specimen date, and the week under way.

Two accounts of the latest log counts are compared by their likelihood. In one, they scatter about a trend whose slope
drifts, as it does at a real peak. In the other, they also lack a share that grows towards the last report.
"""

import datetime as dt
from itertools import product
from typing import NamedTuple

import numpy as np

from epi_helpers.checks import number
from epi_helpers.errors import InputError
from epi_helpers.models import Array
from epi_helpers.toolkit.reports import Reports

_SHORT = 0.6  # the last report must have less than this share of what was due
_SCATTERS = (0.03, 0.07, 0.15, 0.3, 0.6, 1.5)  # of a log count, beyond Poisson's


class _Cadence(NamedTuple):
    reports: int  # how many of the latest are looked at
    fewest: int  # how many must precede a tail
    drifts: tuple[float, ...]  # how much the slope may change from one report to the next
    clear_gains: tuple[float, ...]  # in log-likelihood, that a tail of one report must bring, of two, and so on


_DAILY = _Cadence(42, 10, (0.004, 0.012, 0.035, 0.1), (5,) * 14)
_SLOWER = _Cadence(12, 4, (0.1, 0.2, 0.35), (3, 6))  # two falling weeks are what a sharp peak looks like too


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
    which = f"The last report ({since})" if count == 1 else f"The last {count} reports (from {since})"
    left_out = f"{'was' if count == 1 else 'were'} left out"
    if incomplete is not None:
        return region[:-count], f"{which} {left_out} as incomplete, as --incomplete asked."
    return region[:-count], (
        f"{which} {'looks' if count == 1 else 'look'} incomplete, and {left_out}. "
        "If the fall is real, give --incomplete 0; --incomplete N leaves out the last N."
    )


def _detected(region: Reports) -> int:
    """The number of latest reports that look incomplete."""
    if len(region) < 2 or region.counts[-1] < 0:  # a correction is no tail
        return 0
    today = (dt.date.today() - dt.date(1970, 1, 1)).days
    under_way = region.time_kind != "index" and region.first[-1] <= today < region.last[-1]
    daily = np.median(region.lengths[-_DAILY.reports :]) == 1 and region.time_kind != "index"
    cadence = _DAILY if daily else _SLOWER
    recent = region[-cadence.reports :]
    return max(_tail(recent[recent.counts >= 0], cadence), int(under_way))


def _tail(recent: Reports, cadence: _Cadence) -> int:
    tails = np.arange(1, min(len(cadence.clear_gains), len(recent) - cadence.fewest) + 1)
    if not len(tails) or recent.rates[-1] >= _SHORT * recent.rates[-tails[-1] - 3 : -1].max():
        return 0
    logs = np.log((recent.counts + 0.5) / recent.lengths)
    # For each length of tail, the log of a completeness that falls in even steps.
    ramps = np.log(np.minimum(np.arange(len(recent), 0, -1)[:, None] / (tails + 1), 1))
    products, log_determinants = _solved(_covariances(recent, cadence), np.column_stack([logs - logs.mean(), ramps]))
    without = -(products[:, 0, 0] + log_determinants) / 2
    depths = np.maximum(products[:, 0, 1:] / np.einsum("cii->ci", products)[:, 1:], 0)
    with_tail = without[:, None] + depths * products[:, 0, 1:] / 2 - cadence.clear_gains[: len(tails)]
    account, best = np.unravel_index(with_tail.argmax(), with_tail.shape)
    tail, share = int(tails[best]), np.exp(depths[account, best] * ramps[-1, best])
    fell = recent.rates[-1] < _SHORT * recent.rates[-tail - 3 : -tail].max()
    if with_tail.max() > without.max() and share < _SHORT and fell:
        return tail + tail // 3  # the first reports of a tail lack too little to be seen
    return 0


def _solved(covariances: Array, columns: Array) -> tuple[Array, Array]:
    """For each covariance C, the products columns' C^-1 columns, and the log of C's determinant.

    The Cholesky factor of C, bordered by the columns, holds both. Any corner will do that keeps it positive definite.
    """
    size, more = columns.shape
    bordered = np.zeros((len(covariances), size + more, size + more))  # only the lower triangle is read
    bordered[:, :size, :size], bordered[:, size:, :size] = covariances, columns.T
    bordered[:, size:, size:] = np.eye(more) * (1 + 2 * np.sum(columns**2) / min(_SCATTERS) ** 2)
    factors = np.linalg.cholesky(bordered)
    whitened = factors[:, size:, :size]
    return whitened @ whitened.mT, 2 * np.log(factors.diagonal(axis1=1, axis2=2)[:, :size]).sum(axis=1)


def _covariances(recent: Reports, cadence: _Cadence) -> Array:
    """Of complete log counts, under each of several amounts of scatter, drift and weekday pattern."""
    t = (recent.last - recent.last[0]) / np.median(recent.lengths)
    earlier, later = np.minimum.outer(t, t), np.maximum.outer(t, t)
    drifting = earlier**2 * (3 * later - earlier) / 6  # an integrated random walk
    any_line = 100 + np.outer(t, t)
    same_weekday = np.equal.outer(recent.last % 7, recent.last % 7)
    # A count that has dropped is judged halfway to the level before it, which is close to Poisson's own likelihood.
    level = np.maximum(recent.counts, np.convolve(recent.counts, np.full(7, 1 / 7))[: len(recent)])
    poisson = 1 / np.sqrt((recent.counts + 0.5) * (level + 0.5))
    amounts = np.array(list(product([1], _SCATTERS, cadence.drifts, (0, 0.7) if cadence is _DAILY else (0,))))
    return np.tensordot(amounts**2, [any_line + np.diag(poisson), np.eye(len(t)), drifting, same_weekday], 1)
