"""The notebooks: their names, their parameters, and the data that a run of each will use."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epi_helpers import parameters
from epi_helpers.cases import countries, datasets
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA, NOTEBOOKS

_COMMON_DEFAULTS = {"data": "auto", "output_dir": "build"}


@dataclass(frozen=True)
class Inputs:
    """What one run works on. `changed` names the parameters that are not the paper's."""

    values: dict[str, Any]
    changed: set[str]
    dataset: datasets.Dataset
    why: str


@dataclass(frozen=True)
class Notebook:
    name: str
    title: str
    releases: list[str]
    parameters: dict[str, object]
    ecdc_dates: bool = False
    authors_data: bool = False

    @property
    def path(self) -> Path:
        return next(NOTEBOOKS.glob(f"[0-9][0-9]_{self.name}.ipynb"))

    @property
    def defaults(self) -> dict[str, object]:
        return self.parameters | _COMMON_DEFAULTS

    def inputs(self, given: Mapping[str, object]) -> Inputs:
        """Check the parameters among `given`, and load the data that they ask for."""
        raw = {name: given.get(name, default) for name, default in self.defaults.items()}
        values = parameters.checked(raw, countries.common_name)
        papers = parameters.checked(self.parameters, countries.common_name)
        dataset, why = datasets.choose(
            values["data"], self.releases, values["countries"], values["end_date"], self.ecdc_dates
        )
        return Inputs(values, {name for name in papers if values[name] != papers[name]}, dataset, why)


ALL = {
    name: Notebook(name, **entry)
    for name, entry in tomllib.loads((DATA / "published" / "settings.toml").read_text()).items()
}
PAPERS = [name for name in ALL if (DATA / "published" / f"{name}.csv").exists()]


def find(name: str) -> Notebook:
    """A notebook by its stem, with or without the number."""
    stem = Path(name).stem.lstrip("0123456789_").lower().replace("-", "_")
    if stem not in ALL:
        raise InputError(f"Unknown notebook {name!r}.{suggestion(stem, ALL)} The notebooks are {', '.join(ALL)}.")
    return ALL[stem]


def refuse_unknown(names: Iterable[str], known: Iterable[str]) -> None:
    """Papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known), key=str.lower)
    for name in names:
        if name not in known:
            raise InputError(f"Unknown parameter {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
