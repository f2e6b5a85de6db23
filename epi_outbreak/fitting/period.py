"""The part of one region's reports that is fitted, and what the counts say about it before any curve does."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epi_outbreak.fitting.options import Options
from epi_outbreak.incomplete import complete_part
from epi_outbreak.odd_reports import trusted
from epi_outbreak.reports import Reports
from epi_outbreak.units import unit_of
from epi_outbreak.waves import rule
from epi_outbreak.waves.outlook import Outlook, outlook_of

_QUIET_REPORTS = 14  # this many empty reports before the first case say all that more of them would
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Period:
    """The reports `chosen` by start and end, those of them that are `complete`, and those that are `used` in a fit."""

    chosen: Reports
    complete: Reports
    used: Reports
    left_out: str  # the warning about incomplete reports
    waves: list[dict[str, Any]]  # by the outlook's rule: each one's start, end and cases
    outlook: Outlook  # at the end, from the reports before the start too

    @cached_property
    def unit(self) -> float:
        """What stands for one case."""
        return unit_of(self.complete)

    @property
    def reported(self) -> float:
        """The cases in all chosen reports."""
        return float(self.chosen.counts.sum())

    @property
    def opening(self) -> float:
        """The cases before the first report that is used."""
        return max(self.chosen.counts[self.chosen.last < self.used.first[0]].sum(), 0)

    @property
    def counted_until(self) -> int:
        """The day after which cases are still to come. A late backlog counts, and zeros that await a report do not."""
        return int(self.complete.last[self.complete.counts != 0].max(initial=self.used.last[-1]))


def window(region: Reports, options: Options) -> Reports:
    """The reports from `start` to `end`."""
    start = -np.inf if options.start is None else region.day(options.start, "start")
    end = np.inf if options.end is None else region.day(options.end, "end")
    return region[(start <= region.dated) & (region.dated <= end)]


def period_of(region: Reports, options: Options) -> Period:
    """The reports that the options choose, with their waves and their outlook."""
    known = window(region, replace(options, start=None))
    kept, warning = _complete_up_to_end(region, known, options.incomplete)
    complete = window(kept, options)
    used = _from_shortly_before_first_case(trusted(complete))
    outlook = outlook_of(kept, known[len(kept) :], options.generation_interval, options.generation_sd)
    return Period(window(known, options), complete, used, warning, _waves_in(complete), outlook)


def period_days(used: Reports) -> int:
    """The days in a report if nearly all have the same, and else 1. Heights are given for this many days."""
    if not len(used):
        return 1
    usual = int(np.median(used.lengths))
    return usual if np.mean(used.lengths == usual) >= _NEARLY_ALL else 1


def _complete_up_to_end(region: Reports, known: Reports, incomplete: int | None) -> tuple[Reports, str]:
    """Only a file's latest reports can be incomplete, so an earlier end leaves nothing to detect."""
    kept, warning = complete_part(region if incomplete is None else known, incomplete)
    if len(kept) < len(known):
        return kept, warning
    return known, ""


def _from_shortly_before_first_case(reports: Reports) -> Reports:
    if not len(reports):
        return reports
    first_case = int(np.argmax(reports.counts > 0))
    return reports[max(first_case - _QUIET_REPORTS, 0) :]


def _waves_in(complete: Reports) -> list[dict[str, Any]]:
    """Without backlogs and corrections, which would cut one wave in two."""
    steady = trusted(complete, share=False)
    if not len(steady) or not rule.shows_each_week(steady):
        return []
    weeks = rule.weeks_of(steady)
    found = []
    for wave in rule.waves_in(weeks.totals):
        start, end = weeks.first[wave.start], weeks.last[wave.end]
        cases = complete.counts[(start <= complete.dated) & (complete.dated <= end)].sum()
        found.append({"start": complete.text(start), "end": complete.text(end), "cases": round(cases)})
    return found
