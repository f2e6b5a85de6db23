"""Whether the curves' fits help the outlook. Five-fold cross-validation over the learning countries, and no others."""

import sys
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from epi_helpers.cases import datasets
from epi_outbreak.fitting import engine, noise
from epi_outbreak.fitting.waves import Model
from epi_outbreak.models.curves import CURVES
from epi_outbreak.waves import questions, rule

sys.path.insert(0, str(Path(__file__).parents[2] / "data"))
from training import diseases, learning

FOLDS, WEEKS_FITTED, WEEKS_AHEAD = 5, 13, 26


def by_curve(name: str, totals: np.ndarray, wave: rule.Wave) -> pd.DataFrame:
    """For each of a wave's questions, where the curve fitted so far puts the peak, and how much it says is to come."""
    counts, curve = totals[wave.span], CURVES[name]
    t = np.arange(1, len(counts) + 1)
    nows = np.arange(wave.under_way, wave.end) - wave.start + 1
    model = Model(curve, t, t)
    known = t <= nows[:, None]
    seen = np.where(known, counts, 0)
    top = seen.max(axis=1)
    skew = [np.full(len(nows), curve.skew[1])] if curve.skew else []
    start = np.column_stack([np.log(top), seen.argmax(axis=1) + 1, np.log(seen.sum(axis=1) / top / 2), *skew])
    # Only the last three months count, since one curve cannot follow a wave with several humps.
    recent = known & (t > nows[:, None] - WEEKS_FITTED)
    theta = engine.minimise(model, noise.NegativeBinomial(0.05), seen, start, recent).theta
    to_come = model.rate(theta, nows[:, None] + np.arange(1, WEEKS_AHEAD + 1)).sum(axis=1)
    return pd.DataFrame(
        {
            f"{name} peak": np.tanh((nows - theta[:, 1]) / 4),
            f"{name} to come": np.log(np.clip(to_come / counts[nows - 1], 0.1, 100)),
        }
    )


def with_curves(counts: pd.Series) -> pd.DataFrame:
    region = questions.up_to_weekday(counts)
    totals = rule.weeks_of(region).totals
    waves = questions.settled_waves(totals, rule.FEWEST_CASES)
    fitted = [pd.concat([by_curve(name, totals, wave) for name in CURVES], axis="columns") for wave in waves]
    asked = questions.questions(region, rule.FEWEST_CASES)
    return asked.join(pd.concat(fitted, ignore_index=True)) if waves else asked


def main() -> None:
    cases = datasets.bundled().cases
    asked = pd.concat(
        [with_curves(cases[name]) for name in filter(questions.is_for_learning, cases)], ignore_index=True
    )
    asked["disease"] = diseases.COVID
    fold = asked["region"].map(lambda name: zlib.crc32(name.encode()) % FOLDS)
    scored = asked.groupby(["region", "wave_start"])["highest"].transform("max") >= questions.BENCHMARK_PEAK
    choices = {"no curve": []} | {name: [f"{name} peak", f"{name} to come"] for name in CURVES}
    choices["all four"] = [column for columns in choices.values() for column in columns]
    rows = {}
    for name, also in choices.items():
        answers = [
            questions.answered(asked[scored & (fold == n)], learning.learn(asked[fold != n], also))
            for n in range(FOLDS)
        ]
        rows[name] = questions.scores(pd.concat(answers))
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()
