"""Where another column or reading gives a very different total, the reader takes the right one, warns or asks.

Each message's advice is followed.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from case_files import DAYS, WEEKS, A, B, C, as_text, columns, dates, plain, stacked

QUIRKS = Path(__file__).parent / "quirks"


def replaced(counts, positions, cell):
    return [cell if at in positions else count for at, count in enumerate(counts)]


def advised_column(found):
    return re.search(r"--value-column ('[^']*'|\w+)", found.warnings)[0]


@pytest.mark.parametrize("empty", [range(4), range(9), range(8, 12), (4, 5, 8)], ids=str)
@pytest.mark.parametrize("header", ["date,total_cases,new_cases", "Datum,Fälle kumulativ,Fälle"])
def test_empty_new_counts_are_taken_from_their_running_total(read, header, empty):
    found = read(columns(header, DAYS, A.cumsum(), replaced(A, empty, "")))
    assert (found.counts, found.warnings) == ({"all": plain(A)}, "")


def test_only_the_region_that_lacks_cases_is_filled(read):
    late = zip(DAYS, ["Oak"] * 12, A.cumsum(), replaced(A, range(5), ""), strict=True)
    extract = zip(DAYS, ["Elm"] * 12, 5000 + B.cumsum(), replaced(B, [0], ""), strict=True)
    found = read(as_text([["date", "region", "total_cases", "new_cases"], *late, *extract]))
    assert (found.counts, found.warnings) == ({"Oak": plain(A), "Elm": plain(B[1:])}, "")


def test_a_gap_whose_cases_come_in_the_next_count_is_not_filled(read):
    counts = np.tile(A, 3)
    new = replaced(counts, [5], "")
    new[6] += counts[5]
    found = read(columns("date,total_cases,new_cases", dates(length=36), counts.cumsum(), new))
    assert (found.total, found.warnings) == (counts.sum(), "")


def test_a_running_total_that_starts_late_changes_nothing(read):
    found = read(columns("date,total_cases,new_cases", DAYS, replaced(A.cumsum(), range(6), ""), A))
    assert (found.counts, found.warnings) == ({"all": plain(A)}, "")


@pytest.mark.parametrize(("cell", "flags"), [(0, ""), ("<5", ""), ("", "--value-column new_cases")])
def test_new_counts_far_below_their_running_total_get_both_totals(read, cell, flags):
    text = columns("date,total cases,new_cases", DAYS, A.cumsum(), replaced(A, range(5), cell))
    found = read(text, flags)
    assert f"adds up to {A[5:].sum()} while 'total cases' rises by {A[1:].sum()}" in found.warnings
    assert read(text, advised_column(found)).counts == {"all": plain(A)}


def test_new_counts_far_above_their_running_total_get_both_totals(read):
    text = columns("date,cumulative_cases,new_cases", DAYS, A.cumsum(), A + B)
    found = read(text)
    assert f"adds up to {(A + B)[1:].sum():,} while" in found.warnings
    assert read(text, advised_column(found)).total == A.sum()


@pytest.mark.parametrize("heading", ["province", "age"])
@pytest.mark.parametrize(
    ("cases", "other"), [("Confirmed", "Deaths"), ("Casos", "Recuperados"), ("New cases", "Total tests")]
)
def test_another_measure_among_a_regions_parts_is_left_out(read, heading, cases, other):
    parts = {f"Aland,{cases}": A, f"Aland,{other}": C, "Norvia,Test Valley": B, "Norvia,New Town": C}
    found = read(stacked(f"date,country,{heading},value", parts))
    assert found.counts == {"Aland": plain(A), "Norvia": plain(B + C)}
    assert repr(other) in found.warnings


def test_a_measure_that_may_be_a_place_is_added_with_a_warning(read):
    parts = {"Aland,East": A, "Aland,West": B}
    found = read(stacked("date,country,province,cases", parts | {"Aland,Deaths": C}), "--region Aland")
    assert f"holds {C.sum()} from 'Deaths'" in found.warnings
    assert not read(
        stacked("date,country,province,cases", parts | {"Aland,Recovered": 0 * C}), "--region Aland"
    ).warnings


def test_two_kinds_of_cases_among_a_regions_parts_are_asked_about(read):
    text = stacked("date,country,province,value", {"Aland,Confirmed": A, "Aland,Suspected": B, "Norvia,East": C})
    advice = read(text, "--region Aland").advice
    assert [read(text, "--region Aland", flag).total for flag in advice] == [A.sum(), (A + B).sum()]


@pytest.mark.parametrize(
    ("right", "wrong", "when"),
    [
        ("2023-03-19", "2022-03-19", "before"),
        ("2023-03-19", "2023-02-19", "before"),
        ("2023-03-07", "2024-03-07", "a year after"),
    ],
)
def test_a_misdated_version_is_named_and_then_corrected(read, right, wrong, when):
    sound = (QUIRKS / "version_wrong_year.csv").read_text().replace("2022-03-19", "2023-03-19")
    assert f"{wrong!r} in 'as_of' is dated {when}" in read(sound.replace(f"\n{right}", f"\n{wrong}")).warnings
    assert (read(sound).total, read(sound).warnings) == (728, "")


def test_a_version_may_hold_the_week_under_way(read):
    published = dates("2022-01-05", 7)
    rows = [(published[last], WEEKS[at], A[at]) for last in (9, 10, 11) for at in range(last + 1)]
    found = read(as_text([("as_of", "date", "cases"), *rows]))
    assert (found.total, found.warnings) == (A.sum(), "")


def test_a_growing_outbreak_is_never_silently_taken_for_running_totals(read):
    rng = np.random.default_rng(0)
    misread = 0
    for length in range(6, 36):
        days = np.arange(1, length + 1)
        counts = rng.poisson(20_000 * np.exp(-((2.5 * (days / length - 1)) ** 2)))  # up to its peak
        text = columns("date,cases", dates(length=length), counts)
        found = read(text)
        if found.question or found.total != counts.sum():
            misread += 1
            assert found.question or f"to {counts.sum():,} with --counts new" in found.warnings
            assert read(text, found.advice[-1]).total == counts.sum()
    assert misread > 10  # or these outbreaks would test nothing


def test_a_short_running_total_with_corrections_gets_both_totals(read):
    totals = [120, 260, 250, 480, 700, 690, 1100, 1400]
    assert "1,400 with --counts cumulative" in read(columns("date,cases", dates(length=8), totals)).warnings


def test_a_rate_is_doubted_if_it_is_corrected_but_not_if_it_wavers(read):
    corrected = [1.2, 2.6, 2.5, 4.8, 7.0, 6.9, 11.0, 14.0]
    wavering = [1.2, 1.31, 1.25, 1.36, 1.45, 1.39, 1.5, 1.58]
    assert "--counts cumulative" in read(columns("date,cases", dates(length=8), corrected)).warnings
    found = read(columns("date,cases", dates(length=8), wavering))
    assert found.counts == {"all": wavering} and "--counts cumulative" not in found.warnings


@pytest.mark.parametrize("word", ["Withdrawn", "retracted", "gelöscht", "取り下げ"])
def test_a_report_that_was_taken_back_is_no_case(read, word):
    text = (QUIRKS / "line_list_deleted.csv").read_text().replace("Deleted", word)
    assert read(text).total == 37
    as_consent = text.replace("Confirmed/probable", "consent").replace("Confirmed", "given")
    assert read(as_consent).total == 40


def test_an_unknown_verdict_gets_both_totals(read):
    text = (QUIRKS / "line_list_deleted.csv").read_text().replace("Deleted", "Struck off")
    found = read(text)
    assert found.total == 40 and "37 of the 40 rows" in found.warnings
    assert read(text, *found.advice).total == 37


@pytest.mark.parametrize("has_second_date", [False, True])
def test_a_list_with_a_column_of_unknown_numbers_is_offered_as_a_list(read, has_second_date):
    header, *rows = (QUIRKS / "line_list_ja.csv").read_text().replace("コード", "").splitlines()
    if has_second_date:
        header, rows = (
            f"{header},退院日",
            [f"{row},{day}" for row, day in zip(rows, dates("2023-04-01", 1, 40), strict=True)],
        )
    text, column = "\n".join([header, *rows]), "--date-column 公表_年月日"
    question = read(text, column).question
    assert "--line-list" in question and "--date-column" not in question
    assert read(text, column, "--line-list").total == 40


def test_a_region_that_is_left_with_only_its_deaths_gets_a_warning(read):
    text = (QUIRKS / "measures_in_province_column.csv").read_text().replace("Confirmed,Aland", "Confirmed,ALAND")
    assert "holds 49 from 'Deaths'" in read(text, "--region Aland").warnings


def test_a_name_is_one_region_however_its_accent_is_stored(read):
    parts = {"Perú,East": A, "Peru\N{COMBINING ACUTE ACCENT},West": B, "Norvia,East": C}
    assert read(stacked("date,country,province,cases", parts)).counts == {"Perú": plain(A + B), "Norvia": plain(C)}


def test_a_flag_is_offered_for_a_wrong_date_only_if_it_may_help(read):
    assert read(columns("date,cases", replaced(DAYS, [3], "2022-02-30"), A)).question.endswith("Correct it.")
    day_first = columns("date,cases", [f"{day:%d/%m/%Y}" for day in dates("2022-03-03")], A)
    assert "--dayfirst" in read(day_first, "--monthfirst").question
    assert read(day_first, "--dayfirst").total == A.sum()


def test_another_column_of_regions_is_not_offered_where_it_would_lose_the_chosen_region(read):
    text = stacked("date,state,site,cases", {"N,Oak": A, "N,Elm": B, "S,Ash": C})
    assert "--region-column site" in read(text).question
    assert list(read(text, "--region-column site").counts) == ["Oak", "Elm", "Ash"]
    assert "--region-column" not in read(text, "--region N").question
