"""However a table is saved, the reader gives its counts; and whatever it is given, it has an answer or a message."""

import contextlib
import csv
import datetime as dt
import io

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from epi_helpers import InputError, read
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


CELLS = [
    "",
    "date",
    "cases",
    "week",
    "year",
    "country",
    "Total",
    "NA",
    "Italy",
    "0",
    "7",
    "-3",
    "2020",
    "1.234",
    "1e99",
]
CELLS += ["2020-03-01", "2020-03-02", "1/2/2020", "2020-W53", "2020-05", "May 5", '"', "#", "20200301", "∞"]


@settings(max_examples=400)
@given(st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=7), st.sampled_from(",;\t "))
def test_a_jumble_gets_a_result_or_a_message(path, rows, separator):
    path.write_text("\n".join(map(separator.join, rows)), "utf-8")
    with contextlib.suppress(InputError):
        table = read(path)
        assert table["count"].notna().all() and not table.duplicated(["region", "date"]).any()
