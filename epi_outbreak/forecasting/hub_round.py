"""What one round of a hub asks for: its columns, weeks, quantiles and bounds; or why we cannot give that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from epi_outbreak.forecasting.hub_config import Choices, Hub, Json, Offer, date_text, day_number, faults_of, refuse
from epi_outbreak.forecasting.scores import LEVELS
from epi_runner.messages import quoted

FILE_FORMATS = ("csv", "parquet", "arrow")  # in the order in which we prefer them
_WEDNESDAY, _SUNDAY = 6, 3  # as days modulo 7
_ROLES = {
    "horizon": "horizon",
    "target_horizon": "horizon",
    "location": "location",
    "target_end_date": "end",
    "target_date": "end",
}
_WHOLES = {"proportion": 1, "percent": 100}  # by the first word of target_units


@dataclass(frozen=True)
class AllowedValues:
    """The values that a type of output may have."""

    whole_numbers: bool
    minimum: float
    maximum: float


@dataclass(frozen=True)
class Round:
    """One round's demands. Days are counted from 1970."""

    day: int
    due: int | None
    last_data_day: int | None
    roles: dict[str, str]  # the file's task ids in order, each with "horizon", "location", "end" or "fixed"
    fixed: dict[str, Any]
    horizons: Choices
    locations: Choices
    ends: dict[int, int]  # the last day of each horizon's week
    levels: list[float]
    outputs: dict[str, AllowedValues]  # for "quantile", and "median" if required
    units: str
    file_format: str

    @property
    def is_share(self) -> bool:
        """Whether the target is a proportion or a percentage."""
        return math.isfinite(_whole(self.units))


def asked_on(hub: Hub, origin: int) -> Round:
    """The round that a forecast made on the day `origin` is submitted to."""
    with faults_of(hub.path):
        window, offers = hub.round_on(origin)
        offer = offers[0]
        _refuse_other_required_targets(offer)
        roles, fixed = _columns(offer, window.day)
        by_role = {role: offer.choices(name) for name, role in roles.items() if role != "fixed"}
        horizons = by_role.get("horizon")
        if not horizons or not all(isinstance(horizon, int) for horizon in horizons.allowed):
            refuse(f"{offer.about['target_id']!r} has no task id 'horizon' in whole weeks")
        units = str(offer.about.get("target_units", ""))
        last_data = offer.rounds.get("last_data_date")
        return Round(
            day=window.day,
            due=window.due,
            last_data_day=day_number(last_data) if last_data else None,
            roles=roles,
            fixed=fixed,
            horizons=horizons,
            locations=_locations(offers),
            ends=_ends(window.day, horizons, by_role.get("end")),
            levels=_levels(output_ids(offer.task["output_type"]["quantile"])),
            outputs=_outputs(offer.task["output_type"], units),
            units=units,
            file_format=_file_format(hub.file_formats(offer)),
        )


def output_ids(output_type: Json) -> Choices:
    """The values of output_type_id for a type of output. Version 1 of the schema calls them type_id."""
    return Choices.of(output_type.get("output_type_id") or output_type.get("type_id") or {})


def _refuse_other_required_targets(offer: Offer) -> None:
    for task in offer.rounds["model_tasks"]:
        for name, value in offer.keys.items():
            required = Choices.of(task["task_ids"].get(name, {})).required
            if others := [other for other in required if other != value]:
                refuse(f"every file must also hold the {name} {quoted(others)}, and we forecast one at a time")


def _columns(offer: Offer, day: int) -> tuple[dict[str, str], dict[str, Any]]:
    """The role of each of a file's task ids, and the values of the fixed ones. A file has those of all tasks."""
    fixed: dict[str, Any] = offer.keys | {offer.rounds["round_id"]: date_text(day)}
    tasks = [offer.task, *offer.rounds["model_tasks"]]
    roles = {}
    for name in dict.fromkeys(name for task in tasks for name in task["task_ids"]):
        choices = offer.choices(name)
        if name in _ROLES and name not in fixed and choices.allowed:
            roles[name] = _ROLES[name]
            continue
        roles[name] = "fixed"
        values = choices.required or choices.allowed or ["NA"]
        if name not in fixed and len(values) > 1:
            refuse(f"its task id {name!r} takes {quoted(values)}, and a case file has only regions and dates")
        fixed.setdefault(name, values[0])
    return roles, fixed


def _locations(offers: Sequence[Offer]) -> Choices:
    """Those of the first task, and of any that differ from it only in their locations."""

    def demands(offer: Offer) -> tuple[Json, Json]:
        task_ids = {name: entry for name, entry in offer.task["task_ids"].items() if name != "location"}
        return task_ids, offer.task["output_type"]

    alike = [offer.choices("location") for offer in offers if demands(offer) == demands(offers[0])]
    allowed = dict.fromkeys(code for choices in alike for code in choices.allowed)
    return Choices(list(allowed), [code for choices in alike for code in choices.required])


def _ends(day: int, horizons: Choices, dates: Choices | None) -> dict[int, int]:
    """A config does not say how horizons become dates, so only the two known conventions are served."""
    listed = [day_number(label) for label in dates.allowed] if dates else []
    weekdays = {end % 7 for end in listed} or {day % 7}
    if weekdays == {day % 7}:
        end_of_horizon_0 = day
    elif (day % 7, weekdays) == (_WEDNESDAY, {_SUNDAY}):
        end_of_horizon_0 = day - 10  # Europe's hubs: horizon 1 is the week that ended before the round
    else:
        refuse("its target_end_date falls on another weekday than its rounds, and it does not say which is horizon 1")
    ends = {horizon: end_of_horizon_0 + 7 * horizon for horizon in horizons.allowed}
    return {horizon: end for horizon, end in ends.items() if not listed or end in listed}


def _levels(levels: Choices) -> list[float]:
    served = sorted(level for level in levels.allowed if LEVELS[0] <= level <= LEVELS[-1])
    beyond = [level for level in levels.required if level not in served]
    if beyond or not served:
        refuse(f"it asks for the quantiles {quoted(beyond or levels.allowed)}, and ours run from 0.01 to 0.99")
    return served


def _is_required(output_type: Json) -> bool:
    """Before version 4 of the schema, a type is required by having required ids."""
    if "is_required" in output_type:
        return bool(output_type["is_required"])
    return bool(output_type.get("output_type_id_params", {}).get("is_required") or output_ids(output_type).required)


def _outputs(types: Json, units: str) -> dict[str, AllowedValues]:
    required = [name for name, output_type in types.items() if _is_required(output_type)]
    if others := [name for name in required if name not in ("quantile", "median")]:
        refuse(f"it requires the output type {quoted(others)}, and we give quantiles and medians")
    outputs = {}
    for name in ["quantile", *required]:
        rule = types[name]["value"]
        maximum = rule.get("maximum", _whole(units))
        outputs[name] = AllowedValues(rule["type"] == "integer", float(rule.get("minimum", 0)), float(maximum))
    return outputs


def _whole(units: str) -> float:
    """The most that a share can be, which configs often leave unsaid."""
    return next((whole for word, whole in _WHOLES.items() if units.lower().startswith(word)), math.inf)


def _file_format(taken: Sequence[str]) -> str:
    for name in FILE_FORMATS:
        if name in taken:
            return name
    refuse(f"its file_format is {quoted(taken)}, and we write {quoted(FILE_FORMATS)}")
