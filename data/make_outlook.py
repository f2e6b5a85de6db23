"""Make outlook.json, all that the outlook has learnt, from jhu_confirmed.csv."""

import json
from dataclasses import asdict

from epi_helpers.toolkit.waves.learning import learn, lessons
from epi_helpers.toolkit.waves.regressions import LEARNT

if __name__ == "__main__":
    LEARNT.write_text(json.dumps(asdict(learn(lessons())), indent=1) + "\n", newline="\n")
