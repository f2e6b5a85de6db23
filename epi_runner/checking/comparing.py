"""The differences between two lists of outputs, each with its place, and what stood there before and after."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from epi_runner.checking import tolerance
from epi_runner.checking.cell_outputs import Output

_LOOK = "look"  # a hash of a figure's style, which released baselines hold
_MOST_AN_OUTPUT = 4  # one change to a figure moves everything in it
_LONGEST_SUMMARY = 200
Change = tuple[list[str], str, str]  # the steps to a place within an output, before, and after


@dataclass(frozen=True)
class Difference:
    """One change in an output. `further` counts those after it in the same output that are not listed."""

    cell: str
    place: str
    before: str
    after: str
    further: int = 0


def differences(before: Sequence[Output], after: Sequence[Output]) -> Iterator[Difference]:
    """Where the outputs `after` differ from those `before` by more than the tolerance."""
    for old, new in _paired(before, after, _likeness):
        output = new or old
        if old and new and old["kind"] == new["kind"]:
            changes = [*_changes(old["lines"], new["lines"]), *_changes(old.get("sketch"), new.get("sketch"))]
        else:
            changes = [([], _summary(old), _summary(new))]
        for number, (steps, was, now) in enumerate(changes[:_MOST_AN_OUTPUT], 1):
            further = len(changes) - number if number == _MOST_AN_OUTPUT else 0
            yield Difference(output["cell"], ", ".join([output["kind"], *steps]), was, now, further)


def _likeness(output: Output) -> str:
    return f"{output['kind']} {tolerance.without_numbers(' '.join(output['lines'][:1]))}"


def _paired(before: Sequence[Any], after: Sequence[Any], likeness: Callable[[Any], str]) -> Iterator[tuple[Any, Any]]:
    """The items of two lists in pairs, with None beside one that was added or removed."""
    if len(before) == len(after):
        yield from zip(before, after, strict=True)
        return
    matcher = SequenceMatcher(None, list(map(likeness, before)), list(map(likeness, after)), autojunk=False)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        yield from zip_longest(before[old_start:old_end], after[new_start:new_end])


def _changes(before: Any, after: Any, key: str = "") -> Iterator[Change]:
    """The changes within nested lists and mappings of texts and numbers. `key` is the one that they stand under."""
    if before == after or key == _LOOK:
        return
    if before is None or after is None:
        yield [], _summary(before), _summary(after)
    elif isinstance(before, dict) and isinstance(after, dict):
        for name in sorted({*before, *after}, key=lambda name: (name != "name", name)):
            yield from _below(name, _changes(before.get(name), after.get(name), name))
    elif key == "limits" and _is_span(before) and _is_span(after):
        if not tolerance.same_limits(before, after):
            yield [], _summary(before), _summary(after)
    elif isinstance(before, list) and isinstance(after, list):
        yield from _changes_in_list(before, after)
    elif key in tolerance.OF_A_PANEL and "=" in str(before) and "=" in str(after):
        if moved := tolerance.moved_statistics(before, after, tolerance.OF_A_PANEL[key]):
            yield [], *moved
    elif not tolerance.same_text(str(before), str(after)):
        yield [], str(before), str(after)


def _changes_in_list(before: list[Any], after: list[Any]) -> Iterator[Change]:
    pairs = _paired(before, after, lambda item: tolerance.without_numbers(_summary(item)))
    for number, (old, new) in enumerate(pairs, 1):
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _below(str(old.get("name", f"number {number}")), _changes(old, new))
        else:
            yield from _changes(old, new)


def _below(step: str, changes: Iterator[Change]) -> Iterator[Change]:
    for steps, before, after in changes:
        is_mere_list = step in ("panels", "drawn") and steps
        yield (steps if is_mere_list else [step, *steps]), before, after


def _is_span(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(isinstance(end, int | float) for end in value)


def _summary(item: Any) -> str:
    """A few words for something that was added, removed or replaced as a whole."""
    if item is None:
        return "nothing"
    if isinstance(item, dict) and "kind" in item and "lines" in item:
        return f"{item['kind']}: {' '.join(item['lines'])}"[:_LONGEST_SUMMARY]
    if isinstance(item, dict) and "name" in item:
        return str(item["name"])
    if isinstance(item, list):
        return ", ".join(map(_summary, item))[:_LONGEST_SUMMARY]
    return item if isinstance(item, str) else str(item)[:_LONGEST_SUMMARY]
