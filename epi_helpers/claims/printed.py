"""The numbers that the papers print, and how near ours must come to agree with them."""

import csv
import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass, fields
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.claims.causes import BY_VERDICT
from epi_helpers.errors import InputError, suggestion
from epi_helpers.files import DATA

Value = float | str
PUBLISHED = DATA / "published"
OTHER_DATA = ABOUT = 0.10
BASES = ("refit", "formula", "sensitive", "printed")
_SENSITIVE = 0.03  # the rounding of the printed constants moves these by more than their last digit
_SAME_DAY = 0.5
_CAUSES = BY_VERDICT["not-reproduced"]
_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([, \u2009\u202f]\d{3})+(?![\d,])")
_REQUIRED = ("id", "description", "published", "basis")


@dataclass(frozen=True)
class Printed:
    """A row of data/published/, whose columns docs/reference.md describes.

    `text` is a number with its printed digits, "<x", ">x", "x to y", a date, or words.
    """

    description: str
    text: str
    about: str = ""
    basis: str = ""
    depends_on: str = ""
    fit: str = ""
    fallback: str = ""
    region: str = ""
    parameter: str = ""
    day: str = ""
    growth: str = ""
    step: str = ""
    cause: str = ""
    why: str = ""
    within: str = ""

    @property
    def number(self) -> Decimal | None:
        """The number with its printed digits, or None for a bound, a range or words."""
        try:
            return Decimal(self.text)
        except InvalidOperation:
            return None

    @property
    def shown(self) -> str:
        """The printed value without an exponent."""
        return self.text if self.number is None else f"{self.number:f}"

    @property
    def last_digit(self) -> float:
        """The unit of the last printed digit."""
        return np.nan if self.number is None else 10.0 ** int(self.number.as_tuple().exponent)

    def tolerance(self, refit_share: float) -> float:
        """One unit of the last digit, since authors often cut digits off; or a share of the number, if that is more.

        `refit_share` is what the run's data allow a refit. A day number has no share, as its origin is arbitrary.
        A growth factor is applied day after day, so it must round to the printed one, and its share is of the growth.
        A claim may ask for less than all this, by `within`, but never for more.
        """
        return min(self._usual_tolerance(refit_share), float(self.within or np.inf))

    def _usual_tolerance(self, refit_share: float) -> float:
        if self.number is None:
            return np.nan
        unit = float(self.step or self.last_digit)
        share = {"refit": refit_share, "sensitive": _SENSITIVE}.get(self.basis, 0)
        if self.about:
            share = max(share, ABOUT)
        if self.day:
            return max(unit, _SAME_DAY if share else 0)
        if self.growth:
            return max(unit / 2, share * abs(float(self.number) - 1))
        return max(unit, share * abs(float(self.number)))

    def agrees(self, value: Value | None, tolerance: float) -> bool:
        """Whether a value is within the tolerance, the bound or the range, or is the same words."""
        if value is None or isinstance(value, str):
            return value == self.text
        if self.number is not None:
            # A whole unit off does not agree, or day 88 would pass for day 89; nor does 0.3 - 0.2, less in binary.
            return abs(value - float(self.number)) < tolerance * (1 - 1e-9)
        if self.text.startswith("<"):
            return value < _as_number(self.text[1:])
        if self.text.startswith(">"):
            return value > _as_number(self.text[1:])
        low, _, high = self.text.partition(" to ")
        return _as_number(low) <= value <= _as_number(high)


def _as_number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def as_value(result: Any) -> Value:
    """A result as claims have it: a number, words, or a date as YYYY-MM-DD. A missing one is NaN."""
    if pd.isna(result):
        return np.nan
    if isinstance(result, datetime.date | np.datetime64):
        return f"{pd.Timestamp(result):%Y-%m-%d}"
    return result if isinstance(result, str) else float(result)


def _without_separators(text: str) -> str:
    """A printed value without the commas or spaces between its thousands, and with a plain minus sign.

    >>> _without_separators("469,917 to 1 200 000.5"), _without_separators("0,917")
    ('469917 to 1200000.5', '0,917')
    """
    return _THOUSANDS.sub(lambda number: re.sub(r"\D", "", number[0]), text.strip().replace("\N{MINUS SIGN}", "-"))


_COLUMNS = ["id", *("published" if field.name == "text" else field.name for field in fields(Printed))]


def of_paper(paper: str, parameters: Collection[str] | None = None) -> dict[str, Printed]:
    """A paper's printed numbers by their ids. With the notebook's `parameters`, `depends_on` is checked too."""
    path = PUBLISHED / f"{paper}.csv"
    if not path.is_file():
        raise InputError(f"The paper {paper!r} has no printed numbers. Write data/published/{path.name}.")
    printed: dict[str, Printed] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        _refuse_columns(rows.fieldnames or [], path.name)
        for row in rows:
            if mistake := _mistake(row, printed, parameters):
                raise InputError(f"{path.name}, line {rows.line_num}: {mistake}")
            key, text = row.pop("id"), row.pop("published")
            printed[key] = Printed(text=_without_separators(text), **row)
    return printed


def _refuse_columns(columns: Collection[str], file: str) -> None:
    for name in columns:
        if name not in _COLUMNS:
            raise InputError(f"{file} has the unknown column {name!r}.{suggestion(name, _COLUMNS)}")
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise InputError(f"{file} lacks the column {missing[0]!r}. It needs {', '.join(_REQUIRED)}.")


def _mistake(row: dict[str, str], earlier: Collection[str], parameters: Collection[str] | None) -> str:
    if None in row:
        return "it has more cells than the heading. Put quotes around a text that holds a comma."
    if not row["id"] or row["id"] in earlier:
        return f"the id {row['id']!r} is empty or used twice."
    if not row["published"]:
        return "the published value is empty."
    if row["basis"] not in BASES:
        return f"the basis {row['basis']!r} is not one of {', '.join(BASES)}."
    if row.get("fit") and not (row.get("region") and row.get("parameter")):
        return "a claim that names a fit needs a region and a parameter too."
    if row.get("cause", "") not in ("", *_CAUSES):
        return f"the cause {row['cause']!r} is not one of {', '.join(_CAUSES)}."
    if re.fullmatch(r"[<>-]?\d+,\d+", _without_separators(row["published"])):
        return f"write the published value {row['published']!r} with a decimal point."
    for column in ("step", "within"):
        if row.get(column) and not _as_number(row[column]) >= 0:
            return f"the {column} {row[column]!r} is not a number."
    for name in row.get("depends_on", "").split():
        if parameters is not None and name not in parameters:
            return f"it depends on {name!r}, which is no parameter of the notebook.{suggestion(name, parameters)}"
    return ""


def europe_countries() -> pd.DataFrame:
    """The population density (per km²) and GDP per head (euros) that the Europe paper takes as given."""
    return pd.read_csv(PUBLISHED / "europe_countries.csv", index_col="country")
