"""Names of regions: matching them, and uniting their spellings."""

import re
from collections import defaultdict
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from epi_helpers.arrays import Array
from epi_helpers.cases import countries
from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError, suggestion
from epi_runner.messages import quoted

_FOOTNOTE = re.compile(r"(?<=\w)([ *+†‡§¶¹²³⁴-⁹]|\^\d+|\[\w\])+$")


def _bare(name: str) -> str:
    return fold(_FOOTNOTE.sub("", name)) or name


def in_one_case(name: str) -> str:
    """One name for "All", "ALL" and "all."."""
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
    spellings, frequency = names.copy(), np.bincount(rows)
    for group in _namesakes(names, frequency):
        usual, *others = group
        if not others or not _share_a_time(group, rows, times):
            spellings[group] = _FOOTNOTE.sub("", names[usual])
        for other in others:  # a slip in a few rows, beside the region's other parts
            is_slip = 5 * frequency[other] < frequency[usual] and in_one_case(names[other]) == in_one_case(names[usual])
            if is_slip or normalize("NFC", names[other]) == normalize("NFC", names[usual]):  # the same to the eye
                spellings[other] = spellings[usual]
    return spellings


def _namesakes(names: Array, frequency: Array) -> list[list[int]]:
    """The positions of the names that may be one place's, the most frequent first."""
    known, groups = set(map(_bare, names)), defaultdict(list)
    for position in np.argsort(-frequency, kind="stable"):
        bare = _bare(names[position])
        unnumbered = bare.rstrip("0123456789")  # a footnote's number, if the name also comes without it
        key = unnumbered if unnumbered in known else bare
        country = countries.code(key) if len(key) > 3 else None
        groups[country or key].append(position)
    return list(groups.values())


def _share_a_time(group: list[int], rows: Array, times: Array) -> bool:
    each_ones_times = np.concatenate([np.unique(times[rows == position]) for position in group])
    return len(np.unique(each_ones_times)) < len(each_ones_times)
