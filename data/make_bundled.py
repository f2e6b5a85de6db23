"""Make the bundled series from their publishers' files. README.md says where to get those.

Run: python data/make_bundled.py FILE...   Each file is known by its hash.
"""

import hashlib
import sys
from pathlib import Path

import pandas as pd

from epi_helpers.cases.publishers import bundled, by_country, jhu


def make_jhu(source: Path) -> None:
    """Write the running totals of every country."""
    jhu.jhu_totals(source).sort_index(axis="columns").to_csv(bundled.JHU_CASES, lineterminator="\n")


def make_who(source: Path) -> None:
    """Write the new cases and deaths of 2020, under WHO's own dates."""
    rows = pd.read_csv(source, keep_default_na=False, parse_dates=["Date_reported"])
    rows = rows[rows["Date_reported"].dt.year == 2020]
    for measure, path in bundled.WHO.items():
        table = rows.pivot(index="Date_reported", columns="Country_code", values=f"New_{measure}")
        table = by_country(table).sort_index(axis="columns")
        table.rename_axis("date").to_csv(path, lineterminator="\n")


def make_populations(source: Path) -> None:
    """Write the population of every country."""
    by_code = pd.read_json(source).set_index("Alpha_3")[["Population"]]
    table = by_country(by_code.T).T.sort_index()
    table.to_csv(bundled.POPULATIONS, header=["population"], index_label="country", lineterminator="\n")


MAKERS = {
    "e28248f7d353e5411b70b4ecb0fa450263f4ca6b456405b0ba748f332b17d30a": make_jhu,
    "bd76c907e39245d1d6251fb6ebb295add57fd535dd9343cdd41e106876401363": make_who,
    "b2b8041f80759dcf80479c6e35ad249ef3a374b77c105c3b05a17969c6381d60": make_populations,
}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for source in map(Path, sys.argv[1:]):
        digest = hashlib.sha256(source.read_bytes()).hexdigest()
        if digest not in MAKERS:
            sys.exit(f"{source} is not one of the expected files. data/README.md gives their SHA-256.")
        MAKERS[digest](source)
