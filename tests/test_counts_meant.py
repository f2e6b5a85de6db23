"""One outbreak in any form gives one fit, and the page says what was made of odd reports."""

import numpy as np
import pandas as pd
import pytest

from epi_helpers.cases import datasets, multiday
from epi_helpers.cases.publishers.bundled import WHO
from epi_helpers.papers import Fault, fit_curve
from epi_runner import catalogue
from sitting import brief, main_rows
from true_curves import model

JHU = datasets.bundled().cases
WAVES = [
    ("India", "2021-03-01", "2021-05-31"),
    ("Japan", "2021-07-01", "2021-10-10"),
    ("South Africa", "2021-05-01", "2021-07-25"),
    ("Nepal", "2021-04-01", "2021-06-10"),
    ("Indonesia", "2021-06-01", "2021-08-20"),
]


def saved(counts, folder, heading="cases"):
    counts.rename(heading).rename_axis("date").to_csv(folder / "Italy.csv")
    return str(folder / "Italy.csv")


def numbers(sitting):
    rows = main_rows(sitting)
    return rows[["value", "low", "high", "counted"]].apply(pd.to_numeric).assign(sound=rows["problem"] == "")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_one_outbreak_in_any_form_gives_one_fit(tmp_path, paper, seed):
    random = np.random.default_rng([seed, catalogue.PAPERS.index(paper)])
    country, first, last = WAVES[random.integers(len(WAVES))]
    counts = JHU.loc[first:last, country]
    expected = numbers(brief(paper, tmp_path, countries=country, start_date=first, end_date=last))
    assert expected["counted"].notna().all() or paper == "lattice"

    # The paper's own year is among them, where its dates could creep in.
    for begins in [first, random.choice(["2019-10-01", "2020-09-01"]), f"{random.integers(1990, 2030)}-07-13"]:
        moved = counts.set_axis(pd.date_range(begins, periods=len(counts)))
        file = saved(moved.cumsum(), tmp_path, "total") if random.random() < 0.5 else saved(moved, tmp_path)
        own_dates = {"start_date": str(moved.index[0].date()), "end_date": str(moved.index[-1].date())}
        repeated = {name: date for name, date in own_dates.items() if random.random() < 0.5}
        found = numbers(brief(paper, tmp_path, data=file, **repeated))
        pd.testing.assert_frame_equal(found, expected, rtol=1e-3, obj=f"from {begins} with {repeated}")


@pytest.mark.parametrize("paper", catalogue.PAPERS)
@pytest.mark.parametrize(("first", "last"), [("2019-11-01", "2020-02-28"), ("2020-09-01", "2020-12-29")])
def test_a_files_own_last_day_brings_back_none_of_the_papers_days(tmp_path, paper, first, last):
    file = saved(pd.Series(np.random.default_rng(0).poisson(30, 120), pd.date_range(first, last)), tmp_path)
    plain, repeated = (catalogue.ALL[paper].inputs({"data": file} | more) for more in ({}, {"end_date": last}))
    assert plain.values == repeated.values and plain.values["start_date"] == pd.Timestamp(first)


def test_the_page_says_how_much_the_papers_dates_leave_out(tmp_path):
    counts = JHU.loc["2020-02-20":"2020-07-31", "Italy"]
    file = saved(counts, tmp_path)
    left_out = f"leaves out {counts['2020-06-04':].sum():,.0f} of the {counts.sum():,.0f}"
    assert left_out in brief("moyal", tmp_path, data=file).text
    assert "leaves out" not in brief("moyal", tmp_path, data=file, end_date="2020-06-30").text


def test_moyal_takes_ecdcs_calendar_only_on_the_papers_dates(tmp_path):
    later = main_rows(brief("moyal", tmp_path, countries="India", start_date="2021-03-01", end_date="2021-05-15"))
    assert float(later.at[0, "counted"]) == JHU.loc["2021-03-01":"2021-05-15", "India"].sum()
    assert later.at[0, "peak_date"] == "2021-05-07"
    whos = datasets.bundled(series="who").cases["Italy"]
    for given, last in [({}, "2020-06-02"), ({"end_date": "2020-05-01"}, "2020-05-01")]:
        sitting = brief("moyal", tmp_path, countries="Italy", **given)
        assert sitting["fits"]["Italy"].counted == whos[:last].sum()
        assert sitting["study"].example("Italy").sum() == whos[:"2020-06-02"].sum()


@pytest.mark.parametrize("paper", ["semi_gaussian", "europe", "moyal"])
def test_a_first_total_in_mid_wave_is_no_days_count(tmp_path, paper):
    dates = {"start_date": "2020-03-10", "end_date": "2020-06-15"}
    counts = JHU.loc["2020-03-10":"2020-06-15", "Italy"]
    from_new = numbers(brief(paper, tmp_path, data=saved(counts, tmp_path), **dates))
    from_totals = brief(paper, tmp_path, data=saved(JHU["Italy"].cumsum()[counts.index], tmp_path, "total"), **dates)
    assert "holds cases from before the file begins" in from_totals.text
    assert numbers(from_totals)["value"].between(from_new["low"], from_new["high"])[from_new["low"].notna()].all()
    assert from_totals["cases"]["Italy"].sum() == counts[1:].sum()


def test_pushback_keeps_the_earlier_cases_in_a_first_total(tmp_path):
    totals = JHU["Italy"].cumsum()["2020-02-24":"2020-03-30"]
    fit = brief("pushback", tmp_path, data=saved(totals, tmp_path, "total"))["fits"]["Italy"]
    assert fit.ok and fit.residuals["reported"].tolist() == totals["2020-02-25":].tolist()


@pytest.mark.parametrize(
    ("paper", "gap"), [*((paper, "rows") for paper in catalogue.PAPERS), ("europe", "empty"), ("europe", "zeros")]
)
def test_ten_days_without_a_count_are_not_taken_for_a_dip(tmp_path, paper, gap):
    t = np.arange(1.0, 57)
    whole = pd.Series(
        np.random.default_rng(0).poisson(0.04 * t**5 * np.exp(-t / 6)), pd.date_range("2024-01-01", periods=56)
    )
    is_lost = (t > 25) & (t <= 35)
    holed = {"rows": whole[~is_lost], "empty": whole.mask(is_lost), "zeros": whole.mask(is_lost, 0)}[gap]
    runs = [brief(paper, tmp_path, data=saved(counts, tmp_path)) for counts in (whole, holed)]
    expected, found = (run["stated" if paper == "semi_gaussian" else "fits"]["Italy"] for run in runs)
    assert "no count for 10 days between 26 January 2024 and 4 February 2024" in runs[1].text
    assert found.shape.height == pytest.approx(expected.shape.height, rel=0.1)


def every_day(rate=100.0, days=70):
    return pd.Series(rate, pd.date_range("2024-01-01", periods=days))


def test_a_report_covers_its_gap_only_if_it_makes_up_for_it():
    counts = every_day()
    counts.iloc[10:14], counts.iloc[14], counts.iloc[40:44] = np.nan, 480, np.nan
    known = multiday.without_unknown_days(counts)
    assert known.index.equals(counts.index.delete(range(40, 44)))
    assert multiday.bridged(known).sum() == pytest.approx(70 * 100 - 20) and multiday.every_day(known).iloc[41] == 100

    weekly = every_day(700.0).where(np.arange(70) % 7 == 6)
    assert multiday.without_unknown_days(weekly).equals(weekly)
    weekly.iloc[27] = np.nan
    assert multiday.without_unknown_days(weekly).index.equals(weekly.index.delete(range(21, 28)))


@pytest.mark.parametrize(("on_mondays", "days_known"), [([260, 150, 280, 240], 29), ([100, 190, 90, 110], 21)])
def test_weekends_are_judged_together(on_mondays, days_known):
    counts = every_day(days=29)
    counts[counts.index.day_of_week >= 5] = np.nan
    counts.iloc[7::7] = on_mondays
    assert len(multiday.without_unknown_days(counts)) == days_known


def test_a_missing_date_is_not_a_day_of_none():
    moyal = model("moyal")
    counts = pd.Series(moyal.moyal(np.arange(1.0, 91), 30, 8, 1e4), pd.date_range("2024-01-01", periods=90))
    for method in ("daily", "totals"):
        fit = fit_curve(moyal.moyal, counts[::2], moyal.first_guess, method=method)
        assert fit.ok and fit.explained > 0.99 and fit["A"] == pytest.approx(1e4, rel=0.02)


def test_a_wave_within_two_monthly_reports_is_not_called_a_spike():
    months = JHU.loc[:"2020-07-31", "Iceland"].resample("ME").sum().asfreq("D")
    fit = fit_curve(model("moyal").moyal, months, model("moyal").first_guess)
    assert fit.fault == Fault.UNRESOLVED and "spike" not in fit.problem


def test_an_unsound_pushback_has_no_result_at_all(tmp_path):
    rows = main_rows(brief("pushback", tmp_path, countries="Turkey"))
    assert (rows["problem"] != "").all() and set(rows["value"]) == {""}


def test_a_spike_after_the_last_day_is_not_averaged_out(tmp_path):
    assert "spike" not in brief("semi_gaussian", tmp_path, countries="China", end_date="2020-02-10").text


def test_the_readers_doubt_of_a_backlog_reaches_the_page(tmp_path):
    file = saved(JHU.loc[:"2020-03-30", "China"], tmp_path)
    assert "13 February 2020 is far above those around it" in brief("moyal", tmp_path, data=file).text
    assert "far above" not in brief("moyal", tmp_path, data=file, end_date="2020-02-10").text


@pytest.mark.parametrize("paper", catalogue.PAPERS)
def test_a_run_on_the_bundled_deaths_says_so_and_saves_editable_figures(tmp_path, paper):
    sitting = brief(paper, tmp_path, data=str(WHO["deaths"]), countries="Italy", figure_format="svg")
    drawing = (tmp_path / "figures" / paper / "fits.svg").read_text("utf-8")
    assert "These counts are deaths" in sitting.text and "deaths" in main_rows(sitting).at[0, "source"]
    assert "deaths" in drawing and "cases" not in drawing and ">Italy" in drawing
