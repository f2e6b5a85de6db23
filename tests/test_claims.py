import pytest

from epi_helpers.claims import Ledger, Printed

KEY = "table1.ITA.beta"  # printed as 10.83 ± 0.24


def row(value, data="vintage", changed=(), **details):
    ledger = Ledger("moyal", data, changed, authors_data=True)
    ledger.record(KEY, value, **details)
    return ledger.table(KEY).iloc[0]


@pytest.mark.parametrize(
    ("value", "options", "verdict"),
    [
        (11.0, {}, "reproduced"),
        (11.2, {}, "not-reproduced"),
        (11.2, {"data": "bundled"}, "reproduced"),
        (12.0, {"data": "bundled"}, "not-reproduced"),
        (11.0, {"fix": "A fix"}, "corrected"),
        (11.2, {"fix": "A fix"}, "not-reproduced"),
        (20.0, {"fix": "A needless fix", "as_described": 10.8}, "reproduced"),
        (11.0, {"problem": "a spike"}, "not-reproduced"),
        (11.0, {"changed": ["end_date"]}, "not-checked"),
        (11.0, {"missing": "deaths"}, "not-checked"),
        (float("nan"), {}, "not-reproduced"),
    ],
)
def test_verdicts(value, options, verdict):
    assert row(value, **options)["verdict"] == verdict


def test_a_claim_keeps_its_value_and_says_why_it_failed():
    assert row(11.0, changed=["end_date"])["computed"] == "11"
    assert row(15.0)["note"] == "No cause found."


@pytest.mark.parametrize(("text", "inside", "outside"), [("<0.001", 0, 0.1), (">0.9", 1, 0), ("1 to 4", 3, 5)])
def test_bounds(text, inside, outside):
    printed = Printed("", text, "", "refit", "")
    assert printed.agrees(inside, 0) and not printed.agrees(outside, 0)


def test_a_derived_claim_allows_for_the_rounding_of_its_inputs():
    ledger = Ledger("semi_gaussian", "bundled")
    ledger.derive(["table1.{}.tp_from_printed"], lambda n, tau: n * tau, ["table1.{}.n", "table1.{}.tau"], "Italy")
    assert float(ledger.table("table1.ITA.tp_from")["tolerance"][0]) == pytest.approx(0.5 + 0.05 * (6.8 + 4.7))
