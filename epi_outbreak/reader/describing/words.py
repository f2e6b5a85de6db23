"""What headings and names mean, in the languages that case files come in."""

import re
import tomllib
from functools import cache, lru_cache
from itertools import pairwise

import pycountry
from babel import Locale

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.files import DATA

LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "pl", "cs", "tr", "ru", "el", "id", "ro")
PLACES = ("country", "state", "county")
TIMES = ("date", "year", "month", "week")
CASES = ("cases", "new", "cumulative")
NOT_CASES = ("other", "stock", "rate")
VOCABULARY: dict[str, str] = tomllib.loads((DATA / "vocabulary.toml").read_text(encoding="utf-8"))
MEANINGS = {meaning: set(map(fold, text.split())) for meaning, text in VOCABULARY.items()}
# Chinese, Japanese, Korean and Thai put no spaces between words.
_UNSPACED = {word for known in MEANINGS.values() for word in known if word >= "\u0e00"}
_PERIODS = {"day": 1, "week": 7, "month": 30}
_LAST_DAYS = re.compile(r"(?i)(?<!\d)(7|14|seven)[ _-]?(d|t|j|days?|tagen?|jours|d[ií]as)(?![a-z])|last_?(7|14)")
_PER_PERIOD = re.compile(rf"(?:(?<![a-zA-Z])(?i:per)|Per)[ _.-]?((?i:{'|'.join(_PERIODS)}))(?![a-z])")


def of(heading: str) -> list[str]:
    """The words of a heading, in small letters and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).replace("%", " percent ")
    spaced = re.sub(r"(?i)100[ ,._]?(k|000)(?![a-z\d])", " per ", spaced)
    spaced = re.sub(r"(?i)\b(no|nr|nº)(?=[\W_]+(of|de|cas))", "number", spaced)  # elsewhere "No." numbers the rows
    return [fold(word) for word in re.findall(r"[^\W\d_]+", _PER_PERIOD.sub(" ", spaced))]


@lru_cache(maxsize=100_000)
def meanings(heading: str) -> frozenset[str]:
    """What data/vocabulary.toml says of a heading, of its words, and of each two words that stand together."""
    whole = fold(heading)
    found = {whole}
    for part in heading.split("+"):  # "mon+day" joins two headings, and is no Monday
        words = of(part)
        found |= {*words, *map("".join, pairwise(words))}
    if not heading.isascii():
        found |= {word for word in _UNSPACED if word in whole}
    return frozenset(meaning for meaning, known in MEANINGS.items() if not known.isdisjoint(found))


def has(heading: str, *wanted: str) -> bool:
    """Whether a heading has any of the meanings.

    >>> has("dateRep", "date"), has("Fälle gesamt", "cases"), has("新規陽性者数", "new"), has("update", "date")
    (True, True, True, False)
    """
    return not meanings(heading).isdisjoint(wanted)


def is_own_word(word: str) -> bool:
    """Whether a word tells nothing of a column's role: it is unknown, or only names an illness."""
    return meanings(word) <= {"illness"}


def qualifiers(heading: str) -> set[str]:
    """The words that narrow down what a column counts.

    >>> qualifiers("Number of new imported cases")
    {'imported'}
    """
    return {word for word in of(heading) if not has(word, *CASES, "amount", "total", "filler")}


def is_capitalised(heading: str) -> bool:
    """Whether no word of a heading begins with a small letter, as in a name.

    >>> is_capitalised("New Delhi"), is_capitalised("NEW_YORK"), is_capitalised("New cases")
    (True, True, False)
    """
    return not any(word[0].islower() for word in re.findall(r"[^\W\d_]+", heading))


def is_moving_sum(heading: str) -> bool:
    """Whether a heading speaks of the last 7 or 14 days, as "sum7d" and "7T_Faelle" do."""
    return bool(_LAST_DAYS.search(heading))


def days_per_count(heading: str) -> int | None:
    """The length of the period that a heading names.

    >>> days_per_count("CasesPerWeek"), days_per_count("cases_per_day"), days_per_count("cases per million")
    (7, 1, None)
    """
    found = _PER_PERIOD.search(heading)
    return _PERIODS[found[1].lower()] if found else None


def means(name: str, meaning: str) -> bool:
    """Whether a whole name has the meaning."""
    return fold(name) in MEANINGS[meaning]


@cache
def _native_countries() -> set[str]:
    return {
        fold(name) for language in LANGUAGES for code, name in Locale(language).territories.items() if code.isalpha()
    }


@cache
def _subdivisions() -> dict[str, set[str]]:
    """For the name of each province, the countries that have one of that name."""
    found: dict[str, set[str]] = {}
    for place in pycountry.subdivisions:
        found.setdefault(fold(place.name), set()).add(place.country_code)
    return found


def is_province_among(name: str, names: list[str]) -> bool:
    """Whether a name is that of a province, in the country that most of the other names' provinces are in."""
    homes = _subdivisions().get(fold(name), set())
    others = [other for other in names if other != name]
    neighbours = sum(bool(homes & _subdivisions().get(fold(other), set())) for other in others)
    return neighbours > len(others) / 2


def is_country(name: str) -> bool:
    """Whether a name, and no mere code, is a country's in one of the languages."""
    return len(name) > 3 and (countries.code(name) is not None or fold(name) in _native_countries())


def is_place(name: str) -> bool:
    """Whether a name is that of a country, a province or a point of the compass."""
    return is_country(name) or means(name, "compass") or fold(name) in _subdivisions()
