"""Tables of claims: for reading, counted, and across runs."""

from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.claims.printed import Value

COLUMNS = ["paper", "id", "description", "published", "computed", "tolerance", "verdict", "data", "note", "cause"]
MARKS = {"reproduced": "✓", "corrected": "≈", "not-reproduced": "✗", "not-checked": "?"}


def short(value: Value, digits: int) -> str:
    """A number with at most `digits` digits, or all before its point; nothing for a missing one."""
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return ""
    if 1e-4 <= abs(value) < 1e12:
        return f"{value:.{max(digits, len(str(int(abs(value)))))}g}"
    return f"{value:.{digits}g}"


def marked(row: Any) -> str:
    """Our value for a claim, with its verdict's mark."""
    try:
        shown = short(float(row.computed), 4)
    except ValueError:
        shown = row.computed
    return f"{shown} {MARKS[row.verdict]}".strip()


def for_reading(claims: pd.DataFrame) -> pd.DataFrame:
    """Claims as a reader wants them: what, printed, ours with its mark, and why."""
    columns = {"printed": claims["published"].to_list(), "ours": [marked(row) for row in claims.itertuples()]}
    columns |= {name: claims[name].to_list() for name in ("cause", "note") if name in claims}
    return pd.DataFrame(columns, index=claims["description"].to_list())


def scorecard(claims: pd.DataFrame) -> pd.DataFrame:
    """The number of claims with each verdict, by paper, and in all."""
    counts = pd.crosstab(claims["paper"], claims["verdict"])
    counts = counts.reindex(index=claims["paper"].unique(), columns=list(MARKS), fill_value=0)
    counts.loc["all"] = counts.sum()
    return counts.assign(claims=counts.sum(axis="columns")).rename_axis(index=None, columns=None)


def by_kind(claims: pd.DataFrame) -> pd.DataFrame:
    """The scorecard of the results, and below it that of the arithmetic on a paper's own printed numbers."""
    arithmetic = claims["data"] == "printed"
    kinds = {"results": claims[~arithmetic], "arithmetic": claims[arithmetic]}
    counts = pd.concat({kind: scorecard(rows) for kind, rows in kinds.items() if len(rows)})
    return counts.drop("all", level=1) if claims["paper"].nunique() == 1 else counts
