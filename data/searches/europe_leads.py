"""Two leads on the Europe paper's Table 1, on Worldometer's counts. It takes about five minutes.

Lithuania's printed row may be a fit to the counts of Italy, which is the row above it. Greece's printed row may be the
fit that gives the values in the paper's text, with one more day of counts.

The paper's data run to 10 May 2020, and our copy of Worldometer ends on the 9th, so JHU's count stands in for the 10th.
We added that day after we had seen the fits to 9 May. The findings therefore give both last days, and each chance level
allows for the choice between them. It writes europe_leads.csv and europe_leads_chance.csv.
"""

import numpy as np
import pandas as pd
from europe import MODEL, NOTEBOOK, first_days, plain
from matching import MADE_UP, gaps, gaps_by_chance, printed_numbers, save

from epi_helpers.cases import datasets, landmarks

LAST_DAYS = pd.to_datetime(["2020-05-09", "2020-05-10"])
GREEK_SPIKE, GREEK_FIRST_DAY = pd.Timestamp("2020-04-21"), pd.Timestamp("2020-02-29")  # as greece.py found them
WITHIN_REACH = 0.12  # made-up pairs lie within 10% of the printed one, so a fit that is further off can match none


def with_extra_day(counts: pd.Series, country: str) -> pd.Series:
    """Worldometer's counts up to 9 May, and then JHU's count for 10 May."""
    extra = datasets.bundled().reports(country)[LAST_DAYS[1:]]
    return pd.concat([counts[: LAST_DAYS[0]], extra])


def nearest_by_last_day(fits: pd.DataFrame, pair: pd.Series) -> pd.DataFrame:
    """For each last day, the fit that comes nearest to a printed pair, with its R₀ and its gap."""
    fits = fits.assign(gap=gaps(fits, pair))
    best = fits.loc[fits.groupby("last_day")["gap"].idxmin()]
    best.insert(len(best.columns) - 1, "r0", best["n"].combine(best["tau"], MODEL.coupled_r0))
    return best


def chance_of_match(fits: pd.DataFrame, pair: pd.Series, gap: float) -> float:
    """The share of made-up pairs around a printed one that some fit matches within `gap`."""
    return np.mean(gaps_by_chance(fits[gaps(fits, pair) < WITHIN_REACH], pair) <= gap)


def against_other_countries(
    fits: dict[str, pd.DataFrame], printed: pd.DataFrame, pairings: list[tuple[str, str]], gap: float
) -> dict[str, float]:
    """How many printed rows are matched within `gap` by the country paired with them, and how many by chance."""
    found = [gaps(fits[country], printed.loc[row]).min() <= gap for row, country in pairings]
    by_chance = [chance_of_match(fits[country], printed.loc[row], gap) for row, country in pairings]
    return {"gap": gap, "found": sum(found), "by_chance": sum(by_chance)}


def chance_near_text(fits: pd.DataFrame, in_text: pd.Series, in_table: pd.Series, gap: float) -> float:
    """The share of made-up pairs that some fit matches, if they lie as near to the text's pair as the table's does.

    The Greek settings were chosen to match the text's pair, so their fits are bound to be near the table's as well.
    """
    reach = (in_table / in_text - 1).abs().max()
    moves = np.random.default_rng(0).uniform(1 - reach, 1 + reach, (MADE_UP, 2))
    return np.mean([gaps(fits, in_text * move).min() <= gap for move in moves])


if __name__ == "__main__":
    worldometer = NOTEBOOK.inputs({"data": "vintage"}).dataset
    printed = printed_numbers("europe", "n", "tau")
    in_text = printed_numbers("europe", "n", "tau", table="text").loc["Greece"]
    rows = list(printed.index)  # in the paper's order, without the two countries that it does not fit
    cases = {country: with_extra_day(worldometer.reports(country), country) for country in rows}
    fits = {country: plain(cases[country], first_days(cases[country][: LAST_DAYS[0]]), LAST_DAYS) for country in rows}
    greek_fits = plain(landmarks.average_out(cases["Greece"], GREEK_SPIKE), [GREEK_FIRST_DAY], LAST_DAYS)
    greek_fits = greek_fits[greek_fits["method"] == "all totals"]

    leads = {
        ("Lithuania", "Italy"): nearest_by_last_day(fits["Italy"], printed.loc["Lithuania"]),
        ("Greece", "Greece"): nearest_by_last_day(greek_fits, printed.loc["Greece"]),
        ("Italy", "Italy"): nearest_by_last_day(fits["Italy"], printed.loc["Italy"]),  # does the extra day suit it too?
    }
    found = pd.concat(leads, names=["printed_row", "counts_of"]).droplevel(2).reset_index("counts_of")
    save(found, "europe_leads", "printed_row")

    lithuanian_gap, greek_gap = (found.loc[row, "gap"].min() for row in ("Lithuania", "Greece"))
    row_above = list(zip(rows[1:], rows[:-1], strict=True))
    any_other = [(row, country) for row in rows for country in rows if country != row]
    near_text = chance_near_text(greek_fits, in_text, printed.loc["Greece"], greek_gap)
    chance = {
        "the row above": against_other_countries(fits, printed, row_above, lithuanian_gap),
        "any other country": against_other_countries(fits, printed, any_other, lithuanian_gap),
        "Greece with either last day": {"gap": greek_gap, "found": 1, "by_chance": near_text},
    }
    save(pd.DataFrame.from_dict(chance, orient="index"), "europe_leads_chance", "search")
