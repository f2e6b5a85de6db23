"""The files in quirks/."""

from pathlib import Path

import pytest
from case_files import outcome

from epi_helpers import read

QUIRKS = Path(__file__).parent / "quirks"


@pytest.mark.parametrize(
    ("name", "flags", "total", "warning"),
    [
        ("hospital_admissions.csv", "", 536, ""),
        ("newly_reported_column.csv", "", 837, ""),
        ("one_wrong_running_total.csv", "", 223, "2021-03-16"),
        ("all_ages_zero_rows_omitted.csv", "", 371, ""),
        ("overlapping_ages.csv", "", 725, ""),
        ("none_with_total.csv", "--region-column none", 536, ""),
        ("whole_named_like_country.csv", "--region Norvia", 1704, "--where Province/State=Norvia"),
        ("whole_named_like_country.csv", "--region Norvia --where Province/State=Norvia", 1352, ""),
        ("versions_newest_first.csv", "--date-column target_end_date --repeats last", 757, ""),
        ("versions_newest_first.csv", "--repeats sum", 757, ""),
        ("versions_newest_first.csv", "", 757, ""),
        ("sentinel_minus99.csv", "--region Oakfen", 158, "3 count(s) are hidden, as '-99'"),
        ("less_than_5.csv", "", 158, "3 count(s) are hidden, as '<5'"),
        ("year_to_date.csv", "", 729, ""),
        ("linelist_discarded.csv", "", 20, "--where status=confirmed"),
        ("linelist_discarded.csv", "--where status=confirmed", 20, ""),
        ("linelist_missing_dates.csv", "--line-list", 24, "6 of 30 cases have no date"),
        ("linelist_year_typo.csv", "--line-list", 30, "Line 14"),
        ("active.csv", "", 837, "ill on each day"),
        ("total_cases_two_columns.csv", "", 837, ""),
        ("big5_linelist.csv", "--line-list", 24, ""),
        ("level_1.csv.bz2", "", 7355, ""),
        ("cum_revised.csv", "--region Norvia", 2897, "2,897 with --counts cumulative, and to 59,662 with --counts new"),
        ("cum_frozen.csv", "", 247, ""),
        ("denominator.csv", "--value-column Sentinel_data", 2658, ""),
        ("remark_region.csv", "--value-column 'Cum 2031'", 29, ""),
        ("week53.csv", "", 1208, "no week 53 in 2021, 2022, 2023"),
        ("ordinal_week.csv", "--date-column year+mon+day --value-column Cases", 330, ""),
        ("mon_heading.csv", "", 330, ""),
        ("delay.csv", "--repeats sum", 1508, "delays in 'delay_weeks' leave the counts from 2031-02-22 on too low"),
        ("triangle.csv", "--date-column reference_date --repeats sum", 1508, "reporting delays in 'report_date'"),
        ("dash_flag.csv", "", 13, ""),
        ("two_types.csv", "--value-column 'TOTAL A+TOTAL B'", 493, ""),
        ("needless.csv", "", 330, ""),
        ("largest_region_dropped.csv", "", 22770, ""),
        (
            "last_row_no_date.csv",
            "--region North",
            5260,
            "5,564 have no date, and were left out. The first is in line 43",
        ),
        (
            "last_row_no_date.csv",
            "--region South",
            2568,
            "2,711 have no date, and were left out. The first is in line 43",
        ),
        ("new_column_starts_late.csv", "", 656, ""),
        ("measures_in_province_column.csv", "--region Aland", 1040, "Left out the rows with 'Deaths'"),
        ("measures_in_province_column.csv", "--region Carpania", 356, ""),
        ("version_wrong_year.csv", "", 704, "'2022-03-19' in 'as_of' is dated before its own counts"),
        ("growth_read_as_totals.csv", "--counts new", 5461, ""),
        ("line_list_deleted.csv", "", 37, "Left out 3 row(s) with 'Deleted'"),
        ("line_list_ja.csv", "", 40, ""),
        ("code_read_as_year.csv", "--region-column headers", 3082, ""),
        ("open_first_period.csv", "", 536, "Left out 'unknown - 6 Feb 2022', which adds up to 117"),
        ("total_under_grouped_rows.csv", "", 836, ""),
        ("new_disagrees_with_total.csv", "", 749, "adds up to 749 while 'total_cases' rises by 794 and ends at 794"),
        ("number_of_places_as_region.csv", "", 3770, ""),
        (
            "shared_district_numbers.csv",
            "--line-list",
            272,
            "numbers in 'municipio' come under more than one 'entidad'",
        ),
        ("shared_district_numbers.csv", "--line-list --where entidad=3", 91, ""),
        ("level_then_growing.csv", "", 118, "118 with --counts cumulative, and to 438 with --counts new"),
        ("level_then_growing.csv", "--counts new", 438, ""),
        ("totals_end_in_zeros.csv", "", 1015, "'Oakby' ends in zeros"),
        ("date_parts_plural.csv", "", 580, ""),
        ("no_date_code.csv", "--line-list", 78, "14 of 92 cases have no date"),
        ("week_zero.csv", "", 819, "no week 0 in 2022"),
        ("ages_as_dates.csv", "", 660, ""),
    ],
)
def test_totals_and_warnings(name, flags, total, warning):
    found = outcome(QUIRKS / name, flags)
    assert found.total == total
    assert warning in found.warnings if warning else not found.warnings


@pytest.mark.parametrize(
    ("name", "flags", "first", "last", "reports"),
    [
        ("hospital_admissions.csv", "--region-column none", ("2022-01-02", "2022-01-08"), "2022-03-12", 10),
        ("start_column_abbrev.csv", "--date-column SDATE", ("2022-01-03", "2022-01-09"), "2022-03-27", 12),
        ("start_column_abbrev.csv", "", ("2022-01-03", "2022-01-09"), "2022-03-27", 12),
        ("sentinel_minus99.csv", "--region Oakfen", ("2022-01-16", "2022-01-22"), "2022-03-05", 7),
        ("swapped_day_month.csv", "", ("2020-03-20", "2020-03-20"), "2020-04-24", 36),
        ("roc_compact.csv", "", ("2015-09-25", "2015-09-25"), "2015-10-06", 12),
        ("buddhist_years.csv", "--date-column date", ("2020-09-13", "2020-09-13"), "2020-09-24", 12),
        ("wide_blank_future_weeks.csv", "", ("2018-01-01", "2018-01-07"), "2018-04-29", 17),
        ("week_columns_no_year.csv", "", ("1", "1"), "12", 12),
        ("mon_heading.csv", "", ("2030-12-27", "2031-01-02"), "2031-03-20", 12),
        ("ordinal_week.csv", "", ("2030-12-27", "2031-01-02"), "2031-03-20", 12),
        ("week53.csv", "", ("2019-12-29", "2020-01-04"), "2023-12-30", 209),
        ("date_parts_plural.csv", "", ("1866-07-20", "1866-07-20"), "1866-09-02", 45),
        ("week_zero.csv", "", ("2021-11-08", "2021-11-14"), "2022-02-27", 16),
    ],
)
def test_times(name, flags, first, last, reports):
    spans = outcome(QUIRKS / name, flags).spans
    assert (spans[0], spans[-1][1], len(spans)) == (first, last, reports)


@pytest.mark.parametrize(
    ("name", "flags", "regions"),
    [
        ("remark_region.csv", "--value-column 'Cum 2031'", ["all"]),
        ("province.csv", "--region-column loc", ["ASHBY", "CORRIN", "DUNMOOR", "ELM CITY"]),
        ("largest_region_dropped.csv", "", ["Alabama", "South Carolina", "Georgia"]),
        ("new_delhi.csv", "", ["Mumbai", "New Delhi", "Chennai", "Kolkata"]),
        (
            "code_read_as_year.csv",
            "--region-column headers",
            ["AL", "AK", "AZ", "AR", "CA", "CO", "CT", "DE", "FL", "GA"],
        ),
        ("total_under_grouped_rows.csv", "", ["Upland", "Lowland"]),
        ("number_of_places_as_region.csv", "", ["all"]),
        ("shared_district_numbers.csv", "--line-list --region-column entidad", ["3", "7"]),
    ],
)
def test_regions(name, flags, regions):
    assert list(outcome(QUIRKS / name, flags).counts) == regions


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("denominator.csv", "the cases may be in 'Sentinel_data', 'Claims_data'"),
        ("delay.csv", "give --repeats sum"),
        ("province.csv", "give --region-column loc"),
        ("two_types.csv", "join their names with +"),
        ("growth_read_as_totals.csv", "--counts new"),
    ],
)
def test_questions(name, advice):
    assert advice in outcome(QUIRKS / name).question


def test_a_dash_among_the_flags_is_a_zero():
    assert outcome(QUIRKS / "dash_flag.csv").counts == {"NORVIA": [0, 0, 3, 0, 1, 0, 0, 0, 9, 0, 0, 0, 0, 0]}


def test_a_forecast_of_delayed_reports_names_the_delays(cli):
    command = "forecast", QUIRKS / "triangle.csv", "--date-column", "reference_date", "--repeats", "sum"
    _, _, messages = cli(*command)
    assert "reporting delays in 'report_date'" in messages and "give --incomplete 3." in messages


def test_the_last_line_of_the_command_sums_up_the_result(cli):
    _, _, messages = cli("read", QUIRKS / "one_wrong_running_total.csv")
    assert "flagged as backlog" in messages
    assert messages.splitlines()[-1] == "Read 1 region ('all'), from 2021-03-01 to 2021-04-05, with a total of 223."


def test_a_wrong_running_total_is_flagged():
    table = read(QUIRKS / "one_wrong_running_total.csv")
    assert table["flag"][table["flag"] != ""].to_dict() == {14: "backlog", 15: "correction"}


def test_the_first_week_of_a_new_running_total():
    assert outcome(QUIRKS / "year_to_date.csv").counts["all"][6:9] == [110, 120, 105]


def test_big5_names():
    assert "甲山區" in outcome(QUIRKS / "big5_linelist.csv", "--line-list --region-column 3").counts


@pytest.mark.parametrize("name", ["formula_cells.xlsx", "formula_column.xlsx"])
def test_formulas_without_a_value_are_refused(name):
    assert "Open it in a spreadsheet program and save it" in outcome(QUIRKS / name).question


def test_merged_regions():
    assert {name: len(own) for name, own in outcome(QUIRKS / "merged_regions.xlsx").counts.items()} == {
        "North": 90,
        "South": 90,
    }
