"""What a notebook states of a figure with something to move. slider_figure.py draws it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers import prose


@dataclass(frozen=True)
class Slider:
    """A slider's label, its values in order, and the one at which it starts."""

    label: str
    values: Sequence[Any]
    start: Any

    @property
    def texts(self) -> list[str]:
        """The values as they are shown."""
        return [prose.day(value) if isinstance(value, pd.Timestamp) else f"{value:g}" for value in self.values]

    @property
    def position(self) -> int:
        """The number of the value that is nearest to the start."""
        return int(np.argmin([abs(value - self.start) for value in self.values]))


@dataclass(frozen=True)
class Frame:
    """What one position of the sliders shows: named curves, a sentence, and perhaps a last day before a veil."""

    curves: Mapping[str, pd.Series]
    note: str = ""
    until: pd.Timestamp | None = None
