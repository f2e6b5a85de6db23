"""What the outlook learnt, and how it does on a disease that it did not learn from."""

import numpy as np
import pandas as pd
import pytest

from conftest import shared
from epi_helpers import outlook
from epi_outbreak.waves import questions
from epi_outbreak.waves.regressions import learnt
from simulation import as_reports
from training import diseases, learning


@pytest.fixture(scope="module")
def lessons():
    shared("flusight")
    return learning.lessons(shared("hubs").parent)


@pytest.fixture(scope="module")
def other_countries():
    return learning.lessons_in([diseases.countries(for_learning=False)])


def of_benchmark_waves(asked):
    usual = asked[~asked["small"]]
    peaks = usual.groupby(["source", "region", "wave_start"])["highest"].transform("max")
    return usual[peaks >= questions.BENCHMARK_PEAK]


@pytest.mark.slow
def test_the_learnt_file_is_what_the_data_teach(lessons):
    assert lessons.loc[lessons["source"] == "countries A to L", "region"].max() < "M"
    assert pd.Timestamp(lessons["day"].max(), unit="D") < pd.Timestamp("2025-09-01")
    rebuilt = learning.learn(lessons)
    assert rebuilt.probability(lessons) == pytest.approx(learnt().probability(lessons), abs=0.002)
    assert rebuilt.weeks_to_come(lessons) == pytest.approx(learnt().weeks_to_come(lessons), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("disease", [diseases.COVID, diseases.INFLUENZA, diseases.RSV])
def test_it_beats_the_plain_rule_on_a_disease_that_is_left_out(lessons, other_countries, disease):
    asked = pd.concat([other_countries, lessons[lessons["source"] != "countries A to L"]], ignore_index=True)
    regressions = learning.learn(lessons[lessons["disease"] != disease])
    scores = questions.scores(questions.answered(of_benchmark_waves(asked[asked["disease"] == disease]), regressions))
    assert scores["WIS ratio"] <= 0.95 and scores["coverage"] >= 0.9 and scores["Brier ratio"] < 1


@pytest.mark.slow
def test_it_is_calibrated_on_countries_that_it_did_not_learn_from(other_countries):
    usual = questions.scores(questions.answered(of_benchmark_waves(other_countries), learnt()))
    assert usual["Brier ratio"] <= 0.83 and usual["WIS ratio"] <= 0.91
    assert 0.92 <= usual["coverage"] <= 0.99 and usual["passed when 90% sure"] >= 0.9
    small = questions.scores(questions.answered(other_countries[other_countries["small"]], learnt()))
    assert small["Brier ratio"] < 1 and small["WIS ratio"] <= 0.95 and small["coverage"] >= 0.9


@pytest.mark.parametrize(
    ("counts", "ask"),
    [
        ([8, 40, 150, 420, 610, 480, 290, 160, 90, 40], questions.questions),
        ([0, 1, 9, 17, 22, 12, 6, 3, 1], questions.small_questions),
    ],
)
def test_the_questions_get_the_answers_that_users_get(counts, ask):
    region = as_reports(counts, period=7)
    answers = questions.answered(ask(region), learnt())
    assert len(answers) >= 4
    series = pd.Series(region.counts, region.labels(region.last))
    for _, row in answers.iterrows():
        given = outlook(series, region.text(row["day"]), incomplete=0).iloc[0]
        assert given[questions.TOTALS].tolist() == row[questions.TOTALS].tolist()
        assert given["peak_passed"] == pytest.approx(row["peak_passed"], abs=0.001)


def test_the_interval_score_by_hand():
    lower, median, upper, truth = np.exp([[1, 1], [2, 2], [4, 4], [3, 6]])
    assert questions.log_wis(lower, median, upper, truth) == pytest.approx([0.575 / 1.5, 4.075 / 1.5])
