"""A project of tiny notebooks in place of the real one, for tests of the commands that need no science."""

from dataclasses import dataclass
from types import SimpleNamespace

import nbformat

from epi_helpers import claims, files
from epi_helpers.claims import committed
from epi_runner import catalogue

DEFAULTS = {"region": "north", "data": "auto", "output_dir": "build"}


def scrap(name, columns, row):
    """Code that stores a table of one row as `claims.keep` does, without the wait for pandas."""
    table = f"{{'name': {name!r}, 'data': {{'columns': {columns!r}, 'data': [{row}]}}}}"
    return f"display({{'application/scrapbook.scrap.json+json': {table}}}, raw=True)\n"


def stored_claim(paper, computed="12.5"):
    claim = [paper, f"{paper}.mu", "the peak", "12.5", computed, "0.05", "reproduced", "bundled", "", ""]
    return scrap("claims", claims.COLUMNS, repr(claim))


def stored_result(computed="12.5"):
    columns = ["fit", "region", "parameter", "value", "error", "problem"]
    return scrap("results", columns, f"['main', region, 'mu', {computed!r}, '', '']")


def stored(paper, computed="12.5"):
    """Code that stores one claim and one result."""
    return stored_claim(paper, computed) + stored_result(computed)


@dataclass(frozen=True)
class Notebook:
    """What the commands ask of the catalogue's notebooks."""

    name: str
    title: str
    file_name: str
    project: "Project"
    slow = False
    own_file = None

    @property
    def path(self):
        return files.NOTEBOOKS / self.file_name

    @property
    def defaults(self):
        values = {}
        exec(nbformat.read(self.path, 4).cells[0].source, {}, values)
        return values

    def inputs(self, given):
        kind = "vintage" if self.project.has_vintage and given.get("data") != "bundled" else "bundled"
        dataset = SimpleNamespace(kind=kind, name="no release")
        return SimpleNamespace(dataset=dataset, second=None, changed=set(given) - {"data"}, data_line=f"{kind} data")

    def refuse_overridden(self, given):
        """These notebooks start no run. test_own_notebooks.py has some that do."""


class Project:
    """The notebooks, results and figures below `root`, which the commands take for the committed ones."""

    def __init__(self, root, monkeypatch):
        self.root, self.notebooks, self.papers, self.has_vintage = root, {}, [], False
        monkeypatch.setattr(catalogue, "ALL", self.notebooks)
        monkeypatch.setattr(catalogue, "PAPERS", self.papers)
        monkeypatch.setattr(catalogue, "find", self.notebooks.__getitem__)
        monkeypatch.setattr(files, "NOTEBOOKS", root / "notebooks")
        monkeypatch.setattr(committed, "RESULTS", root / "results")
        monkeypatch.setattr(files, "FIGURES", root / "figures")
        conclusions = ["paper", "conclusion", "verdict", "evidence"]
        for table, columns in {
            "vintage": claims.COLUMNS,
            "bundled": claims.COLUMNS,
            "conclusions": conclusions,
        }.items():
            if not (root / "results" / f"{table}.csv").exists():
                files.write_whole(root / "results" / f"{table}.csv", ",".join(columns) + "\n")

    def add(self, name, number=None, **cells):
        """Enter a notebook, with some code cells by their ids. One that has a file already keeps it."""
        path = self.root / "notebooks" / f"{number or len(self.notebooks):02}_{name}.ipynb"
        self.notebooks[name] = Notebook(name, name.title(), path.name, self)
        if name != "overview":
            self.papers.append(name)
        if not path.exists():
            files.write_whole(path, nbformat.writes(notebook(**cells)))
        return path

    def edit(self, name, old, new):
        """Replace some code in a notebook, and leave its outputs."""
        path = self.root / "notebooks" / self.notebooks[name].file_name
        edited = nbformat.read(path, 4)
        [cell] = [cell for cell in edited.cells if old in cell.source]
        cell.source = cell.source.replace(old, new)
        nbformat.write(edited, path)

    def tag(self, name, cell_id, *tags):
        """Give a cell some tags."""
        path = self.notebooks[name].path
        edited = nbformat.read(path, 4)
        [cell] = [cell for cell in edited.cells if cell.id == cell_id]
        cell.metadata.tags = list(tags)
        nbformat.write(edited, path)


def notebook(**cells):
    """A notebook with parameters and some code cells by their ids. It has no kernelspec."""
    defaults = "\n".join(f"{name} = {value!r}" for name, value in DEFAULTS.items())
    metadata = {"tags": ["parameters"], "jupyter": {"source_hidden": True}, "collapsed": True}
    parameters = nbformat.v4.new_code_cell(defaults, id="parameters", metadata=metadata)
    others = [nbformat.v4.new_code_cell(source, id=cell_id) for cell_id, source in cells.items()]
    return nbformat.v4.new_notebook(cells=[parameters, *others])
