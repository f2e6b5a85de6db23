"""The papers' printed numbers against ours. docs/methods.md gives the rules."""

from epi_helpers._moved import released
from epi_helpers.claims.causes import misprint, other_data, our_definition, paper_error, unexplained
from epi_helpers.claims.kept import keep, kept_in
from epi_helpers.claims.ledger import Entry
from epi_helpers.claims.printed import Printed, europe_countries
from epi_helpers.claims.tables import COLUMNS, MARKS, across_runs, by_cause, by_kind, for_reading, scorecard

UNSUPPORTED = "No longer supported"  # stands for a verdict in words that the run does not bear out

__all__ = [
    "COLUMNS",
    "MARKS",
    "UNSUPPORTED",
    "Entry",
    "Printed",
    "across_runs",
    "by_cause",
    "by_kind",
    "europe_countries",
    "for_reading",
    "keep",
    "kept_in",
    "misprint",
    "other_data",
    "our_definition",
    "paper_error",
    "scorecard",
    "unexplained",
]
__getattr__ = released("ledger", ["Ledger"])
