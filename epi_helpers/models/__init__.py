"""Pure mathematics, one module a model. Only NumPy and SciPy are imported here."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
