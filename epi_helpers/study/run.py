"""What a notebook starts from: its checked parameters, and its counts."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from types import SimpleNamespace

import pandas as pd

from epi_helpers import prose
from epi_helpers.cases import datasets, landmarks, multiday
from epi_helpers.cases.publishers import OPENING
from epi_helpers.study import remarks
from epi_helpers.study.inputs import inputs
from epi_helpers.study.page import Page

_MOST_NAMES, _MOST_REMARKS = 60, 12


class Run(Page):
    """One run of a notebook on some regions' counts.

    `settings` has the checked parameters, and `cases` each country's reports from `start_date` to `end_date`.
    `own_settings` is true under the notebook's default parameters.
    """

    def _start(self) -> None:
        self._inputs = inputs(self._setup, self._papers_settings, self._given)
        self.settings = SimpleNamespace(**self._inputs.values)
        self.data, self.second_source = self._inputs.dataset, self._inputs.second
        self.own_settings = self._inputs.own_settings
        self._fonts = self.data.fonts
        self._output_dir = self.settings.output_dir
        prose.say("\n\n".join([" ".join(self._about_data()), *self._remarks()]))

    def _about_data(self) -> Iterator[str]:
        yield f"**Data:** {prose.plain(self.data.title)}."
        if self.data.measure != "cases":
            yield f"**These counts are {self.data.measure}.** Where the text speaks of cases, read {self.data.measure}."
        start, end = self._inputs.values.get("start_date"), self.settings.end_date
        if self.data.kind == "file":
            yield prose.plain(" ".join(self.data.notes[:-1]))  # the last is of regions not in the run too
        if self.data.kind == "bundled" and self._setup.vintage and "end_date" not in self._inputs.changed:
            yield "These *bundled* counts come with the project. The *vintage* counts, as first published, can differ."
        has_start = start and start >= self.data.cases.index[0]
        days = f"from {prose.day(start)} to" if has_start else "up to"
        names = self.settings.countries
        regions = prose.listed(names) if len(names) <= _MOST_NAMES else f"{len(names)} regions"
        yield f"This run takes {regions}, {days} {prose.day(end)}."

    def _remarks(self) -> list[str]:
        """What was made of the reports, where that is not simply to fit them all."""
        if self.data.as_reported or not self._papers_settings["countries"]:
            return []
        found = [remark for name in self._reports for remark in remarks.on_region(self.data, self._reports[name])]
        if self.data.kind == "file":
            defaults = [name for name in ("start_date", "end_date") if name not in self._inputs.changed]
            found = [
                *remarks.on_period(
                    self.data, self._reports, {name: self._inputs.values.get(name) for name in defaults}
                ),
                *found,
            ]
        if len(found) > _MOST_REMARKS:
            found[_MOST_REMARKS:] = [
                f"There are {len(found) - _MOST_REMARKS} more such remarks. Run fewer regions to see them."
            ]
        return found

    @cached_property
    def _reports(self) -> dict[str, pd.Series]:
        return {name: self._in_period(self.data.reports(name)) for name in self.settings.countries}

    def _in_period(self, reports: pd.Series) -> pd.Series:
        start = self._inputs.values.get("start_date")
        return (multiday.since(reports, start) if start else reports)[: self.settings.end_date]

    @cached_property
    def cases(self) -> dict[str, pd.Series]:
        """Each country's reports of new cases, from any `start_date` up to `end_date`."""
        cases = dict(self._reports)
        if not self._is_released:  # those notebooks add their totals up from these
            for name, flags in self.data.flags.items():
                if name in cases and (flags == OPENING).any():
                    cases[name] = cases[name][cases[name].index > flags.index[0]]
        return cases

    @cached_property
    def totals(self) -> dict[str, pd.Series]:
        """Each country's running total on the same days. It keeps the earlier cases in a file's first total."""
        return {name: multiday.bridged(reports).cumsum() for name, reports in self._reports.items()}

    @cached_property
    def final(self) -> datasets.Dataset:
        """The counts as finally revised: the notebook's bundled series, or the user's file."""
        if self.data.kind != "vintage":
            return self.data
        return datasets.bundled(self._inputs.ecdc_dates, self._setup.bundled)

    def later(self, days: int) -> dict[str, pd.Series]:
        """Each country's new cases on the `days` days after `end_date`, as finally revised."""
        first, last = (self.settings.end_date + pd.Timedelta(days=ahead) for ahead in (1, days))
        return {name: multiday.since(self.final.reports(name), first)[:last] for name in self.settings.countries}

    def deaths(self, country: str) -> pd.Series:
        """A country's reports of deaths on the same days: the run's own, else WHO's. A user's file has none."""
        has_own = self.data.deaths is not None or self.data.kind == "file"
        source = self.data if has_own else datasets.bundled(self._inputs.ecdc_dates, "who")
        return self._in_period(source.reports(country, "deaths"))

    def example(self, country: str, until: str = "") -> pd.Series:
        """A country's new cases on every day, whatever the parameters: for a worked example.

        They end on the paper's last day. `until` names another, and takes the bundled series, which goes on for longer.
        """
        has_authors_counts = self.data.name in self._setup.vintage[:1] and country in self.data.cases
        has_their_calendar = self._inputs.ecdc_dates == self._setup.ecdc_dates
        data = self.data if has_authors_counts and has_their_calendar and not until else self._examples
        return multiday.spread(data.reports(country))[: until or str(self._papers_settings["end_date"])]

    @cached_property
    def _examples(self) -> datasets.Dataset:
        return datasets.bundled(self._setup.ecdc_dates, self._setup.bundled)

    def first_days(self, given: Mapping[str, pd.Timestamp]) -> dict[str, pd.Timestamp]:
        """Each country's day among those `given`, or else its take-off: the first case with no empty week after it."""
        return {
            name: given.get(name) or landmarks.takeoff(multiday.every_day(cases))
            for name, cases in self._reports.items()
        }

    def first_cases(self, given: Mapping[str, pd.Timestamp]) -> dict[str, pd.Timestamp]:
        """Each country's day among those `given`, or else that of its first case.

        A vintage series may begin with earlier cases in its first count. JHU's bundled one then has their date.
        """
        days = {name: landmarks.day_reaching(multiday.spread(cases), 1) for name, cases in self._reports.items()}
        begun_before = [name for name, cases in self._reports.items() if days[name] == cases.index.min()]
        if self.data.kind == "vintage" and begun_before and not self._inputs.values.get("start_date"):
            earlier = datasets.bundled(self._inputs.ecdc_dates).cases
            for name in earlier.columns.intersection(begun_before):
                days[name] = min(days[name], landmarks.day_reaching(earlier[name], 1))
        return {name: given.get(name) or day for name, day in days.items()}

    def featured(self, *papers_choice: str) -> list[str]:
        """The countries that the paper draws, each replaced by one of this run's if it is not among them."""
        chosen = self.settings.countries
        spare = [name for name in chosen if name not in papers_choice] or chosen
        absent = [name for name in papers_choice if name not in chosen]
        return [name if name in chosen else spare[absent.index(name) % len(spare)] for name in papers_choice]
