"""`fit --report`: the report notebook for one region, and a summary page for several."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from epi_helpers.errors import InputError
from epi_helpers.files import slug, write_whole
from epi_outbreak.fitting import tables
from epi_outbreak.fitting.options import Options
from epi_outbreak.reader.selection import Selection
from epi_outbreak.reporting import summary
from epi_outbreak.reports import Reports
from epi_runner import catalogue
from epi_runner.csv_files import csv_text
from epi_runner.notebooks import Run, execute_all, written_by
from epi_runner.outputs import Folder

_MOST_PAGES = 6  # each takes some seconds
_NOTEBOOK = catalogue.ALL[catalogue.REPORT]


@dataclass(frozen=True)
class Request:
    """The file, the selection and the options that a report is asked for."""

    file: Path
    selection: Selection
    options: Options

    def parameters(self, region: str) -> dict[str, object]:
        """The notebook's parameters for one region.

        Papermill writes them into the notebook as literals, so no name can become code.
        """
        fitting = asdict(self.options)
        fitting["curves"] = list(self.options.curves)
        fitting["waves"] = self.options.waves or "auto"
        fitting["start_date"] = fitting.pop("start")
        fitting["end_date"] = fitting.pop("end")
        if self.options.incomplete is None:
            fitting["incomplete"] = "auto"
        defaults = asdict(Selection())
        reading = {name: value for name, value in asdict(self.selection).items() if value != defaults[name]}
        reading["region"] = list(self.selection.region)
        return {"data": str(self.file.absolute()), "read_options": reading, "region": region} | fitting


def refuse_unusable(file: Path, out: Path) -> None:
    """Say before the fits what would stop the report after them."""
    if not file.expanduser().is_file():
        raise InputError("--report reads the file a second time, which a pipe does not allow. Save it first.")
    names = ["index.html", "fits.csv", *written_by(_NOTEBOOK)]
    for region_folder in out.glob(f"[1-{_MOST_PAGES}]_*/"):
        names += written_by(_NOTEBOOK, region_folder.name)
    Folder(out, "fit").refuse_to_replace(names, [file])


def write(
    request: Request, regions: Sequence[Reports], results: Sequence[Mapping[str, Any]], out: Path, workers: int
) -> dict[str, str]:
    """Fill `out`, whose index.html is the report, and return the failures of its notebooks."""
    runs = _runs(request, regions, results)
    page = f"{_NOTEBOOK.path.stem}.html"
    fits = tables.flat([fit for result in results for fit in result["records"]])
    with Folder(out, "fit").staged() as stage:
        failures = execute_all(runs, stage, workers)
        write_whole(stage / "fits.csv", csv_text(fits))
        if len(regions) == 1:
            (stage / page).rename(stage / "index.html")
        else:
            links = {run.name: f"{run.subfolder}/{page}" for run in runs}
            write_whole(stage / "index.html", summary.page(request.file.name, request.options, regions, results, links))
    return failures


def _runs(request: Request, regions: Sequence[Reports], results: Sequence[Mapping[str, Any]]) -> list[Run]:
    """A run of the notebook for every region, or for those with a fit, or for none: whichever are few enough."""
    if len(regions) == 1:
        return [Run(regions[0].region, _NOTEBOOK, request.parameters(""), links={"Table of fits": "fits.csv"})]
    names = [region.region for region in regions]
    if len(names) > _MOST_PAGES:
        names = [name for name, result in zip(names, results, strict=True) if result["records"][0]["ok"]]
    if len(names) > _MOST_PAGES:
        return []
    links = {"All regions": "../index.html", "Table of fits": "../fits.csv"}
    return [
        Run(name, _NOTEBOOK, request.parameters(name), f"{number}_{slug(name)}", links=links)
        for number, name in enumerate(names, 1)
    ]
