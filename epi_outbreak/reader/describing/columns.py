"""The grid as a table of columns, each described once by its heading and by its values."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from epi_helpers.arrays import Array
from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError, suggestion
from epi_outbreak.reader.describing import dates, numbers, words
from epi_outbreak.reader.loading import convert, text
from epi_runner.messages import quoted


@dataclass(frozen=True, eq=False)
class Column:
    """Each row's cell is `texts[codes[row]]`, so that what is done to a text is done once."""

    codes: Array
    texts: Array  # in the order in which they first appear
    kind: str  # date, number, text or empty
    header: tuple[str, ...] = ()  # a cell from each row of the header
    position: int = 0  # from 1, or 0 for a column that the reader made

    @classmethod
    def of(
        cls, codes: Array, texts: Array, kind: str = "", header: tuple[str, ...] = (), position: int = 0
    ) -> "Column":
        """The column with only those `texts` that its codes use. Its cells show its kind, if none is given."""
        codes, used = pd.factorize(codes)
        codes = codes.astype(np.min_scalar_type(len(used)))
        return cls(codes, texts[used], kind or _column_kind(codes, texts[used]), header, position)

    @classmethod
    def made(cls, cells: list[str] | Array, heading: str, kind: str = "text") -> "Column":
        """A column that is not in the file."""
        codes, texts = pd.factorize(np.array(cells, object))
        return cls.of(codes, texts, kind, header_of(heading))

    def __getitem__(self, rows: Array | slice) -> "Column":
        return Column.of(self.codes[rows], self.texts, self.kind, self.header, self.position)

    @cached_property
    def heading(self) -> str:
        """The cells of its header, as one text."""
        return " ".join(self.header)

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.heading or ("the header" if self.is_made else f"column {self.position}")

    @property
    def level(self) -> int:
        """How fine the places are that its heading names, from 0 for countries to 3 for none, as in "place type"."""
        levels = (level for level, place in enumerate(words.PLACES) if self.says(place) and not self.says("sort"))
        return next(levels, len(words.PLACES))

    @property
    def is_place(self) -> bool:
        """Whether its heading names countries, states or counties."""
        return self.level < len(words.PLACES)

    @property
    def is_made(self) -> bool:
        """Whether the reader made it, as it does from the headings and the counts of a wide table."""
        return self.position == 0

    @property
    def is_identifier(self) -> bool:
        """Whether it holds a code that is new in each row."""
        return self.is_unique and self.says("code")

    @cached_property
    def varies(self) -> bool:
        """Whether it holds more than one value. Among names, NA is one: Namibia."""
        values = [
            cell for cell in self.texts[:50] if not numbers.is_missing(cell) or (cell, self.kind) == ("NA", "text")
        ]
        return len(values) > 1

    @property
    def is_unique(self) -> bool:
        """Whether no two rows have the same cell."""
        return len(self.texts) == len(self.codes)

    @cached_property
    def counts_up(self) -> bool:
        """Whether it numbers its rows, to judge by the first of them."""
        return counts_up(self.texts[self.codes[:500]], 3)

    @cached_property
    def qualifiers(self) -> set[str]:
        """The words of its heading that narrow down what it counts."""
        return words.qualifiers(self.heading)

    @property
    def filled(self) -> Array:
        """Whether each row has something in it."""
        return (self.texts != "")[self.codes]

    def says(self, *meanings: str) -> bool:
        """Whether its heading has any of the meanings."""
        return words.has(self.heading, *meanings)

    def values(self, decimal: str | None = None, separator: str = "") -> Array:
        """Each row's number, or NaN. It serves as evidence, so an unclear decimal mark is guessed and not asked."""
        try:
            return numbers.parse(self.texts, decimal, separator, [])[self.codes]
        except InputError:
            return self.values("point")

    def cell(self, row: int | np.integer) -> str:
        """The text in a row."""
        return self.texts[self.codes[row]]

    def with_cell(self, rows: Array, cell: str) -> "Column":
        """The column with another cell in some rows."""
        codes, texts = pd.factorize(np.where(rows, cell, self.texts[self.codes]))
        return Column.of(codes, texts, self.kind, self.header, self.position)

    def where(self, test: Callable[[str], object]) -> Array:
        """Whether each row's cell passes a test."""
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]

    def holds(self, *cells: str) -> Array:
        """Whether each row has one of the cells."""
        return self.where(set(cells).__contains__)


@dataclass(frozen=True)
class Table:
    """The columns of a file, and what stood around them."""

    columns: list[Column]
    lines: Array  # each row's line in the file
    context: str  # the header and all above it
    separator: str
    comments: tuple[Array, Array]  # the lines and the cells of those below the header
    restart: int = 0  # the line in which the header comes again
    tags: dict[int, list[str]] = field(default_factory=dict)  # by position, what HXL tags say of the kind of count

    def __getitem__(self, rows: Array | slice) -> "Table":
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=[column[rows] for column in self.columns], lines=self.lines[rows])

    def of_kind(self, *kinds: str) -> list[Column]:
        """The columns of some kinds."""
        return [column for column in self.columns if column.kind in kinds]

    def matches(self, name: str) -> list[Column]:
        """The columns with a heading, or else at a position counted from 1."""
        named = [column for column in self.columns if column.header and not column.is_made]
        for simplify in (str, str.casefold, fold):
            wanted = simplify(text.tidy(name))
            found = [column for column in named if wanted in (simplify(column.heading), simplify(column.header[-1]))]
            if found:
                return found
        position = re.fullmatch(r"(?:column)?(\d+)", fold(name))
        if not position:
            return []
        return [column for column in self.columns if column.position == int(position[1]) and not column.is_made]

    def column(self, name: str, flag: str) -> Column:
        """The one column that the value of a flag names."""
        found = self.matches(name)
        if len(found) > 1:
            positions = quoted(column.position for column in found)
            raise InputError(f"{flag}: {name!r} fits columns {positions}. Give one of these numbers.")
        if not found:
            hint = suggestion(name, [column.heading for column in self.columns])
            raise InputError(f"{flag}: there is no column {name!r}.{hint} The file has {listed(self.columns)}.")
        return found[0]

    def joined_columns(self, names: str, flag: str) -> list[Column]:
        """The columns that the value of a flag names: one, or several joined by +, as in "YEAR+WEEK" or "0-64+65+"."""
        parts = [names] if self.matches(names) else re.split(r"\+(?=[^+])", names)
        columns = [self.column(part, flag) for part in parts]
        if len(set(columns)) < len(columns):
            raise InputError(f"{flag}: {names!r} names a column twice. Name each once.")
        return columns

    def with_column(self, column: Column, in_place_of: list[Column]) -> "Table":
        """The table with one column in the place of the first of some others, and without the rest of those."""
        first, *rest = in_place_of
        return replace(self, columns=[column if old is first else old for old in self.columns if old not in rest])


def header_of(cell: str) -> tuple[str, ...]:
    """A header of one row, or none for an empty cell."""
    return (cell,) if cell else ()


def counts_up(cells: Array | list[str], least: int) -> bool:
    """Whether at least so many numbers follow each other, as those of rows, weeks or years do."""
    values = pd.to_numeric(cells, errors="coerce")
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) >= least - 1 and abs(np.mean(steps == 1) - np.mean(steps == -1)) > 0.8


def where_flag(column: Column, cell: str) -> str:
    """The flag that keeps the rows with a cell, as it is typed."""
    return f"--where {shlex.quote(f'{column.name}={cell}')}"


def listed(columns: Iterable[Column]) -> str:
    """The names of columns, for a message."""
    return quoted((column.name for column in columns), most=20)


def combined(*codes: Array) -> Array:
    """A number for each different combination of codes, in the order of the first, then the second, and so on."""
    found = np.zeros(len(codes[0]), np.int32)
    for own in codes:
        keys = found.astype(np.int64)
        keys *= int(own.max(initial=0)) + 1
        keys += own
        if (size := keys.max(initial=0) + 1) <= 4 * len(keys):  # a tally is many times faster than sorting
            used = np.zeros(size, bool)
            used[keys] = True
            found = (np.cumsum(used, dtype=np.int32) - 1)[keys]
        else:
            ordered = np.sort(keys)
            found = np.searchsorted(ordered[np.diff(ordered, prepend=-1) > 0], keys).astype(np.int32)
    return found


def count(codes: Array) -> int:
    """How many different codes `combined` gave."""
    return int(codes.max()) + 1 if len(codes) else 0


def examples(codes: Array) -> Array:
    """The first row with each code."""
    rows = np.zeros(count(codes), np.int32)
    rows[codes[::-1]] = np.arange(len(codes), dtype=np.int32)[::-1]
    return rows


@lru_cache(maxsize=100_000)
def cell_kind(cell: str) -> str:
    """What a cell holds: a date, a number, a hidden count, text, or nothing."""
    if cell.isdecimal() and len(cell) < 8:
        return "number"
    if numbers.is_missing(cell):
        return "empty"
    if dates.looks_like(cell):
        return "date"
    if numbers.is_hidden(cell):
        return "hidden"
    return "number" if numbers.looks_like(cell) or cell == convert.UNCALCULATED else "text"


def _column_kind(codes: Array, texts: Array) -> str:
    frequency, votes = np.bincount(codes), Counter[str]()
    commonest = np.argsort(-frequency, kind="stable")[:5]
    spread = range(0, len(texts), len(texts) // 40 + 1)
    for code in {*commonest, *spread}:
        votes[cell_kind(texts[code])] += frequency[code]
    votes["number" if votes["number"] else "text"] += votes["hidden"]  # "0-4" is a hidden count, or a band of ages
    kinds = [kind for kind in ("date", "number", "text") if votes[kind]]
    votes["text"] -= 1  # a heading, a title or a footnote may be among the cells
    return max(kinds, key=votes.__getitem__, default="empty")
