"""What the notebooks on five epidemic papers share: the data, the fitter, the charts and the claims.

The functions in `__all__` live in `epi_runner` and `epi_outbreak`, and are loaded from there on first use.
"""

from typing import TYPE_CHECKING

from epi_helpers._compat import moved
from epi_helpers.errors import InputError

if TYPE_CHECKING:
    from epi_outbreak.api.fitting import fit
    from epi_outbreak.api.forecasting import backtest, forecast
    from epi_outbreak.api.outlook import outlook
    from epi_outbreak.api.plotting import plot
    from epi_outbreak.api.reading import read
    from epi_runner.results import results

__version__ = "1.1.0"
__all__ = ["InputError", "backtest", "fit", "forecast", "outlook", "plot", "read", "results"]
__getattr__ = moved.names_of(__name__)
moved.forward_modules()


def __dir__() -> list[str]:
    return __all__
