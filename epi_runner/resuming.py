"""The finished part of a long run, kept on disk until the whole run has been delivered."""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import scipy

PACKAGES = [Path(__file__).parents[1] / name for name in ("epi_helpers", "epi_runner", "epi_outbreak")]
_KEPT_SECONDS = 30 * 86_400
_NAME_DIGITS = 32
_log = logging.getLogger("epi_helpers")


@cache
def code_fingerprint() -> str:
    """A hash that changes with any line of our packages, and with the versions of NumPy and SciPy."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(path for package in PACKAGES for path in package.rglob("*.py")):
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()


class Checkpoint:
    """A file with a line of JSON for each finished piece of some work.

    Its name is a hash of the code and of `work`, a text that must change with anything else that the results depend on.
    There are `total` pieces, and `pieces` is their name in messages.
    """

    def __init__(self, work: str, total: int, pieces: str) -> None:
        folder = os.environ.get("EPI_HELPERS_CACHE") or platformdirs.user_cache_path("epi-helpers") / "runs"
        name = hashlib.sha256(repr((code_fingerprint(), work)).encode()).hexdigest()[:_NAME_DIGITS]
        self.path = Path(folder).expanduser() / f"run-{name}.jsonl"
        self._total = total
        self._pieces = pieces
        self._saving = total > 1

    def finished(self) -> Iterator[tuple[int, Any]]:
        """The position and the result of each piece that an earlier run finished."""
        positions = set()
        with contextlib.suppress(OSError), self.path.open("rb") as lines:
            for line in lines:
                try:
                    position, result = json.loads(line)
                except (ValueError, TypeError):  # a line that a kill or a full disk cut short
                    continue
                positions.add(position)
                yield position, result
        if positions:
            _log.warning(f"Resuming: {len(positions)} of {self._total} {self._pieces} were finished before.")

    def add(self, position: int, result: object) -> None:
        """Keep a piece's result, which must be made of JSON's types."""
        if not self._saving:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with self.path.open("a") as file:
                file.write("\n" + json.dumps([position, result]))  # the line before may lack its end
        except OSError as error:
            self._saving = False
            _log.warning(
                f"Cannot keep finished {self._pieces} in {self.path.parent}: {error.strerror}. "
                "The run goes on without. EPI_HELPERS_CACHE names another folder."
            )

    def discard(self) -> None:
        """Remove this run's file, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            self.path.unlink(missing_ok=True)
            for path in self.path.parent.glob(f"run-{'[0-9a-f]' * _NAME_DIGITS}.jsonl"):
                if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                    path.unlink()
