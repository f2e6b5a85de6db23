"""What past errors say: how much each member should weigh, and how wide the limits must be.

Arrays are by origin, region and horizon, with the present origin last. An error that is not yet known is NaN.
"""

from functools import cache

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.forecasting import trends
from epi_outbreak.forecasting.trends import OFFSET
from epi_outbreak.forecasting.weeks import HORIZONS

PRIOR_ERRORS = 30  # the usual error counts as this many past errors
_USUAL_ERROR = 0.14  # on the log scale, for each week ahead
_OVERDISPERSION = 4  # times Poisson's variance
_WILDEST = 5  # usual errors; beyond this an error is a backlog, and says nothing about the next one

_FIRST_WEIGHTS = {"trend": 0, "shared-trend": 0.2, "smooth-trend": 0.6, "no-change": 0.2}
_FIRST_WEIGHTS_SPREAD = 0.25  # how far from these a weight may well lie
_TENTHS = 10  # mixes are tried in steps of a tenth
_EVIDENCE_A_WEEK = 10  # a mix with 1% more squared error is about 10% less likely, for each week of errors
_SKILL_FADING = 0.95  # the weight of an error against one a week newer
_SKILL_OWN_WEEKS = 8  # a region's own errors count as much as the pool's once it has this many weeks of them

_SCALE_FADING = 0.9
_SCALE_OWN_WEEKS = 15
_MARGIN = 1.08  # the next errors may be larger than the last ones; chosen for the coverage in 2021


def usual_error(level: Array, ahead: Array) -> Array:
    """The error to expect before any is known. It grows with the weeks ahead, and is larger in small counts."""
    drift = _USUAL_ERROR * np.maximum(ahead, 0.5)
    cases = np.exp(level) - OFFSET + 0.25
    counting_variance = _OVERDISPERSION * cases / np.exp(2 * level)
    return np.sqrt(drift**2 + counting_variance)


def weights(errors: Array) -> Array:
    """Each region's weights for the members of `trends.NAMES`, from each member's errors in usual errors.

    They are the mean of all mixes, of which each counts by how well it would have done lately. Picking only the best
    mix would jump from week to week.
    """
    known = np.isfinite(errors.sum(axis=0))
    errors = np.where(known, errors, 0)
    recency = _recency(known, _SKILL_FADING)
    size = np.sqrt((errors**2).mean(axis=0))
    tamed = recency / np.maximum(size / _WILDEST, 1) ** 2
    products = np.einsum("iorh,jorh->rij", errors * tamed, errors)

    mixes, log_prior = _mixes()
    squares = np.einsum("rij,mij->rm", products, mixes[:, :, None] * mixes[:, None, :])
    counts = recency.sum(axis=(0, 2))[:, None]
    pooled = squares.sum(axis=0) / max(counts.sum(), 1)
    mean_squares = _towards_pool(squares, counts, pooled, _SKILL_OWN_WEEKS)

    weeks = recency.max(axis=1).sum() / len(HORIZONS)  # regions err together, so it is the weeks that count
    log_odds = log_prior - _EVIDENCE_A_WEEK * weeks * np.log(np.maximum(mean_squares, 1e-9))
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    return np.einsum("rm,mi->ri", odds, mixes) / odds.sum(axis=1, keepdims=True)


def error_scale(errors: Array) -> Array:
    """The next errors by region and horizon, in usual errors.

    They are the recent mean of all, drawn towards the region's own and the horizon's own.
    """
    known = np.isfinite(errors)
    recency = _recency(known, _SCALE_FADING)
    sizes = recency * np.where(known, np.minimum(np.abs(errors), _WILDEST), 0)
    pooled = (sizes.sum() + PRIOR_ERRORS) / (recency.sum() + PRIOR_ERRORS)
    by_region = _towards_pool(sizes.sum(axis=(0, 2)), recency.sum(axis=(0, 2)), pooled, _SCALE_OWN_WEEKS)
    by_horizon = (sizes.sum(axis=(0, 1)) + PRIOR_ERRORS * pooled) / (recency.sum(axis=(0, 1)) + PRIOR_ERRORS)
    return _MARGIN * by_region[:, None] * by_horizon / pooled


def _recency(known: Array, fading: float) -> Array:
    """The weight of each error, by the weeks since it became known."""
    weeks_since_origin = np.arange(len(known))[::-1, None, None]
    return known * fading ** np.maximum(weeks_since_origin - HORIZONS, 0)


def _towards_pool(sums: Array, counts: Array, pooled: Array, own_weeks: int) -> Array:
    pool_counts_as = own_weeks * len(HORIZONS)
    return (sums + pool_counts_as * pooled) / (counts + pool_counts_as)


@cache
def _mixes() -> tuple[Array, Array]:
    """Every way to share the weight among the members, and the log of its odds before any error is known."""
    totals = np.indices([_TENTHS + 1] * len(trends.NAMES)).sum(axis=0)
    mixes = np.argwhere(totals == _TENTHS) / _TENTHS
    distances = (mixes - [_FIRST_WEIGHTS[name] for name in trends.NAMES]) / _FIRST_WEIGHTS_SPREAD
    return mixes, -(distances**2).sum(axis=1) / 2
