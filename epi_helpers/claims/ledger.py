"""Where a verdict is decided: our value for each printed number goes in, and its verdict and cause come out."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.claims import committed
from epi_helpers.claims.causes import Cause, unexplained
from epi_helpers.claims.printed import Printed, Value
from epi_helpers.claims.tables import COLUMNS, short, shown

_MOVED = 0.01  # of a value: far more than another processor makes
_ALTERED = 0.1  # the share of the values that a changed formula moves, at the least
_HALF = "This value agrees, but does not count, since the same fit misses"


@dataclass(frozen=True)
class Entry:
    """Our value for a printed number.

    `fix` is the chosen setting, or the `misprint`, that the value needed, and `as_described` the value without it.
    With `needs_fix`, another number of the same fit needs the fix, so that this one cannot pass without.
    `fails_with` is a claim about the same fit that misses even then: half a fit is no match.
    `cause` explains a miss, `problem` an unsound fit, and `missing` names what the run lacks.
    `input_rounding` is how far the rounding of the paper's other numbers can move the value.
    """

    value: Value = np.nan
    fix: str | Cause = ""
    as_described: Value | None = None
    cause: str | Cause = ""
    problem: str = ""
    missing: str = ""
    input_rounding: float = 0
    needs_fix: bool = False
    fails_with: str = ""


class Judge:
    """One paper's claims in one run, on `data` of some kind, with some `changed` parameters."""

    def __init__(
        self, paper: str, claims: Mapping[str, Printed], data: str, changed: Collection[str], refit_share: float
    ) -> None:
        self.paper, self.claims = paper, claims
        self._data, self._changed, self._refit_share = data, set(changed), refit_share
        self._entries: dict[str, Entry] = {}
        self._altered: dict[str, str] = {}

    def enter(self, key: str, entry: Entry) -> None:
        """Enter our value for a claim."""
        self._entries[key] = entry

    def within_tolerance(self, key: str, value: Value | None) -> bool:
        """Whether a value agrees with a claim."""
        printed = self.claims[key]
        return printed.agrees(value, printed.tolerance(self._refit_share))

    def why_not_checked(self, printed: Printed) -> str:
        """How this run departs from what a claim assumes, or nothing."""
        if changed := sorted(self._changed.intersection(printed.depends_on.split())):
            return f"This run does not have the paper's {', '.join(changed)}."
        if printed.basis == "refit" and self._data == "file":
            return "This run does not have the paper's data."
        return ""

    def table(self, *prefixes: str) -> pd.DataFrame:
        """The claims whose keys start with any of `prefixes`, or all of them. Every cell is text."""
        keys = [key for key in self.claims if key.startswith(prefixes or "")]
        return pd.DataFrame([self._row(key) for key in keys], columns=COLUMNS)

    def _row(self, key: str) -> list[object]:
        printed = self.claims[key]
        entry = self._entries.get(key, Entry(missing="result for this country"))
        tolerance = printed.tolerance(self._refit_share) + np.nan_to_num(entry.input_rounding)
        value, verdict, note, cause = self._verdict(key, entry, tolerance)
        data = {"refit": self._data, "printed": "printed"}.get(printed.basis, "none")
        numbers = [printed.shown, short(value, 7), short(tolerance, 4)]
        return [self.paper, f"{self.paper}.{key}", printed.description, *numbers, verdict, data, note, cause]

    def _verdict(self, key: str, entry: Entry, tolerance: float) -> tuple[Value, str, str, str]:
        """The value to show, its verdict, the note and the cause."""
        printed = self.claims[key]
        if why_not := self.why_not_checked(printed):
            return entry.value, "not-checked", why_not, ""
        if entry.missing:
            return entry.value, "not-checked", f"This run has no {entry.missing}.", ""
        if entry.as_described is not None and not entry.needs_fix and printed.agrees(entry.as_described, tolerance):
            return entry.as_described, "reproduced", "", ""
        if entry.problem:
            return entry.value, "not-reproduced", f"Our fit is not sound: {entry.problem}.", "unsound-fit"
        fix = entry.fix if isinstance(entry.fix, Cause) else Cause("chosen-setting", entry.fix)
        method = [fix.text, _without_fix(printed, entry, fix, tolerance)]
        if not printed.agrees(entry.value, tolerance):
            cause = self._cause_of_miss(key, entry)
            return entry.value, "not-reproduced", _sentences(cause.text, *method), cause.name
        if entry.fails_with:
            blamed = key if key in self._altered else entry.fails_with
            cause = self._cause_of_miss(blamed, self._entries[blamed])
            half = f"{_HALF} “{self.claims[entry.fails_with].description}”. See that row for the reason"
            return entry.value, "not-reproduced", _sentences(half, *method), cause.name
        if fix.text:
            return entry.value, "corrected", _sentences(*method), fix.name
        return entry.value, "reproduced", "", ""

    def _cause_of_miss(self, key: str, entry: Entry) -> Cause:
        printed = self.claims[key]
        if key in self._altered:  # the causes that we found are of our own values
            return unexplained(f"The formula or code has been changed: unchanged, it gives {self._altered[key]}")
        stated = _stated_cause(printed, entry)
        if printed.basis != "refit" or self._data != "bundled":
            return stated
        # Causes are found on the vintage data, so the committed verdict on those decides, if there is one.
        vintage = self._on_vintage.get(f"{self.paper}.{key}")
        if vintage is None:
            return stated
        there = f"On the vintage data our value is {shown(vintage.computed) or 'missing'}"
        if vintage.verdict != "not-reproduced":
            return Cause("other-data", f"This run's counts were revised after 2020. {there}, which agrees")
        is_half = vintage.note.startswith(_HALF)
        miss = f"{there}, from a fit that misses another printed number" if is_half else f"{there}, which misses too"
        return Cause(vintage.cause, f"{miss}. {stated.text}" if vintage.cause == stated.name else miss)

    def find_altered_code(self) -> bool:
        """Whether many entries are not the committed values, on the same data. Those then get that as their cause."""
        # Other settings may take another release of the vintage data.
        has_same_data = self._data == "bundled" or (self._data == "vintage" and not self._changed)
        if not has_same_data:
            return False
        rows = committed.read(self._data).query("data != 'printed' and cause != 'unsound-fit'")
        values = dict(zip(rows["id"], pd.to_numeric(rows["computed"], errors="coerce"), strict=True))
        needed_no_fix = set(rows.loc[rows["verdict"] == "reproduced", "id"])
        compared, moved = 0, {}
        for key, entry in self._entries.items():
            expected = values.get(f"{self.paper}.{key}", np.nan)
            if np.isnan(expected) or entry.missing or self.why_not_checked(self.claims[key]):
                continue
            compared += 1
            is_plain = f"{self.paper}.{key}" in needed_no_fix and entry.as_described is not None
            if not _is_near(entry.as_described if is_plain else entry.value, expected):
                moved[key] = short(expected, 4)
        self._altered = moved if len(moved) > _ALTERED * compared else {}
        return bool(self._altered)

    @cached_property
    def _on_vintage(self) -> dict[str, Any]:
        rows = committed.read("vintage").query("data == 'vintage' and verdict != 'not-checked'")
        return {str(row.id): row for row in rows.itertuples()}


def _sentences(*texts: str) -> str:
    return " ".join(f"{text}." for text in texts if text)


def _without_fix(printed: Printed, entry: Entry, fix: Cause, tolerance: float) -> str:
    """What we get without the fix. A value that looks like a match must say why it is none."""
    if entry.as_described is None:
        return ""
    kind = "correction" if fix.name == "equation" else "choice"
    sentence = f"Without that {kind}, we get {short(entry.as_described, 4) or 'no value'}"
    is_same = short(entry.as_described, 4) == short(entry.value, 4)
    if printed.agrees(entry.as_described, tolerance) and not (is_same and entry.fails_with):
        return f"{sentence}, but from a fit that misses other printed numbers"
    return "" if is_same else sentence


def _stated_cause(printed: Printed, entry: Entry) -> Cause:
    """The cause of a miss that data/published/ gives, or else the notebook."""
    if printed.cause:
        return Cause(printed.cause, printed.why or "See the notebook")
    if isinstance(entry.cause, Cause):
        return entry.cause
    return unexplained(entry.cause) if entry.cause else unexplained()


def _is_near(value: Value | None, expected: float) -> bool:
    return value is not None and not isinstance(value, str) and math.isclose(value, expected, rel_tol=_MOVED)
