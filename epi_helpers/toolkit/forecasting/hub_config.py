"""What a hubverse hub's tasks.json asks for one target in one round, or why we cannot give it."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NoReturn

from epi_helpers.errors import InputError, quoted, suggestion
from epi_helpers.toolkit.forecasting.scores import LEVELS

_EPOCH = date(1970, 1, 1)
_WEDNESDAY, _SUNDAY = 6, 3  # as days modulo 7
_ROLES = {"horizon": "horizon", "target_horizon": "horizon", "location": "location"}
_ROLES |= {"target_end_date": "end", "target_date": "end"}
Json = Mapping[str, Any]


@dataclass(frozen=True)
class Choices:
    """The values that a column may take, and those that it must."""

    allowed: list[Any]
    required: list[Any]

    @classmethod
    def of(cls, entry: Json) -> "Choices":
        required, optional = (list(entry.get(key) or []) for key in ("required", "optional"))
        return cls(list(dict.fromkeys([*required, *optional])), required)


@dataclass(frozen=True)
class Round:
    """Days are counted from 1970."""

    day: int
    due: int | None
    roles: dict[str, str]  # the task's columns in order, each with "horizon", "location", "end" or "fixed"
    fixed: dict[str, Any]
    horizons: Choices
    locations: Choices
    ends: dict[int, int]  # the last day of each horizon's week
    levels: list[float]
    outputs: dict[str, Json]  # for "quantile", and "median" if required: the values' type, minimum and maximum
    units: str


def text(day: int) -> str:
    return str(_EPOCH + timedelta(int(day)))


def _day(label: str) -> int:
    return (date.fromisoformat(label) - _EPOCH).days


def refuse(why: str) -> NoReturn:
    raise InputError(f"Cannot serve this hub: {why}.")


def read(path: Path, target: str | None, origin: int) -> Round:
    """The round that a forecast made on the day `origin` is submitted to."""
    try:
        return _round(json.loads(path.read_text("utf-8-sig"))["rounds"], target, origin)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. --hub takes a hub's tasks.json.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a hubverse tasks.json ({fault}). Take it from hub-config/.") from error


def _round(rounds: Sequence[Json], target: str | None, origin: int) -> Round:
    offers = [
        (each, task, about) for each in rounds for task in each["model_tasks"] for about in task["target_metadata"]
    ]
    targets = list(dict.fromkeys(name for *_, about in offers for name in _names(about)))
    if target not in targets:
        fault = f"The hub has no target {target!r}.{suggestion(target, targets)}" if target else "--hub needs --target."
        quantiles = [about for _, task, about in offers if "quantile" in task["output_type"]]
        served = dict.fromkeys(name for about in quantiles if about.get("is_step_ahead") for name in _names(about))
        raise InputError(f"{fault} Choose from {quoted(served or targets)}.")
    offers = [offer for offer in offers if target in _names(offer[2])]
    if not (offers := [offer for offer in offers if "quantile" in offer[1]["output_type"]]):
        refuse(f"it takes no output of type 'quantile' for {target!r}")
    for _, _, about in offers:
        _refuse_other_kinds(about)
    days = [(day, offer) for offer in offers for day in _round_days(*offer[:2])]
    # A round stays open until it is due, and at least until the eve of its date.
    current = [(day, offer) for day, offer in days if day - 7 <= origin <= max(_due(offer[0], day) or 0, day - 1)]
    if not current:
        span = f"{text(min(day for day, _ in days))} to {text(max(day for day, _ in days))}"
        refuse(
            f"no {offers[0][0]['round_id']} for {target!r} lies in the week after {text(origin)}. Its rounds run from "
            f"{span}. Give the day of the submission as --as-of, or a newer tasks.json"
        )
    day, offer = min(current, key=lambda pair: pair[0])
    return _asked(*offer, day)


def _names(about: Json) -> list[str]:
    """A target is known by its value in the file, where one column holds that, and by its id."""
    keys = list((about.get("target_keys") or {}).values())
    return [*(keys if len(keys) == 1 else []), about["target_id"]]


def _refuse_other_kinds(about: Json) -> None:
    name = about["target_id"]
    if not about.get("is_step_ahead"):
        refuse(f"{name!r} is not a forecast of the weeks ahead (is_step_ahead is false)")
    if about.get("time_unit") != "week":
        refuse(f"the time_unit of {name!r} is {about.get('time_unit')!r}, and we forecast weeks")
    if re.search(r"\bcum(ulative)?\b", f"{name} {about.get('target_name')}".replace("_", " ").lower()):
        refuse(f"{name!r} is cumulative, and we forecast each week's new cases")


def _round_days(round_: Json, task: Json) -> list[int]:
    name = round_["round_id"]
    if not round_["round_id_from_variable"]:
        refuse(f"the round {name!r} has no date (round_id_from_variable is false)")
    try:
        days = [_day(label) for label in Choices.of(task["task_ids"][name]).allowed]
    except (ValueError, TypeError):
        days = []
    return days or refuse(f"its {name} does not list dates")


def _due(round_: Json, day: int) -> int | None:
    window = round_.get("submissions_due")
    if not window:
        return None
    return day + window["end"] if window.get("relative_to") else _day(window["end"])


def _asked(round_: Json, task: Json, about: Json, day: int) -> Round:
    columns = {name: Choices.of(entry) for name, entry in task["task_ids"].items()}
    keys = dict(about.get("target_keys") or {})
    for other in round_["model_tasks"]:
        for name, value in keys.items():
            if others := [each for each in Choices.of(other["task_ids"].get(name, {})).required if each != value]:
                refuse(f"every file must also hold the {name} {quoted(others)}, and we forecast one at a time")
    fixed = keys | {round_["round_id"]: text(day)}
    roles = {
        name: "fixed" if name in fixed or not own.allowed else _ROLES.get(name, "fixed")
        for name, own in columns.items()
    }
    for name in [name for name, role in roles.items() if role == "fixed" and name not in fixed]:
        values = columns[name].required or columns[name].allowed
        if len(values) > 1:
            refuse(f"its task id {name!r} takes {quoted(values)}, and a case file has only regions and dates")
        fixed[name] = values[0] if values else "NA"
    for name in (name for other in round_["model_tasks"] for name in other["task_ids"] if name not in roles):
        roles[name], fixed[name] = "fixed", "NA"  # a file has the columns of all the round's tasks
    by_role = {role: columns[name] for name, role in roles.items() if role != "fixed"}
    if "horizon" not in by_role or not all(isinstance(each, int) for each in by_role["horizon"].allowed):
        refuse(f"{about['target_id']!r} has no task id 'horizon' in whole weeks")
    return Round(
        day,
        _due(round_, day),
        roles,
        fixed,
        by_role["horizon"],
        by_role.get("location", Choices([], [])),
        _ends(day, by_role["horizon"], by_role.get("end")),
        _levels(Choices.of(task["output_type"]["quantile"]["output_type_id"])),
        _outputs(task["output_type"]),
        str(about.get("target_units", "")),
    )


def _ends(day: int, horizons: Choices, dates: Choices | None) -> dict[int, int]:
    """A config does not say how horizons become dates, so only the two known conventions are served."""
    listed = [_day(label) for label in dates.allowed] if dates else []
    weekdays = {each % 7 for each in listed} or {day % 7}
    if weekdays == {day % 7}:
        zero = day
    elif (day % 7, weekdays) == (_WEDNESDAY, {_SUNDAY}):
        zero = day - 10  # Europe's hubs: horizon 1 is the week that ended before the round
    else:
        refuse("its target_end_date falls on another weekday than its rounds, and it does not say which is horizon 1")
    ends = {horizon: zero + 7 * horizon for horizon in horizons.allowed}
    return {horizon: end for horizon, end in ends.items() if not listed or end in listed}


def _levels(levels: Choices) -> list[float]:
    served = sorted(level for level in levels.allowed if LEVELS[0] <= level <= LEVELS[-1])
    if (beyond := [level for level in levels.required if level not in served]) or not served:
        refuse(f"it asks for the quantiles {quoted(beyond or levels.allowed)}, and ours run from 0.01 to 0.99")
    return served


def _outputs(types: Json) -> dict[str, Json]:
    """Before version 4 of the schema, a type is required by having required ids."""
    required = [
        name
        for name, entry in types.items()
        if entry.get("is_required")
        or entry.get("output_type_id_params", {}).get("is_required")
        or ("is_required" not in entry and entry.get("output_type_id", {}).get("required"))
    ]
    if others := [name for name in required if name not in ("quantile", "median")]:
        refuse(f"it requires the output type {quoted(others)}, and we give quantiles and medians")
    return {name: types[name]["value"] for name in dict.fromkeys(["quantile", *required])}
