"""The checkpoint of a task on many regions."""

import hashlib
from collections.abc import Sequence

import numpy as np

from epi_outbreak.reports import Reports
from epi_runner.resuming import Checkpoint


def for_regions(task: str, regions: Sequence[Reports]) -> Checkpoint:
    """The checkpoint that only the same task on the same counts will find."""
    digest = hashlib.sha256(task.encode())
    for region in regions:
        digest.update(repr((region.region, region.time_kind, len(region))).encode())
        digest.update(np.array([region.first, region.last, region.counts], float).tobytes())
        # Two files may agree in their latest counts, and differ in the earlier versions.
        if versions := region.versions:
            for part in (versions.last, versions.counts, versions.as_of):
                digest.update(part.tobytes())
    return Checkpoint(digest.hexdigest(), len(regions), "regions")
