"""The pictures in Markdown cells. A page is one file, so it must hold them itself."""

import base64
import logging
import mimetypes
import re
from collections.abc import Mapping
from html import unescape
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode

from epi_helpers.markup import markdown

KEY = "epi_helpers_pictures"  # an executed notebook has the pictures' files under this key of its metadata
_ADDRESS = re.compile(r"""(<img\b[^>]*?\ssrc=)(?:"([^"]*)"|'([^']*)'|([^\s>]+))""", re.IGNORECASE)
_NO_FILE = re.compile(r"\w+:|//")  # an attachment, or an address on the web
_log = logging.getLogger("epi_helpers")


def _address(match: re.Match[str]) -> str:
    return unquote(unescape("".join(match.groups("")[1:])))


def gather(notebook: NotebookNode, source: Path) -> None:
    """Store in a notebook the pictures that its Markdown takes from files beside its `source`."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    html = "".join(markdown(text) for text in texts if "![" in text or "<img" in text.lower())
    for address in map(_address, _ADDRESS.finditer(html)):
        if _NO_FILE.match(address):
            continue
        file, kind = source.parent / address, mimetypes.guess_type(address)[0] or ""
        if file.is_file() and kind.startswith("image/"):
            notebook.metadata.setdefault(KEY, {})[address] = {kind: base64.b64encode(file.read_bytes()).decode()}
        else:
            _log.warning(f"warning: {source.name} shows {address}, but no such picture is there, so its page lacks it.")


def embedded(cell: NotebookNode, gathered: Mapping[str, Mapping[str, str]]) -> str:
    """A Markdown cell as HTML that holds the pictures pasted into it, and those `gathered` from files."""
    pasted = {f"attachment:{unquote(name)}": forms for name, forms in cell.get("attachments", {}).items()}
    pictures = {**gathered, **pasted}

    def with_content(match: re.Match[str]) -> str:
        if not (forms := pictures.get(_address(match))):
            return match[0]
        kind, content = next(iter(forms.items()))
        return f'{match[1]}"data:{kind};base64,{content}"'

    return _ADDRESS.sub(with_content, markdown(cell.source))
