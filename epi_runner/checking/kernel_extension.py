"""An IPython extension for the kernels of `reproduce`, in which each figure carries its summary."""

from contextlib import suppress
from typing import Any

from IPython.core.interactiveshell import InteractiveShell

Bundle = tuple[dict[str, str], dict[str, Any]]  # an output's data and its metadata


def load_ipython_extension(shell: InteractiveShell) -> None:
    """Register how our figures are displayed. Their classes go by name, so that a kernel starts without them."""
    formatter = shell.display_formatter.mimebundle_formatter  # type: ignore[union-attr]
    formatter.for_type("epi_helpers.study.page.Picture", _picture)
    formatter.for_type("epi_helpers.study.slider_figure.Element", _sliders)


def _picture(picture: Any) -> Bundle:
    from epi_runner.checking import figure_summary

    data, metadata = picture._repr_mimebundle_()
    # A user may draw anything. A figure without a summary is still shown, and a comparison warns that it has none.
    with suppress(Exception):
        metadata["image/png"]["sketch"] = figure_summary.summary(picture.figure)
    return data, metadata


def _sliders(element: Any) -> Bundle:
    from epi_runner.checking import figure_summary

    summary = figure_summary.of_sliders(element.spec, element.script)
    return {"text/html": element._repr_html_()}, {"text/html": {"sketch": summary}}
