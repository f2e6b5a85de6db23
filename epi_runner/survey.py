"""A run of a notebook that quotes the others."""

from types import SimpleNamespace

import pandas as pd

from epi_helpers.claims import committed
from epi_helpers.study.run import Run
from epi_runner import catalogue, stored_tables


class Survey(Run):
    """A `Run` with the other notebooks' formulas and results at hand."""

    def model_of(self, paper: str) -> SimpleNamespace:
        """What another notebook defines in its cells tagged `model` and `method`."""
        return catalogue.find(paper).model()

    def conclusions_of(self, paper: str) -> pd.DataFrame:
        """A paper's conclusions: from its executed copy in `output_dir` if that has any, else as committed."""
        return stored_tables.conclusions(paper, self._output_dir / catalogue.find(paper).path.name)

    def kept_by(self, name: str, scrap: str) -> pd.DataFrame:
        """Another notebook's table: from its executed copy in `output_dir` if there is one, else as committed."""
        source = catalogue.find(name).path
        executed = self._output_dir / source.name
        if executed.exists() and len(fresh := stored_tables.kept_in(executed, scrap)):
            return fresh
        return stored_tables.kept_in(source, scrap)

    def all_claims(self) -> pd.DataFrame:
        """Every paper's claims: from its executed copy in `output_dir` if there is one, else as committed."""
        tables, on_vintage = [], committed.read("vintage")
        for paper in catalogue.PAPERS:
            kept = self.kept_by(paper, "claims")
            tables.append(kept if len(kept) else on_vintage[on_vintage["paper"] == paper])
        return pd.concat(tables, ignore_index=True)
