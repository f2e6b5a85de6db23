"""`read` in Python: its keywords, and tables in place of files."""

import inspect
import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from case_files import A, B, C, dates, stacked

from epi_helpers import InputError, read
from epi_outbreak.reader import selection

QUIRKS = Path(__file__).parent / "quirks"
DAYS = pd.to_datetime(dates())


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("all_ages_zero_rows_omitted.csv", {}),
        ("none_with_total.csv", {"region_column": "none"}),
        ("sentinel_minus99.csv", {"region": "Oakfen"}),
        ("linelist_discarded.csv", {"where": {"status": "confirmed"}}),
        ("linelist_missing_dates.csv", {"line_list": True}),
        ("newly_reported_column.csv", {"value_column": "sumTotal", "counts": "cumulative"}),
        ("versions_newest_first.csv", {}),
        ("week_columns_no_year.csv", {}),
        ("year_to_date.csv", {}),
    ],
)
def test_a_raw_table_is_read_as_its_file_is(name, keywords):
    pd.testing.assert_frame_equal(read(pd.read_csv(QUIRKS / name), **keywords), read(QUIRKS / name, **keywords))


@pytest.mark.parametrize(
    ("table", "keywords"),
    [
        (pd.DataFrame({"Italy": A, "Spain": B}, DAYS), {"region": "ITA"}),
        (pd.DataFrame([A, B], ["Italy", "Spain"], DAYS), {"region": "Italy"}),
        (pd.DataFrame({("Oak", "cases"): A, ("Oak", "deaths"): C, ("Elm", "cases"): B}, DAYS), {"region": "Oak"}),
        (pd.DataFrame({"when": DAYS.tz_localize("Asia/Tokyo"), "cases": A.astype("float32")}, A), {}),
        (pd.DataFrame(zip(DAYS, A, strict=True)), {}),
        (pd.Series(A.cumsum(), DAYS), {"counts": "cumulative"}),
        (pd.read_csv(io.StringIO(stacked("date,state,count", {"N": A, "S": B}))), {"region": "N"}),
    ],
)
def test_tables_as_pandas_holds_them(table, keywords):
    found = read(table, **keywords)
    assert (found["count"].tolist(), found["date"].tolist()) == (A.tolist(), DAYS.tolist())


def test_three_decimals_in_a_table_are_no_thousands():
    assert read(pd.DataFrame({"day": DAYS, "new": A + 0.125}))["count"].tolist() == (A + 0.125).tolist()


def test_a_tidy_table_holds_new_counts_and_a_doubt_is_said(caplog):
    rising = pd.DataFrame({"date": range(60), "count": np.resize(A, 60).cumsum()})
    assert read(rising)["count"].tolist() == rising["count"].tolist() and 'counts="cumulative"' in caplog.text
    assert read(rising, counts="cumulative")["count"].sum() == 5 * A.sum()
    coded = pd.Series([-99, *A[1:]], DAYS)
    assert read(coded)["count"][0] == -99 and 'counts="new"' in caplog.text
    assert read(coded, counts="new")["count"].tolist() == A[1:].tolist()


def test_read_names_each_keyword_and_shows_it_in_use():
    assert set(selection.NAMES) <= set(inspect.signature(read).parameters)
    assert [name for name in selection.NAMES if f"`{name}=" not in read.__doc__] == []
    with pytest.raises(InputError, match="Did you mean 'region'"):
        read(QUIRKS / "active.csv", regoin="Italy")


@pytest.mark.slow
def test_reading_a_text_file_imports_no_heavy_library():
    code = "import sys; from epi_helpers.cli import main; main(['read', sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, QUIRKS / "active.csv"], text=True).split()
    assert "pandas" in loaded and not {"scipy", "matplotlib", "joblib", "python_calamine", "papermill"} & set(loaded)


def test_a_total_in_a_tidy_table_gets_a_warning_whose_advice_leaves_it_out(caplog):
    table = pd.DataFrame({"region": ["N"] * 12 + ["Total"] * 12, "date": [*DAYS, *DAYS], "count": [*A, *A]})
    assert read(table)["count"].sum() == 2 * A.sum() and 'give counts="new"' in caplog.text
    assert read(table, counts="new")["count"].sum() == A.sum()
