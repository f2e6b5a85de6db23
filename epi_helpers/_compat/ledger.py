"""The ledger as released notebooks use it: they enter each claim by its key."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epi_helpers.cases import countries
from epi_helpers.claims.causes import Cause
from epi_helpers.claims.ledger import Entry, Judge
from epi_helpers.claims.printed import OTHER_DATA, Value, of_paper
from epi_helpers.claims.tables import for_reading, marked, short

_SAME_DATA = 0.001


class Ledger(Judge):
    """In every key, a country's code replaces {}. Tolerances and causes are as released."""

    def __init__(self, paper: str, data: str, changed: Collection[str] = (), authors_data: bool = False) -> None:
        claims = {key: replace(row, day="", step="", cause="") for key, row in of_paper(paper).items()}
        super().__init__(paper, claims, data, changed, _SAME_DATA if authors_data and data == "vintage" else OTHER_DATA)

    def printed(self, key: str, country: str = "") -> float:
        """A printed number; NaN for a country that the paper leaves out."""
        key = _filled(key, country)
        return np.nan if country and key not in self.claims else float(self.claims[key].text)

    def countries(self, key: str) -> list[str]:
        """The countries for which the paper prints `key`."""
        before, _, after = key.partition("{}")
        codes = [
            k[len(before) : len(k) - len(after)] for k in self.claims if k.startswith(before) and k.endswith(after)
        ]
        return [countries.common_name(code) for code in codes if len(code) == 3 and code.isupper()]

    def printed_table(self, prefix: str, names: Sequence[str]) -> pd.DataFrame:
        """One of the paper's tables: a row for each country that has the first of the `names`."""
        rows = self.countries(prefix + names[0])
        return pd.DataFrame({name: [self.printed(prefix + name, country) for country in rows] for name in names}, rows)

    def applies(self, key: str, country: str = "") -> bool:
        """Whether the paper prints `key`, and this run has the settings that the number assumes."""
        printed = self.claims.get(_filled(key, country))
        return printed is not None and not self.why_not_checked(printed)

    def printed_fit(self, prefix: str, names: Iterable[str], country: str = "") -> dict[str, float]:
        """A fit's printed parameters; or none, unless all of them apply to this run."""
        found = {name: self.applies(prefix + name, country) for name in names}
        return {name: self.printed(prefix + name, country) for name in found} if all(found.values()) else {}

    def agrees(self, key: str, value: Value | None, country: str = "") -> bool:
        """Whether a value is within the claim's tolerance."""
        printed = self.claims.get(_filled(key, country))
        return printed is not None and printed.agrees(value, printed.tolerance(self._refit_share))

    def all_agree(self, prefix: str, values: Mapping[str, Value], country: str = "") -> bool:
        return all(self.agrees(prefix + name, value, country) for name, value in values.items())

    def side_by_side(self, prefix: str, ours: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
        """Our table by country beside the printed one, where that applies to this run."""
        cells: dict[str, dict[tuple[str, str], str]] = {}
        for country in ours.index:
            for name, heading in headings.items():
                if self.applies(prefix + name, country):
                    published = self.claims[_filled(prefix + name, country)].shown
                    digits = max(3, sum(map(str.isdigit, published.lstrip("0.-"))))
                    pair = {(heading, "printed"): published, (heading, "ours"): short(ours.loc[country, name], digits)}
                    cells.setdefault(country, {}).update(pair)
        return _in_pairs(cells, headings.values())

    def record(self, key: str, value: Value = np.nan, country: str = "", **details: Any) -> None:
        """Enter our value for a claim. A country that the paper leaves out is passed over.

        fix: the chosen setting, or the `misprint`, that `value` needed. as_described: the value without it.
        cause: why it is a miss, if it turns out to be; plain text counts as unexplained.
        problem: why the fit is unsound. missing: the data that the claim needs and this run lacks.
        """
        key = _filled(key, country)
        if key in self.claims:
            self.enter(key, Entry(value, **details))
        elif not country:
            raise KeyError(f"{self.paper} has no claim {key!r}")

    def record_together(
        self,
        prefix: str,
        values: Mapping[str, Value],
        country: str = "",
        as_described: Mapping[str, Value] | None = None,
        causes: Mapping[str, Cause] | None = None,
        **details: Any,
    ) -> None:
        """Enter the numbers of one fit. They are judged on one fit too: as described only if all of those agree."""
        described = {name: as_described[name] for name in values} if as_described else {}
        needs_fix = not self.all_agree(prefix, described, country)
        for name, value in values.items():
            own = {"as_described": described.get(name), "needs_fix": needs_fix}
            cause = {"cause": causes[name]} if causes and name in causes else {}
            self.record(prefix + name, value, country, **details | own | cause)

    def derive(
        self,
        keys: Sequence[str],
        formula: Callable[..., ArrayLike],
        inputs: Sequence[str | tuple[str, str]],
        country: str = "",
        **details: Any,
    ) -> np.ndarray:
        """Enter claims that follow from other printed numbers, allowing for the rounding of those too.

        An input is a key, or a key and its own country.
        """
        located = [(entry, country) if isinstance(entry, str) else entry for entry in inputs]
        printed = [self.claims[_filled(key, place)] for key, place in located]
        values = np.array([float(row.text) for row in printed])
        results = np.atleast_1d(formula(*values))
        shifts = np.diag([row.last_digit / 2 for row in printed])
        slack = np.sum([np.abs(np.atleast_1d(formula(*values + shift)) - results) for shift in shifts], axis=0)
        for key, value, allowance in zip(keys, results, slack, strict=True):
            self.record(key, value, country, input_rounding=allowance, **details)
        return results

    def beside(self, *prefixes: str) -> pd.DataFrame:
        """Some recorded claims for reading: printed beside ours."""
        return for_reading(self.table(*prefixes))

    def grid(self, prefix: str, headings: Mapping[str, str]) -> pd.DataFrame:
        """Recorded claims with a row for each country: printed beside ours for each quantity in `headings`."""
        cells: dict[str, dict[tuple[str, str], str]] = {}
        for row in self.table(f"{prefix}.").itertuples():
            *_, code, quantity = row.id.split(".")
            if quantity in headings:
                cells.setdefault(countries.common_name(code), {}).update(
                    {(headings[quantity], "printed"): row.published, (headings[quantity], "ours"): marked(row)}
                )
        return _in_pairs(cells, headings.values())


def _filled(key: str, country: str) -> str:
    return key.format(countries.code(country))


def _in_pairs(cells: Mapping[str, Mapping[tuple[str, str], str]], headings: Iterable[str]) -> pd.DataFrame:
    columns = pd.MultiIndex.from_product([list(headings), ["printed", "ours"]])
    return pd.DataFrame([[row.get(column) for column in columns] for row in cells.values()], list(cells), columns)


def paper_error(text: str) -> Cause:
    """A computation shows that the printed number is wrong."""
    return Cause("paper-error", text)


def other_data(text: str) -> Cause:
    """Another version of the counts gives the printed number."""
    return Cause("other-data", text)


def our_definition(text: str) -> Cause:
    """The paper does not define the quantity, so the miss may be our definition's."""
    return Cause("our-definition", text)
