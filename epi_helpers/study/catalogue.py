"""The notebooks: their names, their parameters, and the data that a run of each will use."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases import countries, datasets, vintage
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA, NOTEBOOKS
from epi_helpers.study import parameters
from epi_helpers.toolkit.reader import names

REPORT = "your_outbreak"
_COMMON_DEFAULTS = {"data": "auto", "read_options": "", "output_dir": "build"}
_MOST_REGIONS = 9


@dataclass(frozen=True)
class Inputs:
    """What one run works on. `changed` names the parameters that are not the paper's."""

    values: dict[str, Any]
    changed: set[str]
    dataset: datasets.Dataset
    why: str

    @property
    def own_settings(self) -> bool:
        return not self.changed and self.dataset.kind != "file"

    @property
    def as_published(self) -> bool:
        return not self.changed and self.dataset.kind == "vintage"

    @property
    def data_line(self) -> str:
        return f"{self.dataset.kind} data, since {self.why}"


@dataclass(frozen=True)
class Notebook:
    name: str
    title: str
    releases: list[str]
    parameters: dict[str, object]
    ecdc_dates: bool = False
    authors_data: bool = False
    second_source: str = ""
    slow: bool = False  # it starts before the others, so that no worker idles at the end

    @property
    def path(self) -> Path:
        return next(NOTEBOOKS.glob(f"[0-9][0-9]_{self.name}.ipynb"))

    @property
    def defaults(self) -> dict[str, object]:
        return self.parameters | _COMMON_DEFAULTS

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        return {name: given.get(name, default) for name, default in self.defaults.items()}

    def second_dataset(self, inputs: Inputs) -> datasets.Dataset | None:
        """Another publisher's counts of 2020, which show whether a miss is due to the data."""
        if self.second_source and inputs.as_published:
            with suppress(vintage.Unavailable):
                return datasets.release(self.second_source)
        return None

    def inputs(self, given: Mapping[str, object]) -> Inputs:
        """Check the parameters among `given`, and load the data that they ask for."""
        raw = self.raw(given)
        source = parameters.checked({name: raw[name] for name in _COMMON_DEFAULTS}, str)
        if not self.releases:
            return _whole_series(raw, source)
        papers = parameters.checked(self.parameters, countries.common_name)
        if isinstance(source["data"], Path):
            dataset, why = datasets.from_file(source["data"], source["read_options"]), "it was asked for"
            regions = list(dataset.cases)
            untouched = {name: value for name, value in papers.items() if raw[name] == self.parameters[name]}
            values = parameters.checked(raw | _suited_to(dataset, untouched), lambda n: names.chosen([n], regions)[0])
            datasets.refuse_shortfall(dataset, values["countries"], values["end_date"])
        else:
            values = parameters.checked(raw, countries.common_name)
            choice = (values["data"], self.releases, values["countries"], values["end_date"], self.ecdc_dates)
            dataset, why = datasets.choose(*choice)
        return Inputs(values, {name for name in papers if values[name] != papers[name]}, dataset, why)


def _whole_series(raw: Mapping[str, object], source: Mapping[str, Any]) -> Inputs:
    """For a notebook that no vintage is long enough for. Empty parameters take every region and every day."""
    if isinstance(source["data"], Path):
        dataset, why = datasets.from_file(source["data"], source["read_options"]), "it was asked for"
    else:
        dataset, why = datasets.bundled(), "only it has the later waves"
    regions = list(dataset.cases)

    def resolve(name: str) -> str:
        return names.chosen([name], regions)[0] if dataset.kind == "file" else countries.common_name(name)

    whole = {"countries": regions, "end_date": dataset.cases.index[-1]}
    chosen = parameters.checked({name: raw[name] for name in whole if parameters.text(raw[name])}, resolve)
    values = {**source, **whole, **chosen}
    datasets.refuse_shortfall(dataset, values["countries"], values["end_date"])
    return Inputs(values, set(chosen), dataset, why)


def _suited_to(dataset: datasets.Dataset, defaults: Mapping[str, Any]) -> dict[str, object]:
    """The paper's countries and days where a user's file has them, and else the file's own."""
    cases, regions = dataset.cases, list(dataset.cases)
    first, last = cases.index[[0, -1]]
    has_period = (
        first + pd.Timedelta(days=14) <= defaults.get("end_date", last) <= last and first.year <= 2020 <= last.year
    )
    papers = [name for name in defaults.get("countries", []) if has_period and names.matching(name, regions)]
    largest = cases.sum().nlargest(_MOST_REGIONS).clip(lower=0)
    found: dict[str, object] = {"countries": papers or list(largest.index[largest >= largest.max() / 100])}
    found |= {} if has_period else {"start_date": first - pd.Timedelta(days=int(first == last)), "end_date": last}
    for name, days in defaults.items():
        if isinstance(days, dict):
            found[name] = {
                region: day for region, day in days.items() if has_period and names.matching(region, regions)
            }
    return {name: value for name, value in found.items() if name in defaults}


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


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """Papermill only warns of a misspelt parameter, and then runs with the default."""
    known = sorted(set(known), key=str.lower)
    for name in given:
        if name not in known:
            raise InputError(f"Unknown parameter {name!r}.{suggestion(name, known)} Choose from {', '.join(known)}.")
