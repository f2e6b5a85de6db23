"""How often the 95% ranges hold the truth, for each paper's own method, when its curve is exactly right.

Run: python benchmarks/ranges.py [OUTBREAKS]. That many are simulated for each method and kind of reports.
"""

import sys
from itertools import product
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from true_curves import METHODS, held

OUTBREAKS = 200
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
    outbreaks = int(sys.argv[1]) if sys.argv[1:] else OUTBREAKS
    found = {(method, kind): held(method, outbreaks, **KINDS[kind]) for method, kind in product(METHODS, KINDS)}
    trials = pd.concat(found, names=["method", "kind"]).reset_index()
    by_quantity = trials.groupby(["method", "kind", "quantity"], sort=False)["by range"].mean()
    tables = {
        "The ranges, over all quantities": by_quantity.groupby(["method", "kind"], sort=False)
        .mean()
        .unstack(sort=False),
        "The ranges, by quantity": by_quantity.unstack("kind", sort=False),
        "Two standard errors, over the parameters": trials.pivot_table("by errors", "method", "kind", sort=False),
        "Sound fits": trials.groupby(["method", "kind"], sort=False)["seed"].nunique().unstack(sort=False) / outbreaks,
    }
    for title, table in tables.items():
        print(f"\n{title} (%)\n{(100 * table).round(1).to_string()}")


if __name__ == "__main__":
    main()
