"""Tables of the claims of several papers, or of several runs."""

import pandas as pd

from epi_helpers.claims.causes import BY_VERDICT
from epi_helpers.claims.printed import Printed


def by_cause(claims: pd.DataFrame) -> pd.DataFrame:
    """The number of corrections and misses with each cause, by paper."""
    causes = [(verdict, cause) for verdict, names in BY_VERDICT.items() for cause in names]
    counts = {paper: rows.value_counts(["verdict", "cause"]) for paper, rows in claims.groupby("paper", sort=False)}
    table = pd.DataFrame({paper: [own.get(pair, 0) for pair in causes] for paper, own in counts.items()})
    return table.set_axis(pd.MultiIndex.from_tuples(causes)).assign(all=lambda rows: rows.sum(axis="columns"))


def across_runs(claims: pd.DataFrame) -> pd.DataFrame:
    """For each claim: the range of our values, and in how many runs they agree with the printed one.

    A verdict cannot say that, since it is not-checked under any parameters but the paper's.
    """
    rows = []
    for (key, description, published), runs in claims.groupby(["id", "description", "published"], sort=False):
        printed, numbers = Printed(description, published), pd.to_numeric(runs["computed"], errors="coerce")
        values = numbers.astype(object).where(numbers.notna(), runs["computed"])
        agree = sum(map(printed.agrees, values, pd.to_numeric(runs["tolerance"], errors="coerce")))
        rows.append([key, description, published, numbers.min(), numbers.max(), agree, len(runs)])
    return pd.DataFrame(rows, columns=["id", "description", "published", "lowest", "highest", "runs_agreeing", "runs"])
