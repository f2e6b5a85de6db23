"""From a notebook's parameters and its stated sources to the checked values and the data of one run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from epi_helpers.cases import countries, datasets, vintage
from epi_helpers.cases.datasets import Dataset
from epi_helpers.errors import InputError
from epi_helpers.study import parameters, users_file

COMMON_DEFAULTS = {"data": "auto", "read_options": "", "output_dir": "build", "figure_format": "png"}


@dataclass(frozen=True)
class Setup:
    """What a notebook states in its set-up cell. docs/reference.md describes each."""

    title: str = ""
    vintage: Sequence[str] = ()
    bundled: str = "jhu"
    second: str = ""
    needs: Sequence[str] = ()
    extras: Sequence[str] = ()
    ecdc_dates: bool = False
    tolerance: float | None = None
    limits: parameters.Limits = field(default_factory=dict)
    slow: bool = False


def checked_setup(stated: Mapping[str, Any]) -> Setup:
    """The keywords of a set-up cell, or an InputError that names a wrong one."""
    parameters.refuse_unknown(stated, [field.name for field in fields(Setup)], "keyword")
    setup = Setup(**stated)
    releases = {name.partition("/")[0] if "/" in name else name.rpartition("-")[0] for name in vintage.FILES}
    parameters.refuse_unknown(filter(None, [*setup.vintage, setup.second]), releases, "release")
    parameters.refuse_unknown([setup.bundled], datasets.EMBEDDED, "bundled series")
    return setup


@dataclass(frozen=True)
class Inputs:
    """What one run works on. `changed` names the parameters that are not the paper's."""

    values: dict[str, Any]
    changed: set[str]
    dataset: Dataset
    why: str
    second: Dataset | None = None
    ecdc_dates: bool = False

    @property
    def own_settings(self) -> bool:
        """Whether the run has the notebook's default countries, dates and constants."""
        return not self.changed and self.dataset.kind != "file"

    @property
    def data_line(self) -> str:
        """The kind of data, and why it was taken."""
        return f"{self.dataset.kind} data, since {self.why}"


def inputs(setup: Setup, defaults: Mapping[str, object], raw: Mapping[str, object]) -> Inputs:
    """Check the `raw` parameters, and load the data that they ask for. `defaults` are the paper's settings."""
    raw = COMMON_DEFAULTS | dict(raw)
    if missing := [name for name in ("countries", "end_date") if name not in raw]:
        raise InputError(f"The notebook's parameters lack {' and '.join(missing)}. Add that.")
    source = parameters.checked({name: raw[name] for name in COMMON_DEFAULTS}, str)
    own_defaults = {name: value for name, value in defaults.items() if name not in COMMON_DEFAULTS}
    if not own_defaults["countries"]:
        return _whole_series(raw, source)
    papers = parameters.checked(own_defaults, countries.common_name, setup.limits, defaults)
    if isinstance(source["data"], Path):
        dataset, resolve = users_file.read(source["data"], source["read_options"])
        why = "it was asked for"
        suited = users_file.suited_to(dataset, resolve, papers)
        in_place_of_defaults = {name: value for name, value in suited.items() if raw[name] == defaults[name]}
        values = parameters.checked({**raw, **in_place_of_defaults}, resolve, setup.limits, defaults)
        datasets.refuse_shortfall(dataset, values["countries"], values["end_date"])
    else:
        values = parameters.checked(raw, countries.common_name, setup.limits, defaults)
        if any(values.get(name) != papers.get(name) for name in ("start_date", "end_date")):
            setup = replace(setup, ecdc_dates=False)  # that calendar serves only to compare with the paper
        dataset, why = _chosen(setup, values, values["data"])
    changed = {name for name in papers if values[name] != papers[name]}
    # A parameter that was left alone is the paper's, though a file may spell its countries in another way.
    papers_own = {name: values[name] if raw[name] == defaults[name] else papers[name] for name in papers}
    found = Inputs(_from_start_date(values, papers_own), changed, dataset, why, ecdc_dates=setup.ecdc_dates)
    return _with_second_source(setup, found) if setup.second and found.own_settings else found


def _from_start_date(values: Mapping[str, Any], papers: Mapping[str, Any]) -> dict[str, Any]:
    """The values without the paper's own days before `start_date`, which are of an earlier wave."""
    kept = dict(values)
    if not (start := values.get("start_date")):
        return kept
    for name, days in values.items():
        if not (name.endswith("_days") and isinstance(days, dict)):
            continue
        for region, day in days.items():
            if day < start and day != papers.get(name, {}).get(region):
                raise InputError(f"Parameter {name} gives {region} a day before start_date. Change one of them.")
        kept[name] = {region: day for region, day in days.items() if day >= start}
    return kept


def _chosen(setup: Setup, values: Mapping[str, Any], choice: str) -> tuple[Dataset, str]:
    regions, end_date = values["countries"], values["end_date"]
    if not setup.vintage:
        return datasets.embedded(setup.bundled, regions, end_date, setup.ecdc_dates), "the notebook names no other"
    wanted = {"series": setup.bundled, "needs": setup.needs, "extras": setup.extras}
    return datasets.choose(choice, setup.vintage, regions, end_date, setup.ecdc_dates, **wanted)  # type: ignore[arg-type]


def _with_second_source(setup: Setup, found: Inputs) -> Inputs:
    """The run with another publisher's counts. It is on the vintage data with both publishers', or with neither."""
    if found.dataset.kind == "vintage":
        try:
            return replace(found, second=datasets.release(setup.second, setup.ecdc_dates, found.values["countries"]))
        except vintage.Unavailable as error:
            if found.values["data"] == "vintage":
                raise InputError(f"Cannot use the vintage data: {error}. Choose data 'auto' or 'bundled'.") from error
            found = replace(found, dataset=_chosen(setup, found.values, "bundled")[0], why=str(error))
    other_series = next(name for name in datasets.EMBEDDED if name != found.dataset.name)
    return replace(found, second=datasets.bundled(setup.ecdc_dates, other_series))


def _whole_series(raw: Mapping[str, object], source: Mapping[str, Any]) -> Inputs:
    """For a notebook that no vintage is long enough for. Empty parameters take every region and every day."""
    if isinstance(source["data"], Path):
        dataset, resolve = users_file.read(source["data"], source["read_options"])
        why = "it was asked for"
    else:
        dataset, why = datasets.bundled(), "only it has the later waves"
        resolve = countries.common_name
    whole = {"countries": list(dataset.cases), "end_date": dataset.cases.index[-1]}
    chosen = parameters.checked({name: raw[name] for name in whole if parameters.text(raw[name])}, resolve)
    values = {**raw, **source, **whole, **chosen}
    datasets.refuse_shortfall(dataset, values["countries"], values["end_date"])
    return Inputs(values, set(chosen), dataset, why)
