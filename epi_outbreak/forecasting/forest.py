"""Meinshausen's quantile regression forest: weeks are alike if a random forest puts them in the same leaves."""

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.forecasting.scores import LEVELS
from epi_outbreak.forecasting.weeks import HORIZONS

_WEEKS_A_TREE = 4000
_WEEKS_A_LEAF = 5
_FEATURES_A_SPLIT = 0.3
_MANY_WEEKS = 20_000
_GRAIN = 2.0**-16  # sums of its multiples are exact
_TREES_FOR_MANY, _TREES_FOR_FEW = 40, 100  # from few weeks, it takes more trees to fill the tails


def errors_in_like_weeks(features: Array, errors: Array, present: Array) -> Array:
    """Quantiles of the `errors` in past weeks that are like each of the `present` ones: by week, step and level."""
    from scipy.sparse import csr_array
    from sklearn.ensemble import RandomForestRegressor  # it takes a second to load

    trees = _TREES_FOR_MANY if len(features) > _MANY_WEEKS else _TREES_FOR_FEW
    # Or the last bits, which differ between processors, would decide between splits that are equally good.
    targets = np.round(errors[:, : len(HORIZONS)] / _GRAIN) * _GRAIN
    forest = RandomForestRegressor(
        trees,
        min_samples_leaf=_WEEKS_A_LEAF,
        max_features=_FEATURES_A_SPLIT,
        max_samples=min(len(features), _WEEKS_A_TREE),
        random_state=0,
    ).fit(features, targets)

    def leaves(weeks: Array) -> csr_array:
        """A row for each week, with a 1 in the column of each leaf that it falls in."""
        columns = (forest.apply(weeks) * trees + np.arange(trees)).ravel()
        row_starts = trees * np.arange(len(weeks) + 1)
        most_nodes = 2 * _WEEKS_A_TREE * trees
        return csr_array((np.ones(len(columns)), columns, row_starts), (len(weeks), most_nodes))

    past = leaves(features)
    leaf_sizes = np.maximum(past.sum(axis=0), 1)
    likeness = (leaves(present) / leaf_sizes).tocsr() @ past.T
    quantiles = []
    for start, end in zip(likeness.indptr[:-1], likeness.indptr[1:], strict=True):
        like_weeks, weights = likeness.indices[start:end], likeness.data[start:end]
        quantiles.append([_weighted_quantiles(step, weights) for step in errors[like_weeks].T])
    return np.array(quantiles)


def _weighted_quantiles(values: Array, weights: Array) -> Array:
    known = np.isfinite(values)
    return np.quantile(values[known], LEVELS, weights=weights[known], method="inverted_cdf")
