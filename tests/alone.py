"""Runs papers' notebooks without `epi_runner` and `epi_outbreak`, and prints what each cell changed in the kernel.

Run: python alone.py LAST_TAG NOTEBOOK... Each notebook is run up to its last cell with that tag.
"""

import json
import sys
import warnings
from pathlib import Path

import matplotlib
import matplotlib.figure
import numpy as np
import pandas as pd
import pycountry  # noqa: F401
import scipy.optimize  # noqa: F401
import seaborn  # noqa: F401
import statsmodels.regression.linear_model  # noqa: F401 (the libraries set warning filters of their own)
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib import pyplot
from traitlets.config import Config

PROBES = [
    "mask = 3\nprint(10 ^ mask)",
    "import numpy\nnumpy.log(-1)",
    "def wave(t: numpy.ndarray) -> numpy.ndarray:\n    return defined_below(t)",
    "{}['Peru']",
    "# Parameters\nanything = 1",
]


def answer(shell, source):
    with capture_output() as captured, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        result = shell.run_cell(source, store_history=True)
    return result.success, "Traceback" in captured.stdout, len(captured.outputs), [str(each.message) for each in warned]


def state(shell):
    return {
        "NumPy's warnings": np.geterr(),
        "warning filters": list(warnings.filters),
        "matplotlib's settings": {
            name: value for name, value in matplotlib.rcParams.copy().items() if name != "backend"
        },
        "pandas' display": pd.get_option("display.max_colwidth"),
        "rewriters of cells": [*shell.ast_transformers, *shell.input_transformers_post],
        "tracebacks": (shell.custom_exceptions, sys.excepthook),
        "watchers": {event: list(callbacks) for event, callbacks in shell.events.callbacks.items()},
        "answers": [answer(shell, source) for source in PROBES],
    }


def changes(path, last_tag):
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.reset()
    pyplot.close(pyplot.figure())  # the first figure of any notebook makes matplotlib register a callback of its own
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    last = max(number for number, cell in enumerate(cells) if last_tag in cell["metadata"].get("tags", []))
    before = state(shell)
    for cell in cells[: last + 1]:
        with capture_output():
            shell.run_cell("".join(cell["source"]), store_history=True).raise_error()
    return [name for name, value in state(shell).items() if value != before[name]]


if __name__ == "__main__":
    sys.modules["epi_runner"] = sys.modules["epi_outbreak"] = None  # importing either now fails
    changed = {Path(path).name: changes(Path(path), sys.argv[1]) for path in sys.argv[2:]}
    kept_for_copies = sorted(name for name in sys.modules if name.startswith("epi_helpers._compat."))
    print(json.dumps({"changed": changed, "kept for copies": kept_for_copies}))
