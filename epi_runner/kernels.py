"""Running notebooks through papermill, in kernels that this process owns and can always stop."""

import contextlib
import logging
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Mapping
from html import escape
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
from epi_runner import hashes, isolation, markdown_pictures, parts

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "IProgress not found")  # in a notebook it asks for a widget that we never show
    import papermill
    from papermill.exceptions import PapermillExecutionError
    from papermill.translators import translate_parameters

INJECTED = "injected-parameters"  # the tag, and our id, of the cell that papermill adds
_FAILURE = "papermill-error-cell-tag"  # the tag of a cell that tells of a failure
_KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}
_TIMINGS = ("papermill", "execution", "ExecuteTime")  # in a cell's metadata
_QUIETLY = {"progress_bar": False, "request_save_on_cell_execute": False}
# On Windows papermill sets an event-loop policy, which Python 3.14 deprecates.
_LOOP_POLICY_WARNING = r"'asyncio\.\w*(EventLoopPolicy|event_loop_policy)' is deprecated"
_log = logging.getLogger("epi_helpers")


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

    With `summaries`, each figure carries what a comparison needs. A run that is to be checked or committed needs
    `checking`. The kernels take the package and data/ from the snapshot `copy`, if there is one.
    """

    def __init__(self, checking: bool = False, copy: Path | None = None, summaries: bool = False) -> None:
        self._summaries = summaries
        self._checking = checking
        self._copy = copy
        self._running: set[KernelManager] = set()
        self._lock = threading.Lock()
        self.stopped = False
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are returned, not logged
        warnings.filterwarnings("ignore", _LOOP_POLICY_WARNING, DeprecationWarning)

    def execute(
        self, source: Path, target: Path, parameters: Mapping[str, object], brief: bool = False, in_place: bool = False
    ) -> str:
        """Run a notebook, write it to `target` and its figures beside that, and return its failure if it has one.

        The kernel starts in the folder of `target`; or, `in_place`, in the notebook's own, as Jupyter's does.
        """
        notebook = _to_run(source, brief)
        for_kernel = {**parameters, "output_dir": str(target.parent.absolute()) if in_place else "."}
        manager = _Manager()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch = Path(name)
            with self._lock:
                if self.stopped:
                    return "stopped before it began"
                target.parent.mkdir(parents=True, exist_ok=True)
                manager.start_kernel(
                    cwd=str(source.parent if in_place else target.parent),
                    env=isolation.environment(scratch, self._checking, self._copy),
                    extra_arguments=isolation.arguments(self._summaries),
                    stderr=subprocess.DEVNULL,
                )
                self._running.add(manager)
            try:
                executed = _run(notebook, for_kernel, manager, scratch / "raw.ipynb")
            except (DeadKernelError, RuntimeError) as error:
                return f"its kernel stopped, perhaps for lack of memory or after exit(): {error}"
            finally:
                with self._lock:
                    self._running.discard(manager)
                    manager.close()
        failure = _failure(executed)
        _write(executed, target, parameters, failure)
        return failure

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
    # An executed copy may be run again. Papermill would put the new parameters wherever the old ones stand.
    if _take_out(notebook, INJECTED):
        _log.warning(f"warning: {source.name} holds an earlier run's parameters. Its defaults and -p replace them.")
    markdown_pictures.gather(notebook, source)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = []  # papermill would copy and save the old ones before it cleared them
    notebook.metadata.kernelspec = _KERNELSPEC  # tools that clean notebooks may strip it
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def _take_out(notebook: NotebookNode, tag: str) -> bool:
    """Remove the cells that have a tag, and say whether there were any."""
    before = len(notebook.cells)
    notebook.cells = [cell for cell in notebook.cells if tag not in cell.metadata.get("tags", [])]
    return len(notebook.cells) < before


def _run(notebook: NotebookNode, parameters: Mapping[str, object], manager: KernelManager, raw: Path) -> NotebookNode:
    # Papermill reads braces in a path as placeholders.
    raw_template = str(raw).replace("{", "{{").replace("}", "}}")
    # Its verdict is not used: it takes sys.exit() for success, and an error that a cell is meant to raise for failure.
    with named(raw), contextlib.suppress(PapermillExecutionError):
        papermill.execute_notebook(
            notebook, raw_template, dict(parameters), km=manager, stderr_file=sys.stderr, **_QUIETLY
        )
    executed = nbformat.read(raw, as_version=4)
    _take_out(executed, _FAILURE)
    return executed


def _failure(executed: NotebookNode) -> str:
    """The first cell that stopped the run or showed an error that it was not meant to, or nothing."""
    for cell in executed.cells:
        errors = [f"{each.ename}: {each.evalue}" for each in cell.get("outputs", []) if each.output_type == "error"]
        stopped = cell.metadata.papermill.get("exception")
        if stopped or (errors and "raises-exception" not in cell.metadata.tags):
            first_line = cell.source.strip().partition("\n")[0]
            return f"cell {cell.execution_count} ({first_line[:70]}): {errors[0] if errors else 'it stopped the run'}"
    return ""


def _write(executed: NotebookNode, target: Path, parameters: Mapping[str, object], failure: str) -> None:
    for cell in without_run_details(executed).cells:
        if cell.get("id") == INJECTED:  # the kernel may have been given the path of a scratch folder
            cell.source = translate_parameters("python3", "python", {**parameters, "output_dir": "."})
    if failure:
        notice = f'<p class="failed">It failed: {escape(" ".join(failure.split()))}</p>'
        executed.cells.insert(0, nbformat.v4.new_markdown_cell(notice, id="failure", metadata={"tags": [_FAILURE]}))
    executed.metadata[hashes.KEY] = hashes.of_cells(executed)
    write_whole(target, nbformat.writes(executed) + "\n")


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
