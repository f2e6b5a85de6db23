"""Compute what notebook 09 reads from the tables beside this file.

Run: python data/policy/compute.py [PART...], where a part is one of these. Each takes one or two minutes at most.

policies   each country's few measures of policy
clock      what shuffled policies give where strictness is averaged near the peak
checks     the fits to deaths, and to the countries outside the Europe paper
choices    the tests again, with other thresholds and windows
power      the tests on simulated epidemics in which policy does set the shape

The first two need Oxford's index, which they download.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from epi_helpers.cases import datasets, multiday
from epi_helpers.cases.publishers import oxford
from epi_helpers.files import write_whole
from epi_runner import catalogue

HERE = Path(__file__).parent
NOTEBOOK = catalogue.find("policy")
method = NOTEBOOK.model()
DEFAULTS = NOTEBOOK.inputs({"data": "bundled"}).values
EUROPE, LAST_DAY = DEFAULTS["countries"], DEFAULTS["end_date"]
WHO = datasets.bundled(series="who")
DAY = pd.Timedelta(days=1)
EPIDEMICS, STUDIES = 300, 1000


def save(table: pd.DataFrame, name: str) -> None:
    """Write a table beside this file."""
    write_whole(HERE / f"{name}.csv", table.to_csv(index=False, float_format="%.5g", lineterminator="\n"))


def waves_of(names: list[str], measure: str = "cases", last_day: pd.Timestamp = LAST_DAY) -> dict[str, pd.Series]:
    """The first wave of each country that has any counts."""
    reports = {name: WHO.reports(name, measure)[:last_day] for name in names}
    return {name: method.first_wave(counts) for name, counts in reports.items() if counts.sum() > 0}


def measures_of(index: pd.Series, peak: pd.Timestamp | None) -> dict[str, float]:
    """One country's measures of policy, from its daily index and the peak of its cases."""
    spring = index["2020-01-01":"2020-05-31"]
    found = {f"highest_{days}_days": spring.rolling(days).mean().max() for days in (14, 28, 56)}
    found["april"] = spring["2020-04-01":"2020-04-30"].mean()
    if peak is not None:
        found["up_to_peak"] = index[peak - 27 * DAY : peak].mean()
        found["around_peak"] = index[peak - 14 * DAY : peak + 14 * DAY].mean()
    for level in (40, 50, 60, 70):
        found[f"day_reaching_{level}"] = spring.index[spring >= level].day_of_year.min()
    return found


def policies() -> None:
    """Write policies.csv."""
    index = oxford.stringency()
    peaks = {name: method.peak_of(wave) for name, wave in waves_of(list(index)).items()}
    rows = [{"country": name} | measures_of(index[name], peaks.get(name)) for name in sorted(index)]
    save(pd.DataFrame(rows).round(2), "policies")


def read_policies() -> pd.DataFrame:
    """The committed measures of policy."""
    return pd.read_csv(HERE / "policies.csv", index_col="country")


def fitted(waves: dict[str, pd.Series], smallest_total: int = 100) -> pd.DataFrame:
    """The five quantities of each wave."""
    return method.estimates_of({name: method.fit_curves(wave, smallest_total) for name, wave in waves.items()})


def clock() -> None:
    """Write clock.csv. A shuffle gives each country another's daily index, to be averaged near its own peak."""
    index, waves, rng = oxford.stringency(), waves_of(EUROPE), np.random.default_rng(0)
    peaks = {name: method.peak_of(wave) for name, wave in waves.items()}
    pairs = pd.DataFrame(
        {"own": own, "other": other} | measures_of(index[other], peaks[own]) for own in waves for other in waves
    )
    estimates, rows = fitted(waves).query("sound"), []
    for column in ("up_to_peak", "around_peak"):
        means = pairs.pivot(index="own", columns="other", values=column).round(2)
        for claim, (_, _, sign) in method.CLAIMS.items():
            values = sign * estimates[estimates["claim"] == claim].set_index("country")["value"]
            grid, own = means.loc[values.index, values.index].to_numpy(), np.arange(len(values))
            others = rng.permuted(np.tile(own, (method.SHUFFLES, 1)), axis=1)
            rho = method.rank_correlation(values, grid[own, own])
            shuffled = method.rank_correlation(values, grid[own, others])
            p = (1 + (shuffled >= rho).sum()) / (1 + method.SHUFFLES)
            rows.append({"measure": column, "claim": claim, "rho": rho, "chance": np.median(shuffled), "p": p})
    table = pd.DataFrame(rows)
    table["Holm's p"] = table.groupby("measure")["p"].transform(lambda p: multipletests(p, method="holm")[1])
    save(table, "clock")


def has_peaked(wave: pd.Series) -> bool:
    """Whether the highest week is at least 14 days before the last day."""
    return method.peak_of(wave) <= LAST_DAY - 14 * DAY


def checks() -> None:
    """Write checks.csv, and other_countries.csv with the countries that could have been in it."""
    others = waves_of([name for name in read_policies().index if name not in EUROPE])
    large = {name: wave for name, wave in others.items() if wave.sum() >= 1000}
    peaked = {name: wave for name, wave in large.items() if has_peaked(wave)}
    save(pd.DataFrame({"country": list(large), "peaked": [name in peaked for name in large]}), "other_countries")

    def deaths(names: list[str]) -> pd.DataFrame:
        waves = waves_of(names, "deaths")
        return fitted({name: wave for name, wave in waves.items() if wave.sum() >= 100}, smallest_total=10)

    samples = {
        "Europe, deaths": deaths(EUROPE),
        "elsewhere, cases": fitted(peaked),
        "elsewhere, deaths": deaths(list(peaked)),
    }
    table = pd.concat(samples, names=["sample"]).reset_index("sample")
    hundredth = {name: method.day_of_100th_case(wave) for name, wave in (waves_of(EUROPE) | peaked).items()}
    save(table.assign(day_of_100th_case=table["country"].map(hundredth)), "checks")


def choices() -> None:
    """Write choices.csv: the tests on Europe's cases, with one choice changed at a time."""
    known, waves = read_policies(), waves_of(EUROPE)
    planned, strict = fitted(waves), method.strictness(known)
    hundredth = pd.Series({name: method.day_of_100th_case(wave) for name, wave in waves.items()})
    held = {name: method.fit_pushback(wave, b1=0.32) for name, wave in waves.items()}
    with_b1_held = method.estimates_of(
        {name: method.fit_curves(waves[name]) | {"pushback": held[name]} for name in held}
    )
    variants = {
        "as planned": (planned, strict),
        "strictest 14 days": (planned, method.strictness(known, "highest_14_days")),
        "strictest 56 days": (planned, method.strictness(known, "highest_56_days")),
        "strictness in April": (planned, method.strictness(known, "april")),
        "strictness in the 28 days up to the peak": (planned, method.strictness(known, "up_to_peak")),
        "strictness within 14 days of the peak": (planned, method.strictness(known, "around_peak")),
        "counts up to 9 May": (fitted(waves_of(EUROPE, last_day=pd.Timestamp("2020-05-09"))), strict),
        "counts up to 30 June": (fitted(waves_of(EUROPE, last_day=pd.Timestamp("2020-06-30"))), strict),
        "unsound fits kept": (planned.assign(sound=True), strict),
        "b₁ fixed at 0.32": (with_b1_held.query("claim == 'b₂'"), strict),
    }
    for level in (40, 50, 60, 70):
        variants[f"lead, at an index of {level}"] = planned, method.lead(known, hundredth, level)
    tests = pd.concat({name: method.five_tests(*given) for name, given in variants.items()}, names=["choice"])
    save(tests[["countries", "rho", "low", "high", "chance", "p", "Holm's p"]].reset_index(), "choices")


def reported(incidence: np.ndarray, rng: np.random.Generator) -> pd.Series:
    """An epidemic's reports: from three infections a day, a week late on average, and with negative binomial noise."""
    delays = stats.gamma(4, scale=7 / 4).pdf(np.arange(30))
    expected = np.convolve(3 * incidence / incidence[0], delays)[: len(incidence)] + 1e-9
    days = pd.date_range(end=LAST_DAY, periods=len(incidence))
    counts = pd.Series(rng.negative_binomial(10, 10 / (10 + expected)), days, dtype=float)
    return multiday.with_silences_blank(counts)


def simulated(truth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The five quantities, where their fits are sound, of an SIR epidemic for each row of arguments."""
    sir = catalogue.find("europe").model().sir
    incidences = {str(number): sir(np.arange(100.0), **row)["incidence"] for number, row in truth.iterrows()}
    waves = {name: method.first_wave(reported(incidence, rng)) for name, incidence in incidences.items()}
    values = fitted(waves).query("sound").pivot(index="country", columns="claim", values="value")
    return values.reindex(index=list(waves), columns=list(method.CLAIMS))


def holm_rejects(p: np.ndarray) -> np.ndarray:
    """Holm's method at 5%, for each row. `multipletests` collects garbage on each call, which here takes minutes."""
    passes = np.sort(p) <= 0.05 / np.arange(p.shape[1], 0, -1)
    return np.take_along_axis(np.logical_and.accumulate(passes, axis=1), p.argsort().argsort(), axis=1)


def shares_found(values: pd.DataFrame, cause: pd.Series, link: float, rng: np.random.Generator) -> pd.DataFrame:
    """The five tests in many studies of 29 epidemics, whose strictness has the correlation `link` with a cause."""
    signs = np.array([sign for _, _, sign in method.CLAIMS.values()])
    signed, scores = values.to_numpy() * signs, stats.norm.ppf(cause.rank() / (len(cause) + 1))
    rhos, counts = np.zeros((2, STUDIES, len(signs)))
    for study in range(STUDIES):
        drawn = rng.choice(len(values), len(EUROPE), replace=False)
        strict = link * scores[drawn] + np.sqrt(1 - link**2) * rng.normal(size=len(drawn))
        for claim, column in enumerate(signed[drawn].T):
            sound = np.isfinite(column)
            counts[study, claim] = sound.sum()
            if sound.sum() >= method.FEWEST:
                rhos[study, claim] = method.rank_correlation(column[sound], strict[sound])
    # Student's t stands in for the shuffles, for speed.
    freedom = np.maximum(counts - 2, 1)
    p = stats.t.sf(rhos * np.sqrt(freedom / (1 - rhos**2 + 1e-12)), freedom)
    supported = holm_rejects(p)
    found = {"countries": counts.mean(axis=0), "rho": np.median(rhos, axis=0), "supported": supported.mean(axis=0)}
    return pd.DataFrame({"claim": values.columns} | found | {"any supported": supported.any(axis=1).mean()})


def power() -> None:
    """Write power.csv."""
    rng = np.random.default_rng(0)
    limits = {"r0": (2.5, 4), "after": (0.2, 0.9), "lockdown_day": (18, 32)}
    locked = pd.DataFrame({name: rng.uniform(*ends, EPIDEMICS) for name, ends in limits.items()})
    unlocked = pd.DataFrame({"r0": rng.uniform(2, 4, EPIDEMICS // 2)})
    of_locked, of_unlocked = simulated(locked, rng), simulated(unlocked, rng)
    effects = {
        "a faster fall": (of_locked, -locked["after"]),
        "a slower rise": (of_locked, -locked["r0"]),
        "a flatter wave": (of_unlocked, -unlocked["r0"]),
    }
    tables = {("nothing", 0.0): shares_found(of_locked, locked["r0"], 0, rng)}
    for effect, (values, cause) in effects.items():
        for link in (0.5, 0.7, 1.0):
            tables[effect, link] = shares_found(values, cause, link, rng)
    save(pd.concat(tables, names=["effect", "link"]).reset_index(["effect", "link"]), "power")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (policies, clock, checks, choices, power)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown part: {', '.join(sorted(unknown))}. The parts are {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        parts[name]()
