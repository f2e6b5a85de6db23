"""A hubverse hub's tasks.json: what it offers for one target, and which round a day belongs to."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from epi_helpers.errors import InputError, suggestion
from epi_runner.messages import quoted

Json = Mapping[str, Any]
_EPOCH = date(1970, 1, 1)
_TEXT_OR_COMMENT = re.compile(r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def date_text(day: int) -> str:
    """A day, counted from 1970, as an ISO date."""
    return str(_EPOCH + timedelta(int(day)))


def day_number(label: str) -> int:
    """An ISO date as a day, counted from 1970."""
    return (date.fromisoformat(label) - _EPOCH).days


def refuse(why: str) -> NoReturn:
    """Raise the error that says why a hub gets no file."""
    raise InputError(f"Cannot serve this hub: {why}.")


@dataclass(frozen=True)
class Choices:
    """The values that a column may take, and those that it must."""

    allowed: list[Any]
    required: list[Any]

    @classmethod
    def of(cls, entry: Json) -> "Choices":
        """The choices in a config's entry with the lists "required" and "optional"."""
        required = list(entry.get("required") or [])
        optional = list(entry.get("optional") or [])
        return cls(list(dict.fromkeys([*required, *optional])), required)


class Offer(NamedTuple):
    """One target of one task of one entry in "rounds"."""

    rounds: Json
    task: Json
    about: Json

    @property
    def keys(self) -> dict[str, str]:
        """The columns that name the target, with their values."""
        return dict(self.about.get("target_keys") or {})

    @property
    def names(self) -> list[str]:
        """The target's names: its value in a file, where one column holds that, and its id."""
        values = list(self.keys.values())
        return [*values, self.about["target_id"]] if len(values) == 1 else [self.about["target_id"]]

    @property
    def takes_quantiles(self) -> bool:
        """Whether quantiles are among the task's types of output."""
        return "quantile" in self.task["output_type"]

    def choices(self, task_id: str) -> Choices:
        """The values of one of the task's columns; none if it has no such column."""
        return Choices.of(self.task["task_ids"].get(task_id, {}))


class Window(NamedTuple):
    """The date of a round, and the first and last day on which it takes files, if the config says."""

    day: int
    opens: int | None
    due: int | None

    def claim(self, origin: int) -> tuple[int, int] | None:
        """How well a forecast made on the day `origin` fits this round: the lowest is best, and None not at all."""
        days_to_go = self.day - origin
        is_over = days_to_go <= 0 and (self.due is None or self.due < origin)
        if is_over or days_to_go > 7:
            return None
        if days_to_go >= 0 and (self.opens is None or self.opens <= origin):
            return 0, days_to_go  # the round of this week, even if it is already due
        if -7 < days_to_go < 0:
            return 1, -days_to_go  # the round just past, which is still open
        return 2, abs(days_to_go)  # a round that has yet to open, or an old one that was never closed


@dataclass(frozen=True)
class Hub:
    """A config, and its offers of the chosen target."""

    path: Path
    config: Json
    target: str
    offers: list[Offer]

    @classmethod
    def read(cls, path: Path, target: str | None) -> "Hub":
        """The hub with the config `path`, if it has the target and we can forecast that."""
        with faults_of(path):
            config = _parsed(path)
            offers = _offers_of(target, _all_offers(config))
            return cls(path, config, str(target), offers)

    @property
    def other_targets(self) -> set[str]:
        """The names of the targets that were not chosen."""
        with faults_of(self.path):
            every = {name for offer in _all_offers(self.config) for name in offer.names}
        return every - set(self.offers[0].names)

    @property
    def locations(self) -> list[str]:
        """The target's locations, in any round."""
        with faults_of(self.path):
            return list(dict.fromkeys(code for offer in self.offers for code in offer.choices("location").allowed))

    def round_on(self, origin: int) -> tuple[Window, list[Offer]]:
        """The round that the day `origin` belongs to, and the target's offers in it."""
        rounds = [(window, offer) for offer in self.offers for window in _windows(offer)]
        claims = {window: claim for window, _ in rounds if (claim := window.claim(origin))}
        if not claims:
            days = [window.day for window, _ in rounds]
            refuse(
                f"no {self.offers[0].rounds['round_id']} for {self.target!r} lies in the week after "
                f"{date_text(origin)}. Its rounds run from {date_text(min(days))} to {date_text(max(days))}. "
                "Give the day of the submission as --as-of, or a newer tasks.json"
            )
        best = min(claims, key=claims.__getitem__)
        return best, [offer for window, offer in rounds if window == best]

    def file_formats(self, offer: Offer) -> list[str]:
        """The formats that a round takes: its own, or else those in the admin.json beside the config, or else CSV."""
        formats = offer.rounds.get("file_format")
        admin = self.path.with_name("admin.json")
        if not formats and admin.is_file():
            with faults_of(admin, "admin.json"):
                formats = _parsed(admin).get("file_format")
        return [formats] if isinstance(formats, str) else list(formats or ["csv"])


@contextmanager
def faults_of(path: Path, kind: str = "tasks.json") -> Iterator[None]:
    """Turn what goes wrong with a config that is missing or malformed into an InputError."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. --hub takes a hub's tasks.json.") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a hubverse {kind} ({fault}). Take it from hub-config/.") from error


def _parsed(path: Path) -> Json:
    """The hubverse's own tools read JSON with comments, so real configs have them."""
    without_comments = _TEXT_OR_COMMENT.sub(lambda match: match[1] or " ", path.read_text("utf-8-sig"))
    return json.loads(without_comments)


def _all_offers(config: Json) -> list[Offer]:
    return [
        Offer(rounds, task, about)
        for rounds in config["rounds"]
        for task in rounds["model_tasks"]
        for about in task["target_metadata"]
    ]


def _offers_of(target: str | None, offers: Sequence[Offer]) -> list[Offer]:
    named = [offer for offer in offers if target in offer.names]
    if not named:
        targets = dict.fromkeys(name for offer in offers for name in offer.names)
        ours = [offer for offer in offers if offer.takes_quantiles and offer.about.get("is_step_ahead")]
        served = dict.fromkeys(name for offer in ours for name in offer.names)
        fault = f"The hub has no target {target!r}.{suggestion(target, targets)}" if target else "--hub needs --target."
        raise InputError(f"{fault} Choose from {quoted(served or targets)}.")
    with_quantiles = [offer for offer in named if offer.takes_quantiles]
    if not with_quantiles:
        refuse(f"it takes no output of type 'quantile' for {target!r}")
    for offer in with_quantiles:
        _refuse_other_kinds(offer.about)
    return with_quantiles


def _refuse_other_kinds(about: Json) -> None:
    name = about["target_id"]
    if not about.get("is_step_ahead"):
        refuse(f"{name!r} is not a forecast of the weeks ahead (is_step_ahead is false)")
    if about.get("time_unit") != "week":
        refuse(f"the time_unit of {name!r} is {about.get('time_unit')!r}, and we forecast weeks")
    words = f"{name} {about.get('target_name')}".replace("_", " ").lower()
    if re.search(r"\bcum(ulative)?\b", words):
        refuse(f"{name!r} is cumulative, and we forecast each week's new cases")


def _windows(offer: Offer) -> list[Window]:
    days = _round_days(offer)
    due = offer.rounds.get("submissions_due")
    if not due:
        return [Window(day, None, None) for day in days]
    if due.get("relative_to"):
        return [Window(day, day + due["start"], day + due["end"]) for day in days]
    return [Window(day, day_number(due["start"]), day_number(due["end"])) for day in days]


def _round_days(offer: Offer) -> list[int]:
    name = offer.rounds["round_id"]
    if offer.rounds["round_id_from_variable"]:
        labels, fault = offer.choices(name).allowed, f"its {name} does not list dates"
    else:
        labels, fault = [name], f"the round {name!r} has no date (round_id_from_variable is false)"
    try:
        days = [day_number(label) for label in labels]
    except (ValueError, TypeError):
        days = []
    return days or refuse(fault)
