"""One region's reports, and their tidy table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.odd_reports import FLAGS, flag_codes, flags, trusted  # noqa: F401  (two were released here)

MAX_SPAN = 40_000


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
        is_last_of_period = np.diff(self.last, append=np.inf) != 0
        return self[is_last_of_period & np.isfinite(self.counts)]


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
    from_totals: bool = field(default=False, repr=False, compare=False)  # whether its file had running totals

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
        """The days in each report."""
        return self.last - self.first + 1

    @property
    def rates(self) -> Array:
        """Each report's cases a day."""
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
        """One day as users know it."""
        return round(day) if self.time_kind == "index" else pd.Timestamp(round(day), unit="D")

    def text(self, day: float) -> str:
        """One day as an ISO date, or as an index number."""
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
    """Every day from each `first` to its `last`.

    >>> days_covered(np.array([1, 7]), np.array([3, 8])).tolist()
    [1, 2, 3, 7, 8]
    """
    lengths = last - first + 1
    positions = np.cumsum(lengths) - lengths  # of each report's first day, in the result
    return np.repeat(first - positions, lengths) + np.arange(lengths.sum())


def refuse_span(days: float) -> None:
    """Raise an InputError if the times span too many days."""
    if days > MAX_SPAN:
        raise InputError(f"The times span more than the limit of {MAX_SPAN:,} days or steps. Look for a mistyped date.")


def first_days(last: Array) -> Array:
    """Each report's first day: it covers the time since the one before it, and the first covers the usual gap."""
    gap = int(np.median(np.diff(last[:8]))) if len(last) > 1 else 1
    return np.concatenate([last[:1] - gap, last[:-1]]) + 1


def to_table(regions: Sequence[Reports]) -> pd.DataFrame:
    """The tidy table that `read` returns."""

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
            "flag": pd.Index(FLAGS).take(np.concatenate([flag_codes(each) for each in regions])),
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
    has_periods = {"first_day", "last_day"} <= set(table)
    first, last, counts, time_kind = _columns(table, has_periods)
    rows = np.flatnonzero(np.isfinite(counts))
    if not len(rows):
        raise InputError("The table holds no counts.")
    if "region" in table:
        codes, names = pd.factorize(table["region"].map(str).iloc[rows])
    else:
        codes, names = np.zeros_like(rows), [name]
    by_region_and_day = rows[np.lexsort((last[rows], codes))]
    boundaries = np.bincount(codes).cumsum()[:-1]
    found = []
    for region, own in zip(names, np.split(by_region_and_day, boundaries), strict=True):
        own_first, own_last = first[own], last[own]
        if (own_first[1:] <= own_last[:-1]).any():
            raise InputError(f"{region!r} has more than one count for a date. Add them up first.")
        refuse_span(own_last[-1] - own_first[0])
        if not has_periods:
            own_first = first_days(own_last)
        found.append(Reports(region, own_first, own_last, counts[own], time_kind))
    return found


def _columns(table: pd.DataFrame, has_periods: bool) -> tuple[Array, Array, Array, str]:
    """A tidy table's first days, last days and counts, and its kind of time."""
    is_index = pd.api.types.is_integer_dtype(table["date"])

    def days(name: str) -> Array:
        if is_index:
            return table[name].to_numpy(int)
        dates = pd.DatetimeIndex(pd.to_datetime(table[name], format="ISO8601", cache=False)).tz_localize(None)
        if dates.hasnans:
            raise ValueError("a date is missing")
        return dates.to_numpy().astype("datetime64[D]").astype(int)

    try:
        dated = days("date")
        counts = table["count"].to_numpy(float, na_value=np.nan)
        first, last = (days("first_day"), days("last_day")) if has_periods else (dated, dated)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"The table needs ISO dates or whole numbers in date, and numbers in count: {error}"
        ) from error
    if is_index:
        return first, last, counts, "index"
    return first, last, counts, "date" if (dated == last).all() else "period"
