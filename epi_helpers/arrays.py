"""The type of a NumPy array of any numbers, for annotations."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
