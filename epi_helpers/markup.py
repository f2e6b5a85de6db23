"""Markdown, and a cell's outputs, as HTML that needs no script: formulas become MathML, and figures are embedded."""

import base64
import re
from collections.abc import Mapping
from functools import cache
from html import escape, unescape
from typing import Any

from IPython.display import display
from IPython.utils.capture import CapturedIO
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

Output = Mapping[str, Any]  # as a notebook's file has it
ANSWER = '<details class="answer tex2jax_ignore mathjax_ignore">'  # to MathJax, a dollar sign here is no formula
_LABEL = '<summary style="cursor: pointer"><b>Show the answer</b></summary>'
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*m")


def _mathml(latex: str, options: Mapping[str, object]) -> str:
    from latex2mathml.converter import convert  # slow to load, and few solutions have a formula

    # The converter would print the gap in \\[4pt], and knows these stacks only as align*. A page centres one column.
    latex = re.sub(r"\{(aligned|gathered|gather\*?)\}", "{align*}", re.sub(r"(?<=\\\\)\[[-\d.]+\w\w\]", "", latex))
    return convert(latex, display="block" if options["display_mode"] else "inline")


@cache
def _parser() -> MarkdownIt:
    return MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_mathml)


def markdown(source: str) -> str:
    """Markdown with formulas, as HTML."""
    return re.sub(r"(?s)<table>.*?</table>", r'<div class="wide">\g<0></div>', _parser().render(source))


def image(output: Output) -> str:
    """A picture among a cell's outputs, embedded in HTML."""
    alt = escape(output["metadata"].get("image/png", {}).get("alt", "A figure"))
    return f'<img src="data:image/png;base64,{"".join(output["data"]["image/png"].split())}" width="800" alt="{alt}">'


def is_only_stored(output: Output) -> bool:
    """Whether an output is a table that is kept for programs, and not shown."""
    return not output.get("metadata", {}).get("scrapbook", {}).get("display", True)


def of_output(output: Output) -> str:
    """One output as HTML; nothing for one that is only stored."""
    if is_only_stored(output):
        return ""
    if "image/png" in (data := output.get("data", {})):
        return f'<p class="picture">{image(output)}</p>'
    if "text/html" in data:
        return f'<div class="wide">{data["text/html"]}</div>'
    if "text/markdown" in data:
        text = markdown(data["text/markdown"])
        return f'<div class="caption">{text}</div>' if output.get("metadata", {}).get("caption") else text
    text = data.get("text/plain") or output.get("text") or "\n".join(output.get("traceback", []))
    return f"<pre>{escape(_COLOUR_CODES.sub('', text))}</pre>" if text else ""


def show_closed(captured: CapturedIO) -> None:
    """Show some outputs as one <details>. JupyterLab unfolds the outputs of a cell that runs, but not that."""
    outputs = [{"data": _as_stored(output.data), "metadata": output.metadata} for output in captured.outputs]
    body = "".join(map(of_output, [*outputs, {"text": captured.stdout}]))
    body = body or "<p>This run has no result for the exercise.</p>"
    about = [each for output in outputs for each in output["metadata"].values() if isinstance(each, dict)]
    metadata = {}
    if sketches := [each["sketch"] for each in about if "sketch" in each]:
        # `reproduce --check` takes an output with a sketch for a figure, whose words are its alt.
        metadata["text/html"] = {"sketch": {"figures": sketches}, "alt": _words(body)}
    display({"text/html": f"{ANSWER}{_LABEL}{body}</details>"}, metadata=metadata, raw=True)


def _as_stored(data: dict[str, Any]) -> dict[str, Any]:
    """An output's data with its pictures as text, as a kernel would send them."""
    return {kind: base64.b64encode(each).decode() if isinstance(each, bytes) else each for kind, each in data.items()}


def _words(html: str) -> str:
    return " ".join(unescape(re.sub(r"<script>.*?</script>|<[^>]*>", " ", html, flags=re.DOTALL)).split())
