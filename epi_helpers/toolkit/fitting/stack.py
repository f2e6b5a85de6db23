"""Models of one form for different reports, as the rows of one array.

Rows are padded with reports of no weight. Sums run tile by tile and in order, so the padding adds exact zeros at the
end, and a row's result does not depend on which rows stand beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epi_helpers.models import Array
from epi_helpers.toolkit.fitting.waves import Model

TILE = 32  # reports


def padded(rows: Sequence[Array], length: int, filler: float) -> Array:
    table = np.full((len(rows), length), filler)
    for row, values in zip(table, rows, strict=True):
        row[: len(values)] = values
    return table


@dataclass(frozen=True, eq=False)
class Stack:
    """Stands in for a `Model` in the engine. Each array has a row for each fit."""

    form: Model  # any one of the models
    lower: Array
    upper: Array
    days: Array  # each report's first day, and then the further days of the longer reports
    weekday: Array
    is_longer: Array  # of each report
    begins: Array  # of each further day: whether it is its report's first

    @classmethod
    def of(cls, models: Sequence[Model]) -> "Stack":
        # The last report is padding in every row, so that it can take the further days that a row has to spare.
        reports = (max(len(model.first) for model in models) // TILE + 1) * TILE
        most = max(len(model.grid.days) - len(model.first) for model in models)
        further = most + 1 if most else 0
        days = np.ones((len(models), reports + further), int)
        is_longer, begins = np.zeros((len(models), reports), bool), np.zeros((len(models), further), bool)
        for row, model in enumerate(models):
            (own, longer, starts), count = model.grid, len(model.first)
            days[row, :count] = own[:count]
            if further:
                days[row, reports : reports + len(own) - count] = own[count:]
                is_longer[row, longer] = is_longer[row, -1] = begins[row, starts] = begins[row, len(own) - count] = True
        weekday = (days - [[model.busiest_weekday or 0] for model in models]) % 7
        lower, upper = np.array([model.bounds for model in models]).transpose(1, 0, 2)
        return cls(models[0], lower, upper, days.astype(float), weekday, is_longer, begins)

    @property
    def reports(self) -> int:
        return self.is_longer.shape[1]

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.lower, self.upper

    def rows(self, which: Array | slice) -> "Stack":
        arrays = self.lower, self.upper, self.days, self.weekday, self.is_longer, self.begins
        return Stack(self.form, *(each[which] for each in arrays))

    def natural_steps(self, theta: Array) -> Array:
        return self.form.natural_steps(theta)

    def evaluate(self, theta: Array) -> tuple[Array, Array]:
        slopes = self.form.daily_slopes(theta, self.days, self.weekday)
        if self.begins.size:
            slopes, further = slopes[..., : self.reports], slopes[..., self.reports :].reshape(len(slopes), -1)
            slopes[:, self.is_longer] += np.add.reduceat(further, self.begins.ravel().nonzero()[0], axis=1)
        return self.form.mean_of(slopes), slopes

    @staticmethod
    def total(values: Array) -> Array:
        return values.reshape(len(values), -1, TILE).sum(axis=2).cumsum(axis=1)[:, -1]

    @staticmethod
    def products(left: Array, right: Array) -> Array:
        left, right = (each.reshape(*each.shape[:2], -1, TILE) for each in (left, right))
        return (left.transpose(2, 1, 0, 3) @ right.transpose(2, 1, 3, 0)).sum(axis=0)
