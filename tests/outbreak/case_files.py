"""Invented case files for the reader's tests."""

import csv
import datetime as dt
import io
import re
import shlex
from dataclasses import dataclass

import numpy as np

from epi_helpers import InputError
from epi_outbreak.reader import selection
from epi_outbreak.reader.applying import table

# Three waves of twelve reports, of which none is a multiple or a sum of the others.
A = np.array([4, 9, 22, 48, 90, 140, 170, 150, 105, 60, 28, 11])
B = np.array([7, 6, 13, 12, 35, 41, 66, 90, 71, 52, 19, 16])
C = np.array([5, 8, 5, 21, 17, 39, 30, 27, 44, 18, 9, 6])
ALL = A + B + C
LONG = np.concatenate([A, B, C])


def dates(first="2022-03-01", step=1, length=12):
    return [dt.date.fromisoformat(first) + dt.timedelta(step * n) for n in range(length)]


DAYS, WEEKS = dates(), dates("2022-01-08", 7)


PARTS = "date,state,district,cumulative"


def plain(counts):
    return np.asarray(counts).tolist()


def until(at, counts):
    return [*counts.cumsum()[:at], *[None] * (12 - at)]


def since(at, counts):
    return [*[None] * at, *counts.cumsum()[at:]]


def as_text(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def columns(header, *values):
    """A table from its columns. A text stands in every row."""
    length = max(len(own) for own in values if not isinstance(own, str))
    filled = [[own] * length if isinstance(own, str) else own for own in values]
    return as_text([header.split(","), *zip(*filled, strict=True)])


def stacked(header, series, days=None):
    """A long table from the counts of each label, or of each "label,label". None leaves a row out."""
    rows = [
        (day, *label.split(","), count)
        for label, counts in series.items()
        for day, count in zip(days or dates(length=len(counts)), counts, strict=True)
        if count is not None
    ]
    return as_text([header.split(","), *rows])


@dataclass
class Outcome:
    regions: list
    notes: list
    question: str = ""

    @property
    def counts(self):
        assert not self.question, self.question
        return {each.region: each.counts.tolist() for each in self.regions}

    @property
    def total(self):
        return sum(map(sum, self.counts.values()))

    @property
    def warnings(self):
        return " ".join(note for note in self.notes if note.startswith("warning:"))

    @property
    def spans(self):
        assert not self.question, self.question
        first = self.regions[0]
        return [(first.text(start), first.text(end)) for start, end in zip(first.first, first.last, strict=True)]

    @property
    def advice(self):
        """The flags with a value that the question or the warnings spell out."""
        flags = re.findall(r"--(?:where|repeats|counts|dated) (?:'[^']*'|[^\s,.]+)", self.question or self.warnings)
        return [flag for flag in flags if "=" in flag or not flag.startswith("--where")]


def outcome(path, flags=""):
    try:
        return Outcome(*table.read(path, selection.from_parameter(flags)))
    except InputError as error:
        return Outcome([], [], str(error))


def reader(folder):
    """A function that saves a text or bytes, and reads that file with some flags."""

    def read(content, *flags):
        path = folder / "cases.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return outcome(path, " ".join(flags))

    return read


def flag(name, value):
    return f"--{name} {shlex.quote(value)}"
