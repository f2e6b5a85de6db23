"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress(what: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """A function that counts one more as done, and prints its optional line."""
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True, force_jupyter=False)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = total < 2 or not sys.stderr.isatty()  # a notebook's kernel tells rich that it is a terminal
    with Progress(*columns, console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(what, total=total, completed=done)
        last_line = time.monotonic()

        def advance(line: str = "") -> None:
            nonlocal done, last_line
            done += 1
            bar.advance(task)
            if line:
                console.print(line)
            elif hidden and total > 1 and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                logging.getLogger("epi_helpers").warning(f"{what}: {done} of {total}")
                last_line = time.monotonic()

        yield advance
