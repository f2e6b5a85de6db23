"""Numbers as people write them. The decimal mark is decided once for a whole column."""

import re

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.errors import InputError

_MISSING = {"", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "x", "nd", "n.d.", "nr", "missing", "k.a."}
_HIDDEN = re.compile(
    r"(?i)(n? ?[<>≤≥]=?|(less|fewer) than|under|menos de|moins de|unter) ?\d+(\*+| cases)?|\d+ ?(-|–|to|\.\.) ?\d+"
    r"|\*+|[cs]|\[[a-z]\]|supp\w*\.?|masked|redacted"
)
_FORMS = {
    "point": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3}|(?=\.\d))(\.\d*)?(e[+-]?\d{1,2})?"),
    "comma": re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e[+-]?\d{1,2})?"),
}


def is_missing(text: str) -> bool:
    """Whether a text stands for no value, as "", "-" and "NA" do."""
    return text.lower().strip("-–—.…?:") == "" or text.lower() in _MISSING


def is_hidden(text: str) -> bool:
    """Whether a text stands for a count that was withheld, such as "<5" or "0-2"."""
    return bool(_HIDDEN.fullmatch(text))


def written(value: float) -> str:
    """A count for a message.

    >>> written(14122.0), written(0.125)
    ('14,122', '0.125')
    """
    return f"{value:,.0f}" if value % 1 == 0 or abs(value) >= 1000 else f"{value:.4g}"


def _bare(text: str) -> str:
    """A number without its footnote marks and the spaces or apostrophes that group its digits."""
    if text.isdecimal():
        return text
    text = re.sub(r"([*†‡§¶#¹²³⁴-⁹ ]|\^\d|\[\w\]|\([a-z]\))+$", "", text.lower().replace("−", "-").replace("–", "-"))
    text = re.sub(r"^\((.*)\)$", r"-\1", text.removeprefix("'"))
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def looks_like(text: str) -> bool:
    """Whether a text is a number, with either decimal mark."""
    return any(form.fullmatch(_bare(text)) for form in _FORMS.values())


def _value(text: str, decimal: str) -> float:
    if text.isdecimal():
        return float(text)
    if not _FORMS[decimal].fullmatch(text):
        return np.nan
    return float(text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", "."))


def parse(texts: Array, decimal: str | None, separator: str, notes: list[str]) -> Array:
    """The values of a column's different texts, with NaN for what is no number."""
    if all(map(str.isdecimal, texts)):  # most columns of counts, in which no mark is to be decided
        return np.array(list(map(float, texts)))
    bare = [_bare(text) for text in texts]
    readings = {mark: np.array([_value(text, mark) for text in bare]) for mark in _FORMS}
    return readings[decimal or _decimal(bare, readings, separator, notes)]


def are_codes(values: Array, frequency: Array) -> Array:
    """Which of a column's different values stand for a withheld count, as -99 does, and are no corrections."""
    negative = np.flatnonzero(values < 0)
    found = np.zeros(len(values), bool)
    found[negative] = [bool(re.fullmatch(r"-(9+[89]|88+|77+)\.0", str(value))) for value in values[negative]]
    # Corrections come in all sizes, so a code is far more frequent than any that comes near it.
    corrections = (values < 0) & ~found
    for at in np.flatnonzero(found & (values > -9999)):
        rivals = corrections & (values < values[at] / (3 if frequency[at] > 1 else 20))
        found[at] = frequency[at] > 3 * frequency[rivals].max(initial=0)
    lacks_small_counts = 2 < values[values > 0].min(initial=99) < 20
    if lacks_small_counts and len(negative) == 1 and frequency[negative[0]] > 2:
        found[negative] = True  # the one negative value stands where the small counts are missing
    largest = np.nanmax(values, initial=0)
    if largest >= 9999 and re.fullmatch(r"9+\.0", str(largest)):
        found |= (values == largest) & (largest > 20 * values[values < largest].max(initial=0))
    return found


def _decimal(texts: list[str], readings: dict[str, Array], separator: str, notes: list[str]) -> str:
    failures = {mark: np.isnan(values).sum() for mark, values in readings.items()}
    differing = np.flatnonzero(np.abs(readings["point"] - readings["comma"]) > 0)
    if not len(differing) or (failures["point"] != failures["comma"]):
        return min(failures, key=failures.__getitem__)
    example = texts[differing[0]]
    whole = "point" if "," in example else "comma"
    # Counts are whole, so a mark before three digits groups thousands, unless the rest of the column speaks against it.
    unmarked = [abs(float(text)) for text in texts if re.fullmatch(r"-?\d+", text)]
    is_usual = (separator == ";") == (whole == "comma")
    groups_thousands = is_usual
    if unmarked:
        groups_thousands = max(unmarked) < 1000 and (is_usual or max(unmarked) >= 10)
    if groups_thousands:
        notes.append(f"Read {example} as {readings[whole][differing[0]]:.0f}. If that is wrong, give --decimal.")
        return whole
    raise InputError(
        f"{example} may be {readings['point'][differing[0]]:g} (--decimal point) "
        f"or {readings['comma'][differing[0]]:g} (--decimal comma). Give one of these flags."
    )
