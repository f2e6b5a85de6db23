"""The encoding of a text file, from its bytes and the names in it."""

import codecs
import gettext
import re
import unicodedata
from functools import cache, partial
from itertools import islice

import pycountry
from babel import Locale

from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import words

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_LANGUAGE_OF = {"cp932": "ja_JP", "euc_jp": "ja_JP", "gb18030": "zh_CN", "cp950": "zh_TW", "cp949": "ko_KR"}
_LANGUAGE_OF |= {"cp1251": "ru_RU", "koi8_r": "ru_RU", "cp1253": "el_GR", "iso8859_7": "el_GR"}
_LANGUAGE_OF |= {"cp1255": "he_IL", "cp1256": "ar_SA", "cp874": "th_TH"}
# These pages accept each other's bytes, but each keeps its everyday characters in one block.
_EVERYDAY = {"gb18030": rb"[\xb0-\xd7][\xa1-\xfe]", "cp950": rb"[\xa4-\xc6].", "cp949": rb"[\xb0-\xc8][\xa1-\xfe]"}
_ALPHABETS = ("cp1251", "koi8_r", "cp1253", "iso8859_7")


def find(content: bytes, given: str | None, notes: list[str]) -> str:
    """The encoding that is `given`, or that a mark names, or else the likeliest."""
    if given:
        try:
            b"a".decode(given, "replace")
        except (LookupError, UnicodeError) as error:
            raise InputError(f"The file cannot be read as {given}: {error}. Try another --encoding.") from error
        return given
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    phrases = _beyond_ascii(content)
    lenient = b"\n".join(phrases).replace("\ufffd".encode(), b"?").decode(errors="replace")
    readable = len(re.findall(r"[^\x00-\x7f\ufffd]", lenient))
    if 3 * lenient.count("\ufffd") <= readable:
        if "\ufffd" in lenient:
            notes.append("The file is UTF-8 but for some stray bytes, which are read as \ufffd.")
        return "utf-8-sig"
    page = _code_page(b"\n".join(dict.fromkeys(phrases))[:50_000])
    notes.append(f"The file is not UTF-8; read as {page}. If names look wrong, give --encoding.")
    return page


def _beyond_ascii(content: bytes) -> list[bytes]:
    """The cells that hold other bytes than ASCII's, each from the byte before the first of those."""
    if content.isascii():
        return []
    matches = islice(re.finditer(rb"[\x80-\xff][^\r\n\t,;]{0,500}", content), 20_000)
    return [content[match.start() - 1 : match.start()] + match[0] for match in matches]


def _triples(content: bytes) -> set[bytes]:
    return set(re.findall(rb"(?=([\x80-\xff][\x40-\xff]{2}))", content))


@cache
def _familiar(page: str) -> str:
    """The names of places and the headings that a code page is used for."""
    language = _LANGUAGE_OF[page]
    translate = gettext.translation("iso3166-2", pycountry.LOCALES_DIR, [language], fallback=True).gettext
    places = [translate(place.name) for place in pycountry.subdivisions.get(country_code=language[-2:])]
    known = " ".join([*Locale.parse(language).territories.values(), *places, *words.VOCABULARY.values()])
    capitals = unicodedata.normalize("NFD", known.upper())  # Greek capitals go without accents
    return f"{known} {capitals}"


def _commonness(sample: bytes, page: str) -> float:
    """How many of the characters are in everyday use, and how many in familiar names."""
    characters = re.findall(rb"(?s)[\x80-\xff].", sample)
    common = sum(bool(re.fullmatch(_EVERYDAY[page], each)) for each in characters)
    familiar = set(_familiar(page))
    return common + sum(each.decode(page, "replace") in familiar for each in characters) / 2


def _pairs(sample: bytes, page: str) -> int:
    """How many pairs of letters also occur in familiar names."""
    return sum(pair in _familiar(page) for pair in re.findall(r"(?=([^\x00-\x7f]{2}))", sample.decode(page, "replace")))


def _code_page(sample: bytes) -> str:
    # Accents stand alone among plain letters. Statistical detectors are poor at those in files that are mostly digits.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    is_other_script = sum(map(len, runs)) > 1.4 * len(runs)
    if is_other_script and (page := _by_familiar_names(sample) or _by_statistics(sample)):
        return page
    return min(_LATIN_PAGES, key=partial(_oddities, sample))


def _by_familiar_names(sample: bytes) -> str | None:
    triples, scores = _triples(sample), {}
    for page in _LANGUAGE_OF:
        familiar = triples & _triples(_familiar(page).encode(page, "ignore"))
        odd = re.findall("[\ufffd¶’]", sample.decode(page, "replace"))  # the Greek pages differ in Ά
        scores[page] = len(familiar) - len(odd)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > max(1, len(triples) / 20) else None


def _by_statistics(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_LANGUAGE_OF)).best()
    if not best:
        return None
    if best.encoding in _EVERYDAY or re.search("[ｦ-ﾟ]{2}", str(best)):  # half-width kana are seldom meant
        return max(_EVERYDAY, key=partial(_commonness, sample))
    return max(_ALPHABETS, key=partial(_pairs, sample)) if best.encoding in _ALPHABETS else best.encoding


def _oddities(sample: bytes, page: str) -> int:
    """How many signs and capitals stand where a Latin page should give small letters."""
    text = sample.decode(page, errors="replace")
    return len(re.findall(r"\ufffd|[^\w\x00-\x7f\xa0–—’°][a-z]|[a-z][À-ÞŠŽŒŸ]|[³¹¾ƒˆ][a-z]", text))
