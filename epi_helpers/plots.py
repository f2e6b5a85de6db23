"""One style for every figure, and the small steps of drawing. `charts` has whole figures."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.dates as mdates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from epi_helpers._compat import moved
from epi_helpers.cases.landmarks import day_reaching

# Okabe and Ito's palette, which stays distinct under colour blindness. Line styles differ too, for print.
BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
INK, GREY = "#222222", "#999999"
_COLOURS = [BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY, INK]
_DASHES = ["-", "--", "-.", ":"]
PRINTED: dict[str, Any] = {"color": YELLOW, "linewidth": 4.5, "alpha": 0.55, "zorder": 1.9}  # ours shows on top of it
_DPI = 160
_LETTERS_ACROSS, _LETTERS_A_KEY = 110, 8
STYLE = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # finding its height anew takes an eighth of a figure's time
    "font.size": 10,
    "grid.color": "#ececec",
    "legend.frameon": False,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.8,
    "text.parse_math": False,  # a dollar sign in a region's name is not a formula
    "text.usetex": False,
    "timezone": "UTC",
    **dict.fromkeys(("axes.facecolor", "figure.facecolor"), "white"),
    **dict.fromkeys(("legend.fontsize", "xtick.labelsize", "ytick.labelsize"), 9.5),
    **dict.fromkeys(("axes.edgecolor", "axes.labelcolor", "text.color", "xtick.color", "ytick.color"), INK),
}
__getattr__ = moved.names_of(__name__)


@contextmanager
def styled() -> Iterator[None]:
    """Our style, within a block or a function. Outside it, matplotlib's settings stay the caller's own."""
    settings: Any = matplotlib.rcParams
    callers = {name: settings[name] for name in STYLE}  # rc_context would copy all 300, for every line drawn
    settings.update(STYLE)
    try:
        yield
    finally:
        settings.update(callers)


class _Panel(Axes):
    """Axes that draw in our style. Matplotlib reads its settings as each line or text is made."""

    annotate = styled()(Axes.annotate)
    axhline = styled()(Axes.axhline)
    axvline = styled()(Axes.axvline)
    plot = styled()(Axes.plot)
    set_title = styled()(Axes.set_title)
    text = styled()(Axes.text)


def line(number: int) -> dict[str, Any]:
    """The colour and dashes of the nth line in a plot."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


@styled()
def panels(count: int = 1, columns: int = 3, height: float | None = None) -> tuple[Figure, list[Axes]]:
    """A page-wide figure with `count` panels."""
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    figure = Figure(figsize=(8, rows * (height or (3.8 if count == 1 else 2.7))), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1, axes_class=_Panel) for number in range(count)]


def _count(value: float, _: object) -> str:
    if abs(value) >= 1e12:
        return f"{value:.3g}"
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"


def label(ax: Axes, title: str = "", y: str = "", x: str = "", log: bool = False) -> None:
    """Title and axis labels. Without `x`, the horizontal axis shows dates."""
    if log:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty panel has no positive values
            ax.set_yscale("log")
        low, high = ax.get_ylim()
        if 5 * low <= high < 100 * low:
            ax.yaxis.set_minor_locator(LogLocator(subs=[2, 5]))
        has_few_powers_of_ten = high < 100 * low
        ax.yaxis.set_minor_formatter(FuncFormatter(_count) if has_few_powers_of_ten else NullFormatter())
    ax.yaxis.set_major_formatter(FuncFormatter(_count))
    ax.set(
        title="\n".join(textwrap.shorten(line, 90, placeholder="…") for line in title.split("\n")), ylabel=y, xlabel=x
    )
    if not x:
        narrow = ax.get_position().width < 0.3
        locator = mdates.AutoDateLocator(minticks=2 if narrow else 3, maxticks=4 if narrow else 7)
        locator.intervald[mdates.DAILY] = [1, 2, 4, 7, 14]
        locator.intervald[mdates.MONTHLY] = [1, 2, 3, 4, 6]
        ax.xaxis.set_major_locator(locator)
        formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        zero_formats = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        offsets = ["", "%Y", "%Y", "%Y", "%Y", "%Y"]
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, None, formats, offsets, zero_formats))


@styled()
def legend(figure: Figure, columns: int | None = None) -> None:
    """Draw one legend for all panels, below them, where it cannot cover any data; unless a panel has its own."""
    entries = {text: handle for ax in figure.axes for handle, text in zip(*ax.get_legend_handles_labels(), strict=True)}
    if entries and not any(ax.get_legend() for ax in figure.axes):
        columns = columns or _columns_that_fit([len(text) for text in entries])
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=min(columns, len(entries)))


def _columns_that_fit(lengths: list[int]) -> int:
    for columns in range(len(lengths), 1, -1):
        widths = [column.max() + _LETTERS_A_KEY for column in np.array_split(lengths, columns)]
        if sum(widths) <= _LETTERS_ACROSS:
            return columns
    return 1


def points(ax: Axes, counts: pd.Series, name: str = "reported", color: str = INK, marker: str = "o") -> None:
    """Draw counts as small points."""
    ax.plot(counts.index, counts, marker, color=color, markersize=2.6, markeredgewidth=0, label=name, zorder=1.8)


def band(ax: Axes, lower: pd.Series, upper: pd.Series, name: str, color: str = BLUE, alpha: float = 0.2) -> None:
    """Shade the space between two series."""
    ax.fill_between(lower.index, lower, upper, color=color, alpha=alpha, linewidth=0, label=name)


def zoom(ax: Axes, counts: pd.Series) -> None:
    """Leave out the empty weeks before the outbreak."""
    if (counts > 0).any():
        ax.set_xlim(left=day_reaching(counts, 0.001 * counts.cumsum().max()) - pd.Timedelta(days=10))


def keep_to_scale(ax: Axes, counts: pd.Series) -> None:
    """Mark a backlog or a correction at the panel's edge, so that it does not flatten the wave."""
    # Among weekly or monthly reports, one or two may be the whole peak.
    is_sparse = isinstance(counts.index, pd.DatetimeIndex) and counts.index.diff().median() > pd.Timedelta(days=5)
    top = min(ax.get_ylim()[1], 2.5 * counts.rolling(1 if is_sparse else 5, min_periods=1).median().max())
    if top > 0:
        ax.set_ylim(-0.06 * top, top)
        for beyond, marker in ((counts > top, "^"), (counts < -0.06 * top, "v")):
            if beyond.any():
                marks = counts[beyond].clip(-0.035 * top, 0.98 * top)
                ax.plot(marks, marker, color=INK, markersize=4, label="off the scale")


@styled()
def take_from_pyplot(figure: Figure) -> None:
    """Close a figure that pyplot made, or Jupyter would show it a second time at the end of the cell."""
    if figure.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(figure)


def png(figure: Figure) -> bytes:
    """The figure in 256 colours, which takes a third of the space in the notebooks and their history."""
    # `savefig` would draw it twice, and pack pixels that are only unpacked again.
    canvas, dpi, small = figure.canvas, figure.dpi, io.BytesIO()
    figure.dpi = _DPI
    with _without_remarks():
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    figure.set_canvas(canvas)
    figure.dpi = dpi
    drawn_by = PngInfo()
    drawn_by.add_text("Software", f"Matplotlib {matplotlib.__version__}")
    image = Image.frombytes("RGBA", size, pixels).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(small, "png", dpi=(_DPI, _DPI), pnginfo=drawn_by)
    return small.getvalue()


@styled()
def vector(figure: Figure, form: str) -> bytes:
    """The figure as "svg" or "pdf", with text that can be edited. It holds no date, so that two runs give one file."""
    file, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "pdf.fonttype": 42}), _without_remarks():
        figure.savefig(file, format=form, metadata=undated[form])
    return file.getvalue()


@contextmanager
def _without_remarks() -> Iterator[None]:
    """A caption already says which letters no font has, and a panel may be empty on purpose."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive|AutoDateLocator")
        yield
