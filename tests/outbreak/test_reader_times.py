"""Which days a count covers, and which version of it is taken."""

import datetime as dt
import random

import numpy as np
import pandas as pd
import pytest
from case_files import A, B, C, as_text, columns, dates, outcome, stacked

from conftest import shared

MONDAYS, SUNDAYS = dates("2022-01-03", 7), dates("2022-01-09", 7)
WEEKS = [(str(first), str(last)) for first, last in zip(MONDAYS, SUNDAYS, strict=True)]


def day(date):
    return (dt.date.fromisoformat(str(date)) - dt.date(1970, 1, 1)).days


@pytest.mark.parametrize(
    "text",
    [
        *(
            columns(f"{heading},cases", MONDAYS, A)
            for heading in [
                "week",
                "Week of",
                "week_commencing",
                "Wochenbeginn",
                "data_iniSE",
                "fecha_inicio",
                "début de semaine",
                "週開始日",
                "Начало недели",
                "start_date",
            ]
        ),
        *(columns(f"{heading},cases", SUNDAYS, A) for heading in ["date", "week_ending", "fin de semana"]),
        columns("x,y,cases", MONDAYS, SUNDAYS, A),
        columns("y,x,cases", SUNDAYS, MONDAYS, A),
        columns("date,week,cases", MONDAYS, range(1, 13), A),
        columns("date,year_week,cases", MONDAYS, [f"2022-W{n:02}" for n in range(1, 13)], A),
        columns("date,iso_week,cases", SUNDAYS, range(1, 13), A),
        columns("date,day,cases", SUNDAYS, [f"{day:%d %B %Y}" for day in SUNDAYS], A),
        columns("date,modified,cases", SUNDAYS, [f"{day + dt.timedelta(2)} 10:00" for day in SUNDAYS], A),
        columns("week_of_year,year,cases", range(1, 13), [2022] * 12, A),
        columns("year,week,cases", [2022.0] * 12, np.arange(1.0, 13), A),
        columns("year,yrwk,cases", [2022] * 12, range(202201, 202213), A),
        columns("year,week,cases", [2565] * 12, range(1, 13), A),
        columns("年,週,病例", [111] * 12, range(1, 13), A),
        columns("Jahr,KW,Fälle", [2022] * 12, [f"KW {n}" for n in range(1, 13)], A),
        columns("period,cases", [f"{a:%d/%m/%Y} - {b:%d/%m/%Y}" for a, b in zip(MONDAYS, SUNDAYS, strict=True)], A),
        as_text([["Measles in 2022"], ["district", *(f"W{n}" for n in range(1, 13))], ["Oak", *A], ["Elm", *B]]),
        as_text([["", 2022, *[""] * 11], ["district", *(f"Week {n}" for n in range(1, 13))], ["Oak", *A], ["Elm", *B]]),
        as_text([["district", "year", *(f"W{n}" for n in range(1, 13))], ["Oak", 2022, *A], ["Elm", 2022, *B]]),
        columns("week,2022,2023", range(1, 13), A, [""] * 12),
    ],
)
def test_weeks_cover_their_own_days(read, text):
    found = read(text)
    assert (found.spans, found.regions[0].counts.tolist(), found.warnings) == (WEEKS, A.tolist(), "")


def test_weeks_under_an_unknown_word_are_offered_and_not_added_up(read):
    text = columns("year,savaite,cases", [2022] * 12, range(1, 13), A)
    assert read(text).question.endswith("--date-column year+savaite.")
    assert read(text, "--date-column year+savaite --calendar iso").spans == WEEKS


@pytest.mark.parametrize("onset", ["onset_week_end", "fecha_inicio"])
def test_a_date_that_does_not_follow_from_another_is_not_dropped(read, onset):
    text = stacked(f"{onset},report_date,cases", {"2022-04-01": A, "2022-04-08": A + 1}, SUNDAYS)
    assert "several columns of dates" in read(text).question


def test_months_beside_minguo_years_or_below_years(read):
    minguo = read(columns("年度,月份,病例", [110] * 12, range(1, 13), A))
    names = [f"{dt.date(2021, month, 1):%B}" for month in range(1, 13)]
    below = read(columns("Month,2021,2022", names, A, B))
    assert minguo.spans[0] == below.spans[0] == ("2021-01-01", "2021-01-31")
    assert (minguo.total, below.total) == (A.sum(), A.sum() + B.sum())


@pytest.mark.parametrize("cell", ["n/a", "inf"])
def test_one_bad_week_does_not_hide_the_year(read, cell):
    assert read(columns("year,week,cases", [2022] * 12, [cell, *range(2, 13)], A)).question.startswith("Line 2")


@pytest.mark.parametrize("form", ["{}/80", "{}.5%"])
def test_a_pressure_or_a_percentage_is_no_minguo_month(read, form):
    assert read(columns("date,x,cases", SUNDAYS, [form.format(110 + n) for n in range(12)], A)).total == A.sum()


def test_years_with_decimals_are_named_as_the_cause(read):
    assert "fractions" in read(columns("time,cases", 1944 + np.arange(12) / 26, A)).question


def test_an_unknown_word_over_mondays_gets_a_warning(read):
    text = columns("wiki ya kuanzia,cases", MONDAYS, A)
    assert read(text, *read(text).advice).spans == WEEKS


def test_months(read):
    firsts = [f"2022-{n:02}-01" for n in range(1, 13)]
    names = [dt.date.fromisoformat(first).strftime("%b") for first in firsts]
    for text in (
        columns("month,cases", firsts, A),
        columns("year,month,cases", [2022] * 12, names, A),
        as_text([["year", *names], [2022, *A], [2023, *B]]),
    ):
        assert read(text).spans[:2] == [("2022-01-01", "2022-01-31"), ("2022-02-01", "2022-02-28")]


@pytest.mark.parametrize("year", [2018, 2019, 2020, 2021, 2022])
@pytest.mark.parametrize("weekday", [0, 6])
@pytest.mark.parametrize("order", [list, sorted, lambda rows: rows[::-1]])
def test_weeks_with_the_calendars_year(read, year, weekday, order):
    mondays = dates(str(dt.date.fromisocalendar(year, 47, 1)), 7)
    rows = [
        ((own := monday + dt.timedelta(weekday)).year, own.isocalendar().week, n)
        for monday, n in zip(mondays, A, strict=True)
    ]
    found = read(as_text([("year", "week", "cases"), *order(rows)]))
    assert ([first for first, _ in found.spans], found.counts) == (list(map(str, mondays)), {"all": A.tolist()})


def test_calendar_years_over_several_years_and_a_week_split_at_new_year(read):
    days = pd.Series(1, pd.date_range("2019-06-03", "2023-06-04"))
    weeks = days.groupby(
        [days.index.year, days.index.isocalendar().week, (days.index.month == 1) & (days.index.day < 8)], sort=False
    ).sum()
    rows = {}
    for (year, week, early), n in weeks.items():
        key = (year, week, early and week > 50, not early and week == 1 and (year, 30, False, False) in rows)
        rows[key] = rows.get(key, 0) + n
    found = read(as_text([("year", "week", "new"), *((*key[:2], n) for key, n in rows.items())]))
    assert found.counts == {"all": [7] * (len(days) // 7)}


def test_a_season_runs_over_new_year(read):
    weeks = [*range(47, 53), *range(1, 7)]
    for season in ("2021/22", "2021-2022", "2021"):
        found = read(columns("season,week,cases", season, weeks, A))
        assert (found.spans[0][0], found.spans[-1][0], found.counts) == (
            "2021-11-22",
            "2022-02-07",
            {"all": A.tolist()},
        )
    for text in (columns("week,cases", weeks, A), as_text([["region", *(f"S{n}" for n in weeks)], ["all", *A]])):
        assert read(text).counts == {"all": A.tolist()}


def test_whole_years_of_two_regions_are_no_season(read):
    rows = [(2022, week, name, A[week % 12]) for name in "NS" for week in range(1, 53)]
    found = read(as_text([("year", "week", "region", "cases"), *rows]))
    assert [len(each) for each in found.regions] == [52, 52] and not found.warnings


@pytest.mark.parametrize("form", ["{1:02}/{2:02}/{0}", "{0}-{1:02}-{2:02}", "{0}年{1}月{2}日", "{0}{1:02}{2:02}"])
@pytest.mark.parametrize("year", [2563, 109])
def test_buddhist_and_minguo_years(read, form, year):
    form = form.replace("{1:02}/{2:02}/{0}", "{2}/{1}/{0}" if year > 2000 else "{0}/{1}/{2}")
    found = read(columns("date,cases", [form.format(year, each.month, each.day) for each in dates("2020-02-24")], A))
    assert [first for first, _ in found.spans] == list(map(str, dates("2020-02-24")))


@pytest.mark.parametrize("form", ["{} มี.ค. 2566", "{} มีนาคม 2566", "R5.3.{}", "令和5年3月{}日"])
def test_thai_months_and_japanese_eras(read, form):
    assert read(columns("date,cases", [form.format(n) for n in range(6, 18)], A)).spans[0][0] == "2023-03-06"


@pytest.mark.parametrize("form", ["{:%Y-%m-%d}/{:%Y-%m-%d}", "{:%Y/%m/%d}~{:%Y/%m/%d}", "{:%d.%m.%Y}-{:%d.%m.%Y}"])
def test_ranges_without_spaces(read, form):
    weeks = list(map(form.format, dates("2023-03-06", 7), dates("2023-03-12", 7)))
    assert read(columns("week,cases", weeks, A)).spans[0] == ("2023-03-06", "2023-03-12")


def test_dates_without_a_year_are_named_as_the_cause(read):
    assert "no dates with a year" in read(columns("date,cases", [f"{n}/03" for n in range(10, 22)], A)).question


def test_versions_by_name_in_headings_or_added_up(read):
    assert read(stacked("date,version,cases", {"v10": A + 1, "v9": A})).total == (A + 1).sum()
    across = columns("date,2022-04-01,2022-04-08", dates(), A, A + 1)
    assert "--value-column" in read(across).question and not read(across).advice
    assert read(across, "--date-column date --value-column 2022-04-08").total == (A + 1).sum()
    filed = stacked("date,filed,cases", {"2022-04-01": A, "2022-04-08": A + 1})
    assert "look like versions" in read(filed, "--date-column date --repeats sum").warnings


def test_bare_numbers_that_wrap_at_52_are_weeks(read):
    rows = [("district", 2022, *[""] * 5, 2023, *[""] * 5), ("", *range(47, 53), *range(1, 7)), ("Oak", *A)]
    assert read(as_text(rows)).spans[0][0] == "2022-11-21"


@pytest.mark.parametrize(
    ("first", "step", "length"), [("2020-01-01", 1, 366), ("2020-03-25", 1, 25), ("2021-01-04", 7, 40)]
)
def test_day_and_month_exchanged_by_a_spreadsheet(read, first, step, length):
    days = dates(first, step, length)
    saved = [each.replace(day=each.month, month=each.day) if each.day <= 12 else each for each in days]
    found = read(columns("report date,new", saved, np.resize(A, length)))
    assert [last for _, last in found.spans] == list(map(str, days)) and "exchanged" in found.warnings


@pytest.mark.parametrize("stray", ["2012-03-06", "2023-03-06", "2022-08-06", "2022-06-03", "1970-01-01"])
def test_a_stray_date_gets_a_warning(read, stray):
    days = dates(length=24)
    days[5] = stray
    warnings = read(columns("date,new", days, [*A, *B])).warnings
    assert "Line 7" in warnings or "exchanged" in warnings


def test_counts_of_an_unknown_date_get_a_warning(read):
    for days in ([*dates()[:11], "unknown"], ["NA", *dates()[1:]]):
        found = read(columns("date,new", days, A))
        assert "no date" in found.warnings or "is not a date" in found.question


def versions(running=False):
    """Three versions of two regions with two parts each. The last two weeks of each version are incomplete."""
    rows, known = [], {}
    for published in (8, 10, 12):
        as_of, share = SUNDAYS[published - 1] + dt.timedelta(3), np.array([1] * (published - 2) + [0.8, 0.5])
        for name, parts in {"01": (A, B), "02": (B, C)}.items():
            own = [(part[:published] * share).astype(int) for part in parts]
            known[day(as_of), name] = sum(own).tolist()
            for sex, counts in zip("fm", own, strict=True):
                rows += [
                    (as_of, date, name, sex, n)
                    for date, n in zip(SUNDAYS, counts.cumsum() if running else counts, strict=False)
                ]
    return rows, known


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("only_changes", [False, True])
def test_versions_in_any_order(read, running, only_changes):
    rows, known = versions(running)
    if only_changes:
        rows = list({row[1:]: row for row in rows[::-1]}.values())
    random.Random(1).shuffle(rows)
    found = read(as_text([("as_of", "date", "location", "sex", "cumulative" if running else "value"), *rows]))
    days = found.regions[0].version_days
    assert {(own, each.region): each.known_on(own).counts.tolist() for own in days for each in found.regions} == known
    assert found.counts == {name: known[days[-1], name] for name in ("01", "02")} and not found.warnings


@pytest.mark.parametrize("heading", ["reported_on", "file date"])
def test_versions_under_another_heading_are_not_offered_to_be_added(read, heading):
    rows, known = versions()
    text = as_text([(heading, "date", "location", "sex", "value"), *rows[::-1]])
    assert read(text, "--date-column date").advice == ["--repeats last"]
    assert read(text, "--date-column date --repeats last").counts["01"] == known[max(known)[0], "01"]


def test_cases_by_onset_and_report_are_offered_to_be_added(read):
    rows = [
        (onset, onset + dt.timedelta(delay), n)
        for onset, *own in zip(dates(), A, B, C, strict=True)
        for delay, n in enumerate(own)
    ]
    assert read(as_text([("onset", "report", "cases"), *rows]), "--date-column onset").advice == ["--repeats sum"]


def test_numbered_versions_and_a_constant_date_of_extraction(read):
    assert read(stacked("date,version,cases", {"10": A, "9": B})).counts == {"all": A.tolist()}
    found = read(columns("Data As Of,Year,Week,cases", "2022-06-01", [2022] * 12, range(1, 13), A))
    assert found.spans == WEEKS


def test_the_influenza_hubs_versions():
    path = shared("flusight") / "2023-24" / "vintages.csv.gz"
    [found] = outcome(path, "--region 01").regions
    rows = pd.read_csv(path, dtype={"location": str}).query("location == '01'").sort_values("as_of")
    assert found.version_days.tolist() == list(map(day, rows["as_of"].unique()))
    for as_of in rows["as_of"].unique():
        expected = rows[rows["as_of"] <= as_of].drop_duplicates("date", keep="last").dropna().sort_values("date")
        assert found.known_on(day(as_of)).counts.tolist() == expected["value"].tolist()


@pytest.mark.parametrize("column", ["start_date", "end_date"])
def test_a_year_is_not_added_to_its_weeks(read, column):
    rows = [*((*week, "week", n) for week, n in zip(WEEKS, A, strict=True)), ("2022-01-01", "2022-12-31", "year", 900)]
    text = as_text([("start_date", "end_date", "period", "cases"), *rows])
    assert "overlap" in read(text, "--date-column", column).question
    assert read(text, "--date-column", column, "--where period=week").spans == WEEKS


@pytest.mark.parametrize(("hour", "warns"), [(0, False), (5, False), (12, False), (15, True), (18.5, True)])
@pytest.mark.parametrize("per_second", [1, 1000])
def test_unix_times_at_an_eastern_midnight_get_a_warning(read, hour, warns, per_second):
    stamps = [int(((19_000 + day) * 24 + hour) * 3600) * per_second for day in range(12)]
    found = read(columns("date,cases", stamps, A))
    assert (found.spans[0][1], "a day early" in found.warnings) == ("2022-01-08", warns)
