"""What every notebook does alike: it watches its parameters, and shows and saves its figures."""

import base64
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from epi_helpers import plots, prose
from epi_helpers.files import SKETCHING, slug, write_whole
from epi_helpers.study import blanks, mistakes, slider
from epi_helpers.study.kernel import Running
from epi_helpers.study.watcher import watch


class Page:
    """One run of a notebook, whose variables are the `namespace`."""

    _output_dir: Path
    _has_users_names = True

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        mistakes.catch()
        self._notebook = Running(name, namespace)
        watch(namespace, self._notebook.raw)
        for written, meant in self._notebook.misspelt().items():
            prose.say(f"**This notebook takes no parameter `{written}`.** Did you mean `{meant}`?")
        plots.use_style()
        np.seterr(all="ignore")  # far from a wave, the papers' formulas overflow on their way to zero

    def show(self, figure: Figure, name: str, caption: str, cover: bool = False) -> None:
        """Save a figure as figures/NOTEBOOK/NAME.png, and display it with its legend and its caption.

        The caption also serves a reader who cannot see it. The `cover` stands for the notebook on the front page.
        A blank panel is left out. So is a blank figure, with its caption.
        """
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
        from epi_helpers.study.toy import Toy

        toy = Toy(frame, sliders, counts, x, y)
        still = toy.still()
        blanks.leave_out(still)
        if not still.axes:
            return
        self._show_picture(still, name, caption, cover=False)
        toy.display(still, _alt(caption))
        _show_caption(still, caption)

    def _show_picture(self, figure: Figure, name: str, caption: str, cover: bool) -> None:
        plots.legend(figure)
        if self._has_users_names:
            _provide_fonts(figure)
        image = plots.png(figure)
        write_whole(self._output_dir / "figures" / self._notebook.name / f"{slug(name)}.png", image)
        metadata: dict[str, object] = {"width": 800, "alt": _alt(caption), "cover": cover}
        if os.environ.get(SKETCHING):
            from epi_helpers.study import sketch

            metadata["sketch"] = sketch.summary(figure)
        forms = {"image/png": base64.b64encode(image).decode(), "text/plain": _alt(caption)}
        display(forms, metadata={"image/png": metadata}, raw=True)


def _provide_fonts(figure: Figure) -> None:
    from epi_helpers import fonts

    if uncovered := fonts.provide_for(figure):
        figure.set_label(f"{figure.get_label()} No installed font can draw: {', '.join(uncovered)}.")


def _alt(caption: str) -> str:
    return " ".join(caption.replace("**", "").split())


def _show_caption(figure: Figure, caption: str) -> None:
    """A chart's label holds what it has to add, such as the countries that it left out."""
    text = " ".join([*caption.split(), *prose.plain(str(figure.get_label())).split()])
    display({"text/markdown": text, "text/plain": text}, metadata={"caption": True}, raw=True)
