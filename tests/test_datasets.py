import pandas as pd
import pytest

from conftest import needs_vintage
from epi_helpers import InputError
from epi_helpers.cases import countries, datasets, vintage
from epi_helpers.cases.publishers.jhu import jhu_totals
from epi_runner import catalogue

RELEASES, APRIL = ["jhu-2020-04-06"], pd.Timestamp("2020-04-05")


@pytest.fixture
def empty_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("EPI_HELPERS_DATA", str(tmp_path))
    monkeypatch.setattr(vintage, "user_cache_path", lambda _: tmp_path / "cache")
    monkeypatch.setattr(vintage, "_failure", "")
    monkeypatch.setattr(vintage, "_failed_files", {})


@pytest.mark.parametrize(
    ("notebook", "given", "files"),
    [
        ("pushback", {}, ["czech-republic-cases", "france-cases", "italy-cases"]),
        ("lattice", {}, ["tunisia-active", "tunisia-cases", "tunisia-deaths"]),
        ("pushback", {"countries": "Italy, Brazil"}, []),
        ("pushback", {"end_date": "2020-05-10"}, []),
        ("lattice", {"countries": "Italy"}, []),
    ],
)
def test_only_the_worldometer_files_that_can_serve_a_run_are_asked_for(monkeypatch, notebook, given, files):
    asked = []

    def unavailable(names):
        asked.extend(names)
        raise vintage.Unavailable("none")

    monkeypatch.setattr(vintage, "fetch_all", unavailable)
    assert catalogue.ALL[notebook].inputs(given).dataset.kind == "bundled"
    assert [name for name in asked if "worldometer" in name] == [f"worldometer-2020-05-10/{file}.csv" for file in files]


def roughness_of(counts):
    """The share of the cases that stray from the median of their week. Lumps, backlogs and corrections raise it."""
    usual = counts.rolling(7, center=True, min_periods=1).median()
    return float((counts - usual).abs().sum() / counts.sum())


@pytest.mark.parametrize("name", [*catalogue.PAPERS, "overview"])
def test_each_notebook_takes_the_smoother_bundled_series_for_its_countries_and_days(name):
    notebook = catalogue.ALL[name]
    values = notebook.inputs({"data": "bundled"}).values
    roughness = {}
    for series in datasets.EMBEDDED:
        cases = datasets.bundled(notebook.setup.ecdc_dates, series).cases[: values["end_date"]]
        roughness[series] = cases[values["countries"]].apply(roughness_of).mean()
    assert notebook.setup.bundled == min(roughness, key=roughness.get)


def test_whos_series_gives_way_to_jhus_where_it_ends():
    moyal = catalogue.ALL["moyal"]
    assert moyal.inputs({"data": "bundled"}).dataset.name == "who"
    assert moyal.inputs({"data": "bundled", "end_date": "2021-02-01"}).dataset.name == "jhu"
    tunisia = datasets.bundled(ecdc_dates=True, series="who")
    assert [table["Tunisia"][:"2020-04-26"].sum() for table in (tunisia.cases, tunisia.deaths)] == [939, 38]


def test_auto_falls_back_and_says_why(empty_folders):
    dataset, why = datasets.choose("auto", RELEASES, ["Italy"], APRIL)
    assert dataset.kind == "bundled" and "EPI_HELPERS_DATA" in why
    with pytest.raises(InputError, match="Cannot use the vintage data"):
        datasets.choose("vintage", RELEASES, ["Italy"], APRIL)


def test_a_local_file_with_the_wrong_hash_is_refused(empty_folders, tmp_path):
    (tmp_path / "jhu-2020-04-06-confirmed.csv").write_text("edited")
    with pytest.raises(InputError, match="wrong hash"):
        datasets.choose("auto", RELEASES, ["Italy"], APRIL)


def test_own_row_or_else_provinces(tmp_path):
    rows = "Province/State,Country/Region,Lat,Long,1/22/20\n,France,0,0,9\nReunion,France,0,0,2\n"
    (tmp_path / "jhu.csv").write_text(rows + "Hubei,China,0,0,5\nHunan,China,0,0,1\n,Diamond Princess,0,0,3\n")
    assert jhu_totals(tmp_path / "jhu.csv").iloc[0].to_dict() == {"China": 6, "France": 9}


@needs_vintage
def test_ecdc_codes():
    dataset, _ = datasets.choose("vintage", ["ecdc-2020-06-05"], ["Greece", "United Kingdom", "Namibia"], APRIL)
    assert (dataset.cases[["Greece", "United Kingdom", "Namibia"]].sum() > 0).all()


def test_country_names():
    assert {countries.common_name(name) for name in ("czechia", "CZE", "cz", "Czech Republic")} == {"Czechia"}
    with pytest.raises(InputError, match="Did you mean 'Italy'"):
        countries.common_name("Itly")
