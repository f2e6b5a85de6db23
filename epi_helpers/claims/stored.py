"""What an executed notebook stores of its fits: the rows of results.csv and fitted.csv, and the front page's curves."""

import zlib
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases import landmarks, multiday
from epi_helpers.claims.printed import as_value
from epi_helpers.claims.tables import short
from epi_helpers.papers import cautions
from epi_helpers.papers.fit import Fit
from epi_helpers.papers.tables import fits_in

LINED_UP = ["first_day", "last_day", "peak_date", "final_size", "explained"]
COLUMNS = ["fit", "region", "parameter", "value", "error", "problem", *LINED_UP, "low", "high", "counted", "caution"]
MOST_CURVES = 3
_DIGITS = {"value": 7, "error": 7, "final_size": 5, "explained": 4, "low": 5, "high": 5, "counted": 7}
_LEAST_DAYS_AHEAD = 14


def long_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each fit, region and parameter.

    Each of the `tables` has a row for each region, a column for each parameter, and perhaps one for the problem.
    A parameter may have the columns NAME_error, NAME_low and NAME_high, and NAME_problem if it alone can be unsound.
    """
    rows = []
    for fit, table in tables.items():
        others = ["problem", *(f"{name}_{end}" for name in table for end in ("low", "high"))]
        parameters = [name for name in table if not name.endswith(("_problem", "_error")) and name not in others]
        for region, row in table.to_dict("index").items():
            for name in parameters:
                problems = [row.get("problem"), row.get(f"{name}_problem")]
                problem = next((text for text in problems if isinstance(text, str) and text), "")
                numbers = [as_value(row.get(name + suffix)) for suffix in ("", "_error", "_low", "_high")]
                rows.append([fit, region, name, *numbers, problem])
    return pd.DataFrame(rows, columns=["fit", "region", "parameter", "value", "error", "low", "high", "problem"])


def with_ranges(table: pd.DataFrame) -> pd.DataFrame:
    """A table of fits, with the range of each fitted parameter in it."""
    rows = {}
    for region, fit in fits_in(table).items():
        ranges = {name: fit.range_of(name) for name in fit.estimates if name in table}
        rows[region] = _as_columns(ranges)
    return _extended(table, rows)


def with_waves(table: pd.DataFrame) -> pd.DataFrame:
    """A table of fits, with each one's peak_time and any final_size, and their ranges."""
    rows = {}
    for region, fit in fits_in(table).items():
        known = ["peak_time", "final_size"] if fit.new_cases else ["peak_time"]
        names = [name for name in known if name not in table]
        values = {"peak_time": fit.shape.peak_time, "final_size": fit.final_size} if fit.ok else {}
        ranges = {name: fit.ranges.loc[name] for name in names if fit.ok}
        rows[region] = {name: values.get(name, np.nan) for name in names} | _as_columns(ranges)
    return _extended(table, rows)


def _as_columns(ranges: Mapping[str, Any]) -> dict[str, float]:
    return {f"{name}_{end}": limit for name in ranges for end, limit in zip(("low", "high"), ranges[name], strict=True)}


def _extended(table: pd.DataFrame, rows: Mapping[Any, Mapping[str, float]]) -> pd.DataFrame:
    return table.assign(**pd.DataFrame(list(rows.values()), list(rows), dtype=float))


def summary(fit: Fit) -> dict[str, Any]:
    """What is defined alike for the fits of any formula."""
    counts = {"first_day": fit.counts.index.min(), "last_day": fit.counts.index.max(), "counted": fit.counted}
    if not fit.ok:
        return counts
    wave = {"peak_date": fit.peak_date, "final_size": fit.final_size}
    return counts | wave | {"explained": fit.explained, "caution": fit.caution}


def results(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of results.csv, as text."""
    complete = {name: with_ranges(with_waves(table) if name == "main" else table) for name, table in tables.items()}
    summaries = {(name, region): summary(fit) for name in tables for region, fit in fits_in(tables[name]).items()}
    rows = [row | summaries.get((row["fit"], row["region"]), {}) for row in long_table(complete).to_dict("records")]
    return _as_text(pd.DataFrame(rows, columns=COLUMNS).astype({"region": str}), _DIGITS)


def fitted(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """The rows of fitted.csv, as text. An unsound fit has no fitted values."""
    rows: list[tuple[Any, ...]] = []
    for region, fit in fits.items():
        table = fit.residuals
        values = table["fitted"] if fit.ok else np.full(len(table), np.nan)
        rows += zip([str(region)] * len(table), table.index.astype(str), table["reported"], values, strict=True)
    return _as_text(pd.DataFrame(rows, columns=["region", "date", "reported", "fitted"]), {"reported": 7, "fitted": 6})


def _as_text(table: pd.DataFrame, digits: Mapping[str, int]) -> pd.DataFrame:
    return pd.DataFrame({name: [short(as_value(cell), digits.get(name, 0)) for cell in table[name]] for name in table})


def counts(cases: Mapping[str, pd.Series]) -> pd.DataFrame:
    """What each region's counts say with no curve, as text. Their hash tells whether two runs had the same ones."""
    rows = []
    for region, reports in cases.items():
        if not (reports > 0).any():
            continue
        daily, nonzero = multiday.every_day(reports), reports[reports.fillna(0) != 0]
        weeks = daily.rolling(7, min_periods=1).sum()
        row = {"region": region, "first_day": nonzero.index[0], "last_day": daily.index[-1], "counted": reports.sum()}
        row |= {"peak": landmarks.weekly_mean(daily).idxmax(), "days_since": cautions.days_since_highest_week(reports)}
        row |= {"highest_week": weeks.max(), "last_week": weeks.iloc[-1]}
        rows.append(row | {"hash": f"{zlib.crc32(nonzero.to_csv(header=False).encode()):08x}"})
    return _as_text(pd.DataFrame(rows), _DIGITS)


def curves(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """A row for each of the first regions, with a number for each day from the first. An unsound fit has no curve."""
    rows = []
    for region, fit in islice(fits.items(), MOST_CURVES):
        if fit.reports.count() == 0:
            continue
        reported = (multiday.spread(fit.reports) if fit.new_cases else fit.reports).asfreq("D")
        ahead = max(len(reported) // 4, _LEAST_DAYS_AHEAD)
        days = pd.date_range(reported.index[0], periods=len(reported) + ahead)
        curve = _on_one_line(fit.daily(days)) if fit.ok else ""
        rows.append([str(region), "yes" if fit.new_cases else "", f"{days[0]:%Y-%m-%d}", _on_one_line(reported), curve])
    return pd.DataFrame(rows, columns=["region", "new_cases", "first_day", "reported", "fitted"])


def _on_one_line(values: pd.Series) -> str:
    return " ".join(f"{value:.4g}" for value in values.round(1))
