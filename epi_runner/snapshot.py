"""A private copy of the packages, the notebooks and data/. What runs from it cannot see an edit made meanwhile."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epi_helpers import files
from epi_helpers.claims import committed
from epi_runner import hashes, isolation, manifest
from epi_runner.resuming import PACKAGES

NOTEBOOKS, DATA, RESULTS, FIGURES = "notebooks", "data", "data/results", "figures"  # laid out as a checkout is


@contextmanager
def taken(with_figures: bool = False) -> Iterator[Path]:
    """The root of a copy, which vanishes at the end. No run reads figures/."""
    with tempfile.TemporaryDirectory(prefix="epi-helpers-", ignore_cleanup_errors=True) as name:
        root = Path(name).resolve()
        for package in PACKAGES:
            _copy(package, root / package.name, but=("notebooks", "data"))  # a wheel has those inside
        _copy(files.DATA, root / DATA, but=("results",))
        _copy(committed.RESULTS, root / RESULTS)
        _copy(files.NOTEBOOKS, root / NOTEBOOKS, but=("build",))  # JupyterLab's runs put their figures there
        if with_figures and files.FIGURES.is_dir():
            _copy(files.FIGURES, root / FIGURES)
        yield root


@contextmanager
def in_use(root: Path) -> Iterator[None]:
    """Within this block, this process has the copy's notebooks, results and figures, and its kernels all of it."""
    before = files.NOTEBOOKS, committed.RESULTS, files.FIGURES, isolation.checkout
    files.NOTEBOOKS, committed.RESULTS, files.FIGURES = root / NOTEBOOKS, root / RESULTS, root / FIGURES
    isolation.checkout = root
    try:
        yield
    finally:
        files.NOTEBOOKS, committed.RESULTS, files.FIGURES, isolation.checkout = before


def _copy(source: Path, target: Path, but: tuple[str, ...] = ()) -> None:
    target.mkdir(parents=True)
    for path in source.iterdir():
        is_output_folder = path.is_dir() and Path(path, manifest.NAME).exists()
        if path.name in but or path.name.startswith(".") or is_output_folder:
            continue
        if path.is_dir():
            _copy(path, target / path.name)
        elif path.is_file():
            with suppress(FileNotFoundError):  # an editor's own file may have gone
                _copy_file(path, target / path.name)


def _copy_file(source: Path, target: Path) -> None:
    status = source.stat()
    with source.open("rb") as original, files.named(target), target.open("wb") as copy:
        shutil.copyfileobj(original, copy)
    os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))  # that keeps compiled modules valid


def contents(root: Path) -> dict[str, str]:
    """A hash of each file in a copy, by its path there. It ignores line ends, and what a notebook has shown."""
    paths = [path for path in sorted(root.rglob("*")) if path.is_file() and "__pycache__" not in path.parts]
    return {path.relative_to(root).as_posix(): _hash(path) for path in paths}


def _hash(path: Path) -> str:
    content = path.read_bytes()
    if path.suffix == ".ipynb":
        with suppress(*hashes.NOT_A_NOTEBOOK):
            cells = json.loads(content)["cells"]
            what_runs = [(cell["cell_type"], "".join(cell["source"]), cell["metadata"].get("tags")) for cell in cells]
            content = json.dumps(what_runs).encode()
    return hashes.of_bytes(content.replace(b"\r\n", b"\n"))
