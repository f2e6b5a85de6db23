"""Workbooks, Parquet and JSON to CSV: `python convert.py FORMAT MOST_CELLS SHEET`, from standard input to output.

This runs as a process of its own with capped memory, because a tiny file can make these libraries ask for gigabytes.
"""

import contextlib
import csv
import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

REFUSED, TOO_LARGE = 2, 3
UNCALCULATED = "=formula"
_MEMORY = 2 * 1024**3
Rows = Iterator[Sequence[object]]


def _leave(status: int) -> NoReturn:
    """End without Python's shutdown, in which a thread of Arrow's now and then aborts (apache/arrow issue 34314)."""
    sys.stderr.flush()
    os._exit(status)


def _refuse(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    _leave(REFUSED)


def _asked() -> str:
    """The name of the sheet or the list to read, or nothing."""
    return sys.argv[3]


def _check_size(cells: int) -> None:
    if cells > int(sys.argv[2]):
        _leave(TOO_LARGE)


def _with_faults_shown(content: bytes) -> io.BytesIO:
    """The workbook with a text in place of each error and uncalculated formula, which calamine would give as empty."""
    mark, shown = UNCALCULATED.encode(), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as book, zipfile.ZipFile(shown, "w") as copy:
        # Some programs save 0 for every formula, and leave the calculation to whoever opens the file.
        stale = "xl/workbook.xml" in book.namelist() and b'fullCalcOnLoad="1"' in book.read("xl/workbook.xml")
        no_value = rb"(?:<v ?/>|<v>%s</v>)?</c>" % (b"0?" if stale else b"")
        formula = rb'<c( r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)' + no_value
        for name in book.namelist():
            xml = book.read(name)
            if name.startswith("xl/worksheets/"):
                _check_size(xml.count(b"<c"))
                xml = re.sub(formula, rb'<c\1 t="str"><v>%s</v></c>' % mark, xml).replace(b' t="e"', b' t="str"')
            elif name == "content.xml":
                text = rb'\1 office:value-type="string" office:string-value="%s" ' % mark
                xml = re.sub(rb"(<table:table-cell) (?=[^<>]*table:formula)(?![^<>]*value-type)", text, xml)
            copy.writestr(name, xml)
    return io.BytesIO(shown.getvalue())


def _workbook(content: bytes) -> Rows:
    from python_calamine import CalamineWorkbook

    is_zip = content[:2] == b"PK"
    sheet = _sheet(CalamineWorkbook.from_filelike(_with_faults_shown(content) if is_zip else io.BytesIO(content)))
    _check_size((sheet.total_height + 1) * (sheet.total_width + 1))
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        with contextlib.suppress(IndexError):  # merged, and empty
            for row in rows[top + 1 : bottom + 1]:
                # A merged name or date holds for each of its rows. A merged count is still one count.
                row[left] = "" if isinstance(rows[top][left], int | float) else rows[top][left]
    first_column = sheet.start[1] if sheet.start else 0
    return (row[first_column:] for row in rows)


def _sheet(book: Any) -> Any:
    """The sheet that was asked for, or else the only visible one that holds a table."""
    from python_calamine import SheetVisibleEnum

    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    names = [_asked()] if _asked() else visible
    sheets = {name: book.get_sheet_by_name(name) for name in names if name in book.sheet_names}
    tables = [name for name, sheet in sheets.items() if sheet.height > 2 and sheet.width > 1] or list(sheets)
    if len(tables) != 1:
        _refuse(f"Choose one of the sheets {', '.join(map(repr, tables or book.sheet_names))} with --sheet.")
    if len(book.sheet_names) > 1:
        print(f"Read the sheet {tables[0]!r}.", file=sys.stderr)
    return sheets[tables[0]]


def _parquet(content: bytes) -> Rows:
    from pyarrow import BufferReader, parquet

    file = parquet.ParquetFile(BufferReader(content), pre_buffer=False)  # so that no other thread reads
    _check_size(file.metadata.num_rows * file.metadata.num_columns)
    yield file.schema_arrow.names
    for batch in file.iter_batches(10_000, use_threads=False):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _are_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(record, dict) for record in value)


def _json(content: bytes) -> Rows:
    _check_size(content.count(b","))
    one_a_line = re.match(rb"[^\n]*\}\r?\n\{", content)
    found = json.loads(b"[%s]" % b",".join(content.strip().splitlines()) if one_a_line else content)
    if isinstance(found, dict):
        found = _records_among_notes(found)
    if not _are_records(found) or any(_are_records(value) and len(value) > 2 for value in found[0].values()):
        _refuse('The file is JSON, but no flat list of records such as [{"date": "2020-03-31", "cases": 5}].')
    records = list(map(_flat, found))
    headings = list(dict.fromkeys(key for record in records for key in record))
    _check_size(len(headings) * len(records))
    yield headings
    yield from ([record.get(key) for key in headings] for record in records)


def _records_among_notes(document: dict[str, Any]) -> list[dict[str, Any]]:
    """The list of records that was asked for, or else the longest, unless another is like it."""
    lists = {name: value for name, value in _flat(document).items() if _are_records(value)}
    if _asked() in lists:
        return lists[_asked()]
    longest: list[dict[str, Any]] = max(lists.values(), key=len, default=[])
    alike = [
        name for name, other in lists.items() if other[0].keys() == longest[0].keys() or len(other) == len(longest)
    ]
    if len(alike) > 1:
        _refuse(f"The file holds the lists {', '.join(map(repr, alike[:12]))}. Choose one with --sheet.")
    return longest


def as_text(value: object) -> str:
    """A cell's value, as a CSV file would hold it."""
    if isinstance(value, float):  # a fourth decimal tells 2.573 from a German 2,573
        return f"{value:.0f}" if value.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else " ".join(str(value).split()).removesuffix(" 00:00:00")


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):  # not on Windows, nor under a lower cap
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    try:
        table = {"workbook": _workbook, "Parquet": _parquet, "JSON": _json}[sys.argv[1]](sys.stdin.buffer.read())
        with open(sys.stdout.fileno(), "w", encoding="utf-8", errors="replace", newline="") as output:
            csv.writer(output).writerows(map(as_text, row) for row in table)
    except MemoryError:
        _leave(TOO_LARGE)
    except ImportError:
        raise  # no fault of the file's
    except Exception as error:  # a damaged file can fail in any of a library's layers
        if re.search("limit exceeded|overflow", str(error)):
            _leave(TOO_LARGE)
        _refuse(f"The file is not a readable {sys.argv[1]} file ({error}). Save it anew, without a password.")
    _leave(0)
