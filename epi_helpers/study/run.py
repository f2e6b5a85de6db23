"""What a notebook starts from: its checked parameters, and its counts."""

from collections.abc import Mapping
from functools import cached_property
from types import SimpleNamespace

import pandas as pd

from epi_helpers import prose
from epi_helpers.cases import datasets, landmarks, multiday
from epi_helpers.study.inputs import inputs
from epi_helpers.study.page import Page

_MOST_NAMES = 60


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
        self._has_users_names = self.data.kind == "file"
        self._output_dir = self.settings.output_dir
        prose.say(self._about_data())

    def _about_data(self) -> str:
        sentences = [f"**Data:** {prose.plain(self.data.title)}."]
        start, end = self._inputs.values.get("start_date"), self.settings.end_date
        if self.data.kind == "file":
            sentences.append(prose.plain(" ".join(self.data.notes[:-1])))  # the last is of regions not in the run too
        if self.data.kind == "bundled" and self._setup.vintage and "end_date" not in self._inputs.changed:
            sentences.append(
                "These come with the project. The counts as first published are a download, and can differ greatly."
            )
        has_start = start and start >= self.data.cases.index[0]
        days = f"from {prose.day(start)} to" if has_start else "up to"
        names = self.settings.countries
        regions = prose.listed(names) if len(names) <= _MOST_NAMES else f"{len(names)} regions"
        sentences.append(f"This run takes {regions}, {days} {prose.day(end)}.")
        return " ".join(sentences)

    @cached_property
    def cases(self) -> dict[str, pd.Series]:
        """Each country's reports of new cases, from any `start_date` up to `end_date`."""
        return {name: self._in_period(self.data.reports(name)) for name in self.settings.countries}

    def _in_period(self, reports: pd.Series) -> pd.Series:
        start = self._inputs.values.get("start_date")
        return (multiday.since(reports, start) if start else reports)[: self.settings.end_date]

    @cached_property
    def final(self) -> datasets.Dataset:
        """The counts as finally revised: the notebook's bundled series, or the user's file."""
        if self.data.kind != "vintage":
            return self.data
        return datasets.bundled(self._setup.ecdc_dates, self._setup.bundled)

    def later(self, days: int) -> dict[str, pd.Series]:
        """Each country's new cases on the `days` days after `end_date`, as finally revised."""
        first, last = (self.settings.end_date + pd.Timedelta(days=ahead) for ahead in (1, days))
        return {name: multiday.since(self.final.reports(name), first)[:last] for name in self.settings.countries}

    def deaths(self, country: str) -> pd.Series:
        """A country's reports of deaths on the same days: the run's own, else WHO's. A user's file has none."""
        has_own = self.data.deaths is not None or self.data.kind == "file"
        source = self.data if has_own else datasets.bundled(self._setup.ecdc_dates, "who")
        return self._in_period(source.reports(country, "deaths"))

    def example(self, country: str, until: str = "") -> pd.Series:
        """A country's new cases on every day, whatever the parameters: for a worked example.

        They end on the paper's last day. `until` names another, and takes the bundled series, which goes on for longer.
        """
        has_authors_counts = self.data.name in self._setup.vintage[:1] and country in self.data.cases
        data = self.data if has_authors_counts and not until else self._examples
        return multiday.spread(data.reports(country))[: until or str(self._papers_settings["end_date"])]

    @cached_property
    def _examples(self) -> datasets.Dataset:
        return datasets.bundled(self._setup.ecdc_dates, self._setup.bundled)

    def first_days(self, given: Mapping[str, pd.Timestamp]) -> dict[str, pd.Timestamp]:
        """Each country's day among those `given`, or else its take-off: the first case with no empty week after it."""
        return {
            name: given.get(name) or landmarks.takeoff(multiday.spread(cases)) for name, cases in self.cases.items()
        }

    def first_cases(self, given: Mapping[str, pd.Timestamp]) -> dict[str, pd.Timestamp]:
        """Each country's day among those `given`, or else that of its first case.

        A vintage series may begin with earlier cases in its first count. JHU's bundled one then has their date.
        """
        days = {name: landmarks.day_reaching(multiday.spread(cases), 1) for name, cases in self.cases.items()}
        begun_before = [name for name, cases in self.cases.items() if days[name] == cases.index.min()]
        if self.data.kind == "vintage" and begun_before and not self._inputs.values.get("start_date"):
            earlier = datasets.bundled(self._setup.ecdc_dates).cases
            for name in earlier.columns.intersection(begun_before):
                days[name] = min(days[name], landmarks.day_reaching(earlier[name], 1))
        return {name: given.get(name) or day for name, day in days.items()}

    def featured(self, *papers_choice: str) -> list[str]:
        """The countries that the paper draws, each replaced by one of this run's if it is not among them."""
        chosen = self.settings.countries
        spare = [name for name in chosen if name not in papers_choice] or chosen
        absent = [name for name in papers_choice if name not in chosen]
        return [name if name in chosen else spare[absent.index(name) % len(spare)] for name in papers_choice]
