"""The finished part of a long run, kept on disk until the whole run has been delivered."""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
import scipy

from epi_helpers.toolkit.reports import Reports

_KEPT_SECONDS = 30 * 86_400
_log = logging.getLogger("epi_helpers")


@cache
def code_fingerprint() -> str:
    """Changes with any line of this package, and with the versions of NumPy and SciPy."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()


def _fingerprint(task: str, regions: Sequence[Reports]) -> str:
    digest = hashlib.sha256(repr((code_fingerprint(), task)).encode())
    for region in regions:
        digest.update(repr((region.region, region.time_kind, len(region))).encode())
        digest.update(np.array([region.first, region.last, region.counts], float).tobytes())
    return digest.hexdigest()[:32]


class Checkpoint:
    """A file with a line of JSON for each finished region. Its name is a hash of the input, the task and the code."""

    def __init__(self, task: str, regions: Sequence[Reports]) -> None:
        folder = os.environ.get("EPI_HELPERS_CACHE") or platformdirs.user_cache_path("epi-helpers") / "runs"
        self.path = Path(folder).expanduser() / f"run-{_fingerprint(task, regions)}.jsonl"
        self._saving = len(regions) > 1

    def finished(self) -> Iterator[tuple[int, Any]]:
        """The position and the result of each region that an earlier run finished."""
        with contextlib.suppress(OSError), self.path.open("rb") as lines:
            for line in lines:
                with contextlib.suppress(ValueError, TypeError):  # a line that a kill or a full disk cut short
                    position, result = json.loads(line)
                    yield position, result

    def add(self, position: int, result: object) -> None:
        if not self._saving:
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with self.path.open("a") as file:
                file.write("\n" + json.dumps([position, result]))  # the line before may lack its end
        except OSError as error:
            self._saving = False
            _log.warning(
                f"Cannot keep finished regions in {self.path.parent}: {error.strerror}. The run goes on without. "
                "EPI_HELPERS_CACHE names another folder."
            )

    def discard(self) -> None:
        """Remove this run's file, and those of runs abandoned long ago."""
        with contextlib.suppress(OSError):
            self.path.unlink(missing_ok=True)
            for path in self.path.parent.glob(f"run-{'[0-9a-f]' * 32}.jsonl"):
                if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                    path.unlink()
