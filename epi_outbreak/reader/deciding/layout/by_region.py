"""Tables with a column for each region."""

import re
from dataclasses import replace

import numpy as np

from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.what import denominators
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import words
from epi_outbreak.reader.describing.columns import Column, Table
from epi_outbreak.reader.selection import Selection

_BETWEEN_WORDS = re.compile(r"[_:\s]+")
_MOST_STEPS = 5  # different ones, from row to row, in a column of days, weeks or years
_FEWEST_CODES = 8  # fewer may be abbreviations of anything


def headings(candidates: list[Column], selection: Selection, dates_repeat: bool) -> dict[Column, str]:
    """The region of each column, if the file has a column for each region."""
    is_told = selection.region_column == "headers"
    if not is_told and not any(map(_may_name_a_place, candidates)):
        return {}
    plain = [column for column in candidates if not column.says(*words.NOT_CASES) or words.is_place(column.heading)]
    cases = _of_cases(plain, selection)
    regions = _names(cases) or {column: column.name for column in plain}
    if is_told:
        return regions

    found = list(regions.values())
    places = sum(map(words.is_place, found))
    may_be_in_a_column = dates_repeat or selection.region_column not in (None, "none")
    if may_be_in_a_column and places < 2:
        return {}
    if _are_asked(found, selection) or _are_places(found, places, bool(cases)) or _share_a_header_cell(cases):
        return regions
    return regions if not cases and plain == candidates and _are_many_names(plain) else {}


def _may_name_a_place(column: Column) -> bool:
    has_unknown_word = any(not words.has(word, *words.NOT_CASES) for word in column.qualifiers)
    return has_unknown_word or not column.says(*words.CASES, *words.NOT_CASES)


def _are_asked(present: list[str], selection: Selection) -> bool:
    return bool(selection.region) and all(names.matching(name, present) for name in selection.region)


def _of_cases(plain: list[Column], selection: Selection) -> list[Column]:
    """The columns whose headings say "cases", unless only the column of the total says what is counted."""
    cases = [column for column in plain if column.says("cases")]
    if len(cases) != 1:
        return cases
    others = [column.name for column in plain if not column.says("cases")]
    is_one_more_name = _is_like_a_name(cases[0]) and sum(map(words.is_place, others)) >= 2  # "Fall River"
    return [] if is_one_more_name or _are_asked(others, selection) else cases


def _is_like_a_name(column: Column) -> bool:
    """Whether a heading is written as a name is, and has a word that says nothing of what is counted."""
    own_words = [word for word in column.qualifiers if not words.has(word, *words.NOT_CASES, *words.TIMES)]
    return words.is_capitalised(column.heading) and len(words.of(column.heading)) > 1 and bool(own_words)


def _names(cases: list[Column]) -> dict[Column, str]:
    """The regions of headings such as "Cases_Guinea", or the whole headings if only those differ."""
    are_all_new = all(column.says("new") for column in cases)
    regions = {column: _without_measure(column.heading, are_all_new) or "Total" for column in cases}
    if len(set(regions.values())) < len(regions):
        return {column: column.name for column in cases}
    return regions


def _without_measure(heading: str, are_all_new: bool) -> str:
    """A heading without its words for what is counted. The "New" of "Cases New York" is none."""
    parts, name = _BETWEEN_WORDS.split(heading), []
    for word, following in zip(parts, [*parts[1:], ""], strict=True):
        begins_a_name = not are_all_new and _is_name_with_new(f"{word} {following}")
        is_new = words.means(word, "new") and not begins_a_name and not words.is_place(heading)
        if not is_new and not words.has(word, "cases", "cumulative"):
            name.append(word)
    return " ".join(name)


def _is_name_with_new(heading: str) -> bool:
    """Whether a heading is as "New Delhi" and "Nueva Ecija" are, and not as "New Cases" or "New suspects"."""
    first, *others = _BETWEEN_WORDS.split(heading)
    if not words.means(first, "new") or not any(others) or not words.is_capitalised(heading):
        return False
    return not words.has(" ".join(others), "amount", "total", *words.CASES, *words.NOT_CASES)


def _are_places(regions: list[str], places: int, say_cases: bool) -> bool:
    if say_cases and len(regions) == 2 and "Total" in regions:
        return False  # "casos_est" beside "casos" is an estimate, and not the east
    return places >= max(len(regions) / 2, 1)


def _share_a_header_cell(cases: list[Column]) -> bool:
    """Whether, under a header of two rows, one row says "cases" and the other names the regions."""
    if len(cases) < 2 or any(len(column.header) < 2 for column in cases):
        return False
    return any(all(cell in column.header[:2] for column in cases) for cell in cases[0].header)


def _are_many_names(columns: list[Column]) -> bool:
    """Whether three or more headings say nothing of what is counted, and are more than letters."""
    if len(columns) < 3 or not all(column.header for column in columns):
        return False
    are_letters = all(len(column.name) == 1 for column in columns)
    if are_letters or any(column.says("cumulative", "denominator") for column in columns):
        return False
    new = [column for column in columns if column.says("new")]
    rest = [column.qualifiers for column in columns if column not in new]
    are_names = all(_is_name_with_new(column.heading) and column.qualifiers not in rest for column in new)
    return are_names and len(rest) >= len(new)


def are_doubtful(regions: dict[Column, str]) -> bool:
    """Whether the headings that were taken for regions may well name something else."""
    found = list(regions.values())
    has_illness = any(words.has(name, "illness") for name in found)
    has_denominator = denominators.among_regions(list(regions)) is not None
    phrases = [name for name in found if name.split()[-1].islower() and not words.is_place(name)]  # "New cases"
    are_unlike = any(phrase[0].islower() for phrase in phrases) and any(name[0].isupper() for name in found)
    return has_illness or has_denominator or are_unlike or len(phrases) > len(found) / 2


def may_be_one_more(column: Column, sources: list[Column], regions: Column) -> bool:
    """Whether a column may be a region in spite of a known word in its heading, as "Test Valley" and Idaho's "ID"."""
    if not column.varies or any(source.name not in regions.texts for source in sources):
        return False  # the headings also say what is counted
    if len(words.of(column.heading)) > 1:
        return _is_like_a_name(column) and not column.says("rate", "aside")
    moves_as_counts = len(np.unique(np.diff(column.values()))) > _MOST_STEPS
    return _is_like_a_code(column) or (moves_as_counts and not column.says(*words.NOT_CASES))


def coded(numeric: list[Column]) -> list[Column]:
    """The columns that are headed by two capitals, if most are. Among states' codes, "SD" is no deviation."""
    codes = [column for column in numeric if _is_like_a_code(column) and not column.counts_up]
    return codes if len(codes) >= _FEWEST_CODES and 2 * len(codes) > len(numeric) else []


def _is_like_a_code(column: Column) -> bool:
    return bool(re.fullmatch("[A-Z]{2}", column.heading))


def stacked(table: Table, regions: dict[Column, str], time: list[Column], labels: list[Column]) -> Table:
    """The table with a row for each count. It begins with the times, and ends with the regions and the counts."""
    keep = time + labels + [column for column in table.of_kind("date") if column not in time]
    long = layouts.stacked(table, list(regions), keep, [Column.made(list(regions.values()), "region")])
    other_words = [set(_BETWEEN_WORDS.split(column.heading)) - set(name.split()) for column, name in regions.items()]
    counts = replace(long.columns[-1], header=tuple(sorted(set.intersection(*other_words))))
    return replace(long, columns=[*long.columns[:-1], counts])
