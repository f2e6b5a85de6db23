"""Files that invite a silent misreading. Each is read rightly, or draws a question or a warning that helps."""

import numpy as np
import pandas as pd
import pytest
from case_files import ALL, DAYS, LONG, WEEKS, A, B, C, as_text, columns, dates, flag, plain, stacked

import epi_helpers
from epi_helpers.prose import heard

VISITS = [9120, 9876, 9433, 10250, 9711, 9902, 10480, 9300, 9650, 10101, 9555, 9987]
# A running total that is revised about as often as it rises, once the wave is over.
REVISED = [*A.cumsum(), 835, 836, 833, 830, 832, 831, 829, 829, 830, 828]
STEADY = np.random.default_rng(0).poisson(300, 40)


def series(heading, values):
    return columns(f"date,{heading}", dates(length=len(values)), values)


@pytest.mark.parametrize("heading", ["cases", "total_cases", "Fälle", "value"])
@pytest.mark.parametrize("values", [REVISED, [*REVISED[:8], 9999, *REVISED[9:]]])
def test_a_revised_running_total_is_no_series_of_new_counts(read, heading, values):
    assert read(series(heading, values)).total == 828


def test_a_small_region_that_begins_anew_does_not_hide_the_revised_totals_of_a_large_one(read):
    text = stacked("date,state,cases", {"N": REVISED, "S": [*(C // 2).cumsum(), *[1, 2] * 5]})
    assert read(text, "--region N").total == 828


@pytest.mark.parametrize(
    "values",
    [
        [247] * 12,
        [1] * 12,
        [247, 247, 246, 246, 247, 245, 245, 245],
        [*A.cumsum(), 500, 501, 500, 499, 499, 500, 500],
        [*A.cumsum(), 800, 850, 815, 860, 830, 845, 810],
    ],
)
def test_counts_that_keep_their_level_get_a_warning_with_both_totals(read, values):
    warnings = read(series("cases", values)).warnings
    assert f"{values[-1]:,} with --counts cumulative, and to {sum(values):,} with --counts new" in warnings


@pytest.mark.parametrize("level", [2, 247])
def test_a_total_that_stands_still_counts_once(read, level):
    assert read(series("total cases", [level] * 12)).total == level


@pytest.mark.parametrize("values", [LONG, STEADY, STEADY + 4 * np.minimum(np.arange(40), 25), [0] * 12])
def test_waves_and_steady_new_counts_draw_no_warning(read, values):
    found = read(series("cases", values))
    assert (found.total, found.warnings) == (sum(values), "")


def test_a_revised_total_that_is_given_as_a_series_gets_a_warning():
    with heard() as messages:
        epi_helpers.read(pd.Series(REVISED, pd.date_range("2022-03-01", periods=len(REVISED))))
    assert any('counts="cumulative"' in message for message in messages)


@pytest.mark.parametrize(
    "header", ["all visits,sentinel data", "Consultations,ILI,ARI", "total specimens,A,B", "weekly_visits,ili"]
)
def test_a_denominator_draws_a_question(read, header):
    cases = header.split(",")[1]
    text = columns(f"date,{header}", WEEKS, *[VISITS, A, B][: header.count(",") + 1])
    assert repr(cases) in read(text).question
    assert read(text, flag("value-column", cases)).total == A.sum()


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("visits,percent ili", A / 100),
        ("käynnit,ili percent", A / 100),
        ("käynnit,ili data", A),
        ("weekly total,dengue", A),
    ],
)
def test_what_may_be_a_denominator_gets_a_warning(read, header, other):
    assert f"not {header.split(',')[1]!r}" in read(columns(f"date,{header}", WEEKS, VISITS, other)).warnings


@pytest.mark.parametrize(
    "text",
    [
        columns("date,ili visits,percent", WEEKS, A, A / 100),
        columns("date,cases,visits", WEEKS, A, VISITS),
        columns("date,count,lower,upper", DAYS, A, A // 2, 2 * A),
        columns("date,dengue,low,high", DAYS, A, A // 2, 2 * A),
        columns("date,dengue,dengue_ci_lower,dengue_ci_upper", DAYS, A, A // 2, 2 * A),
        columns("date,cases,cases_lower_95,cases_upper_95", DAYS, A, A // 2, 2 * A),
        columns("date,ili,threshold,expected", DAYS, A, [40] * 12, B),
        columns("date,count,ma7", DAYS, A, B),
        columns("date,count,cases_7d", DAYS, A, ALL),
        columns("date,anzahl,geglättet", DAYS, A, A + 0.25),
        columns("date,count,provisional,site", DAYS, A, [0] * 10 + [1] * 2, [4021] * 12),
        columns("date,count,rt,alert level", DAYS, A, B / 40, [1, 2, 3] * 4),
        columns("date,admissions,admissions_lower,admissions_upper", DAYS, A, A // 2, 2 * A),
        columns("date,dengue,is provisional", DAYS, A, [0] * 10 + [1] * 2),
        columns("date,count,epidemic threshold", DAYS, A, B),
        columns("date,value,value_flag", DAYS, A, [0, 2, 3] * 4),
        columns("date,n,total", DAYS, A, ["", "", "", "", "", 313, "", "", "", "", "", 524]),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_a_mean_a_limit_a_code_or_a_flag_is_no_rival(read, text):
    found = read(text)
    assert (found.counts, found.warnings) == ({"all": plain(A)}, "")


def test_a_denominator_under_an_unknown_word_is_not_silently_a_region(read):
    assert "may name no regions" in read(columns("date,Registered,Dengue,Zika", WEEKS, VISITS, A, B)).warnings


def test_a_code_for_each_region_is_no_rival(read):
    text = stacked("date,state,nuts,count", {"N,11": A, "S,14": B})
    assert read(text).counts == {"N": plain(A), "S": plain(B)}


@pytest.mark.parametrize("header", ["count,dengue", "cases low income,cases high income", "total,measles"])
def test_another_count_is_still_a_rival(read, header):
    other = [0, 1] * 6 if header.startswith("total") else B
    assert "--value-column" in read(columns(f"date,{header}", DAYS, A, other)).question


@pytest.mark.parametrize(
    "names",
    [
        ["Upper", "Middle", "Lower"],
        ["Oakfen", "New Elmby", "Ashmoor"],
        ["OAKFEN", "NEW YORK CITY", "ASHMOOR"],
        ["Cebu", "Nueva Ecija", "Oakfen"],
        ["Durban", "Cape Town", "Long Beach"],
        ["Region 1", "Region 2", "Region 3"],
    ],
)
def test_a_region_may_have_a_known_word_in_its_name(read, names):
    found = read(columns(",".join(["date", *names]), DAYS, C, A, B))
    assert found.counts == dict(zip(names, map(plain, [C, A, B]), strict=True))


def test_new_in_a_name_stays_when_the_word_for_cases_goes(read):
    text = columns("date,Cases New York,Cases Ohio,Cases Texas", DAYS, A, B, C)
    assert list(read(text).counts) == ["New York", "Ohio", "Texas"]


@pytest.mark.parametrize("header", ["Mumbai,New Delhi", "Durban,Cape Town", "mumbai,new_delhi"])
def test_two_unknown_names_are_offered_as_regions(read, header):
    text = columns(f"date,{header}", DAYS, A, B)
    assert "--region-column headers" in read(text).question
    assert list(read(text, "--region-column headers").counts) == header.split(",")


@pytest.mark.parametrize(
    ("header", "given"),
    [("local,imported", "local+imported"), ("local,imported", "2+3"), ("65+,0-64", "65++0-64"), ("a,65+", "a+65+")],
)
def test_columns_are_added_up(read, header, given):
    found = read(columns(f"date,{header},deaths", DAYS, A, B, C), flag("value-column", given))
    assert (list(found.counts.values()), found.warnings) == ([plain(A + B)], "")


def test_added_columns_may_be_running_totals_with_thousands_marks(read):
    marked = [f"{n:,}".replace(",", ".") for n in 9 * A.cumsum()]
    text = as_text([["Datum", "A kumuliert", "B kumuliert"], *zip(DAYS, marked, B.cumsum(), strict=True)], ";")
    assert list(read(text, "--value-column 2+3").counts.values()) == [plain(9 * A + B)]


@pytest.mark.parametrize("cell", ["", "<5", "-99"])
def test_an_unknown_part_of_a_sum_gets_a_warning(read, cell):
    found = read(columns("date,a,b", DAYS, [cell, *A[1:]], B), "--value-column a+b")
    assert found.total == A[1:].sum() + B.sum() and "In 1 row(s), a part of 'a+b' is unknown" in found.warnings


@pytest.mark.parametrize(("given", "fault"), [("a+b", "Line 2: '4x'"), ("b+b", "twice"), ("b+c", "no column 'c'")])
def test_a_faulty_sum_is_refused(read, given, fault):
    assert fault in read(columns("date,a,b", DAYS, ["4x", *A[1:]], B), "--value-column", given).question


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("area affected", ["Oak", "Elm", "Oak, Elm"] * 4),
        ("state", [f"Ohio ({n})" for n in A]),
        ("district", ["Oak", "", "Elm", "Ash", "", "Oak"] * 2),
    ],
)
def test_a_remark_is_no_column_of_regions(read, heading, cells):
    text = columns(f"date,cumulative cases,{heading}", DAYS, A.cumsum(), cells)
    assert read(text).counts == {"all": plain(A)}
    assert len(read(text, flag("region-column", heading)).counts) > 2


def test_regions_that_take_turns_get_a_warning_whose_advice_works(read):
    text = columns("date,new cases,district", DAYS, A, ["Oak", "Elm", "Ash"] * 4)
    assert "--region-column none" in read(text).warnings
    assert read(text, "--region-column none").counts == {"all": plain(A)}


def test_a_column_that_tells_rows_apart_is_no_remark(read):
    assert list(read(stacked("date,affected area,cases", {"Oak": A, "Elm": B})).counts) == ["Oak", "Elm"]


NEAR = (A + B) + np.array([3, -4, 6, -7, 9, -11, 10, -12, 9, -8, 5, -3])


@pytest.mark.parametrize(
    ("counts", "is_kept"),
    [
        ({"Oak": A, "Elm": B, "Jordan": NEAR}, True),
        ({"Oak": A, "Elm": B, "Ash": C, "Jordan": NEAR + C}, False),
        ({"Oak": A, "Elm": B, "Yew": A + B + 1}, False),
        ({"Oak": A, "Elm": B, "National": C}, False),
    ],
)
def test_a_region_that_may_be_the_total_gets_a_warning_with_both_totals(read, counts, is_kept):
    *others, name = counts
    found = read(stacked("date,region,cases", counts))
    rest = sum(counts[other].sum() for other in others)
    assert f"{name!r} has a total of {counts[name].sum():,}, beside {rest:,}" in found.warnings
    assert (name in found.counts) == is_kept


def test_a_province_is_not_the_country_of_its_name(read):
    text = stacked("date,province,cases", {"Namur": A, "Liège": B, "Limburg": C, "Luxembourg": NEAR + C})
    assert "Luxembourg" in read(text).counts


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (series("cases", A) + ",7\n", "up to 7 have no date, and were left out. The first is in line 14"),
        (
            series("cumulative", A.cumsum()) + ",840\n",
            "up to 840 have no date, and were left out. The first is in line 14",
        ),
        (
            series("cases", A) + "date not yet known,7\n",
            "up to 7 have no date, and were left out. The first is in line 14",
        ),
        (
            stacked("date,age,cases", {"all": A + B, "0-9": B}) + ",all,7\n",
            "up to 7 have no date, and were left out. The first is in line 26",
        ),
        (series("cases", A) + "2022-03-12,11\n", "repeat another's region and date. The first is in line 13"),
        (as_text([["state", *DAYS, ""], ["N", *A, 7], ["S", *B, 5]]), "'column 14', which adds up to 12"),
        (as_text([["state", *DAYS, "Unknown"], ["N", *A, 7], ["S", *B, 5]]), "'Unknown', which adds up to 12"),
    ],
    ids=lambda value: value[-20:],
)
def test_no_count_is_dropped_without_a_warning(read, text, warning):
    assert warning in read(text).warnings


@pytest.mark.parametrize(
    "text",
    [
        series("cases", A) + f",{A.sum()}\n",
        series("cumulative", A.cumsum()) + f",{A.sum()}\n",
        series("cases", A) + "Source: the ministry,2022\n",
        stacked("date,state,cases", {"N": A, "S": B}) + f",N,{A.sum()}\n,S,{B.sum()}\n,,{(A + B).sum()}\n",
        columns("date,North,South", DAYS, A, B) + f",{A.sum()},{B.sum()}\n",
        as_text([["state", *DAYS, ""], ["N", *A, A.sum()], ["S", *B, B.sum()]]),
    ],
    ids=lambda value: value[-20:],
)
def test_sums_without_a_name_need_no_warning(read, text):
    found = read(text)
    assert (next(iter(found.counts.values())), found.warnings) == (plain(A), "")


FEW = [2, None, None, 1, None, 3, None, None, 9, 40, 1, None]


def few(mark):
    return [mark if count is None else count for count in FEW]


@pytest.mark.parametrize(
    "text",
    [
        columns("date,cases", WEEKS, few("-")),
        columns("date,flag,cases", WEEKS, ["" if count else "–" for count in FEW], few("")),
        columns(
            "date,cases,deaths,deaths_flag,cases_flag", WEEKS, few(""), C, "", ["" if count else "-" for count in FEW]
        ),
    ],
)
def test_a_dash_is_a_zero_in_a_table_without_one(read, text):
    found = read(text)
    assert (found.counts, found.warnings) == ({"all": few(0)}, "")


@pytest.mark.parametrize(
    "text", [columns("date,cases", WEEKS, few("")), columns("date,cases,flag", WEEKS, few(""), "-")]
)
def test_empty_cells_that_may_be_zeros_get_a_warning(read, text):
    found = read(text)
    assert found.counts == {"all": [2, 1, 3, 9, 40, 1]} and "write 0" in found.warnings


def test_a_dash_is_unknown_in_a_table_with_a_zero(read):
    assert read(columns("date,cases", WEEKS, [0, *few("-")[1:]])).counts == {"all": [0, 1, 3, 9, 40, 1]}


def years_of_53_weeks(heading, years, counts):
    weeks = [(year, week) for year in years for week in range(1, 54)]
    return as_text([heading.split(","), *((*week, count) for week, count in zip(weeks, counts, strict=True))])


@pytest.mark.parametrize(("prefix", "first_day"), [("", "2015-12-28"), ("MMWR ", "2016-01-03")])
@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_a_week_53_that_the_year_lacks_counts_once(read, prefix, first_day, kind):
    counts = np.resize(LONG, 3 * 53)
    written = counts.cumsum() if kind == "cumulative" else counts
    found = read(years_of_53_weeks(f"{prefix}year,{prefix}week,{kind}", [2015, 2016, 2017], written))
    assert found.total == counts.sum() and "no week 53" in found.warnings
    assert found.spans[52][0] == first_day


@pytest.mark.parametrize("header", ["yyyy,mm,dd", "Y,M,D", "year,mth,day"])
def test_short_headings_of_the_parts_of_a_date(read, header):
    found = read(columns(f"{header},cases", "2022", "3", range(1, 13), A))
    assert (found.spans[0], found.total) == (("2022-03-01", "2022-03-01"), A.sum())


def test_a_short_heading_for_the_month_needs_no_calendar(read):
    found = read(columns("year,mon,cases", "2022", range(1, 13), A), "--date-column year+mon")
    assert found.spans[1] == ("2022-02-01", "2022-02-28")


def test_an_unknown_word_for_the_month_is_offered(read):
    text = columns("year,kuu,day,cases", "2022", "3", range(11, 23), A)
    assert "--date-column year+kuu+day" in read(text).question
    assert read(text, "--date-column year+kuu+day").total == A.sum()


@pytest.mark.parametrize("form", ["Week {}", "{}th week", "day {} of the outbreak"])
def test_a_numbered_week_in_the_first_column_heads_no_table(read, form):
    text = columns("stage,year,month,day,cases", [form.format(n) for n in range(4, 16)], "2022", "3", range(1, 13), A)
    assert read(text).total == A.sum()


@pytest.mark.parametrize("name", ["Day County", "SE"])
def test_the_first_region_of_a_wide_table_may_be_named_like_a_time(read, name):
    text = as_text([["area", *DAYS], [name, *A], ["Oak", *B]])
    assert read(text).counts == {name: plain(A), "Oak": plain(B)}


SHARES = [0.2, 0.5, 0.3]  # of a week's cases, those reported after 0, 1 and 2 weeks


def triangle(heading, running=False, weeks_later=0):
    shares = np.cumsum(SHARES) if running else SHARES
    rows = [
        (week, delay, round(10 * count * share))
        for at, (week, count) in enumerate(zip(WEEKS, A, strict=True))
        for delay, share in enumerate(shares)
        if at + delay < 12 + weeks_later
    ]
    return as_text([("date", heading, "cases"), *rows])


@pytest.mark.parametrize("heading", ["delay", "Verzug (Wochen)", "k"])
def test_delays_are_offered_as_parts_and_leave_the_last_counts_short(read, heading):
    assert read(triangle(heading)).advice == ["--repeats sum"]
    warnings = read(triangle(heading), "--repeats sum").warnings
    assert "from 2022-03-19 on too low: the last has about 20%" in warnings and "--incomplete 2." in warnings


def test_counts_up_to_each_delay_are_offered_as_versions(read):
    text = triangle("delay", running=True, weeks_later=2)
    assert read(text).advice == ["--repeats last"] and read(text, "--repeats last").total == 10 * A.sum()


def test_delays_that_have_all_passed_need_no_warning(read):
    found = read(triangle("delay", weeks_later=2), "--repeats sum")
    assert (found.total, found.warnings) == (10 * A.sum(), "")


@pytest.mark.parametrize(("heading", "warns"), [("reported", True), ("died", False)])
def test_the_reporting_delays_in_a_list_of_cases(read, heading, warns):
    days = dates(length=20)
    cases = [(days[n // 12], days[n // 12 + n % 4]) for n in range(240) if n // 12 + n % 4 < 20]
    text = as_text([("case_id", "onset", heading), *((f"K{n}", *case) for n, case in enumerate(cases))])
    assert ("--incomplete 3." in read(text, "--date-column onset").warnings) == warns


def test_the_last_note_gives_the_regions_the_dates_and_the_total(read):
    text = stacked("date,state,cases", {"N": A, "S": B, "E": [None, *C[1:]], "W": 2 * A + 1})
    total = (3 * A + B + C + 1).sum() - C[0]
    summary = f"Read 4 regions ('N', 'S', 'E' and 1 more), from 2022-03-01 to 2022-03-12, with a total of {total:,}."
    assert read(text).notes[-1] == summary
