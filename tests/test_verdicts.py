"""Every verdict can fail: each gets evidence that tells against it, and evidence that is missing."""

from dataclasses import replace

import pytest

from epi_helpers import claims
from epi_helpers.claims import committed
from epi_helpers.papers import Fault
from sitting import after_run_all

# For each conclusion, by some of its words: code that turns its evidence against it, and code that takes it away.
NO_FITS = "fits = {name: unsound(fit) for name, fit in fits.items()}"
POOR_FITS = "fits = {name: askew(fit) for name, fit in fits.items()}"
EVIDENCE = {
    "semi_gaussian": {
        "Three parameters": [POOR_FITS, NO_FITS],
        "Two weeks": ["are_clear = are_clear | True", "first_waves = {k: v[:0] for k, v in first_waves.items()}"],
        "No accurate": [
            "foreseen = foreseen * 0 + 1.05",
            "they_foresaw = they_foresaw / 2",
            "they_foresaw = they_foresaw * 0 + 1",
            "they_foresaw = they_foresaw.mask(they_foresaw.index == 'Italy')",
        ],
        "A flatter wave": ["larger = 0.0", "flatter = -0.1", "share_infected = lambda r0: 1 / r0", "larger = np.nan"],
        "Greece had": ["ours = ours.assign(p=-ours['p'])", "ours = ours.loc[['Greece']]"],
        "The degree n": ["swings = swings * 0 + 1.1", "swings = swings * np.nan", "swings = swings.loc[['China']]"],
    },
    "europe": {
        "One semi-Gaussian": [POOR_FITS, NO_FITS],
        "R₀ can be": [
            "gap_with = 0.5",
            "recovered = recovered.apply(lambda column: column.index.to_series() * 1.01)",
            "recovered = recovered.mask((recovered < 2) & (recovered > 1.85))",
        ],
        "One week's": ["warned = warned | True", "warned = warned[:0]"],
        "A high R₀": ["shuffled_r = shuffled_r * 0", "real_r = -0.1", "shuffled_r = shuffled_r * np.nan"],
        "Population density": [
            "tests = tests | {('gdp', 'size'): tests['n', 'tau']}",
            "wealth_of_others = wealth",
            "tests = tests | {('gdp', 'size'): stats.pearsonr([1, 2, np.nan], [1, 2, 3])}",
        ],
    },
    "moyal": {
        "One Moyal": [POOR_FITS, "widths = widths[1:]"],
        "The width β": ["classes = classes.set_axis(classes.index[::-1])", "classes = classes[:3]"],
        "Cases and deaths": [
            "both = both.assign(**{'β of deaths': 100})",
            "both = both.assign(**{'β of deaths': both['β of cases']})",
            "both = both[:0]",
        ],
        "Two waves": [
            "gains = gains | {'United States': gains['United Kingdom']}",
            "gains = gains | {'United Kingdom': gains['United States']}",
            "gains = gains | {'United Kingdom': gains['United Kingdom'] * [0, 1]}",
            "gains = {}",
        ],
        "Sweden may": [
            "in_spans_of_four_weeks = lambda kind: [1, 2, 3]",
            "in_spans_of_four_weeks = lambda kind: [np.nan] * 3",
        ],
        "Before the peak": ["early = fits", "early = {}"],
    },
    "lattice": {
        "Stricter measures": ["their_peaks = 1.1 * their_peaks", "compared = compared.mask(compared < 1000)"],
        "The model reproduces": [
            "explained = {'the running total': 0.5}",
            "explained = explained | {'active cases': 0.99}",
            "ill_at_the_end = their_curve.iloc[-1]",
            "ill_at_the_end = np.nan",
        ],
        "Tunisia's epidemic": [
            "weekly = {'Tunisia': weekly['Tunisia'] + 20}",
            "weekly = {'Tunisia': weekly['Tunisia'].mask(weekly['Tunisia'].index < '2020-06-06', 40)}",
            "weekly = {'Tunisia': weekly['Tunisia'] * np.nan}",
        ],
        "Tunisia's wave": ["daily_growth = daily_growth * 0 + 0.2", "daily_growth = daily_growth * np.nan"],
    },
    "pushback": {
        "A growth rate": [
            "change = change * 0",
            "change_if_equal = change_if_equal - 30",
            "misfit = misfit * 0 + 1",
            "misfit = misfit.mask(misfit > 1000)",
        ],
        "New cases have": [
            "reached = predicted['final_size']",
            "real_peak = lambda country: pd.Timestamp('2020-05-01')",
            "reached = reached[1:]",
        ],
        "Italy's total": ["shares = shares * 0 + 1", "shares = shares / 2", "shares = shares.mask(shares < 0.85)"],
        "The pushback b₂": [
            "pushbacks = pushbacks.mul([1, 2, 4], axis='index')",
            "pushbacks = pushbacks.assign(**{'2 days later': pushbacks['2 days earlier']})",
            "pushbacks = pushbacks.mask(pushbacks == pushbacks.min())",
        ],
        "Italy's high": ["levels = 1 / levels", "levels = levels.mask(levels < 8)"],
    },
}


def unsound(fit):
    return replace(fit, fault=Fault.POOR, problem="it is no better than a constant")


def askew(fit):
    return replace(fit, counts=fit.counts.set_axis(fit.counts.index[::-1]).sort_index())


@pytest.mark.slow
@pytest.mark.parametrize("paper", EVIDENCE)
def test_each_verdict_fails_on_contrary_and_on_missing_evidence(paper):
    with after_run_all(paper) as sitting:
        [cell] = [cell for cell in sitting.cells if "study.judge(" in cell.source]
        found = sitting.scrap("conclusions")
        assert claims.UNSUPPORTED not in set(found["verdict"])
        assert len(found) == len(EVIDENCE[paper]) == len(committed.conclusions(paper))

        cell.source = cell.source[cell.source.index("study.judge(") :]  # so that a changed function stays changed
        namespace = sitting.variables
        namespace.update(unsound=unsound, askew=askew)
        as_run = dict(namespace)
        for words, changes in EVIDENCE[paper].items():
            for change in changes:
                exec(change, namespace)
                sitting.run(cell)
                verdicts = sitting.scrap("conclusions").set_index("conclusion")["verdict"]
                assert verdicts[verdicts.index.str.startswith(words)].tolist() == [claims.UNSUPPORTED], change
                namespace.update(as_run)
