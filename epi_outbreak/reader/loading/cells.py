"""A file's bytes as a grid of cells, within the limits."""

import bz2
import gzip
import io
import lzma
import re
import subprocess
import sys
import tempfile
import zipfile
import zlib
from array import array
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError
from epi_outbreak.reader.loading import convert, encodings, text
from epi_outbreak.reader.selection import Selection
from epi_runner.messages import quoted

LIMITS = {
    "MB": 200,
    "MB in a line": 1,
    "lines": 5_000_000,
    "columns": 20_000,
    "cells": 25_000_000,
    "different cells": 5_000_000,
    "counts": 12_000_000,  # series times dates
    "series": 100_000,
}
_PACKED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]": bz2.open, rb"\xfd7zXZ": lzma.open}
_CONVERTED = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "JSON": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[\]{]|\{\s*")|\xff\xfe[\[{]\x00[\s{"]',
}
_UNREAD = {
    "PDF": rb"%PDF",
    "Stata data": rb"<stata_dta>",
    "HTML or XML": rb"(?i)(\xef\xbb\xbf)?\s*<([!?]|html|head|body|table|div)",
    "R data": rb"RD[XA]\d\n|X\n\x00",
    "SPSS data": rb"\$FL[23]",
    "SAS data": rb"\x00{12}\xc2\xea\x81\x60",
    "dBase": rb"(?s)[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\x00\x00",
    "SQLite": rb"SQLite format",
    "Arrow or Feather": rb"ARROW1\x00|FEA1\x00",
    "HDF5 or NetCDF": rb"\x89HDF|CDF[\x01\x02]",
    "a 7z, RAR, Zstandard or tar archive": rb"(?s)7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
}


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. A cell is the position of its text in `texts`, where 0 is the empty one."""

    codes: Array
    texts: Array
    lines: Array  # each row's line in the file
    widths: Array  # and its number of cells
    separator: str  # none for a format that keeps its cells apart


def within(limit: str, size: float) -> None:
    """Refuse a size that is beyond its limit."""
    if size > LIMITS[limit]:
        raise InputError(f"The file is larger than the limit of {LIMITS[limit]:,} {limit}. Split it, or drop a part.")


def load(source: Path | pd.DataFrame, selection: Selection, notes: list[str]) -> Grid:
    """The cells of a file in any format, or of a table."""
    if isinstance(source, pd.DataFrame):
        within("cells", source.size)
        return _grid(text.rows(io.StringIO(_as_csv(source)), ","), "")
    try:
        return _grid(*_rows(source, selection, notes))
    except UnicodeError as error:
        fault = f"The file cannot be read as {selection.encoding}: {error}."
        raise InputError(f"{fault} Try another --encoding.") from error


def _rows(source: Path, selection: Selection, notes: list[str]) -> tuple[Iterable[tuple[int, list[str]]], str]:
    """The numbered rows, and their separator. The file's bytes are freed with the last row."""
    content = _content(source, selection.sheet)
    if unread := _format(content, _UNREAD):
        raise InputError(f"The file is not a table that can be read: it is {unread}. Save it as CSV or xlsx.")
    if form := _format(content, _CONVERTED):
        content = _converted(content, form, selection.sheet, notes)
    _refuse_too_many_or_long_lines(content)
    encoding, separator = "utf-8", ","
    if not form:
        encoding = encodings.find(content, selection.encoding, notes)
        separator = text.separator(content[:500_000].decode(encoding, "replace"))
    if not text.is_spaces(separator):
        within("cells", content.count(separator.encode()))
    lines = io.TextIOWrapper(io.BytesIO(content), encoding, "strict" if selection.encoding else "replace")
    return text.rows(lines, separator), "" if form else separator


def _format(content: bytes, signatures: dict[str, bytes]) -> str | None:
    return next((name for name, signature in signatures.items() if re.match(signature, content[:1000])), None)


def _refuse_too_many_or_long_lines(content: bytes) -> None:
    within("lines", max(content.count(b"\n"), content.count(b"\r")))
    longest = LIMITS["MB in a line"] * 10**6
    for end in range(longest, len(content), longest):
        if all(content.rfind(line_break, end - longest, end) < 0 for line_break in (b"\n", b"\r")):
            within("MB in a line", np.inf)


def _as_csv(frame: pd.DataFrame) -> str:
    """The file that a table would have come from: without the numbers and the headings that pandas makes up."""
    is_numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
    has_header = list(frame.columns) != list(range(frame.shape[1]))
    frame = frame.rename(columns=lambda name: re.sub(r"^Unnamed: \d.*", "", convert.as_text(name)))
    frame = frame if is_numbered else frame.reset_index(allow_duplicates=True)
    return frame.to_csv(index=False, header=has_header, float_format=lambda value: convert.as_text(float(value)))


def _limited(file: Any) -> bytes:
    with file:
        content = file.read(LIMITS["MB"] * 10**6 + 1)
    within("MB", len(content) / 10**6)
    return content


def _content(path: Path, member: str | None) -> bytes:
    """The file's bytes, unpacked."""
    try:
        content = _unzipped(_limited(path.open("rb")), member)
        for signature, opener in _PACKED.items():
            if re.match(signature, content):
                content = _limited(opener(io.BytesIO(content)))
        return _unzipped(content, None)
    except zipfile.BadZipFile as error:
        raise InputError(f"The file is not a readable xlsx workbook or zip ({error}). Save it anew.") from error
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', '') or error}. Check the file.") from error


def _unzipped(content: bytes, member: str | None) -> bytes:
    """The one table in a zip. Any other file stays as it is, and so does a workbook, which is a zip too."""
    if not content.startswith(b"PK\x03\x04"):
        return content
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    if "word/document.xml" in names:
        raise InputError("The file is not a table that can be read: it is a Word document. Save it as CSV or xlsx.")
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        within("MB", sum(part.file_size for part in archive.infolist()) / 10**6)
        return content
    files = [name for name in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
    tables = [name for name in files if not re.search(r"(?i)readme|licen[cs]e|metadata|\.(pdf|md|html?|docx?)$", name)]
    tables = [member] if member in files else (tables or files)
    if len(tables) != 1:
        raise InputError(f"The archive holds {quoted(tables) or 'no file'}. Choose one table with --sheet.")
    return _limited(archive.open(tables[0]))


def _converted(content: bytes, form: str, sheet: str | None, notes: list[str]) -> bytes:
    command = [sys.executable, "-P", "-Xutf8", convert.__file__, form, str(LIMITS["cells"]), sheet or ""]
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as messages:
        source.write(content)
        source.seek(0)
        with subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, stderr=messages) as process:
            table = _limited(process.stdout)
        messages.seek(0)
        message = messages.read().decode(errors="replace").strip()
    if process.returncode == convert.TOO_LARGE or "memory allocation" in message:
        within("cells", np.inf)
    if process.returncode == convert.REFUSED:
        raise InputError(message)
    if process.returncode:
        raise _stopped(form, process.returncode, message)
    notes += message.splitlines()
    return table


def _stopped(form: str, status: int, message: str) -> InputError:
    """The converter gave no verdict on the file, so say only what happened to it."""
    cause = f"signal {-status}" if status < 0 else f"status {status}"
    last_words = f" ({message.splitlines()[-1].strip()})" if message else ""
    return InputError(
        f"The program that converts {form} files ended with {cause}{last_words}. "
        "Try again. If it ends so again, save the table as CSV."
    )


def _grid(rows: Iterable[tuple[int, list[str]]], separator: str) -> Grid:
    position: dict[str, int] = defaultdict(count(1).__next__, {"": 0})  # a text that is new gets the next number
    cells, lines, sizes, next_check = array("i"), array("i"), array("i"), 0
    for line, row in rows:
        cells.extend(map(position.__getitem__, row))
        lines.append(line)
        sizes.append(len(row))
        if len(cells) >= next_check:
            within("cells", len(cells))
            within("different cells", len(position))
            next_check += 100_000
    within("different cells", len(position))
    widths = np.asarray(sizes)
    width = int(widths.max(initial=1))
    within("columns", width)
    within("cells", width * len(widths))
    tidied, texts = pd.factorize(np.array([text.tidy(cell) for cell in position], object))
    codes = np.zeros((len(widths), width), np.int32)
    codes[np.arange(width) < widths[:, None]] = tidied.astype(np.int32)[np.asarray(cells)]
    filled = codes.any(axis=1)
    return Grid(codes if filled.all() else codes[filled], texts, np.asarray(lines)[filled], widths[filled], separator)
