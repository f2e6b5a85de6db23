"""What is counted, and what remains in doubt."""

import numpy as np
import pytest
from case_files import (
    ALL,
    DAYS,
    PARTS,
    WEEKS,
    A,
    B,
    C,
    as_text,
    columns,
    dates,
    plain,
    since,
    stacked,
    until,
)

from epi_outbreak import own_file


@pytest.mark.parametrize(
    "text",
    [
        columns("date,x,y,z_new", DAYS, A, A.cumsum(), C),
        columns("date,cases,new_imported_cases,cumulative_cases", DAYS, A, A // 9, A.cumsum()),
        columns("date,active_cases,new_cases,total_cases", DAYS, ALL, A, A.cumsum()),
        columns("date,active_cases,total_cases,recovered", DAYS, ALL, A.cumsum(), B.cumsum()),
        columns("date,cases,cases per 100k,positivity", DAYS, A, A / 7, A / 900),
        columns("date,totale_positivi,variazione,nuovi_positivi", DAYS, B, np.diff(B, prepend=0), A),
        columns("date,male_cases,female_cases,cases", DAYS, A // 3, A - A // 3, A),
        columns("fecha,casos_hombres,casos_mujeres,casos_totales", DAYS, A // 3, A - A // 3, A),
        columns("date,country,deaths,cases,population", DAYS, "Norvia", C, A, [10**6] * 12),
        columns("id,date,cases", range(101, 113), DAYS, A),
        columns("id,date,x,y,z", [f"a{n}-f" for n in range(12)], DAYS, A, A.cumsum(), C),
        columns("date,type1_cases,type2_cases,type3_cases,total_cases", DAYS, A // 3, 0 * A, A - A // 3, A),
        columns("date,cases,fatality", DAYS, A, "2.1%"),
        columns("date,cases same week last year,current week,year to date", WEEKS, B, A, A.cumsum()),
        columns("date,this week,cases last year", WEEKS, A, B),
        columns("date,specimens tested,positive specimens,percent positive", WEEKS, 3 * ALL, A, A / ALL),
        columns("date,cases_per_day", DAYS, A),
        columns("date,CasesPerWeek", WEEKS, A),
        stacked("date,unit,value", {"N": A, "%": A // 8}),
        stacked("date,indicator,value", {"new cases": A, "deaths": C, "active cases": ALL}),
        stacked("date,location,target,value", {"01,wk inc flu hosp": A, "01,wk inc flu prop ed visits": B / 999}),
        stacked("date,unit,value", {"count": A, "rate per 100,000".replace(",", ""): A / 8}),
    ],
)
def test_the_right_column_or_rows(read, text):
    found = read(text)
    assert (list(found.counts.values()), found.warnings) == ([plain(A)], "")


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (columns("date,cases,new_imported_cases", DAYS, A, A // 9), "cases"),
        (columns("date,entries,entries_neu_gemeldet", DAYS, A, A // 9), "entries"),
        (columns("date,new_icu_cases,new_travel_cases,total_cases", DAYS, C // 4, A // 9, A.cumsum()), "total_cases"),
        (
            columns("date,lab confirmed,dengue_case_total", DAYS, (A // 4).cumsum(), A.cumsum()),
            "dengue_case_total",
        ),
        (columns("date,positive,total_cases", DAYS, np.convolve(A, [1, 1, 1])[:12], A.cumsum()), "total_cases"),
        (columns("date,imported cases,measles", DAYS, A // 9, A), "measles"),
        (columns("date,incidence,count", DAYS, A / 7.3, A), "count"),
        (columns("date,suspected_cases,confirmed_cases", DAYS, ALL, A), "confirmed_cases"),
        (columns("date,lab_cases,clinic_cases,total", DAYS, B, C, A), "total"),
    ],
)
def test_a_question_offers_the_right_column(read, text, right):
    question = read(text).question
    assert repr(right) in question and "--line-list" not in question
    assert read(text, "--value-column", right).counts == {"all": plain(A)}


@pytest.mark.parametrize(
    "text",
    [
        columns("date,casos activos", DAYS, A),
        columns("date,currently hospitalised", DAYS, A),
        columns("date,value", DAYS, A / 1000),
        columns("date,cases per day", WEEKS, A),
        columns("date,cases per week", DAYS, A),
        columns("date,percent positive", DAYS, A // 2),
        columns("date,indicator,value", DAYS, "active cases", A),
    ],
)
def test_what_is_no_count_of_new_cases_gets_a_warning(read, text):
    assert "seem" in read(text).warnings


@pytest.mark.parametrize("measure", ["admissions", "deaths", "ili", "patients", "hospitalizations"])
@pytest.mark.parametrize("scale", [1, 60])
def test_a_table_of_counts_is_no_list_of_cases(read, measure, scale):
    series = {"Norvia,Oakfen,f": A, "Norvia,Oakfen,m": B, "Norvia,Elm,f": C}
    series = {name: [n // scale or None for n in own] for name, own in series.items()}
    found = read(stacked(f"date,state,district,sex,{measure}", series), "--counts new")
    assert found.total == sum(n or 0 for own in series.values() for n in own)


def people(header, *others):
    return columns(f"case_id,onset,{header}", [f"K{n}" for n in range(12)], [DAYS[n // 3] for n in range(12)], *others)


@pytest.mark.parametrize(
    ("text", "total", "warning"),
    [
        (people("sex,died,hospitalized", ["f", "m"] * 6, [0, 0, 1] * 4, [1, 0] * 6), 12, ""),
        (people("weight,outcome", 50 + A, ["alive", "dead", "unknown"] * 4), 12, ""),
        (people("clasificación", ["Confirmado", "Descartado", "Probable"] * 4), 8, "clasificación=Confirmado"),
        (people("final", ["Lab confirmed", "Not a case"] * 6), 6, "final=Lab confirmed"),
        (people("lab_result", ["positive", "negative"] * 6), 12, "lab_result=positive"),
        (people("Statut", ["confirmé", "réfuté"] * 6), 12, "Statut=confirmé"),
        (people("PCR result", ["Not detected", "Detected"] * 6), 12, "PCR result=Detected"),
        (people("result", ["reaktiivinen", "ei"] * 6), 12, "whatever their 'result'"),
        (people("final", ["Lab confirmed", "Confirmed by link", "Discarded"] * 4), 8, "give --where."),
        (people("final", ["Confirmed", "Duplicate", "Not a case"] * 4), 4, "'Duplicate', 'Not a case'"),
        (people("igm", ["pos", "neg"] * 6), 12, "igm=pos"),
        (people("is_case", ["yes", "no"] * 6), 12, "'is_case'"),
        (people("kind", ["confirmed", "probable"] * 6), 12, ""),
        (people("CLASSI_FIN", [10, 5, 11] * 4), 12, "CLASSI_FIN"),
        (people("disease", ["measles", "rubella"] * 6), 12, "'measles', 'rubella'"),
        (people("sex", ["f", "m"] * 6).replace("K7", "K6"), 12, "repeat"),
    ],
)
def test_lists_of_cases(read, text, total, warning):
    found = read(text)
    assert found.total == total
    assert warning in found.warnings if warning else not found.warnings
    assert all(read(text, flag).total in (4, 6) for flag in found.advice)


def test_a_list_with_a_column_of_counts_gets_a_warning(read):
    assert "--value-column" in read(people("count", C), "--line-list").warnings


@pytest.mark.parametrize(
    "code", ["-99", "-999", "-999999", "-9", "-1", "<5", "< 10", "≤4", "0-2", "1 to 4", "*", "suppressed"]
)
def test_hidden_counts_are_unknown(read, code):
    found = read(columns("date,cases", WEEKS, [code, code, *A[2:8], code, *A[9:]]))
    assert found.counts == {"all": [*A[2:8], *A[9:]]} and "hidden" in found.warnings
    assert set(found.regions[0].lengths) == {7}
    totals = [code, code, code, *A.cumsum()[3:]]
    found = read(columns("date,cumulative", WEEKS, totals), "--counts cumulative")
    assert found.counts == {"all": [A[:4].sum(), *A[4:]]} and "hidden" in found.warnings


@pytest.mark.parametrize("totals", [[-1] * 12, [-5, -3, *A.cumsum()[2:]]], ids=["for good", "of all sizes"])
def test_negative_totals_that_are_no_codes_are_kept_with_a_warning(read, totals):
    oak = B - 5  # it shows small counts, so nothing says that those are hidden
    found = read(stacked("date,region,cases", {"Oak": oak.cumsum(), "Elm": totals}), "--counts cumulative")
    assert found.counts == {"Oak": plain(oak), "Elm": plain(np.diff(totals, prepend=0))}
    assert "'Elm' is below zero" in found.warnings and "hidden" not in found.warnings


@pytest.mark.parametrize("start", [[-1], [-2, -2]])
def test_a_code_that_starts_one_running_total_is_a_code_in_all(read, start):
    series = {"Oak": [*start, *A.cumsum()[len(start) :]], "Elm": start[:1] * 12}
    found = read(stacked("date,region,cases", series), "--counts cumulative")
    assert found.counts == {"Oak": plain(np.diff(A.cumsum()[len(start) :], prepend=0))}
    assert f"{12 + len(start)} count(s) are hidden, as '{start[0]}'" in found.warnings


def test_a_column_that_is_mostly_hidden_still_holds_the_counts(read):
    for counts, total in [(["<5"] * 10 + [9, 5], 14), (["0-2"] * 11 + [3], 3)]:
        assert (
            read(stacked("date,district,cases", {"Oak": counts, "Elm": [counts[0]] * 12}), "--counts new").total
            == total
        )


def test_a_correction_among_others_is_no_code(read):
    counts = [*A[:5], -99, *A[5:9], -3, -12]
    assert read(columns("date,new", DAYS, counts)).counts == {"all": counts}


def test_a_region_is_read_without_a_word_of_the_others(read):
    series = {"Oak,all": A, "Oak,0-9": A // 2, "Elm,all": ["<5", *B[1:]], "Elm,0-9": B // 2, "Total,all": A + B}
    found = read(stacked("date,region,age,cases", series), "--region Oak")
    assert found.counts == {"Oak": plain(A)}
    assert not found.warnings and "Elm" not in " ".join(found.notes)


def rows(header, make, length=90):
    return as_text([header.split(","), *(make(n, DAYS[n // 9]) for n in range(length))])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (columns("date,clinic cases,local", DAYS, C, A), "not 'local'"),
        (columns("date,dengue total,casos hemorrágicos", DAYS, A, A // 9), "not 'dengue total'"),
        (columns("date,Uued juhud,Ravil olijad,Surmad", DAYS, A, ALL, C), "may name no regions"),
        (columns("date,cases", DAYS, [0, "", "", 6, 9, "", 7, *A[4:9]]), "from 1 to 5"),
        (rows("EpidNumber,onset,sex,number of doses", lambda n, day: (f"N-{n}", day, "f", n % 3)), "counted once"),
        (rows("case_id,onset,number of contacts", lambda n, day: (f"K{n}", day, n % 7)), "counted once"),
        (columns("date,case rate,deaths", DAYS, A / 7, C), "not 'case rate'"),
        (columns("date,staff,flu admissions", DAYS, A, C), "not 'flu admissions'"),
        (columns("date,current cases", DAYS, A), "ill on each day"),
        (columns("date,patients in ICU", DAYS, A), "ill on each day"),
        (columns("date,cases/100000", DAYS, A), "rates"),
        (columns("date,cases", DAYS, ["NP", "NP", *A[2:]]), "hidden, as 'NP'"),
        (columns("date,cases", DAYS, ["n<5", *A[1:]]), "hidden, as 'n<5'"),
        (columns("date,cases", DAYS, [-99, -99, -3, *A[3:]]), "2 count(s) are hidden, as '-99'"),
        (columns("date,cases", [f"{n}/03/66" for n in range(13, 25)], A), "Buddhist"),
        (columns("date,7T_Faelle", DAYS, A), "sum over several days"),
        (columns("date,cases", DAYS, [*A[:11], 999_999]), "hidden, as '999999'"),
        (rows("id,date,district,AWD", lambda n, day: (n, day, "Oak", n % 17)), "If 'AWD' holds counts"),
        (rows("date,state,sex,deaths", lambda n, day: (day, "N", "f", 1 + n % 3)), "If 'deaths' holds counts"),
        (rows("date,age,contacts", lambda n, day: (day, n, n * 7 % 13)), "--line-list"),
        (stacked("date,state,age,cases", {"N,children": C, "N,adults": A + B, "N,65+": B}), "'adults' in 'age' may"),
        (stacked("date,country,province,cases", {"N,NA": 2 * ALL, "N,Oak": A, "N,Elm": B}), "'NA' in 'province' may"),
        (stacked("date,state,area,city,cases", {"N,x1,": A + B, "N,x2,Oak": A, "N,x2,Elm": B}), "'x1' in 'area' may"),
        (stacked(PARTS, {"N,Oak": until(5, A), "N,Oakfen": since(7, A), "N,Elm": B.cumsum()}), "end early"),
        (stacked(PARTS, {"N,Oak": until(7, A), "N,Oakfen": since(6, A), "N,Elm": B.cumsum()}), "as renamed"),
        (stacked("date,published,cases", {"2022-04-01": A + B, "2022-04-02": C}), "below their earlier versions"),
    ],
    ids=lambda value: value[:30],
)
def test_what_the_file_leaves_in_doubt_gets_a_warning(read, text, warning):
    assert warning in read(text, "--region N" * (",N," in text)).warnings


def test_columns_are_compared_with_the_files_own_thousands_mark(read):
    marked = [f"{n:,}".replace(",", ".") for n in A + 1000]
    text = as_text([["Datum", "Fälle", "Betten frei"], *zip(DAYS, marked, B, strict=True)], ";")
    assert read(text).counts == {"all": plain(A + 1000)}


def test_a_lists_days_without_a_case_count_towards_the_limit(read):
    cases = [(f"K{n}", ["1990-01-01", "2020-01-02"][n % 2], f"R{n}x") for n in range(2000)]
    assert "12,000,000 counts" in read(as_text([("case_id", "onset", "region"), *cases])).question


def test_empty_cells_beside_large_counts_or_at_the_end_are_not_called_hidden(read):
    assert not read(columns("date,cases", DAYS, [*A[:4], "", "", A[6], "", *A[8:]])).warnings
    assert not read(columns("date,cases", DAYS, [*A[::-1][3:], "", "", ""])).warnings


def test_a_cases_code_is_never_its_region(read):
    text = rows("ref,onset,age,cases", lambda n, day: (f"N-{n}", day, n, 1))
    assert list(read(text).counts) == ["all"]


def test_a_second_table_is_not_offered_to_be_added(read):
    cases = columns("date,cases", DAYS, A)
    assert "second table, of 'deaths'" in read(cases + columns("date,deaths", DAYS, C), "--repeats sum").question
    again = read(cases + "Deaths\n" + columns("date,cases", DAYS, C))
    assert "second table" in again.question and not again.advice
    assert read(cases + columns("date,cases", dates("2022-03-13"), C)).total == (A + C).sum()


def test_a_notebooks_whole_number_finds_a_code_with_a_leading_zero(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(stacked("date,location,cases", {"01": A, "10": B, "US": ALL}))
    given = {"data": str(path), "read_options": "", "output_dir": "build", "start_date": "", "end_date": ""}
    found = own_file.inputs(given | {"region": 1}).region
    assert (found.region, plain(found.counts)) == ("01", plain(A))


def test_words_that_also_name_labels_do_not_hide_a_count(read):
    assert read(columns("date,No. of cases,No. of deaths", DAYS, A, C)).total == A.sum()
    assert "'cases_age_0_4'" in read(columns("date,cases_age_0_4,cases_unknown", DAYS, A, C)).question


def test_rows_that_may_be_cases_are_offered_as_a_list(read):
    text = rows("date,district,contacts", lambda n, day: (day, "Oak", n * 7 % 13))
    assert "--line-list" in read(text).question and read(text, "--line-list").total == 90


@pytest.mark.parametrize(
    ("heading", "names"),
    [("numero", range(1, 61)), ("NU_NOTIFIC", range(5000, 5420, 7)), ("EPID", [f"KAN-{n:03}" for n in range(60)])],
)
def test_a_list_is_known_by_its_serial_numbers_under_any_heading(read, heading, names):
    random = np.random.default_rng(0)
    days, places = random.choice(DAYS, 60), random.choice(["Kano", "Dala"], 60)
    assert read(columns(f"{heading},onset,district,shots", names, days, places, random.integers(0, 3, 60))).total == 60


def test_columns_of_ages_are_offered_together(read):
    text = columns("date,Cases <5,Cases >=5", DAYS, A, B)
    assert "--region-column headers" in read(text).question
    assert read(text, "--region-column headers").total == (A + B).sum()


def test_an_estimate_beside_the_cases_is_no_region(read):
    assert "'casos_est', 'casos'" in read(columns("data,casos_est,casos", DAYS, 1.1 * A, A)).question


def test_an_hxl_tag_says_what_is_counted(read):
    text = columns("date,cases", ["#date", *DAYS], ["#affected+infected+active", *A])
    assert "ill on each day" in read(text).warnings


def test_a_code_that_never_changes_is_no_count(read):
    cases = [(2, day, "MF"[n % 2]) for day, count in zip(DAYS, C, strict=True) for n in range(count)]
    assert read(as_text([("form", "notified", "sex"), *cases])).counts == {"all": plain(C)}


@pytest.mark.parametrize("gap", ["", 5])
def test_a_heading_above_the_regions_names_is_no_part_of_them(read, gap):
    rows = [("Meldewoche", "Bundesland"), ("", "Bayern", "Berlin")]
    rows += [(f"2023-KW{40 + n}", A[n], B[n] if n else gap) for n in range(12)]
    found = read(as_text(rows, "\t")).counts
    assert (list(found), found["Bayern"]) == (["Bayern", "Berlin"], plain(A))
