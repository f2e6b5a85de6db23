"""Files laid out as publishers lay them out are read rightly, or the reader asks."""

import pytest
from case_files import flag, reader
from publishers import FILES

ASKED = {
    *("who_flunet", "ecdc_respiratory_viruses", "ecdc_atlas", "rki_groups_of_cases", "cdc_nndss", "cdc_nhsn"),
    *("cdc_states", "new_york_influenza", "infodengue", "taiwan_daily", "project_tycho", "french_sentinelles"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_region_is_right_or_asked_about_and_right_after_the_answer(tmp_path, name):
    read, file = reader(tmp_path), FILES[name]()
    region = flag("region", file.region) if file.region else ""
    unaided, aided = read(file.content, region), read(file.content, region, file.flags)
    if name in ASKED:
        assert any(word in unaided.question for word in file.flags.split() if word.startswith("--"))
    for found in [aided] if name in ASKED else [aided, unaided]:
        assert (list(found.counts.values()), found.warnings) == ([file.counts.tolist()], "")
    assert aided.spans[0][0] == str(file.starts)


@pytest.mark.parametrize(
    ("name", "whole"),
    [("cdc_nhsn", "USA"), ("cdc_nndss", "TOTAL"), ("swiss_federal_office", "CHFL"), ("owid_mpox", "World")],
)
def test_areas_within_areas_count_once(tmp_path, name, whole):
    read, file = reader(tmp_path), FILES[name]()
    added = read(file.content, file.flags, "--region-column none")
    assert added.counts["all"] == read(file.content, file.flags, "--region", whole).counts[whole]


def test_levels_that_may_overlap_get_a_warning_whose_advice_is_right(tmp_path):
    read, file = reader(tmp_path), FILES["uk_coronavirus"]()
    advice = read(file.content, "--region-column none").advice
    assert read(file.content, "--region-column none", *advice).total == read(file.content, "--region England").total


def test_a_column_that_says_nothing_of_places_is_not_taken_for_the_regions(tmp_path):
    content = FILES["ukhsa_dashboard"]().content.replace("geography", "where")
    assert list(reader(tmp_path)(content).counts) == ["all"]
