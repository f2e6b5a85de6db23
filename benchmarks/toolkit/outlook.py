"""The outlook's scores on countries and on a disease that had no part in its learning or its design.

Every answer is the record that `outlook --json` prints, given only the counts known on the day.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import datasets
from epi_helpers.toolkit import reports
from epi_helpers.toolkit.api.outlook import outlooks
from epi_helpers.toolkit.reports import Reports
from epi_helpers.toolkit.waves import questions

FLUSIGHT = Path(__file__).parents[3] / "shared" / "flusight"
# Each file also holds earlier weeks. A wave belongs to the season in which it has its last question.
SEASONS = {"2022-23": ("2022-10-01", "2023-09-30"), "2023-24": ("2023-10-01", "2024-09-30")}
ANSWER = ["peak_passed", *questions.TOTALS]


def asked(counts: pd.Series) -> pd.DataFrame:
    table = questions.questions(questions.up_to_weekday(counts))
    return table.assign(day=pd.to_datetime(table["day"], unit="D")) if len(table) else table


def with_answers(table: pd.DataFrame, known: Iterator[Reports]) -> pd.DataFrame:
    records = [outlooks([region], None, None, None, "auto")[0].record() for region in known]
    return table.join(pd.DataFrame(records, table.index)[ANSWER].astype(float))


def up_to_each(counts: pd.Series, days: pd.Series) -> Iterator[Reports]:
    [region] = reports.from_table(counts)
    return (region[region.last <= day] for day in (days - pd.Timestamp(0)).dt.days)


def countries(weekly: bool) -> Iterator[pd.DataFrame]:
    for name, counts in datasets.bundled().cases.items():
        if not questions.is_for_learning(name) and len(table := asked(counts)):
            given = counts.resample("W-SAT").sum() if weekly else counts
            yield with_answers(table, up_to_each(given, table["day"]))


def influenza(season: str, as_known: bool) -> Iterator[pd.DataFrame]:
    """With `as_known`, only the weeks for which the hub kept the counts as first published."""
    observed, vintages = (
        pd.read_csv(FLUSIGHT / season / name, dtype={"location": str}, parse_dates=["date"])
        .dropna()
        .sort_values("date")
        for name in ("observed.csv", "vintages.csv.gz")
    )
    for location, rows in observed.groupby("location"):
        counts = rows.set_index("date")["value"].rename(location)
        if not len(table := asked(counts)):
            continue
        table = table[table.groupby("wave_start")["day"].transform("max").between(*SEASONS[season])]
        if as_known:
            versions = vintages[vintages["location"] == location].groupby("as_of")
            first = {own["date"].max(): own.set_index("date")["value"] for _, own in reversed(list(versions))}
            table = table[table["day"].isin(list(first))]
            known = (reports.from_table(first[day])[0] for day in table["day"])
        else:
            known = up_to_each(counts, table["day"])
        if len(table):
            yield with_answers(table, known)


def summary(table: pd.DataFrame) -> dict[str, float]:
    answers = table.dropna(subset=ANSWER)
    held, share = questions.held(answers), answers["latest"] / answers["highest"]
    phases = pd.cut(share, [0, 0.25, 0.5, 0.75, 0.999999, 1], labels=["<25%", "25-50%", "50-75%", ">75%", "at peak"])
    weeks = pd.cut(answers["weeks_after_peak"], [-1, 0, 2, 5, np.inf], labels=["0", "1-2", "3-5", "6+"])
    found = {"waves": table.groupby(["region", "wave_start"]).ngroups, "questions": len(table)}
    found |= {"answered": len(answers) / len(table), **questions.scores(answers)}
    found |= {"said 90% or more": (answers["peak_passed"] >= 0.9).mean()}
    found |= {f"coverage, latest week {name}": own.mean() for name, own in held.groupby(phases, observed=True)}
    return found | {f"coverage, {name} weeks after": own.mean() for name, own in held.groupby(weeks, observed=True)}


def main() -> None:
    tables = {"M to Z, daily": pd.concat(countries(weekly=False)), "M to Z, weekly": pd.concat(countries(weekly=True))}
    if FLUSIGHT.is_dir():
        tables |= {f"flu {season}": pd.concat(influenza(season, as_known=False)) for season in SEASONS}
        tables["flu, both"] = pd.concat(tables[f"flu {season}"] for season in SEASONS)
        tables["flu, as known"] = pd.concat(each for season in SEASONS for each in influenza(season, as_known=True))
    else:
        print("Influenza is skipped, since ../shared/flusight is absent.")
    scores = pd.DataFrame({name: summary(table.reset_index(drop=True)) for name, table in tables.items()})
    print(scores.to_string(float_format=lambda value: f"{value:.0f}" if value > 9 else f"{value:.3f}"))


if __name__ == "__main__":
    main()
