import re
from dataclasses import replace

import pandas as pd
import pytest

from epi_helpers import InputError, claims
from epi_helpers.claims import Entry, Ledger, Printed, committed, printed, results
from epi_helpers.claims.causes import BY_VERDICT
from epi_helpers.claims.ledger import Judge
from epi_helpers.claims.tables import shown
from epi_runner import catalogue
from epi_runner.checking.moved_claims import differences

KEY = "table1.ITA.beta"  # printed as 10.83 ± 0.24
MOYAL = printed.of_paper("moyal")
ITALY = {"mu": 88.22, "mu_error": 0.32, "beta": 10.83, "beta_error": 0.24, "A": 240_320, "A_error": 4295}


def row(value, data="vintage", changed=(), **details):
    judge = Judge("moyal", MOYAL, data, changed, 0.001 if data == "vintage" else 0.1)
    judge.enter(KEY, Entry(value, **details))
    return judge.table(KEY).iloc[0]


def joined(tables, data="vintage", claims=None):
    """The verdicts on Italy's row of Table I, from a notebook's tables."""
    claims = claims or {
        key: claim for key, claim in MOYAL.items() if key.startswith("table1.ITA.") and "total" not in key
    }
    judge = Judge("moyal", claims, data, (), 0.001 if data == "vintage" else 0.1)
    frames = {fit: pd.DataFrame(numbers, ["Italy"]) for fit, numbers in tables.items()}
    for key, entry in results.entries(judge, frames, {"searched rows": "Other rows"}).items():
        judge.enter(key, entry)
    return judge.table().set_index("id").rename(lambda key: key.split(".")[-1])


@pytest.mark.parametrize(
    ("value", "options", "verdict", "cause"),
    [
        (10.838, {}, "reproduced", ""),
        (11.0, {}, "not-reproduced", "unexplained"),  # within the printed error, which is no tolerance
        (11.0, {"cause": "A guess"}, "not-reproduced", "unexplained"),
        (11.0, {"cause": claims.paper_error("Shown")}, "not-reproduced", "paper-error"),
        (11.2, {"data": "bundled"}, "reproduced", ""),
        (12.0, {"data": "bundled"}, "not-reproduced", "other-data"),
        (10.83, {"fix": "A first day"}, "corrected", "chosen-setting"),
        (10.83, {"fix": claims.misprint("A sign")}, "corrected", "equation"),
        (11.2, {"fix": "A fix"}, "not-reproduced", "unexplained"),
        (20.0, {"fix": "A needless fix", "as_described": 10.83}, "reproduced", ""),
        (10.83, {"problem": "a spike"}, "not-reproduced", "unsound-fit"),
        (10.83, {"changed": ["end_date"]}, "not-checked", ""),
        (10.83, {"missing": "deaths"}, "not-checked", ""),
        (float("nan"), {}, "not-reproduced", "unexplained"),
    ],
)
def test_verdicts(value, options, verdict, cause):
    assert row(value, **options)[["verdict", "cause"]].tolist() == [verdict, cause]


def test_results_are_joined_with_the_printed_numbers_and_judged_on_one_fit():
    assert set(joined({"main": ITALY, "searched rows": ITALY})["verdict"]) == {"reproduced"}
    other_error = joined({"main": ITALY | {"A_error": 3835}, "searched rows": ITALY})["verdict"]
    assert other_error.filter(like="error").tolist() == ["corrected"] * 3
    assert other_error[["mu", "beta", "A"]].tolist() == ["reproduced"] * 3
    unsound = ITALY | {"beta": float("nan"), "problem": "a spike"}
    assert joined({"main": unsound, "searched rows": unsound}).loc["beta", "cause"] == "unsound-fit"


def test_a_day_number_has_no_relative_tolerance():
    for shift, verdict in [(0.4, "reproduced"), (1, "not-reproduced")]:
        ours = ITALY | {"mu": 88.22 + shift}
        assert joined({"main": ours, "searched rows": ours}, "bundled").loc["mu", "verdict"] == verdict
    for table in map(committed.read, ("vintage", "bundled")):
        verdicts = table.set_index("id")["verdict"]
        assert set(verdicts[["moyal.table1.ESP.mu", "lattice.n12m.period", "lattice.n24m.period"]]) == {
            "not-reproduced"
        }


def test_a_number_that_never_ran_on_the_vintage_is_not_said_to_come_out_there():
    new = {"peak": Printed("The peak", "50", basis="refit", fit="main", region="Italy", parameter="mu")}
    assert joined({"main": ITALY}, "bundled", new).loc["peak", "note"] == "We found no cause."


@pytest.mark.parametrize(
    ("tables", "message"),
    [({"mian": ITALY}, "does not publish. Did you mean 'mian'"), ({"main": {"my": 1}}, "parameter 'mu', which")],
)
def test_a_claim_that_names_no_result_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        joined(tables)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,description,published,basis\na,A,1,fit", "line 2: the basis 'fit' is not one of refit"),
        ("id,description,published,basis,depends_on\na,A,1,refit,enddate", "Did you mean 'end_date'"),
        ("id,description,published,basis\na,A,1,refit\na,B,2,refit", "line 3: the id 'a' is empty or used twice"),
        ("id,description,published,basis\na,A, with a comma,1,refit", "Put quotes around"),
        ("id,description,published,basis,fit\na,A,1,refit,main", "needs a region and a parameter"),
        ("id,description,printed,basis\na,A,1,refit", "unknown column 'printed'"),
        ("id,description,basis\na,A,refit", "lacks the column 'published'"),
    ],
)
def test_a_mistake_among_the_printed_numbers_is_named(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr(printed, "PUBLISHED", tmp_path)
    (tmp_path / "new.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        printed.of_paper("new", ["end_date"])


def test_the_released_ledger_judges_the_numbers_of_one_fit_on_one_fit():
    ledger = Ledger("moyal", "vintage", authors_data=True)
    searched, described = {"mu": 88.22, "beta": 10.83}, {"mu": 88.22, "beta": 12}
    ledger.record_together("table1.{}.", searched, "Italy", described, fix="Other rows")
    verdicts = ledger.table("table1.ITA.").set_index("id")["verdict"]
    assert verdicts[["moyal.table1.ITA.mu", "moyal.table1.ITA.beta"]].tolist() == ["corrected", "corrected"]


@pytest.mark.parametrize(
    ("text", "about", "inside", "outside"),
    [("7395", "", 7394.45, 7394), ("0.2", "", 0.29, 0.3), ("-5", "about", -4.48, -4), ("200", "about", 181, 179)],
)
def test_cut_digits_and_about(text, about, inside, outside):
    claim = Printed("", text, about)
    tolerance = claim.tolerance(refit_share=0.001)
    assert claim.agrees(inside, tolerance) and not claim.agrees(outside, tolerance)


def test_a_days_tolerance_does_not_grow_with_its_number():
    days = [Printed("", text, basis="refit", day="yes") for text in ("8.25", "287.97")]
    assert {day.tolerance(share) for day in days for share in (0.001, 0.1)} == {0.5}


@pytest.mark.parametrize(("text", "inside", "outside"), [("1.3", 1.27, 1.22), ("1.115", 1.12, 1.05)])
def test_a_growth_factor_is_judged_by_its_growth(text, inside, outside):
    claim = Printed("", text, basis="refit", growth="yes")
    tolerance = claim.tolerance(refit_share=0.1)
    assert claim.agrees(inside, tolerance) and not claim.agrees(outside, tolerance)


def test_a_claim_keeps_its_value_and_says_why_it_failed():
    assert row(11.0, changed=["end_date"])["computed"] == "11"
    assert row(15.0)["note"] == "We found no cause."


@pytest.mark.parametrize(("text", "inside", "outside"), [("<0.001", 0, 0.1), (">0.9", 1, 0), ("1 to 4", 3, 5)])
def test_bounds(text, inside, outside):
    claim = Printed("", text, "", "refit", "")
    assert claim.agrees(inside, 0) and not claim.agrees(outside, 0)


def test_a_derived_claim_allows_for_the_rounding_of_its_inputs():
    ledger = Ledger("semi_gaussian", "bundled")
    ledger.derive(["table1.{}.tp_from_printed"], lambda n, tau: n * tau, ["table1.{}.n", "table1.{}.tau"], "Italy")
    assert float(ledger.table("table1.ITA.tp_from")["tolerance"][0]) == pytest.approx(1 + 0.05 * (6.8 + 4.7))


@pytest.mark.parametrize("data", ["vintage", "bundled"])
def test_every_committed_miss_and_correction_has_a_cause_and_a_note(data):
    table = committed.read(data)
    for verdict, rows in table.groupby("verdict"):
        assert set(rows["cause"]) <= set(BY_VERDICT.get(verdict, [""]))
    assert table.loc[table["verdict"] != "reproduced", "note"].all()


def test_differences_name_what_moved():
    before = committed.read("vintage").query("id.str.startswith('moyal.table1.ITA.')").reset_index(drop=True)
    now = before.copy()
    now["computed"] = [f"{float(value) * 1.0001}" for value in now["computed"]]
    assert differences(now, before) == {}
    now.loc[0, "computed"], now.loc[1, "cause"], now.loc[2, "id"] = "90", "equation", "moyal.new"
    assert differences(now, before) == {
        "moyal.table1.ITA.mu": f"computed {before['computed'][0]} -> 90",
        "moyal.table1.ITA.mu_error": "cause chosen-setting -> equation",
        "moyal.table1.ITA.beta": "missing from this run",
        "moyal.new": "not among the committed claims",
    }


def test_half_a_fit_is_no_match_unless_the_other_half_is_the_papers_error():
    other_width = ITALY | {"beta": 12.0}
    half = joined({"main": other_width, "searched rows": other_width})
    assert half.loc[["mu", "beta", "A"], "verdict"].tolist() == ["not-reproduced"] * 3
    assert f"the same fit misses “{MOYAL[KEY].description}”" in half.at["mu", "note"]
    misprinted = {key: claim for key, claim in MOYAL.items() if key in ("table1.ITA.mu", KEY)}
    misprinted[KEY] = replace(MOYAL[KEY], cause="paper-error")
    assert (
        joined({"main": other_width, "searched rows": other_width}, claims=misprinted).at["mu", "verdict"]
        == "reproduced"
    )


@pytest.mark.parametrize("data", ["vintage", "bundled"])
def test_no_r0_of_europe_counts_where_its_n_or_tau_misses(data):
    verdicts = committed.read(data).set_index("id")["verdict"]
    passes = verdicts.isin(["reproduced", "corrected"])
    rows = [key.removesuffix("r0") for key in passes.index[passes] if re.fullmatch(r"europe.table1.\w+.r0", key)]
    assert rows and all(passes[f"{row}n"] and passes[f"{row}tau"] for row in rows)


def test_a_miss_on_the_bundled_data_keeps_its_reason():
    misses = committed.read("bundled").query("verdict == 'not-reproduced' and cause != 'unsound-fit'").set_index("id")
    on_vintage = committed.read("vintage").set_index("id")["verdict"]
    stated = {
        f"{paper}.{key}": claim.why for paper in catalogue.PAPERS for key, claim in printed.of_paper(paper).items()
    }
    # A value that agrees, from a fit that does not, points to the other number's row for its reason.
    own_misses = misses.index[~misses["note"].str.startswith("This value agrees")]
    with_reason = [key for key in own_misses if stated[key] and on_vintage[key] == "not-reproduced"]
    assert len(with_reason) >= 10 and all(stated[key] in misses.at[key, "note"] for key in with_reason)
    assert not misses["note"].str.contains("found there").any()


@pytest.mark.parametrize(
    ("published", "within", "inside", "outside"),
    [
        ("469,917", "", 470_000, 369_917),
        ("1 200 to 1,500.5", "", 1500, 1100),
        ("\N{MINUS SIGN}2,000", "", -2000, 2000),
        ("0.9996", "0.0002", 0.9995, 0.999),
        ("100", "50", 109, 120),  # a claim cannot ask for more
        ("2020-07-15", "", pd.Timestamp("2020-07-15"), pd.Timestamp("2020-07-16")),
        ("2020-07-15", "", "2020-07-15", 15.0),
    ],
)
def test_printed_values_as_papers_write_them(tmp_path, monkeypatch, published, within, inside, outside):
    monkeypatch.setattr(printed, "PUBLISHED", tmp_path)
    text = f'id,description,published,basis,within\nx,A number,"{published}",refit,{within}\n'
    (tmp_path / "mine.csv").write_text(text, "utf-8")
    claim = printed.of_paper("mine")["x"]
    agrees = [claim.agrees(printed.as_value(value), claim.tolerance(0.1)) for value in (inside, outside)]
    assert agrees == [True, False]


def test_a_value_that_only_looks_like_a_match_says_why_it_is_none():
    note = row(12.0, fix="We chose the days", as_described=10.83, needs_fix=True)["note"]
    assert note.endswith("we get 10.83, but from a fit that misses other printed numbers.")
    assert row(12.0, fix="We chose the days", as_described=13.0)["note"].endswith("we get 13.")


def test_a_note_on_the_bundled_data_gives_the_vintage_value_that_its_reason_is_about():
    vintage, bundled = (committed.read(data).set_index("id") for data in ("vintage", "bundled"))
    misses = bundled.query("data == 'bundled' and verdict == 'not-reproduced' and cause != 'unsound-fit'")
    own_misses = misses[~misses["note"].str.startswith("This value agrees")]
    assert len(own_misses) > 50
    for key, note in own_misses["note"].items():
        assert f"On the vintage data our value is {shown(vintage.at[key, 'computed'])}, " in note
        assert ("which agrees" in note) == (vintage.at[key, "verdict"] != "not-reproduced")
    assert bundled["note"].str.count("Without that").max() == 1


def test_the_scorecard_counts_a_misprint_apart_from_a_chosen_setting():
    rows = [
        ("a", "vintage", "reproduced", ""),
        ("a", "vintage", "corrected", "chosen-setting"),
        ("b", "none", "corrected", "chosen-setting"),
        ("b", "vintage", "not-reproduced", "unexplained"),
        ("b", "printed", "corrected", "equation"),
    ]
    table = pd.DataFrame(rows, columns=["paper", "data", "verdict", "cause"])
    counts = claims.tally(table)
    assert list(counts) == ["reproduced", "misprint corrected", "setting chosen", "not reproduced", "all"]
    assert counts.loc["results", "all"].tolist() == [1, 0, 2, 1, 4]
    assert counts.loc["arithmetic", "b"].tolist() == [0, 1, 0, 0, 1]
    assert claims.tally(table.assign(cause="")).loc[("results", "all"), "corrected"] == 2  # as the first release stored
