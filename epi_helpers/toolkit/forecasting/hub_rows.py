"""Which of a file's rows a hub wants: those of the target, and of any total that it lists as a location."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from epi_helpers.cases.countries import fold
from epi_helpers.errors import InputError, quoted
from epi_helpers.toolkit.forecasting import hub_places
from epi_helpers.toolkit.forecasting.hub_config import Hub
from epi_helpers.toolkit.reader import cells, header, layouts, selection
from epi_helpers.toolkit.reader.columns import Column, where_flag

_log = logging.getLogger("epi_helpers")


class Rows:
    """A look at the cells of the cases, before they are read. `keywords` select the rows of the hub's target."""

    def __init__(self, cases: object, keywords: Mapping[str, Any], hub: Hub) -> None:
        self._hub = hub
        self.keywords = dict(keywords)
        self._columns: list[Column] = []
        if not isinstance(cases, Path | pd.DataFrame):
            return
        chosen = selection.from_keywords(keywords)
        try:
            table = layouts.kept(header.table(cells.load(cases, chosen, [])), chosen)
        except InputError:
            return  # reading the cases will say what is wrong
        given = [column.position for name in chosen.where for column in table.matches(name)]
        for name, value in hub.offers[0].keys.items() or [("target", hub.target)]:
            for column in table.of_kind("text"):
                if cell := self._target_cell(column, name, value, is_given=column.position in given):
                    self.keywords["where"] = {**self.keywords.get("where", {}), column.name: cell}
                    _log.warning(f"Used the rows with {cell!r} in {column.name!r}, as --target asks.")
                    table = table[column.where(cell.__eq__)]
                    break
        self._columns = table.columns

    def _target_cell(self, column: Column, key: str, value: str, is_given: bool) -> str:
        """The cell that picks the target's rows, if a column holds several targets. Other targets alone are refused."""
        held = [text for text in column.texts if text]
        names = {fold(value), fold(self._hub.target)}
        if own := [text for text in held if fold(text) in names]:
            return own[0] if len(held) > 1 else ""
        holds_others = bool(self._hub.other_targets.intersection(held))
        is_key = fold(column.heading) == fold(key)
        mismatch = f"--target is {self._hub.target!r}, but the rows have {quoted(held)} in {column.name!r}."
        if holds_others:
            raise InputError(f"{mismatch} Give the target that the rows hold, or other rows.")
        if is_key and len(held) > 1:
            raise InputError(f"{mismatch} If one of these is the same thing, give {where_flag(column, held[0])}.")
        if is_key and held and not is_given:
            _log.warning(f"warning: {mismatch} They were taken for that target.")
        return ""

    def listed_totals(self, read: Sequence[str]) -> list[str]:
        """The file's names for the hub's locations that are not among the regions `read`, which leave totals out."""
        if self.keywords.get("region"):
            return []
        headings = [column.heading for column in self._columns]
        for names in [headings, *(list(column.texts) for column in self._columns)]:
            if set(read) <= set(names):
                code_of = hub_places.finder(self._hub.locations, self._hub.path)
                covered = {None, *map(code_of, read)}
                return [name for name in names if name and code_of(name) not in covered]
        return []
