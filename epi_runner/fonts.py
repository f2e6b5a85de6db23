"""Fonts for names in scripts that the figures' own font lacks, such as Chinese or Thai."""

import logging
from collections.abc import Iterable, Iterator
from functools import cache

from matplotlib import cbook, font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.table import Cell
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

_PLACEHOLDERS = "lastresort"  # a font with a box for every character


def provide_for(figure: Figure) -> list[str]:
    """Give each text the installed fonts that it needs beside its own, and return the texts that none covers.

    Call it before the figure is drawn. The installed fonts are opened only if a character is missing.
    """
    uncovered = []
    for text in _texts(figure):
        if not text.get_text().isascii() and not _cover(text):
            uncovered.append(text.get_text())
    return list(dict.fromkeys(uncovered))


def families_for(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """The installed fonts that some names need beside the usual one, and the names that none covers."""
    figure = Figure()
    texts = [figure.text(0, 0, name, parse_math=False) for name in names if not name.isascii()]
    uncovered = provide_for(figure)
    needed = dict.fromkeys(family for text in texts for family in text.get_fontfamily())
    return [family for family in needed if family not in rcParams["font.family"]], uncovered


def _texts(artist: Artist) -> Iterator[Text]:
    if not artist.get_visible():
        return
    if isinstance(artist, Text):
        yield artist
    elif isinstance(artist, Cell):
        yield artist.get_text()
    elif isinstance(artist, Axis):
        yield artist.label
        # Ticks are slow to work out, and those of numbers and dates need no other font.
        if isinstance(artist.get_major_formatter(), StrCategoryFormatter | FixedFormatter | FuncFormatter):
            yield from artist.get_majorticklabels()
    else:
        for child in artist.get_children():
            yield from _texts(child)


def _cover(text: Text) -> bool:
    """Add fonts to a text while they have characters that it lacks, and say whether it then has all."""
    missing = frozenset(filter(str.isprintable, text.get_text()))
    for family in text.get_fontfamily():
        missing -= _characters(family, text)
    if missing and cbook.is_math_text(text.get_text()):
        return False  # beside a formula, Matplotlib tries no second font
    while missing:
        supplied = {family: missing & _characters(family, text) for family in _installed()}
        best = max(supplied, key=lambda family: len(supplied[family]))
        if not supplied[best]:
            return False
        text.set_fontfamily([*text.get_fontfamily(), best])
        missing -= supplied[best]
    return True


def _installed() -> list[str]:
    """The families of fonts, with those without serifs first."""
    names = {font.name for font in font_manager.fontManager.ttflist}
    real = [name for name in names if _PLACEHOLDERS not in name.replace(" ", "").lower()]
    return sorted(real, key=lambda name: ("Sans" not in name, name))


def _characters(family: str, text: Text) -> frozenset[str]:
    """The characters that a family has in the weight and the slant of a text."""
    properties = text.get_fontproperties().copy()
    properties.set_family(family)
    log = logging.getLogger(font_manager.__name__)
    level = log.level
    log.setLevel(logging.ERROR)  # it would report each family that lacks the weight
    try:
        return _characters_in(font_manager.findfont(properties, fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):  # removed since Matplotlib listed it, or of a kind that it cannot draw
        return frozenset()
    finally:
        log.setLevel(level)


@cache
def _characters_in(path: str) -> frozenset[str]:
    return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
