"""`read`."""

from argparse import Namespace

from epi_helpers.cli import common
from epi_helpers.cli.common import log

_ROWS_AT_A_TIME = 200_000  # the whole of a large table, as text, would take more memory than reading it


def add_commands(commands: common.Commands) -> None:
    common.add_file(common.command(commands, read, "print a case file as new counts per reporting period"))


def read(given: Namespace) -> None:
    import pandas as pd

    from epi_helpers.files import csv_text
    from epi_helpers.toolkit import reports
    from epi_helpers.toolkit.api import reading

    regions, flagged = reading.regions_in(given.file, common.selected(given)), []
    step = _ROWS_AT_A_TIME // max(map(len, regions)) + 1
    for start in range(0, len(regions), step):
        table = reports.to_table(regions[start : start + step])
        flagged.append(table[table["flag"] != ""])
        text = csv_text(table[["region", "date", "count"]])
        common.deliver(text.partition("\n")[2] if start else text)
    for flag, rows in pd.concat(flagged).groupby("flag"):
        places = rows["region"].head(3) + " " + rows["date"].head(3).astype(str)
        log.warning(f"Kept, and flagged as {flag}: {len(rows):,} of the reports, beginning with {'; '.join(places)}.")
