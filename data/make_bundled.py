"""Make jhu_confirmed.csv from JHU's time_series_covid19_confirmed_global.csv. README.md says where to get that."""

import hashlib
import sys
from pathlib import Path

from epi_helpers.cases.datasets import BUNDLED, jhu_totals

SOURCE_SHA256 = "e28248f7d353e5411b70b4ecb0fa450263f4ca6b456405b0ba748f332b17d30a"

if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python data/make_bundled.py time_series_covid19_confirmed_global.csv")
    source = Path(sys.argv[1])
    if hashlib.sha256(source.read_bytes()).hexdigest() != SOURCE_SHA256:
        sys.exit(f"{source} is not the expected file: its SHA-256 should be {SOURCE_SHA256}")
    jhu_totals(source).sort_index(axis="columns").to_csv(BUNDLED, lineterminator="\n")
