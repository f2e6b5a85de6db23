"""Search for the days that give the Europe paper's n, τ and sizes, on Worldometer's counts. It takes half an hour.

It writes europe.csv, europe_chance.csv and europe_sizes.csv. The formula is the notebook's own.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matching import against_chance, nearest, printed_numbers, save, tried

from epi_helpers.cases import landmarks
from epi_helpers.cases.datasets import Dataset
from epi_helpers.papers import fit_curve, fit_total, fit_two_waves, running_total, shape_of
from epi_helpers.papers.fitter import METHODS
from epi_helpers.papers.shapes import one_of_two
from epi_runner import catalogue

NOTEBOOK = catalogue.ALL["europe"]
MODEL = NOTEBOOK.model()
LAST_DAYS = pd.date_range("2020-04-05", "2020-05-09")  # from the last day of the author's first paper to that of this
RULES = {
    "the first case, as stated": lambda counts: landmarks.day_reaching(counts, 1),
    "the take-off": landmarks.takeoff,
    "the hundredth case": lambda counts: landmarks.day_reaching(counts, 100),
}
NEAR = 0.01  # the notebook counts only matches within half of this, and released ones read the others too
SIZE_A_DEATH = 200  # per million people


def first_days(counts: pd.Series) -> pd.Index:
    """Each day from a week before the take-off to that by which a fifth of the cases were in."""
    earliest = landmarks.takeoff(counts) - pd.Timedelta(days=7)
    return counts[earliest : landmarks.day_reaching(counts, counts.sum() / 5)].index


def plain(counts: pd.Series, firsts: Sequence[pd.Timestamp], lasts: Sequence[pd.Timestamp]) -> pd.DataFrame:
    """Unweighted fits of one term, by each method."""
    return tried(
        (method, fit_curve(MODEL.semi_gaussian, counts[:last], MODEL.first_guess, first, method=method))
        for first in firsts
        for last in lasts
        for method in METHODS
    )


def weighted(counts: pd.Series) -> pd.DataFrame:
    """Fits to the totals, with errors of √N."""
    total, fits = running_total(MODEL.semi_gaussian), []
    for first in first_days(counts):
        start = fit_curve(MODEL.semi_gaussian, counts, MODEL.first_guess, first)
        fits.append(("weighted", fit_total(total, counts[first:].cumsum(), start.estimates, start.origin)))
    return tried(fits)


def larger_of_two(counts: pd.Series) -> pd.DataFrame:
    """The larger term of each sound fit of two."""
    rows = []
    for first in first_days(counts):
        fit = fit_two_waves(MODEL.semi_gaussian, counts, MODEL.first_guess, first)[0]
        if fit.ok:
            terms = [one_of_two(fit.estimates, ["A", "n", "tau"], number) for number in (1, 2)]
            rows.append(max(terms, key=lambda term: shape_of(MODEL.semi_gaussian, **term).area))
    return pd.DataFrame(rows, columns=["n", "tau"])


def without_spike(counts: pd.Series) -> pd.DataFrame:
    """Fits after the day that stands out most is averaged out, as the author's first paper does for China."""
    excess = counts - (counts.shift(1) + counts.shift(-1)) / 2
    return plain(landmarks.average_out(counts, excess.idxmax()), first_days(counts), LAST_DAYS[-1:])


def chosen(any_last_day: pd.DataFrame, papers_last_day: pd.DataFrame, pair: pd.Series) -> pd.Series:
    """The nearest fit. It departs from the paper's last day only if that comes near, as a wider miss means little."""
    best = nearest(any_last_day, pair)
    return best if best["gap"] < NEAR else nearest(papers_last_day, pair)


def search_fits(data: Dataset) -> None:
    """Write the nearest fit of each country, and what each kind of search finds against chance."""
    printed = printed_numbers("europe", "n", "tau")
    cases = {country: data.reports(country) for country in printed.index}
    searches = {}
    for name, rule in RULES.items():
        searches[f"from {name}"] = {c: plain(counts, [rule(counts)], LAST_DAYS[-1:]) for c, counts in cases.items()}
    widest = {country: plain(counts, first_days(counts), LAST_DAYS) for country, counts in cases.items()}
    to_last_day = {country: fits[fits["last_day"] == LAST_DAYS[-1]] for country, fits in widest.items()}
    searches["any first day"] = to_last_day
    for name, search in {
        "errors of √N": weighted,
        "two terms": larger_of_two,
        "a spike averaged out": without_spike,
    }.items():
        searches[f"any first day, with {name}"] = {country: search(counts) for country, counts in cases.items()}
    searches["any first and last day"] = widest
    found = pd.DataFrame({c: chosen(widest[c], to_last_day[c], printed.loc[c]) for c in cases}).T
    found["gap_with_any_last_date"] = [nearest(widest[c], printed.loc[c])["gap"] for c in cases]
    found["n_tau_correlation"] = [fits["n"].corr(fits["tau"]) for fits in to_last_day.values()]
    save(found, "europe")
    save(pd.concat([against_chance(name, fits, printed) for name, fits in searches.items()]), "europe_chance", "search")


def search_sizes(data: Dataset) -> None:
    """Write the day of each size: the one that suits most countries, or else the nearest to it that suits this one."""
    printed = printed_numbers("europe", "size")["size"]
    deaths = data.deaths.assign(**data.other["deaths as first published"].to_dict("series"))[printed.index]
    sizes = SIZE_A_DEATH * 1e6 * deaths.cumsum() / pd.Series(data.population)[printed.index]

    def agreeing(targets: np.ndarray) -> pd.DataFrame:
        return (sizes - targets).abs() < np.maximum(SIZE_A_DEATH, 0.01 * targets)

    agrees = agreeing(printed.to_numpy())
    common_day = agrees.sum(axis="columns").idxmax()
    distances = pd.Series(abs(agrees.index - common_day), agrees.index)
    days = agrees.apply(lambda own: distances[own].idxmin() if own.any() else common_day)
    shuffles = np.random.default_rng(0).permuted(np.tile(printed, (1000, 1)), axis=1)
    by_chance = np.mean([agreeing(targets).sum(axis="columns").max() for targets in shuffles])
    save(days.to_frame("day").assign(by_chance_on_one_day=by_chance), "europe_sizes")


if __name__ == "__main__":
    worldometer = NOTEBOOK.inputs({"data": "vintage"}).dataset
    search_sizes(worldometer)
    search_fits(worldometer)
