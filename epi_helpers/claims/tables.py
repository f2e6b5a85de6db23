"""Tables of claims: for reading, counted, and across runs."""

from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.claims.printed import Value

COLUMNS = ["paper", "id", "description", "published", "computed", "tolerance", "verdict", "data", "note", "cause"]
MARKS = {"reproduced": "✓", "corrected": "≈", "not-reproduced": "✗", "not-checked": "?"}
_CORRECTIONS = {"equation": "misprint corrected", "chosen-setting": "setting chosen"}
_OUTCOMES = ["reproduced", *_CORRECTIONS.values(), "corrected", "not reproduced", "not checked"]
_RARE = {"corrected", "not checked"}  # only the first release stored a correction without its cause


def short(value: Value, digits: int) -> str:
    """A number with at most `digits` digits, or all before its point; nothing for a missing one."""
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return ""
    if 1e-4 <= abs(value) < 1e12:
        return f"{value:.{max(digits, len(str(int(abs(value)))))}g}"
    return f"{value:.{digits}g}"


def shown(computed: str) -> str:
    """A stored value with four digits, or its words."""
    try:
        return short(float(computed), 4)
    except ValueError:
        return computed


def marked(row: Any) -> str:
    """Our value for a claim, with its verdict's mark."""
    return f"{shown(row.computed)} {MARKS[row.verdict]}".strip()


def for_reading(claims: pd.DataFrame) -> pd.DataFrame:
    """Claims as a reader wants them: what, printed, ours with its mark, and why."""
    columns = {"printed": claims["published"].to_list(), "ours": [marked(row) for row in claims.itertuples()]}
    columns |= {name: claims[name].to_list() for name in ("cause", "note") if name in claims}
    return pd.DataFrame(columns, index=claims["description"].to_list())


def tally(claims: pd.DataFrame) -> pd.DataFrame:
    """The scorecard: each paper's results by their verdicts, and below them the arithmetic on its own numbers.

    A corrected misprint is counted apart from a setting that we chose because it matches.
    """
    claims = claims.reset_index(drop=True)
    outcomes = claims["cause"].map(_CORRECTIONS).fillna(claims["verdict"].str.replace("-", " "))
    is_arithmetic = claims["data"] == "printed"
    counts = {}
    for kind, rows in {"results": claims[~is_arithmetic], "arithmetic": claims[is_arithmetic]}.items():
        for paper, own in rows.groupby("paper", sort=False):
            counts[kind, paper] = outcomes[own.index].value_counts()
        if len(rows) and claims["paper"].nunique() > 1:
            counts[kind, "all"] = outcomes[rows.index].value_counts()
    columns = [name for name in _OUTCOMES if name not in _RARE or name in set(outcomes)]
    table = pd.DataFrame(counts).T.reindex(columns=columns).fillna(0).astype(int)
    return table.assign(all=table.sum(axis="columns")).rename_axis(columns=None)
