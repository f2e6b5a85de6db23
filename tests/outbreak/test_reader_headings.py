"""Headings that pass for regions and are none, and regions whose names pass for something else."""

import numpy as np
import pytest
from case_files import DAYS, A, B, C, as_text, columns, dates

STATES = ["AK", "AR", "CA", "HI", "ID", "MA", "NY", "SD", "TX", "UT"]


@pytest.mark.parametrize("limits", ["ondergrens,bovengrens", "borne inf,borne sup", "P25,P75", "q0.025,q0.975"])
def test_limits_beside_a_count_are_no_regions(read, limits):
    found = read(columns(f"date,Grippe,{limits}", DAYS, A, A * 2 // 3, A * 3 // 2))
    assert found.counts == {"all": A.tolist()} and not found.warnings


def test_codes_that_look_like_percentiles_stay_regions(read):
    assert list(read(columns("date,P24,P25,P26", DAYS, A, B, C)).counts) == ["P24", "P25", "P26"]


@pytest.mark.parametrize("headings", ["Influenza,RSV,Rhinovirus", "Tartunnat,alaraja,yläraja"])
def test_headings_that_may_be_no_regions_get_a_warning(read, headings):
    assert "may name no regions" in read(columns(f"date,{headings}", DAYS, A, B, C)).warnings


def test_tests_and_their_results_are_not_silently_regions(read):
    negative = np.random.default_rng(0).poisson(3000, 12)
    found = read(columns("date,Näytteet,Löydökset,Puhtaat", DAYS, negative + A, A, negative))
    assert "may name no regions" in found.question + found.warnings


def test_every_code_of_a_state_is_a_region(read):
    counts = np.random.default_rng(0).poisson(A, (len(STATES), 12))
    found = read(columns(",".join(["date", *STATES]), DAYS, *counts))
    assert found.counts == dict(zip(STATES, counts.tolist(), strict=True)) and not found.warnings


def test_a_serial_number_is_not_idaho(read):
    others = [state for state in STATES if state != "ID"]
    counts = np.random.default_rng(0).poisson(A, (len(others), 12))
    found = read(columns(",".join(["ID", "date", *others]), range(1, 13), DAYS, *counts))
    assert list(found.counts) == others and not found.warnings


def test_a_name_with_a_word_for_cases_is_one_more_region(read):
    found = read(columns("date,Texas,Ohio,Fall River", DAYS, A, B, C))
    assert found.counts == {"Texas": A.tolist(), "Ohio": B.tolist(), "Fall River": C.tolist()}


@pytest.mark.parametrize("name", ["Test Valley", "Day County", "ID"])
def test_a_region_that_is_left_out_for_its_name_gets_a_warning(read, name):
    text = columns(f"date,Texas,Ohio,{name}", DAYS, A, B, C)
    assert f"Left out {name!r}" in read(text).warnings
    assert read(text, f"--value-column '{name}'").total == C.sum()


@pytest.mark.parametrize("name", ["Deaths", "Total Tests", "Moving Average"])
def test_a_measure_beside_regions_gets_no_warning(read, name):
    found = read(columns(f"date,Texas,Ohio,{name}", DAYS, A, B, C))
    assert list(found.counts) == ["Texas", "Ohio"] and not found.warnings


def test_another_illness_is_named_beside_the_chosen_one(read):
    assert "not 'ili_patients'" in read(columns("date,ili_patients,ari_visits", DAYS, A, B)).warnings


def test_a_total_that_sinks_calmly_gets_both_readings(read):
    totals = [*range(3000, 3300, 25), *range(3280, 3100, -12)]
    found = read(columns("date,Total cases", dates(length=len(totals)), totals))
    assert f"{totals[-1]:,} with --counts cumulative" in found.warnings


def test_surplus_weeks_of_years_that_follow_each_other_stay_in_their_years(read):
    rows = [(year, week, 5 + week % 7) for year in (2021, 2022) for week in range(1, 54)]
    found = read(as_text([("year", "week", "new_cases"), *rows]))
    assert found.total == sum(row[2] for row in rows) and "no week 53 in 2021, 2022" in found.warnings


def test_new_cases_that_count_up_are_no_serial_numbers(read):
    assert read(columns("date,new_cases", dates(length=25), range(5, 30))).total == sum(range(5, 30))
