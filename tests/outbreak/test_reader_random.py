"""Known counts, written in random combinations of layouts and quirks, are read as the truth or come with a doubt.

Under `pytest -s`, it prints how often each outcome came. $EPI_HELPERS_RANDOM_FILES sets their number.
"""

import datetime as dt
import gzip
import os
from collections import Counter

import numpy as np
import pytest
from case_files import as_text, outcome

PLACES = ["Oakfen", "Elmby", "Ashmoor", "Yewdale"]
STRATA = {
    "age": [["0-14", "15-64", "65+"], ["<5", "5 to 17", "18 and over"]],
    "sex": [["f", "m", "u"]],
}


class Invention:
    """One outbreak, and one way to publish it."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.step, self.length = self.pick(1, 7), self.pick(12, 20, 40, 70)
        start = dt.date(2018, 1, 1) + dt.timedelta(7 * int(self.random.integers(300)))
        self.firsts = [start + dt.timedelta(self.step * n) for n in range(self.length)]
        self.lasts = [first + dt.timedelta(self.step - 1) for first in self.firsts]
        self.layout = self.pick("long", "long", "long", "dates across", "regions across", "list")
        self.running = self.layout != "list" and self.chance(0.35)
        self.yearly = self.running and self.step == 7 and self.chance(0.3)
        self.stratum = self.pick(None, "age", "sex") if self.layout in ("long", "dates across") else None
        self.places = PLACES[: self.pick(3, 4) if self.layout == "regions across" else self.pick(1, 2, 4)]
        self.bands = self.pick(*STRATA[self.stratum]) if self.stratum else [""]
        self.size = 6 if self.layout == "list" else self.pick(8, 60, 2000)
        self.parts = {(place, band): self.wave() for place in self.places for band in self.bands}
        self.truth = {place: sum(self.parts[place, band] for band in self.bands) for place in self.places}
        self.flags = ""

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def chance(self, share):
        return self.random.random() < share

    def wave(self):
        peak, width, height = self.random.uniform([0.25, 0.12, 0.3], [0.8, 0.3, 1])
        return self.random.poisson(
            self.size * height * np.exp(-(((np.linspace(0, 1, self.length) - peak) / width) ** 2)) + 0.5
        )

    def series(self):
        """The parts, and wholes beside them."""
        found = dict(self.parts)
        whole = self.pick(None, "Total", "yhteensä kaikki", "00+" if self.stratum == "age" else "T")
        for place in self.places if self.stratum and whole else []:
            self.truth[place] = found[place, whole] = self.truth[place] + self.random.binomial(
                self.truth[place], self.pick(0, 0.02)
            )
        if self.stratum == "age" and self.chance(0.3):
            wide = "0-64" if self.bands[0] == "0-14" else "0-17"
            found |= {(place, wide): found[place, self.bands[0]] + found[place, self.bands[1]] for place in self.places}
        if len(self.places) > 2 and self.layout != "list" and self.chance(0.4):
            name = self.pick("Total", "NV")
            found |= {(name, band): sum(found[place, band] for place in self.places) for _, band in list(found)}
        if len(self.places) > 1 and self.chance(0.25):
            self.flags, self.truth = "--region-column none", {"all": sum(self.truth.values())}
        return found

    def cells(self, counts):
        if self.running:
            years = np.array([(first + dt.timedelta(3)).year * self.yearly for first in self.firsts])
            counts = np.concatenate([counts[years == year].cumsum() for year in np.unique(years)])
        cells = counts.tolist()
        if self.chance(0.02):
            code = self.pick(-99, "<5", "0-4", -999999)
            cells = [code if 0 < n < 5 else n for n in cells]
        elif self.running and self.chance(0.03):
            cells[self.random.integers(1, self.length - 1)] *= self.pick(0, 100)
        return cells

    def times(self):
        """The headings of the times, and each time's cells."""
        form = self.pick("%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%m/%d/%y")
        ways = [(["date"], [[last.strftime(form)] for last in self.lasts])]
        if self.step == 1:
            ways.append((["date"], [[f"{day.year + 543}-{day:%m-%d}"] for day in self.lasts]))
        else:
            ways.append((["week"], [[f"{first:%G-W%V}"] for first in self.firsts]))
        if self.step == 7 and self.layout != "dates across":
            ways.append(([self.pick("week_start", "inicio")], [[first.strftime(form)] for first in self.firsts]))
            ways.append((["SDATE", "EDATE"], list(zip(self.firsts, self.lasts, strict=True))))
            ways.append((["year", "week"], [[last.year, last.isocalendar().week] for last in self.lasts]))
        return self.pick(*ways)

    def rows(self):
        series, (headings, times) = self.series(), self.times()
        labels = ["region", self.stratum] if self.stratum else ["region"]
        if self.layout == "list":
            cases = [
                (*time, place, "confirmed")
                for (place, _), own in series.items()
                for time, n in zip(times, own, strict=True)
                for _ in range(n)
            ]
            cases += [(*times[3], self.places[0], "discarded")] * self.pick(0, 0, 0, 4)
            return [["case_id", *headings, "region", "status"], *([f"K{n}", *case] for n, case in enumerate(cases))]
        cells = {key[: len(labels)]: self.cells(own) for key, own in series.items()}
        if self.layout == "dates across":
            return [[*labels, *(time[0] for time in times)], *([*key, *own] for key, own in cells.items())]
        if self.layout == "regions across":
            return [
                [*headings, *(key[0] for key in cells)],
                *([*time, *own] for time, *own in zip(times, *cells.values(), strict=True)),
            ]
        name = self.pick("cases", "total_cases", "cumulative") if self.running else self.pick("cases", "new_cases", "n")
        decoy, share = self.pick(("deaths", 0.1), ("cases per 100k", 1 / 7), ("active cases", 3), ("note", 0))
        no_zeros = not self.running and self.stratum and self.chance(0.3)
        body = [
            [*time, *key, cell, round(n * share, 2 * (share == 1 / 7)) if share else ""]
            for (key, own), counts in zip(cells.items(), series.values(), strict=True)
            for time, cell, n in zip(times, own, counts.tolist(), strict=True)
            if cell or not no_zeros
        ]
        header = [*headings, *labels, name, decoy]
        if self.chance(0.2):  # an earlier version, with smaller counts
            older = [[*row[:-2], row[-2] // 2, row[-1], "2025-01-06"] for row in body if isinstance(row[-2], int)]
            header, body = [*header, "as_of"], [*([*row, "2025-01-13"] for row in body), *older]
        return [header, *self.pick(body, body[::-1])]

    def content(self):
        rows = [
            *self.pick([], [["Reported infections"], []]),
            *self.rows(),
            *self.pick([], [[], ["Source: a ministry"]]),
        ]
        content = as_text(rows, self.pick(",", ";", "\t")).encode(self.pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
        return gzip.compress(content) if self.chance(0.1) else content

    def is_true(self, regions):
        """Whether each region has its true counts, in reports that end on the right days."""
        days = [(last - dt.date(1970, 1, 1)).days for last in self.lasts]
        truth = {(name, day): n for name, own in self.truth.items() for day, n in zip(days, own, strict=True) if n}
        return truth == {
            (each.region, day): n for each in regions for day, n in zip(each.last, each.counts, strict=True) if n
        }


@pytest.mark.slow
def test_the_result_is_the_truth_or_comes_with_a_doubt(tmp_path, record_property):
    seeds, results = range(int(os.environ.get("EPI_HELPERS_RANDOM_FILES", 200))), {}
    for seed in seeds:
        invention, path = Invention(seed), tmp_path / "cases.csv"
        path.write_bytes(invention.content())
        found = outcome(path, invention.flags)
        result = "truth" if invention.is_true(found.regions) else "error"
        results[seed] = "question" if found.question else f"{result} with a warning" if found.warnings else result
    tally = Counter(results.values())
    record_property("outcomes", dict(tally))
    print(f"\nOf {len(seeds)} files: {dict(tally.most_common())}")
    assert [seed for seed in seeds if results[seed] == "error"] == []
    assert tally["truth"] > 0.75 * len(seeds) and tally["question"] < 0.08 * len(seeds)
