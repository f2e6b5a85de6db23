"""Reports that cannot be taken at face value: backlogs, corrections, and zeros on days without a report."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from epi_helpers.arrays import Array

if TYPE_CHECKING:
    from epi_outbreak.reports import Reports

FLAGS = ["", "backlog", "correction", "unreported"]
_NOT_BY_CHANCE = 20  # at this many cases a report, a zero is a missing report, and an excess is no accident
_NEVER_TO_ZERO = 100  # cases; zeros that end a file after such a report only await the next one
_LONGEST_SILENCE = 14  # reports
_FEWEST_FOR_BACKLOGS = 6  # reports
_NEIGHBOURS, _NEAR_NEIGHBOURS = 7, 4  # either side: those that a backlog must top, and those that give its level
_OVER_HIGHEST, _OVER_SECOND = 2, 3  # a backlog is this many times its highest and its second highest neighbour
_SHOULDER = 2  # times the level, in both adjacent reports of a true peak
_OPENING = 3  # times the next three reports
_STEEPEST_WEEK = 5  # times the week before
_LARGEST_SHARING = 2  # beyond this factor, the earlier reports say too little about where an excess belongs


def flags(reports: Reports) -> Array:
    """For each report: "correction", "backlog", "unreported" (a zero that is none), or nothing."""
    return np.array(FLAGS, object)[flag_codes(reports)]


def trusted(reports: Reports, share: bool = True) -> Reports:
    """The reports to fit. A correction or backlog is left out, and its excess is shared among the earlier reports."""
    reports, _ = _pooled(reports)
    is_backlog, level = _backlogs(reports)
    is_odd = is_backlog | (reports.counts < 0)
    counts = np.where(is_odd, level * reports.lengths, reports.counts)
    if share:
        for position in np.flatnonzero(is_odd):
            earlier = counts[:position].sum()
            excess = reports.counts[position] - counts[position]
            factor = 1 + excess / earlier if earlier > 0 else 1
            if 1 / _LARGEST_SHARING <= factor <= _LARGEST_SHARING:
                counts[:position] *= factor
    return replace(reports, counts=counts)[~is_odd]


def flag_codes(reports: Reports) -> Array:
    """For each report, the position of its flag in FLAGS."""
    pooled, positions = _pooled(reports)
    is_backlog, _ = _backlogs(pooled)
    found = np.full(len(reports), FLAGS.index("unreported"), np.int8)
    found[positions] = FLAGS.index("")
    found[positions[is_backlog]] = FLAGS.index("backlog")
    found[reports.counts < 0] = FLAGS.index("correction")
    return found


def _pooled(reports: Reports) -> tuple[Reports, Array]:
    """Reports with each implausible run of zeros joined to the report after it, and the positions that remain."""
    filled = np.flatnonzero(reports.counts != 0)
    keep = np.ones(len(reports), bool)
    first, lengths = reports.first.copy(), reports.lengths
    zeros_follow = np.diff(filled) > 1
    for before, after in zip(filled[:-1][zeros_follow], filled[1:][zeros_follow], strict=True):
        run = after - before  # the zeros, and the report after them
        if run > _LONGEST_SILENCE or reports.counts[after] < _NOT_BY_CHANCE * run:
            continue
        start = before + 1
        has_no_gap = lengths[start : after + 1].sum() == reports.last[after] - reports.first[start] + 1
        if has_no_gap:
            keep[start:after] = False
            first[after] = reports.first[start]
    if len(filled):
        latest = filled[-1]
        if len(reports) - latest <= _LONGEST_SILENCE and reports.counts[latest] >= _NEVER_TO_ZERO:
            keep[latest + 1 :] = False
    return replace(reports, first=first)[keep], np.flatnonzero(keep)


def _backlogs(reports: Reports) -> tuple[Array, Array]:
    """Which reports tower over those around them, and the level of those."""
    rates = np.maximum(reports.rates, 0).astype(float)
    if len(rates) < _FEWEST_FOR_BACKLOGS or not _has_suspects(reports, rates):
        return np.zeros(len(rates), bool), rates
    level = _ranked(_neighbours(rates, _NEAR_NEIGHBOURS), 0.5)
    around = _neighbours(rates, _NEIGHBOURS)
    highest, second = _ranked(around, 1), _ranked(around, 1, below=1)
    towers = (rates > _OVER_HIGHEST * highest) & (rates > _OVER_SECOND * second)
    if np.median(reports.lengths) >= 7 or reports.time_kind == "index":
        towers[-1] &= rates[-1] > _STEEPEST_WEEK * rates[-2]  # only the next report can tell a surge from a backlog
    lower_adjacent = _neighbours(rates, 1)[:, 0]
    is_backlog = towers & (lower_adjacent <= _SHOULDER * level)
    is_backlog[0] |= rates[0] > _OPENING * rates[1:4].max()  # a running total starts with all cases so far
    excess = (rates - level) * reports.lengths
    return is_backlog & (excess >= _NOT_BY_CHANCE), level


def _has_suspects(reports: Reports, rates: Array) -> bool:
    """Whether any report may be a backlog or is a correction. Usually none is, which saves the sorting."""
    higher_adjacent = np.maximum(np.append(0, rates[:-1]), np.append(rates[1:], 0))
    stands_out = (rates > _OVER_HIGHEST * higher_adjacent) & (rates * reports.lengths >= _NOT_BY_CHANCE)
    return bool(stands_out.any() or (reports.counts < 0).any())


def _neighbours(values: Array, reach: int) -> Array:
    """For each value, the `reach` values either side of it, in ascending order, with NaN for none at the end."""
    edge = np.full(reach, np.nan)
    padded = np.concatenate([edge, values, edge])
    offsets = np.concatenate([np.arange(reach), np.arange(reach + 1, 2 * reach + 1)])
    return np.sort(padded[np.arange(len(values))[:, None] + offsets], axis=1)


def _ranked(neighbours: Array, share: float, below: int = 0) -> Array:
    """Each row's value at a share of its ranks, or some places `below` that."""
    top_rank = np.isfinite(neighbours).sum(axis=1) - 1
    rank = (share * top_rank).round().astype(int) - below
    return neighbours[np.arange(len(neighbours)), np.maximum(rank, 0)]
