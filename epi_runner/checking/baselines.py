"""The record of what a notebook showed on one kind of data, in data/results/outputs/."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from epi_helpers.claims import committed
from epi_helpers.errors import InputError
from epi_runner import hashes
from epi_runner.checking import cell_outputs

UNSUPPORTED = "No longer supported"  # the verdict of a conclusion whose evidence has gone


@dataclass(frozen=True)
class Baseline:
    """A run's outputs, and the hashes of the code cells that made them.

    `pictures` and `figures` hash the images in the committed notebook and in figures/, if they come from this run.
    `places` has the number of the output that shows each figure, and `results` the lines of results.csv.
    The baselines of earlier releases have neither.
    """

    outputs: list[cell_outputs.Output]
    code: dict[str, str]
    pictures: list[str]
    figures: dict[str, str]
    places: dict[str, int] = field(default_factory=dict)
    results: list[str] | None = None

    def text(self) -> str:
        """The baseline as its file holds it."""
        return json.dumps(asdict(self), indent=1, ensure_ascii=False, sort_keys=True) + "\n"


def path(name: str, data: str) -> Path:
    """Where a notebook's baseline on the "vintage" or the "bundled" data is."""
    return committed.RESULTS / "outputs" / f"{name}.{data}.json"


def read(name: str, data: str) -> Baseline | None:
    """A notebook's baseline, if one is committed."""
    file = path(name, data)
    if not file.exists():
        return None
    try:
        return Baseline(**json.loads(file.read_bytes()))
    except (ValueError, TypeError) as error:
        raise InputError(f"{file} is damaged. Restore it, or run: epi-helpers reproduce {name} --update") from error


def data_shown(name: str) -> str:
    """The data whose outputs the committed notebook and figures/ hold: the vintage, if any of it is committed."""
    has_vintage_claims = name in set(committed.read("vintage")["paper"])
    return "vintage" if has_vintage_claims or path(name, "vintage").exists() else "bundled"


def code_hashes(notebook: NotebookNode) -> dict[str, str]:
    """The hash of each code cell."""
    return {
        cell_id: hashes.of_bytes(cell.source.encode()) for cell_id, cell in cell_outputs.code_cells(notebook).items()
    }


def figure_hashes(figures: Iterable[Path]) -> dict[str, str]:
    """The hash of each figure, by its file's name."""
    return {file.name: hashes.of_file(file) for file in figures}
