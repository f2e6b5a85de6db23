"""Many fits as one table, which remembers them."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.papers.fit import Fit


def tabulate(fits: Mapping[Any, Fit]) -> pd.DataFrame:
    """A row for each fit: its parameters, their errors as NAME_error, and its problem. An unsound one has NaNs.

    The table's `attrs` carry the fits themselves, from which results.csv takes their days, sizes and ranges.
    """
    rows: dict[Hashable, dict[str, float]] = {}
    for name, fit in fits.items():
        numbers = fit.estimates | {f"{parameter}_error": error for parameter, error in fit.errors.items()}
        rows[name] = numbers if fit.ok else dict.fromkeys(numbers, np.nan)
    table = pd.DataFrame(list(rows.values()), list(rows), dtype=float)
    table["problem"] = [fit.problem for fit in fits.values()]
    table.attrs["fits"] = _Fits(fits)
    return table


def fits_in(table: pd.DataFrame) -> Mapping[Any, Fit]:
    """The fits from which `tabulate` made a table, by its rows. Any other table has none."""
    return table.attrs.get("fits", {})


class _Fits(dict[Any, Fit]):
    """Pandas copies a table's `attrs` at every step, and compares them. Neither need reach into the fits."""

    def __deepcopy__(self, _memo: object) -> "_Fits":
        return self

    def __eq__(self, other: object) -> bool:
        return self is other
