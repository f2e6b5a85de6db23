"""What headings and names mean, in the languages that case files come in."""

import re
import tomllib
from functools import cache, lru_cache

import pycountry
from babel import Locale

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.files import DATA

LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "cs", "tr", "ru", "el", "id", "ro")
_MEANINGS = {
    meaning: {fold(word) for word in text.split()}
    for meaning, text in tomllib.loads((DATA / "vocabulary.toml").read_text(encoding="utf-8")).items()
}


@lru_cache(maxsize=10_000)
def _words(heading: str) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).replace("%", " percent ")
    return frozenset(map(fold, [*re.findall(r"[^\W\d_]+", spaced), heading]))


def has(heading: str, *meanings: str) -> bool:
    """Whether any word of a heading has any of the meanings in data/vocabulary.toml.

    >>> has("dateRep", "date"), has("Fälle gesamt", "cases"), has("新規陽性者数", "new"), has("update", "date")
    (True, True, True, False)
    """
    vocabulary = set().union(*(_MEANINGS[meaning] for meaning in meanings))
    if heading.isascii():
        return not vocabulary.isdisjoint(_words(heading))
    folded = fold(heading)  # Chinese, Japanese and Korean put no spaces between words
    return any(word in _words(heading) or (word >= "\u1100" and word in folded) for word in vocabulary)


def means(name: str, meaning: str) -> bool:
    """Whether a whole name has the meaning."""
    return fold(name) in _MEANINGS[meaning]


@cache
def _native_countries() -> set[str]:
    return {
        fold(name) for language in LANGUAGES for code, name in Locale(language).territories.items() if code.isalpha()
    }


@cache
def _subdivisions() -> set[str]:
    return {fold(place.name) for place in pycountry.subdivisions}


def is_country(name: str) -> bool:
    return len(name) > 3 and (countries.code(name) is not None or fold(name) in _native_countries())


def is_place(name: str) -> bool:
    return is_country(name) or means(name, "compass") or fold(name) in _subdivisions()
