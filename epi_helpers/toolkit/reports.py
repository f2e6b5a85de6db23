"""One region's reports, their tidy table, and the rules for reports that cannot be taken at face value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from epi_helpers.errors import InputError
from epi_helpers.models import Array

MAX_SPAN = 40_000
_FLAGS = ["", "backlog", "correction", "unreported"]
_NEIGHBOURS = 7
_NOT_BY_CHANCE = 20  # at this many cases a report, a zero is a missing report, and an excess is no accident
_LONGEST_SILENCE = 14
_STEEPEST_WEEK = 5  # times the week before


@dataclass(frozen=True)
class Versions:
    """Every published value of a region's counts, in order of period and then of publication."""

    first: Array
    last: Array
    counts: Array
    as_of: Array

    def __getitem__(self, which: Array) -> "Versions":
        return Versions(self.first[which], self.last[which], self.counts[which], self.as_of[which])

    def latest(self) -> "Versions":
        """Each period's last version, unless that withdrew the count."""
        return self[(np.diff(self.last, append=np.inf) != 0) & np.isfinite(self.counts)]


@dataclass(frozen=True)
class Reports:
    """New counts, each covering the days from `first` to `last`. Days are counted from 1970, or are an index.

    Counts that were revised are held in their latest version: see `from_versions` and `known_on`.
    """

    region: str
    first: Array
    last: Array
    counts: Array
    time_kind: str = "date"  # date, period (dated by its first day) or index
    versions: Versions | None = field(default=None, repr=False)

    @classmethod
    def from_versions(
        cls, region: str, first: Array, last: Array, counts: Array, as_of: Array, time_kind: str = "date"
    ) -> "Reports":
        """Reports from one entry for each count and day `as_of` on which it was published, in any order.

        A count stands until a later version replaces it, and NaN withdraws it.
        """
        versions = Versions(np.asarray(first), np.asarray(last), np.asarray(counts, float), np.asarray(as_of, int))
        versions = versions[np.lexsort((versions.as_of, versions.last))]
        latest = versions.latest()
        return cls(region, latest.first, latest.last, latest.counts, time_kind, versions)

    @property
    def version_days(self) -> Array:
        """The days on which versions were published, in order. Empty for reports without versions."""
        return np.array([], int) if self.versions is None else np.unique(self.versions.as_of)

    def known_on(self, day: int) -> "Reports":
        """The counts as they stood on a day, without those published later. Reports without versions are unchanged."""
        if self.versions is None:
            return self
        known = self.versions[self.versions.as_of <= day]
        latest = known.latest()
        return replace(self, first=latest.first, last=latest.last, counts=latest.counts, versions=known)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, which: Array | slice) -> "Reports":
        last = self.last[which]
        versions = None if self.versions is None else self.versions[np.isin(self.versions.last, last)]
        return Reports(self.region, self.first[which], last, self.counts[which], self.time_kind, versions)

    @property
    def lengths(self) -> Array:
        return self.last - self.first + 1

    @property
    def rates(self) -> Array:
        return self.counts / self.lengths

    @property
    def dated(self) -> Array:
        """The day by which each report is known in tables."""
        return self.first if self.time_kind == "period" else self.last

    @property
    def middles(self) -> pd.Index:
        """Where each report belongs on a plot."""
        return self.labels((self.first + self.last) / 2)

    @property
    def unit(self) -> str:
        """The word for one unit of time."""
        return "step" if self.time_kind == "index" else "day"

    @property
    def week(self) -> str:
        """The word for a week, which in an index is one step."""
        return "step" if self.time_kind == "index" else "week"

    @property
    def axis(self) -> str:
        """The label of a time axis. Dates need none."""
        return "step" if self.time_kind == "index" else ""

    def labels(self, days: Array) -> pd.Index:
        """Days as users know them: dates, or index numbers."""
        return pd.Index(days) if self.time_kind == "index" else pd.to_datetime(days, unit="D")

    def label(self, day: float) -> pd.Timestamp | int:
        return round(day) if self.time_kind == "index" else pd.Timestamp(round(day), unit="D")

    def text(self, day: float) -> str:
        return str(round(day) if self.time_kind == "index" else np.datetime64(round(day), "D"))

    def in_words(self, day: float) -> str:
        """A day for a sentence: "2020-03-01", or "step 12"."""
        return f"step {self.text(day)}" if self.time_kind == "index" else self.text(day)

    def week_to(self, day: float) -> str:
        """The week that ends on a day, for a sentence: "the week to 2020-03-01", or "step 12"."""
        return self.in_words(day) if self.time_kind == "index" else f"the week to {self.text(day)}"

    def day(self, label: object, name: str) -> int:
        """The day that a user's date or index number stands for."""
        text = str(label).strip()
        try:
            if self.time_kind == "index":
                return int(text)
            return (pd.to_datetime(text, format="ISO8601").date() - pd.Timestamp(0).date()).days
        except (ValueError, TypeError):
            form = "a whole number, as this file has an index" if self.time_kind == "index" else "YYYY-MM-DD"
            raise InputError(f"{name}: {text!r} is not a date. Write it as {form}.") from None

    def daily(self) -> tuple[Array, Array]:
        """Every day that is covered, and its even share of its report's count."""
        return days_covered(self.first, self.last), np.repeat(self.rates, self.lengths)


def days_covered(first: Array, last: Array) -> Array:
    lengths = last - first + 1
    return np.repeat(first - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def refuse_span(days: float) -> None:
    if days > MAX_SPAN:
        raise InputError(f"The times span more than the limit of {MAX_SPAN:,} days or steps. Look for a mistyped date.")


def first_days(last: Array) -> Array:
    """A report covers the time since the last one; the first covers the usual gap."""
    gap = int(np.median(np.diff(last[:8]))) if len(last) > 1 else 1
    return np.concatenate([last[:1] - gap, last[:-1]]) + 1


def to_table(regions: Sequence[Reports]) -> pd.DataFrame:
    def days(name: str) -> pd.Index:
        return regions[0].labels(np.concatenate([getattr(each, name) for each in regions]))

    counts = np.concatenate([each.counts for each in regions])
    return pd.DataFrame(
        {
            "region": pd.Index([each.region for each in regions]).repeat(list(map(len, regions))),
            "date": days("dated"),
            "count": counts.astype(int) if (counts == counts.round()).all() else counts,
            "first_day": days("first"),
            "last_day": days("last"),
            "flag": pd.Index(_FLAGS).take(np.concatenate([_flag_codes(each) for each in regions])),
        },
        copy=False,
    )


def from_table(table: pd.DataFrame | pd.Series) -> list[Reports]:
    """Reports from `to_table`'s columns, of which date and count are enough, or from new counts indexed by date."""
    name = "all"
    if isinstance(table, pd.Series):
        name = name if table.name is None else str(table.name)
        table = pd.DataFrame({"date": table.index, "count": table.to_numpy()})
    if not {"date", "count"} <= set(table.columns):
        raise InputError("The table needs the columns date and count (new cases), and may have region.")
    is_index, has_periods = pd.api.types.is_integer_dtype(table["date"]), {"first_day", "last_day"} <= set(table)

    def days(name: str) -> Array:
        if is_index:
            return table[name].to_numpy(int)
        dates = pd.DatetimeIndex(pd.to_datetime(table[name], format="ISO8601", cache=False)).tz_localize(None)
        if dates.hasnans:
            raise ValueError("a date is missing")
        return dates.to_numpy().astype("datetime64[D]").astype(int)

    try:
        dated, values = days("date"), table["count"].to_numpy(float, na_value=np.nan)
        firsts, lasts = (days("first_day"), days("last_day")) if has_periods else (dated, dated)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"The table needs ISO dates or whole numbers in date, and numbers in count: {error}"
        ) from error
    kind = "index" if is_index else "date" if (dated == lasts).all() else "period"
    rows, found = np.flatnonzero(np.isfinite(values)), []
    if not len(rows):
        raise InputError("The table holds no counts.")
    codes, names = pd.factorize(table["region"].map(str).iloc[rows]) if "region" in table else (0 * rows, [name])
    in_order = rows[np.lexsort((lasts[rows], codes))]
    for region, own in zip(names, np.split(in_order, np.bincount(codes).cumsum()[:-1]), strict=True):
        first, last, counts = firsts[own], lasts[own], values[own]
        if (first[1:] <= last[:-1]).any():
            raise InputError(f"{region!r} has more than one count for a date. Add them up first.")
        refuse_span(last[-1] - first[0])
        found.append(Reports(region, first if has_periods else first_days(last), last, counts, kind))
    return found


def _windows(values: Array, reach: int) -> Array:
    """For each value, the `reach` values either side of it, in ascending order, with NaN for none at the end."""
    edge, steps = np.full(reach, np.nan), np.arange(reach)
    offsets = np.concatenate([steps, steps + reach + 1])
    return np.sort(np.concatenate([edge, values, edge])[np.arange(len(values))[:, None] + offsets], axis=1)


def _ranked(windows: Array, share: float, below_top: int = 0) -> Array:
    position = (share * (np.isfinite(windows).sum(axis=1) - 1)).round().astype(int) - below_top
    return windows[np.arange(len(windows)), np.maximum(position, 0)]


def _pooled(reports: Reports) -> tuple[Reports, Array]:
    """Reports with each implausible run of zeros joined to the report after it, and the positions that remain."""
    filled = np.flatnonzero(reports.counts != 0)
    keep, first = np.ones(len(reports), bool), reports.first.copy()
    for before, after in zip(filled[:-1][np.diff(filled) > 1], filled[1:][np.diff(filled) > 1], strict=True):
        busy = reports.counts[after] >= _NOT_BY_CHANCE * (after - before)
        unbroken = reports.lengths[before + 1 : after + 1].sum() == reports.last[after] - reports.first[before + 1] + 1
        if busy and unbroken and after - before <= _LONGEST_SILENCE:
            keep[before + 1 : after], first[after] = False, reports.first[before + 1]
    if (
        len(filled)
        and len(reports) - filled[-1] <= _LONGEST_SILENCE
        and reports.counts[filled[-1]] >= 5 * _NOT_BY_CHANCE
    ):
        keep[filled[-1] + 1 :] = False  # the next report is still to come
    return replace(reports, first=first)[keep], np.flatnonzero(keep)


def _backlogs(reports: Reports) -> tuple[Array, Array]:
    """Which reports tower over those around them, and the level of those."""
    rates = np.maximum(reports.rates, 0).astype(float)
    if len(rates) < 6:
        return np.zeros(len(rates), bool), rates
    adjacent = np.maximum(np.append(0, rates[:-1]), np.append(rates[1:], 0))
    suspect = ((rates > 2 * adjacent) & (rates * reports.lengths >= _NOT_BY_CHANCE)) | (reports.counts < 0)
    if not suspect.any():  # the usual case, which saves the sorting
        return suspect, rates
    around = _windows(rates, _NEIGHBOURS)
    level = _ranked(_windows(rates, 4), 0.5)
    towers = (rates > 2 * _ranked(around, 1)) & (rates > 3 * _ranked(around, 1, below_top=1))
    alone = _windows(rates, 1)[:, 0] <= 2 * level  # a sharp true peak has shoulders
    if np.median(reports.lengths) >= 7 or reports.time_kind == "index":
        towers[-1] &= rates[-1] > _STEEPEST_WEEK * rates[-2]  # only the next report can tell a surge from a backlog
    opening = np.zeros(len(rates), bool)
    opening[0] = rates[0] > 3 * rates[1:4].max()  # a running total starts with all cases so far
    return ((towers & alone) | opening) & ((rates - level) * reports.lengths >= _NOT_BY_CHANCE), level


def _flag_codes(reports: Reports) -> Array:
    pooled, positions = _pooled(reports)
    found = np.full(len(reports), _FLAGS.index("unreported"), np.int8)
    found[positions] = _FLAGS.index("")
    found[positions[_backlogs(pooled)[0]]] = _FLAGS.index("backlog")
    found[reports.counts < 0] = _FLAGS.index("correction")
    return found


def flags(reports: Reports) -> Array:
    """For each report: "correction", "backlog", "unreported" (a zero that is none), or nothing."""
    return np.array(_FLAGS, object)[_flag_codes(reports)]


def trusted(reports: Reports, share: bool = True) -> Reports:
    """The reports to fit. A correction or backlog is left out, and its excess is shared among the earlier reports."""
    reports, _ = _pooled(reports)
    backlog, level = _backlogs(reports)
    odd = backlog | (reports.counts < 0)
    counts = np.where(odd, level * reports.lengths, reports.counts)
    for position in np.flatnonzero(odd & share):
        earlier = counts[:position].sum()
        factor = 1 + (reports.counts[position] - counts[position]) / earlier if earlier > 0 else 1
        if 0.5 <= factor <= 2:  # beyond that, the earlier reports say too little about where the cases belong
            counts[:position] *= factor
    return replace(reports, counts=counts)[~odd]
