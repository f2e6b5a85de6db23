"""The last check, which holds the result against the file; and guesses that need evidence or a warning."""

from pathlib import Path

import numpy as np
import pytest
from case_files import ALL, DAYS, LONG, WEEKS, A, B, C, as_text, columns, dates, outcome, plain, stacked

from conftest import shared

QUIRKS = Path(__file__).parent / "quirks"


def across(*rows, before=(), after=()):
    return as_text([["district", *before, *DAYS, *after], *rows])


@pytest.mark.parametrize(
    ("text", "name", "lost"),
    [
        (columns("date,Texas,AR,Ohio", DAYS, A, C, B), "AR", C.sum()),
        (columns("date,Texas,Ohio,Long", DAYS, A, B, C), "Long", C.sum()),
        (columns("date,Cases Texas,Cases Ohio,Elsewhere", DAYS, A, B, C), "Elsewhere", C.sum()),
        (across(["Oak", 30, *A], ["Elm", 9, *B], before=["earlier"]), "earlier", 39),
        (across(["Oak", 30, *A], ["Elm", 9, *B], before=["Week 0"]), "Week 0", 39),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_column_that_is_left_out_is_named_with_its_sum(read, text, name, lost):
    found = read(text)
    assert found.total == (A + B).sum() and f"Left out {name!r}, which adds up to {lost}." in found.warnings


def test_a_first_period_is_read_once_it_has_a_date(read):
    assert read((QUIRKS / "open_first_period.csv").read_text().replace("unknown - ", "")).total == 653


@pytest.mark.parametrize(
    "text",
    [
        across(["Oak", 4021, 52.1, 91000, *A], ["Elm", 4305, 50.7, 12000, *B], before=["code", "y", "Population 2020"]),
        columns("date,week,year,Texas,Ohio,deaths", DAYS, [9] * 6 + [10] * 6, "2022", A, B, C),
    ],
    ids=["dates across", "regions across"],
)
def test_columns_that_hold_no_cases_get_only_a_note(read, text):
    found = read(text)
    assert (found.total, found.warnings) == ((A + B).sum(), "")
    assert any(note.startswith("Read no cases from") for note in found.notes)


def with_total(place, extra, running):
    """Two regions, and a total that has so many `extra` cases."""
    first, second = (A.cumsum(), B.cumsum()) if running else (A, B)
    heading, whole = "cumulative" if running else "cases", first + second + extra * (np.arange(12) == 11)
    return {
        "region": stacked(f"date,state,{heading}", {"N": first, "S": second, "Total": whole}),
        "last row": stacked(f"date,state,{heading}", {"N": first, "S": second}) + f"Total,,{(A + B).sum() + extra}\n",
        "last column": across(["N", *first, A.sum() + extra], ["S", *second, B.sum()], after=["Total"]),
    }[place]


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("place", ["region", "last row", "last column"])
@pytest.mark.parametrize(("extra", "warns"), [(0, False), (9, False), (90, True)])
def test_the_result_is_compared_with_the_files_own_total(read, place, extra, warns, running):
    found = read(with_total(place, extra, running), "--counts cumulative" * running)
    comparison = f"has a total of {(A + B).sum() + extra:,}, beside {(A + B).sum():,} in the result"
    assert found.total == (A + B).sum() and comparison in " ".join(found.notes)
    assert bool(found.warnings) == warns


def test_a_total_shows_that_rising_counts_are_no_running_totals(read):
    text = columns("date,cases", DAYS, A.cumsum()) + f"Total,{A.cumsum().sum()}\n"
    assert f"beside {A.sum()} in the result" in read(text).warnings


def test_the_totals_of_blocks_of_rows_need_no_warning(read):
    rows = [*zip(DAYS, A, strict=True), ("Total March", A.sum()), *zip(dates("2022-04-01"), B, strict=True)]
    found = read(as_text([("date", "cases"), *rows, ("Total April", B.sum()), ("Grand total", (A + B).sum())]))
    assert (found.total, found.warnings) == ((A + B).sum(), "")


def test_a_total_under_an_unknown_word_is_noticed_in_the_last_province(read):
    text = (QUIRKS / "total_under_grouped_rows.csv").read_text().replace("Total", "Kokku")
    assert "'Lowland, Kokku' has a total of 836" in read(text).warnings


def test_each_province_may_have_its_own_total(read):
    rows = [("Up", "Oak", *A), ("", "Elm", *B), ("", "Total", *A + B)]
    rows += [("Down", "Ash", *C), ("", "Yew", *B), ("", "Total", *B + C)]
    found = read(as_text([("province", "district", *DAYS), *rows]))
    assert (found.counts, found.warnings) == ({"Up": plain(A + B), "Down": plain(B + C)}, "")


@pytest.mark.parametrize(
    ("name", "counts", "warning"),
    [
        ("Uplands", B + C, f"holds {(B + C).sum()} cases twice"),
        ("So far", ALL.cumsum(), f"a total of {ALL.sum():,}"),
        ("RSA", ALL + A // 4, f"a total of {(ALL + A // 4).sum():,}"),
    ],
)
def test_a_region_that_repeats_others_gets_a_warning(read, name, counts, warning):
    assert warning in read(across(["Oak", *A], ["Elm", *B], ["Ash", *C], [name, *counts])).warnings


def test_parts_that_their_whole_does_not_hold_get_a_warning(read):
    whole = np.where(np.arange(12) < 10, A + B, 0)
    found = read(stacked("date,age,cases", {"0-17": A, "18+": B, "all": whole}))
    assert f"have {(A + B)[10:].sum()} cases that those lack" in found.warnings


def test_counts_in_a_row_that_looks_like_a_comment_get_a_warning(read):
    found = read(across(["Oak", *A], ["#3 Camp", *C], ["Elm", *B]))
    assert f"add up to {C.sum()} are in rows that begin with #" in found.warnings and "line 3" in found.warnings


def test_a_number_of_cases_in_another_country_names_no_regions():
    found = outcome(shared("outbreaks") / "ebola_2014_west_africa.csv", "--value-column Deaths_Guinea")
    assert (len(found.counts), found.total, found.warnings) == (1, 1786, "")


def test_numbers_are_regions_in_silence_only_if_each_has_a_series(read):
    found = read(stacked("date,district,cases", {"11": A, "14": B}))
    assert (found.counts, found.warnings) == ({"11": plain(A), "14": plain(B)}, "")
    text = columns("date,sex,states,new cases", DAYS * 2, ["f"] * 12 + ["m"] * 12, [*C, *C + 1], [*A, *B])
    assert "'states' may name no regions" in read(text).warnings


def test_the_regions_of_a_wide_table_may_be_in_its_last_column(read):
    assert read(as_text([[*DAYS, "district"], [*A, "Oak"], [*B, "Elm"]])).counts == {"Oak": plain(A), "Elm": plain(B)}


def test_a_district_that_recurs_in_each_state_of_a_list_gets_its_state(read):
    text = (QUIRKS / "shared_district_numbers.csv").read_text().replace("entidad", "estado")
    totals = {name: sum(own) for name, own in read(text, "--line-list --region-column municipio").counts.items()}
    assert totals == {"1, 3": 36, "2, 3": 33, "3, 3": 22, "1, 7": 53, "2, 7": 71, "3, 7": 57}


def test_zeros_end_a_running_total_unless_its_cases_were_passed_on(read):
    ended = [*A.cumsum()[:9], 0, 0, 0]
    assert read(columns("date,cumulative", DAYS, ended)).counts == {"all": plain(A[:9])}
    passed_on = B.cumsum() + A[:9].sum() * (np.arange(12) >= 9)
    text = stacked("date,district,cumulative", {"Elm": ended, "Oak": passed_on})
    assert read(text).total == read(text, "--region-column none").total == passed_on[-1]


@pytest.mark.parametrize("code", ["0000-00-00", "99/99/9999", "99/99/99", "99999999"])
def test_a_code_for_an_unknown_date_is_no_mistake(read, code):
    found = read(columns("date,cases", [*DAYS[:5], code, *DAYS[6:]], A))
    assert found.total == A.sum() - A[5] and f"add up to {A[5]} have no date" in found.warnings


@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_a_week_0_is_the_rest_of_the_last_week_before_it(read, kind):
    weeks, written = [*range(47, 53), *range(6)], A.cumsum() if kind == "cumulative" else A
    found = read(columns(f"year,week,{kind}", [2021] * 6 + [2022] * 6, weeks, written))
    assert found.counts == {"all": [*A[:5], A[5] + A[6], *A[7:]]} and "no week 0" in found.warnings


def test_an_unknown_word_for_the_year_is_offered(read):
    text = columns("aasta,month,day,cases", "2022", "3", range(11, 23), A)
    assert "--date-column aasta+month+day" in read(text).question
    assert read(text, "--date-column aasta+month+day").total == A.sum()


def test_the_day_of_the_month_beats_a_day_of_the_outbreak(read):
    found = read(columns("cases,day_index,day,month,years", A, range(1, 13), range(11, 23), "3", "2022"))
    assert found.spans[0] == ("2022-03-11", "2022-03-11")


def test_counts_that_happen_to_rise_are_no_index_in_silence(read):
    text = columns("district,first,second", ["Ash", "Elm", "Oak"], [30, 39, 48], [7, 2, 4])
    assert "'first' was taken for the times" in read(text).warnings
    assert not read(text, "--date-column first --region-column district").warnings


def test_a_first_row_without_a_date_is_no_header(read):
    found = read(columns("kuupäev,Texas,Ohio", ["earlier", *WEEKS[1:]], A, B))
    assert list(found.counts) == ["Texas", "Ohio"] and f"add up to {A[0] + B[0]} have no date" in found.warnings


def test_a_running_total_that_has_levelled_off_needs_no_warning(read):
    found = read(columns("date,cases", dates(length=36), LONG.cumsum()))
    assert (found.total, found.warnings) == (LONG.sum(), "")
