"""Outbreaks with known answers, from each curve's textbook formula. The benchmarks use them too."""

import numpy as np
from scipy import stats

from epi_outbreak.reports import Reports, to_table

FIRST_DAY = 18322  # 2020-03-01
CURVES = ("semi-gaussian", "moyal", "pushback", "richards")


def daily_mean(curve, t, size, peak, width):
    """A wave with the given area and peak time, and a standard deviation near `width`."""
    if curve == "semi-gaussian":
        return size * stats.gamma.pdf(t, 9, loc=peak - 8 * width / 3, scale=width / 3)
    if curve == "moyal":
        return size * stats.moyal.pdf(t, peak, width / 2.2)
    if curve == "pushback":
        return size * stats.rayleigh.pdf(peak + 1.5 * width - t, scale=1.5 * width)
    return size * stats.genlogistic.pdf(t, 2, loc=peak - np.log(2) * width / 1.5, scale=width / 1.5)


def counts_about(mean, random, dispersion=0.1):
    return random.poisson(mean * random.gamma(1 / dispersion, dispersion, np.shape(mean))).astype(float)


def as_reports(counts, region="all", period=1):
    last = FIRST_DAY - 1 + period * np.arange(1, len(counts) + 1)
    return Reports(region, last - period + 1, last, np.asarray(counts, float))


def outbreak(curve, seed=0, days=100, size=20_000, peak=45, width=12, dispersion=0.1, region="all"):
    mean = daily_mean(curve, np.arange(1, days + 1), size, peak, width)
    return as_reports(counts_about(mean, np.random.default_rng(seed), dispersion), region)


def write_outbreaks(path, count, days=100):
    """A long CSV file of regions with all four shapes, and sizes from hundreds to a hundred thousand."""
    random, regions = np.random.default_rng(0), []
    for n in range(count):
        size, peak, width = (
            10 ** random.uniform(2.5, 5),
            days * random.uniform(0.3, 0.6),
            days * random.uniform(0.07, 0.14),
        )
        regions.append(outbreak(CURVES[n % 4], n, days, size, peak, width, region=f"county {n}"))
    to_table(regions)[["region", "date", "count"]].rename(columns={"count": "new_cases"}).to_csv(path, index=False)
    return path


def renewal_epidemic(r, mean, sd, random, noise="poisson", seeds=50):
    """Daily cases that follow R = `r[day]`, with a gamma generation interval rounded to days.

    The noise is Poisson's alone; "clusters" of cases; "daily" swings in transmission; or errors of "reporting", with
    a weekend.
    """
    weights = np.diff(stats.gamma.cdf(np.arange(len(r) + 1) + 0.5, (mean / sd) ** 2, scale=sd**2 / mean))
    cases = [float(seeds)] * 7
    for today in r[7:]:
        due = today * np.dot(cases[::-1], weights[: len(cases)]) / weights.sum() + 1e-9
        shape = {"clusters": due / 5, "daily": 30}.get(noise)
        cases.append(float(random.poisson(due * random.gamma(shape, 1 / shape) if shape else due)))
    if noise == "reporting":
        return counts_about(np.array(cases) * np.where(np.arange(len(r)) % 7 < 2, 0.5, 1.2), random, 0.03)
    return np.array(cases)
