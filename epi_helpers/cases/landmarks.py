"""Days and rates read straight off a series of new counts. A day that does not exist is NaT."""

import numpy as np
import pandas as pd


def day_reaching(counts: pd.Series, total: float) -> pd.Timestamp:
    """The first day on which the running total is at least `total`."""
    return counts.index[counts.cumsum() >= total].min()


def smoothed(counts: np.ndarray) -> np.ndarray:
    """Each day's mean over the seven days around it, or over those of them that there are."""
    sums, days = (np.convolve(values, np.ones(7))[3:-3] for values in (counts, np.ones(len(counts))))
    return sums / days


def weekly_mean(counts: pd.Series) -> pd.Series:
    """New cases a day, averaged over the seven days around each day."""
    return counts.asfreq("D").fillna(0).rolling(7, center=True, min_periods=1).mean()


def takeoff(counts: pd.Series) -> pd.Timestamp:
    """The first case of the unbroken run that leads to the peak: no week without a case follows it."""
    if not (counts > 0).any():
        return pd.NaT
    rise = counts[: weekly_mean(counts).idxmax() + pd.Timedelta(days=3)]
    days = rise.index[rise > 0].to_series()
    return days[~(days.diff() <= pd.Timedelta(days=7))].max()


def doubling_time(counts: pd.Series) -> float:
    """Days since the running total was half of its last value."""
    totals = counts.dropna().cumsum()
    if totals.empty or not totals.min() <= totals.iloc[-1] / 2 > 0:
        return np.nan
    below = np.flatnonzero(totals <= totals.iloc[-1] / 2)
    around = totals.iloc[below[-1] : below[-1] + 2]
    return float(np.interp(totals.iloc[-1] / 2, around, (totals.index[-1] - around.index).days))


def average_out(counts: pd.Series, day: pd.Timestamp) -> pd.Series:
    """The series with one day's count replaced by the mean of the reports either side of it."""
    counts = counts.dropna()
    neighbours = pd.concat([counts[counts.index < day].tail(1), counts[counts.index > day].head(1)])
    return counts.mask(counts.index == day, neighbours.mean())


def without_spike(counts: pd.Series, day: pd.Timestamp | None) -> pd.Series:
    """The reports with a spike averaged out: the highest within a day of `day`, since publishers' dates differ so."""
    near = counts[abs(counts.index - day) <= pd.Timedelta(days=1)].dropna() if day else counts[:0]
    if near.empty:
        return counts
    return average_out(counts, near.idxmax()).reindex(counts.index)


def recent_cases(counts: pd.Series, days: int) -> pd.Series:
    """Cases confirmed in the last `days` days: a stand-in for active cases where recoveries are not counted."""
    return counts.fillna(0).rolling(f"{days}D").sum()


def first_wave_end(counts: pd.Series) -> pd.Timestamp:
    """The low point after the first wave: its two-week mean has halved from the top, and has not yet doubled again."""
    level = counts.clip(lower=0).fillna(0).rolling(15, center=True, min_periods=1).mean()
    top = level.cummax()
    halved = level.index[(level <= top / 2) & (top >= 5)]  # a few imported cases are no wave
    if not len(halved):
        return counts.index.max()
    after = level[halved[0] :]
    resurged = after.index[after > 2 * after.cummin() + 1]
    return after[: resurged[0] if len(resurged) else None].idxmin()


def trough(counts: pd.Series) -> pd.Timestamp:
    """The deepest dip between two waves, if any: their four-week medians are twice as high, and each has 5% of all."""
    level = counts.rolling(29, center=True, min_periods=15).median().to_numpy()
    lower_top = np.minimum(np.fmax.accumulate(level), np.fmax.accumulate(level[::-1])[::-1])
    share = counts.cumsum().to_numpy() / max(counts.sum(), 1)
    is_dip = (lower_top > 2 * level + 5) & (np.abs(share - 0.5) < 0.45)  # five cases a day may be noise
    return counts.index[np.where(is_dip, lower_top - level, 0).argmax()] if is_dip.any() else pd.NaT


def days_since_highest(levels: pd.Series) -> int:
    """The days from the highest of some values to the last of them."""
    return (levels.index[-1] - levels[::-1].idxmax()).days


def ended_wave(counts: pd.Series, day: pd.Timestamp) -> pd.Series | None:
    """The daily counts of the wave that a day belongs to, or None if that has not ended.

    It has ended three weeks or more after its peak, once its low point is two weeks past or is a fifth of the peak.
    """
    end = first_wave_end(counts)
    if end < min(day, counts.index[-1]):
        return ended_wave(counts[counts.index > end], day)
    means = weekly_mean(counts[:end])
    is_over = (counts.index[-1] - end).days >= 14 or counts[:end].tail(14).mean() <= means.max() / 5
    return counts[:end] if is_over and means.max() > 0 and days_since_highest(means) >= 21 else None
