"""What every notebook does alike: it takes its parameters, and shows and saves its figures."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.text import Text

from epi_helpers import plots, prose
from epi_helpers.checks import named
from epi_helpers.files import slug, write_whole
from epi_helpers.study import blanks, slider
from epi_helpers.study.inputs import COMMON_DEFAULTS, checked_setup
from epi_helpers.study.notebook_file import NotebookFile, paths_of, recorded_settings
from epi_helpers.study.parameters import as_format


@dataclass(frozen=True)
class Picture:
    """A figure as a notebook displays it."""

    figure: Figure
    png: bytes
    alt: str
    cover: bool

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, Any]]:
        forms = {"image/png": base64.b64encode(self.png).decode(), "text/plain": self.alt}
        return forms, {"image/png": {"width": 800, "alt": self.alt, "cover": self.cover}}


class Page:
    """One run of the notebook `name`, with its `parameters` by their names, and the keywords of `inputs.Setup`.

    Released notebooks pass `globals()` as the `namespace`, in place of their parameters.
    """

    _output_dir: Path
    _fonts: Sequence[str] = ()  # for names in a script that the usual font lacks

    def __init__(
        self,
        name: str,
        namespace: Mapping[str, Any] | None = None,
        *,
        parameters: Mapping[str, object] | None = None,
        **stated: Any,
    ) -> None:
        recorded = recorded_settings().get(name, {})
        given = defaults = dict(parameters or {})
        if namespace is not None:
            from epi_helpers._compat import namespaces

            defaults, given = namespaces.start(name, namespace)
        elif not recorded and paths_of(name):  # nothing is committed for a new paper, so its file has its settings
            defaults = given | NotebookFile(paths_of(name)[0]).defaults
        self._name = name
        self._setup = checked_setup(stated)
        self._papers_settings = defaults | COMMON_DEFAULTS | recorded
        self._given = self._papers_settings | given
        self._format = named("figure_format", as_format, self._given["figure_format"])
        self._is_released = namespace is not None
        self._start()

    def _start(self) -> None:
        """Check the parameters and load the data."""
        raise NotImplementedError

    def show(self, figure: Figure, name: str, caption: str, cover: bool = False) -> None:
        """Save a figure as figures/NOTEBOOK/NAME.png and in the `figure_format`, and display it with its caption.

        The caption also serves a reader who cannot see it. The `cover` stands for the notebook on the front page.
        A blank panel is left out. So is a blank figure, with its caption.
        """
        plots.take_from_pyplot(figure)
        blanks.leave_out(figure)
        if not figure.axes:
            return
        self._show_picture(figure, name, caption, cover)
        _show_caption(figure, caption)

    def play(
        self,
        frame: Callable[..., slider.Frame],
        sliders: Mapping[str, slider.Slider],
        name: str,
        caption: str,
        *,
        counts: pd.Series | None = None,
        x: str = "",
        y: str = "new cases a day",
    ) -> None:
        """Show a figure with a slider for each argument of `frame`, over the reported `counts` if there are any."""
        from epi_helpers.study.slider_figure import SliderFigure

        moving = SliderFigure(frame, sliders, counts, x, y)
        still = moving.still()
        blanks.leave_out(still)
        if not still.axes:
            return
        self._show_picture(still, name, caption, cover=False)
        display(moving.element(still, _alt(caption)), include=["text/html"])
        _show_caption(still, caption)

    def _show_picture(self, figure: Figure, name: str, caption: str, cover: bool) -> None:
        plots.legend(figure)
        for text in figure.findobj(Text) if self._fonts else []:
            text.set_fontfamily([*text.get_fontfamily(), *self._fonts])
        image = plots.png(figure)
        path = self._output_dir / "figures" / self._name / f"{slug(name)}.png"
        write_whole(path, image)
        if self._format != "png":
            write_whole(path.with_suffix(f".{self._format}"), plots.vector(figure, self._format))
        display(Picture(figure, image, _alt(caption), cover))


def _alt(caption: str) -> str:
    return " ".join(caption.replace("**", "").split())


def _show_caption(figure: Figure, caption: str) -> None:
    """A chart's label holds what it has to add, such as the countries that it left out."""
    text = " ".join([*caption.split(), *prose.plain(str(figure.get_label())).split()])
    display({"text/markdown": text, "text/plain": text}, metadata={"caption": True}, raw=True)
