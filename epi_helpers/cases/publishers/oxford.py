"""The Oxford COVID-19 Government Response Tracker."""

import pandas as pd

from epi_helpers.cases import vintage
from epi_helpers.cases.publishers import by_country


def stringency() -> pd.DataFrame:
    """The stringency index, from 0 to 100, by date and country."""
    rows = pd.read_csv(vintage.fetch("oxcgrt-v1-stringency.csv"), index_col="CountryCode", low_memory=False)
    index = rows[rows["Jurisdiction"] == "NAT_TOTAL"].loc[:, "01Jan2020":].T
    index.index = pd.to_datetime(index.index, format="%d%b%Y").rename("date")
    return by_country(index.rename(columns={"RKS": "Kosovo"}).astype(float))
