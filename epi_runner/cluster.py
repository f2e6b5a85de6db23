"""Work on a Dask cluster, with errors that say what to do."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from epi_helpers.errors import InputError

ALL_DIED = "every worker that took it up died"
_CONNECT_SECONDS = 4
_log = logging.getLogger("epi_helpers")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """The workers of a cluster, which can run `threads` calls at a time."""

    client: Any
    threads: int

    def completed(
        self, function: Callable[..., Result], calls: Sequence[Sequence[object]]
    ) -> Iterator[tuple[int, Result | None]]:
        """The index and the result of each call as it ends, with None for one that killed all its workers."""
        from distributed import KilledWorker, as_completed

        indexes = {self.client.submit(function, *call, pure=False): index for index, call in enumerate(calls)}
        for future in as_completed(list(indexes), loop=self.client.loop):
            try:
                result = future.result()
            except KilledWorker:
                result = None
            yield indexes.pop(future), result


@contextmanager
def connected(address: str, if_lost: str) -> Iterator[Workers]:
    """The workers of the scheduler at `address`. The sentence `if_lost` ends the error if it goes away."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"') from error
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its tracebacks would bury our messages
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}. Check the address, such as tcp://localhost:8786, "
            "and that `dask scheduler` runs there."
        ) from error
    with client:
        try:
            threads = sum(client.nthreads().values())
            if not threads:
                _log.warning(f"The scheduler has no workers yet. Waiting for one: run `dask worker {address}`.")
            yield Workers(client, threads)
        except (OSError, CancelledError) as error:
            raise InputError(f"Lost the Dask scheduler at {address!r}. {if_lost}") from error
