"""Many searches side by side, so that one pass of the engine serves them all.

A search is a generator. It yields each fit that it needs as a `NeededFit`, and is sent the `Answer`.
"""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from epi_helpers.arrays import Array
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.stack import Stack, padded
from epi_outbreak.fitting.waves import Model


class NeededFit(NamedTuple):
    """A fit that a search needs, from each of several starts."""

    model: Model
    scatter: noise.Noise
    counts: Array
    starts: Array
    tolerance: float
    rounds: int

    @property
    def kind(self) -> tuple[Any, ...]:
        """What requests must have in common to share a pass. Kinds sort as a search comes to them."""
        form = self.model.curve.name, self.model.size, self.model.waves, self.model.background
        return *form, self.rounds, self.tolerance, type(self.scatter).__name__


class Answer(NamedTuple):
    """The best fit from any of the starts."""

    theta: Array  # one row
    mean: Array
    converged: bool


Result = TypeVar("Result")
Search = Generator[NeededFit, Answer, Result]


def run(searches: Sequence[Search[Result]]) -> list[Result]:
    """What each search returns, which is the same to the last bit with any others beside it."""
    results: dict[int, Result] = {}
    waiting: dict[tuple[Any, ...], dict[int, NeededFit]] = defaultdict(dict)

    def resume(number: int, answer: Any) -> None:
        try:
            request = searches[number].send(answer)
            waiting[request.kind][number] = request
        except StopIteration as end:
            results[number] = end.value

    for number in range(len(searches)):
        resume(number, None)
    while waiting:
        requests = waiting.pop(min(waiting))  # those behind go first, and so catch up with the others
        for numbers in _of_like_length(requests):
            for number, answer in zip(numbers, _answers([requests[number] for number in numbers]), strict=True):
                resume(number, answer)
    return [results[number] for number in range(len(searches))]


def _of_like_length(requests: dict[int, NeededFit]) -> Iterator[list[int]]:
    """Groups in which padding at most doubles the days."""
    left = {number: len(request.model.grid.days) for number, request in requests.items()}
    while left:
        longest = 2 * min(left.values())
        yield [number for number, days in left.items() if days <= longest]
        left = {number: days for number, days in left.items() if days > longest}


def _answers(requests: Sequence[NeededFit]) -> Iterator[Answer]:
    models, scatters, counts, starts, tolerances, rounds = zip(*requests, strict=True)
    stack = Stack.of(models)
    tries = [len(rows) for rows in starts]
    owner = np.arange(len(requests)).repeat(tries)  # of each try
    is_real = np.arange(stack.reports) < [[len(own)] for own in counts]
    found = engine.minimise(
        stack.rows(owner),
        noise.stacked(scatters).rows(owner),
        padded(counts, stack.reports, 0.0)[owner],
        np.concatenate(starts),
        is_real[owner].astype(float),
        tolerances[0],
        rounds[0],
    )
    by_owner_and_cost = np.lexsort((found.cost, owner))
    best = by_owner_and_cost[np.cumsum(tries) - tries]  # each owner's first
    means = stack.evaluate(found.theta[best])[0]
    for row, mean, own in zip(best, means, counts, strict=True):
        yield Answer(found.theta[row, None], mean[: len(own)].copy(), bool(found.converged[row]))
