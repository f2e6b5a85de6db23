"""Whole jobs, from the counts to the intervals, beside a plain script that loops over SciPy's `curve_fit`.

Times are processor time on one thread. Given a file, this is that script.
"""

import logging
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

SERIES = Path(__file__).resolve().parents[2] / "data" / "jhu_confirmed.csv"
END, REPLICATES, ROUNDS = "2020-06-30", 500, 5
FIRST_WAVES = "Austria Belgium Denmark Germany Ireland Italy Netherlands Norway Spain Switzerland".split()  # noqa: SIM905


def moyal(t: np.ndarray, A: float, mu: float, beta: float) -> np.ndarray:
    z = (t - mu) / beta
    return A / (beta * np.sqrt(2 * np.pi)) * np.exp(-(z + np.exp(-z)) / 2)


def limits_by_curve_fit(wave: pd.DataFrame) -> np.ndarray:
    """One fit, overdispersed replicates, their refits and the limits."""
    counts = wave["count"].clip(lower=0).to_numpy(float)
    t = np.arange(1.0, len(counts) + 1)
    best = curve_fit(moyal, t, counts, [counts.sum(), t[counts.argmax()], 10])[0]
    mean = moyal(t, *best)
    dispersion = max(np.sum((counts - mean) ** 2 - mean) / np.sum(mean**2), 1e-6)
    random = np.random.default_rng(0)
    replicates = random.negative_binomial(1 / dispersion, 1 / (1 + dispersion * mean), (REPLICATES, len(t)))
    refits = [curve_fit(moyal, t, replicate, best)[0] for replicate in replicates]
    return np.quantile(refits, [0.025, 0.975], axis=0)


def plain_script(waves: pd.DataFrame) -> dict[str, np.ndarray]:
    return {region: limits_by_curve_fit(wave) for region, wave in waves.groupby("region")}


def seconds_here(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def seconds_in_python(*arguments: object) -> float:
    """With the start of the interpreter, and its imports."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *map(str, arguments)], env=one_thread, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(job: str, peer: Callable[[], float], ours: Callable[[], float]) -> None:
    rounds = [(peer(), ours()) for _ in range(ROUNDS)]
    ratio = statistics.median(theirs / mine for theirs, mine in rounds)
    theirs, mine = np.median(rounds, axis=0)
    print(f"{job}: {mine:.2f} s against {theirs:.2f} s, {ratio:.1f} times as fast", flush=True)


def main() -> None:
    # The plain script must not pay for these imports.
    from threadpoolctl import threadpool_limits

    from epi_helpers import fit, read

    logging.disable()
    cases = read(SERIES, region=FIRST_WAVES)
    waves = cases[(cases["date"] <= END) & (cases.groupby("region")["count"].cumsum() > 0)]
    with threadpool_limits(1):
        compare(
            "ten Moyal fits, in Python",
            lambda: seconds_here(lambda: plain_script(waves)),
            lambda: seconds_here(lambda: fit(waves, curves="moyal", bootstrap=REPLICATES)),
        )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "waves.csv"
        for job, rows in {"ten Moyal fits": waves, "one Moyal fit": waves[waves["region"] == "Italy"]}.items():
            rows[["region", "date", "count"]].to_csv(file, index=False)
            compare(
                f"{job}, as a command",
                lambda: seconds_in_python(__file__, file),
                lambda: seconds_in_python("-m", "epi_helpers", "fit", file, "--curve=moyal", "--counts=new"),
            )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(plain_script(pd.read_csv(sys.argv[1])))
    else:
        main()
