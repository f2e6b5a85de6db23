"""The scorecards of released overviews, which count all corrections together."""

import pandas as pd

from epi_helpers.claims.tables import MARKS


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
