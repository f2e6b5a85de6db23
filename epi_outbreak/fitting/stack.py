"""Models of one form for different reports, as the rows of one array.

Rows are padded with reports of no weight. Sums run tile by tile and in order, so the padding adds exact zeros at the
end, and a row's result does not depend on which rows stand beside it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting.waves import Model

TILE = 32  # reports


def padded(rows: Sequence[Array], length: int, filler: float) -> Array:
    """The rows as one table, each filled up to the same length."""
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
        """The stack with a row for each model."""
        # The last report is padding in every row, so that it can take the further days that a row has to spare.
        reports = (max(len(model.first) for model in models) // TILE + 1) * TILE
        most_further = max(len(model.grid.days) - len(model.first) for model in models)
        further = most_further + 1 if most_further else 0
        days = np.ones((len(models), reports + further), int)
        is_longer = np.zeros((len(models), reports), bool)
        begins = np.zeros((len(models), further), bool)
        for row, model in enumerate(models):
            days[row, : len(model.first)] = model.first
            if further:
                further_days = model.grid.days[len(model.first) :]
                days[row, reports : reports + len(further_days)] = further_days
                is_longer[row, model.grid.longer] = True
                begins[row, model.grid.starts] = True
                is_longer[row, -1] = True  # the padding, which takes the days to spare
                begins[row, len(further_days)] = True
        weekday = (days - [[model.busiest_weekday or 0] for model in models]) % 7
        lower, upper = np.array([model.bounds for model in models]).transpose(1, 0, 2)
        return cls(models[0], lower, upper, days.astype(float), weekday, is_longer, begins)

    @property
    def reports(self) -> int:
        """The number of reports in a row, with the padding."""
        return self.is_longer.shape[1]

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest values of each row's parameters."""
        return self.lower, self.upper

    def rows(self, which: Array | slice) -> "Stack":
        """The stack of some of the rows."""
        arrays = self.lower, self.upper, self.days, self.weekday, self.is_longer, self.begins
        return Stack(self.form, *(values[which] for values in arrays))

    def natural_steps(self, theta: Array) -> Array:
        """For each parameter, a change that alters the curve markedly."""
        return self.form.natural_steps(theta)

    def evaluate(self, theta: Array) -> tuple[Array, Array]:
        """The means, by fit and report; and their derivatives, by parameter, fit and report."""
        slopes = self.form.daily_slopes(theta, self.days, self.weekday)
        if self.begins.size:
            further = slopes[..., self.reports :].reshape(len(slopes), -1)
            slopes = slopes[..., : self.reports]
            slopes[:, self.is_longer] += np.add.reduceat(further, self.begins.ravel().nonzero()[0], axis=1)
        return self.form.mean_of(slopes), slopes

    @staticmethod
    def total(values: Array) -> Array:
        """Each fit's sum over its reports."""
        by_tile = values.reshape(len(values), -1, TILE).sum(axis=2)
        return by_tile.cumsum(axis=1)[:, -1]  # unlike `sum`, this adds in order

    @staticmethod
    def products(left: Array, right: Array) -> Array:
        """For each fit, the sums over its reports of each array of `left` times each of `right`."""
        left, right = (values.reshape(*values.shape[:2], -1, TILE) for values in (left, right))
        by_tile = left.transpose(2, 1, 0, 3) @ right.transpose(2, 1, 3, 0)
        return by_tile.sum(axis=0)
