"""A file's bytes as rows of text: size limits, compression, encodings, separators and workbooks."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from epi_helpers.cases.reader import dates
from epi_helpers.cases.reader.selection import Selection
from epi_helpers.errors import InputError, quoted

MAX_BYTES = 200_000_000
MAX_CELLS = 25_000_000
Rows = list[tuple[int, list[str]]]  # each with its line number
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_OTHER_PAGES = ["cp932", "euc_jp", "gb18030", "big5", "cp949", "cp1251", "koi8_r", "cp1253", "cp1255", "cp1256"]
_TWO_CELLS = re.compile(r"[;\t|]|,\S|^[\d ,/.-]*[\d,] +\d+$")  # "2020-52,4" is a week and a count, and no date
_ALIGNED = "  "  # columns padded with spaces, whose cells may hold single spaces


def load(path: Path, selection: Selection, notes: list[str]) -> tuple[Rows, str]:
    """The rows that are not empty, and their separator (none for a workbook)."""
    content = _content(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, selection.sheet, notes), ""
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise InputError("The file is a PDF, or an old or locked Excel workbook. Save it as xlsx or CSV.")
    text = _decode(content, selection.encoding, notes).lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text or re.match(r'\s*(<([!?]|html|head|body|table|div)|\[\s*\{|\{\s*")', text, re.IGNORECASE):
        raise InputError("The file is not a table: it is binary, HTML or JSON. Save it as CSV or xlsx.")
    separator = _separator(text[:500_000])
    refuse_cells(text.count("\n") + (text.count(separator) if separator.strip(" ") else 0))
    try:
        rows = _kept(_split(text, separator))
    except csv.Error as error:
        raise InputError(f"The file is not valid CSV: {error}. Look for a quote that is not closed.") from error
    if rows and text.count('"') % 2 and rows[-1][1][-1].strip().count("\n"):
        raise InputError(f"Line {rows[-1][0]} opens a quote that is never closed. Close or remove it.")
    return rows, separator


def refuse_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"The file has more than the limit of {MAX_CELLS:,} cells. Split it, or drop some columns.")


def _refuse_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. Split it by region or year.")


def _content(path: Path) -> bytes:
    try:
        _refuse_bytes(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        for magic, opener in _OPENERS.items():
            if content.startswith(magic):
                content = opener(io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', '') or error}. Check the file.") from error
    _refuse_bytes(len(content))
    return content


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if not encoding and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(f"The file cannot be read as {encoding}: {error}. Try another --encoding.") from error
    lenient = content.decode(errors="replace")
    if 3 * lenient.count("\ufffd") < len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)):
        notes.append("The file is UTF-8 but for some stray bytes, which are read as \ufffd.")
        return lenient
    page = _code_page(content)
    notes.append(f"The file is not UTF-8; read as {page}. If names look wrong, give --encoding.")
    return content.decode(page, errors="replace")


def _code_page(content: bytes) -> str:
    sample = b"\n".join(islice((line for line in content.splitlines() if not line.isascii()), 500))
    runs = re.findall(rb"[\x80-\xff]+", sample)
    # Accents stand alone among plain letters. Statistical detectors are poor at those in files that are mostly digits.
    if sum(map(len, runs)) > 1.4 * len(runs):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_PAGES).best():
            return best.encoding

    def oddities(page: str) -> int:
        text = sample.decode(page, errors="replace")
        return len(re.findall(r"\ufffd|[^\w\x00-\x7f\xa0–—’°][a-z]|[a-z][À-ÞŠŽŒŸ]|[³¹¾ƒˆ][a-z]", text))

    return min(_LATIN_PAGES, key=oddities)


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    if separator.strip(" "):
        reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    else:
        cell = r'"[^"]*"|\S+(?: \S+)*' if separator == _ALIGNED else r'"[^"]*"|\S+(?: \d\d?:\d\d\S*)?'
        for number, line in enumerate(lines, 1):
            yield number, [word.strip('"') for word in re.findall(cell, line)]


def _separator(text: str) -> str:
    """The separator that gives most lines the same number of cells."""
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")][:300]
    whole = [line.strip(' "') for line in lines]
    if sum(dates.looks_like(line) and not _TWO_CELLS.search(line) for line in whole) > len(lines) / 2:
        return "\t"  # one column of dates, whose commas and spaces separate nothing

    def agreement(separator: str) -> tuple[float, int]:
        try:
            widths = Counter(len(row) for _, row in _split("\n".join(lines), separator) if len(row) > 1)
        except csv.Error:
            return 0, 0
        width, count = max(widths.items(), key=lambda item: item[1], default=(0, 0))
        # Spaces also stand between words, and commas inside numbers, so those must do clearly better.
        return count * {",": 0.9, _ALIGNED: 0.5, " ": 0.5}.get(separator, 1), 0 if separator.strip(" ") else width

    if dates.looks_like(" ".join(lines[len(lines) // 2].split()[:3]) if lines else "") and agreement(_ALIGNED)[0]:
        return max(("\t", ";", "|", ",", _ALIGNED), key=agreement)
    return max(("\t", ";", "|", ",", " ", _ALIGNED), key=agreement)


def _kept(rows: Iterable[tuple[int, list[str]]]) -> Rows:
    kept, cells = [], 0
    seen: dict[str, str] = {}  # one copy of each text, since counts and names repeat
    for number, row in rows:
        refuse_cells(cells := cells + len(row))
        if "".join(row).strip():
            kept.append((number, list(map(seen.setdefault, row, row))))
    return kept


def _cell_text(value: object) -> str:
    if isinstance(value, float):  # the exponent tells 2.573 from a German 2,573
        return f"{value:.0f}" if value.is_integer() else f"{value:.16e}"
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def _workbook(content: bytes, name: str | None, notes: list[str]) -> Rows:
    import openpyxl

    try:
        _refuse_bytes(sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()))
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.title == name or (name is None and sheet.sheet_state == "visible"):
                    sheet.reset_dimensions()  # some programs state them wrongly
                    sheets[sheet.title] = _kept(enumerate((list(map(_cell_text, row)) for row in sheet.values), 1))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's layers
        raise InputError(f"The file is not a readable xlsx workbook ({error}). Unzip it, or save it anew.") from error
    tables = [title for title, rows in sheets.items() if sum(len(row) > 1 for _, row in rows) > 2] or list(sheets)
    if len(tables) != 1:
        raise InputError(f"Choose one of the sheets {quoted(tables or book.sheetnames)} with --sheet.")
    if len(book.sheetnames) > 1:
        notes.append(f"Read the sheet {tables[0]!r}.")
    return sheets[tables[0]]
