"""Shared by the searches for n and τ: how close their fits come to a printed pair (n, τ), and to made-up pairs."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson_binom

from epi_helpers.arrays import Array
from epi_helpers.claims.printed import of_paper
from epi_helpers.files import write_whole
from epi_helpers.papers import Fit
from epi_runner.csv_files import csv_text

LIMITS = (0.005, 0.01, 0.03, 0.1)  # a fit matches if both its n and its τ are within this share of the target
MADE_UP = 5000  # the number of made-up targets for each country


def printed_numbers(paper: str, *parameters: str, table: str = "table1") -> pd.DataFrame:
    """Some columns of a paper's table, for the countries that have them all."""
    rows: dict[str, dict[str, float]] = {}
    for key, printed in of_paper(paper).items():
        if key.startswith(table) and printed.parameter in parameters:
            rows.setdefault(printed.region, {})[printed.parameter] = float(printed.text)
    return pd.DataFrame(rows).T[list(parameters)].dropna()


def tried(fits: Iterable[tuple[str, Fit]]) -> pd.DataFrame:
    """A row for each sound fit, with its method and its days."""
    rows = [[method, fit.date(1), fit.counts.index[-1], fit["n"], fit["tau"]] for method, fit in fits if fit.ok]
    return pd.DataFrame(rows, columns=["method", "first_day", "last_day", "n", "tau"])


def gaps(fits: pd.DataFrame, pair: pd.Series) -> pd.Series:
    """For each fit, the larger of the relative gaps of its n and its τ from a pair."""
    return (fits[["n", "tau"]] / pair[["n", "tau"]] - 1).abs().max(axis="columns")


def nearest(fits: pd.DataFrame, pair: pd.Series) -> pd.Series:
    """The method and the days of the fit that comes nearest to a pair, with its gap."""
    distances = gaps(fits, pair)
    return pd.concat([fits.loc[distances.idxmin()].drop(["n", "tau"]), pd.Series({"gap": distances.min()})])


def gaps_by_chance(fits: pd.DataFrame, pair: pd.Series) -> Array:
    """For each of many made-up targets, the relative gap between that target and the fit that comes nearest to it.

    A made-up target is the country's own printed n and τ, each moved at random by up to 10%. We do not take other
    countries' printed pairs as targets. Those often cannot describe this country's wave at all, so they would seldom be
    matched, and a match by chance would look rarer than it is.
    """
    if fits.empty:
        return np.full(MADE_UP, np.inf)
    targets = pair[["n", "tau"]].to_numpy(float) * np.random.default_rng(0).uniform(0.9, 1.1, (MADE_UP, 2))
    found = fits[["n", "tau"]].to_numpy(float)
    return np.array([np.abs(found / target - 1).max(axis=1).min() for target in targets])


def against_chance(search: str, fits: Mapping[str, pd.DataFrame], printed: pd.DataFrame) -> pd.DataFrame:
    """For each limit: the countries that a search matches, the number expected by chance, and a p-value.

    The p-value is the probability that made-up targets would match at least as many countries.
    """
    real = np.array([gaps(fits[name], printed.loc[name]).min() for name in fits])
    made_up = np.array([gaps_by_chance(fits[name], printed.loc[name]) for name in fits])
    cells = {}
    for limit in LIMITS:
        found, chances = np.sum(real < limit), np.mean(made_up < limit, axis=1)
        p = poisson_binom(chances).sf(found - 1)
        cells[f"within {100 * limit:g}%"] = f"{found} ({chances.sum():.1f}, p = {p:.2g})"
    return pd.DataFrame(cells, [search])


def save(table: pd.DataFrame, name: str, index: str = "country") -> None:
    """Write a table beside the scripts, and print it."""
    table = table.infer_objects()
    rounded = table.round(dict.fromkeys(table.select_dtypes("number"), 4))
    text = csv_text(rounded.reset_index(names=index))
    write_whole(Path(__file__).with_name(f"{name}.csv"), text)
    print(text)
