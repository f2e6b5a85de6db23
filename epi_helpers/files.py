"""Where the shipped files are, and how results are written."""

import os
import re
import uuid
from pathlib import Path

import pandas as pd

_PACKAGE = Path(__file__).parent
# A wheel carries these folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"
_FORMULA = re.compile(r"(?![+-]\d*\.?\d+(e[+-]?\d+)?$)\s*[=+\-@]")


def write_whole(path: Path, content: bytes | str) -> None:
    """Write a file so that it is never seen half-written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text is a formula to a spreadsheet.

    >>> print(csv_text(pd.DataFrame({"region": ["=1+1", "-2.5"], "count": [-3, 4]})), end="")
    region,count
    '=1+1,-3
    -2.5,4
    """
    table = table.copy()
    for name in table.columns[[kind.kind not in "biufM" for kind in table.dtypes]]:
        values = table[name].dropna().unique()
        risky = {value: f"'{value}" for value in values if isinstance(value, str) and _FORMULA.match(value)}
        table[name] = table[name].replace(risky) if risky else table[name]
    return table.to_csv(index=False, lineterminator="\n", float_format="%.12g")


def slug(name: str) -> str:
    """A name made safe to use as a file name.

    >>> slug("../United Kingdom")
    'united_kingdom'
    """
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")[:60] or "unnamed"
