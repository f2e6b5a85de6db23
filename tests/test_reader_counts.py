"""What is counted, and that each case is counted once."""

import numpy as np
import pytest
from case_files import A, B, C, as_text, columns, dates, reader, stacked

from epi_helpers.study import own_file

ALL = A + B + C
DAYS, WEEKS = dates(), dates("2022-01-08", 7)
LONG = np.concatenate([A, B, C])


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def plain(counts):
    return np.asarray(counts).tolist()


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


NOISE = np.array([0, 1, 0, 2, 3, 1, 6, 2, 0, 1, 1, 0])


@pytest.mark.parametrize(
    ("header", "series", "expected"),
    [
        ("age", {"0-14": A, "15-64": B, "65+": C, "All ages": ALL + NOISE}, ALL + NOISE),
        ("age", {"0-14": A, "15-64": B, "65+": C, "Kaikki": ALL + NOISE}, ALL + NOISE),
        ("age", {"0-14": A, "15+": B, "unknown": C, "00+": ALL}, ALL),
        ("age", {"0-14": A, "15+": B, "unknown": C}, ALL),
        ("age", {"0-14": A, "15-64": B, "65+": C, "0-99": ALL + NOISE}, ALL + NOISE),
        ("cl_age90", {"0": ALL, "09": A, "19": B, "90": C}, ALL),
        ("age", {"0-14": A, "15-64": B, "65+": C, "": ALL}, ALL),
        ("age", {"0-14": A, "15-64": B, "65+": C, "all": [None, None, *ALL[2:]]}, ALL),
        ("age", {"<5": C, "5-17": B, "0-17": B + C, "18 and over": A}, ALL),
        ("age", {"00_04": C, "05_59": B, "00_59": B + C, "60+": A}, ALL),
        ("age", {"0-11 months": C, "1-4 years": B, "5+ years": A}, ALL),
        ("age", {"0-5": C, "5-10": B, "10+": A}, ALL),
        ("age", {"0-17": A, "18-64": A + B, "65+": B}, 2 * (A + B)),
        ("age_sex", {"0-17": A, "18+": B + C, "female": A + C, "male": B}, ALL),
        ("sex", {"1": A, "2": B, "9": C, "T": ALL}, ALL),
        ("sex", {"f": A, "m": A}, 2 * A),
        ("age,sex", {"all,f": A, "all,m": B + C, "0-17,all": C, "18+,all": A + B}, ALL),
        ("age,sex", {"0-17,f": A, "0-17,m": B, "0-17,b": A + B, "18+,f": C, "18+,m": B, "18+,b": B + C}, ALL + B),
        ("district", {"Oakfen": A, "Elm": B, "Ash": C, "Statewide": ALL + NOISE}, ALL + NOISE),
        ("district", {"Oakfen": A, "Elm": B, "Uplands": A + B, "Ash": C, "Yew": B[::-1]}, ALL + B[::-1]),
        ("district", {"Oakfen": A, "Elm": B, "Uplands total": A + B, "Ash": C, "Coast total": C}, ALL),
        ("district", {"Oakfen": A, "of which the port": A // 4, "Elm": B, "Ash": C}, ALL),
        ("level,district", {"1,Up": A + C, "1,Down": B, "2,Oak": A, "2,Elm": B, "2,Ash": C}, ALL),
        ("kind,age_or_sex", {"x,young": A + C, "x,old": B, "y,f": A, "y,m": B + C}, ALL),
        ("place_type,city", {"state,": ALL + NOISE, "city,Oak": A, "city,Elm": B, "city,Ash": C}, ALL + NOISE),
        ("place_type,city", {"state,": A, "city,Oak": A}, A),
        ("postcode", {"2000": A, "2010": B}, A + B),
        ("county,town", {"Up,Oak": A, "Up,Elm": B, "Up,Total": A + B, "Down,Ash": C}, ALL),
    ],
)
@pytest.mark.parametrize("running", [False, True])
def test_no_case_is_counted_twice(read, header, series, expected, running):
    if running:
        series = {
            name: own.cumsum() if own[0] is not None else [None, None, *ALL.cumsum()[2:]]
            for name, own in series.items()
        }
    text = stacked(
        f"date,state,{header},{'cumulative' if running else 'cases'}",
        {f"Norvia,{name}": own for name, own in series.items()},
    )
    for flags in ("--region Norvia", "--region-column none", "--region Norvia --repeats sum"):
        found = read(text, flags)
        assert (list(found.counts.values()), found.warnings) == ([plain(expected)], "")


def test_totals_at_several_levels_count_once(read):
    cantons = {"AA": A, "BB": B, "CC": C, "DD": B[::-1], "EE": C[::-1], "FF": A[::-1]}
    country = sum(cantons.values())
    text = stacked("date,region,cases", cantons | {"NV": country, "LI": NOISE, "NVLI": country + NOISE})
    assert read(text, "--region-column none").counts == {"all": plain(country + NOISE)}
    assert read(columns("date,Italy,Spain,Total", DAYS, A, B, A + B), "--region-column none").counts == {
        "all": plain(A + B)
    }


def test_a_row_that_is_nearly_the_sum_gets_a_warning(read):
    text = stacked("date,state,district,cases", {"N,Oak": A, "N,Elm": B, "N,Capital": (1.12 * (A + B)).round()})
    found = read(text, "--region N")
    assert read(text, "--region N", *found.advice).total == (1.12 * (A + B)).round().sum()


def test_bands_that_cross_are_not_added(read):
    text = stacked("date,age,cases", {"0-17": A, "15-64": B, "65+": C})
    assert "'0-17', '15-64' in 'age' overlap" in read(text, "--repeats sum").question


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        (stacked("date,state,target,value", {"N,wk inc flu hosp": A, "N,wk inc covid hosp": B}), [A.sum()]),
        (stacked("date,target,value", {"flu": [*A[:9], *[None] * 3], "rsv": [*[None] * 9, *B[9:]]}), [A[:9].sum()]),
        (
            stacked(
                "date,state,kind,n", {"N,new": A, "N,cumulative": A.cumsum(), "S,new": B, "S,cumulative": B.cumsum()}
            ),
            [(A + B).sum()],
        ),
        (stacked("date,state,source,cases", {"N,lab": A, "N,who": A + NOISE, "S,lab": B, "S,who": B}), [(A + B).sum()]),
        (stacked("date,state,final,cases", {"N,valid": A, "N,discarded": B, "S,valid": C}), [(A + C).sum()]),
        (
            stacked(
                "date,state,by,group,cases",
                {"N,sex,f": A, "N,sex,m": B + C, "N,job,x": C, "N,job,y": A + B, "S,sex,f": C},
            ),
            [(ALL + C).sum()],
        ),
        (stacked("date,state,origin,cases", {"N,local": A, "N,abroad": B, "S,local": C}), [(A + C).sum(), ALL.sum()]),
        (
            stacked("date,cases", {"": A}).replace(",,", ",") + stacked("date,cases", {"": A}).replace(",,", ",")[11:],
            [A.sum()],
        ),
    ],
)
def test_following_the_advice_gives_a_right_total(read, text, totals):
    def followed(*flags):
        found = read(text, *flags)
        assert found.advice or not found.question
        return [total for flag in found.advice for total in followed(*flags, flag)] if found.question else [found.total]

    assert read(text).question
    assert set(totals) <= set(followed()) <= {*totals, (A + C).sum()}


def test_an_unnamed_total_is_not_offered_to_be_added(read):
    rows = [(day, n) for day, *own in zip(DAYS, A, B, A + B, strict=True) for n in own]
    found = read(as_text([("date", "cases"), *rows]))
    assert "one is the sum of the others" in found.question and not found.advice


@pytest.mark.parametrize("heading", ["total_cases", "cumulative", "cases"])
@pytest.mark.parametrize(
    ("at", "value"), [(15, 99_999), (15, 0), (15, 90), (30, 160), (34, 21_000), (35, 0), (0, 5000)]
)
def test_one_bad_value_does_not_make_totals_new_counts(read, heading, at, value):
    totals = LONG.cumsum()
    totals[at] = value
    found = read(columns(f"date,{heading}", dates(length=36), totals))
    assert "--counts" in found.question or (found.total == totals[-1] and found.warnings)


@pytest.mark.parametrize(
    ("first", "restart", "heading", "warns"),
    [
        ("2022-09-17", 16, "cases", False),
        ("2022-09-17", 16, "cumulative", False),
        ("2022-04-30", 23, "cumulative", True),
    ],
)
def test_totals_that_begin_anew(read, first, restart, heading, warns):
    series = {
        name: np.concatenate([own[:restart].cumsum(), own[restart:].cumsum()])
        for name, own in {"N": LONG, "S": LONG[::-1]}.items()
    }
    found = read(stacked(f"week_ending,state,{heading}", series, dates(first, 7, 36)))
    assert (found.counts, bool(found.warnings)) == ({"N": plain(LONG), "S": plain(LONG[::-1])}, warns)


def test_zeros_in_a_running_total_are_no_new_beginning(read):
    totals = LONG.cumsum()
    totals[14:18] = 0
    assert read(columns("date,cumulative", dates("2021-12-18", 1, 36), totals)).total == LONG.sum()


def test_a_smooth_wave_past_its_peak_is_no_running_total(read):
    wave = (1000 * np.exp(-(((np.arange(30) - 25) / 9) ** 2))).round()
    assert "--counts" in read(columns("date,cases", dates(length=30), wave)).question


def test_a_heading_that_the_numbers_contradict_gets_a_warning(read):
    assert "against their heading" in read(columns("date,cumulative", dates(length=36), LONG)).warnings
    assert "against their heading" in read(columns("date,new", dates(length=72), np.tile(LONG, 2).cumsum())).warnings


def test_a_renamed_part_counts_once(read):
    old, new = [*A.cumsum()[:6], *[None] * 6], [*[None] * 6, *A.cumsum()[6:]]
    for others, expected in [({"N,Elm": B.cumsum()}, A + B), ({}, A)]:
        text = stacked("date,state,district,cumulative", {"N,Oakfen": old, "N,Oak Fen City": new} | others)
        assert read(text, "--region N").counts == {"N": plain(expected)}
    text = stacked("date,district,cumulative", {"Oakfen": old, "Oak Fen City": new, "Elm": B.cumsum()})
    assert read(text, "--region-column none").counts == {"all": plain(A + B)}
    assert "renamed" in read(text).warnings


@pytest.mark.parametrize(
    "code", ["-99", "-999", "-999999", "-9", "-1", "<5", "< 10", "≤4", "0-2", "1 to 4", "*", "suppressed"]
)
def test_hidden_counts_are_unknown(read, code):
    found = read(columns("date,cases", WEEKS, [code, code, *A[2:8], code, *A[9:]]))
    assert found.counts == {"all": [*A[2:8], *A[9:]]} and "hidden" in found.warnings
    assert set(found.regions[0].lengths) == {7}
    totals = [code, code, code, *A.cumsum()[3:]]
    assert read(columns("date,cumulative", WEEKS, totals), "--counts cumulative").total == A.sum() or code == "-1"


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


def until(at, counts):
    return [*counts.cumsum()[:at], *[None] * (12 - at)]


def since(at, counts):
    return [*[None] * at, *counts.cumsum()[at:]]


PARTS = "date,state,district,cumulative"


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


@pytest.mark.parametrize(("end", "begin"), [(6, 8), (7, 6)])
def test_a_new_name_may_come_late_or_early(read, end, begin):
    text = stacked(PARTS, {"N,Oak": until(end, A), "N,Oakfen": since(begin, A), "N,Elm": B.cumsum()})
    assert read(text, "--region N").total == (A + B).sum()


def test_a_country_is_not_silently_added_to_some_of_its_states(read):
    text = stacked("date,state,cases", {"Ohio": A, "Texas": B, "US": 3 * ALL})
    assert read(text, "--region-column none", *read(text, "--region-column none").advice).total == 3 * ALL.sum()


def test_a_part_in_other_capitals_is_the_same_part(read):
    text = stacked("date,age,cumulative", {"all": (A + B).cumsum(), "0-49": A.cumsum(), "50+": B.cumsum()})
    found = read(text.replace("all", "ALL", 1))
    assert (found.counts, found.warnings) == ({"all": plain(A + B)}, "")


def test_namesakes_in_several_provinces_get_a_warning(read):
    text = stacked("date,province,partido,cases", {"Up,Capital": A, "Up,Oak": B, "Down,Capital": C, "Down,Elm": B})
    assert read(text, "--region Capital", *read(text, "--region Capital").advice).counts == {"Capital": plain(A)}
    assert not read(text, "--region Oak").warnings


def test_a_country_in_several_provinces_is_one_place(read):
    series = {"Norvia,Up": A, "Norvia,Down": B, "Sudia,": C, "Estia,": B, "Westia,": A}
    assert not read(stacked("date,country,province,cases", series)).warnings


def test_the_kind_of_place_names_a_region_that_has_no_name(read):
    assert list(read(columns("region type,region,date,cases", "National", "X", DAYS, A)).counts) == ["National"]


def test_a_region_in_other_capitals_in_one_row_is_the_same_region(read):
    text = stacked("date,state,sex,cases", {"Utah,f": A, "Utah,m": B}).replace("Utah", "UTAH", 1)
    assert read(text, "--region Utah").counts == {"Utah": plain(A + B)}


def test_a_kind_beside_some_of_its_subkinds_gets_a_warning(read):
    text = stacked("date,type,cases", {"Flu A": A, "Flu A(H1)": A // 3, "A(H3)": A // 4, "Flu B": ALL})
    assert "'Flu A' in 'type' may hold" in read(text, "--region-column none").warnings


def test_columns_are_compared_with_the_files_own_thousands_mark(read):
    marked = [f"{n:,}".replace(",", ".") for n in A + 1000]
    text = as_text([["Datum", "Fälle", "Betten frei"], *zip(DAYS, marked, B, strict=True)], ";")
    assert read(text).counts == {"all": plain(A + 1000)}


def test_north_dakota_is_no_missing_value(read):
    assert read(stacked("date,state,cases", {"ND": A}), "--region ND").total == A.sum()


@pytest.mark.parametrize("again", [A.cumsum(), np.roll(A, 2)])
def test_the_same_cases_in_another_form_are_not_offered_to_be_added(read, again):
    assert read(stacked("date,state,kind,n", {"N,p": A, "N,q": again}), "--region N").advice == ["--where kind=p"]


def test_a_lists_days_without_a_case_count_towards_the_limit(read):
    cases = [(f"K{n}", ["1990-01-01", "2020-01-02"][n % 2], f"R{n}x") for n in range(2000)]
    assert "12,000,000 counts" in read(as_text([("case_id", "onset", "region"), *cases])).question


def test_a_parts_total_that_drops_to_0_once_gets_a_warning(read):
    text = stacked(PARTS, {"N,Oak": A.cumsum(), "N,Elm": np.where(np.arange(12) == 5, 0, B.cumsum() // 2)})
    assert "falls by more than half at 2022-03-06" in read(text, "--region N").warnings


@pytest.mark.parametrize(("last", "warns"), [(837, False), (820, False), (637, True), (8337, True)])
def test_a_last_running_total_that_is_far_off_gets_a_warning(read, last, warns):
    found = read(columns("date,cumulative cases", dates(), [*A.cumsum()[:-1], last]))
    assert (found.total, "last running total" in found.warnings) == (last, warns)


def test_a_mistyped_last_total_after_a_long_wave_gets_a_warning(read):
    counts = np.concatenate([A, A, A // 20, [1000]])
    assert "last running total" in read(columns("date,cumulative", dates(length=37), counts.cumsum())).warnings


def test_empty_cells_beside_large_counts_or_at_the_end_are_not_called_hidden(read):
    assert not read(columns("date,cases", DAYS, [*A[:4], "", "", A[6], "", *A[8:]])).warnings
    assert not read(columns("date,cases", DAYS, [*A[::-1][3:], "", "", ""])).warnings


def test_numbered_regions_under_an_unknown_word_are_offered_and_not_added_up(read):
    text = stacked("date,maakond,cases", {"37": A, "39": B, "45": C})
    assert read(text).question.endswith("--region-column maakond.")
    assert read(text, "--region-column maakond").counts == {"37": plain(A), "39": plain(B), "45": plain(C)}


def test_a_cases_code_is_never_its_region(read):
    text = rows("ref,onset,age,cases", lambda n, day: (f"N-{n}", day, n, 1))
    assert list(read(text).counts) == ["all"]


def test_diseases_are_not_pooled(read):
    text = stacked("date,disease,cases", {"influenza": A, "measles": B})
    assert "--where disease=" in read(text, "--region-column none").question


def test_numbered_rows_are_parts_and_never_copies(read):
    text = columns("id,date,count", range(12), [DAYS[n // 2] for n in range(12)], [1, 1, *C[2:]])
    assert read(text).advice == ["--repeats sum"] and read(text, "--repeats sum").total == 2 + C[2:].sum()


def test_a_second_table_is_not_offered_to_be_added(read):
    cases = columns("date,cases", DAYS, A)
    assert "second table, of 'deaths'" in read(cases + columns("date,deaths", DAYS, C), "--repeats sum").question
    again = read(cases + "Deaths\n" + columns("date,cases", DAYS, C))
    assert "second table" in again.question and not again.advice
    assert read(cases + columns("date,cases", dates("2022-03-13"), C)).total == (A + C).sum()


def test_each_block_may_have_its_subtotal(read):
    blocks = [("Oak", *A), ("Elm", *B), ("Subtotal", *A + B), ("Ash", *C), ("Yew", *B), ("Subtotal", *B + C)]
    assert list(read(as_text([("district", *DAYS), *blocks])).counts) == ["Oak", "Elm", "Ash", "Yew"]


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


def test_a_sum_that_lacks_a_large_part_gets_a_warning(read):
    def without(position):
        return read(stacked("date,age,cases", {"0-14": [*A[:position], None, *A[position + 1 :]], "15+": B}))

    assert "no count at 2022-03-06" in without(5).warnings
    assert not without(1).warnings  # between 4 and 22, an omitted row may well be a zero


def test_columns_of_ages_are_offered_together(read):
    text = columns("date,Cases <5,Cases >=5", DAYS, A, B)
    assert "--region-column headers" in read(text).question
    assert read(text, "--region-column headers").total == (A + B).sum()


def test_an_estimate_beside_the_cases_is_no_region(read):
    assert "'casos_est', 'casos'" in read(columns("data,casos_est,casos", DAYS, 1.1 * A, A)).question


def test_a_country_is_not_said_to_hold_its_territories(read):
    found = read(stacked("date,country,province,cases", {"Denmark,": 9 * A, "Denmark,Greenland": C, "Chad,": B}))
    assert found.counts["Denmark"] == plain(9 * A)
    assert "empty 'province' alone, and not rows such as 'Greenland'" in found.notes[-1]


def test_an_area_with_one_part_is_no_further_part(read):
    areas = {"CT": A, "MA": B, "NY": C, "Region 1": A + B, "Region 2": C, "USA": ALL}
    text = stacked("date,jurisdiction,cases", areas)
    assert read(text, "--region-column none").total == ALL.sum() and "USA" not in read(text).counts


def test_a_named_group_of_ages_is_not_added_to_its_bands(read):
    found = read(stacked("date,age_group,cases", {"children": A, "adults": B + C, "18-49": B, "50+": C}))
    assert (found.total, found.warnings) == (ALL.sum(), "")


def test_cases_by_age_and_again_by_sex_are_neither_regions_nor_added(read):
    text = stacked("date,category,group,cases", {"age,0-17": A, "age,18+": B + C, "sex,male": A + C, "sex,female": B})
    assert read(text).advice == ["--where category=age"] and read(text, "--where category=age").total == ALL.sum()


@pytest.mark.parametrize(
    ("column", "old", "new"), [("county", ["Oak"], ["Elm"]), ("age", ["18+"], ["18-64", "65+"])], ids=["name", "bands"]
)
def test_parts_that_a_later_version_regroups_count_once(read, column, old, new):
    parts = {f"2022-03-13,N,{name}": B for name in ["0-17", *old]}
    parts |= {f"2022-03-20,N,{name}": counts for name, counts in zip(["0-17", *new], (A, B, C), strict=False)}
    found = read(stacked(f"date,as_of,state,{column},cases", parts), "--region N")
    assert found.total == (ALL if len(new) > 1 else A + B).sum() and f"lack {old[0]!r}" in found.warnings


def test_a_part_that_a_later_version_only_leaves_unchanged_stays(read):
    parts = {"2022-03-13,N,Oak": A, "2022-03-13,N,Elm": B, "2022-03-20,N,Oak": A + 1}
    found = read(stacked("date,as_of,state,county,cases", parts), "--region N")
    assert (found.total, found.warnings) == ((A + B + 1).sum(), "")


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


def test_rows_without_their_names_are_not_offered_to_be_added(read):
    names = ["Oak"] * 12 + ["Elm", *[""] * 11, "Ash", *[""] * 11]
    found = read(columns("district,date,cases", names, DAYS * 3, LONG))
    assert "'district' is empty in them" in found.question and not found.advice
