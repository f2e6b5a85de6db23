"""A notebook run as a reader does in JupyterLab: cell by cell, in any order, and with edits. It needs no kernel."""

import base64
import copy
import re
import tempfile
from contextlib import contextmanager
from functools import cache

import matplotlib
import nbformat
import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config

from epi_helpers import plots
from epi_runner import catalogue
from epi_runner.checking import kernel_extension

ONE_PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABAQAAAAA3bvkkAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg=="
)


class Sitting:
    def __init__(self, notebook, folder, pictures=False, summaries=False, **parameters):
        """Figures are made, but rendered only with `pictures`, and summed up as for --check only with `summaries`."""
        self._png = plots.png if pictures else lambda figure: ONE_PIXEL
        self._summaries = summaries
        path = catalogue.ALL[notebook].path if isinstance(notebook, str) else notebook
        self.cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        self.parameters = {"data": "bundled", "output_dir": str(folder)} | parameters
        self.tagged("parameters")[0].source += "".join(
            f"\n{name} = {value!r}" for name, value in self.parameters.items()
        )
        self.shown, self.variables = {}, {}

    def __enter__(self):
        self._errors, self._style = np.geterr(), matplotlib.rcParams.copy()  # a released notebook changes both
        plots.png, self._png = self._png, plots.png
        config = Config({"HistoryManager": {"enabled": False}})
        self.shell = InteractiveShell.instance(config=config, user_ns=self.variables)
        if self._summaries:
            kernel_extension.load_ipython_extension(self.shell)
        return self

    def __exit__(self, *_):
        self.shell.restore_sys_module_state()
        InteractiveShell.clear_instance()
        np.seterr(**self._errors)
        matplotlib.rcParams.update(self._style)
        plots.png, self._png = self._png, plots.png

    def __getitem__(self, name):
        return self.variables[name]

    def tagged(self, tag):
        return [cell for cell in self.cells if tag in cell.metadata.get("tags", [])]

    def leave_out(self, *tags):
        self.cells = [cell for cell in self.cells if not set(tags) & set(cell.metadata.get("tags", []))]
        return self

    def edit(self, tag, old, new):
        [cell] = [cell for cell in self.tagged(tag) if old in cell.source]
        cell.source = cell.source.replace(old, new)

    def run(self, cell):
        """The cell's outputs, each as its data and its metadata. A cell may neither fail nor warn."""
        with capture_output() as captured:
            result = self.shell.run_cell(cell.source, store_history=True)
        result.raise_error()
        assert captured.stderr.replace("\x1b[2K\r", "") == "", f"{cell.id}: {captured.stderr}"
        self.shown[cell.id] = [(output.data, output.metadata) for output in captured.outputs]
        return self.shown[cell.id]

    def start(self):
        for cell in self.tagged("parameters") + self.tagged("setup"):
            self.run(cell)
        return self

    def run_all(self):
        for cell in self.cells:
            self.run(cell)
        return self

    def outputs(self, mime):
        return [(data[mime], about) for outputs in self.shown.values() for data, about in outputs if mime in data]

    @property
    def text(self):
        return "\n".join(text for text, _ in self.outputs("text/markdown"))

    @property
    def gaps(self):
        """The lines that quote a number or a day that could not be computed."""
        return re.findall(r".*\b(?:nan|inf|NaT|an unknown day)\b.*", self.text)

    def scrap(self, name):
        stored = [scrap for scrap, _ in self.outputs("application/scrapbook.scrap.json+json") if scrap["name"] == name]
        return pd.DataFrame(**stored[-1]["data"])


@cache
def _default_run(paper):
    folder = tempfile.TemporaryDirectory()
    with Sitting(paper, folder.name, summaries=True) as sitting:
        return sitting.run_all(), folder


@contextmanager
def after_run_all(paper):
    """A paper's notebook that has run with its defaults. Tests share the run, and what one changes is undone."""
    sitting, _ = _default_run(paper)
    cells, shown, variables = copy.deepcopy(sitting.cells), dict(sitting.shown), dict(sitting.variables)
    try:
        with sitting:
            yield sitting
    finally:
        sitting.cells, sitting.shown = cells, shown
        sitting.variables.clear()
        sitting.variables.update(variables)


def brief(paper, folder, **parameters):
    with Sitting(paper, folder, **parameters) as sitting:
        return sitting.leave_out("lesson", "paper").run_all()


def main_rows(sitting):
    return sitting.scrap("results").query("fit == 'main'").reset_index(drop=True)
