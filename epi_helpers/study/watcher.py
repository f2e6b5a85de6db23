"""A notice, below any cell that is run, of the parameters that were edited after the notebook took them."""

from collections.abc import Mapping
from typing import Any

from IPython.core.getipython import get_ipython
from IPython.core.interactiveshell import ExecutionResult
from IPython.display import DisplayHandle, display


class _Watcher:
    def __init__(self, namespace: Mapping[str, Any], taken: Mapping[str, object]) -> None:
        self._namespace = namespace
        self._taken = {name: repr(value) for name, value in taken.items()}
        self._notices: list[DisplayHandle] = []

    def __call__(self, result: ExecutionResult | None) -> None:
        now = {name: repr(self._namespace[name]) for name in self._taken if name in self._namespace}
        edited = [name for name, value in now.items() if value != self._taken[name]]
        if not edited:
            self.withdraw()
        elif result and result.success:  # a cell that failed has something more urgent to say
            names = ", ".join(f"`{name}`" for name in edited)
            text = f"**Not in use yet: your change to {names}.** To use it, choose Run > Run All Cells."
            self._notices.append(display({"text/markdown": text, "text/plain": text}, raw=True, display_id=True))

    def withdraw(self) -> None:
        """Blank the notices. Run All leaves one below the parameters, a moment before it takes them."""
        while self._notices:
            self._notices.pop().update({"text/plain": ""}, raw=True)


def watch(namespace: Mapping[str, Any], taken: Mapping[str, object]) -> None:
    """Watch the parameters that a notebook has just `taken`, in place of any that it took before."""
    if (shell := get_ipython()) is None:
        return
    for earlier in [each for each in shell.events.callbacks["post_run_cell"] if isinstance(each, _Watcher)]:
        earlier.withdraw()
        shell.events.unregister("post_run_cell", earlier)
    shell.events.register("post_run_cell", _Watcher(namespace, taken))
