"""A sweep's runs as orders and parcels, which need no shared disk: a parcel can cross a network, or wait in a file."""

import base64
import sys
import tempfile
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from importlib.metadata import distributions, version
from pathlib import Path
from typing import TypedDict

from epi_helpers.errors import InputError
from epi_helpers.files import write_whole
from epi_runner import catalogue, cluster, hashes, planning, snapshot
from epi_runner.kernels import Kernels
from epi_runner.messages import quoted
from epi_runner.notebooks import file_read, from_anywhere

_KEPT = "The finished runs are kept, and the same command goes on from them."
_NUMERICAL = ("numpy", "scipy")


@dataclass(frozen=True)
class Order:
    """One run of a notebook. `data` is the kind of data on which it was planned."""

    notebook: str
    parameters: Mapping[str, object]
    data: str
    brief: bool = False
    own_notebook: Path | None = None  # a user's file, to be run in place of the project's


class Parcel(TypedDict):
    """What a run made: its failure if it has one, and its files in base 64 by their paths."""

    failure: str
    files: dict[str, str]


Stream = Generator[tuple[int, Parcel], None, None]


def users_files(orders: Sequence[Order]) -> set[Path]:
    """The case files and notebooks that are read where they are, and not from a snapshot."""
    return {file for order in orders for file in (file_read(order.parameters), order.own_notebook) if file}


def description(orders: Sequence[Order], copy: Path) -> str:
    """A text that changes with anything on which the orders' parcels depend, when they run from the snapshot `copy`."""
    contents = sorted((str(file), hashes.of_bytes(file.read_bytes())) for file in users_files(orders))
    installed = sorted({(str(library.name), library.version) for library in distributions()})
    return repr((orders, contents, sys.version, installed, snapshot.contents(copy)))


def _fingerprint(copy: Path) -> dict[str, str]:
    """What a worker must have the same of, by names for a message."""
    return {name: version(name) for name in _NUMERICAL} | snapshot.contents(copy)


def unpack(parcel: Parcel, folder: Path) -> None:
    """Write a parcel's files into a folder."""
    for name, content in parcel["files"].items():
        write_whole(folder / name, base64.b64decode(content))


def from_here(orders: Mapping[int, Order], copy: Path, workers: int, scratch: Path) -> Stream:
    """Each order's position and parcel as it is finished on this machine. Closing this stops every kernel."""
    kernels = Kernels(copy=copy)
    with ThreadPoolExecutor(workers) as pool:
        try:
            positions = {
                pool.submit(_made, order, copy, kernels, scratch): position for position, order in orders.items()
            }
            for future in as_completed(positions):
                yield positions.pop(future), future.result()
        finally:
            kernels.stop()


def from_cluster(orders: Mapping[int, Order], copy: Path, address: str) -> Stream:
    """Each order's position and parcel as it is finished on a Dask cluster."""
    positions = list(orders)
    fingerprint = _fingerprint(copy)
    files = [file_read(order.parameters) for order in orders.values()]
    contents = {file: file.read_bytes() for file in set(files) if file}
    calls = [
        (order, fingerprint, contents[file] if file else b"")
        for order, file in zip(orders.values(), files, strict=True)
    ]
    with cluster.connected(address, _KEPT) as workers:
        for index, parcel in workers.completed(_made_on_worker, calls):
            yield positions[index], parcel or Parcel(failure=cluster.ALL_DIED, files={})


def _made(order: Order, copy: Path, kernels: Kernels, scratch: Path) -> Parcel:
    source = order.own_notebook or copy / snapshot.NOTEBOOKS / catalogue.find(order.notebook).path.name
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        folder = Path(name)
        in_place = order.own_notebook is not None
        failure = kernels.execute(source, folder / source.name, from_anywhere(order.parameters), order.brief, in_place)
        paths = [path for path in folder.rglob("*") if path.is_file()]
        files = {path.relative_to(folder).as_posix(): base64.b64encode(path.read_bytes()).decode() for path in paths}
    return Parcel(failure=failure, files=files)


def _refuse_another_project(order: Order, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    """Either machine may have files of its own among the notebooks and the data. A run that needs one will fail."""
    if order.notebook not in catalogue.ALL:
        differing = [order.notebook]
    else:
        needed = [name for name in theirs if name in ours or name.startswith("epi_")]
        differing = [name for name in needed if ours.get(name) != theirs[name]]
    if differing:
        raise InputError(
            f"A worker has other versions of {quoted(differing, most=3)} than this sweep began with. "
            f"Install the same everywhere, and edit nothing there while it runs. {_KEPT}"
        )


def _made_on_worker(order: Order, fingerprint: Mapping[str, str], file_content: bytes) -> Parcel:
    with snapshot.taken() as project, tempfile.TemporaryDirectory() as name:
        _refuse_another_project(order, fingerprint, _fingerprint(project))
        scratch = Path(name)
        if file := file_read(order.parameters):
            copy = scratch / "input" / file.name
            write_whole(copy, file_content)
            order = replace(order, parameters={**order.parameters, "data": str(copy)})
        [job] = planning.plan([order.notebook], order.parameters)
        if job.data != order.data:
            raise InputError(
                f"A worker would use the {job.data} data, and this machine the {order.data} data. "
                f"Give every machine the same files in $EPI_HELPERS_DATA, or choose --data bundled. {_KEPT}"
            )
        return _made(order, project, Kernels(copy=project), scratch)
