"""The papers' printed numbers against ours. docs/methods.md gives the rules."""

from epi_helpers._compat import moved
from epi_helpers.claims.causes import misprint, unexplained
from epi_helpers.claims.kept import keep, kept_in
from epi_helpers.claims.ledger import Entry
from epi_helpers.claims.printed import Printed, europe_countries
from epi_helpers.claims.tables import COLUMNS, MARKS, by_kind, for_reading, scorecard

UNSUPPORTED = "No longer supported"  # stands for a verdict in words that the run does not bear out

__all__ = [
    "COLUMNS",
    "MARKS",
    "UNSUPPORTED",
    "Entry",
    "Printed",
    "by_kind",
    "europe_countries",
    "for_reading",
    "keep",
    "kept_in",
    "misprint",
    "scorecard",
    "unexplained",
]
__getattr__ = moved.names_of(__name__)
