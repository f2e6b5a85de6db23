"""The options of a fit, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from epi_helpers.checks import named, number, one_of
from epi_outbreak import incomplete
from epi_outbreak.choices import names_among
from epi_outbreak.fitting.noise import METHODS
from epi_outbreak.fitting.search import MAX_WAVES
from epi_outbreak.models.curves import CURVES
from epi_outbreak.waves import generation


@dataclass(frozen=True)
class Options:
    """What to fit, and how."""

    curves: tuple[str, ...] = tuple(CURVES)
    start: str | None = None
    end: str | None = None
    method: str = "nb"
    waves: int | None = 1  # None picks their number
    bootstrap: int = 500
    seed: int = 0
    generation_interval: float | None = None
    generation_sd: float | None = None
    incomplete: int | None = None  # None detects them

    @property
    def generation(self) -> tuple[float, float]:
        """The generation interval's mean and standard deviation, with zero for one that was not given."""
        return self.generation_interval or 0, self.generation_sd or 0


def _waves(value: object) -> float | None:
    return None if str(value).lower() == "auto" else number(1, MAX_WAVES, whole=True)(value)


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "curves": lambda value: names_among(value, CURVES),
    "start": str,
    "end": str,
    "method": one_of(*METHODS),
    "waves": _waves,
    "bootstrap": number(0, 20_000, whole=True),
    "seed": number(0, 2**32, whole=True),
    "incomplete": incomplete.checked,
}


def checked(**given: object) -> Options:
    """Options from values of any type. None and empty text leave the default."""
    mean, sd = generation.checked(given.pop("generation_interval", None), given.pop("generation_sd", None))
    values = {
        name: named(name, _CHECKS[name], value) for name, value in given.items() if value not in (None, "", [], ())
    }
    return Options(**values, generation_interval=mean, generation_sd=sd)
