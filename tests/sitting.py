"""A notebook run as a reader does in JupyterLab: cell by cell, in any order, and with edits. It needs no kernel."""

import base64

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
    def __init__(self, notebook, folder, pictures=False, **parameters):
        """Without `pictures`, figures are made and sketched but not rendered, which takes half the time."""
        self._png = plots.png if pictures else lambda figure: ONE_PIXEL
        path = catalogue.ALL[notebook].path if isinstance(notebook, str) else notebook
        self.cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        self.parameters = {"data": "bundled", "output_dir": str(folder)} | parameters
        self.tagged("parameters")[0].source += "".join(
            f"\n{name} = {value!r}" for name, value in self.parameters.items()
        )
        self.shown = {}

    def __enter__(self):
        self._errors, self._style = np.geterr(), matplotlib.rcParams.copy()  # a released notebook changes both
        plots.png, self._png = self._png, plots.png
        self.shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
        self.shell.reset()
        kernel_extension.load_ipython_extension(self.shell)
        return self

    def __exit__(self, *_):
        self.shell.restore_sys_module_state()
        InteractiveShell.clear_instance()
        np.seterr(**self._errors)
        matplotlib.rcParams.update(self._style)
        plots.png, self._png = self._png, plots.png

    def __getitem__(self, name):
        return self.shell.user_ns[name]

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
        assert captured.stderr == "", f"{cell.id}: {captured.stderr}"
        self.shown[cell.id] = [(output.data, output.metadata) for output in captured.outputs]
        return self.shown[cell.id]

    def run_all(self):
        for cell in self.cells:
            self.run(cell)
        return self

    def outputs(self, mime):
        return [(data[mime], about) for outputs in self.shown.values() for data, about in outputs if mime in data]

    @property
    def text(self):
        return "\n".join(text for text, _ in self.outputs("text/markdown"))

    def scrap(self, name):
        stored = [scrap for scrap, _ in self.outputs("application/scrapbook.scrap.json+json") if scrap["name"] == name]
        return pd.DataFrame(**stored[-1]["data"])
