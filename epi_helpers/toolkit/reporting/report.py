"""`fit --report`: the report notebook for one region, and a summary page for several."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from epi_helpers.errors import InputError
from epi_helpers.files import csv_text, slug, write_whole
from epi_helpers.running import outputs
from epi_helpers.running.notebooks import Run, execute_all, staged, written_by
from epi_helpers.study import catalogue
from epi_helpers.toolkit.fitting import tables
from epi_helpers.toolkit.fitting.options import Options
from epi_helpers.toolkit.reader.selection import Selection
from epi_helpers.toolkit.reporting import summary
from epi_helpers.toolkit.reports import Reports

_MOST_PAGES = 6  # each takes some seconds
_NOTEBOOK = catalogue.ALL[catalogue.REPORT]


@dataclass(frozen=True)
class Request:
    file: Path
    selection: Selection
    options: Options

    def parameters(self, region: str) -> dict[str, object]:
        """Papermill writes these into the notebook as literals, so no name can become code."""
        fitting = asdict(self.options) | {"curves": list(self.options.curves), "waves": self.options.waves or "auto"}
        fitting |= {"start_date": fitting.pop("start"), "end_date": fitting.pop("end")}
        fitting |= {"incomplete": "auto" if self.options.incomplete is None else self.options.incomplete}
        reading = {name: value for name, value in asdict(self.selection).items() if value != getattr(Selection(), name)}
        reading |= {"region": list(self.selection.region)}
        return {"data": str(self.file.absolute()), "read_options": reading, "region": region} | fitting


def refuse_unusable(file: Path, out: Path) -> None:
    """Say before the fits what would stop the report after them."""
    if not file.expanduser().is_file():
        raise InputError("--report reads the file a second time, which a pipe does not allow. Save it first.")
    names = ["index.html", "fits.csv", *written_by(_NOTEBOOK), *written_by(_NOTEBOOK, f"[1-{_MOST_PAGES}]_*")]
    outputs.refuse_to_replace("fit", out, names, [file])
    with staged(out):
        pass


def write(
    request: Request, regions: Sequence[Reports], results: Sequence[Mapping[str, Any]], out: Path, workers: int
) -> dict[str, str]:
    """Fill `out`, whose index.html is the report. Returns the failures of its notebooks."""
    alone, page, runs = len(regions) == 1, f"{_NOTEBOOK.path.stem}.html", []
    fitted = [region for region, result in zip(regions, results, strict=True) if result["records"][0]["ok"]]
    with_pages = next((some for some in (regions, fitted) if len(some) <= _MOST_PAGES), [])
    for number, region in enumerate(with_pages, 1):
        parameters = request.parameters("" if alone else region.region)
        subfolder = "." if alone else f"{number}_{slug(region.region)}"
        related = (
            {"Table of fits": "fits.csv"} if alone else {"All regions": "../index.html", "Table of fits": "../fits.csv"}
        )
        runs.append(Run(region.region, _NOTEBOOK, parameters, subfolder, links=related))
    with staged(out) as folder:
        failures = execute_all(runs, folder, workers)
        write_whole(
            folder / "fits.csv", csv_text(tables.flat([fit for result in results for fit in result["records"]]))
        )
        links = {run.name: f"{run.subfolder}/{page}" for run in runs}
        if alone and links:
            (folder / page).rename(folder / "index.html")
        else:
            write_whole(
                folder / "index.html", summary.page(request.file.name, request.options, regions, results, links)
            )
    return failures
