"""Regions and their parts: each case is counted once."""

import numpy as np
import pytest
from case_files import (
    ALL,
    DAYS,
    LONG,
    A,
    B,
    C,
    as_text,
    columns,
    plain,
    stacked,
)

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
    assert "'0-17' and '15-64' overlap" in read(text, "--repeats sum").question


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
    series = {"Norvia,Up": A, "Norvia,Down": B, "Sudia,": C, "Estia,": B[::-1], "Westia,": A}
    assert not read(stacked("date,country,province,cases", series)).warnings


def test_the_kind_of_place_names_a_region_that_has_no_name(read):
    assert list(read(columns("region type,region,date,cases", "National", "X", DAYS, A)).counts) == ["National"]


def test_a_region_in_other_capitals_in_one_row_is_the_same_region(read):
    text = stacked("date,state,sex,cases", {"Utah,f": A, "Utah,m": B}).replace("Utah", "UTAH", 1)
    assert read(text, "--region Utah").counts == {"Utah": plain(A + B)}


def test_a_kind_beside_some_of_its_subkinds_gets_a_warning(read):
    text = stacked("date,type,cases", {"Flu A": A, "Flu A(H1)": A // 3, "A(H3)": A // 4, "Flu B": ALL})
    assert "'Flu A' in 'type' may hold" in read(text, "--region-column none").warnings


def test_north_dakota_is_no_missing_value(read):
    assert read(stacked("date,state,cases", {"ND": A}), "--region ND").total == A.sum()


@pytest.mark.parametrize("again", [A.cumsum(), np.roll(A, 2)])
def test_the_same_cases_in_another_form_are_not_offered_to_be_added(read, again):
    assert read(stacked("date,state,kind,n", {"N,p": A, "N,q": again}), "--region N").advice == ["--where kind=p"]


def test_numbered_regions_under_an_unknown_word_are_offered_and_not_added_up(read):
    text = stacked("date,maakond,cases", {"37": A, "39": B, "45": C})
    assert read(text).question.endswith("--region-column maakond.")
    assert read(text, "--region-column maakond").counts == {"37": plain(A), "39": plain(B), "45": plain(C)}


def test_diseases_are_not_pooled(read):
    text = stacked("date,disease,cases", {"influenza": A, "measles": B})
    assert "--where disease=" in read(text, "--region-column none").question


def test_numbered_rows_are_parts_and_never_copies(read):
    text = columns("id,date,count", range(12), [DAYS[n // 2] for n in range(12)], [1, 1, *C[2:]])
    assert read(text).advice == ["--repeats sum"] and read(text, "--repeats sum").total == 2 + C[2:].sum()


def test_each_block_may_have_its_subtotal(read):
    blocks = [("Oak", *A), ("Elm", *B), ("Subtotal", *A + B), ("Ash", *C), ("Yew", *B), ("Subtotal", *B + C)]
    assert list(read(as_text([("district", *DAYS), *blocks])).counts) == ["Oak", "Elm", "Ash", "Yew"]


def test_a_sum_that_lacks_a_large_part_gets_a_warning(read):
    def without(position):
        return read(stacked("date,age,cases", {"0-14": [*A[:position], None, *A[position + 1 :]], "15+": B}))

    assert "no count at 2022-03-06" in without(5).warnings
    assert not without(1).warnings  # between 4 and 22, an omitted row may well be a zero


def test_a_country_is_not_said_to_hold_its_territories(read):
    found = read(stacked("date,country,province,cases", {"Denmark,": 9 * A, "Denmark,Greenland": C, "Chad,": B}))
    assert found.counts["Denmark"] == plain(9 * A)
    assert "empty 'province' alone, and not rows such as 'Greenland'" in found.notes[-2]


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


def test_rows_without_their_names_are_not_offered_to_be_added(read):
    names = ["Oak"] * 12 + ["Elm", *[""] * 11, "Ash", *[""] * 11]
    found = read(columns("district,date,cases", names, DAYS * 3, LONG))
    assert "'district' is empty in them" in found.question and not found.advice
