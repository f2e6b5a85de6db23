"""Hindcast every wave with the curves of notebook 07, and write the scores to the tables beside this file.

Run: python data/hindcasts/score.py. It takes some minutes, and needs ../shared/outbreaks.
"""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import countries, datasets, landmarks, multiday
from epi_helpers.files import write_whole
from epi_helpers.papers import cautions, hindcast
from epi_helpers.progress import progress
from epi_helpers.study import users_file
from epi_runner import catalogue
from epi_runner.csv_files import csv_text

HERE = Path(__file__).parent
OUTBREAKS = HERE.parents[2] / "shared" / "outbreaks"
# The files with real counts of new cases that the bundled series lacks. The others repeat it, or hold rates.
OTHER_DISEASES = ["ebola_2014_west_africa.csv", "sars_2003_who_scraped.csv", "cdc_ilinet_weekly.csv"]
MPOX = "growthpredict_mpox_us_weekly.txt"
COVID_BY_STATE = "nyt_us_states.csv"
DAYS = [-7, 0, 7, 14, 21]  # after the true peak
MARGINS = [1.25, 2]
FIRST_WAVES_END = pd.Timestamp("2020-06-30")
PAPERS_CURVES = ["semi-Gaussian", "Moyal", "pushback"]
NOTEBOOK = catalogue.ALL["forecast_skill"]
Wave = tuple[pd.Series, pd.Timestamp]  # the reports from its first day on, and its peak


def waves_of(reports: pd.Series, fewest_cases: int) -> Iterator[Wave]:
    """Each wave that has ended. It begins the day after the low point of the one before."""
    while reports.count():
        daily = multiday.every_day(reports)
        wave = landmarks.ended_wave(daily, daily.index[0])
        if wave is not None and wave.sum() >= fewest_cases:
            yield reports, landmarks.weekly_mean(wave).idxmax()
        reports = multiday.since(reports, landmarks.first_wave_end(daily) + pd.Timedelta(days=1))


def regions_in(file: str) -> list[pd.Series]:
    """Each region's reports in one of the outbreaks' files."""
    dataset, _ = users_file.read(OUTBREAKS / file, "")
    return [dataset.reports(region) for region in dataset.cases]


def mpox() -> pd.Series:
    """Its file has only the weeks' numbers, so they get dates a week apart."""
    [steps] = regions_in(MPOX)
    return steps.set_axis(pd.date_range(steps.index[0], periods=len(steps), freq="7D")).asfreq("D")


def groups() -> dict[str, list[Wave]]:
    """The waves to score. Only the first group had a part in choosing the rule and the cautions."""
    jhu = datasets.bundled()
    europe = map(countries.common_name, str(NOTEBOOK.defaults["countries"]).split(", "))
    first = [next(waves_of(jhu.reports(country)[:FIRST_WAVES_END], 50), None) for country in europe]
    every = [wave for country in jhu.cases for wave in waves_of(jhu.reports(country), 1000)]
    others = [mpox(), *(reports for file in OTHER_DISEASES for reports in regions_in(file))]
    return {
        "Europe's first waves": [wave for wave in first if wave],
        "Later waves": [(reports, peak) for reports, peak in every if peak > FIRST_WAVES_END],
        "COVID-19 in US states": [wave for reports in regions_in(COVID_BY_STATE) for wave in waves_of(reports, 1000)],
        "Other diseases": [wave for reports in others for wave in waves_of(reports, 100)],
    }


def marked(waves: Iterable[Wave], advance: Callable[[], None]) -> pd.DataFrame:
    """The hindcast of some waves, with what came near. The lattice has no final size, so it is left out."""
    curves = {name: curve for name, curve in NOTEBOOK.model().curves.items() if name in [*PAPERS_CURVES, "rule"]}
    tables = []
    for reports, peak in waves:
        last_days = [peak + pd.Timedelta(days=days) for days in DAYS]
        rows = hindcast(curves, reports, [last for last in last_days if reports[:last].sum() >= 50])
        rows["days"] = (rows["last_day"] - peak).dt.days
        rows["since"] = [cautions.days_since_highest_week(reports[:last]) for last in rows["last_day"]]
        tables.append(rows)
        advance()
    rows = pd.concat(tables, ignore_index=True)
    rows["sound"] = rows["problem"] == ""
    rows["flagged"] = ~rows["sound"] | (rows["caution"] != "")
    rows["size near"] = is_near(rows["final_size"], rows["true_size"])
    rows["peak near"] = (rows["peak_date"] - rows["true_peak"]).dt.days.abs() <= 7
    has_ranges = rows["sound"] & (rows["curve"] != "rule")
    size_held = rows["true_size"].between(rows["size_low"], rows["size_high"])
    peak_held = rows["true_peak"].between(rows["peak_low"], rows["peak_high"])
    rows["size in range"], rows["peak in range"] = (held.astype(float)[has_ranges] for held in (size_held, peak_held))
    rows["stage"] = pd.cut(rows["since"], [-1, *cautions.STAGES, np.inf], labels=[*cautions.STAGES, "later"])
    return rows


def is_near(sizes: pd.Series, true_sizes: pd.Series, margin: float = 1.5) -> pd.Series:
    """Whether each size is within a factor, the `margin`, of the true one."""
    return (sizes / true_sizes).between(1 / margin, margin)


def shares(rows: pd.DataFrame, by: list[str], columns: list[str]) -> pd.DataFrame:
    """The number of answers in each group, and the share of them for which each column is true."""
    grouped = rows.groupby(by, sort=False, observed=True)
    return pd.concat([grouped.size().rename("answers"), grouped[columns].mean().round(4)], axis="columns").reset_index()


def other_factors(rows: pd.DataFrame) -> pd.DataFrame:
    """The rule with other multiples of the last week than its own two."""
    rule = rows[rows["curve"] == "rule"]
    last_week = (rule["final_size"] - rule["counted"]) / 2
    sizes = {factor: rule["counted"] + factor * last_week for factor in range(5)}
    tried = [rule.assign(factor=factor, near=is_near(size, rule["true_size"])) for factor, size in sizes.items()]
    return shares(pd.concat(tried), ["waves", "factor", "days"], ["near"])


def other_margins(rows: pd.DataFrame) -> pd.DataFrame:
    """The scores with a stricter and with a more lenient meaning of "near"."""
    tried = [rows.assign(margin=each, near=is_near(rows["final_size"], rows["true_size"], each)) for each in MARGINS]
    return shares(pd.concat(tried), ["waves", "margin", "curve", "days"], ["near"])


def main() -> None:
    """Write the tables."""
    if not OUTBREAKS.is_dir():
        sys.exit("The scores need ../shared/outbreaks, which is not distributed.")
    waves = groups()
    with progress("Waves", sum(map(len, waves.values()))) as advance:
        rows = pd.concat({name: marked(waves[name], advance) for name in waves}, names=["waves"]).reset_index("waves")
    rows = pd.concat(group.sort_values("days", kind="stable") for _, group in rows.groupby("waves", sort=False))
    papers = rows[rows["curve"].isin(PAPERS_CURVES)]
    by_stage = papers[papers["sound"] & (papers["waves"] == "Later waves")].assign(near=lambda rows: rows["size near"])
    measures = ["size near", "peak near", "sound", "flagged", "size in range", "peak in range"]
    tables = {
        "scores": shares(rows, ["waves", "curve", "days"], measures),
        "known_then": shares(rows, ["waves", "curve", "stage"], ["size near"]),
        "stages": shares(by_stage[by_stage["stage"] != "later"], ["stage"], ["near"]),
        "without_caution": shares(papers[~papers["flagged"]], ["waves", "curve"], ["size near"]),
        "factors": other_factors(rows),
        "margins": other_margins(rows),
    }
    for name, table in tables.items():
        write_whole(HERE / f"{name}.csv", csv_text(table))


if __name__ == "__main__":
    main()
