"""Whether a file holds new counts or running totals."""

import numpy as np
import pandas as pd

from epi_helpers.cases.reader import words
from epi_helpers.cases.reader.layouts import Block
from epi_helpers.errors import InputError

# The Johns Hopkins and New York Times files call their running totals just "cases".
_KNOWN_TOTALS = (
    {"Province/State", "Country/Region"},
    {"Province_State", "Combined_Key"},
    {"state", "fips", "cases", "deaths"},
)


def detect(block: Block, records: pd.DataFrame) -> tuple[bool, str]:
    """The answer and its reason. `records` has each `series` in order of time."""
    sheet = block.sheet
    heading = sheet.headings[block.value_columns[0]]
    one_column = len(block.value_columns) == 1 and not words.is_place(heading)
    if any(signature <= set(sheet.headings) for signature in _KNOWN_TOTALS) and not words.has(heading, "new"):
        return True, "this publisher's files are"
    if one_column and words.has(heading, "new") != words.has(heading, "cumulative"):
        return words.has(heading, "cumulative"), "the heading says so"
    counts = records["count"]
    by_series = counts.groupby(records["series"])
    steps = by_series.diff()
    moves, falls = (steps.abs() > 0).sum(), (steps < 0).sum()
    deep_falls = (steps < -0.1 * (counts - steps)).sum()
    if moves == 0:
        return False, "they never change"
    if (
        by_series.last().sum() < 0.7 * by_series.max().sum()
        or (falls > max(0.2 * moves, 1))
        or deep_falls > max(0.05 * moves, 1)
    ):
        return False, "they rise and fall"
    # New counts early in an outbreak only rise too, but ever faster, and not for long.
    last_rises = steps.groupby(records["series"]).agg(["last", "max"]).sum()
    slows = last_rises["last"] < 0.5 * last_rises["max"] or (steps == 0).sum() > 0.2 * moves
    if words.has(heading, "total") or (deep_falls <= 0.05 * moves and (slows or moves >= 15)):
        return True, "they hardly ever fall"
    first = ", ".join(f"{value:g}" for value in np.asarray(counts[:6]))
    raise InputError(
        f"The counts ({first}, ...) mostly rise, so they may be running totals or a growing outbreak. "
        "Give --counts cumulative or --counts new."
    )
