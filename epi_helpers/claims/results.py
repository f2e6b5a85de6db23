"""The join of a notebook's results with the printed numbers."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from epi_helpers.cases import countries
from epi_helpers.claims.ledger import Entry, Judge
from epi_helpers.claims.printed import Printed, Value
from epi_helpers.claims.stored import long_table
from epi_helpers.errors import InputError, suggestion


@dataclass(frozen=True)
class _Found:
    value: Value
    problem: str


class _Results:
    """The results, to be looked up by what a printed number names."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = tables
        self._found = {}
        for row in long_table(tables).itertuples():
            self._found[row.fit, row.region, row.parameter] = _Found(row.value, row.problem)
            self._found[row.fit, row.region, f"{row.parameter}_error"] = _Found(row.error, row.problem)

    def find(self, fit: str, printed: Printed) -> _Found | None:
        if not fit:
            return None
        if fit not in self._tables:
            raise InputError(
                f"A printed number names the fit {fit!r}, which the notebook does not publish."
                f"{suggestion(fit, self._tables)} It publishes {', '.join(self._tables)}."
            )
        table = self._tables[fit]
        if len(table) and printed.parameter not in table:
            raise InputError(
                f"A printed number names the parameter {printed.parameter!r}, which the fit {fit!r} does not have."
                f"{suggestion(printed.parameter, table.columns)} It has {', '.join(table.columns)}."
            )
        return self.get(fit, printed)

    def get(self, fit: str, printed: Printed) -> _Found | None:
        is_country = countries.code(printed.region) is not None and printed.region not in self._tables[fit].index
        region = countries.common_name(printed.region) if is_country else printed.region
        return self._found.get((fit, region, printed.parameter))

    def is_fitted(self, printed: Printed) -> bool:
        """Whether a number is one of a fit's own parameters, which have errors, and not derived from them."""
        return f"{printed.parameter}_error" in self._tables.get(printed.fit, ())


def entries(judge: Judge, tables: Mapping[str, pd.DataFrame], fixes: Mapping[str, str]) -> dict[str, Entry]:
    """Our value for each claim that names a fit: that of its fallback, where there is one, beside the plain one."""
    results = _Results(tables)
    found = {}
    for key, printed in judge.claims.items():
        plain, chosen = results.find(printed.fit, printed), results.find(printed.fallback, printed)
        if chosen:
            as_described = plain.value if plain else None
            fix = fixes.get(printed.fallback, f"From the fit {printed.fallback!r}")
            found[key] = Entry(chosen.value, fix, as_described, problem=chosen.problem)
        elif plain and (plain.problem or pd.notna(plain.value)):
            found[key] = Entry(plain.value, fixes.get(printed.fit, ""), problem=plain.problem)
        elif printed.fit:
            found[key] = Entry(missing="result for it")
    fitted = {key for key in found if results.is_fitted(judge.claims[key])}
    judged = _judged_on_one_fit(judge, found, fitted)
    return {key: _with_its_fit(judge, results, judged, key) for key in judged}


def _with_its_fit(judge: Judge, results: _Results, judged: Mapping[str, Entry], key: str) -> Entry:
    """A number that is derived from a failed fit fails too, though another table of the results holds it."""
    printed, entry = judge.claims[key], judged[key]
    if entry.fails_with or printed.parameter.endswith("_error"):
        return entry
    for other_key, other in judged.items():
        sibling = judge.claims[other_key]
        if other.fails_with == other_key and sibling.region == printed.region:
            in_own_table = results.get(printed.fallback or printed.fit, sibling)
            if in_own_table and in_own_table.value == other.value:
                return replace(entry, needs_fix=True, fails_with=other_key)
    return entry


def _judged_on_one_fit(judge: Judge, found: Mapping[str, Entry], fitted: Collection[str]) -> dict[str, Entry]:
    """The numbers of one fit are judged together. Their errors are a group of their own.

    If one needs the fallback, the others cannot pass without. If a `fitted` parameter misses, none can pass at all.
    """
    groups: dict[tuple[str, str, str, bool], dict[str, Entry]] = defaultdict(dict)
    for key, entry in found.items():
        printed = judge.claims[key]
        groups[printed.fit, printed.fallback, printed.region, printed.parameter.endswith("_error")][key] = entry
    judged = {}
    for group in groups.values():
        missed = {key for key, entry in group.items() if not judge.within_tolerance(key, entry.value)}
        plain = {key: entry.value if entry.as_described is None else entry.as_described for key, entry in group.items()}
        missed_plainly = {key for key, value in plain.items() if not judge.within_tolerance(key, value)}
        telling = [key for key in group if key in fitted and _tells_against_its_fit(judge, key)]
        is_half = any(key in missed_plainly for key in telling)
        fails_with = next((key for key in telling if key in missed), "") if is_half else ""
        for key, entry in group.items():
            needs_fix = is_half or (bool(missed_plainly - missed) and key not in missed)
            judged[key] = replace(entry, needs_fix=needs_fix, fails_with=fails_with)
    return judged


def _tells_against_its_fit(judge: Judge, key: str) -> bool:
    """A miss says nothing of the fit if the paper has got that number wrong, or if this run cannot check it."""
    printed = judge.claims[key]
    return printed.cause != "paper-error" and not judge.why_not_checked(printed)


def by_id(values: Mapping[str, Any], claims: Mapping[str, Printed]) -> dict[str, Any]:
    """Values by their claims' ids. Where an id holds {}, its value has one for each country, whose code goes there."""
    found = {}
    for key, value in values.items():
        if "{}" not in key:
            if key not in claims:
                raise InputError(f"The paper has no printed number {key!r}.{suggestion(key, claims)}")
            found[key] = value
            continue
        if not any(fnmatchcase(known, key.format("???")) for known in claims):
            raise InputError(f"The paper has no printed numbers like {key!r}.")
        for country, own_value in value.items():
            if (own_key := key.format(countries.code(country))) in claims:
                found[own_key] = own_value
    return found
