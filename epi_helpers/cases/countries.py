"""Countries by common name or ISO code, in any letter case."""

import re
import unicodedata
from functools import cache

import pycountry

from epi_helpers.errors import InputError, suggestion

# Names in use that ISO 3166 lacks or words differently. The first is the one shown.
_OTHER_NAMES = {
    "BRN": ["Brunei"],
    "CIV": ["Côte d'Ivoire", "Ivory Coast"],
    "COD": ["DR Congo", "Congo (Kinshasa)", "Democratic Republic of the Congo", "DRC"],
    "COG": ["Congo", "Congo (Brazzaville)"],
    "CPV": ["Cabo Verde", "Cape Verde"],
    "FSM": ["Micronesia"],
    "GBR": ["United Kingdom", "UK", "Great Britain", "Britain"],
    "GRC": ["Greece", "EL"],
    "HKG": ["Hong Kong", "Hong Kong SAR", "China, Hong Kong Special Administrative Region"],
    "KOR": ["South Korea", "Korea, South", "Republic of Korea", "Korea"],
    "MAC": ["Macao", "Macau", "China, Macao Special Administrative Region"],
    "MKD": ["North Macedonia", "Macedonia"],
    "MMR": ["Myanmar", "Burma"],
    "NLD": ["Netherlands", "The Netherlands", "Holland"],
    "PRK": ["North Korea", "Korea, North"],
    "PSE": ["Palestine", "West Bank and Gaza"],
    "RUS": ["Russia"],
    "SWZ": ["Eswatini", "Swaziland"],
    "TLS": ["Timor-Leste", "East Timor"],
    "TUR": ["Türkiye", "Turkey"],
    "TWN": ["Taiwan", "China, Taiwan"],
    "VAT": ["Holy See", "Vatican", "Vatican City"],
    "XKX": ["Kosovo", "XK", "XKX"],
}


def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation, for comparing.

    >>> fold(" Côte_d'Ivoire*")
    'cotedivoire'
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


@cache
def _names() -> dict[str, list[str]]:
    fields = ("common_name", "name", "official_name", "alpha_2", "alpha_3")
    iso = {own["alpha_3"]: [own[field] for field in fields if field in own] for own in map(dict, pycountry.countries)}
    return {code: _OTHER_NAMES.get(code, []) + iso.get(code, []) for code in iso | _OTHER_NAMES}


@cache
def _codes() -> dict[str, str]:
    return {fold(name): code for code, names in _names().items() for name in names}


def code(name: str) -> str | None:
    """The ISO alpha-3 code, or None for what is not a country."""
    return _codes().get(fold(name))


def common_name(name: str) -> str:
    """The name by which this project shows a country.

    >>> [common_name(name) for name in ("uk", "Korea, South", "NA")]
    ['United Kingdom', 'South Korea', 'Namibia']
    """
    found = code(name)
    if found is None:
        raise InputError(f"Unknown country {name!r}.{_hint(name)} Use an English name or an ISO code, such as ITA.")
    return _names()[found][0]


def _hint(name: str) -> str:
    """A sentence on the country that a name is a part of, as England is, or else on the nearest spelling."""
    if "," in name:  # two names of a list, which are being tried as one
        return ""
    for part in pycountry.subdivisions:
        if fold(part.name.partition(" [")[0]) == fold(name):  # ISO writes "Wales [Cymru GB-CYM]"
            return f" It is a part of {common_name(part.country_code)!r}, and these data have only whole countries."
    return suggestion(name, (names[0] for names in _names().values()))
