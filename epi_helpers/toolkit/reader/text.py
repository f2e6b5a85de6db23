"""Text files: their encoding, their separator and their rows."""

import codecs
import contextlib
import csv
import gettext
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import chain, islice

import pycountry
from babel import Locale

from epi_helpers.errors import InputError
from epi_helpers.toolkit.reader import dates, words

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")
_LANGUAGE_OF = {"cp932": "ja_JP", "euc_jp": "ja_JP", "gb18030": "zh_CN", "cp950": "zh_TW", "cp949": "ko_KR"}
_LANGUAGE_OF |= {"cp1251": "ru_RU", "koi8_r": "ru_RU", "cp1253": "el_GR", "iso8859_7": "el_GR"}
_LANGUAGE_OF |= {"cp1255": "he_IL", "cp1256": "ar_SA", "cp874": "th_TH"}
# These pages accept each other's bytes, but each keeps its everyday characters in one block.
_EVERYDAY = {"gb18030": rb"[\xb0-\xd7][\xa1-\xfe]", "cp950": rb"[\xa4-\xc6].", "cp949": rb"[\xb0-\xc8][\xa1-\xfe]"}
_ALPHABETS = ("cp1251", "koi8_r", "cp1253", "iso8859_7")
_TWO_CELLS = re.compile(r"[;\t|]|,\S|^[\d ,/.-]*[\d,] +\d+$")  # "2020-52,4" is a week and a count, and no date
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x00-\x08\x0e-\x1b\x7f]")
_ALIGNED = "  "  # columns padded with spaces, whose cells may hold single spaces
_END = "\uffff"  # a last line, which an unclosed quote swallows


def tidy(cell: str) -> str:
    return cell if cell.isalnum() else " ".join(_INVISIBLE.sub("", cell).split())


def encoding(content: bytes, given: str | None, notes: list[str]) -> str:
    if given:
        try:
            b"a".decode(given, "replace")
        except (LookupError, UnicodeError) as error:
            raise InputError(f"The file cannot be read as {given}: {error}. Try another --encoding.") from error
        return given
    if marked := next((name for mark, name in _MARKS.items() if content.startswith(mark)), None):
        return marked
    if content[:200].count(0) > len(content[:200]) / 4:
        return "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    found = [] if content.isascii() else islice(re.finditer(rb"[\x80-\xff][^\r\n\t,;]{0,500}", content), 20_000)
    phrases = [content[match.start() - 1 : match.start()] + match[0] for match in found]
    lenient = b"\n".join(phrases).replace("\ufffd".encode(), b"?").decode(errors="replace")
    if 3 * lenient.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)):
        if "\ufffd" in lenient:
            notes.append("The file is UTF-8 but for some stray bytes, which are read as \ufffd.")
        return "utf-8-sig"
    page = _code_page(b"\n".join(dict.fromkeys(phrases))[:50_000])
    notes.append(f"The file is not UTF-8; read as {page}. If names look wrong, give --encoding.")
    return page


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
    runs, triples = re.findall(rb"[\x80-\xff]+", sample), _triples(sample)
    # Accents stand alone among plain letters. Statistical detectors are poor at those in files that are mostly digits.
    if sum(map(len, runs)) > 1.4 * len(runs):
        from charset_normalizer import from_bytes

        known = {
            page: len(triples & _triples(_familiar(page).encode(page, "ignore")))
            - len(re.findall("[\ufffd¶’]", sample.decode(page, "replace")))  # the Greek pages differ in Ά
            for page in _LANGUAGE_OF
        }
        if max(known.values()) > max(1, len(triples) / 20):
            return max(known, key=known.__getitem__)
        if best := from_bytes(sample, cp_isolation=list(_LANGUAGE_OF)).best():
            if best.encoding in _EVERYDAY or re.search("[ｦ-ﾟ]{2}", str(best)):  # half-width kana are seldom meant
                return max(_EVERYDAY, key=partial(_commonness, sample))
            return max(_ALPHABETS, key=partial(_pairs, sample)) if best.encoding in _ALPHABETS else best.encoding

    def oddities(page: str) -> int:
        text = sample.decode(page, errors="replace")
        return len(re.findall(r"\ufffd|[^\w\x00-\x7f\xa0–—’°][a-z]|[a-z][À-ÞŠŽŒŸ]|[³¹¾ƒˆ][a-z]", text))

    return min(_LATIN_PAGES, key=oddities)


def rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    if not separator.strip(" "):
        cell = re.compile(r'"[^"]*"|\S+(?: \S+)*' if separator == _ALIGNED else r'"[^"]*"|\S+(?: \d\d?:\d\d\S*)?')
        for number, line in enumerate(lines, 1):
            is_plain = separator == " " and '"' not in line and ":" not in line
            yield number, line.split() if is_plain else [word.strip('"') for word in cell.findall(line)]
        return
    reader, start = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row[-1].strip().count("\n") > 1:
                    raise csv.Error("the file ends")
                row[-1] = row[-1].removesuffix(_END)
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"Line {start} opens a quote that is never closed ({error}). Close or remove it.") from error


def separator(text: str) -> str:
    """The separator that gives most lines the same number of cells."""
    if text.rstrip("\x00\x1a").count("\x00") > (len(text) > 200):  # one is a slip
        raise InputError("The file is not a table: it is binary. Save it as CSV or xlsx.")
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip()[:1] not in ("", "#")][:300]
    whole = [line.strip(' "') for line in lines]
    if sum(dates.looks_like(line) and not _TWO_CELLS.search(line) for line in whole) > len(lines) / 2:
        return "\t"  # one column of dates, whose commas and spaces separate nothing

    def agreement(separator: str) -> tuple[float, int]:
        widths: Counter[int] = Counter()
        with contextlib.suppress(InputError):  # the sample may end within a quote
            for _, row in rows(lines, separator):
                widths[len(row)] += len(row) > 1
        width, count = max(widths.items(), key=lambda item: item[1], default=(0, 0))
        # Spaces also stand between words, and commas inside numbers, so those must do clearly better.
        weight = {",": 0.9, _ALIGNED: 0.5, " ": 0.5}.get(separator, 1)
        return count * weight, width if count and not separator.strip(" ") else 0

    if dates.looks_like(" ".join(lines[len(lines) // 2].split()[:3]) if lines else "") and agreement(_ALIGNED)[0]:
        return max(("\t", ";", "|", ",", _ALIGNED), key=agreement)
    return max(("\t", ";", "|", ",", " ", _ALIGNED), key=agreement)
