"""A mistake in a notebook gets one sentence below the cell that has it, and no traceback. The cell still fails."""

from types import TracebackType
from typing import Any

from IPython.core.getipython import get_ipython

from epi_helpers.errors import InputError
from epi_helpers.study.formulas import Proofreader


def catch() -> None:
    """From now on, read each cell's formulas before it runs, and shorten its errors."""
    shell = get_ipython()
    if shell is None or any(isinstance(each, Proofreader) for each in shell.ast_transformers):
        return
    shell.ast_transformers.append(Proofreader())
    shell.set_custom_exc((Exception,), _show)


def _show(
    shell: Any, kind: type, error: Exception, traceback: TracebackType | None, tb_offset: int | None = None
) -> None:
    from epi_helpers.study import sentences

    # Whoever runs a batch cannot ask for the traceback afterwards, so there it stays.
    is_shortened = isinstance(error, InputError) or has_reader()
    if is_shortened and (sentence := sentences.about(error, shell.user_ns)):
        if isinstance(error, SyntaxError):  # IPython would show that in its own way, whatever we say
            kind, error = InputError, InputError(sentence)
        vars(error)["_render_traceback_"] = lambda: [sentence]
    shell.showtraceback((kind, error, traceback), tb_offset=tb_offset)
    vars(error).pop("_render_traceback_", None)  # so that %tb shows the whole


def has_reader() -> bool:
    """Whether someone sits at the notebook. Papermill and nbconvert tell the kernel that it cannot ask for input."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    return request.get("content", {}).get("allow_stdin", True)
