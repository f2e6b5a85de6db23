"""The reader beside `pandas.read_csv`, on a small file, on one the size of JHU's US county file and on a tenth of that.

Run: python benchmarks/outbreak/reader.py.
With --limits, it reads files at and past the limits under a 3 GB cap instead.
Each reading is a process of its own. Time is processor time, and only the small file's includes the imports.
"""

import gzip
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

COUNTIES, DAYS = 3342, 1143
_MEASURED = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)
import pandas
from epi_helpers import InputError, read
import epi_outbreak.api.reading
start = time.process_time()
try:
    result = f"{len((read if sys.argv[1] == 'read' else pandas.read_csv)(sys.argv[2])):,} rows"
except InputError as error:
    result = str(error).partition(". ")[0]
child = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
seconds = time.process_time() - start + child.ru_utime + child.ru_stime
print(json.dumps([seconds, max(peak, child.ru_maxrss) / 1024, result]))
"""


def measure(reader: str, path: Path) -> tuple[float, float, str]:
    """Seconds, MiB at the peak, and the result."""
    run = subprocess.run([sys.executable, "-c", _MEASURED, reader, str(path)], capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"{path.name}: {run.stderr[-1000:]}")
    return json.loads(run.stdout)


def county_file(path: Path, counties: int, layout: str) -> Path:
    """Running totals with JHU's columns (wide) or the New York Times's (long)."""
    random, days = np.random.default_rng(1), pd.date_range("2020-01-22", periods=DAYS)
    totals = random.poisson(random.lognormal(2, 1.5, (counties, 1)) * (1.1 + np.sin(np.arange(DAYS) / 40))).cumsum(
        axis=1
    )
    names = pd.DataFrame(
        {"county": [f"County {n}" for n in range(counties)], "state": [f"State {n // 60}" for n in range(counties)]}
    )
    names["fips"] = 1000 + np.arange(counties)
    if layout == "wide":
        names = names.set_axis(["Admin2", "Province_State", "FIPS"], axis=1).assign(
            Country_Region="US", Combined_Key=names["county"] + ", US"
        )
        table = names.join(pd.DataFrame(totals, columns=days.strftime("%m/%d/%y")))
    else:
        table = pd.DataFrame({"date": days.strftime("%Y-%m-%d")}).merge(names, how="cross")
        table = table.assign(cases=totals.T.ravel(), deaths=totals.T.ravel() // 80)
    table.to_csv(path, index=False)
    return path


def growth(folder: Path) -> None:
    for layout in ("wide", "long"):
        found = []
        for counties in (COUNTIES // 10, COUNTIES):
            path = county_file(folder / "counties.csv", counties, layout)
            (seconds, memory, _), (peer_seconds, peer_memory, _) = measure("read", path), measure("pandas", path)
            found.append((seconds, memory))
            print(
                f"{layout}, {counties:,} counties, {path.stat().st_size / 1e6:.0f} MB: "
                f"{seconds:.1f} s and {memory:.0f} MiB, "
                f"{seconds / peer_seconds:.1f} and {memory / peer_memory:.1f} times those of pandas.read_csv"
            )
        time, memory = np.divide(*found[::-1])
        print(f"{layout}: ten times the file takes {time:.1f} times the time and {memory:.1f} times the memory")


def start_up(folder: Path) -> None:
    """The whole command on 80 lines, with compiled modules, as an installed package has them."""
    path, days = folder / "small.csv", pd.date_range("2020-03-01", periods=80)
    counts = np.random.default_rng(1).poisson(500 * np.exp(-(((np.arange(80) - 40) / 15) ** 2)))
    pd.DataFrame({"date": days, "country": "Italy", "cases": counts}).to_csv(path, index=False)
    settings = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}

    def seconds(*arguments: str) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([sys.executable, *arguments, str(path)], env=settings, capture_output=True, check=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])

    peer = "import pandas, sys; pandas.read_csv(sys.argv[1])"
    runs = [(seconds("-m", "epi_helpers", "read"), seconds("-c", peer)) for _ in range(8)]
    ours, theirs = np.median(runs[1:], axis=0)
    print(f"80 lines, start-up included: {ours:.2f} s, {ours / theirs:.2f} times that of Python with pandas.read_csv")


def _workbook(old: bytes, new: bytes) -> bytes:
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in [("date", "cases"), ("2020-03-01", 1), ("2020-03-02", 2)]:
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(old, new) if "sheet1" in name else parts.read(name))
    return changed.getvalue()


def extreme_files(folder: Path) -> Iterator[tuple[str, bytes]]:
    yield "60 million cells split by spaces", gzip.compress((b"1 " * 60 + b"\n") * 10**6, 1)
    yield "60 million cells in one line", gzip.compress(b"1 " * 60 * 10**6, 1)
    yield "60 million lines and a cp1252 byte", gzip.compress(b"\xe9\n" + b"1\n" * 60 * 10**6, 1)
    yield "60 million CR line ends", gzip.compress(b"1\r" * 60 * 10**6, 1)
    yield "row number 2,000,000,000", _workbook(b'3"', b'2000000000"')
    yield "45 million cells in a row", _workbook(b"</row></sheetData>", b"<c/>" * 45 * 10**6 + b"</row></sheetData>")
    yield "the last cell of a sheet", _workbook(b'"B3"', b'"XFD1048576"')
    yield "at the limit of lines", gzip.compress(b"onset\n" + b"2020-03-01\n2020-03-02\n" * 2_499_999, 1)
    yield (
        "at the limit of cells",
        gzip.compress(b"date,a,b,c,cases\n" + b"2020-03-01,x,y,z,1\n2020-03-02,x,y,z,2\n" * 2_499_990, 1),
    )
    yield (
        "at the limit of different cells",
        b"case_id,onset\n" + b"".join(b"K%d,2020-03-0%d\n" % (n, n % 9 + 1) for n in range(4_999_900)),
    )
    header = ",".join(pd.date_range("2020-01-01", periods=120).strftime("%Y-%m-%d"))
    yield (
        "at the limits of series and counts",
        f"region,{header}\n".encode() + b"".join(b"R%dx%s\n" % (n, b",1,5,3" * 40) for n in range(100_000)),
    )
    names = ",".join(f"R{n}x" for n in range(19_998))
    rows = "".join(f"2020-03-{day:02}{f',{day % 5},{day % 7}' * 9_999}\n" for day in range(1, 29))
    yield "at the limit of columns", f"date,{names}\n{rows}".encode()
    yield "three times the county file", county_file(folder / "counties.csv", 3 * COUNTIES, "wide").read_bytes()


def limits(folder: Path) -> None:
    for name, content in extreme_files(folder):
        (folder / "extreme").write_bytes(content)
        print("{}: {:.1f} s, {:.0f} MiB. {}".format(name, *measure("read", folder / "extreme")), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for job in [limits] if "--limits" in sys.argv else [start_up, growth]:
            job(Path(scratch))
