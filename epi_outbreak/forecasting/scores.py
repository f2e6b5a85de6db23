"""The forecast hubs' scores, and their baseline. Quantiles lie along the last axis."""

import numpy as np

from epi_helpers.arrays import Array

LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
MEDIAN = len(LEVELS) // 2
_SAMPLES = 2001


def landmarks(quantiles: Array) -> dict[str, Array]:
    """The median, and the ends of the central 50% and 95% intervals."""
    levels = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}
    return {name: quantiles[..., np.abs(LEVELS - level).argmin()] for name, level in levels.items()}


def wis_parts(quantiles: Array, observed: Array) -> dict[str, Array]:
    """The three parts of the weighted interval score (Bracher and others, 2021), which add up to it."""
    lower = quantiles[..., : MEDIAN + 1]
    upper = quantiles[..., : MEDIAN - 1 : -1]
    observed = observed[..., None]
    weights = np.append(np.ones(MEDIAN), 0.5) / (MEDIAN + 0.5)  # the median counts as half an interval
    return {
        "spread": (upper - lower) @ (weights * LEVELS[: MEDIAN + 1]),
        "overprediction": np.maximum(lower - observed, 0) @ weights,
        "underprediction": np.maximum(observed - upper, 0) @ weights,
    }


def scores(quantiles: Array, observed: Array) -> dict[str, Array]:
    """WIS and its parts, on counts and on log(1 + count); and whether the central intervals held the count."""
    on_counts = wis_parts(quantiles, observed)
    on_logs = wis_parts(np.log1p(np.maximum(quantiles, 0)), np.log1p(np.maximum(observed, 0)))
    marks = {}
    for prefix, parts in (("", on_counts), ("log_", on_logs)):
        marks[f"{prefix}wis"] = np.sum(list(parts.values()), axis=0)
        marks |= {prefix + name: part for name, part in parts.items()}
    ends = landmarks(quantiles)
    for percent in (50, 95):
        marks[f"coverage_{percent}"] = (ends[f"lower_{percent}"] <= observed) & (observed <= ends[f"upper_{percent}"])
    return marks


def baseline(weekly: Array, steps: Array) -> Array:
    """The last count, with a past weekly change or its negative added for each of `steps` weeks, by step and level."""
    changes = np.diff(weekly)
    changes = changes[np.isfinite(changes)]
    noise = np.quantile(np.concatenate([changes, -changes]), np.linspace(0, 1, _SAMPLES)) if len(changes) else [0.0]
    random = np.random.default_rng(0)
    walks = np.cumsum([random.permutation(noise) for _ in range(steps.max())], axis=0)[steps - 1]
    spread = np.quantile(walks, LEVELS, axis=1).T
    symmetric = (spread - spread[:, ::-1]) / 2
    return np.maximum(max(weekly[-1], 0) + symmetric, 0)
