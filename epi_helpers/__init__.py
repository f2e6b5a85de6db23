"""Five papers on epidemic curves, reproduced; and the same curves for any outbreak.

The names in `__all__` are public. The modules below serve the notebooks and the command line.
"""

import sys
import warnings
from importlib import import_module
from typing import TYPE_CHECKING, Any

from epi_helpers._moved import Forwarder
from epi_helpers.errors import InputError

if TYPE_CHECKING:
    from epi_helpers.running.results import results
    from epi_helpers.toolkit.api.fitting import fit
    from epi_helpers.toolkit.api.forecasting import backtest, forecast
    from epi_helpers.toolkit.api.outlook import outlook
    from epi_helpers.toolkit.api.plotting import plot
    from epi_helpers.toolkit.api.reading import read

# In a notebook, importing papermill asks for a progress widget that nothing here shows.
warnings.filterwarnings("ignore", "IProgress not found")
# First, or Python would load a moved package's modules a second time, under their old names.
sys.meta_path.insert(0, Forwarder())

__version__ = "1.0.0"
__all__ = ["InputError", "backtest", "fit", "forecast", "outlook", "plot", "read", "results"]
_HOMES = {
    "results": "running.results",
    "read": "toolkit.api.reading",
    "outlook": "toolkit.api.outlook",
    "fit": "toolkit.api.fitting",
    "plot": "toolkit.api.plotting",
    "forecast": "toolkit.api.forecasting",
    "backtest": "toolkit.api.forecasting",
}


def __getattr__(name: str) -> Any:
    """A public function, loaded on first use so that `epi-helpers --help` does not wait for NumPy."""
    if name not in __all__:
        raise AttributeError(f"module 'epi_helpers' has no attribute {name!r}")
    return getattr(import_module(f"epi_helpers.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
