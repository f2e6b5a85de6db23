"""Names of regions: matching them, and uniting their spellings."""

import re
from collections import defaultdict
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.models import Array

_FOOTNOTE = re.compile(r"(?<=\w)([ *+†‡§¶¹²³⁴-⁹]|\^\d+|\[\w\])+$")


def _bare(name: str) -> str:
    return fold(_FOOTNOTE.sub("", name)) or name


def in_one_case(name: str) -> str:
    """ "All", "ALL" and "all." as one name."""
    return normalize("NFKC", name).casefold().rstrip(".")


def _unpadded(name: str) -> str:
    """A code as a number, which is how a notebook's parameter 01 arrives."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", name)


def matching(name: str, present: Sequence[str], exact: bool = False) -> list[str]:
    """Those of the `present` names that are `name`; or, unless `exact`, another name of the same country."""
    for simplify in (str.strip, str.casefold, _unpadded, _bare):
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


def united(names: Array, rows: Array, times: Array) -> Array:
    """One spelling for each of the `names` that the `rows` point to. Spellings with a row for one time stay apart."""
    known, groups, spellings = set(map(_bare, names)), defaultdict(list), names.copy()
    frequency = np.bincount(rows)
    for position in np.argsort(-frequency, kind="stable"):
        bare = _bare(names[position])
        unnumbered = bare.rstrip("0123456789")  # a footnote's number, if the name also comes without it
        key = unnumbered if unnumbered in known else bare
        groups[(len(key) > 3 and countries.code(key)) or key].append(position)
    for group in groups.values():
        own = [np.unique(times[rows == position]) for position in group] if len(group) > 1 else []
        if not own or len(np.unique(np.concatenate(own))) == sum(map(len, own)):
            spellings[group] = _FOOTNOTE.sub("", names[group[0]])
        for at in group[1:]:  # a slip in a few rows, beside the region's other parts
            if 5 * frequency[at] < frequency[group[0]] and in_one_case(names[at]) == in_one_case(names[group[0]]):
                spellings[at] = spellings[group[0]]
    return spellings
