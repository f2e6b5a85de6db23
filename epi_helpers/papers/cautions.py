"""Why the peak and the size of a sound fit may yet be far off."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from epi_helpers.cases import landmarks, multiday
from epi_helpers.files import DATA

if TYPE_CHECKING:
    from epi_helpers.papers.fit import Fit

STAGES = {  # by the days since the highest week ended, at the most
    0: "the last week's counts are the highest so far",
    7: "the highest week ended at most a week before the last day",
    13: "the highest week ended less than two weeks before the last day",
}


def days_since_highest_week(reports: pd.Series) -> int:
    """The days from the end of the week with the most new cases to the last report."""
    return landmarks.days_since_highest(multiday.every_day(reports).rolling(7, min_periods=1).sum().round(6))


def about(fit: "Fit") -> Iterator[str]:
    """The cautions on a sound fit."""
    days = days_since_highest_week(fit.reports) if fit.new_cases else landmarks.days_since_highest(fit.counts)
    stage = next((most for most in STAGES if days <= most), None)
    if stage is not None and fit.new_cases:
        rate = f"only {_share_near()[stage]:.0%} of sound fits had the final size within a factor of 1.5"
        yield f"{STAGES[stage]}. In our test on past waves of COVID-19 at that stage, {rate}"
    elif stage is not None:
        yield "the highest count is less than two weeks old, so the real peak may be later and higher"
    if round(fit.final_size, 0) < fit.counted:
        yield f"the final size is {fit.final_size:,.0f}, with {fit.counted:,.0f} already counted"
    low, high = fit.ranges.loc["final_size"] if fit.new_cases else (1, 1)
    if high > 10 * low:
        yield "the counts hardly determine the final size, whose range spans more than a factor of ten"


@cache
def _share_near() -> pd.Series:
    """What data/hindcasts/score.py measured for each stage."""
    return pd.read_csv(DATA / "hindcasts" / "stages.csv", index_col="stage")["near"]
