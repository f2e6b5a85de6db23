"""What a region's reports looked like on a given day. Nothing later than that day gets past this module."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.reports import Reports

_LATEST = 21  # how many of the latest reports may be corrected
_SETTLED_DAYS = 28  # a version is compared with the one this much later
_WEEKS_AGO = np.arange(2, 14)  # the versions that are compared
_FEWEST_VERSIONS = 3
_NONE_YET = -1


class Archive:
    """One region's reports as they stood on any day. Without versions, each count is known from its last day on."""

    def __init__(self, region: Reports) -> None:
        self._region = region
        self._days = region.version_days
        self._versions: dict[int, Reports] = {}
        self._revisions: dict[tuple[int, int], Array] = {}

    def is_published(self, day: int) -> bool:
        """Whether there was a version on a day, or the reports have none."""
        return not len(self._days) or self._days[0] <= day

    def known(self, day: int) -> Reports:
        """The counts as published. Before the first version, that one stands in: ask `is_published`."""
        version = self._version(max(self._number(day), 0))
        return version[: version.last.searchsorted(day, side="right")]

    def corrected(self, day: int) -> Reports:
        """The counts, with each of the latest multiplied by the median revision of its like in earlier versions."""
        known = self.known(day)
        now = self._number(day)
        if now < _FEWEST_VERSIONS or not len(known):
            return known
        in_force = self._days.searchsorted(day - 7 * _WEEKS_AGO, side="right") - 1
        earlier = set(in_force.tolist()) - {_NONE_YET, now}
        if len(earlier) < _FEWEST_VERSIONS:
            return known
        revisions = [self._revision(then, min(self._settled[then], now)) for then in earlier]
        counts = known.counts.astype(float)
        counts[-_LATEST:] *= _medians(revisions)[-len(known) :]
        return replace(known, counts=counts)

    @cached_property
    def _settled(self) -> list[int]:
        """For each version, the number of the later one that it is compared with."""
        in_force = self._days.searchsorted(self._days + _SETTLED_DAYS, side="right") - 1
        return np.maximum(in_force, np.arange(len(self._days)) + 1).tolist()

    def _number(self, day: int) -> int:
        """The number of the version in force on a day, or _NONE_YET."""
        return int(self._days.searchsorted(day, side="right")) - 1

    def _version(self, number: int) -> Reports:
        if not len(self._days):
            return self._region
        if number not in self._versions:
            self._versions[number] = replace(self._region.known_on(self._days[number]), versions=None)
        return self._versions[number]

    def _revision(self, then: int, later: int) -> Array:
        """The factors by which one version's latest reports had changed in a later one; 1 where that is unknown."""
        if (then, later) not in self._revisions:
            self._revisions[then, later] = _factors(self._version(then), self._version(later))
        return self._revisions[then, later]


def _factors(first: Reports, revised: Reports) -> Array:
    factors = np.ones(_LATEST)
    if not len(first) or not len(revised):
        return factors
    endings, old = first.last[-_LATEST:], first.counts[-_LATEST:]
    positions = np.minimum(revised.last.searchsorted(endings), len(revised) - 1)
    new = revised.counts[positions]
    comparable = (revised.last[positions] == endings) & (old > 0) & (new > 0)
    np.divide(new, old, out=factors[-len(old) :], where=comparable)
    return factors


def _medians(rows: Sequence[Array]) -> Array:
    """The median of each column. For a few short rows, this is several times quicker than NumPy's."""
    ordered = np.sort(rows, axis=0)
    return (ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2
