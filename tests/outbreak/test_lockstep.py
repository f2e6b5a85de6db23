"""Searches that run side by side: the same curves as one model gives, and the same results in any company."""

import numpy as np
import pytest

from epi_outbreak.fitting import options
from epi_outbreak.fitting.outbreak import FitTask
from epi_outbreak.fitting.stack import Stack
from epi_outbreak.fitting.waves import Model
from epi_outbreak.models.curves import CURVES
from epi_outbreak.reports import Reports
from simulation import FIRST_DAY, counts_about, daily_mean

LENGTHS = {"daily": [1] * 64, "weekly": [7] * 15, "weekdays only": [1, 1, 1, 1, 3] * 14, "short": [1] * 31}


def spans(lengths):
    return np.cumsum(lengths) - lengths + 1, np.cumsum(lengths)


@pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
def test_a_stacks_rows_are_its_models(curve):
    models = [Model(curve, *spans(each), 1, True, weekday) for weekday, each in enumerate(LENGTHS.values())]
    wave = [5, 25, 2.3, *(curve.skew or ())[1:2]]
    theta = np.array([*wave, 1, -0.1, -0.2, -0.3, -0.4, -0.9, -0.5]) + np.arange(4)[:, None] / 50
    mean, slopes = Stack.of(models).evaluate(theta)
    for row, model in enumerate(models):
        own_mean, own_slopes = model.evaluate(theta[row, None])
        np.testing.assert_allclose(mean[row, : len(model.first)], own_mean[0], rtol=1e-12)
        np.testing.assert_allclose(slopes[:, row, : len(model.first)], own_slopes[:, 0], rtol=1e-12)


def regions():
    """Of unlike lengths and cadences; with weekends, a background, a second wave, and too few reports."""
    random, found = np.random.default_rng(0), []
    for number, lengths in enumerate([*LENGTHS.values(), [1] * 200, [1] * 96, [1] * 4]):
        first, last = spans(lengths)
        t = np.arange(1, last[-1] + 1)
        daily = daily_mean("moyal", t, 9000, 0.3 * len(t), len(t) / 12) + 8 * (number % 2)
        daily += daily_mean("richards", t, 7000, 150, 10)
        daily *= np.where(t % 7 == number, 0.4 if number % 3 else 1, 1)
        counts = counts_about(np.add.reduceat(daily, first - 1), random, 0.03)
        found.append(Reports(f"region {number}", FIRST_DAY + first, FIRST_DAY + last, counts))
    return found


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"method": "ls", "curves": "moyal"},
        {"method": "poisson", "curves": "richards"},
        {"waves": "auto", "curves": "moyal"},
    ],
)
@pytest.mark.slow
def test_a_region_has_the_same_result_alone_and_in_any_group(given):
    task, every = FitTask(options.checked(bootstrap=20, **given)), regions()
    alone = [task(region) for region in every]
    assert [result["records"][0]["ok"] for result in alone] == [True] * 6 + [False]
    assert list(task.together(every)) == alone
    assert list(task.together(every[::-2])) == alone[::-2]
