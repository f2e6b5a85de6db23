"""Text files: their separator and their rows."""

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

from epi_helpers.errors import InputError
from epi_outbreak.reader.describing import dates

_TWO_CELLS = re.compile(r"[;\t|]|,\S|^[\d ,/.-]*[\d,] +\d+$")  # "2020-52,4" is a week and a count, and no date
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x00-\x08\x0e-\x1b\x7f]")
_ALIGNED = "  "  # columns padded with spaces, whose cells may hold single spaces
# Spaces also stand between words, and commas inside numbers, so those must do clearly better to be the separator.
_WEIGHTS = {"\t": 1, ";": 1, "|": 1, ",": 0.9, " ": 0.5, _ALIGNED: 0.5}
_END = "\uffff"  # a last line, which an unclosed quote swallows


def tidy(cell: str) -> str:
    """A cell without invisible characters and needless spaces."""
    return cell if cell.isalnum() else " ".join(_INVISIBLE.sub("", cell).split())


def rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    return _split_at_spaces(lines, separator) if is_spaces(separator) else _split_as_csv(lines, separator)


def is_spaces(separator: str) -> bool:
    """Whether cells are separated by spaces."""
    return separator in (" ", _ALIGNED)


def _split_at_spaces(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    cell = re.compile(r'"[^"]*"|\S+(?: \S+)*' if separator == _ALIGNED else r'"[^"]*"|\S+(?: \d\d?:\d\d\S*)?')
    for number, line in enumerate(lines, 1):
        is_plain = separator == " " and '"' not in line and ":" not in line
        yield number, line.split() if is_plain else [word.strip('"') for word in cell.findall(line)]


def _split_as_csv(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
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
    allowed_nulls = 1 if len(text) > 200 else 0  # one is a slip
    if text.rstrip("\x00\x1a").count("\x00") > allowed_nulls:
        raise InputError("The file is not a table: it is binary. Save it as CSV or xlsx.")
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip()[:1] not in ("", "#")][:300]
    whole = [line.strip(' "') for line in lines]
    if sum(not _TWO_CELLS.search(line) and dates.looks_like(line) for line in whole) > len(lines) / 2:
        return "\t"  # one column of dates, whose commas and spaces separate nothing
    candidates = list(_WEIGHTS)
    first_words = " ".join(lines[len(lines) // 2].split()[:3]) if lines else ""
    if dates.looks_like(first_words) and _agreement(lines, _ALIGNED)[0]:
        candidates.remove(" ")  # it would split dates such as 1 March 2020
    return max(candidates, key=partial(_agreement, lines))


def _agreement(lines: list[str], separator: str) -> tuple[float, int]:
    """The weight of the lines that a separator splits alike; and, to choose among spaces, into how many cells."""
    widths: Counter[int] = Counter()
    with contextlib.suppress(InputError):  # the sample may end within a quote
        for _, row in rows(lines, separator):
            if len(row) > 1:
                widths[len(row)] += 1
    if not widths:
        return 0, 0
    [(width, alike)] = widths.most_common(1)
    return alike * _WEIGHTS[separator], width if is_spaces(separator) else 0
