"""A sweep's runs as orders and parcels, which need no shared disk: a parcel can cross a network, or wait in a file."""

import base64
import hashlib
import json
import tempfile
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import TypedDict

from epi_helpers.errors import InputError
from epi_helpers.files import DATA, write_whole
from epi_helpers.running import cluster, reproduce, seals
from epi_helpers.running.kernels import Kernels
from epi_helpers.running.notebooks import file_read, from_anywhere
from epi_helpers.running.resuming import code_fingerprint
from epi_helpers.study import catalogue

_KEPT = "The finished runs are kept, and the same command goes on from them."
_SHIPPED_INPUTS = ("*.csv", "*.toml", "published/*.*", "results/*.csv")


@dataclass(frozen=True)
class Order:
    """One run of a notebook. `data` is the kind of data on which it was planned."""

    notebook: str
    parameters: Mapping[str, object]
    data: str
    brief: bool = False


class Parcel(TypedDict):
    """What a run made: its failure if it has one, and its files in base 64 by their paths."""

    failure: str
    files: dict[str, str]


def description(orders: Sequence[Order]) -> str:
    """A text that changes with anything on which the orders' parcels depend."""
    files = {file for order in orders if (file := file_read(order.parameters))}
    contents = sorted((str(file), seals.of_bytes(file.read_bytes())) for file in files)
    libraries = [version(name) for name in ("pandas", "matplotlib")]
    return repr((orders, contents, libraries, _fingerprint(orders[0].notebook)))


def _fingerprint(notebook: str) -> str:
    """A hash of the package, the notebook's cells, and the shipped files that it may read."""
    cells = seals.of_cells(json.loads(catalogue.find(notebook).path.read_bytes()))
    digest = hashlib.sha256(f"{code_fingerprint()} {cells}".encode())
    for pattern in _SHIPPED_INPUTS:
        for path in sorted(DATA.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def unpack(parcel: Parcel, folder: Path) -> None:
    """Write a parcel's files into a folder."""
    for name, content in parcel["files"].items():
        write_whole(folder / name, base64.b64decode(content))


def from_here(orders: Mapping[int, Order], workers: int, scratch: Path) -> Generator[tuple[int, Parcel], None, None]:
    """Each order's position and parcel as it is finished on this machine. Closing this stops every kernel."""
    kernels = Kernels()
    with ThreadPoolExecutor(workers) as pool:
        try:
            positions = {pool.submit(_made, order, kernels, scratch): position for position, order in orders.items()}
            for future in as_completed(positions):
                yield positions.pop(future), future.result()
        finally:
            kernels.stop()


def from_cluster(orders: Mapping[int, Order], address: str) -> Generator[tuple[int, Parcel], None, None]:
    """Each order's position and parcel as it is finished on a Dask cluster."""
    positions = list(orders)
    fingerprints = {name: _fingerprint(name) for name in {order.notebook for order in orders.values()}}
    files = [file_read(order.parameters) for order in orders.values()]
    contents = {file: file.read_bytes() for file in set(files) if file}
    calls = [
        (order, fingerprints[order.notebook], contents[file] if file else b"")
        for order, file in zip(orders.values(), files, strict=True)
    ]
    with cluster.connected(address, _KEPT) as workers:
        for index, parcel in workers.completed(_made_on_worker, calls):
            yield positions[index], parcel or Parcel(failure=cluster.ALL_DIED, files={})


def _made(order: Order, kernels: Kernels, scratch: Path) -> Parcel:
    source = catalogue.find(order.notebook).path
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        failure = kernels.execute(source, folder / source.name, from_anywhere(order.parameters), order.brief)
        paths = [path for path in folder.rglob("*") if path.is_file()]
        files = {path.relative_to(folder).as_posix(): base64.b64encode(path.read_bytes()).decode() for path in paths}
    return Parcel(failure=failure, files=files)


def _made_on_worker(order: Order, fingerprint: str, file_content: bytes) -> Parcel:
    if order.notebook not in catalogue.ALL or fingerprint != _fingerprint(order.notebook):
        raise InputError(
            "A worker has other versions of the notebook, epi-helpers, NumPy or SciPy. Install the same everywhere."
        )
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if file := file_read(order.parameters):
            copy = scratch / "input" / file.name
            write_whole(copy, file_content)
            order = replace(order, parameters={**order.parameters, "data": str(copy)})
        [job] = reproduce.plan([order.notebook], order.parameters)
        if job.data != order.data:
            raise InputError(
                f"A worker would use the {job.data} data, and this machine the {order.data} data. "
                f"Give every machine the same files in $EPI_HELPERS_DATA, or choose --data bundled. {_KEPT}"
            )
        return _made(order, Kernels(), scratch)
