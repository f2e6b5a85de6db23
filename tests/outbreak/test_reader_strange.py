"""Known counts in a random layout, with one column, row or heading made strange, are read rightly or with a doubt.

Under `pytest -s`, it prints how often each outcome came. $EPI_HELPERS_RANDOM_FILES sets their number.
"""

import os
from collections import Counter

import numpy as np
from case_files import as_text, dates, outcome

PLACES = [
    ["Oakfen", "Elmby", "Ashmoor", "Yewdale"],
    ["Texas", "Ohio", "Utah", "Maine"],
    ["AL", "AK", "CA", "CO", "FL", "GA", "NY", "TX"],
]
NAMES = ["AR", "ID", "SD", "Test Valley", "Lake District", "Day", "Other", "Unknown", "#3 Camp", "Media", "Long", "7"]
TIMES = ["unknown - 6 Feb 2022", "before", "", "Week 0", "n/a", "pending", "March", "9999-99-99", "31/02/2022", "2021"]
TOTALS = ["Total", "Kokku", "All areas", "Cumulative", "", "Sum of the above"]
STRANGE = ["name", "time", "sum of places", "sum of some places", "sum of times", "wrong total", "other numbers"]


class Invention:
    """A matrix of new counts by place and time, and its table. What is strange adds no case and takes none away."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.layout = self.pick("long", "dates across", "grouped", "regions across")
        self.places = list(self.pick(*PLACES))
        self.times = list(map(str, dates("2022-02-12", self.pick(1, 7), self.pick(12, 20))))
        peaks, heights = self.random.uniform([0.3, 20], [0.7, 200], (len(self.places), 2)).T[:, :, None]
        self.counts = self.random.poisson(
            heights * np.exp(-(((np.linspace(0, 1, len(self.times)) - peaks) / 0.2) ** 2)) + 2
        )
        self.total = self.counts.sum()
        self.running = self.random.random() < 0.25
        self.cells = self.counts.cumsum(axis=1) if self.running else self.counts
        self.strange = self.pick(None, *STRANGE)
        self.is_doubt_due = self.strange == "wrong total"
        self.spoil()
        self.rows = self.laid_out()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def add_place(self, name, cells):
        self.places.append(name)
        self.cells = np.vstack([self.cells, cells])

    def add_time(self, name, cells):
        self.times.append(name)
        self.cells = np.column_stack([self.cells, cells])

    def spoil(self):
        if self.strange == "name":
            self.places[self.pick(0, 1, -1)] = self.pick(*NAMES)
        elif self.strange == "time":
            self.times[self.pick(0, 5, -1)] = self.pick(*TIMES)
        elif self.strange == "sum of places":
            name, sums = self.pick(*TOTALS), self.cells.sum(axis=0)
            self.add_place(name, sums.cumsum() if name == "Cumulative" and not self.running else sums)
        elif self.strange == "sum of some places":
            self.add_place(self.pick("Uplands", "Subtotal"), self.cells[-2:].sum(axis=0))
        elif self.strange == "sum of times":
            self.add_time(self.pick(*TOTALS), self.counts.sum(axis=1))
        elif self.strange == "wrong total":
            share = self.pick(0.8, 1.2)
            if self.pick(True, False):
                self.add_place("Total", (share * self.cells.sum(axis=0)).astype(int))
            else:
                self.add_time("Total", (share * self.counts.sum(axis=1)).astype(int))

    def laid_out(self):
        named = list(zip(self.places, self.cells.tolist(), strict=True))
        if self.layout == "long":
            body = [[time, place, n] for place, own in named for time, n in zip(self.times, own, strict=True)]
            rows = [["date", "region", "cases"], *body]
        elif self.layout == "regions across":
            rows = [["date", *self.places], *([time, *own] for time, own in zip(self.times, self.cells.T, strict=True))]
        elif self.layout == "dates across":
            rows = [["region", *self.times], *([place, *own] for place, own in named)]
        else:
            heads = {0: "Upland", 2: "Lowland"}
            rows = [["province", "district", *self.times]]
            rows += [[heads.get(at, ""), place, *own] for at, (place, own) in enumerate(named)]
        if self.strange == "other numbers":
            heading = self.pick("states", "districts reporting", "population", "deaths", "year", "No.")
            values = self.random.integers(2, 9, len(rows) - 1).tolist()
            rows = [[*row, value] for row, value in zip(rows, [heading, *values], strict=True)]
        return rows

    def verdict(self, found):
        if found.question:
            return "question"
        if found.warnings:
            return "warning"
        return "right" if found.total == self.total and not self.is_doubt_due else "silently wrong"


def test_the_total_is_right_or_comes_with_a_doubt(tmp_path):
    path, tally, wrong = tmp_path / "cases.csv", Counter(), []
    files = int(os.environ.get("EPI_HELPERS_RANDOM_FILES", 120))
    for seed in range(files):
        invention = Invention(seed)
        path.write_text(as_text(invention.rows))
        verdict = invention.verdict(outcome(path))
        tally[verdict] += 1
        if verdict == "silently wrong" or (not invention.strange and verdict != "right"):
            wrong.append((seed, invention.layout, invention.strange, verdict))
    print(f"\nOf {files} files: {dict(tally.most_common())}")
    assert wrong == []
    assert tally["right"] > files / 2  # or doubting every file would pass
