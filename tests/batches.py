"""For the tests of long runs: commands in the background, their checkpoints, and a cluster."""

import contextlib
import socket
import subprocess
import sys

import psutil

from conftest import command, wait_until


def finished(folder):
    return sum(path.read_text().count("\n") for path in folder.glob("*.jsonl"))


def started(*arguments):
    return psutil.Popen(command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextlib.contextmanager
def loopback_cluster(tmp_path, workers):
    """A scheduler and some workers on loopback, started as the docs say."""
    address, processes = free_address(), []
    scheduler = ["scheduler", "--host", address, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
    worker += ["--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:
        for number, arguments in enumerate([scheduler, *[worker] * workers]):
            log = stack.enter_context((tmp_path / f"{number}.log").open("w"))
            processes.append(
                stack.enter_context(subprocess.Popen([sys.executable, "-m", "dask", *arguments], stderr=log))
            )
            stack.callback(processes[-1].kill)
        wait_until(lambda: (tmp_path / "0.log").read_text().count("Starting worker compute stream") == workers)
        yield address, *processes
