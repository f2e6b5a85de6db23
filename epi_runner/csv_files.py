"""Tables as the text of a CSV file."""

import re

import pandas as pd

_FORMULA = re.compile(r"(?![+-]\d*\.?\d+(e[+-]?\d+)?$)\s*[=+\-@]")


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which no text is a formula to a spreadsheet.

    >>> print(csv_text(pd.DataFrame({"region": ["=1+1", "-2.5"], "count": [-3, 4]})), end="")
    region,count
    '=1+1,-3
    -2.5,4
    """
    table = table.copy()
    text_columns = [name for name, dtype in table.dtypes.items() if dtype.kind not in "biufM"]
    for name in text_columns:
        values = table[name].dropna().unique()
        risky = {value: f"'{value}" for value in values if isinstance(value, str) and _FORMULA.match(value)}
        if risky:
            table[name] = table[name].replace(risky)
    return table.to_csv(index=False, lineterminator="\n", float_format="%.12g")
