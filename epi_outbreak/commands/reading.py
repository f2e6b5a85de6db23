"""`read`."""

from argparse import Namespace

from epi_outbreak.commands import flags
from epi_runner import command_line
from epi_runner.command_line import log

_ROWS_AT_A_TIME = 200_000  # the whole of a large table, as text, would take more memory than reading it


def add_commands(commands: command_line.Commands) -> None:
    """Add the command `read`."""
    flags.add_file(command_line.command(commands, read, "print a case file as new counts per reporting period"))


def read(given: Namespace) -> None:
    """Print the counts as CSV. The line that sums them up comes last, where it stays in sight."""
    import pandas as pd

    from epi_outbreak import reports
    from epi_outbreak.api import reading
    from epi_runner.csv_files import csv_text

    regions, (*notes, summary) = reading.regions_and_notes(given.file, flags.selected(given))
    for note in notes:
        log.warning(note)
    flagged = []
    step = _ROWS_AT_A_TIME // max(map(len, regions)) + 1
    for start in range(0, len(regions), step):
        table = reports.to_table(regions[start : start + step])
        flagged.append(table[table["flag"] != ""])
        text = csv_text(table[["region", "date", "count"]])
        command_line.deliver(text.partition("\n")[2] if start else text)
    for flag, rows in pd.concat(flagged).groupby("flag"):
        places = rows["region"].head(3) + " " + rows["date"].head(3).astype(str)
        log.warning(f"Kept, and flagged as {flag}: {len(rows):,} of the reports, beginning with {'; '.join(places)}.")
    log.warning(summary)
