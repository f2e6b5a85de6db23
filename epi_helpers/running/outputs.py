"""What a command may replace in its output folder: only what that command wrote, and never an input.

A file is known by its content, so that folders from earlier releases are known too.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from epi_helpers.errors import InputError

SEAL = "epi_helpers_cells"  # the key in an executed notebook's metadata
_REMEDY = "Choose another folder, or move it."
_BEGINNINGS = {
    ".html": rb'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><meta name="viewport" [^>]*>'
    rb'(<meta name="generator" content="epi-helpers">|<title>[^<]*</title><style>\nbody \{ font: 16px/1\.55 system-ui)',
    ".csv": rb"(run,[\w,]*)?paper,id,description,published,computed,tolerance,verdict,data,note(,cause)?\n"
    rb"|id,description,published,lowest,highest,runs_agreeing,runs\n"
    rb"|region,curve,ok,reason,aicc,waves,warnings,day_zero,period_days,",
    # 8 bits with a palette, 1,280 pixels wide, at 160 to the inch
    ".png": rb"\x89PNG\r\n\x1a\n.{4}IHDR\0\0\x05\0.{4}\x08\x03.*pHYs\0\0\x18\x9b\0\0\x18\x9b",
}
# Several commands write files of these names. The first pattern that a file holds shows whose it is.
_WRITERS = {
    "index.html": {"reproduce": rb"<title>Five epidemic curves", "forecast": rb"<title>Forecast of ", "fit": rb""},
    "claims.csv": {"sweep": rb"\Arun,", "reproduce": rb""},
}


def seal(notebook: Mapping[str, Any]) -> str:
    """A hash of a notebook's cells, which shows whether someone has worked on it since it was run."""
    return hashlib.sha256(json.dumps(["".join(cell["source"]) for cell in notebook["cells"]]).encode()).hexdigest()[:16]


def _is_executed_copy(path: Path) -> bool:
    try:
        notebook = json.loads(path.read_bytes())
        injected = any(cell.get("id") == "injected-parameters" for cell in notebook["cells"])
        return injected and notebook["metadata"].get(SEAL) in (None, seal(notebook))
    except (ValueError, KeyError, TypeError, AttributeError):
        return False


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _is_output(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix == ".ipynb":
        return _is_executed_copy(path)
    return path.suffix in _BEGINNINGS and bool(re.match(_BEGINNINGS[path.suffix], _beginning(path), re.DOTALL))


def refuse_foreign(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a path that holds an input, or anything but a command's own output."""
    if not os.path.lexists(path):
        return
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is this command's input, and the output would replace it. {_REMEDY}")
    if not _is_output(path):
        raise InputError(
            f"The output would replace {path}, which epi-helpers did not write, or which was changed since. {_REMEDY}"
        )


def refuse_to_replace(command: str, out: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output folder in which writing `names` would lose something.

    `names` are relative paths or glob patterns.
    """
    inputs, names = [Path(each).expanduser() for each in inputs], sorted(set(names))
    for folder in {out / parent for name in names for parent in Path(name).parents}:
        if folder.is_file():
            raise InputError(f"The output needs a folder where the file {folder} is. Choose another, or move it.")
    for path in (path for name in names for path in out.glob(name)):
        refuse_foreign(path, inputs)
        patterns = _WRITERS.get(path.name, {}).items()
        writer = next((name for name, pattern in patterns if re.search(pattern, _beginning(path))), command)
        if writer != command:
            raise InputError(f"The output would replace {path}, which `{writer}` wrote. {_REMEDY}")
