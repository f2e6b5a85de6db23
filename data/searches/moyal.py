"""Search for the rows that give the Moyal paper's parameters and errors, in ECDC's counts.

It writes moyal.csv, moyal_two_waves.csv and moyal_chance.csv. Simpler choices of rows are tried first.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matching import printed_numbers, save

from epi_helpers.cases import vintage
from epi_helpers.cases.publishers.jhu import jhu_totals
from epi_helpers.claims.printed import of_paper
from epi_helpers.papers import Fit, fit_curve, fit_two_waves
from epi_runner import catalogue

NOTEBOOK = catalogue.ALL["moyal"]
MODEL = NOTEBOOK.model()
INPUTS = NOTEBOOK.inputs({"data": "vintage"})
DAY_ONE, LAST_DAY = INPUTS.values["start_date"], INPUTS.values["end_date"]
FIRST_DAYS = pd.date_range(DAY_ONE, periods=63)
SHARE = NOTEBOOK.setup.tolerance
Fitter = Callable[[pd.Series], Fit]


def one_wave(rows: pd.Series) -> Fit:
    """The fit of Table I."""
    return fit_curve(MODEL.moyal, rows, MODEL.first_guess, DAY_ONE)


def misfit(fit: Fit, country: str, table: str, errors: bool = True) -> float:
    """The largest gap of a fit from a printed table, in last digits. Peak days are left out, as some have slipped."""
    ours = fit.estimates | {f"{name}_error": error for name, error in fit.errors.items()}
    printed = [row for key, row in of_paper("moyal").items() if key.startswith(table) and row.region == country]
    compared = [row for row in printed if row.parameter in ours and not row.day]
    compared = [row for row in compared if errors or not row.parameter.endswith("_error")]
    gaps = [abs(ours[row.parameter] - float(row.text)) / row.last_digit for row in compared]
    return float(np.nan_to_num(max(gaps), nan=np.inf))


def choice(first_day: pd.Timestamp, left_out_day: pd.Timestamp = pd.NaT, gaps_closed: bool = False) -> pd.Series:
    """A choice of rows, as the notebook's `chosen_rows` takes it."""
    return pd.Series({"first_day": first_day, "left_out_day": left_out_day, "gaps_closed": gaps_closed}, dtype=object)


def search(country: str, table: str, fitter: Fitter) -> pd.Series:
    """The simplest rows that give a country's numbers, or else the nearest."""
    reports = INPUTS.dataset.reports(country)[:LAST_DAY]

    def score(rows: pd.Series, errors: bool = True) -> float:
        return misfit(fitter(MODEL.chosen_rows(reports, rows)), country, table, errors)

    def stages() -> Iterator[list[pd.Series]]:
        yield [choice(DAY_ONE)]
        yield [choice(first) for first in FIRST_DAYS]
        yield [choice(first, gaps_closed=True) for first in FIRST_DAYS]
        # A day within the wave moves the estimates, while the empty days before it only move the errors.
        left_out = min(reports["2020-03-01":].index, key=lambda day: score(choice(DAY_ONE, day), errors=False))
        yield [choice(first, left_out) for first in FIRST_DAYS]

    best = []
    for stage in stages():
        best.append(min(stage, key=score))
        if score(best[-1]) < 1:
            break
    return min(best, key=score)


def two_waves_from(country: str) -> Fitter:
    """A fitter of two waves. It starts where the fit to all rows ended, which is quicker than three fresh guesses."""
    whole = fit_two_waves(MODEL.moyal, INPUTS.dataset.reports(country)[:LAST_DAY], MODEL.first_guess, DAY_ONE)
    return lambda rows: fit_curve(whole[0].formula, rows, [fit.estimates for fit in whole if fit.ok], DAY_ONE)


def total_is_jhus(country: str, printed: float) -> bool:
    """Whether JHU has a printed total on a day from 3 to 6 June, for China without Hong Kong and Macao."""
    file = vintage.fetch("jhu-2020-10-14-confirmed.csv")
    totals = jhu_totals(file)[country]["2020-06-03":"2020-06-06"].to_numpy()
    if country == "China":
        provinces = pd.read_csv(file, index_col="Province/State")
        totals = totals - provinces.loc[["Hong Kong", "Macau"], "6/3/20":"6/6/20"].sum().to_numpy()
    return bool((totals == printed).any())


def chance_of_a_match(country: str, printed_error: float, found_error: float) -> pd.DataFrame:
    """Whether our rows match the error of A, and the share of made-up errors in its range that some first day does."""
    reports = INPUTS.dataset.reports(country)[:LAST_DAY]
    errors = np.array([one_wave(reports[first:]).errors["A"] for first in FIRST_DAYS])
    made_up = np.linspace(errors.min(), errors.max(), 1000)
    least_gaps = np.abs(errors - made_up[:, None]).min(axis=1)
    limits = {"within 0.1%": max(SHARE * printed_error, 1), "to the last digit": 1}
    rows = {
        name: [1, abs(found_error - printed_error) < limit, np.mean(least_gaps < limit)]
        for name, limit in limits.items()
    }
    return pd.DataFrame(rows, ["countries searched", "matched by our rows", "by chance"], dtype=float).T


if __name__ == "__main__":
    table1 = printed_numbers("moyal", "mu", "A_error", "total")
    found = pd.DataFrame({country: search(country, "table1", one_wave) for country in table1.index}).T
    fits = {c: one_wave(MODEL.chosen_rows(INPUTS.dataset.reports(c)[:LAST_DAY], rows)) for c, rows in found.iterrows()}
    found["days_off"] = [round(fit["mu"] - table1["mu"][country]) for country, fit in fits.items()]
    found["total_is_jhus"] = [total_is_jhus(country, total) for country, total in table1["total"].items()]
    save(found, "moyal")
    searched = found.index[found["first_day"] != DAY_ONE]
    chances = [
        chance_of_a_match(country, table1["A_error"][country], fits[country].errors["A"]) for country in searched
    ]
    save(sum(chances), "moyal_chance", "the error of A")
    tables = {"United Kingdom": "table3", "United States": "table4"}
    pairs = {country: search(country, table, two_waves_from(country)) for country, table in tables.items()}
    save(pd.DataFrame(pairs).T, "moyal_two_waves")
