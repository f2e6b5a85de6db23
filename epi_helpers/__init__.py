"""Five papers on epidemic curves, reproduced; and the same curves for any outbreak.

The names in `__all__` are public. The modules below serve the notebooks and the command line.
"""

import warnings
from typing import TYPE_CHECKING, Any

from epi_helpers.errors import InputError

if TYPE_CHECKING:
    from epi_helpers.api import backtest, fit, forecast, read

# In a notebook, importing papermill or pooch asks for a progress widget that nothing here shows.
warnings.filterwarnings("ignore", "IProgress not found")

__all__ = ["InputError", "backtest", "fit", "forecast", "read"]


def __getattr__(name: str) -> Any:
    """The functions load on first use, so that `epi-helpers --help` does not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'epi_helpers' has no attribute {name!r}")
    from epi_helpers import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
