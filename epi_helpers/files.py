"""Where the shipped files are, and how results are written."""

import os
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

PACKAGE = Path(__file__).parent
# A wheel carries the notebooks and the data inside the package; a checkout has them beside it, and figures/ too.
IS_CHECKOUT = not (PACKAGE / "notebooks").is_dir()
ROOT = PACKAGE.parent if IS_CHECKOUT else PACKAGE
NOTEBOOKS = ROOT / "notebooks"
DATA = ROOT / "data"
FIGURES = ROOT / "figures"
CHECKING = "EPI_HELPERS_CHECKING"  # set for the kernels of `--check` and `--update`
_FORMULA = re.compile(r"(?![+-]\d*\.?\d+(e[+-]?\d+)?$)\s*[=+\-@]")
_after_writing: dict[Path, Callable[[], None]] = {}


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
    if action := _after_writing.pop(path, None):
        action()


def after_writing(path: Path, action: Callable[[], None]) -> None:
    """Call `action` once, when `write_whole` has next written `path`."""
    _after_writing[path] = action


def is_writable(folder: Path) -> bool:
    """Whether files can be put in a folder, which need not exist yet."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text is a formula to a spreadsheet.

    >>> print(csv_text(pd.DataFrame({"region": ["=1+1", "-2.5"], "count": [-3, 4]})), end="")
    region,count
    '=1+1,-3
    -2.5,4
    """
    table = table.copy()
    text_columns = [name for name, dtype in table.dtypes.items() if dtype.kind not in "biufM"]
    for name in text_columns:
        values = table[name].dropna().unique()
        risky = {value: f"'{value}" for value in values if isinstance(value, str) and _FORMULA.match(value)}
        if risky:
            table[name] = table[name].replace(risky)
    return table.to_csv(index=False, lineterminator="\n", float_format="%.12g")


def slug(name: str) -> str:
    """A name made safe to use as a file name.

    >>> slug("../United Kingdom")
    'united_kingdom'
    """
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")[:60] or "unnamed"
