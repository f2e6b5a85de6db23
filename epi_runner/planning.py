"""From a request to jobs: each notebook with its checked parameters and its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from epi_helpers.errors import InputError
from epi_helpers.study import parameters
from epi_helpers.study.inputs import COMMON_DEFAULTS
from epi_runner import catalogue, parts
from epi_runner.catalogue import Notebook
from epi_runner.notebooks import file_read


@dataclass(frozen=True)
class Job:
    """A notebook with checked parameters.

    `data` is "bundled", "vintage" or "file", and `changed` names the parameters that are not the notebook's own.
    A `brief` job leaves out the cells tagged `lesson` or `paper`. `releases` names the vintage data that it takes.
    """

    notebook: Notebook
    parameters: dict[str, object]
    inputs: Any  # the catalogue's `Inputs`, or the toolkit's `OwnOutbreak`
    data: str
    changed: set[str]
    brief: bool = False
    releases: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.notebook.name

    @property
    def own_settings(self) -> bool:
        return not self.changed and self.data != "file"


def plan(names: Sequence[str], given: Mapping[str, object], brief: bool = False) -> list[Job]:
    """A job for each notebook, with those of the `given` parameters that it has.

    Bad input is refused here, and every download happens here, since the kernels may not try any.
    """
    chosen: dict[str, Notebook] = {}
    for notebook in map(catalogue.named, names or (catalogue.PAPERS if brief else catalogue.ALL)):
        other = chosen.setdefault(notebook.name, notebook)
        if other != notebook:
            raise InputError(
                f"{other.path} and {notebook.path} both call themselves {notebook.name!r}, so their figures and "
                "results would be mixed up. Run each with its own --out."
            )
    if "output_dir" in given:
        raise InputError("The command sets output_dir itself. Choose the folder with --out.")
    catalogue.refuse_unknown(given, (name for notebook in chosen.values() for name in notebook.defaults))
    return [_job(notebook, given, brief) for notebook in catalogue.in_order(chosen)]


def _job(notebook: Notebook, offered: Mapping[str, object], brief: bool) -> Job:
    defaults = notebook.defaults
    given = {name: value for name, value in offered.items() if name in defaults}
    notebook.refuse_overridden(given)
    if "data" not in given and (file := file_read(defaults, notebook.path.parent)):
        given["data"] = str(file)  # as in Jupyter, a path in the notebook starts from the notebook's folder
    inputs = notebook.inputs(given)
    brief = brief and parts.can_be_brief(notebook.path)
    if notebook.name == catalogue.REPORT:
        return Job(notebook, given, inputs, "file" if file_read(given) else "bundled", _changed(notebook, given), brief)
    releases = tuple(each.name for each in (inputs.dataset, inputs.second) if each and each.kind == "vintage")
    return Job(notebook, given, inputs, inputs.dataset.kind, set(inputs.changed), brief, releases)


def _changed(report: Notebook, given: Mapping[str, object]) -> set[str]:
    """The report's parameters that are not those of its committed results."""
    values, own = report.raw(given), report.papers_settings
    return {
        name for name in own.keys() - COMMON_DEFAULTS if parameters.text(values[name]) != parameters.text(own[name])
    }
