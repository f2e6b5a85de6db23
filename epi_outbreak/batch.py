"""One task for each region: in this process, over joblib's workers, or on a Dask cluster."""

import math
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from functools import cache
from itertools import chain
from typing import Any, Protocol, runtime_checkable

from threadpoolctl import ThreadpoolController

from epi_helpers.checks import named, number
from epi_helpers.errors import InputError
from epi_helpers.progress import progress
from epi_outbreak.checkpoint import for_regions
from epi_outbreak.reports import Reports
from epi_runner import cluster
from epi_runner.resuming import code_fingerprint

_REGIONS_A_WORKER = 25  # between checkpoints, where results cannot be streamed
_GROUPS_A_WORKER = 4  # at least, so that no worker idles for long at the end
_KEPT = "The finished regions are kept, and the same command goes on from them."
Finished = tuple[int, Any, bool]  # a region's position, its result, and whether a later run may reuse it
Group = Mapping[int, Reports]  # by position


class Task(Protocol):
    """Work whose repr holds all its options, and whose results are made of JSON's types."""

    def __call__(self, region: Reports) -> Any: ...

    def failed(self, region: Reports, reason: str) -> Any: ...


@runtime_checkable
class GroupTask(Protocol):
    """A task that gives the same results sooner for several regions at once."""

    def group_size(self, regions: Sequence[Reports]) -> int: ...

    def together(self, regions: Sequence[Reports]) -> Iterator[Any]: ...


@contextmanager
def results(task: Task, regions: Sequence[Reports], jobs: int = 1, scheduler: str | None = None) -> Iterator[list[Any]]:
    """Each region's result.

    The results stay on disk until the block ends well, so deliver them inside it.
    """
    jobs = named("jobs", number(1, 1024, whole=True), jobs)
    checkpoint = for_regions(repr(task), regions)
    by_position = dict(checkpoint.finished())
    waiting = {position: region for position, region in enumerate(regions) if position not in by_position}
    stream = _on_cluster(task, waiting, scheduler) if scheduler else _on_this_machine(task, waiting, jobs)
    with progress("Regions", len(regions), len(by_position)) as advance, closing(stream):
        for position, result, reusable in stream:
            by_position[position] = result
            if reusable:
                checkpoint.add(position, result)
            advance()
    yield [by_position[position] for position in range(len(regions))]
    checkpoint.discard()


_threads: Callable[[], ThreadpoolController] = cache(ThreadpoolController)


def _groups(task: Task, regions: Group, workers: int) -> list[Group]:
    if not regions:
        return []
    size = task.group_size(list(regions.values())) if isinstance(task, GroupTask) else 1
    if workers > 1:
        size = min(size, math.ceil(len(regions) / workers / _GROUPS_A_WORKER))
    size = max(size, 1)
    entries = list(regions.items())
    return [dict(entries[start : start + size]) for start in range(0, len(entries), size)]


def _arguments(task: Task, group: Group) -> tuple[Task, list[int], list[Reports], str]:
    return task, list(group), list(group.values()), code_fingerprint()


def _attempt(task: Task, positions: Sequence[int], regions: Sequence[Reports], code: str) -> list[Finished]:
    """Finish a group on a worker.

    Its name and four arguments stay, so that a worker of any release can refuse the job.
    """
    if code != code_fingerprint():
        raise InputError(
            "A worker has other versions of epi-helpers, NumPy or SciPy. Install the same ones everywhere."
        )
    return list(_finished(task, dict(zip(positions, regions, strict=True))))


def _finished(task: Task, group: Group) -> Iterator[Finished]:
    left = dict(group)
    with _threads().limit(limits=1):  # sums come out the same only with the same number of threads
        if len(group) > 1 and isinstance(task, GroupTask):
            with suppress(Exception):  # taken one by one, the regions show which of them is at fault
                for position, result in zip(group, task.together(list(group.values())), strict=True):
                    del left[position]
                    yield position, result, True
        for position, region in left.items():
            yield _alone(task, position, region)


def _alone(task: Task, position: int, region: Reports) -> Finished:
    try:
        return position, task(region), True
    except Exception as error:  # one bad region must not end the run
        return position, task.failed(region, f"{type(error).__name__}: {error}"), False


def _on_this_machine(task: Task, regions: Group, jobs: int) -> Generator[Finished, None, None]:
    groups = _groups(task, regions, jobs)
    jobs = min(jobs, len(regions))
    if jobs <= 1:
        for group in groups:
            yield from _finished(task, group)
        return
    from joblib import Parallel, delayed

    try:
        parallel = Parallel(jobs, return_as="generator_unordered")
        at_once = len(groups)
    except ValueError:  # this back end hands over its results only when all are done
        parallel = Parallel(jobs)
        at_once = math.ceil(_REGIONS_A_WORKER / len(groups[0])) * jobs
    try:
        # Threads share one limit, which the first to finish would otherwise lift for the others.
        with warnings.catch_warnings(), _threads().limit(limits=1):
            warnings.filterwarnings("ignore", ".* tasks", module="joblib")  # its note on a run that was cut short
            for start in range(0, len(groups), at_once):
                work = (delayed(_attempt)(*_arguments(task, group)) for group in groups[start : start + at_once])
                yield from chain.from_iterable(parallel(work))
    except BrokenExecutor as error:
        raise InputError(f"A worker was killed, perhaps for lack of memory. Try fewer --jobs. {_KEPT}") from error


def _on_cluster(task: Task, regions: Group, address: str) -> Generator[Finished, None, None]:
    with cluster.connected(address, _KEPT) as workers:
        groups = _groups(task, regions, max(workers.threads, 2))
        while groups:
            sent, groups = groups, []
            for index, finished in workers.completed(_attempt, [_arguments(task, group) for group in sent]):
                group = sent[index]
                if finished is not None:
                    yield from finished
                elif len(group) > 1:  # one region must not take the others with it
                    groups += [{position: region} for position, region in group.items()]
                else:
                    [(position, region)] = group.items()
                    yield position, task.failed(region, cluster.ALL_DIED), False
