"""A notebook's results as one table, and its join with the printed numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.cases import countries
from epi_helpers.claims.ledger import Entry, Judge
from epi_helpers.claims.printed import Printed
from epi_helpers.errors import InputError, suggestion

COLUMNS = ["fit", "region", "parameter", "value", "error", "problem"]


def long_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each fit, region and parameter.

    Each of the `tables` has a row for each region, and a column for each parameter. NAME_error and problem may follow.
    """
    rows = []
    for fit, table in tables.items():
        parameters = [name for name in table if name != "problem" and not name.endswith("_error")]
        for region, row in table.to_dict("index").items():
            problem = row.get("problem")
            for name in parameters:
                error = row.get(f"{name}_error", np.nan)
                rows.append([fit, region, name, row[name], error, problem if isinstance(problem, str) else ""])
    return pd.DataFrame(rows, columns=COLUMNS).astype({"value": float, "error": float})


@dataclass(frozen=True)
class _Found:
    value: float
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
        is_country = countries.code(printed.region) is not None and printed.region not in table.index
        region = countries.common_name(printed.region) if is_country else printed.region
        return self._found.get((fit, region, printed.parameter))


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
        elif plain and (plain.problem or not np.isnan(plain.value)):
            found[key] = Entry(plain.value, fixes.get(printed.fit, ""), problem=plain.problem)
        elif printed.fit:
            found[key] = Entry(missing="result for it")
    return _judged_on_one_fit(judge, found)


def _judged_on_one_fit(judge: Judge, found: Mapping[str, Entry]) -> dict[str, Entry]:
    """If one number of a fit needs the fallback, the others cannot pass without. Errors are a group of their own."""

    def group(key: str) -> tuple[str, str, str, bool]:
        printed = judge.claims[key]
        return printed.fit, printed.fallback, printed.region, printed.parameter.endswith("_error")

    in_need = {
        group(key)
        for key, entry in found.items()
        if entry.as_described is not None and not judge.within_tolerance(key, entry.as_described)
        if judge.within_tolerance(key, entry.value)
    }
    return {
        key: replace(entry, needs_fix=group(key) in in_need and judge.within_tolerance(key, entry.value))
        for key, entry in found.items()
    }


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
