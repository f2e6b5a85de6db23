"""However a table is saved, the reader gives its counts; and whatever it is given, it has an answer or a message."""

import csv
import datetime as dt
import io
import re
from collections import Counter

import numpy as np
import pytest
from case_files import DAYS, A, B, C, as_text, outcome
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from epi_helpers import read
from epi_helpers.prose import heard

DATE_FORMS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %B %Y", "%b %d, %Y", "%Y/%m/%d", "%Y-%m-%dT18:30:00", "%d-%b-%y"]
NUMBER_FORMS = [str, "{:.1f}".format, lambda n: f"{n:,}".replace(",", " "), lambda n: f"{n:.2f}".replace(".", ",")]
REGIONS = ["Zürich", "Korea, South", "Côte d'Ivoire"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "cases.csv"


@st.composite
def tables(draw):
    """At least 15 days, so that one of them tells the day from the month."""
    first, length = draw(st.dates(dt.date(1990, 1, 1), dt.date(2040, 1, 1))), draw(st.integers(15, 40))
    counts = st.lists(st.integers(-20, 3_000_000), min_size=length, max_size=length)
    return [first + dt.timedelta(n) for n in range(length)], {region: draw(counts) for region in REGIONS}


@pytest.mark.slow
@settings(max_examples=150)
@given(tables(), st.data())
def test_saving_does_not_change_the_result(path, table, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    days, counts = table
    form, number, totals = pick(*DATE_FORMS), pick(*NUMBER_FORMS), pick(False, True)
    dates = [day.strftime(form) for day in days]
    cells = {r: [number(sum(own[: n + 1]) if totals else own[n]) for n in range(len(own))] for r, own in counts.items()}
    header, body = pick(
        (["date", "region", "cases"], [[d, r, c] for r in REGIONS for d, c in zip(dates, cells[r], strict=True)]),
        (["region", *dates], [[region, *cells[region]] for region in REGIONS]),
        (["date", *REGIONS], list(zip(dates, *cells.values(), strict=True))),
    )
    text = io.StringIO()
    style = {"delimiter": pick(",", ";", "\t"), "lineterminator": pick("\n", "\r\n"), "quoting": pick(0, csv.QUOTE_ALL)}
    above, below = pick([], [["Reported infections"], []]), pick([], [[], ["Source: a ministry"]])
    csv.writer(text, **style).writerows([*above, header, *data.draw(st.permutations(body)), *below])
    path.write_bytes(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    with heard() as messages:
        found = read(path, counts="cumulative" if totals else "new")
    assume(not any("are hidden" in message for message in messages))  # a repeated -1 passes for a code, with a warning
    assert found.groupby("region")["count"].agg(list).to_dict() == counts
    assert sorted(set(found["date"].dt.date)) == days


HEADINGS = ["date", "cases", "week", "year", "country", "Total", "Italy"]
NUMBERS = ["0", "7", "-3", "2020", "1.234", "1e99", "∞"]
TIMES = ["2020-03-01", "2020-03-02", "1/2/2020", "2020-W53", "2020-05", "May 5", "20200301"]
CELLS = ["", "NA", '"', "#", *HEADINGS, *NUMBERS, *TIMES]
REMEDY = re.compile(r"--[a-z]+|[.:] (Write|Correct|Close|Put|Keep|Check|Add|Give|Number|It needs)\b|add a column")


def assert_sound(found):
    """A refusal names a remedy. A result has one known count for each period, and the periods follow each other."""
    if found.question:
        assert REMEDY.search(found.question)
        return
    assert len({region.region for region in found.regions}) == len(found.regions) > 0
    for region in found.regions:
        assert len(region) and np.isfinite(region.counts).all()
        assert (region.first <= region.last).all() and (region.first[1:] > region.last[:-1]).all()


@pytest.mark.slow
@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=7), st.sampled_from(",;\t "))
def test_a_jumble_gets_a_sound_result_or_a_remedy(path, rows, separator):
    path.write_text("\n".join(map(separator.join, rows)), "utf-8")
    assert_sound(outcome(path))


TRUTH = {"Spain": A.tolist(), "France": B.tolist(), "Norway": C.tolist()}
LAYOUTS = {
    "long": [
        ["date", "country", "cases"],
        *([day, name, counts[at]] for at, day in enumerate(DAYS) for name, counts in TRUTH.items()),
    ],
    "dates across": [["country", *DAYS], *([name, *counts] for name, counts in TRUTH.items())],
    "regions across": [["date", *TRUTH], *map(list, zip(DAYS, *TRUTH.values(), strict=True))],
}


def with_a_wrong_cell(rows, random):
    """The rows with one of CELLS in place of a cell below the header, and the counts that this may spoil."""
    rows = [list(row) for row in rows]
    row = rows[random.integers(1, len(rows))]
    at = random.integers(len(row))
    spoilt = [row[at]] if isinstance(row[at], int) else [cell for cell in row if isinstance(cell, int)]
    row[at] = random.choice(CELLS)
    return rows, Counter(spoilt)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_one_wrong_cell_spoils_no_other_count(path, layout):
    random, tries, results = np.random.default_rng(0), 60, 0
    for _ in range(tries):
        rows, spoilt = with_a_wrong_cell(LAYOUTS[layout], random)
        path.write_text(as_text(rows), "utf-8")
        found = outcome(path)
        assert_sound(found)
        if not found.question:
            results += 1
            read_counts = Counter(count for counts in found.counts.values() for count in counts)
            assert Counter([*A, *B, *C]) - read_counts <= spoilt, rows
    assert results > tries / 4  # or refusing every file would pass
