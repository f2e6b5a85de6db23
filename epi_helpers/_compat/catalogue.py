"""The parameters and data of the released notebooks, which state neither themselves."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from epi_helpers.cases import datasets, vintage
from epi_helpers.study.inputs import Inputs, Setup, inputs

_COMMON = {"data": "auto", "read_options": "", "output_dir": "build"}
_LIMITS = {
    **dict.fromkeys(("skip_days", "min_cases", "seed"), (0, None)),
    "days_earlier": (0, 365),
    "recovery_rate": (0.01, 2),
    "equation": ("corrected", "printed"),
    **dict.fromkeys(("N", "country_N"), (1.0, None)),
    **dict.fromkeys(("C", "country_C"), (1.001, 10)),
    **dict.fromkeys(("CR", "country_CR"), (0.1, 10)),
    "T": (0.0, 1000),
    "switch_day": (2, 200),
    "reading": ("inferred", "printed"),
    "b1": (0.001, 3),
    "window_days": (5, 365),
}


@dataclass(frozen=True)
class Notebook:
    """An entry of settings.toml."""

    name: str
    releases: list[str]
    parameters: dict[str, object]
    ecdc_dates: bool = False
    authors_data: bool = False
    second_source: str = ""

    def raw(self, given: Mapping[str, object]) -> dict[str, object]:
        """Each parameter's value among those `given`, or else its default."""
        return {name: given.get(name, default) for name, default in (self.parameters | _COMMON).items()}

    def inputs(self, given: Mapping[str, object]) -> Inputs:
        """Check the parameters among `given`, and load the data that they ask for."""
        setup = Setup(vintage=self.releases, ecdc_dates=self.ecdc_dates, limits=_LIMITS)
        return inputs(setup, self.parameters, self.raw(given))

    def second_dataset(self, found: Inputs) -> datasets.Dataset | None:
        """Another publisher's counts of 2020, which show whether a miss is due to the data."""
        if self.second_source and found.own_settings and found.dataset.kind == "vintage":
            with suppress(vintage.Unavailable):
                return datasets.release(self.second_source)
        return None


_SETTINGS = tomllib.loads(Path(__file__).with_name("settings.toml").read_text("utf-8"))
ALL = {name: Notebook(name, **entry) for name, entry in _SETTINGS.items()}
