"""Notices below a cell that is run: of parameters that were edited after the notebook took them, and of lost names."""

from collections.abc import Iterable, Mapping
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.core.interactiveshell import ExecutionResult
from IPython.display import DisplayHandle, display

from epi_helpers.study.kernel import is_parameters_cell
from epi_helpers.study.mistakes import has_reader
from epi_helpers.study.names import Names

_NOT_IN_USE = "**Not in use yet: your change to {}.** To use it, choose Run > Run All Cells."
_SET_ELSEWHERE = (
    "**Setting {} here does not change the notebook's settings.** "
    "For that, edit the first code cell and choose Run > Run All Cells."
)
Values = dict[str, str]  # as text, since a list may be changed in place


class _Watcher:
    def __init__(self) -> None:
        self._namespace: Mapping[str, Any] = {}
        self._offered: Values | None = None
        self._in_use: Values = {}
        self._before: Values = {}
        self._waiting: list[str] = []
        self._notices: list[DisplayHandle] = []
        self._names = Names()

    def offer(self, namespace: Mapping[str, Any], taken: Mapping[str, object]) -> None:
        """These are in use once the running cell ends well. It may yet refuse them."""
        self._namespace = namespace
        self._offered = {name: repr(value) for name, value in taken.items()}

    def __call__(self, result: ExecutionResult | None) -> None:
        offered, self._offered = self._offered, None
        if result is None or not result.success:  # a cell that failed has something more urgent to say
            return
        source = getattr(result.info, "raw_cell", "")
        if offered is not None:
            self._in_use, self._waiting = offered, []
            self._names.note_set_up(source, self._namespace)
            self._withdraw()
        elif is_parameters_cell(source):
            self._waiting = self._changed_from(self._in_use)
            self._withdraw()
        elif strays := [name for name in self._changed_from(self._before) if name in self._changed_from(self._in_use)]:
            self._notify(_SET_ELSEWHERE, strays)  # Run All would not put these to use
        if self._waiting:
            self._notify(_NOT_IN_USE, self._waiting)
        self._before = self._now()
        if has_reader():
            for notice in self._names.notices(source, getattr(result.info, "cell_id", None), self._namespace):
                self._show(notice)

    def _now(self) -> Values:
        return {name: repr(self._namespace[name]) for name in self._in_use if name in self._namespace}

    def _changed_from(self, earlier: Values) -> list[str]:
        return [name for name, value in self._now().items() if value != earlier.get(name)]

    def _notify(self, form: str, names: Iterable[str]) -> None:
        self._show(form.format(", ".join(f"`{name}`" for name in names)))

    def _show(self, text: str) -> None:
        self._notices.append(display({"text/markdown": text, "text/plain": text}, raw=True, display_id=True))

    def _withdraw(self) -> None:
        """Blank the notices. Run All leaves one below the parameters, a moment before it takes them."""
        while self._notices:
            self._notices.pop().update({"text/plain": ""}, raw=True)


def watch(namespace: Mapping[str, Any], taken: Mapping[str, object]) -> None:
    """Watch the parameters that a notebook has just `taken`, in place of any that it took before."""
    if (shell := get_ipython()) is None:
        return
    watcher = next((each for each in shell.events.callbacks["post_run_cell"] if isinstance(each, _Watcher)), None)
    if watcher is None:
        watcher = _Watcher()
        shell.events.register("post_run_cell", watcher)
    watcher.offer(namespace, taken)
