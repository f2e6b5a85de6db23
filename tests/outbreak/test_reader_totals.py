"""Running totals."""

import numpy as np
import pytest
from case_files import (
    LONG,
    PARTS,
    A,
    B,
    columns,
    dates,
    plain,
    since,
    stacked,
    until,
)


@pytest.mark.parametrize("heading", ["total_cases", "cumulative", "cases"])
@pytest.mark.parametrize(
    ("at", "value"), [(15, 99_999), (15, 0), (15, 90), (30, 160), (34, 21_000), (35, 0), (0, 5000)]
)
def test_one_bad_value_does_not_make_totals_new_counts(read, heading, at, value):
    totals = LONG.cumsum()
    totals[at] = value
    found = read(columns(f"date,{heading}", dates(length=36), totals))
    last_known = totals[totals > 0][-1]
    assert "--counts" in found.question or (found.total == last_known and found.warnings)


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


@pytest.mark.parametrize(("end", "begin"), [(6, 8), (7, 6)])
def test_a_new_name_may_come_late_or_early(read, end, begin):
    text = stacked(PARTS, {"N,Oak": until(end, A), "N,Oakfen": since(begin, A), "N,Elm": B.cumsum()})
    assert read(text, "--region N").total == (A + B).sum()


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
