"""Formats, spreadsheets, code pages and the limits."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from case_files import A, B, C, as_text, columns, dates, outcome, stacked

from epi_outbreak.reader.loading import cells

DAYS = dates()
TEXT = stacked("date,location,cases", {"01": A, "02": B}).encode()
RECORDS = [
    {"date": str(day), "location": name, "cases": int(n)}
    for name, own in {"01": A, "02": B}.items()
    for day, n in zip(DAYS, own, strict=True)
]
TWO = {"Oakfen": A.tolist(), "Elmby": B.tolist()}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(rows, merged=()):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    for span in merged:
        book.active.merge_cells(span)
    book.save(content)
    return content.getvalue()


FORMATS = {
    "gzip": lambda: gzip.compress(TEXT),
    "bzip2": lambda: bz2.compress(TEXT, 3),
    "xz": lambda: lzma.compress(TEXT),
    "zip": lambda: zipped({"data/cases.csv": TEXT, "README.txt": "About", "__MACOSX/._cases.csv": "x"}),
    "Parquet": lambda: pd.DataFrame(RECORDS).astype({"date": "datetime64[ns]", "location": "category"}).to_parquet(),
    "Parquet with an index": lambda: (
        pd.DataFrame(RECORDS, index=range(50, 2, -2))
        .sample(frac=1, random_state=1)
        .sort_values("location")
        .to_parquet()
    ),
    "JSON": lambda: json.dumps(RECORDS),
    "JSON with notes": lambda: json.dumps({"source": "a ministry", "result": {"records": RECORDS}}, indent=2),
    "JSON lines": lambda: "\n".join(map(json.dumps, RECORDS)),
    "xls": (Path(__file__).parent / "quirks" / "two_locations.xls").read_bytes,
    "ods": (Path(__file__).parent / "quirks" / "two_locations.ods").read_bytes,
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats(read, name):
    found = read(FORMATS[name]())
    assert (found.counts, found.spans[0][0], found.warnings) == ({"01": A.tolist(), "02": B.tolist()}, "2022-03-01", "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"<stata_dta><header>", "Stata"),
        (b"$FL2@(#) SPSS", "SPSS"),
        (gzip.compress(b"X\n\x00\x00\x00\x03"), "R data"),
        (b"SQLite format 3\x00", "SQLite"),
        (zipped({"word/document.xml": ""}), "Word"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "'a.csv', 'b.csv'. Choose one table with --sheet"),
        (b'{"a": 1}', "JSON, but no flat list of records"),
        (b"PAR1\x15\x00damaged", "not a readable Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(read, content, message):
    assert message in read(content).question


@pytest.fixture
def in_the_converter(tmp_path, monkeypatch):
    """A function that has the converter's process run some code before it starts."""

    def arrange(code):
        (tmp_path / "sitecustomize.py").write_text(code)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))

    return arrange


@pytest.mark.slow
def test_a_library_that_fails_at_exit_changes_no_answer(read, in_the_converter):
    in_the_converter("import atexit, os; atexit.register(os._exit, 134)")
    assert read(FORMATS["Parquet with an index"]()).total == (A + B).sum()
    assert "no flat list of records" in read(b'{"a": 1}').question


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import os; os.write(2, b'no more threads'); os._exit(7)", "status 7 (no more threads)"),
        ("import sys; sys.modules['pyarrow'] = None", "status 1 (ModuleNotFoundError: import of pyarrow"),
    ],
)
def test_a_converter_that_stops_does_not_blame_the_file(read, in_the_converter, code, cause):
    in_the_converter(code)
    message = read(FORMATS["Parquet"]()).question
    assert cause in message and "damaged" not in message and "not a readable" not in message


def test_one_table_of_an_archive(read):
    assert read(zipped({"a.csv": "x", "b.csv": TEXT}), "--sheet b.csv").total == (A + B).sum()


@pytest.mark.parametrize(
    ("encoding", "header", "places"),
    [
        ("cp950", "日期,縣市,病例數", ["台南市", "高雄市"]),
        ("cp950", "date,region,cases", ["屏東縣", "新北市"]),
        ("gb18030", "日期,省份,新增确诊", ["湖北省", "广东省"]),
        ("gb18030", "date,region,cases", ["北京", "上海"]),
        ("cp1253", "date,region,cases", ["Αττική", "Κρήτη"]),
        ("cp1253", "date,region,cases", ["ΑΤΤΙΚΗ", "ΘΕΣΣΑΛΙΑ"]),
        ("iso8859_7", "Ημερομηνία,Περιφέρεια,Κρούσματα", ["Άγιο Όρος", "Ήπειρος"]),
        ("gb18030", "date,city,cases", ["武汉", "黄冈"]),
        ("gb18030", "date,city,cases", ["孝感", "荆州"]),
        ("cp950", "date,district,cases", ["三民區", "鳳山區"]),
        ("cp1253", "date,city,cases", ["Πάτρα", "Βόλος"]),
        ("iso8859_7", "date,city,cases", ["Άρτα", "Θεσσαλονίκη"]),
        ("cp949", "date,city,cases", ["수원시", "성남시"]),
        ("cp949", "날짜,지역,확진", ["서울", "부산"]),
        ("cp932", "日付,都道府県,陽性者", ["東京都", "大阪府"]),
        ("cp1251", "date,region,cases", ["Москва", "Казань"]),
        ("cp874", "วันที่,จังหวัด,ผู้ป่วย", ["เชียงใหม่", "ภูเก็ต"]),
        ("cp1252", "date,region,cases", ["São Paulo", "Maranhão"]),
    ],
)
def test_code_pages_are_known_by_their_names(read, encoding, header, places):
    assert list(read(stacked(header, dict(zip(places, (A, B), strict=True))).encode(encoding)).counts) == places


def test_one_of_several_lists_in_json(read):
    text = json.dumps(
        {name: [{"date": str(day), "n": int(n)} for day, n in zip(DAYS, own, strict=True)] for name, own in TWO.items()}
    )
    assert "'Oakfen'" in read(text).question and "--sheet" in read(text).question
    assert read(text, "--sheet Oakfen").total == A.sum()


def test_a_long_result_is_printed_in_pieces(tmp_path, cli, monkeypatch):
    path = tmp_path / "cases.csv"
    path.write_text(stacked("date,region,cases", TWO))
    whole = cli("read", path)
    monkeypatch.setattr("epi_outbreak.commands.reading._ROWS_AT_A_TIME", 1)
    assert cli("read", path) == whole


def interleaved(*series):
    return [n for own in zip(*series, strict=True) for n in own]


LONG_ROWS = [(name, day, n) for name, own in TWO.items() for day, n in zip(DAYS, own, strict=True)]
SHEETS = {
    "HXL tags": [("district", "date", "cases"), ("#adm2+name", "#date", "#affected+infected"), *LONG_ROWS],
    "HXL tags on some columns": [("district", "date", "cases"), ("", "#date +reported", "#affected"), *LONG_ROWS],
    "a name above its block": [
        ("district", "date", "cases"),
        *((name if day == DAYS[0] else "", day, n) for name, day, n in LONG_ROWS),
    ],
    "a date above its block": [
        ("date", "district", "cases"),
        *((day if name == "Oakfen" else "", name, n) for name, day, n in sorted(LONG_ROWS, key=lambda row: row[1])),
    ],
    "regions above measures": [
        ("date", "Oakfen", "", "Elmby", ""),
        ("", "cases", "deaths", "cases", "deaths"),
        *zip(DAYS, A, C, B, C, strict=True),
    ],
    "measures above regions": [
        ("", "Cases", "", "Deaths", ""),
        ("date", "Oakfen", "Elmby", "Oakfen", "Elmby"),
        *zip(DAYS, A, B, C, C, strict=True),
    ],
    "dates above measures": [
        ("district", *interleaved(DAYS, [""] * 12)),
        ("", *["cases", "deaths"] * 12),
        ("Oakfen", *interleaved(A, C)),
        ("Elmby", *interleaved(B, C)),
    ],
    "blank rows and a total": [
        ("Cholera",),
        (),
        ("no", "district", *DAYS, "Total"),
        (1, "Oakfen", *A, A.sum()),
        (),
        ("", "The coast"),
        (2, "Elmby", *B, B.sum()),
        ("", "Total", *(A + B), (A + B).sum()),
    ],
}


@pytest.mark.parametrize("name", SHEETS)
def test_spreadsheets_saved_as_text(read, name):
    found = read(as_text(SHEETS[name]))
    assert (found.counts, found.warnings) == (TWO, "")


@pytest.mark.parametrize(
    ("name", "merged"),
    [
        ("regions above measures", ["A1:A2", "B1:C1", "D1:E1"]),
        ("a date above its block", [f"A{n}:A{n + 1}" for n in range(2, 26, 2)]),
        ("dates above measures", ["A1:A2", "B1:C1", "D1:E1"]),
    ],
)
def test_merged_cells(read, name, merged):
    assert read(workbook(SHEETS[name], merged)).counts == TWO


def test_only_formulas_that_matter_are_refused(read):
    rows = [(day, n, f"=B{at}/1000") for at, (day, n) in enumerate(zip(DAYS, A, strict=True), 2)]
    assert read(workbook([("date", "cases", "rate"), *rows])).total == A.sum()
    assert read(workbook([("date", "Italy", "Total"), *rows])).total == A.sum()
    assert "formulas" in read(workbook([("date", "deaths", "cases"), *rows])).question
    rows = [(DAYS[0], 4), *((f"=A{at}+1", n) for at, n in enumerate(A[1:], 2))]
    assert "formulas" in read(workbook([("date", "cases"), *rows])).question


def test_an_error_in_a_cell_is_no_empty_cell(read):
    assert "'#REF!'" in read(workbook([("date", "cases"), *zip(DAYS, [*A[:11], "#REF!"], strict=True)])).question


@pytest.mark.parametrize(
    ("limit", "size", "content"),
    [
        ("MB", 1, gzip.compress(b"0\n" * 600_000)),
        ("lines", 1000, b"1\r" * 2000),
        ("lines", 1000, b"\xe9" + b"\n" * 2000),
        ("cells", 1000, b"1,2 \n" * 2000),
        ("cells", 1000, b"1 2 3\n" * 2000),
        ("columns", 100, b"1," * 200),
        ("MB in a line", 1, b"1 " * 1_100_000),
        ("different cells", 10, columns("date,cases", DAYS, A).encode()),
        ("counts", 20, TEXT),
        ("series", 1, TEXT),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(read, monkeypatch, limit, size, content):
    monkeypatch.setitem(cells.LIMITS, limit, size)
    assert f"limit of {size:,} {limit}." in read(content).question


@pytest.mark.slow
def test_a_huge_file_and_a_workbook_with_a_huge_row_number(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(10**9)
    assert "200 MB" in outcome(tmp_path / "huge.csv").question
    with zipfile.ZipFile(io.BytesIO(workbook([("date", "cases"), (DAYS[0], 1), (DAYS[1], 2)]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'3"', b'2000000000"')
    assert "limit" in read(zipped(parts)).question
