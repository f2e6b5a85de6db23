"""The parameters of the report notebook, turned into one region's reports and the options of their fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epi_helpers.cases import countries, datasets, landmarks
from epi_helpers.checks import named
from epi_helpers.study import parameters
from epi_outbreak import reports
from epi_outbreak.fitting import options
from epi_outbreak.fitting.options import Options
from epi_outbreak.fitting.outbreak import FitTask
from epi_outbreak.reader import selection
from epi_outbreak.reader.applying import table
from epi_outbreak.reports import Reports

_EXAMPLE = "Italy"


@dataclass(frozen=True)
class OwnOutbreak:
    """One region's reports, and what the notebook on your own outbreak is to do with them."""

    region: Reports
    options: Options
    source: str
    notes: list[str]
    output_dir: Path

    @property
    def data_line(self) -> str:
        return f"{self.region.region}, from {self.source}"


def inputs(raw: Mapping[str, Any]) -> OwnOutbreak:
    """The outbreak that the notebook's parameters name, checked."""
    common = parameters.checked({name: raw[name] for name in ("data", "read_options", "output_dir")}, str)
    fitting = {name: value for name, value in raw.items() if name not in common and name != "region"}
    checked = options.checked(start=fitting.pop("start_date"), end=fitting.pop("end_date"), **fitting)
    name, file = parameters.text(raw["region"]), common["data"]
    chosen = named("read_options", selection.from_parameter, common["read_options"])
    if isinstance(file, Path):
        regions, notes = table.read(file, replace(chosen, region=(name,)) if name else chosen)
        region, source = max(regions, key=lambda each: each.counts.sum()), file.name
        if len(regions) > 1:
            notes.insert(
                0, f"Of {len(regions):,} regions, this is the one with most cases. The parameter region picks another."
            )
    else:
        dataset, name = datasets.bundled(), named("region", countries.common_name, name or _EXAMPLE)
        datasets.refuse_shortfall(dataset, [name], dataset.cases.index[0])
        [region], source, notes = reports.from_table(dataset.cases[name]), f"the bundled data ({dataset.title})", []
        if checked.start is None and checked.end is None:
            checked = replace(checked, end=str(landmarks.first_wave_end(dataset.cases[name]).date()))
            notes.append(
                f"No dates were given, so this example stops at the low point after the first wave, {checked.end}."
            )
    return OwnOutbreak(region, FitTask.checked(checked, [region]).options, source, notes, common["output_dir"])
