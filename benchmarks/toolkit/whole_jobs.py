"""Whole jobs, from the counts to the answer, beside a `curve_fit` loop and beside the first release.

Times are processor time on one thread. The release is unpacked from git's history.
"""

import compileall
import io
import json
import logging
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit
from threadpoolctl import threadpool_limits

import epi_helpers
from epi_helpers.models import Array

ROOT = Path(__file__).resolve().parents[2]
SERIES = ROOT / "data" / "jhu_confirmed.csv"
RELEASE, END, REPLICATES, ROUNDS = "013175b", "2020-06-30", 500, 5
FIRST_WAVES = "Austria Belgium Denmark Germany Ireland Italy Netherlands Norway Spain Switzerland".split()  # noqa: SIM905


def moyal(t: Array, A: float, mu: float, beta: float) -> Array:
    z = (t - mu) / beta
    return A / (beta * np.sqrt(2 * np.pi)) * np.exp(-(z + np.exp(-z)) / 2)


def with_curve_fit(wave: pd.DataFrame) -> Array:
    """A plain script's whole job: one fit, overdispersed replicates, their refits and the limits."""
    counts, random = wave["count"].clip(lower=0).to_numpy(float), np.random.default_rng(0)
    t = np.arange(1.0, len(counts) + 1)
    best = curve_fit(moyal, t, counts, [counts.sum(), t[counts.argmax()], 10])[0]
    mean = moyal(t, *best)
    dispersion = max(np.sum((counts - mean) ** 2 - mean) / np.sum(mean**2), 1e-6)
    replicates = random.negative_binomial(1 / dispersion, 1 / (1 + dispersion * mean), (REPLICATES, len(t)))
    return np.quantile([curve_fit(moyal, t, each, best)[0] for each in replicates], [0.025, 0.975], axis=0)


def against_curve_fit(cases: pd.DataFrame) -> None:
    waves = cases[cases["region"].isin(FIRST_WAVES) & (cases["date"] <= END)]
    waves = waves[waves.groupby("region")["count"].cumsum() > 0]
    ratios = []
    for _ in range(ROUNDS):
        start = time.process_time()
        for _, wave in waves.groupby("region"):
            with_curve_fit(wave)
        middle = time.process_time()
        epi_helpers.fit(waves, curves="moyal", bootstrap=REPLICATES)
        ratios.append((middle - start) / (time.process_time() - middle))
    print(f"ten Moyal fits: {statistics.median(ratios):.1f} times as fast as a curve_fit loop (target: 8)")


def run(package: Path, arguments: list[str]) -> tuple[float, str]:
    """The processor time and the output of a command of the package in that folder."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command, before = [sys.executable, "-m", "epi_helpers", *arguments], resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(command, cwd=package, env=one_thread, capture_output=True, text=True, check=True).stdout
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]), output


def against_release(release: Path, job: str, arguments: list[str], target: float, rounds: int) -> tuple[str, str]:
    pairs = [(run(release, arguments), run(ROOT, arguments)) for _ in range(rounds)]
    ratio = statistics.median(old[0] / new[0] for old, new in pairs)
    (old, old_output), (new, new_output) = pairs[-1]
    print(f"{job}: {new:.1f} s against {old:.1f} s, {ratio:.1f} times as fast (target: {target})", flush=True)
    return old_output, new_output


def compare_aicc(*outputs: str) -> None:
    old, new = (pd.DataFrame(json.loads(text)).set_index(["region", "curve"])["aicc"].dropna() for text in outputs)
    change = new.reindex(old.index) - old
    print(f"  of {len(old)} fits, {(change > 1).sum()} have an AICc worse by over 1, and {change.isna().sum()} fail")


def main() -> None:
    logging.disable()
    cases = epi_helpers.read(SERIES)
    with threadpool_limits(1):
        against_curve_fit(cases)
    totals = cases[cases["date"] <= END].groupby("region")["count"].sum()
    every, largest = (
        [f"--region={name}" for name in names] for names in (totals.index[totals >= 1000], totals.nlargest(100).index)
    )
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        release, fit = Path(folder), ["fit", str(SERIES), "--end", END, "--waves=1", "--json"]
        files.extractall(release, filter="data")
        for package in (release, ROOT):
            compileall.compile_dir(package / "epi_helpers", quiet=1)
        against_release(release, "fit, one country", [*fit, "--region=Italy"], 1.5, ROUNDS)
        compare_aicc(*against_release(release, f"fit, {len(every)} countries", [*fit, *every], 2.5, 3))
        forecast = ["forecast", str(SERIES), "--as-of=2021-03-01", *largest]
        against_release(release, "forecast, 100 countries", forecast, 2, 3)


if __name__ == "__main__":
    main()
