"""How often the 95% ranges hold the truth, for each paper's own method, when its curve is exactly right.

Run: python benchmarks/ranges.py [METHOD...]. It takes a quarter of an hour for all the methods.
"""

import sys
from itertools import product
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from true_curves import METHODS, held

OUTBREAKS = 200  # for each method and kind of reports
KINDS = {
    f"{reports}, {size}{', weekdays' * weekdays}": {
        "weekly": reports == "weekly",
        "large": size == "large",
        "weekdays": weekdays,
    }
    for reports, size, weekdays in product(["daily", "weekly"], ["small", "large"], [False, True])
    if not (weekdays and reports == "weekly")  # a week's sum has no such pattern
}


def main() -> None:
    """Print the coverage by method and kind of reports, and by method and quantity."""
    methods = sys.argv[1:] or METHODS
    found = {(method, kind): held(method, OUTBREAKS, **KINDS[kind]) for method, kind in product(methods, KINDS)}
    trials = pd.concat(found, names=["method", "kind"]).reset_index()
    by_quantity = trials.groupby(["method", "kind", "quantity"], sort=False)["by range"].mean()
    tables = {
        "The ranges, over all quantities": by_quantity.groupby(["method", "kind"], sort=False)
        .mean()
        .unstack(sort=False),
        "The ranges, by quantity": by_quantity.unstack("kind", sort=False),
        "Two standard errors, over the parameters": trials.pivot_table("by errors", "method", "kind", sort=False),
        "Sound fits": trials.groupby(["method", "kind"], sort=False)["seed"].nunique().unstack(sort=False) / OUTBREAKS,
    }
    for title, table in tables.items():
        print(f"\n{title} (%)\n{(100 * table).round(1).to_string()}")


if __name__ == "__main__":
    main()
