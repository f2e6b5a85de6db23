"""The papers' printed numbers against ours. docs/methods.md gives the rules."""

from epi_helpers._compat import moved
from epi_helpers.claims.causes import misprint, unexplained
from epi_helpers.claims.kept import keep
from epi_helpers.claims.ledger import Entry
from epi_helpers.claims.printed import Printed, europe_countries
from epi_helpers.claims.tables import COLUMNS, MARKS, for_reading, tally

UNSUPPORTED = "No longer supported"  # stands for a verdict in words that the run does not bear out

__all__ = [
    "COLUMNS",
    "MARKS",
    "UNSUPPORTED",
    "Entry",
    "Printed",
    "europe_countries",
    "for_reading",
    "keep",
    "misprint",
    "tally",
    "unexplained",
]
__getattr__ = moved.names_of(__name__)
