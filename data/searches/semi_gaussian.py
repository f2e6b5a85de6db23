"""Search for the days that give the semi-Gaussian paper's n and τ, on Worldometer's counts.

It writes semi_gaussian.csv and semi_gaussian_chance.csv, and prints how far five weeks of revisions move a fit.
"""

import pandas as pd
from matching import against_chance, nearest, printed_numbers, save, tried

from epi_helpers.cases import datasets, landmarks
from epi_helpers.cases.datasets import Dataset
from epi_helpers.cases.publishers import worldometer
from epi_helpers.papers import fit_curve
from epi_runner import catalogue

NOTEBOOK = catalogue.ALL["semi_gaussian"]
MODEL = NOTEBOOK.model()
INPUTS = NOTEBOOK.inputs({"data": "vintage"})
LAST_DAYS = pd.to_datetime(["2020-04-05", "2020-04-04"])  # the paper was submitted on 6 April
STATED = "Greece"  # the paper gives its first day, and nothing speaks against it


def search(data: Dataset, country: str) -> pd.DataFrame:
    """Fits by the notebook's method, from each day within ten of the take-off."""
    spike_day = INPUTS.values["spike_days"].get(country)
    counts = landmarks.without_spike(data.reports(country), spike_day)
    method = "totals" if spike_day else "daily"
    firsts = pd.date_range(landmarks.takeoff(counts) - pd.Timedelta(days=10), periods=21)
    return tried(
        (method, fit_curve(MODEL.semi_gaussian, counts[:last], MODEL.first_guess, first, method=method))
        for first in firsts
        for last in LAST_DAYS
    )


def to_the_digit(fits: pd.DataFrame, pair: pd.Series) -> bool:
    """Whether some fit has a printed n and τ, to their one decimal."""
    return bool(((fits[["n", "tau"]] - pair).abs() < 0.1).all(axis="columns").any())


def print_revisions() -> None:
    """Print how JHU's revisions between 6 April and 10 May move n and τ, in the countries of our Worldometer copy."""
    early, late = (datasets.release(f"jhu-2020-{day}").cases[:"2020-04-05"] for day in ("04-06", "05-10"))
    countries = sorted({country for country, _ in worldometer.files(INPUTS.dataset.name)})
    revised = [country for country in countries if not early[country].equals(late[country])]
    print(f"JHU revised {len(revised)} of {len(countries)} countries.")
    for country in revised:
        first = landmarks.takeoff(early[country])
        before, after = (
            fit_curve(MODEL.semi_gaussian, each[country], MODEL.first_guess, first) for each in (early, late)
        )
        print(f"{country}: n by {after['n'] / before['n'] - 1:.1%}, τ by {after['tau'] / before['tau'] - 1:.1%}")


if __name__ == "__main__":
    printed = printed_numbers("semi_gaussian", "n", "tau")
    fits = {country: search(INPUTS.dataset, country) for country in printed.index.drop(STATED)}
    found = pd.DataFrame({country: nearest(fits[country], printed.loc[country]) for country in fits}).T
    found["found_in_jhu"] = [to_the_digit(search(INPUTS.second, country), printed.loc[country]) for country in fits]
    save(found, "semi_gaussian")
    save(against_chance("matches of 4 (and by chance)", fits, printed), "semi_gaussian_chance", "search")
    print_revisions()
