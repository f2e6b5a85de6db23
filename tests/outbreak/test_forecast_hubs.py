"""`--hub`: files checked against a config as the hubverse checks them, and configs that are refused by name."""

import copy
import io
import json

import numpy as np
import pandas as pd
import pytest
from pyarrow import feather, parquet

from conftest import shared
from epi_helpers import InputError, forecast
from epi_helpers.cli import main

LEVELS = [0.025, 0.1, 0.125, 0.5, 0.875, 0.9, 0.975]
WEDNESDAY = "2024-01-10"


def optional(values):
    return {"required": None, "optional": list(values)}


def weekly_dates(first):
    return optional(pd.date_range(first, periods=14, freq="7D").strftime("%Y-%m-%d"))


def american():
    """An invented hub whose rounds and weeks end on Saturdays."""
    task_ids = {"reference_date": weekly_dates("2023-12-02"), "target": optional(["inc hosp"])}
    task_ids |= {"horizon": optional(range(-1, 4)), "location": optional(["US", "01", "02"])}
    task_ids |= {"target_end_date": weekly_dates("2023-11-25")}
    quantile = {"output_type_id": {"required": LEVELS}, "is_required": True, "value": {"type": "integer", "minimum": 0}}
    about = {"target_id": "inc hosp", "target_keys": {"target": "inc hosp"}, "target_units": "count"}
    about |= {"is_step_ahead": True, "time_unit": "week"}
    task = {"task_ids": task_ids, "output_type": {"quantile": quantile}, "target_metadata": [about]}
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    return {"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task], "submissions_due": due}


def european():
    """An invented hub with rounds on Wednesdays, ISO weeks, rates and a median, in an older version of the schema."""
    task_ids = {"origin_date": weekly_dates("2023-12-06"), "target": optional(["ILI incidence"])}
    task_ids |= {"horizon": optional(range(1, 5)), "location": optional(["BE", "IT", "MT"])}
    task_ids |= {"target_end_date": weekly_dates("2023-12-03")}
    value = {"type": "double", "minimum": 0}
    types = {"quantile": {"output_type_id": optional(LEVELS), "value": value}}
    types["median"] = {"output_type_id": {"required": ["NA"], "optional": None}, "value": value}
    about = {"target_id": "ILI incidence", "target_keys": {"target": "ILI incidence"}, "target_units": "rate"}
    about |= {"is_step_ahead": True, "time_unit": "week"}
    task = {"task_ids": task_ids, "output_type": types, "target_metadata": [about]}
    due = {"relative_to": "origin_date", "start": -5, "end": 0}
    return {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": [task], "submissions_due": due}


def saved(folder, round_):
    (folder / "tasks.json").write_text(json.dumps({"rounds": [round_]}))
    return folder / "tasks.json"


def cases(regions=("01", "02"), last="2024-01-06", size=300):
    dates = pd.date_range(end=last, periods=12, freq="7D")
    rows = [
        (name, date, size * (n + 1) + week % 3) for n, name in enumerate(regions) for week, date in enumerate(dates)
    ]
    return pd.DataFrame(rows, columns=["region", "date", "count"])


def accepted(text, config, target):
    """The file as a table of texts, once it has passed a hub's checks of columns, values and completeness."""
    [round_], table = (
        json.loads(config.read_text())["rounds"],
        pd.read_csv(io.StringIO(text), dtype=str, na_filter=False),
    )
    [task] = [each for each in round_["model_tasks"] if each["target_metadata"][0]["target_id"] == target]
    assert sorted(table) == sorted([*task["task_ids"], "output_type", "output_type_id", "value"])
    assert table[round_["round_id"]].nunique() == 1 and not table.drop(columns="value").duplicated().any()

    def check(values, choices):
        required, others = ({str(each) for each in choices.get(key) or []} for key in ("required", "optional"))
        assert required <= set(values) <= required | others

    for name, choices in task["task_ids"].items():
        check(table[name], choices)
    for (*_, kind), rows in table.groupby([*task["task_ids"], "output_type"]):
        rule, values = task["output_type"][kind], rows["value"].astype(float)
        check(rows["output_type_id"], rule["output_type_id"])
        assert values.between(rule["value"]["minimum"], rule["value"].get("maximum", np.inf)).all()
        assert values.is_monotonic_increasing
        assert rule["value"]["type"] == "double" or rows["value"].str.isdecimal().all()
    return table


@pytest.fixture
def submit(cli, tmp_path):
    def run(table, config, target, *flags):
        table.to_csv(tmp_path / "cases.csv", index=False)
        status, output, errors = cli("forecast", tmp_path / "cases.csv", "--hub", config, "--target", target, *flags)
        assert status == 0, errors
        return accepted(output, config, target)

    return run


def weeks_of(table):
    return dict(zip(table["horizon"], table["target_end_date"], strict=True))


def medians(table):
    return table[table["output_type_id"] == "0.5"].set_index(["location", "horizon"])["value"].astype(float)


@pytest.mark.parametrize("as_of", [[], ["--as-of", WEDNESDAY]], ids=["the last report", "the submission"])
def test_our_first_week_is_horizon_0_of_the_saturday_after(submit, tmp_path, as_of):
    table = submit(cases(), saved(tmp_path, american()), "inc hosp", *as_of)
    assert set(table["reference_date"]) == {"2024-01-13"}
    assert weeks_of(table) == {"0": "2024-01-13", "1": "2024-01-20", "2": "2024-01-27", "3": "2024-02-03"}
    assert medians(table).xs("0", level="horizon").to_dict() == pytest.approx({"01": 301, "02": 601, "US": 902}, abs=9)


def test_no_national_total_is_made_of_some_parts(submit, tmp_path):
    assert set(submit(cases(), saved(tmp_path, american()), "inc hosp", "--region", "01")["location"]) == {"01"}


def test_a_hub_like_europes(submit, tmp_path):
    rates = cases(["Belgium", "Italy", "Japan"], last="2023-12-31", size=40.25)
    table = submit(rates, saved(tmp_path, european()), "ILI incidence", "--as-of", WEDNESDAY)
    assert (set(table["origin_date"]), set(table["location"])) == ({WEDNESDAY}, {"BE", "IT"})
    assert weeks_of(table) == {"1": "2024-01-07", "2": "2024-01-14", "3": "2024-01-21", "4": "2024-01-28"}
    assert table.loc[table["output_type"] == "median", "value"].astype(float).tolist() == medians(table).tolist()
    assert medians(table)["IT", "1"] == pytest.approx(81.5, rel=0.05)


@pytest.mark.slow
def test_flusight_accepts_admissions_by_the_states_names_and_proportions(submit):
    folder = shared("flusight")
    places = pd.read_csv(folder / "locations.csv", dtype=str)
    table = submit(cases(places["location_name"][1:]), folder / "tasks.json", "wk inc flu hosp", "--as-of", WEDNESDAY)
    assert set(table["location"]) == set(places["location"]) and len(table) == 53 * 4 * 23
    assert set(table["reference_date"]) == {weeks_of(table)["0"]} == {"2024-01-13"}
    shares = cases().assign(count=lambda rows: rows["count"] / 1e5)
    table = submit(shares, folder / "tasks.json", "wk inc flu prop ed visits")
    assert medians(table)["01", "0"] == pytest.approx(0.003, rel=0.05)
    for target, why in {"wk flu hosp rate change": "'quantile'", "peak inc flu hosp": "is_step_ahead"}.items():
        with pytest.raises(InputError, match=why):
            forecast(cases(), hub=folder / "tasks.json", target=target)


@pytest.mark.parametrize(
    ("part", "change", "named"),
    [
        ("round", {"round_id_from_variable": False}, "round_id_from_variable"),
        ("about", {"time_unit": "day"}, "time_unit"),
        ("about", {"is_step_ahead": False}, "is_step_ahead"),
        ("about", {"target_name": "cumulative admissions"}, "cumulative"),
        ("task_ids", {"age_group": optional(["young", "old"])}, "age_group"),
        ("task_ids", {"horizon": {"required": [1, 2, 3, 4, 5, 6]}}, "horizon"),
        ("task_ids", {"location": {"required": ["01", "02", "04"]}}, "location '04'"),
        ("task_ids", {"location": optional(["north", "south"])}, "Use the hub's codes"),
        ("task_ids", {"reference_date": weekly_dates("2022-12-03")}, "reference_date"),
        ("task_ids", {"target_end_date": weekly_dates("2023-11-27")}, "target_end_date"),
        ("output_type", {"sample": {"is_required": True}}, "'sample'"),
        ("quantile", {"output_type_id": {"required": [0.001, 0.5]}}, "0.001"),
        ("quantile", {"value": {"type": "double", "maximum": 1}}, "maximum"),
        ("quantile", {"value": {"type": "double", "minimum": 500}}, "minimum"),
        ("round", {"file_format": ["zarr"]}, "file_format"),
    ],
)
def test_a_config_that_we_cannot_serve_is_refused_by_name(tmp_path, part, change, named):
    round_ = american()
    [task] = round_["model_tasks"]
    parts = task | {"round": round_, "about": task["target_metadata"][0], "quantile": task["output_type"]["quantile"]}
    parts[part].update(change)
    with pytest.raises(InputError, match=f"Cannot serve this hub.*{named}"):
        forecast(cases(), hub=saved(tmp_path, round_), target="inc hosp")


def test_a_request_that_does_not_fit_the_hub_is_refused(tmp_path):
    config = saved(tmp_path, american())
    (tmp_path / "other.json").write_text("{}")
    for table, hub, target, message in [
        (cases(last="2024-01-07"), config, "inc hosp", "end on Saturday.*on Sunday"),
        (cases(size=0.3), config, "inc hosp", "target_units"),
        (cases(), config, "inc hops", "Did you mean 'inc hosp'"),
        (cases(), config, None, "--hub needs --target"),
        (cases(), None, "inc hosp", "as --hub"),
        (cases(), tmp_path / "other.json", "inc hosp", "not a hubverse tasks.json"),
        (cases(), tmp_path / "absent.json", "inc hosp", "Cannot read"),
    ]:
        with pytest.raises(InputError, match=message):
            forecast(table, hub=hub, target=target)


def test_a_stale_part_leaves_the_nation_out_with_the_true_reason(tmp_path, caplog):
    table = pd.concat([cases(["01"]), cases(["02"], last="2023-12-02")])
    assert set(forecast(table, hub=saved(tmp_path, american()), target="inc hosp")["location"]) == {"01"}
    assert "recent counts of all its parts" in caplog.text


def with_a_share():
    """The American hub with a second target, for which it gives no maximum."""
    round_ = american()
    [task] = round_["model_tasks"]
    share = copy.deepcopy(task)
    share["task_ids"]["target"] = optional(["prop visits"])
    share["output_type"]["quantile"]["value"]["type"] = "double"
    share["target_metadata"][0] |= {"target_id": "prop visits", "target_keys": {"target": "prop visits"}}
    share["target_metadata"][0]["target_units"] = "proportion"
    return round_ | {"model_tasks": [task, share]}


def two_targets(heading="target"):
    shares = cases().assign(count=lambda rows: rows["count"] / 1e5)
    return pd.concat([cases().assign(**{heading: "inc hosp"}), shares.assign(**{heading: "prop visits"})])


@pytest.mark.parametrize("heading", ["target", "signal"])
@pytest.mark.parametrize(("target", "expected"), [("inc hosp", 301), ("prop visits", 0.00301)])
def test_the_target_picks_the_rows(submit, tmp_path, heading, target, expected):
    table = submit(two_targets(heading), saved(tmp_path, with_a_share()), target)
    assert medians(table)["01", "0"] == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_the_rsv_hubs_own_file_gives_the_share_that_is_asked_for(tmp_path):
    folder = shared("hubs")
    (tmp_path / "tasks.json").write_text((folder / "covid-tasks.json").read_text().replace("inc covid", "inc rsv"))
    file, target = folder / "rsv-2024-25-versions.parquet", "wk inc rsv prop ed visits"
    table = forecast(file, hub=tmp_path / "tasks.json", target=target, as_of="2025-06-18")
    assert 0 < table["value"].max() < 0.01 and "US" in set(table["location"])


def test_rows_of_something_else_are_refused(tmp_path):
    config = saved(tmp_path, with_a_share())
    daily = pd.Series(0.01, pd.date_range(end="2024-01-06", periods=40), name="01")
    one_high_week = cases(size=0.1).assign(count=lambda rows: np.where(rows.index == 1, 1.5, 0.01))
    for table, keywords, message in [
        (cases().assign(target="inc hosp"), {}, "the rows have 'inc hosp'"),
        (two_targets(), {"where": {"target": "inc hosp"}}, "the rows have 'inc hosp'"),
        (two_targets().replace({"inc hosp": "beds", "prop visits": "visits"}), {}, "--where target=beds"),
        (cases(), {}, "maximum of 1, and '01' has 302"),
        (one_high_week, {}, "maximum of 1, and '01' has 1.5"),
        (daily, {}, "Give weekly values"),
    ]:
        with pytest.raises(InputError, match=message):
            forecast(table, hub=config, target="prop visits", **keywords)


def test_a_files_own_name_for_the_target_is_taken_with_a_warning(tmp_path, caplog):
    assert len(forecast(cases().assign(target="admissions"), hub=saved(tmp_path, american()), target="inc hosp"))
    assert "warning: --target is 'inc hosp', but the rows have 'admissions'" in caplog.text


@pytest.mark.parametrize(
    ("start", "end", "as_of", "expected"),
    [
        (-6, 300, WEDNESDAY, "2024-01-13"),
        (-6, 0, "2024-01-06", "2024-01-06"),
        (-6, -3, "2024-01-11", "2024-01-13"),
        (-3, 2, "2024-01-08", "2024-01-06"),
        (-20, -3, WEDNESDAY, "2024-01-13"),
    ],
    ids=["never closed", "on its last day", "late", "due after its date", "open early"],
)
def test_the_round_is_the_one_that_the_day_belongs_to(tmp_path, start, end, as_of, expected):
    round_ = american()
    round_["submissions_due"] |= {"start": start, "end": end}
    table = forecast(cases(), hub=saved(tmp_path, round_), target="inc hosp", as_of=as_of)
    assert set(table["reference_date"]) == {expected}


def test_comments_in_a_config_are_skipped_but_not_slashes_in_its_texts(tmp_path):
    text = json.dumps({"schema_version": "https://example.org/*/v5", "rounds": [american()]}, indent=1)
    (tmp_path / "commented.json").write_text(text.replace('"rounds": [', '/* a "b\n */ "rounds": [ // influenza'))
    plain = forecast(cases(), hub=saved(tmp_path, american()), target="inc hosp")
    assert forecast(cases(), hub=tmp_path / "commented.json", target="inc hosp").equals(plain)


def with_locations(names):
    round_ = american()
    round_["model_tasks"][0]["task_ids"]["location"] = optional(names)
    return round_


@pytest.mark.parametrize("wide", [False, True])
def test_a_total_that_the_hub_lists_is_forecast_from_its_own_rows(submit, tmp_path, wide):
    table = cases(["North", "South", "East"]).pivot(index="date", columns="region", values="count")
    table = table.assign(Norvia=table.sum(axis=1)).reset_index()
    table = table if wide else table.melt("date", value_name="cases")
    config = saved(tmp_path, with_locations(["North", "Norvia", "South", "East"]))
    assert medians(submit(table, config, "inc hosp"))["Norvia", "0"] == pytest.approx(1803, rel=0.02)


def test_a_state_with_a_countrys_name_is_not_the_sum_of_the_others(submit, tmp_path):
    config = saved(tmp_path, with_locations(["Florida", "Georgia", "Ohio"]))
    assert set(submit(cases(["Florida", "Ohio"]), config, "inc hosp")["location"]) == {"Florida", "Ohio"}


def test_tasks_that_differ_only_in_their_locations_are_served_together(tmp_path):
    tasks = [with_locations([name])["model_tasks"][0] for name in ("01", "02")]
    config = saved(tmp_path, american() | {"model_tasks": tasks})
    assert set(forecast(cases(), hub=config, target="inc hosp")["location"]) == {"01", "02"}


def test_a_round_named_by_its_date_in_the_first_version_of_the_schema(tmp_path, caplog):
    round_ = american() | {"round_id_from_variable": False, "round_id": "2024-01-13", "last_data_date": "2023-12-30"}
    round_["submissions_due"] = {"start": "2024-01-07", "end": "2024-01-10"}
    [task] = round_["model_tasks"]
    del task["task_ids"]["reference_date"]
    task["output_type"]["quantile"]["type_id"] = task["output_type"]["quantile"].pop("output_type_id")
    table = forecast(cases(), hub=saved(tmp_path, round_), target="inc hosp")
    assert list(table)[:4] == list(task["task_ids"]) and table["output_type_id"].unique().tolist() == LEVELS
    assert "round of 2024-01-13" in caplog.text and "warning: The round's last_data_date" in caplog.text


@pytest.mark.parametrize(("file_format", "said_in"), [("parquet", "round"), ("arrow", "admin.json")])
def test_a_hub_that_takes_no_csv_gets_its_format_with_typed_columns(tmp_path, capsysbinary, file_format, said_in):
    formats = {"file_format": [file_format]}
    config = saved(tmp_path, european() | (formats if said_in == "round" else {}))
    (tmp_path / "admin.json").write_text(json.dumps(formats if said_in == "admin.json" else {"file_format": ["csv"]}))
    cases(["Belgium", "Italy"], last="2023-12-31", size=40.25).to_csv(tmp_path / "cases.csv", index=False)
    flags = ["--hub", str(config), "--target", "ILI incidence", "--as-of", WEDNESDAY]
    assert main(["forecast", str(tmp_path / "cases.csv"), *flags]) == 0
    output, errors = capsysbinary.readouterr()
    table = {"parquet": parquet, "arrow": feather}[file_format].read_table(io.BytesIO(output))
    types = dict(zip(table.column_names, map(str, table.schema.types), strict=True))
    assert [types[name] for name in ("origin_date", "horizon", "location")] == ["date32[day]", "int32", "string"]
    assert types["output_type_id"] == "double" and table["output_type_id"].null_count == 2 * 4  # the medians
    expected = forecast(tmp_path / "cases.csv", hub=config, target="ILI incidence", as_of=WEDNESDAY)
    np.testing.assert_array_equal(table["value"], expected["value"])
    assert f"TEAM-MODEL.{file_format}" in errors.decode()


@pytest.mark.parametrize(
    ("units", "heading", "step", "warning"),
    [
        ("percentage", "proportion", 0.001, "factor of 100"),
        ("proportion", "percent_visits", 0.01, "factor of 100"),
        ("percentage", "visits", 1, "all values are whole"),
        ("percentage", "pct_visits", 0.01, ""),
        ("proportion", "value", 0.001, ""),
    ],
)
def test_a_share_in_another_unit_gets_a_warning(tmp_path, caplog, units, heading, step, warning):
    round_ = american()
    [task] = round_["model_tasks"]
    task["target_metadata"][0]["target_units"] = units
    task["output_type"]["quantile"]["value"]["type"] = "double"
    weeks = pd.date_range(end="2024-01-06", periods=20, freq="7D")
    values = step * np.random.default_rng(0).poisson(40, 40)
    cases = pd.DataFrame({"week_ending": weeks.repeat(2), "location": ["01", "02"] * 20, heading: values})
    forecast(cases, as_of=WEDNESDAY, hub=saved(tmp_path, round_), target="inc hosp")
    for doubt in ("factor of 100", "all values are whole"):
        assert (doubt in caplog.text) == (doubt == warning)
