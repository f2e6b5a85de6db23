"""Make outlook.json, all that the outlook has learnt, from jhu_confirmed.csv and the US series in ../shared."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from epi_outbreak.waves.regressions import LEARNT
from training.learning import learn, lessons

SHARED = Path(__file__).parents[2] / "shared"

if __name__ == "__main__":
    if not (SHARED / "hubs").is_dir() or not (SHARED / "flusight").is_dir():
        sys.exit("The outlook also learns from ../shared/hubs and ../shared/flusight: see docs/outbreak/outlook.md.")
    regressions = learn(lessons(SHARED))
    LEARNT.write_text(json.dumps(asdict(regressions), indent=1) + "\n", newline="\n")
