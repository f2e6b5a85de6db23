"""What a reader sees in an executed notebook: its sentences, tables and figures, in JSON's types."""

import base64
import re
from html import unescape
from html.parser import HTMLParser
from typing import Any

from nbformat import NotebookNode

from epi_helpers.markup import is_only_stored
from epi_runner import hashes
from epi_runner.kernels import INJECTED

Output = dict[str, Any]  # its "cell" and "kind", and its "lines" or its "sketch"
UNSKETCHED = "picture"  # the kind of an image that was not shown with a sketch
_EMBEDDED = re.compile(r"data:image/png;base64,([\w+/=]+)")


def code_cells(notebook: NotebookNode) -> dict[str, NotebookNode]:
    """The notebook's own code cells, by their ids, or by their numbers in a notebook too old to have ids."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.get("id") != INJECTED]
    return {cell.get("id", str(number)): cell for number, cell in enumerate(cells, 1)}


def outputs(notebook: NotebookNode) -> list[Output]:
    """Everything that the cells show, in order. Stored tables are not shown, and are left out."""
    return [shown for shown, _ in with_sources(notebook)]


def with_sources(notebook: NotebookNode) -> list[tuple[Output, NotebookNode]]:
    """Each thing that is shown, with the notebook's output that holds it."""
    shown = []
    for cell_id, cell in code_cells(notebook).items():
        contents = [(_content(output), output) for output in cell.outputs]
        # How printed text is cut into outputs depends on timing.
        streams = [output for output in cell.outputs if output.output_type == "stream"]
        if lines := _lines("".join(output.text for output in streams)):
            contents.append(({"kind": "printed text", "lines": lines}, streams[0]))
        shown += [({"cell": cell_id, **content}, output) for content, output in contents if content]
    return shown


def drop_sketches(notebook: NotebookNode) -> None:
    """Make a notebook's figures as they are when they are shown without their summaries."""
    for _, output in with_sources(notebook):
        for about in output.get("metadata", {}).values():
            if isinstance(about, dict):
                about.pop("sketch", None)


def pngs(output: NotebookNode) -> list[bytes]:
    """The pictures in an output: itself, or those within a folded answer."""
    data = output.get("data", {})
    texts = [data["image/png"]] if "image/png" in data else _EMBEDDED.findall(data.get("text/html", ""))
    return [base64.b64decode(text) for text in texts]


def pictures(notebook: NotebookNode) -> list[tuple[str, str]]:
    """The cell and the hash of each picture in a notebook, and of the HTML of each other figure, such as sliders."""
    found = []
    for shown, output in with_sources(notebook):
        if "image/png" in output.get("data", {}):
            found.append((shown["cell"], hashes.of_bytes(pngs(output)[0])))
        elif "sketch" in shown:
            found.append((shown["cell"], hashes.of_bytes(output.data.get("text/html", "").encode())))
    return found


def _content(output: NotebookNode) -> Output | None:
    if output.output_type == "error":
        return {"kind": "error", "lines": [f"{output.ename}: {output.evalue}"]}
    if is_only_stored(output):
        return None
    data = output.get("data", {})
    for mime_type, about in output.get("metadata", {}).items():
        if mime_type in data and isinstance(about, dict) and "sketch" in about:
            return {"kind": "figure", "lines": _lines(about.get("alt", "")), "sketch": about["sketch"]}
    if any(mime_type.startswith("image/") for mime_type in data):
        return {"kind": UNSKETCHED, "lines": []}
    if "text/html" in data:
        kind = "table" if "<table" in data["text/html"] else "text"
        return {"kind": kind, "lines": _Rows(data["text/html"]).lines()}
    if "text/markdown" in data:
        return {"kind": "sentence", "lines": _lines(unescape(data["text/markdown"]))}
    if "text/plain" in data:
        return {"kind": "text", "lines": _lines(data["text/plain"])}
    return None


def _lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


class _Rows(HTMLParser):
    """The text of some HTML with a line for each row of a table, whatever the markup around it."""

    def __init__(self, markup: str) -> None:
        super().__init__()
        self._text = ""
        self._hidden = False
        self.feed(markup)
        self.close()

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._hidden = tag in ("style", "script")
        if tag in ("tr", "p", "li"):
            self._text += "\n"
        elif tag in ("td", "th"):
            self._text += " | "

    def handle_endtag(self, tag: str) -> None:
        self._hidden = False

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self._text += data.replace("\n", " ")

    def lines(self) -> list[str]:
        return [line.removeprefix("| ") for line in _lines(self._text)]
