"""Backtest the forecaster on the European hub's countries in 2022, from the bundled data."""

import epi_helpers
from epi_helpers.cases import countries, datasets

HUB_COUNTRIES = "AT BE BG CH CY CZ DE DK EE ES FI FR GB GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"

if __name__ == "__main__":
    cases = datasets.bundled().cases[[countries.common_name(code) for code in HUB_COUNTRIES.split()]]
    table = cases.melt(var_name="region", value_name="count", ignore_index=False).reset_index()
    # The hub's teams forecast on Mondays, with Sunday's count in hand.
    found = epi_helpers.backtest(table, start="2022-01-02", end="2022-12-25", models=["ensemble", "trend"], jobs=2)
    measures = ["forecasts", "relative_wis", "relative_log_wis", "coverage_95", "coverage_50"]
    print(found.set_index(["model", "horizon"])[measures].round(3).to_string())
