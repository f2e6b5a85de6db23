"""The series that come with the project."""

import pandas as pd

from epi_helpers.cases.publishers import ONE_DAY, Dataset, dated, new_counts
from epi_helpers.files import DATA

JHU_CASES = DATA / "jhu_confirmed.csv"
WHO = {"cases": DATA / "who_cases_2020.csv", "deaths": DATA / "who_deaths_2020.csv"}
POPULATIONS = DATA / "populations.csv"


def jhu_final(ecdc_dates: bool = False) -> Dataset:
    """JHU's final confirmed cases. ECDC dates a count one day later, and `ecdc_dates` follows it."""
    cases = new_counts(dated(JHU_CASES))
    title = "JHU CSSE, final version"
    if ecdc_dates:
        cases.index += ONE_DAY
        title += ", moved one day later to match ECDC's dates"
    return Dataset("bundled", title, cases, name="jhu")


def who(ecdc_dates: bool = False) -> Dataset:
    """WHO's cases and deaths of 2020. It dates them as ECDC does, so they move a day back unless `ecdc_dates`."""
    cases, deaths = (dated(path).astype(float) for path in WHO.values())
    title = "WHO, as revised by 2023"
    if not ecdc_dates:
        cases.index -= ONE_DAY
        deaths.index -= ONE_DAY
        title += ", moved one day earlier to match JHU's dates"
    population = pd.read_csv(POPULATIONS, index_col="country")["population"].to_dict()
    return Dataset("bundled", title, cases, deaths, population=population, name="who")
