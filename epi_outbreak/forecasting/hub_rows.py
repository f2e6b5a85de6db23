"""Which of a file's rows a hub wants: those of the target, and of any total that it lists as a location."""

import logging
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError
from epi_outbreak.forecasting import hub_places
from epi_outbreak.forecasting.hub_config import Hub
from epi_outbreak.reader import selection
from epi_outbreak.reader.deciding.layout import layouts
from epi_outbreak.reader.describing import header, words
from epi_outbreak.reader.describing.columns import Column, Table
from epi_outbreak.reader.loading import cells
from epi_runner.messages import quoted

_FEWEST_WITH_TOTAL = 3  # two parts and their sum
_log = logging.getLogger("epi_helpers")


@dataclass(frozen=True)
class HubSource:
    """What to read for a hub, and how."""

    cases: Path | pd.DataFrame | pd.Series
    keywords: dict[str, Any]
    regions: list[str] = field(default_factory=list)  # all of them by name, since the reader keeps a total if named


def wanted(cases: Path | pd.DataFrame | pd.Series, keywords: Mapping[str, Any], hub: Hub) -> HubSource:
    """The rows of the hub's target, among those that the selection `keywords` choose."""
    if not isinstance(cases, Path | pd.DataFrame):
        return HubSource(cases, dict(keywords))
    chosen = selection.from_keywords(keywords)
    try:
        table = layouts.kept(header.table(cells.load(cases, chosen, [])), chosen)
    except InputError:
        return HubSource(cases, dict(keywords))  # reading them will say what is wrong

    given = {column.position for name in chosen.where for column in table.matches(name)}
    picked = {}
    for key, value in hub.offers[0].keys.items() or [("target", hub.target)]:
        for column in table.of_kind("text"):
            if cell := _target_cell(column, key, value, hub, is_given=column.position in given):
                _log.warning(f"Used the rows with {cell!r} in {column.name!r}, as --target asks.")
                picked[column.name] = cell
                table = table[(column.texts == cell)[column.codes]]
                break
    _warn_of_other_unit(table, chosen.value_column, hub)
    regions = [] if chosen.region else _region_names(table, hub)
    if not picked:
        return HubSource(cases, dict(keywords), regions)
    if isinstance(cases, Path) and cases.suffix == ".parquet":  # a hub's own file, which is slow to load again
        cases = pd.DataFrame({column.name: column.texts[column.codes] for column in table.columns})
    return HubSource(cases, {**keywords, "where": {**chosen.where, **picked}}, regions)


def _target_cell(column: Column, key: str, value: str, hub: Hub, is_given: bool) -> str:
    """The cell that picks the target's rows, if a column holds it among others. Other targets alone are refused."""
    held = [text for text in column.texts if text]
    names = {fold(value), fold(hub.target)}
    if own := [text for text in held if fold(text) in names]:
        return own[0] if len(held) > 1 else ""
    mismatch = f"--target is {hub.target!r}, but the rows have {quoted(held)} in {column.name!r}."
    if hub.other_targets.intersection(held):
        raise InputError(f"{mismatch} Give the target that the rows hold, or other rows.")
    if fold(column.heading) != fold(key) or not held or is_given:
        return ""
    if len(held) > 1:
        example = shlex.quote(f"{column.name}={held[0]}")
        raise InputError(f"{mismatch} If one of these is the same thing, choose it, as with --where {example}.")
    _log.warning(f"warning: {mismatch} They were taken for that target.")
    return ""


def _warn_of_other_unit(table: Table, value_column: str | None, hub: Hub) -> None:
    """A small percentage lies within a proportion's bounds, and the reverse, so only the heading can tell."""
    units = str(hub.offers[0].about.get("target_units", ""))
    wanted_unit = _share_in(units)
    numeric = table.matches(value_column) if value_column else table.of_kind("number")
    shares = {_share_in(column.heading): column for column in numeric if _share_in(column.heading)}
    if wanted_unit and shares and wanted_unit not in shares:
        [(unit, column)] = shares.items()
        _log.warning(
            f"warning: The hub wants a {wanted_unit}, and {column.name!r} seems to hold a {unit}. "
            "Values are not converted, so the forecast may be off by a factor of 100."
        )


def _share_in(heading: str) -> str:
    return next((unit for unit in ("percentage", "proportion") if words.has(heading, unit)), "")


def _region_names(table: Table, hub: Hub) -> list[str]:
    """The cells of the column with the most of the hub's locations, or the headings that are such; or none."""
    code_of = hub_places.finder(hub.locations, hub.path)
    candidates = [[column.heading for column in table.columns if code_of(column.heading)]]
    for column in table.columns:
        if column.kind == "text" or column.says("code", *words.PLACES):  # a code such as 01 is a number
            candidates.append([text for text in column.texts if text])

    def located(names: list[str]) -> int:
        return len(set(map(code_of, names)) - {None})

    best = max(candidates, key=located)
    return best if located(best) >= _FEWEST_WITH_TOTAL else []
