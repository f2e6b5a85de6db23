"""`plot`, and the keywords of the functions whose results it draws."""

import inspect

import pandas as pd
import pytest
from matplotlib.figure import Figure

from epi_helpers import InputError, fit, forecast, outlook, plot
from epi_outbreak import reports
from epi_outbreak.reader import selection
from simulation import outbreak

NORTH, SOUTH = outbreak("moyal", region="$north^$"), outbreak("richards", 1, size=900_000, region="south")
CASES = reports.to_table([NORTH, SOUTH])


def new_axes():
    return Figure().add_subplot()


def test_a_fit_is_drawn_with_the_options_that_made_it(tmp_path):
    CASES[["date", "region", "count"]].assign(other=1).to_csv(tmp_path / "cases.csv", index=False)
    table = fit(tmp_path / "cases.csv", curves="moyal,pushback", end="2020-05-10", bootstrap=50, value_column="count")
    ax = new_axes()
    assert plot(table, tmp_path / "cases.csv", ax, region=NORTH.region) is ax
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert list(drawn["reports fitted"][-40:]) == list(NORTH.counts[31:71])
    assert max(drawn["curve"]) == pytest.approx(table["peak_height"][0], rel=0.01)
    ax.figure.savefig(tmp_path / "fit.png")  # the region's name is no valid formula
    assert plot(table.iloc[1], tmp_path / "cases.csv", new_axes()).get_title().endswith("pushback")


def test_an_outlook_is_drawn_as_of_its_day():
    table = outlook(CASES, "2020-04-25", region="south")
    ax = plot(table, CASES, new_axes())
    [wave] = [bars for bars in ax.containers if bars.get_label() == "this wave"]
    assert sum(wave.datavalues) == table["cases_so_far"][0]
    assert f"{table['peak_passed'][0]:.0%}" in ax.get_title()


def test_a_forecast_is_drawn_with_what_followed(tmp_path):
    table = forecast(CASES, as_of="2020-04-25")
    table.to_csv(tmp_path / "forecast.csv", index=False)
    medians = table.query("location == 'south' and output_type_id == 0.5")["value"]
    for result in (table, pd.read_csv(tmp_path / "forecast.csv")):
        drawn = {line.get_label(): line.get_ydata() for line in plot(result, CASES, new_axes(), region="south").lines}
        assert list(drawn["forecast median"]) == list(medians)
        assert [drawn["reported"][-1], drawn["what followed"][0]] == [SOUTH.counts[n : n + 7].sum() for n in (49, 56)]
    with pytest.raises(InputError, match="all 23 quantiles"):
        plot(table.iloc[:5], CASES, new_axes())


def test_a_raw_table_is_read_with_selection_keywords():
    days = CASES["date"][: len(SOUTH)]
    raw = pd.DataFrame({"when": days.dt.strftime("%d/%m/%Y"), "ill": SOUTH.counts.cumsum(), "tests": 7.0})
    chosen, tidy = {"value_column": "ill", "counts": "cumulative", "dayfirst": True}, pd.Series(SOUTH.counts, days)
    for function, options in ((outlook, {"as_of": "2020-04-25"}), (fit, {"curves": "richards", "bootstrap": 20})):
        table = function(raw, **options, **chosen)
        assert table.drop(columns="region").equals(function(tidy, **options).drop(columns="region"))
        assert plot(table, raw, new_axes()).has_data()
    ax = plot(forecast(raw, as_of="2020-04-25", **chosen), raw, new_axes())
    assert ax.lines[1].get_ydata()[-1] == SOUTH.counts[49:56].sum()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give region"),
        ({"region": "east"}, "no region 'east'"),
        ({"region": "south", "curve": "moyal"}, "Only a fit has curves"),
        ({"region": "south", "cases": CASES.assign(count=2 * CASES["count"])}, "cases that it was made from"),
        ({"result": CASES}, "that fit, outlook or forecast returned"),
        ({"region": "south", "regoin": "x"}, "Unknown option"),
    ],
)
def test_bad_requests_say_what_to_do(arguments, message):
    with pytest.raises(InputError, match=message):
        plot(**{"result": outlook(CASES, "2020-04-25"), "cases": CASES, "ax": new_axes()} | arguments)


@pytest.mark.parametrize("function", [fit, outlook, plot])
def test_every_keyword_is_named_and_documented(function):
    keywords = inspect.signature(function).parameters
    assert set(selection.NAMES) <= set(keywords)
    assert [name for name in keywords if f"\n    {name}: " not in function.__doc__] == []
