"""Fits, as the records that `fit --json` prints, turned into a table and into words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epi_outbreak.fitting import quantities
from epi_outbreak.fitting.outbreak import QUANTITIES, CurveFit
from epi_outbreak.fitting.period import period_days
from epi_outbreak.waves.rounding import ENDS, in_words, total_in_words
from epi_outbreak.waves.words import under_heading

Record = Mapping[str, Any]
TOO_FEW_WAVES = "The reports hold more waves than were fitted, so the curves give no peak, size or doubling time."
_KEPT_AS_THEY_ARE = ("region", "curve", "ok", "reason", "warnings", "waves")
_ABOUT_AS_GOOD = 4  # in AICc


def flat(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each record, with three columns for each quantity and each parameter."""
    rows = [_row(record) for record in records]
    names = dict.fromkeys(name for row in rows for name in row)
    return pd.DataFrame({name: _column(name, [row.get(name) for row in rows]) for name in names})


def _row(record: Record) -> dict[str, Any]:
    intervals = {name: record[name] for name in QUANTITIES} | record["parameters"]
    return {
        "region": record["region"],
        "curve": record["curve"],
        "ok": record["ok"],
        "reason": record["reason"] or "",
        "aicc": record["aicc"],
        "waves": len(record["waves"]),
        "warnings": " ".join(record["warnings"]),
        "day_zero": record["day_zero"],
        "period_days": record["period_days"],
        **{name + suffix: interval[end] for name, interval in intervals.items() for end, suffix in ENDS.items()},
    }


def _column(name: str, values: list[Any]) -> Any:
    if name in _KEPT_AS_THEY_ARE:
        return values
    has_dates = any(isinstance(value, str) for value in values)
    return pd.to_datetime(values) if has_dates else np.array(values, float)


def quantity(record: Record, name: str) -> str:
    """One of a fit's quantities in words."""
    return total_in_words(record[name]) if name == "final_size" else in_words(record[name])


def per_period(days: int, unit: str) -> str:
    """The words that follow "cases": "a day", or "in 7 days"."""
    return f"a {unit}" if days == 1 else f"in {days} {unit}s"


def ranking(records: Sequence[Record]) -> pd.DataFrame:
    """One region's valid fits, the best first."""
    valid = [record for record in records if record["ok"]]
    rows = [
        [
            f"{fit['aicc'] - valid[0]['aicc']:.1f}",
            len(fit["waves"]),
            quantity(fit, "peak_date"),
            quantity(fit, "final_size"),
        ]
        for fit in valid
    ]
    return pd.DataFrame(rows, [fit["curve"] for fit in valid], ["ΔAICc", "waves", "peak date", "final size"])


def details(record: Record, unit: str) -> pd.Series:
    """All that one valid fit gives. `unit` is the unit of time."""
    period = per_period(record["period_days"], unit)
    names = {
        "peak date": "peak_date",
        f"peak height, cases {period}": "peak_height",
        "final size": "final_size",
        f"early growth rate, per {unit}": "growth_rate",
        f"early doubling time, {unit}s": "doubling_time",
        f"latest growth rate, per {unit}": "latest_growth_rate",
    }
    if any(record[name]["estimate"] is not None for name in ("r0", "latest_r")):
        names |= {"R0": "r0", "latest R": "latest_r"}
    rows = {label: quantity(record, name) for label, name in names.items()}
    if len(record["waves"]) > 1:
        for number, wave in enumerate(record["waves"], 1):
            rows[f"wave {number}, peak date"] = in_words(wave["peak_date"])
            rows[f"wave {number}, area"] = in_words(wave["size"])
    rows["the parameters' t = 0"] = str(record["day_zero"])
    rows |= {f"parameter {name}": in_words(value) for name, value in record["parameters"].items()}
    return pd.Series(rows)


def waves_reported(record: Record) -> pd.DataFrame:
    """The waves that the counts show, each with the flags that choose it."""
    waves = record["waves_reported"]
    rows = [[f"--start {wave['start']} --end {wave['end']}", f"{wave['cases']:,}"] for wave in waves]
    return pd.DataFrame(rows, [f"wave {number + 1}" for number in range(len(waves))], ["choose it with", "cases"])


def as_text(records: Sequence[Record], outlook: str, unit: str) -> str:
    """One region's outlook and fits for a terminal."""
    best = records[0]
    parts = [outlook, ""] if outlook else []
    if best["too_few_waves"]:
        parts += [TOO_FEW_WAVES, waves_reported(best).to_string()]
    elif best["ok"]:
        table = details(best, unit)
        width = max(map(len, table.index))
        lines = [f"{name:{width}}  {words}" for name, words in table.items()]
        heading = f"The best, {best['curve']}, with 95% intervals that hold only if the curve is right:"
        parts += [ranking(records).to_string(), "", heading, *lines]
    parts += [f"No {fit['curve']} fit: {fit['reason']}." for fit in records if not fit["ok"]]
    return under_heading(best["region"], "\n".join([*parts, disagreement(records)]))


def course(fit: CurveFit) -> pd.DataFrame:
    """For each report of a valid fit: the curve with its limits, the range of 95% of reports, and the residual.

    Counts are per `period_days`.
    """
    from scipy import stats  # slow to load, and only drawings need it

    assert fit.bootstrap
    bootstrap, used = fit.bootstrap, fit.reports
    model = bootstrap.estimate.model
    days_a_report = period_days(used)
    middles = (model.first + model.last) / 2
    curve = days_a_report * bootstrap.limits(model.rate(bootstrap.theta, middles))
    columns = dict(zip(ENDS, curve, strict=True))
    size = 1 / bootstrap.scatter.dispersion
    chance = size / (size + bootstrap.estimate.mean / bootstrap.unit)
    for name, level in {"report_lower": 0.025, "report_upper": 0.975}.items():
        columns[name] = stats.nbinom.ppf(level, size, chance) * bootstrap.unit * days_a_report / used.lengths
    growth = quantities.local_growth(bootstrap, middles)
    columns |= dict(zip(("growth", "growth_lower", "growth_upper"), growth, strict=True))
    return pd.DataFrame(columns | {"residual": bootstrap.residuals}, used.middles)


def disagreement(records: Sequence[Record]) -> str:
    """A caution if a curve that fits about as well as the best gives a final size outside the best's interval."""
    best, *others = records
    size = best["final_size"]
    if size["lower"] is None:
        return ""
    rivals = [other for other in others if other["ok"] and other["aicc"] < best["aicc"] + _ABOUT_AS_GOOD]
    for rival in rivals:
        theirs = rival["final_size"]["estimate"]
        if not theirs or not size["lower"] <= theirs <= size["upper"]:
            words = quantity(rival, "final_size")
            return f"The {rival['curve']} curve fits about as well, and its final size is {words}."
    return ""
