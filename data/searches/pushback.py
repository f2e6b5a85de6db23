"""How often does order 3 of the pushback curve fit better than order 2 by chance? It writes pushback_orders.csv.

For each of the paper's countries, we take the order-2 fit to Worldometer's counts as the truth, simulate outbreaks from
it, and fit orders 2 and 3 to each. The table has the share of outbreaks in which order 3 changes χ² per degree of
freedom as favourably as it does on the real counts, or more so. That share is the p-value of a parametric bootstrap.
It is `by_chance` for negative binomial noise with the real counts' scatter. The later columns try other kinds of noise.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matching import save
from scipy.optimize import brentq, curve_fit

from epi_helpers.arrays import Array
from epi_helpers.papers import Fit
from epi_runner import catalogue

NOTEBOOK = catalogue.ALL["pushback"]
MODEL = NOTEBOOK.model()
OUTBREAKS = 2000  # for each country and kind of noise, so a share has a standard error of 0.011 at most
LEVEL = 0.05  # the share of the simulated changes that lie below the `critical_change`
Noise = Callable[[Array, np.random.Generator], Array]  # from the true totals to simulated ones


def real_fits() -> dict[str, tuple[Fit, Fit]]:
    """Each country's fits of orders 2 and 3, as the notebook makes them."""
    inputs = NOTEBOOK.inputs({"data": "vintage"})
    settings, fits = inputs.values, {}
    for country, origin in settings["first_days"].items():
        totals = inputs.dataset.reports(country)[: settings["end_date"]].cumsum()
        totals = totals[totals >= settings["min_cases"]]
        first_day = origin + pd.Timedelta(days=settings["skip_days"])
        fits[country] = (MODEL.fit_order(totals, origin, 2, first_day), MODEL.fit_order(totals, origin, 3, first_day))
    return fits


def change_with_order_3(t: Array, totals: Array) -> float:
    """The relative change in χ² per degree of freedom from order 2 to order 3.

    One descent from the first guess is much faster than the notebook's multistart, and `row` checks that they agree.
    """
    misfit = {}
    for order in (2, 3):
        start = list(MODEL.first_guess(t, totals, order).values())
        best, _ = curve_fit(MODEL.pushback, t, totals, p0=start, sigma=np.sqrt(totals), maxfev=10_000)
        chi2 = np.sum((MODEL.pushback(t, *best) - totals) ** 2 / totals)
        misfit[order] = chi2 / (len(t) - len(best))
    return misfit[3] / misfit[2] - 1


def extra_scatter(counts: Array, means: Array, freedom: int) -> float:
    """The s for which a variance of mean + (s mean)² makes Pearson's χ² equal to its degrees of `freedom`."""

    def excess(scatter: float) -> float:
        variances = means + (scatter * means) ** 2
        return np.sum((counts - means) ** 2 / variances) - freedom

    return brentq(excess, 0, 10)


def in_daily_counts(scatter: float) -> Noise:
    """Independent negative binomial counts, added up. The cases up to the first day fitted are drawn as one count."""

    def simulate(true_totals: Array, random: np.random.Generator) -> Array:
        means = np.diff(true_totals, prepend=0)
        rates = random.gamma(1 / scatter**2, means * scatter**2)
        return random.poisson(rates).cumsum().astype(float)

    return simulate


def in_proportion(factor: float) -> Noise:
    """The same, but each count's variance is `factor` times its mean, which makes the small counts much noisier."""

    def simulate(true_totals: Array, random: np.random.Generator) -> Array:
        means = np.diff(true_totals, prepend=0)
        rates = random.gamma(means / (factor - 1), factor - 1)
        return np.maximum(random.poisson(rates).cumsum(), 1.0)  # a total of zero would have an error of zero

    return simulate


def in_each_total(true_totals: Array, random: np.random.Generator) -> Array:
    """A control with the noise that χ² assumes: each total has an independent error of √N."""
    return random.normal(true_totals, np.sqrt(true_totals))


def row(second: Fit, third: Fit, random: np.random.Generator) -> dict[str, float]:
    """One country's real change, its scatter, and the share of simulations that match it under each kind of noise."""
    t, counts = second.t(second.counts.index), second.counts.to_numpy(float)
    real_change = third.chi2_per_dof / second.chi2_per_dof - 1
    if abs(change_with_order_3(t, counts.cumsum()) - real_change) > 1e-4:
        raise RuntimeError("The fast fit does not find the notebook's optimum.")

    true_totals = MODEL.pushback(t, **second.parameters)
    daily, means = counts[1:], np.diff(true_totals)
    freedom = len(daily) - len(second.estimates)
    scatter = extra_scatter(daily, means, freedom)
    noises = {
        "by_chance": in_daily_counts(scatter),
        "half_the_scatter": in_daily_counts(scatter / 2),
        "twice_the_scatter": in_daily_counts(scatter * 2),
        "variance_in_proportion": in_proportion(np.sum((daily - means) ** 2 / means) / freedom),
        "independent_totals": in_each_total,
    }
    changes = {
        name: np.array([change_with_order_3(t, noise(true_totals, random)) for _ in range(OUTBREAKS)])
        for name, noise in noises.items()
    }
    return {
        "outbreaks": OUTBREAKS,
        "change": real_change,
        "scatter": scatter,
        "critical_change": np.quantile(changes["by_chance"], LEVEL),
        **{name: np.mean(simulated <= real_change) for name, simulated in changes.items()},
    }


if __name__ == "__main__":
    random = np.random.default_rng(0)
    rows = {country: row(second, third, random) for country, (second, third) in real_fits().items()}
    save(pd.DataFrame.from_dict(rows, orient="index"), "pushback_orders")
