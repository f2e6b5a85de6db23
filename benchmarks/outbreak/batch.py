"""`epi-helpers fit` on 330 and on 3,300 simulated regions of 150 days, with all curves and 200 replicates each."""

import sys
import tempfile
from pathlib import Path

from reproduce import measure

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from simulation import write_outbreaks


def fit(file: Path, jobs: int) -> tuple[float, float]:
    seconds, largest = measure("-m", "epi_helpers", "fit", str(file), "--bootstrap=200", "--json", f"--jobs={jobs}")
    print(f"{file.stem} regions, {jobs} job(s): {seconds:.0f} s, largest process {largest:.0f} MiB", flush=True)
    return seconds, largest


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        few, many = (write_outbreaks(Path(folder) / f"{count}.csv", count, days=150) for count in (330, 3300))
        (small, large, parallel), memory = zip(fit(few, 1), fit(many, 1), fit(many, 2), strict=True)
    print(f"ten times the regions take {large / small:.1f} times as long (target: at most 11)")
    print(f"two jobs are {large / parallel:.2f} times as fast (target: at least 1.6)")
    print(f"largest process {max(memory):.0f} MiB (target: under 1024)")
