"""Latest reports that tail off are left out, and real falls are kept."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from epi_helpers import InputError
from epi_outbreak.incomplete import checked, complete_part
from simulation import as_reports, counts_about, outbreak

GROWING = 60 * np.exp(0.04 * np.arange(35))


def tailing_off(counts, shares):
    return np.round(counts * np.append(np.ones(len(counts) - len(shares)), shares))


def test_a_tail_is_left_out_with_a_warning_that_names_the_flag():
    kept, warning = complete_part(as_reports(tailing_off(GROWING, [0.9, 0.75, 0.55, 0.3, 0.08])))
    assert len(kept) == 30
    assert "5 reports (from 2020-03-31) look incomplete" in warning and "--incomplete 0" in warning


@pytest.mark.parametrize("growth", [-0.03, 0, 0.06])
@pytest.mark.parametrize("weekend", [1, 0.3])
def test_a_tail_is_told_from_noise_and_from_a_weekend(growth, weekend):
    for days in range(42, 49):
        t = np.arange(days)
        mean = 800 * np.exp(growth * t) * np.where(t % 7 < 2, weekend, 1)
        counts = counts_about(mean, np.random.default_rng(days), 0.01)
        assert complete_part(as_reports(counts))[1] == ""
        assert 3 <= days - len(complete_part(as_reports(tailing_off(counts, [0.8, 0.6, 0.4, 0.2])))[0]) <= 8


@pytest.mark.parametrize("kind", ["date", "period", "index"])
def test_a_week_that_holds_two_of_its_days(kind):
    weeks = np.array([100, 130, 180, 230, 300, 410, 520, 690])
    whole, begun = (
        as_reports(each, period=1 if kind == "index" else 7) for each in (weeks, tailing_off(weeks, [2 / 7]))
    )
    assert len(complete_part(replace(whole, time_kind=kind))[0]) == 8
    assert len(complete_part(replace(begun, time_kind=kind))[0]) == 7


def test_two_weeks_that_tail_off_are_told_from_a_sharp_peak():
    tailing = tailing_off(np.array([100, 130, 180, 230, 300, 410, 520, 690, 900]), [0.6, 0.2])
    peaking = [40, 60, 110, 250, 600, 1300, 2100, 1200, 560]
    assert [len(complete_part(as_reports(weeks, period=7))[0]) for weeks in (tailing, peaking)] == [7, 9]


def test_a_week_that_has_not_ended_is_incomplete_whatever_its_count():
    weeks = as_reports([100] * 8, period=7)
    shift = (dt.date.today() - dt.date(1970, 1, 1)).days + 3 - weeks.last[-1]
    assert len(complete_part(replace(weeks, first=weeks.first + shift, last=weeks.last + shift))[0]) == 7


@pytest.mark.parametrize("curve", ["moyal", "semi-gaussian"])
def test_a_real_peak_is_kept_on_every_day(curve):
    wave = outbreak(curve, dispersion=0.01)
    assert not [days for days in range(1, 100) if complete_part(wave[:days])[1]]


def test_a_number_overrules_either_way():
    region = as_reports(tailing_off(GROWING, [0.5, 0.1]))
    assert complete_part(region, 0) == (region, "")
    kept, warning = complete_part(as_reports(GROWING), 3)
    assert len(kept) == 32 and "incomplete" in warning
    assert len(complete_part(region, 99)[0]) == len(complete_part(region[:0])[0]) == 0


@pytest.mark.parametrize("bad", [-1, 1.5, "yes", True])
def test_a_bad_value_is_refused_with_the_remedy(bad):
    with pytest.raises(InputError, match="auto or a whole number"):
        checked(bad)
