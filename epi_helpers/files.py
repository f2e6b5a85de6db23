"""Where the shipped files are, and how results are written."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PACKAGE = Path(__file__).parent
# A wheel carries the notebooks and the data inside the package; a checkout has them beside it, and figures/ too.
IS_CHECKOUT = not (PACKAGE / "notebooks").is_dir()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
FIGURES = ROOT / "figures"
CHECKING = "EPI_HELPERS_CHECKING"  # set for the kernels of `--check` and `--update`


@contextmanager
def named(file: Path | str) -> Iterator[None]:
    """Make an OSError name this file. A full disk's names none, and others may name a scratch file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(file)) from None


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that it is never seen half-written."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with named(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def is_writable(folder: Path) -> bool:
    """Whether files can be put in a folder, which need not exist yet."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


def slug(name: str) -> str:
    """A name made safe to use as a file name.

    >>> slug("../United Kingdom")
    'united_kingdom'
    """
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")[:60] or "unnamed"
