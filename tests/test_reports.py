"""The rules for backlogs, corrections and empty reports."""

import numpy as np
import pandas as pd
import pytest

from epi_helpers import InputError
from epi_helpers.cases import reports
from simulation import as_reports, outbreak


def test_a_clean_outbreak_is_left_alone():
    clean = outbreak("moyal")
    assert set(reports.flags(clean)) == {""}
    np.testing.assert_array_equal(reports.trusted(clean).counts, clean.counts)


@pytest.mark.parametrize(("count", "flag"), [(1100, "backlog"), (-400, "correction")])
def test_an_odd_report_is_left_out_and_its_excess_goes_to_earlier_days(count, flag):
    series = as_reports([100] * 20 + [count] + [100] * 5)
    assert reports.flags(series).tolist() == [""] * 20 + [flag] + [""] * 5
    np.testing.assert_allclose(reports.trusted(series).counts, [100 + (count - 100) / 20] * 20 + [100] * 5)


def test_a_weekend_without_reports_joins_monday():
    series = as_reports([100, 100, 100, 100, 0, 0, 300, 100, 100, 100, 100])
    assert reports.flags(series).tolist().count("unreported") == 2
    assert set(reports.trusted(series).rates) == {100}


def test_zeros_among_small_counts_are_real():
    assert len(reports.trusted(as_reports([2, 0, 0, 3, 1, 0, 2, 0]))) == 8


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
