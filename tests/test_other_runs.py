"""The papers' notebooks on other waves and settings: the brief report, and what each parameter moves."""

import re

import nbformat
import pandas as pd
import pytest

from conftest import ROOT, run_command
from epi_helpers.cases import datasets
from epi_helpers.claims.stored import LINED_UP
from epi_helpers.errors import InputError
from epi_runner import catalogue
from sitting import Sitting, brief, main_rows

LATER_WAVE = {"countries": "India", "start_date": "2021-03-01", "end_date": "2021-05-31"}
# A change to each parameter that only the check of the paper uses.
NOT_OF_THE_FIT = {
    "semi_gaussian": {"inferred_first_days": "Greece: 2020-03-01"},
    "europe": {"days_earlier": 3, "seed": 1},
    "lattice": {"N": 11e6, "C": 1.5, "CR": 1.1, "country_C": 1.2, "country_CR": 1.1},
    "pushback": {"b1": 0.3, "window_days": 9},
}


def value(sitting, parameter):
    return float(main_rows(sitting).set_index("parameter").at[parameter, "value"])


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_brief_run_has_the_main_results_of_a_whole_one_and_speaks_of_its_own_wave(tmp_path, paper):
    short = brief(paper, tmp_path, **LATER_WAVE)
    with Sitting(paper, tmp_path, **LATER_WAVE) as whole:
        assert whole.leave_out("lesson").run_all().gaps == []
    pd.testing.assert_frame_equal(main_rows(short), main_rows(whole))
    assert set(short.scrap("results")["fit"]) == {"main"}
    assert main_rows(short)["first_day"].between("2021-03-01", "2021-03-08").all()
    assert set(main_rows(short)["last_day"]) == {"2021-05-31"}

    cells = nbformat.read(catalogue.ALL[paper].path, 4).cells
    fixed = [cell.source for cell in cells if cell.cell_type == "markdown" and not cell.metadata.get("tags")]
    words = re.sub(r"\[[^]]*\]\(http[^)]*\)", "", " ".join([*fixed, short.text]))  # a citation's link has its year
    assert set(re.findall(r"\b20\d\d\b", words)) == {"2021"}
    assert {name for name in [*datasets.bundled().cases, "Tunisia", "Hubei"] if re.search(rf"\b{name}\b", words)} == {
        "India"
    }


def test_the_papers_results_line_up_on_one_wave(tmp_path):
    runs = {paper: main_rows(brief(paper, tmp_path, **LATER_WAVE)) for paper in ("semi_gaussian", "moyal", "pushback")}
    counts = datasets.bundled().cases.loc["2021-03-01":"2021-05-31", "India"]
    highest_week = counts.rolling(7, center=True).mean().idxmax()
    for rows in runs.values():
        [summary] = rows[LINED_UP].drop_duplicates().to_dict("records")
        assert abs(pd.Timestamp(summary["peak_date"]) - highest_week) < pd.Timedelta(days=7)
        assert 0.95 * counts.sum() < float(summary["final_size"]) < 1.5 * counts.sum()
        assert 0.9 < float(summary["explained"]) <= 1


@pytest.mark.parametrize("paper", NOT_OF_THE_FIT)
def test_a_parameter_of_the_check_and_another_country_leave_a_fit_alone(tmp_path, paper):
    country = {"semi_gaussian": "Greece", "europe": "Austria", "lattice": "Tunisia", "pushback": "Italy"}[paper]
    as_published = main_rows(brief(paper, tmp_path)).query("region == @country").reset_index(drop=True)
    changed = main_rows(brief(paper, tmp_path, countries=f"{country}, Norway", **NOT_OF_THE_FIT[paper]))
    assert (as_published["problem"] == "").all()
    pd.testing.assert_frame_equal(changed.query("region == @country"), as_published)


def test_the_recovery_rate_moves_only_r0(tmp_path):
    usual, faster = (main_rows(brief("europe", tmp_path, countries="Italy", recovery_rate=rate)) for rate in (0.1, 0.2))
    assert usual.loc[usual["value"] != faster["value"], "parameter"].tolist() == ["r0"]


def test_an_r0_that_means_nothing_has_a_problem_and_its_fit_has_none(tmp_path):
    sitting = brief("europe", tmp_path, countries="Austria", recovery_rate=0.05)
    rows = main_rows(sitting).set_index("parameter")
    assert rows.at["r0", "value"] == "" and "too sharp" in rows.at["r0", "problem"]
    assert rows.at["n", "problem"] == "" and "No sound R₀ for Austria" in sitting.text


def test_the_lattice_fits_the_count_that_is_named(tmp_path):
    peaks = {count: value(brief("lattice", tmp_path, count=count), "most_ill") for count in ("auto", "recent", "total")}
    assert peaks["auto"] == peaks["recent"] < 0.7 * peaks["total"]
    with pytest.raises(InputError, match="do not count recoveries"):
        brief("lattice", tmp_path, count="active")


def test_pushback_on_omicron_never_keeps_earlier_waves_in_silence(tmp_path):
    omicron = {"countries": "USA", "end_date": "2022-02-28"}
    with_earlier_waves = brief("pushback", tmp_path, first_days="USA: 2021-12-01", **omicron)
    assert "start_date" in main_rows(with_earlier_waves)["problem"].iloc[0]
    with Sitting("pushback", tmp_path, start_date="2021-12-01", **omicron) as alone:
        alone.leave_out("lesson", "paper").run_all()
        assert alone["fits"]["United States"]["b1"] == pytest.approx(0.115, abs=0.002)


def test_a_users_day_before_start_date_is_refused_and_the_papers_is_dropped(tmp_path):
    later = {"countries": "Italy", "start_date": "2020-09-15", "end_date": "2020-11-30"}
    assert main_rows(brief("pushback", tmp_path, **later))["first_day"].iloc[0] == "2020-09-20"
    for day in ("2020-09-01", "2020-02-24"):  # the second is the paper's day for France
        with pytest.raises(InputError, match="first_days gives Italy a day before start_date"):
            brief("pushback", tmp_path, first_days=f"Italy: {day}", **later)


@pytest.mark.slow
def test_the_readmes_later_wave_leads_its_front_page(tmp_path):
    readme = (ROOT / "README.md").read_text("utf-8")
    arguments = re.search(r"epi-helpers (reproduce --brief .*)", readme)[1].split()
    run = run_command(*arguments, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    fits = pd.read_csv(tmp_path / "build" / "delta" / "results.csv", dtype=str).dropna(subset="peak_date")
    assert {"semi_gaussian", "europe", "moyal", "pushback"} <= set(fits["notebook"])

    page = (tmp_path / "build" / "delta" / "index.html").read_text("utf-8")
    lead = page[page.index("<main>") : page.index("<h2")]
    assert lead.count("<img") == lead.count("<table") == 1
    words = re.sub(r"<[^>]*>", " ", lead)
    assert "India, from 1 March 2021 to 31 May 2021" in words and "2020" not in words
    assert all(date in words for date in fits["peak_date"])
    assert all(f"{float(size):,.0f}" in words for size in fits["final_size"].dropna())


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_later_wave_drops_the_papers_days_however_a_file_spells_their_countries(tmp_path, paper):
    spellings = {"South Korea": "Republic of Korea", "Czechia": "CZE", "Tunisia": "TUNISIA", "Italy": "ITA"}
    counts = datasets.bundled().cases[list(spellings)].rename(columns=spellings)
    counts.rename_axis("date").to_csv(tmp_path / "cases.csv")
    later = {"data": str(tmp_path / "cases.csv"), "start_date": "2021-12-01", "end_date": "2022-04-10"}
    values = catalogue.ALL[paper].inputs(later).values
    assert [days for name, days in values.items() if name.endswith("first_days") and days] == []


@pytest.fixture
def weekly_file(tmp_path):
    weeks = datasets.bundled().cases.loc["2021-11-01":"2022-07-31", ["Italy", "Peru"]].resample("W").sum()
    weeks.rename_axis("week ending").to_csv(tmp_path / "weeks.csv")
    return weeks, {"data": str(tmp_path / "weeks.csv"), "countries": "Italy", "end_date": "2022-03-06"}


def test_weekly_reports_raise_no_alarm_within_a_week_and_the_page_sums_up_only_the_run(tmp_path, weekly_file):
    with Sitting("europe", tmp_path, **weekly_file[1]) as sitting:
        sitting.leave_out("lesson").run_all()
        assert sitting["busy"].empty
    assert "no later weeks of daily reports" in sitting.text and "Read 2 regions" not in sitting.text


def test_the_level_at_the_end_is_a_whole_weeks(tmp_path, weekly_file):
    weeks, parameters = weekly_file
    with Sitting("lattice", tmp_path, **parameters) as sitting:
        sitting.leave_out("lesson").run_all()
        at_the_end = sitting["levels"].at["Italy", "in the last of the later weeks"]
        assert at_the_end == pytest.approx(weeks.at["2022-07-03", "Italy"] / 7)


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_later_end_date_alone_is_told_of_the_two_waves_and_the_advice_works(tmp_path, paper):
    both = brief(paper, tmp_path, countries="France", end_date="2020-11-30")
    assert "two waves" in both.text and "start" in both.text
    one = brief(paper, tmp_path, countries="France", start_date="2020-06-01", end_date="2020-11-30")
    assert "two waves" not in one.text and "two waves" not in brief(paper, tmp_path).text
