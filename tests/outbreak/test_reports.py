"""The rules for backlogs, corrections and empty reports."""

import numpy as np
import pandas as pd
import pytest

from epi_helpers import InputError
from epi_outbreak import odd_reports, reports
from epi_outbreak.reports import Reports
from simulation import as_reports, outbreak


def test_a_clean_outbreak_is_left_alone():
    clean = outbreak("moyal")
    assert set(odd_reports.flags(clean)) == {""}
    np.testing.assert_array_equal(odd_reports.trusted(clean).counts, clean.counts)


@pytest.mark.parametrize(("count", "flag"), [(1100, "backlog"), (-400, "correction")])
def test_an_odd_report_is_left_out_and_its_excess_goes_to_earlier_days(count, flag):
    series = as_reports([100] * 20 + [count] + [100] * 5)
    assert odd_reports.flags(series).tolist() == [""] * 20 + [flag] + [""] * 5
    np.testing.assert_allclose(odd_reports.trusted(series).counts, [100 + (count - 100) / 20] * 20 + [100] * 5)


def test_a_weekend_without_reports_joins_monday():
    series = as_reports([100, 100, 100, 100, 0, 0, 300, 100, 100, 100, 100])
    assert odd_reports.flags(series).tolist().count("unreported") == 2
    assert set(odd_reports.trusted(series).rates) == {100}


def test_zeros_among_small_counts_are_real():
    assert len(odd_reports.trusted(as_reports([2, 0, 0, 3, 1, 0, 2, 0]))) == 8


def test_a_table_survives_the_round_trip():
    weekly = as_reports([3, 9, 4], "north", period=7)
    [back] = reports.from_table(reports.to_table([weekly]))
    assert (back.region, back.first.tolist(), back.counts.tolist()) == ("north", weekly.first.tolist(), [3, 9, 4])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"day": [1], "count": [1]}, "needs the columns"),
        ({"date": ["soon"], "count": [1]}, "ISO dates"),
        ({"date": [1, 1], "count": [1, 2]}, "more than one count"),
    ],
)
def test_bad_tables(columns, message):
    with pytest.raises(InputError, match=message):
        reports.from_table(pd.DataFrame(columns))


def revised():
    """Three weeks, in no order: the first is revised twice, the second once, and the third comes last."""
    last, counts, as_of = np.array([(13, 25, 23), (6, 12, 16), (20, 30, 23), (6, 10, 9), (13, 20, 16), (6, 11, 30)]).T
    return Reports.from_versions("01", last - 6, last, counts, as_of)


def test_reports_hold_the_latest_versions_and_know_the_earlier_ones():
    weeks = revised()
    assert weeks.counts.tolist() == [11, 25, 30]
    assert weeks.version_days.tolist() == [9, 16, 23, 30]
    known = {day: weeks.known_on(day).counts.tolist() for day in (8, 9, 22, 23, 99)}
    assert known == {8: [], 9: [10], 22: [12, 20], 23: [12, 25, 30], 99: [11, 25, 30]}
    assert weeks.known_on(22).first.tolist() == [0, 7]


def test_what_was_known_holds_nothing_later_and_nothing_that_was_cut_off():
    assert revised().known_on(16).known_on(99).counts.tolist() == [12, 20]
    assert revised()[1:].known_on(16).counts.tolist() == [20]


def test_a_version_without_a_value_withdraws_the_count():
    week = Reports.from_versions("a", np.array([0, 0]), np.array([6, 6]), np.array([5, np.nan]), np.array([7, 14]))
    assert (len(week), week.known_on(13).counts.tolist()) == (0, [5])


def test_reports_without_versions_are_always_known():
    plain = Reports("a", np.arange(3), np.arange(3), np.ones(3))
    assert plain.known_on(-5) is plain
    assert len(plain.version_days) == 0


@pytest.mark.parametrize(("last", "period", "flag"), [(80, 7, ""), (200, 7, "backlog"), (80, 1, "backlog")])
def test_a_last_week_may_treble_where_a_last_day_may_not(last, period, flag):
    assert odd_reports.flags(as_reports([12, 15, 14, 16, 17, 17, 24, last], period=period))[-1] == flag
