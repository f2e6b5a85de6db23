"""Where the shipped files are, and how results are written."""

import os
import re
import uuid
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that it is never seen half-written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def slug(name: str) -> str:
    """A name made safe to use as a file name.

    >>> slug("../United Kingdom")
    'united_kingdom'
    """
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")[:60] or "unnamed"
