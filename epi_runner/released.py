"""Output folders of the releases that wrote no manifest. Their files are known by their content."""

import base64
import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from epi_runner import hashes
from epi_runner.manifest import Manifest, OwnFile

_BEGINNINGS = {
    ".html": rb'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><meta name="viewport" [^>]*>'
    rb'(<meta name="generator" content="epi-helpers">|<title>[^<]*</title><style>\nbody \{ font: 16px/1\.55 system-ui)',
    ".csv": rb"(run,[\w,]*)?paper,id,description,published,computed,tolerance,verdict,data,note(,cause)?\n"
    rb"|id,description,published,lowest,highest,runs_agreeing,runs\n"
    rb"|region,curve,ok,reason,aicc,waves,warnings,day_zero,period_days,"
    rb"|(run,[\w,]*)?notebook,fit,region,parameter,value,error,problem"  # if its manifest was deleted
    rb"(,first_day,last_day,peak_date,final_size,explained(,low,high,counted,caution,source)?)?\n"
    rb"|(run,[\w,]*)?notebook,region,date,reported,fitted\n",
    ".json": rb'\{\n "command": "epi-helpers ',
    # 8 bits with a palette, 1,280 pixels wide, at 160 to the inch
    ".png": rb"\x89PNG\r\n\x1a\n.{4}IHDR\0\0\x05\0.{4}\x08\x03.*pHYs\0\0\x18\x9b\0\0\x18\x9b",
}
# The first pattern that a file holds shows which command wrote it.
_WRITERS = {
    "index.html": {"reproduce": rb"<title>Five epidemic curves", "forecast": rb"<title>Forecast of ", "fit": rb""},
    "claims.csv": {"sweep": rb"\Arun,", "reproduce": rb""},
    "results.csv": {"sweep": rb"\Arun,", "reproduce": rb""},
    "fitted.csv": {"sweep": rb"\Arun,", "reproduce": rb""},
    "run.json": {"sweep": rb'"epi-helpers sweep', "reproduce": rb""},
    "summary.csv": {"sweep": rb""},
    "fits.csv": {"fit": rb""},
}
_RUN_FOLDERS = {"sweep": "*_[0-9][0-9][0-9]/", "fit": "[1-6]_*/"}
_NOTEBOOK_STEM = r"\d\d_[a-z_]+"


def recognised(out: Path) -> Manifest:
    """The manifest that a folder would have, had its release written one."""
    entries = {}
    for name, writers in _WRITERS.items():
        if _looks_ours(out / name):
            beginning = _beginning(out / name)
            command = next(command for command, pattern in writers.items() if re.search(pattern, beginning))
            entries[out / name] = _entry(out / name, command, guessed=True)
    entries |= _runs_in(out, "fit" if out / "fits.csv" in entries else "reproduce")
    for command, pattern in _RUN_FOLDERS.items():
        for folder in out.glob(pattern):
            entries |= _runs_in(folder, command)
    return Manifest({path.relative_to(out).as_posix(): entry for path, entry in entries.items()})


def _runs_in(folder: Path, command: str) -> dict[Path, OwnFile]:
    """The executed notebooks in one folder, with their pages and figures."""
    entries = {}
    pictures_shown = set()
    for path in folder.glob("[0-9][0-9]_*"):
        if not re.fullmatch(_NOTEBOOK_STEM, path.stem):
            continue
        if path.suffix == ".html" and _looks_ours(path):
            entries[path] = _entry(path, command, guessed=True)
        elif path.suffix == ".ipynb" and (notebook := _executed_copy(path)):
            entries[path] = _entry(path, command, guessed=hashes.KEY not in notebook["metadata"])
            pictures_shown |= _pictures(notebook)
    figures = {path: hashes.of_file(path) for path in folder.glob("figures/*/*.png") if _looks_ours(path)}
    copies = Counter(figures.values())
    for path, digest in figures.items():
        certain = digest in pictures_shown and copies[digest] == 1  # of two equal files, one is the user's copy
        entries[path] = OwnFile(command, [digest], guessed=not certain)
    return entries


def _entry(path: Path, command: str, guessed: bool) -> OwnFile:
    return OwnFile(command, [hashes.of_file(path)], guessed)


def _executed_copy(path: Path) -> dict[str, Any] | None:
    """The notebook, if a command executed it and its hash, where it has one, is unbroken."""
    try:
        notebook = json.loads(path.read_bytes())
        injected = any(cell.get("id") == "injected-parameters" for cell in notebook["cells"])
        unbroken = notebook["metadata"].get(hashes.KEY) in (None, hashes.of_cells(notebook))
    except (OSError, *hashes.NOT_A_NOTEBOOK):
        return None
    return notebook if injected and unbroken else None


def _pictures(notebook: dict[str, Any]) -> set[str]:
    shown = [output.get("data", {}) for cell in notebook["cells"] for output in cell.get("outputs", [])]
    return {hashes.of_bytes(base64.b64decode("".join(data["image/png"]))) for data in shown if "image/png" in data}


def _beginning(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _looks_ours(path: Path) -> bool:
    return path.is_file() and bool(re.match(_BEGINNINGS[path.suffix], _beginning(path), re.DOTALL))
