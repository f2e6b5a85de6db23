"""What a released notebook starts from: its checked parameters, its data, its claims, and a place for its figures."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from epi_helpers import claims, plots, prose
from epi_helpers._compat import catalogue as released_catalogue
from epi_helpers._compat.ledger import Ledger
from epi_helpers.cases import datasets
from epi_helpers.files import slug, write_whole
from epi_outbreak import own_file
from epi_runner import catalogue, stored_tables


class _Run:
    _output_dir: Path

    def __init__(self, name: str) -> None:
        self._notebook = released_catalogue.ALL[name]
        plots.use_style()

    def show(self, figure: Figure, name: str, legend_columns: int = 4, alt: str = "", cover: bool = False) -> None:
        """Add the legend, save the figure as figures/NOTEBOOK/NAME.png, and display it.

        `alt` describes it to a reader who cannot see it. The `cover` stands for the notebook on the front page.
        """
        plots.legend(figure, legend_columns)
        image = plots.png(figure)
        write_whole(self._output_dir / "figures" / self._notebook.name / f"{slug(name)}.png", image)
        if plots.is_blank(figure):
            prose.say("This run has nothing to draw for the figure that stands here.")
            return
        alt = " ".join(alt.split()) or slug(name).replace("_", " ")
        display(Image(image, format="png", width=800, alt=alt, metadata={"cover": True} if cover else None))


class Report(_Run):
    """One run of the report on a user's outbreak. Pass `globals()` after the parameters cell."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        super().__init__(catalogue.REPORT)
        self.outbreak = own_file.inputs(self._notebook.raw(namespace))
        self._output_dir = self.outbreak.output_dir


class Study(_Run):
    """One run of any other notebook. Pass `globals()` after the parameters cell.

    `own_settings` is true under the notebook's default parameters, and `as_published` if the data are the vintage too.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        super().__init__(name)
        self._inputs = self._notebook.inputs(namespace)
        self.parameters, self.data = SimpleNamespace(**self._inputs.values), self._inputs.dataset
        self.own_settings = self._inputs.own_settings
        self.as_published = self.own_settings and self._inputs.dataset.kind == "vintage"
        self._output_dir = self.parameters.output_dir
        self._conclusions: list[list[str]] = []
        source = f"**Data: {self.data.kind}** ({prose.plain(self.data.title)}), since {prose.plain(self._inputs.why)}."
        if self.data.kind == "file":
            if any(reports.isna().any() for reports in self.data.lumped.values()):
                self.data.notes.insert(0, "Reports that cover several days are spread evenly over them.")
            source += f" {prose.plain(' '.join(self.data.notes))} This run takes {prose.listed(self.cases)}"
            source += f" up to {prose.day(self.parameters.end_date)}."
        if name in catalogue.PAPERS and not self.own_settings:
            source += " This is not the paper's own run, so printed numbers appear only where they still apply."
        prose.say(source)

    @cached_property
    def claims(self) -> Ledger:
        return Ledger(self._notebook.name, self.data.kind, self._inputs.changed, self._notebook.authors_data)

    @cached_property
    def second_source(self) -> datasets.Dataset | None:
        """Another publisher's counts of 2020. Only a run `as_published` has them."""
        return self._notebook.second_dataset(self._inputs)

    @property
    def cases(self) -> pd.DataFrame:
        """New cases in the chosen countries, up to `end_date`."""
        return self.data.cases.loc[: self.parameters.end_date, self.parameters.countries]

    @cached_property
    def final_cases(self) -> pd.DataFrame:
        """New cases in the chosen countries on all days, as finally revised."""
        final = self.data if self.data.kind == "file" else datasets.bundled(self._inputs.ecdc_dates)
        return final.cases.reindex(columns=self.parameters.countries)

    def later(self, days: int) -> pd.DataFrame:
        """New cases on the `days` days after `end_date`."""
        end = self.parameters.end_date
        return self.final_cases.loc[end + pd.Timedelta(days=1) : end + pd.Timedelta(days=days)]

    def example(self, country: str) -> pd.Series:
        """A country's new cases up to the paper's last day, whatever the parameters: for a worked example."""
        data = self.data if self.own_settings else datasets.bundled(self._notebook.ecdc_dates)
        return data.cases.loc[: str(self._notebook.parameters["end_date"]), country].dropna()

    def featured(self, *papers_choice: str) -> list[str]:
        """The countries that the paper draws, each replaced by one of this run's if it is not among them."""
        chosen = self.parameters.countries
        spare = [name for name in chosen if name not in papers_choice] or chosen
        absent = [name for name in papers_choice if name not in chosen]
        return [name if name in chosen else spare[absent.index(name) % len(spare)] for name in papers_choice]

    def compare(self, prefix: str, ours: pd.DataFrame, headings: Mapping[str, str]) -> None:
        """Show our table by country beside the printed one; or alone, if this run does not repeat all of that."""
        beside = self.claims.side_by_side(prefix, ours, headings)
        if len(beside) < len(ours) or ours.empty:
            prose.table(ours.drop(beside.index)[list(headings)].rename(columns=headings))
        if len(beside):
            prose.table(beside)

    def judge(self, conclusion: str, verdict: str, evidence: str) -> None:
        """Enter one of the paper's main conclusions, with our verdict in words."""
        self._conclusions = [row for row in self._conclusions if row[1] != conclusion]  # a cell may be run again
        self._conclusions.append([self._notebook.name, conclusion, verdict, " ".join(evidence.split())])

    def show_verdicts(self) -> None:
        """Show the conclusions: this run's if it is as published, and the committed ones on the bundled data."""
        if self.as_published:
            conclusions = pd.DataFrame(self._conclusions, columns=["paper", "conclusion", "verdict", "evidence"])
            claims.keep(conclusions, "conclusions")
            prose.say(prose.verdicts(conclusions))
        elif self.own_settings:
            prose.say("These were computed from the data as published in 2020, and not from this run's revised data.")
            prose.say(prose.verdicts(self.conclusions_of(self._notebook.name, fresh=False)))
        else:
            prose.say("The verdicts are about the paper's own settings, so only a run with the defaults shows them.")

    def conclude(self) -> None:
        """Store the claims in the notebook. Show the counts of those that were checked, and each miss."""
        table = self.claims.table()
        claims.keep(table)
        checked = table[table["verdict"] != "not-checked"]
        if len(checked) < len(table):
            prose.say(f"This run can check {len(checked) or 'none'} of the paper's {len(table)} printed numbers.")
        if len(checked):
            prose.table(claims.tally(checked).droplevel(1))
        if len(failed := table[table["verdict"] == "not-reproduced"]):
            prose.table(claims.for_reading(failed))

    def conclusions_of(self, paper: str, fresh: bool = True) -> pd.DataFrame:
        """A paper's conclusions: from its executed copy in `output_dir` if that has any, else as committed."""
        executed = self._output_dir / catalogue.ALL[paper].path.name
        return stored_tables.conclusions(paper, executed if fresh else None)

    def kept_by(self, name: str, scrap: str) -> pd.DataFrame:
        """Another notebook's table: from its executed copy in `output_dir` if there is one, else as committed."""
        source = catalogue.ALL[name].path
        executed = self._output_dir / source.name
        if executed.exists() and len(fresh := stored_tables.kept_in(executed, scrap)):
            return fresh.assign(source="output_dir")
        return stored_tables.kept_in(source, scrap).assign(source="committed")

    def all_claims(self) -> pd.DataFrame:
        return pd.concat([self.kept_by(paper, "claims") for paper in catalogue.PAPERS], ignore_index=True)
