"""Names of regions: matching them, uniting their spellings, and finding the total among them."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.cases.reader import words
from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.models import Array

_FOOTNOTE = re.compile(r"(?<=\w)([ *+†‡§¶¹²³⁴-⁹]|\^\d+|\[\w\])+$")


def _bare(name: str) -> str:
    return fold(_FOOTNOTE.sub("", name)) or name


def matching(name: str, present: Sequence[str], exact: bool = False) -> list[str]:
    """Those of the `present` names that are `name`; or, unless `exact`, another name of the same country."""
    for simplify in (str.strip, str.casefold, _bare):
        wanted = simplify(name.strip())
        if found := [other for other in present if simplify(other) == wanted]:
            return found
    code = None if exact else countries.code(name)
    return [other for other in present if code and countries.code(_bare(other)) == code]


def chosen(asked: Sequence[str], present: Sequence[str]) -> list[str]:
    """The `present` names that were asked for, or all of them if none was."""
    for name in asked:
        if not matching(name, present):
            raise InputError(
                f"The data have no region {name!r}.{suggestion(name, present)} They have {quoted(present)}. "
                "If the regions are in another column, give --region-column."
            )
    return [found for name in asked for found in matching(name, present)] or list(present)


def united(cells: Array, keys: Array) -> Array:
    """One spelling for each region. Spellings that both have a row for the same key stay apart."""
    frequent = list(pd.Series(cells).value_counts().index)
    known = set(map(_bare, frequent))
    groups = defaultdict(list)
    for name in frequent:
        unnumbered = _bare(name).rstrip("0123456789")  # a footnote's number, if the name also comes without it
        key = unnumbered if unnumbered in known else _bare(name)
        groups[(len(key) > 3 and countries.code(key)) or key].append(name)
    rows = pd.DataFrame({"name": cells, "key": keys})
    spelling: dict[str, str] = {}
    for group in groups.values():
        apart = len(group) > 1 and rows[rows["name"].isin(group)].drop_duplicates()["key"].duplicated().any()
        spelling |= {name: name if apart else _FOOTNOTE.sub("", group[0]) for name in group}
    return rows["name"].map(spelling).to_numpy(object)


def wholes(totals: pd.Series) -> list[str]:
    """The names that stand for the sum of other names, judged by the name or by the totals."""
    if len(totals) < 2:
        return []
    found = [name for name in totals.index if words.means(name, "total")]
    if len(totals) > 3 and sum(map(words.is_country, totals.index)) > len(totals) / 2:
        return found + [name for name in totals.index if words.means(name, "group")]
    largest = totals.idxmax()
    rest = totals.drop(largest).sum()
    if not found and rest > 0 and len(totals) > 2:
        lone_country = words.is_country(largest) and sum(map(words.is_country, totals.index)) == 1
        if abs(totals[largest] / rest - 1) <= (0.1 if lone_country else 0.005 if len(totals) > 4 else -1):
            return [largest]
    return found if len(found) < len(totals) else []
