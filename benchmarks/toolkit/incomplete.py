"""How often complete reports are taken for incomplete, and how often a tail that was put there is found.

The bundled series is dated by report, so every alarm on it counts as false. It is cut every 23 days, which goes
through all weekdays, wherever the last four weeks had 100 cases.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from epi_helpers.cases import datasets
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.incomplete import complete_part
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves.questions import is_for_learning

TAILS = {"daily": [0.9, 0.75, 0.55, 0.3, 0.08], "weekly": [2 / 7]}  # the share of each last report that has come in


def fires(region: Reports, shares: list[float]) -> bool:
    counts = np.append(region.counts[: len(region) - len(shares)], region.counts[len(region) - len(shares) :] * shares)
    return bool(complete_part(replace(region, counts=counts.round()))[1])


def main() -> None:
    rows = []
    for name, counts in datasets.bundled().cases.items():
        [daily], group = reports.from_table(counts), "A to L" if is_for_learning(name) else "M to Z"
        for end in range(84, len(daily), 23):
            weeks = daily.counts[end - 84 : end].reshape(12, 7).sum(axis=1)
            if weeks[-4:].sum() < 100:
                continue
            last = daily.last[end - 78 : end : 7]
            for cadence, region in {"daily": daily[:end], "weekly": Reports(name, last - 6, last, weeks)}.items():
                alarm = fires(region, [])
                row = {"reports": cadence, "countries": group, "false alarms": alarm}
                row |= {"of those, last report zero": float(region.counts[-1] == 0) if alarm else np.nan}
                found, regular = fires(region, TAILS[cadence]), (daily.counts[end - 28 : end] > 0).all()
                rows.append(row | {"tails found": found, "where every day reports": found if regular else np.nan})
    groups = pd.DataFrame(rows).set_index(["reports", "countries"]).astype(float).groupby(level=[0, 1])
    print(groups.mean().map("{:.1%}".format).assign(cuts=groups.size()).to_string())


if __name__ == "__main__":
    main()
