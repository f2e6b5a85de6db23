"""Fits, as the records that `fit --json` prints, turned into a table and into words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epi_helpers.toolkit.fitting import intervals
from epi_helpers.toolkit.fitting.outbreak import QUANTITIES, CurveFit, period_days
from epi_helpers.toolkit.waves.rounding import ENDS, in_words, total_in_words
from epi_helpers.toolkit.waves.words import under_heading

Record = Mapping[str, Any]
TOO_FEW_WAVES = "The reports hold more waves than were fitted, so the curves give no peak, size or doubling time."


def flat(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each record, with three columns for each quantity and each parameter."""
    rows = []
    for record in records:
        row = {name: record[name] for name in ("region", "curve", "ok")}
        row |= {"reason": record["reason"] or "", "aicc": record["aicc"]}
        limits = {name: record[name] for name in QUANTITIES} | record["parameters"]
        row |= {"waves": len(record["waves"]), "warnings": " ".join(record["warnings"])}
        row |= {name: record[name] for name in ("day_zero", "period_days")}
        rows.append(row | {name + end: value[key] for name, value in limits.items() for key, end in ENDS.items()})
    names = {name: None for row in rows for name in row}
    return pd.DataFrame({name: _column(name, [row.get(name) for row in rows]) for name in names})


def _column(name: str, values: list[Any]) -> Any:
    if name in ("region", "curve", "ok", "reason", "warnings", "waves"):
        return values
    return pd.to_datetime(values) if any(isinstance(value, str) for value in values) else np.array(values, float)


def quantity(record: Record, name: str) -> str:
    """One of a fit's quantities in words."""
    return total_in_words(record[name]) if name == "final_size" else in_words(record[name])


def per_period(days: int, unit: str) -> str:
    return f"a {unit}" if days == 1 else f"in {days} {unit}s"


def ranking(records: Sequence[Record]) -> pd.DataFrame:
    """One region's valid fits, the best first."""
    valid = [record for record in records if record["ok"]]
    rows = [
        [
            f"{fit['aicc'] - valid[0]['aicc']:.1f}",
            len(fit["waves"]),
            *(quantity(fit, name) for name in QUANTITIES[:3:2]),
        ]
        for fit in valid
    ]
    return pd.DataFrame(rows, [fit["curve"] for fit in valid], ["ΔAICc", "waves", "peak date", "final size"])


def details(record: Record, unit: str) -> pd.Series:
    """All that one valid fit gives. `unit` is the unit of time."""
    period = per_period(record["period_days"], unit)
    rows = {"peak date": "peak_date", f"peak height, cases {period}": "peak_height", "final size": "final_size"}
    rows |= {f"early growth rate, per {unit}": "growth_rate", f"early doubling time, {unit}s": "doubling_time"}
    rows |= {f"latest growth rate, per {unit}": "latest_growth_rate"}
    if any(record[key]["estimate"] is not None for key in ("r0", "latest_r")):
        rows |= {"R0": "r0", "latest R": "latest_r"}
    words = {name: quantity(record, key) for name, key in rows.items()}
    for number, wave in enumerate(record["waves"] if len(record["waves"]) > 1 else [], 1):
        words |= {
            f"wave {number}, peak date": in_words(wave["peak_date"]),
            f"wave {number}, area": in_words(wave["size"]),
        }
    words["the parameters' t = 0"] = str(record["day_zero"])
    return pd.Series(words | {f"parameter {name}": in_words(value) for name, value in record["parameters"].items()})


def waves_reported(record: Record) -> pd.DataFrame:
    """The waves that the counts show, each with the flags that choose it."""
    waves = record["waves_reported"]
    rows = [[f"--start {wave['start']} --end {wave['end']}", f"{wave['cases']:,}"] for wave in waves]
    return pd.DataFrame(rows, [f"wave {number + 1}" for number in range(len(waves))], ["choose it with", "cases"])


def as_text(records: Sequence[Record], outlook: str, unit: str) -> str:
    """One region's outlook and fits for a terminal."""
    best, parts = records[0], [outlook, ""] if outlook else []
    if best["too_few_waves"]:
        parts += [TOO_FEW_WAVES, waves_reported(best).to_string()]
    elif best["ok"]:
        table = details(best, unit)
        lines = [f"{name:{table.index.str.len().max()}}  {words}" for name, words in table.items()]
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
    boot, used = fit.bootstrap, fit.reports
    model, mean, per = boot.estimate.model, boot.estimate.mean, period_days(used)
    middle = (model.first + model.last) / 2
    columns = dict(zip(ENDS, per * boot.limits(model.rate(boot.theta, middle)), strict=True))
    size = 1 / boot.scatter.dispersion
    for name, level in {"report_lower": 0.025, "report_upper": 0.975}.items():
        columns[name] = stats.nbinom.ppf(level, size, size / (size + mean / boot.unit)) * boot.unit * per / used.lengths
    columns |= dict(zip(("growth", "growth_lower", "growth_upper"), intervals.local_growth(boot, middle), strict=True))
    return pd.DataFrame(columns | {"residual": boot.residuals}, used.middles)


def disagreement(records: Sequence[Record]) -> str:
    """A caution if a curve that fits about as well as the best gives a final size outside the best's interval."""
    best, *others = records
    size = best["final_size"]
    if size["lower"] is None:
        return ""
    for other in others:
        theirs = other["final_size"]["estimate"]
        if other["ok"] and other["aicc"] < best["aicc"] + 4 and not size["lower"] <= (theirs or -1) <= size["upper"]:
            words = quantity(other, "final_size")
            return f"The {other['curve']} curve fits about as well, and its final size is {words}."
    return ""
