"""Running notebooks through papermill, in kernels that this process owns and can always stop."""

import contextlib
import logging
import subprocess
import tempfile
import threading
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from epi_helpers.files import named, write_whole
from epi_runner import hashes, isolation, parts

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "IProgress not found")  # in a notebook it asks for a widget that we never show
    import papermill
    from papermill.exceptions import PapermillExecutionError

INJECTED = "injected-parameters"  # the tag, and our id, of the cell that papermill adds
_KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}
_TIMINGS = ("papermill", "execution", "ExecuteTime")  # in a cell's metadata
_QUIETLY = {"progress_bar": False, "request_save_on_cell_execute": False}
# On Windows papermill sets an event-loop policy, which Python 3.14 deprecates.
_LOOP_POLICY_WARNING = r"'asyncio\.\w*(EventLoopPolicy|event_loop_policy)' is deprecated"


class _Manager(KernelManager):
    """Its clients notice a dead kernel, where blocking ones would wait for ever, and close with it."""

    def __init__(self) -> None:
        # With no folders to search, "python3" can only mean this interpreter.
        super().__init__(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        self.client_factory = AsyncKernelClient
        self.clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def close(self) -> None:
        for client in self.clients:
            client.stop_channels()
        self.shutdown_kernel(now=True)
        ensure_event_loop().close()  # Jupyter opened one for this thread


class Kernels:
    """Executes notebooks, from any number of threads.

    With `checking`, each figure carries what `--check` compares. The kernels take the package and data/ from the
    snapshot `copy`, if there is one.
    """

    def __init__(self, checking: bool = False, copy: Path | None = None) -> None:
        self._checking = checking
        self._copy = copy
        self._running: set[KernelManager] = set()
        self._lock = threading.Lock()
        self.stopped = False
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are returned, not logged
        warnings.filterwarnings("ignore", _LOOP_POLICY_WARNING, DeprecationWarning)

    def execute(self, source: Path, target: Path, parameters: Mapping[str, object], brief: bool = False) -> str:
        """Run a notebook in the folder of `target`, write it there, and return its failure if it has one."""
        notebook = _to_run(source, brief)
        manager = _Manager()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            with self._lock:
                if self.stopped:
                    return "stopped before it began"
                target.parent.mkdir(parents=True, exist_ok=True)
                manager.start_kernel(
                    cwd=str(target.parent),
                    env=isolation.environment(scratch, self._checking, self._copy),
                    extra_arguments=isolation.arguments(self._checking),
                    stderr=subprocess.DEVNULL,
                )
                self._running.add(manager)
            try:
                return _run(notebook, target, parameters, manager, scratch / "raw.ipynb")
            finally:
                with self._lock:
                    self._running.discard(manager)
                    manager.close()

    def stop(self) -> None:
        """Kill every kernel, and start no more."""
        with self._lock:
            self.stopped = True
            for manager in self._running:
                with contextlib.suppress(ProcessLookupError):
                    manager.provisioner.process.kill()  # type: ignore[union-attr]


def _to_run(source: Path, brief: bool) -> NotebookNode:
    notebook = nbformat.read(source, as_version=4)
    if brief:
        parts.make_brief(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []  # papermill would copy and save the old ones before it cleared them
    notebook.metadata.kernelspec = _KERNELSPEC  # tools that clean notebooks may strip it
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def _run(
    notebook: NotebookNode, target: Path, parameters: Mapping[str, object], manager: KernelManager, raw: Path
) -> str:
    # Papermill reads braces in a path as placeholders.
    raw_template = str(raw).replace("{", "{{").replace("}", "}}")
    failure = ""
    try:
        with named(raw):
            papermill.execute_notebook(notebook, raw_template, dict(parameters), km=manager, **_QUIETLY)
    except PapermillExecutionError as error:
        first_line = error.source.strip().partition("\n")[0]
        failure = f"cell {error.exec_count} ({first_line[:70]}): {error.ename}: {error.evalue}"
    except (DeadKernelError, RuntimeError) as error:
        return f"its kernel stopped, perhaps for lack of memory: {error}"
    executed = without_run_details(nbformat.read(raw, as_version=4))
    executed.metadata[hashes.KEY] = hashes.of_cells(executed)
    write_whole(target, nbformat.writes(executed) + "\n")
    return failure


def without_run_details(notebook: NotebookNode) -> NotebookNode:
    """Drop timings, paths and versions, so that two runs with the same results give the same file."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata = {key: value for key, value in cell.metadata.items() if key not in _TIMINGS}
        if not cell.metadata.get("tags"):
            cell.metadata.pop("tags", None)
        elif INJECTED in cell.metadata["tags"]:
            cell.id = INJECTED
    return notebook
