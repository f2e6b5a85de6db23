"""One small file for each kind of quirk, and the real files of ../shared/outbreaks."""

import datetime as dt
import gzip
import io

import openpyxl
import pandas as pd
import pytest

from conftest import ROOT, shared
from epi_helpers import InputError, read

DAYS = ["2020-03-13", "2020-03-14", "2020-03-15", "2020-03-16"]


@pytest.fixture
def file(tmp_path):
    def write(content, encoding="utf-8"):
        """A slash between spaces stands for a line break."""
        path = tmp_path / "cases.csv"
        path.write_bytes(content.replace(" / ", "\n").encode(encoding) if isinstance(content, str) else content)
        return path

    return write


def by_region(table):
    return table.groupby("region", sort=False)["count"].agg(list).to_dict()


@pytest.mark.parametrize(
    "text",
    [
        "date,cases / 2020-03-13,5 / 2020-03-14,2573 / 2020-03-15,90 / 2020-03-16,7",
        "2020-03-13\t5 / 2020-03-14\t2573 / 2020-03-15\t90 / 2020-03-16\t7",
        "  DATE    CASES / 2020-03-13   5 / 2020-03-14   2573 / 2020-03-15   90 / 2020-03-16   7",
        "Datum;Fälle / 13.03.2020;5 / 14.03.2020;2.573 / 15.03.2020;90 / 16.03.2020;7",
        "jour;cas / 13 mars 2020;5,00 / 14 mars 2020;2 573,00 / 15 mars 2020;90,00 / 16 mars 2020;7,00",
        'Day,Count / "Mar 16, 2020",7 / "Mar 15, 2020",90 / "Mar 14, 2020","2,573" / "Mar 13, 2020",5',
        "date,cases / 3/13/20,5 / 3/14/20,2573* / 3/15/20,90 / 3/16/20,7 / Total,2675",
        "date,cases / 20200313,5 / 20200314,2573 / 20200315,90 / 20200316,7",
        "date,cases / 43903,5 / 43904,2573 / 43905,90 / 43906,7",
        "data,casi / 2020-03-13T17:00:00,5 / 2020-03-14T18:00:00,2573 / 2020-03-15T17:00Z,90 / 2020-03-16 23:59,7",
        "year,month,day,cases / 2020,3,13,5 / 2020,3,14,2573 / 2020,3,15,90 / 2020,3,16,7",
        "日付,新規陽性者数 / 2020年3月13日,5 / 2020年3月14日,2573 / 2020年3月15日,90 / 2020年3月16日,7",
        "Cases by day /  / # checked / date , cases / 2020-03-13, 5 /  / 2020-03-14, 2573 / 2020-03-15, 90 / "
        "2020-03-16, 7 / , / Source: the ministry, 2020",
        "date,cumulative cases / 2020-03-13,5 / 2020-03-14,2578 / 2020-03-15,2668 / 2020-03-16,2675",
        "date,total_cases,new_cases,deaths / 2020-03-13,5,5,0 / 2020-03-14,2578,2573,1 / 2020-03-15,2668,90,2 / "
        "2020-03-16,2675,7,0",
        "date,sex,cases / 2020-03-13,f,2 / 2020-03-13,m,3 / 2020-03-14,f,2000 / 2020-03-14,m,573 / 2020-03-15,f,90 / "
        "2020-03-16,m,7",
        "period,cases / 12/03/2020 - 13/03/2020,5 / 14/03/2020 - 14/03/2020,2573 / 15/03/2020,90 / 16/03/2020,7",
        "date,cases / 2020-03-13,5 / 2020-03-14,2573 / 2020-03-14,2573 / 2020-03-15,90 / 2020-03-16,7",
        "place,3/13/20,3/14/20,3/15/20,3/16/20 / Ruritania,5,2573,90,7",
    ],
)
def test_one_series_written_in_many_ways(file, text):
    table = read(file(text))
    assert table["count"].tolist() == [5, 2573, 90, 7]
    assert table["date"].astype(str).tolist() == DAYS


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(encoding, "Île-de-France") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")],
        ("cp1251", "Московская область"),
        ("shift_jis", "東京都と神奈川県"),
    ],
)
def test_encodings(file, encoding, name):
    lines = "".join(f" / {day},{name},{count}" for day, count in zip(DAYS, [1, 9, 4, 2], strict=True))
    assert by_region(read(file("date,region,cases" + lines, encoding))) == {name: [1, 9, 4, 2]}


def test_a_stray_byte_does_not_garble_the_names(file):
    lines = "".join(f"{day},Zürich,3\n" for day in DAYS)
    assert set(read(file(f"date,region,new\n{lines}".encode() + b"Source: \xa9 the canton"))["region"]) == {"Zürich"}


def test_gzip_and_workbooks(file):
    assert read(file(gzip.compress(b"date,new cases\n2020-03-13,5\n2020-03-14,3\n")))["count"].tolist() == [5, 3]
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this file"])
    sheet = book.create_sheet("data")
    for row in [["Daily rates"], ["date", "new cases"], *([dt.datetime(2020, 3, n), 2.573] for n in (1, 2, 3))]:
        sheet.append(row)
    book.save(content)
    table = read(file(content.getvalue()))
    assert table["count"].tolist() == [2.573] * 3
    assert table["date"].iloc[1] == pd.Timestamp("2020-03-02")


@pytest.mark.parametrize(
    "text",
    [
        "date,Italy,Spain,Total / 2020-03-13,9,1,10 / 2020-03-14,2,8,10 / 2020-03-15,1,3,4",
        "country,2020-03-13,2020-03-14,2020-03-15 / Italy,9,2,1 / Spain,1,8,3 / World,10,10,4",
        "Province/State,Country/Region,Lat,Long,3/13/20,3/14/20,3/15/20 / ,Italy,41.9,12.6,9,11,12 / "
        "North,Spain,43.0,-4.0,1,4,6 / South,Spain,37.0,-4.0,0,5,6",
        "date,country,new_cases / 2020-03-13,Italy,9 / 2020-03-13,Spain,1 / 2020-03-13,Total,10 / "
        "2020-03-14,ITALY,2 / 2020-03-14,Spain*,8 / 2020-03-15,Italy,1 / 2020-03-15,Spain,3",
    ],
)
def test_layouts_count_a_total_once(file, text):
    assert by_region(read(file(text))) == {"Italy": [9, 2, 1], "Spain": [1, 8, 3]}
    assert by_region(read(file(text), region="esp")) == {"Spain": [1, 8, 3]}


def test_regions_beside_a_column_of_total_cases(file):
    path = file("datum,totalt antal fall,Blekinge,Gotland / 2020-03-13,9,8,1 / 2020-03-14,3,1,2 / 2020-03-15,1,1,0")
    assert by_region(read(path, region="gotland", counts="new")) == {"Gotland": [1, 2, 0]}


def test_a_line_lists_measurements_are_no_counts(file):
    people = "".join(f" / {n},{DAYS[n % 4]},f,dead,{60 + n * 7 % 30}" for n in range(12))
    assert read(file("id,onset,sex,outcome,weight" + people))["count"].tolist() == [3] * 4


def test_namibia_is_a_country(file):
    path = file("date,geoId,new_cases / 2020-03-13,NA,2 / 2020-03-13,NO,50 / 2020-03-14,NA,1 / 2020-03-14,NO,40")
    assert by_region(read(path)) == {"NA": [2, 1], "NO": [50, 40]}
    assert by_region(read(path, region="Namibia")) == {"NA": [2, 1]}


def test_a_line_list_has_zeros_between_its_cases(file):
    path = file("id,onset date,sex,age / 1,2020-03-13,f,30 / 2,2020-03-16,m,41 / 3,2020-03-13,m,8 / 4,2020-03-14,f,77")
    assert read(path)["count"].tolist() == [2, 1, 0, 1]
    assert read(path, where={"sex": "m"}, line_list=True)["count"].tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("text", "first_days"),
    [
        ("week,cases / 2020-W52,4 / 2020-W53,9 / 2021-W01,2", ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("year_week,cases / 2020-52,4 / 2020-53,9 / 2021-01,2", ["2020-12-21", "2020-12-28", "2021-01-04"]),
        ("MMWR year,MMWR week,cases / 2014,52,4 / 2014,53,9 / 2015,1,2", ["2014-12-21", "2014-12-28", "2015-01-04"]),
        ("ISO_YEAR,ISO_WEEK,ILI / 2021,1,4 / 2021,2,9 / 2021,3,2", ["2021-01-04", "2021-01-11", "2021-01-18"]),
        ("SE,casos / 202120,4 / 202121,9 / 202122,2", ["2021-05-16", "2021-05-23", "2021-05-30"]),
        ("0 4 / 1 9 / 2 2", ["0", "1", "2"]),
        ("cases / 4 / 9 / 2", ["1", "2", "3"]),
    ],
)
def test_weeks_and_indices(file, text, first_days):
    table = read(file(text))
    assert (table["date"].astype(str).tolist(), table["count"].tolist()) == (first_days, [4, 9, 2])


def test_a_missing_report_is_no_zero_and_a_correction_is_kept(file):
    table = read(file("date,cumulative / 2020-03-13,5 / 2020-03-14,8 / 2020-03-15, / 2020-03-17,20 / 2020-03-18,18"))
    assert table["count"].tolist() == [5, 3, 12, -2]
    assert table["flag"].tolist() == ["", "", "", "correction"]
    assert table.loc[2, ["first_day", "last_day"]].tolist() == [pd.Timestamp("2020-03-15"), pd.Timestamp("2020-03-17")]


@pytest.mark.parametrize(
    ("text", "flag", "answer", "counts"),
    [
        ("date,new / 01/03/2020,5 / 02/03/2020,9 / 01/04/2020,2", "--dayfirst", {"dayfirst": False}, [5, 2, 9]),
        (
            "date,a,b / 2020-03-13,5,1 / 2020-03-14,9,7 / 2020-03-15,2,3",
            "--value-column",
            {"value_column": "b"},
            [1, 7, 3],
        ),
        ("date,cases / 2020-03-13,1 / 2020-03-14,3 / 2020-03-15,9", "--counts", {"counts": "cumulative"}, [1, 2, 6]),
        ("time,cases / 2020-03,5 / 2020-04,9 / 2020-05,2", "--calendar", {"calendar": "month"}, [5, 9, 2]),
        ("date,new / 2020-03-13,1.250 / 2020-03-14,2.500", "--decimal", {"decimal": "point"}, [1.25, 2.5]),
        ("date,new" + " / 2020-03-13,1 / 2020-03-14,1" * 3, "--repeats", {"repeats": "sum"}, [3, 3]),
        ("date,new / 2020-03-13,5 / 2020-03-13,6 / 2020-03-14,2", "--repeats", {"repeats": "sum"}, [11, 2]),
    ],
)
def test_what_is_ambiguous_is_asked(file, text, flag, answer, counts):
    with pytest.raises(InputError, match=flag):
        read(file(text))
    assert read(file(text), **answer)["count"].tolist() == counts


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<html><table></table></html>", "not a table"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        ("date,new / 2020-03-13,5 / 2020-03-14,1,234 / 2020-03-15,2", "Line 3"),
        ("date,new / 2020-03-13,5 / 2020-03-14,7 / 2020-03-15,lots / 2020-03-16,2", "Line 4: 'lots'"),
        ("date,new / 2020-02-28,5 / 2020-02-29,7 / 2020-02-30,1 / 2020-03-01,2", "Line 4: '2020-02-30'"),
        ("date,new / 1820-03-13,5 / 2020-03-14,7 / 2020-03-15,1", "mistyped date"),
    ],
)
def test_bad_files_exit_2_with_the_cause(file, cli, content, message):
    status, output, errors = cli("read", file(content))
    assert (status, output) == (2, "")
    assert message in errors


def test_the_command_prints_csv_and_says_what_it_assumed(file, cli):
    path = file("date,region,cumulative / 2020-03-13,=A1,5 / 2020-03-14,=A1,4")
    status, output, errors = cli("read", path)
    assert (status, output) == (0, "region,date,count\n'=A1,2020-03-13,5\n'=A1,2020-03-14,-1\n")
    assert "cumulative" in errors and "correction" in errors
    assert "Did you mean 'region'" in cli("read", path, "--region-column", "regoin")[2]


def real_files():
    path = ROOT.parent / "shared" / "outbreaks" / "manifest.csv"
    return list(pd.read_csv(path, keep_default_na=False, dtype=str).itertuples()) if path.exists() else [None]


@pytest.mark.parametrize("entry", real_files(), ids=lambda entry: entry and entry.file)
def test_real_files_give_their_manifests_total_and_peak(entry, caplog):
    path = shared("outbreaks") / entry.file
    options = {"region": entry.region or None}
    if not entry.file.startswith(("jhu", "ecdc", "who", "owid", "nyt")):
        columns = {name: getattr(entry, name) for name in ("date_column", "value_column", "region_column")}
        options |= {name: value for name, value in columns.items() if value and value[0] != "("}
    table = read(path, **options)
    assert ("warning:" in caplog.text) == entry.file.startswith("japan")  # its values are rates
    peak = table.loc[table["count"].idxmax()]
    assert table["count"].sum() == pytest.approx(float(entry.expected_total), abs=1e-6)
    assert (str(peak["date"])[:10], peak["count"]) == (entry.expected_peak_date, float(entry.expected_peak_value))
