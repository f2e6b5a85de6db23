"""How often `fit`'s 95% intervals hold on real waves: a seeded sample of the bundled series' regular ones.

A wave runs from its low to the lowest week before the next one, at most 12 weeks after it has ended. The truth is
the total that was reported in that time, and the day with the highest seven-day mean.
"""

import logging

import numpy as np
import pandas as pd

from epi_helpers import fit, outlook
from epi_helpers.cases import datasets, landmarks
from epi_outbreak.waves import questions, rule, words

WAVES, TAIL_WEEKS = 90, 12
CUTS = {"7 days before the peak": -7, "7 days after": 7, "21 days after": 21, "at the low after the wave": None}


def trough_to_trough() -> list[tuple[pd.Series, pd.Timestamp]]:
    """Each wave's country up to the wave's last day, and its first day."""
    found = []
    for _, counts in datasets.bundled().cases.items():
        region = questions.up_to_weekday(counts)
        weeks = rule.weeks_of(region)
        rises = [wave.under_way for wave in rule.waves_in(weeks.totals)]
        for wave in questions.settled_waves(weeks.totals):
            stop = min([wave.end + TAIL_WEEKS + 1, *(week for week in rises if week > wave.end)])
            low = wave.end + int(weeks.totals[wave.end : stop].argmin())
            found.append((counts[: region.label(weeks.last[low])], region.label(weeks.first[wave.start])))
    return found


def trial(counts: pd.Series, start: pd.Timestamp, days: int | None) -> dict[str, float]:
    peak, total = landmarks.weekly_mean(counts[start:]).idxmax(), counts[start:].sum()
    known = counts if days is None else counts[: peak + pd.Timedelta(days=days)]
    if known.index[-1] < start:
        return {}
    best, now = fit(known[start:], bootstrap=200).iloc[0], outlook(known).iloc[0]

    def held(name: str, truth: object) -> float:
        return np.nan if pd.isna(best[name]) else float(best[f"{name}_lower"] <= truth <= best[f"{name}_upper"])

    sized = pd.notna(best["final_size"])
    return {
        "size given": sized,
        "size held": held("final_size", total),
        "size within 10%": float(abs(best["final_size"] / total - 1) < 0.1) if sized else np.nan,
        "below the reports": best["final_size_lower"] < known[start:].sum(),
        "outlook doubts it": sized and now["peak_passed"] < words.PROBABLE,
        "peak given": pd.notna(best["peak_date"]),
        "peak held": held("peak_date", peak),
        "several waves": "--start 2" in best["warnings"],
    }


def main() -> None:
    logging.disable()
    waves = trough_to_trough()
    chosen = [waves[n] for n in np.random.default_rng(0).choice(len(waves), WAVES, replace=False)]
    rows = {}
    for name, days in CUTS.items():
        trials = pd.DataFrame([trial(*wave, days) for wave in chosen]).astype(float)
        shares = ["size held", "size within 10%", "peak held"]
        rows[name] = {key: f"{own.mean():.0%}" if key in shares else f"{own.sum():.0f}" for key, own in trials.items()}
    print(f"{WAVES} of {len(waves)} waves. Shares are of the answers given.\n{pd.DataFrame(rows).to_string()}")


if __name__ == "__main__":
    main()
