"""How often complete reports are taken for incomplete, and how often a tail that was put there is found.

The bundled series is dated by report, so every alarm on it counts as false. It is cut every 23 days, which goes
through all weekdays, wherever the last four weeks had 100 cases.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.cases import datasets
from epi_outbreak import reports
from epi_outbreak.incomplete import complete_part
from epi_outbreak.reports import Reports
from epi_outbreak.waves.questions import is_for_learning

TAILS = {"daily": [0.9, 0.75, 0.55, 0.3, 0.08], "weekly": [2 / 7]}  # the share of each last report that has come in


def fires(region: Reports, shares: list[float]) -> bool:
    """Whether the latest reports are taken for incomplete, once they are cut down to some shares."""
    whole = np.ones(len(region) - len(shares))
    counts = region.counts * np.append(whole, shares)
    _, warning = complete_part(replace(region, counts=counts.round()))
    return bool(warning)


def marks(region: Reports, cadence: str, every_day_reports: bool) -> dict[str, float]:
    """How the detection does on one cut. A mark that does not apply is NaN."""
    alarm = fires(region, [])
    found = fires(region, TAILS[cadence])
    return {
        "false alarms": alarm,
        "of those, last report zero": region.counts[-1] == 0 if alarm else np.nan,
        "tails found": found,
        "where every day reports": found if every_day_reports else np.nan,
    }


def main() -> None:
    rows = []
    for name, counts in datasets.bundled().cases.items():
        [daily] = reports.from_table(counts)
        group = "A to L" if is_for_learning(name) else "M to Z"
        for end in range(84, len(daily), 23):
            weeks = daily.counts[end - 84 : end].reshape(12, 7).sum(axis=1)
            if weeks[-4:].sum() < 100:
                continue
            endings = daily.last[end - 78 : end : 7]
            cuts = {"daily": daily[:end], "weekly": Reports(name, endings - 6, endings, weeks)}
            every_day_reports = (daily.counts[end - 28 : end] > 0).all()
            for cadence, region in cuts.items():
                rows.append({"reports": cadence, "countries": group} | marks(region, cadence, every_day_reports))
    groups = pd.DataFrame(rows).set_index(["reports", "countries"]).astype(float).groupby(level=[0, 1])
    print(groups.mean().map("{:.1%}".format).assign(cuts=groups.size()).to_string())


if __name__ == "__main__":
    main()
