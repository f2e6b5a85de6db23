import datetime as dt

import pandas as pd
import papermill
import pytest

from epi_helpers import InputError, files
from epi_helpers.cases.countries import common_name
from epi_helpers.study import parameters
from epi_runner import catalogue


def checked(**values):
    return parameters.checked(values, common_name, {"b1": (0.001, 3), "seed": (0, None)})


@pytest.mark.parametrize("value", ["no, Korea, South", [False, "kor"], "['NOR', 'South Korea']"])
def test_countries_as_papermill_passes_them(value):
    assert checked(countries=value)["countries"] == ["Norway", "South Korea"]


def test_dates_as_papermill_passes_them():
    day = pd.Timestamp("2020-04-05")
    assert checked(end_date=dt.date(2020, 4, 5)) == checked(end_date="2020-04-05") == {"end_date": day}
    assert checked(first_days="ita: 2020-04-05")["first_days"] == {"Italy": day}


@pytest.mark.parametrize(
    "bad",
    [
        {"end_date": "5 April"},
        {"countries": ""},
        {"b1": "fast"},
        {"seed": 0.5},
        {"data": "new"},
        {"first_days": "Italy"},
    ],
)
def test_bad_values_name_their_parameter(bad):
    with pytest.raises(InputError, match=f"Parameter {next(iter(bad))}"):
        checked(**bad)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("China, Taiwan", ["China", "Taiwan"]),
        ("CH, AD", ["Switzerland", "Andorra"]),
        ("MA, LI, Korea, Republic of", ["Morocco", "Liechtenstein", "South Korea"]),
    ],
)
def test_a_comma_parts_two_countries_unless_it_belongs_to_a_name(text, names):
    assert checked(countries=text)["countries"] == names


@pytest.mark.parametrize(
    ("date", "remedy"),
    [
        ("2020-04-31", "April 2020 has the days 01 to 30"),
        ("2021-02-29", "February 2021 has the days 01 to 28"),
        ("2020-25-04", "There is no month 25"),
        (2020 - 4 - 5, "Write it in quotes"),
        ("5/4/2020", "Write it as YYYY-MM-DD"),
    ],
)
def test_a_wrong_date_gets_its_own_remedy(date, remedy):
    with pytest.raises(InputError, match=remedy):
        checked(end_date=date)


def test_a_mistyped_code_does_not_join_its_neighbour():
    with pytest.raises(InputError, match="Unknown country 'AN'"):
        checked(countries="IR, AN")


@pytest.mark.parametrize("key", [False, "False", "NO"])
def test_norways_code_as_a_key_from_yaml(key):
    assert list(checked(first_days={key: "2020-03-01"})["first_days"]) == ["Norway"]


@pytest.mark.parametrize("notebook", catalogue.ALL.values(), ids=catalogue.ALL)
def test_papermill_and_the_catalogue_see_the_same_parameters(notebook):
    assert set(papermill.inspect_notebook(notebook.path)) == set(notebook.defaults)
    assert notebook.papers_settings == notebook.defaults, "a default was edited: run `reproduce --update`"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"parameters"', '"stripped"', "has no cell tagged 'parameters'"),
        ('"setup"', '"stripped"', "has no cell tagged 'setup'"),
        ("bundled=", "bundeld=", "Did you mean 'bundled'"),
        ("ecdc-2020-06-05", "ecdc-2020-06-06", "Unknown release"),
        ("output_dir = ", "folder = ", "lacks output_dir"),
    ],
)
def test_a_damaged_notebook_is_named(tmp_path, monkeypatch, old, new, message):
    source = catalogue.ALL["moyal"].path
    (tmp_path / source.name).write_text(source.read_text("utf-8").replace(old, new), "utf-8")
    monkeypatch.setattr(files, "NOTEBOOKS", tmp_path)
    with pytest.raises(InputError, match=message):
        catalogue.ALL["moyal"].inputs({"data": "bundled"})


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("England", "a part of 'United Kingdom'"),
        ("Italy, wales", "a part of 'United Kingdom'"),
        ("Texas", "a part of 'United States'"),
        ("Italy and Spain", "write 'Italy, Spain'"),
        ("Peru, South Korea & Spain", "write 'South Korea, Spain'"),
        ("ITA ESP", "write 'ITA, ESP'"),
        ("Italy; Spain", "write 'Italy, Spain'"),
    ],
)
def test_a_part_of_a_country_or_a_list_without_commas_gets_its_remedy(written, remedy):
    with pytest.raises(InputError, match=remedy):
        parameters.as_regions(written, common_name)
    assert parameters.as_regions("Trinidad and Tobago", common_name) == ["Trinidad and Tobago"]
