"""A hindcast: what each curve would have said on some earlier days, beside what then happened."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, cast

import pandas as pd

from epi_helpers.cases import landmarks, multiday
from epi_helpers.papers.fit import Fit

Method = Callable[[pd.Series], Fit | float]
COLUMNS = [
    *("region", "curve", "last_day", "counted", "peak_date", "peak_low", "peak_high"),
    *("final_size", "size_low", "size_high", "problem", "caution", "true_peak", "true_size"),
]


def hindcast(curves: Mapping[str, Method], reports: pd.Series, last_days: Iterable[pd.Timestamp | str]) -> pd.DataFrame:
    """A row for each of the `curves` and `last_days`, from one region's reports. The truth is empty until a wave ends.

    A curve is a function from the reports so far to a fit. A plain rule gives a final size instead, and its peak is
    the middle of the highest week so far. An unsound fit keeps its peak and its size, but has no ranges.
    """

    @cache
    def peak_of_levels(name: str, end: pd.Timestamp) -> pd.Timestamp:
        """A curve of the people who are ill is marked against their count, which only it knows how to take."""
        return cast(Fit, curves[name](reports[:end])).counts.idxmax()

    rows, daily = [], multiday.every_day(reports)
    for last_day in map(pd.Timestamp, last_days):
        seen, wave = reports[:last_day], landmarks.ended_wave(daily, last_day)
        for name, curve in curves.items():
            row = {"region": reports.name, "curve": name, "last_day": last_day, "counted": seen.sum()}
            answer = curve(seen)
            row |= _of_fit(answer) if isinstance(answer, Fit) else _of_rule(answer, seen)
            if wave is not None and isinstance(answer, Fit) and not answer.new_cases:
                row["true_peak"] = peak_of_levels(name, wave.index[-1])
            elif wave is not None:
                row |= {"true_peak": landmarks.weekly_mean(wave).idxmax(), "true_size": daily[: wave.index[-1]].sum()}
            rows.append(row)
    dates = dict.fromkeys(["last_day", "peak_date", "peak_low", "peak_high", "true_peak"], "datetime64[s]")
    numbers = dict.fromkeys(["counted", "final_size", "size_low", "size_high", "true_size"], "float")
    return pd.DataFrame(rows, columns=COLUMNS).astype(dates | numbers)


def _of_fit(fit: Fit) -> dict[str, Any]:
    row: dict[str, Any] = {"problem": fit.problem, "caution": fit.caution}
    if pd.notna(fit.chi2):
        row |= {"peak_date": fit.peak_date, "final_size": fit.final_size}
    if fit.ok:
        row["peak_low"], row["peak_high"] = map(fit.date, fit.ranges.loc["peak_time"])
        row["size_low"], row["size_high"] = fit.ranges.loc["final_size"]
    return row


def _of_rule(final_size: float, seen: pd.Series) -> dict[str, Any]:
    highest = landmarks.weekly_mean(multiday.every_day(seen)).idxmax() if seen.count() else pd.NaT
    return {"peak_date": highest, "final_size": final_size, "problem": "", "caution": ""}
