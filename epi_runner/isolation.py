"""How a kernel is started, so that a user's own settings do not reach it and it leaves their files alone."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

from epi_helpers import files
from epi_helpers.cases import vintage

# Notebooks run side by side on small arrays, where threads inside NumPy only get in each other's way.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PERSONAL = {"PYTHONSTARTUP", "PYTHONWARNINGS", "PYTHONDEVMODE", "MATPLOTLIBRC", "MPLBACKEND"}
# The kernels must run this checkout's code, though another may be installed. `snapshot.in_use` puts a copy here.
checkout = files.ROOT if files.IS_CHECKOUT else None


def arguments(summaries: bool) -> list[str]:
    """The flags for a kernel."""
    extension = ["--ext=epi_runner.checking.kernel_extension"] if summaries else []
    return ["--HistoryManager.enabled=False", *extension]


def environment(scratch: Path, checking: bool, copy: Path | None) -> dict[str, str]:
    """The variables for a kernel, which has its IPython profile in `scratch`, and may run from a `copy`."""
    inherited = {name: value for name, value in os.environ.items() if name not in _PERSONAL}
    variables = _ONE_THREAD | inherited | vintage.kernel_environment()
    if checking:
        variables[files.CHECKING] = "1"
    variables["IPYTHONDIR"] = str(scratch)
    variables["MPLCONFIGDIR"] = str(_matplotlib_folder(user_cache_path("epi-helpers")))
    if data := variables.get("EPI_HELPERS_DATA"):
        variables["EPI_HELPERS_DATA"] = str(Path(data).expanduser().resolve())
    if root := copy or checkout:
        search_path = [str(root), variables.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, search_path))
    return variables


@cache
def _matplotlib_folder(our_cache: Path) -> Path:
    """A folder that holds matplotlib's list of fonts, and none of the user's settings."""
    folder = our_cache / f"matplotlib-{version('matplotlib')}"
    if not files.is_writable(folder):
        folder = Path(tempfile.mkdtemp(prefix="epi-helpers-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if not any(folder.glob("fontlist-*.json")):
        # A kernel that made the list itself might say so on the page.
        command = [sys.executable, "-c", "import matplotlib.font_manager"]
        subprocess.run(command, env=os.environ | {"MPLCONFIGDIR": str(folder)}, capture_output=True, check=False)
    return folder
