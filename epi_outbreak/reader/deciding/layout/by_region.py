"""Tables with a column for each region."""

import re
from dataclasses import replace

from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.deciding.what import denominators
from epi_outbreak.reader.deciding.where import names
from epi_outbreak.reader.describing import header, words
from epi_outbreak.reader.describing.columns import Column, Table
from epi_outbreak.reader.selection import Selection

_BETWEEN_WORDS = re.compile(r"[_:\s]+")
_FEWEST_CODES = 8  # fewer may be abbreviations of anything
_TIMES = ("date", "year", "month", "week")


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
    own_words = [word for word in column.qualifiers if not words.has(word, *words.NOT_CASES, *_TIMES)]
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
    return has_illness or has_denominator or _are_phrases(found) or _are_written_unlike(found)


def overlooked(regions: dict[Column, str], numeric: list[Column]) -> list[Column]:
    """The columns that may be regions too, but for a word in their name, as "Test Valley" and Idaho's "ID" have."""
    if any(name != column.name for column, name in regions.items()):
        return []  # the headings also say what is counted
    others = [column for column in numeric if column not in regions and column.varies]
    others = [column for column in others if not column.says("rate", "total", "year", "month", "week")]
    named = [column for column in others if _is_like_a_name(column) or _is_like_a_code(column)]
    return [column for column in named if not _numbers_rows(column)]


def coded(numeric: list[Column]) -> list[Column]:
    """The columns that are headed by two capitals, if most are. Among states' codes, "SD" is no deviation."""
    codes = [column for column in numeric if _is_like_a_code(column) and not _numbers_rows(column)]
    return codes if len(codes) >= _FEWEST_CODES and 2 * len(codes) > len(numeric) else []


def _is_like_a_code(column: Column) -> bool:
    return bool(re.fullmatch("[A-Z]{2}", column.heading))


def _numbers_rows(column: Column) -> bool:
    return header.counts_up(column.texts[column.codes], 3)


def _are_written_unlike(regions: list[str]) -> bool:
    """Whether one name has a capital and no other has, as a count's heading beside those of its limits."""
    capitals = sum(name[:1].isupper() for name in regions)
    small = [name for name in regions if name.islower() and not words.is_place(name)]
    return capitals == 1 and len(small) == len(regions) - 1 > 1


def _are_phrases(regions: list[str]) -> bool:
    """Whether most names are written as "New cases" is, and not as "New York" is."""
    phrases = [name for name in regions if name[:1].isupper() and name.split()[-1].islower()]
    return sum(not words.is_place(phrase) for phrase in phrases) > len(regions) / 2


def stacked(table: Table, regions: dict[Column, str], keep: list[Column]) -> Table:
    """The table with a row for each count. Its last two columns are the regions and the counts."""
    long = layouts.stacked(table, list(regions), keep, [Column.made(list(regions.values()), "region")])
    other_words = [set(_BETWEEN_WORDS.split(column.heading)) - set(name.split()) for column, name in regions.items()]
    counts = replace(long.columns[-1], header=tuple(sorted(set.intersection(*other_words))))
    return replace(long, columns=[*long.columns[:-1], counts])
