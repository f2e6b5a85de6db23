"""When two texts, shapes or pairs of limits count as the same. docs/runner/checking.md states these rules."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

RELATIVE = 1e-3  # an optimiser leaves this much to the processor
ROUND_OFF = 1e-9
OF_A_PANEL = {"shape": 1e-3, "rough shape": 2e-2}
_FEWEST_DIGITS = 2  # in a decimal or a percentage whose last digit may flip: 0.1 is not 0.2
_FEWEST_WHOLE_DIGITS = 3  # smaller whole numbers are counts and days, which are not rounded
_NUMBER = re.compile(
    r"""(\d{4}-\d\d-\d\d | \#[0-9a-f]{6}\b  # a date or a colour is one token, and is no number
        | [-−+]? \d+ (?:,\d{3}(?!\d))* (?:\.\d+)? (?:e[-+]?\d+)? %?)""",
    re.VERBOSE,
)
_EXACT = re.compile(r"(19|20)\d\d(-\d\d-\d\d)?|#.*|\d{4}-.*")  # years, dates and colours


def without_numbers(text: str) -> str:
    """A text's words alone, by which it is found again when its numbers have moved."""
    return _NUMBER.sub("#", text)


def same_text(before: str, after: str) -> bool:
    """Whether the words are the same, and the numbers the same but for rounding.

    >>> same_text("β is 10.84 in 11 countries", "β is 10.85 in 11 countries")
    True
    >>> same_text("β is 10.84 in 11 countries", "β is 10.84 in 10 countries")
    False
    """
    if without_numbers(before) != without_numbers(after):
        return False
    numbers_before, numbers_after = _NUMBER.findall(before), _NUMBER.findall(after)
    return len(numbers_before) == len(numbers_after) and all(map(_same_number, numbers_before, numbers_after))


def _same_number(before: str, after: str) -> bool:
    if before == after:
        return True
    if _EXACT.fullmatch(before) or _EXACT.fullmatch(after) or before.endswith("%") != after.endswith("%"):
        return False
    one, other = _value(before), _value(after)
    if math.isclose(one, other, rel_tol=RELATIVE, abs_tol=ROUND_OFF):
        return True
    # The finer of the two, since 2.50 may be printed as 2.5, and 12,300 may have been rounded to hundreds.
    last_digit = min(_last_digit(before), _last_digit(after))
    is_whole = not re.search(r"[.%e]", before + after)
    fewest = _FEWEST_WHOLE_DIGITS if is_whole else _FEWEST_DIGITS
    has_digits_to_spare = max(abs(one), abs(other)) >= last_digit * 10 ** (fewest - 1)
    return has_digits_to_spare and abs(one - other) <= last_digit


def _value(number: str) -> Decimal:
    return Decimal(number.replace(",", "").replace("−", "-").removesuffix("%"))


def _last_digit(number: str) -> Decimal:
    """What one unit is worth in a number's last digit that is not a mere filler."""
    value = _value(number)
    if "." not in number:
        value = value.normalize()
    return Decimal(10) ** int(value.as_tuple().exponent)


def moved_statistics(before: str, after: str, allowed: float) -> tuple[str, str] | None:
    """The statistics that differ between two of a sketch's shapes, before and after; or None if none does."""
    one, other = (dict(entry.split("=") for entry in shape.split()) for shape in (before, after))
    if one.keys() != other.keys():
        return before or "nothing", after or "nothing"
    moved = [name for name in one if abs(float(one[name]) - float(other[name])) > allowed]
    if not moved:
        return None
    return " ".join(f"{name}={one[name]}" for name in moved), " ".join(f"{name}={other[name]}" for name in moved)


def same_limits(before: Sequence[float], after: Sequence[float]) -> bool:
    """Whether an axis has the same ends, for its length. Dates are large numbers that lie close together."""
    allowed = 2 * RELATIVE * abs(before[1] - before[0])
    return all(abs(one - other) <= allowed for one, other in zip(before, after, strict=True))
