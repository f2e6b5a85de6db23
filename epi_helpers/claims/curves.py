"""The fitted curves of a run's first regions, stored as text so that the front page can draw them together."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases import multiday
from epi_helpers.papers.fit import Fit

MOST_REGIONS = 3
_COLUMNS = ["region", "new_cases", "first_day", "reported", "fitted"]
_LEAST_DAYS_AHEAD = 14


def stored(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """A row for each region, with a number for each day from the first. An unsound fit has no curve."""
    rows = []
    for region, fit in islice(fits.items(), MOST_REGIONS):
        if fit.reports.count() == 0:
            continue
        reported = (multiday.spread(fit.reports) if fit.new_cases else fit.reports).asfreq("D")
        ahead = max(len(reported) // 4, _LEAST_DAYS_AHEAD)
        days = pd.date_range(reported.index[0], periods=len(reported) + ahead)
        fitted = _as_text(fit.daily(days)) if fit.ok else ""
        rows.append([str(region), "yes" if fit.new_cases else "", f"{days[0]:%Y-%m-%d}", _as_text(reported), fitted])
    return pd.DataFrame(rows, columns=_COLUMNS)


def _as_text(values: pd.Series) -> str:
    return " ".join(f"{value:.4g}" for value in values.round(1))


def by_day(text: str, first_day: str) -> pd.Series:
    """The reported or the fitted numbers of a stored row."""
    values = np.array(text.split(), dtype=float)
    return pd.Series(values, pd.date_range(first_day, periods=len(values)))
