"""The search for the least sum of squares: from the first guess, and from other starts unless that settles it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.cases import landmarks
from epi_helpers.papers.optimiser import Optimum, Squares, Start

_SAME_VALLEY = 1e-3  # a share of the sum of squares
_MOST_FOR_ONE_VALLEY = 3  # parameters
_SCATTERED, _SCATTERED_KEPT = 45, 2
_SPREADS = (0.1, 0.4, 1.2)  # of the scattered starts' logarithms
_MOST_HUMPS = 3


def optima_from(squares: Squares, starts: Iterable[Start]) -> list[Optimum]:
    """The optimum that each start leads to."""
    return [squares.descend(start) for start in starts]


def lowest(optima: Sequence[Optimum]) -> Optimum:
    """The first of the optima that are about as low as any, so that rounding cannot decide."""
    least = min(optimum.chi2 for optimum in optima)
    return next(optimum for optimum in optima if optimum.chi2 <= (1 + _SAME_VALLEY) * least)


def thorough(
    squares: Squares,
    guesses: Sequence[Start],
    further: Iterable[Start],
    is_close: Callable[[Start], bool],
    positive: Collection[str],
) -> list[Optimum]:
    """Some optima. That of the `guesses` will do if it `is_close` to the counts, simple and well defined.

    Otherwise the `further` starts are tried, then some scattered around the guess, then each parameter's other sign.
    """
    optima = optima_from(squares, guesses)
    best, guess = lowest(optima), guesses[0]
    if len(guess) <= _MOST_FOR_ONE_VALLEY and is_close(best.estimates) and _is_well_defined(squares, best):
        return optima
    optima += optima_from(squares, [*further, *_scattered(squares, guess)])
    for name, value in guess.items():
        if value > 0 and name not in (*positive, squares.amplitude) and passes_zero(squares, guess, name):
            optima += optima_from(squares, [{**start, name: -value} for start in (guess, lowest(optima).estimates)])
    return optima


def _is_well_defined(squares: Squares, optimum: Optimum) -> bool:
    """Whether every parameter but the amplitude lies three standard errors from zero."""
    errors = np.linalg.norm(squares.uncertainty(optimum), axis=1)
    named = zip(optimum.estimates.items(), errors, strict=True)
    is_clear = all(abs(value) > 3 * error for (name, value), error in named if name != squares.amplitude)
    return is_clear and optimum.converged and not squares.blocked(optimum.estimates)


def _scattered(squares: Squares, guess: Start) -> list[Start]:
    """The most promising of some starts around a guess. They are the same in every run."""
    random = np.random.default_rng(0)
    spreads = np.resize(_SPREADS, _SCATTERED)[:, None]
    values = np.exp(spreads * random.standard_normal((_SCATTERED, len(guess)))) * list(guess.values())
    starts: list[Start] = [dict(zip(guess, row, strict=True)) for row in values]
    return sorted(starts, key=squares.chi2)[:_SCATTERED_KEPT]


def passes_zero(squares: Squares, start: Start, name: str) -> bool:
    """Whether the formula goes smoothly through a parameter's zero. A width does not, and so it keeps its sign."""
    below, at_zero, above = (squares.expected({**start, name: side * 1e-7 * start[name]}) for side in (-1, 0, 1))
    return bool(np.abs(above - at_zero).max() + np.abs(below - at_zero).max() < 1e-3 * np.abs(at_zero).max())


def humps(counts: Array) -> Iterator[Array]:
    """Stretches of days that could each be the wave: the highest humps, and the last days."""
    days = np.arange(len(counts))
    level = landmarks.smoothed(counts)
    is_left = np.ones(len(counts), bool)
    for _ in range(_MOST_HUMPS):
        if not (level * is_left).any():
            break
        top = (level * is_left).argmax()
        low_days = days[(level < level[top] / 3) | ~is_left]
        is_within = (days > low_days[low_days < top].max(initial=-1)) & (
            days < low_days[low_days > top].min(initial=len(days))
        )
        is_left &= ~is_within
        yield is_within
    yield days >= 0.8 * days[-1]
