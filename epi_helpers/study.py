"""What a notebook starts from: its checked parameters, its data, its claims, and a place for its figures."""

import re
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from epi_helpers import catalogue, claims, own_file, plots, prose
from epi_helpers.cases import datasets
from epi_helpers.files import slug, write_whole


class _Run:
    _output_dir: Path

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self._notebook = catalogue.ALL[name]
        _refuse_unknown_injections(namespace.get("In", []))
        plots.use_style()

    def show(self, figure: Figure, name: str, legend_columns: int = 4) -> None:
        """Add the legend, save the figure as figures/NOTEBOOK/NAME.png, and display it."""
        plots.legend(figure, legend_columns)
        image = plots.png(figure)
        write_whole(self._output_dir / "figures" / self._notebook.name / f"{slug(name)}.png", image)
        display(Image(image, format="png", width=800, alt=slug(name).replace("_", " ")))


class Report(_Run):
    """One run of the report on a user's outbreak. Pass `globals()` after the parameters cell."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        super().__init__(catalogue.REPORT, namespace)
        self.outbreak = own_file.inputs(self._notebook.raw(namespace))
        self._output_dir = self.outbreak.output_dir


class Study(_Run):
    """One run of any other notebook. Pass `globals()` after the parameters cell."""

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        super().__init__(name, namespace)
        self._inputs = self._notebook.inputs(namespace)
        self.parameters, self.data = SimpleNamespace(**self._inputs.values), self._inputs.dataset
        self._output_dir = self.parameters.output_dir
        source = f"**Data: {self.data.kind}** ({prose.plain(self.data.title)}), since {prose.plain(self._inputs.why)}."
        if self.data.kind == "file":
            source += f" {prose.plain(' '.join(self.data.notes))} This run takes {prose.listed(self.cases)}"
            source += f" up to {prose.day(self.parameters.end_date)}."
        prose.say(source)

    @cached_property
    def claims(self) -> claims.Ledger:
        return claims.Ledger(self._notebook.name, self.data.kind, self._inputs.changed, self._notebook.authors_data)

    @property
    def cases(self) -> pd.DataFrame:
        """New cases in the chosen countries, up to `end_date`."""
        return self.data.cases.loc[: self.parameters.end_date, self.parameters.countries]

    @cached_property
    def final_cases(self) -> pd.DataFrame:
        """New cases in the chosen countries on all days, as finally revised."""
        final = self.data if self.data.kind == "file" else datasets.bundled(self._notebook.ecdc_dates)
        return final.cases.reindex(columns=self.parameters.countries)

    def later(self, days: int) -> pd.DataFrame:
        """New cases on the `days` days after `end_date`."""
        end = self.parameters.end_date
        return self.final_cases.loc[end + pd.Timedelta(days=1) : end + pd.Timedelta(days=days)]

    def featured(self, *papers_choice: str) -> list[str]:
        """The countries that the paper draws, each replaced by one of this run's if it is not among them."""
        chosen = self.parameters.countries
        spare = [name for name in chosen if name not in papers_choice] or chosen
        absent = [name for name in papers_choice if name not in chosen]
        return [name if name in chosen else spare[absent.index(name) % len(spare)] for name in papers_choice]

    def conclude(self) -> None:
        """Store the claims in the notebook, and show their scorecard and those that failed."""
        table = self.claims.table()
        claims.keep(table)
        prose.table(claims.scorecard(table).drop("all"))
        failed = table[table["verdict"] == "not-reproduced"]
        if len(failed):
            prose.table(claims.for_reading(failed))

    def kept_by(self, name: str, scrap: str) -> pd.DataFrame:
        """Another notebook's table: from its executed copy in `output_dir` if there is one, else as committed."""
        committed = catalogue.ALL[name].path
        executed = self._output_dir / committed.name
        if executed.exists() and len(fresh := claims.kept_in(executed, scrap)):
            return fresh.assign(source="output_dir")
        return claims.kept_in(committed, scrap).assign(source="committed")

    def all_claims(self) -> pd.DataFrame:
        return pd.concat([self.kept_by(paper, "claims") for paper in catalogue.PAPERS], ignore_index=True)


def _refuse_unknown_injections(cells_run: list[str]) -> None:
    """Papermill puts its values in a cell headed "# Parameters", straight after the notebook's own."""
    for own, injected in pairwise(cells_run):
        if injected.startswith("# Parameters\n"):
            known, given = (re.findall(r"^(\w+) *[=:]", cell, re.MULTILINE) for cell in (own, injected))
            catalogue.refuse_unknown(given, known)
